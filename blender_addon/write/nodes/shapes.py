"""The modifiers that draw one shape or one mask of a curve. Each adds to the mesh so far."""

from typing import Any

from ... import stored
from ...plan.looks import CAPS, DASH_INPUTS, JOINS, MASK_MODES
from .clipping import flatten
from .fills import fill, polyline
from .graph import GeometryGraph, shared_group
from .meshes import lifted
from .stretches import dash, trim
from .strokes import stroke

SHARE = {"min_value": 0, "max_value": 1, "subtype": "FACTOR"}
LENGTH = {"min_value": 0, "subtype": "DISTANCE"}
# The add-on sets these, from the material slots and the order of the modifiers.
INNER = {"hide_in_modifier": True}
# How far each mask lies above the last, as a share of their reach.
MASK_STEP = 1e-5


@shared_group("Geometry", stored.SHAPE)
def shape(graph: GeometryGraph) -> None:
    geometry, index, line = _own_splines(graph)
    step = graph.input("Step", "Float", **INNER)
    graph.input("Stroke Slot", "Int", **INNER)
    fills, strokes, trims, dashes = (
        graph.tree.interface.new_panel(f"{name} Settings", default_closed=name in ("Trim", "Dash"))
        for name in ("Fill", "Stroke", "Trim", "Dash")
    )
    line = _trimmed(graph, line, trims)
    height = graph.multiply(graph.multiply(index, 2), step)
    meshes = (
        _painted(graph, "Fill", fills, _filled, line, height),
        _painted(
            graph,
            "Stroke",
            strokes,
            _stroked,
            _dashed(graph, line, dashes),
            graph.add(height, step),
        ),
    )
    _finish(graph, geometry, *meshes)


@shared_group("Geometry", stored.MASK)
def mask(graph: GeometryGraph) -> None:
    """Masks are painted over each other, and a Clip modifier goes by the topmost."""
    geometry, index, line = _own_splines(graph)
    mode, inverted = graph.choice("Mode", MASK_MODES), graph.input("Inverted", "Bool")
    opacity = graph.clamp(graph.input("Opacity", "Float", default_value=1, **SHARE))
    is_non_zero, reach = graph.input("Non-Zero", "Bool"), graph.input("Reach", "Float", **INNER)
    adds, intersects = (graph.equal(mode, MASK_MODES.index(m)) for m in ("add", "intersect"))
    is_outside = graph.rest(graph.equal(inverted, intersects))
    region = graph.use(fill(), line, is_non_zero, is_outside, reach)
    clear = graph.choose(adds, graph.rest(opacity), graph.most(opacity, intersects))
    height = graph.multiply(graph.add(index, 1), graph.multiply(reach, MASK_STEP))
    region = graph.moved(
        graph.store(region, stored.CLEAR, clear, "FACE"), graph.combine(0, 0, height)
    )
    sides = {"Size X": reach, "Size Y": reach, "Vertices X": 2, "Vertices Y": 2}
    starts_full = graph.multiply(graph.equal(index, 0), graph.rest(adds))
    everything = graph.either(starts_full, graph.geo("MeshGrid", sides))
    _finish(graph, geometry, everything, region, graph.geo("MeshLine", {"Count": 1}))


def _own_splines(graph: GeometryGraph) -> tuple[Any, Any, Any]:
    geometry = graph.input("Geometry", "Geometry")
    about = "Draws the splines whose points have this tilt, in radians"
    index = graph.input("Shape", "Int", min_value=0, description=about)
    is_own = graph.equal(graph.geo("InputCurveTilt"), index)
    own = graph.keep(graph.part(geometry, "Curve"), is_own, "CURVE")
    return geometry, index, polyline(graph, graph.geo("SetCurveTilt", {0: own, "Tilt": 0}))


def _finish(graph: GeometryGraph, geometry: Any, *meshes: Any) -> None:
    about = "Hand the splines on to the next modifier. Left over, they would render as hair"
    passes_on = graph.input("Keep Splines", "Bool", description=about)
    so_far = graph.either(passes_on, geometry, graph.part(geometry, "Mesh"))
    graph.finish("Geometry", "Geometry", graph.join(so_far, *meshes))


def _painted(graph: GeometryGraph, name: str, panel: Any, draw: Any, line: Any, height: Any) -> Any:
    is_drawn = graph.input(name, "Bool", panel)
    opacity = graph.input(f"{name} Opacity", "Float", panel, default_value=1, **SHARE)
    material = graph.input(f"{name} Material", "Material", panel, **INNER)
    mesh = graph.geo("SetMaterial", {"Geometry": draw(graph, line, panel), "Material": material})
    mesh = graph.store(mesh, stored.CLEAR, graph.rest(graph.clamp(opacity)), "FACE")
    shows = graph.multiply(is_drawn, graph.greater(opacity, 0))
    return graph.either(shows, lifted(graph, mesh, height))


def _filled(graph: GeometryGraph, line: Any, panel: Any) -> Any:
    about = "Fill by the non-zero rule, so that outlines which wind the same way leave no hole"
    return graph.use(fill(), line, graph.input("Non-Zero", "Bool", panel, description=about))


def _stroked(graph: GeometryGraph, line: Any, panel: Any) -> Any:
    width = graph.input("Width", "Float", panel, **LENGTH)
    cap, join = graph.choice("Cap", CAPS, panel), graph.choice("Join", JOINS, panel)
    limit = graph.input("Miter Limit", "Float", panel, default_value=4, min_value=1)
    about = "Draw it only once where it overlaps itself. That shows if it is not opaque"
    merges = graph.input("Merge", "Bool", panel, description=about)
    mesh = graph.use(stroke(), line, width, cap, join, limit)
    return graph.either(merges, graph.use(flatten(), mesh), mesh)


def _trimmed(graph: GeometryGraph, line: Any, panel: Any) -> Any:
    is_trimmed = graph.input("Trim", "Bool", panel)
    start = graph.input("Trim Start", "Float", panel, **SHARE)
    end = graph.input("Trim End", "Float", panel, default_value=1, **SHARE)
    offset = graph.input("Trim Offset", "Float", panel, description="1 is once around")
    in_turn = graph.input("In Turn", "Bool", panel, description="Lay the splines end to end")
    return graph.either(is_trimmed, graph.use(trim(), line, start, end, offset, in_turn), line)


def _dashed(graph: GeometryGraph, line: Any, panel: Any) -> Any:
    limits = {"min_value": 0, "max_value": len(DASH_INPUTS) // 2}
    count = graph.input("Dashes", "Int", panel, description="Dashes in the pattern", **limits)
    offset = graph.input("Dash Offset", "Float", panel, subtype="DISTANCE")
    lengths = [graph.input(name, "Float", panel, **LENGTH) for name in DASH_INPUTS]
    return graph.either(count, graph.use(dash(), line, count, offset, *lengths), line)
