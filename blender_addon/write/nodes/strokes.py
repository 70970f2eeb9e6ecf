"""The node group that draws a stroke, with SVG's caps and joins. A curve has neither of its own."""

import math
from typing import Any

from ... import compat, stored
from ...plan.looks import CAPS, JOINS
from .fills import grain, next_position
from .graph import GeometryGraph, shared_group

# A corner is cut when the cosine of half its turn is below this, unless it is mitred.
CORNER = math.cos(math.radians(10))
# The radius of that cut, in stroke widths: too small to see, and large enough for 32-bit floats.
CUT_RADIUS = 0.01
PIECES_TO_A_JOIN, PIECES_TO_A_CAP = 12, 32
# The attribute that holds, at a bevelled corner, its tangent over the cosine of half its turn.
BEVEL = "motionvec_bevel"


@shared_group("Geometry", stored.STROKE)
def stroke(graph: GeometryGraph) -> None:
    line, width = graph.input("Curve", "Geometry"), graph.input("Width", "Float")
    cap, join = graph.choice("Cap", CAPS), graph.choice("Join", JOINS)
    sharpest = graph.divide(1, graph.most(graph.input("Miter Limit", "Float"), 1))
    line, half = _without_repeats(graph, line), graph.multiply(width, 0.5)
    ribbon = _ribbon(graph, _cut_corners(graph, line, width, join, sharpest), half, sharpest)
    mesh = graph.join(ribbon, _caps(graph, line, half, cap))
    graph.finish("Mesh", "Geometry", graph.either(graph.greater(width, 0), mesh))


def _without_repeats(graph: GeometryGraph, line: Any) -> Any:
    """Between two points at one place there is no heading, or else one that is all rounding."""
    there, has_next = next_position(graph)
    step = graph.vector("DISTANCE", there, graph.position())
    is_apart = graph.greater(step, graph.use(grain(), line))
    return graph.keep(line, graph.most(is_apart, graph.rest(has_next)), "POINT")


def _straightness(graph: GeometryGraph) -> Any:
    """The cosine of half the turn at each point of a polyline."""
    there, has_next = next_position(graph)
    heading = graph.vector("NORMALIZE", graph.vector("SUBTRACT", there, graph.position()))
    cosine = graph.vector("DOT_PRODUCT", heading, graph.geo("InputTangent"))
    return graph.choose(graph.multiply(has_next, graph.vector("LENGTH", heading)), cosine, 1.0)


def _cut_corners(graph: GeometryGraph, line: Any, width: Any, join: Any, sharpest: Any) -> Any:
    """A tiny fillet at a corner fans the ribbon out around it."""
    limit = graph.choose(graph.equal(join, JOINS.index("miter")), sharpest, CORNER)
    straightness = _straightness(graph)
    sharp = graph.greater(limit, straightness)
    flat = graph.subtract(sharp, graph.equal(join, JOINS.index("round")))
    bevel = graph.scale(graph.geo("InputTangent"), graph.divide(graph.most(flat, 0), straightness))
    noted = graph.store(line, BEVEL, bevel, "POINT", "FLOAT_VECTOR")
    # The nearer a turn is to going straight back, the further along the line a fillet reaches.
    radius = graph.multiply(graph.multiply(sharp, width), CUT_RADIUS)
    radius = graph.multiply(radius, graph.clamp(graph.math("MULTIPLY_ADD", straightness, 4, 0.01)))
    fillet = graph.node("GeometryNodeFilletCurve")
    compat.set_node_mode(fillet, "Poly")
    graph.feed(
        fillet, {0: noted, "Radius": radius, "Count": PIECES_TO_A_JOIN, "Limit Radius": True}
    )
    return fillet.outputs[0]


def _ribbon(graph: GeometryGraph, line: Any, half: Any, sharpest: Any) -> Any:
    # A miter reaches further than half the width, and a bevel less far.
    bevel = graph.named(BEVEL, "FLOAT_VECTOR")
    shortening = graph.vector("DOT_PRODUCT", bevel, graph.geo("InputTangent"))
    straightness = _straightness(graph)
    straightness = graph.choose(graph.greater(sharpest, straightness), 1.0, straightness)
    reach = graph.divide(half, graph.most(straightness, shortening))
    profile = graph.geo("CurvePrimitiveLine", {"Start": (-1, 0, 0), "End": (1, 0, 0)})
    sized = graph.geo("SetCurveRadius", {"Curve": line, "Radius": reach})
    sweep = graph.node("GeometryNodeCurveToMesh", {"Curve": sized, "Profile Curve": profile})
    if "Scale" in sweep.inputs:  # From Blender 4.5 the radius counts only when it is linked.
        graph.feed(sweep, {"Scale": graph.geo("InputRadius")})
    if "Miter Scale" in sweep.inputs:
        graph.feed(sweep, {"Miter Scale": False})
    return graph.geo("SetShadeSmooth", {0: sweep.outputs[0], "Shade Smooth": False})


def _caps(graph: GeometryGraph, line: Any, half: Any, cap: Any) -> Any:
    disc = graph.geo("MeshCircle", {"Vertices": PIECES_TO_A_CAP}, fill_type="NGON")
    square = graph.geo("MeshGrid", {"Size X": 2, "Size Y": 2, "Vertices X": 2, "Vertices Y": 2})
    shape = graph.geo("IndexSwitch", {0: cap}, data_type="GEOMETRY")
    shape.node.index_switch_items.new()
    graph.feed(shape.node, {str(CAPS.index("round")): disc, str(CAPS.index("square")): square})
    is_open = graph.rest(graph.geo("InputSplineCyclic"))
    ends = graph.multiply(graph.geo("CurveEndpointSelection"), is_open)
    tangent = {"Vector": graph.geo("InputTangent")}
    heading = graph.out("FunctionNodeAlignRotationToVector", tangent, axis="X", pivot_axis="Z")
    placed = graph.geo(
        "InstanceOnPoints",
        {"Points": line, "Selection": ends, "Instance": shape, "Rotation": heading, "Scale": half},
    )
    return graph.geo("RealizeInstances", {0: placed})
