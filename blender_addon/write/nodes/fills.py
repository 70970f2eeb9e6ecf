"""Filling outlines by either of SVG's rules. Blender's Fill Curve has the even-odd rule alone."""

import math
from typing import Any

from ... import compat, stored
from .graph import GeometryGraph, shared_group
from .meshes import flat

# A length too small to see, and large enough for 32-bit floats, as a share of a geometry's size.
GRAIN = 2e-5
# Points this many grains apart become one, which closes the slivers between outlines that touch.
WELD = 4


@shared_group("Geometry", stored.GRAIN)
def grain(graph: GeometryGraph) -> None:
    low, high = graph.box(graph.input("Geometry", "Geometry"))
    furthest = graph.vector("MAXIMUM", graph.scale(low, -1), high)
    size = graph.vector("LENGTH", graph.vector("MULTIPLY", furthest, (1, 1, 0)))
    graph.finish("Grain", "Float", graph.multiply(size, GRAIN))


@shared_group("Geometry", stored.TILES)
def tiles(graph: GeometryGraph) -> None:
    """Triangles that no outline crosses: those within an odd number of loops, or else the rest.

    Fill Curve loses count where two edges lie on each other, so each loop is nudged aside first.
    """
    loops, size = graph.input("Loops", "Geometry"), graph.input("Grain", "Float")
    is_even, reach = graph.input("Even", "Bool"), graph.input("Reach", "Float")
    index = graph.geo("InputIndex")
    nudges = [
        graph.vector(
            "MULTIPLY_ADD", _noise(graph, seed), (2 * share, 2 * share, 0), (-share, -share, 0)
        )
        for seed, share in ((graph.on("CURVE", index), 1), (index, 0.1))
    ]
    nudge = graph.scale(graph.vector("ADD", *nudges), size)
    loops = graph.geo("SetPosition", {"Geometry": loops, "Position": flat(graph), "Offset": nudge})
    side = graph.most(graph.multiply(graph.use(grain(), loops), 3 / GRAIN), reach)
    frame = graph.geo("CurvePrimitiveQuadrilateral", {"Width": side, "Height": side})
    filled = graph.geo("FillCurve", {0: graph.join(loops, graph.either(is_even, frame))})
    graph.finish("Mesh", "Geometry", filled)


@shared_group("Geometry", stored.FILL)
def fill(graph: GeometryGraph) -> None:
    """The inside of polylines; or their outside, as far as `Reach` across."""
    line, is_non_zero = graph.input("Curve", "Geometry"), graph.input("Non-Zero", "Bool")
    is_outside, reach = graph.input("Outside", "Bool"), graph.input("Reach", "Float")
    loops = graph.geo("SetSplineCyclic", {0: line, "Cyclic": True})
    size = graph.use(grain(), loops)
    odd, even = (graph.use(tiles(), loops, size, which, reach) for which in (False, True))
    even_by_area, is_wound = _windings(graph, even, loops)
    inside = graph.either(
        is_non_zero, graph.join(odd, graph.keep(even_by_area, is_wound, "FACE")), odd
    )
    outside = graph.either(
        is_non_zero, graph.keep(even_by_area, graph.rest(is_wound), "FACE"), even
    )
    graph.finish("Mesh", "Geometry", welded(graph, graph.either(is_outside, outside, inside), size))


def welded(graph: GeometryGraph, mesh: Any, size: Any) -> Any:
    return graph.geo("MergeByDistance", {0: mesh, "Distance": graph.multiply(size, WELD)})


def polyline(graph: GeometryGraph, curve: Any) -> Any:
    line = graph.geo("ResampleCurve", {"Curve": curve})
    compat.set_node_mode(line.node, "Evaluated")
    return line


def next_position(graph: GeometryGraph) -> tuple[Any, Any]:
    """Where the next point of a spline is, and whether there is one."""
    after = graph.node("GeometryNodeOffsetPointInCurve", {"Offset": 1}).outputs
    inputs = {"Index": after["Point Index"], "Value": graph.position()}
    return graph.geo("FieldAtIndex", inputs, data_type="FLOAT_VECTOR"), after[0]


def _noise(graph: GeometryGraph, seed: Any) -> Any:
    texture = graph.node("ShaderNodeTexWhiteNoise", noise_dimensions="1D")
    graph.feed(texture, {"W": seed})
    return texture.outputs["Color"]


def _windings(graph: GeometryGraph, mesh: Any, loops: Any) -> tuple[Any, Any]:
    """The mesh with its faces in another order, and whether the loops wind around each face.

    That is measured once for each region, from its largest face, by adding up angles.
    """
    weight = graph.multiply(graph.geo("InputMeshFaceArea"), -1)
    mesh = graph.geo("SortElements", {0: mesh, "Sort Weight": weight}, domain="FACE")
    region = graph.geo("EdgesToFaceGroups", {0: False})
    leads = graph.equal(graph.sums(1, "FACE", region)["Leading"], 1)
    probes = graph.geo("MeshToPoints", {0: mesh, "Selection": leads}, mode="FACES")
    count = graph.geo("AttributeDomainSize", {0: loops}, component="CURVE")
    copies, segment = graph.node(
        "GeometryNodeDuplicateElements", {0: probes, "Amount": count}
    ).outputs
    start, end = (
        graph.vector(
            "SUBTRACT", _sampled(graph, loops, end, segment, "FLOAT_VECTOR"), graph.position()
        )
        for end in (flat(graph), next_position(graph)[0])
    )
    sine = graph.xyz(graph.vector("CROSS_PRODUCT", start, end))[2]
    angle = graph.math("ARCTAN2", sine, graph.vector("DOT_PRODUCT", start, end))
    total = graph.sums(angle, "POINT", graph.subtract(graph.geo("InputIndex"), segment))["Total"]
    rank = graph.multiply(graph.sums(leads, "FACE")["Trailing"], leads)
    first_copy = graph.multiply(graph.sums(rank, "FACE", region)["Total"], count)
    turn = _sampled(graph, copies, total, first_copy, "FLOAT")
    return mesh, graph.greater(graph.math("ABSOLUTE", turn), math.pi)


def _sampled(graph: GeometryGraph, geometry: Any, value: Any, index: Any, kind: str) -> Any:
    return graph.geo("SampleIndex", {0: geometry, "Value": value, "Index": index}, data_type=kind)
