"""The node group that draws a stroke, with SVG's caps and joins. A curve has neither of its own."""

import math
from typing import Any

from .. import compat, stored
from .geometry_nodes import finish_painted, shape_input
from .graph import Graph, shared_group

# A corner is cut when the cosine of half its turn is below these. SVG bevels a miter past 4 widths.
MITER_LIMIT, CORNER = 1 / 4, math.cos(math.radians(10))
# The radius of that cut, in stroke widths: too small to see, and large enough for 32-bit floats.
CUT_RADIUS = 0.01
PIECES_TO_A_JOIN, PIECES_TO_A_CAP = 12, 32
# The attribute that holds, at a bevelled corner, its tangent over the cosine of half its turn.
BEVEL = "motionvec_bevel"


@shared_group("Geometry", stored.STROKE)
def stroke(graph: Graph) -> None:
    line = graph.out("GeometryNodeResampleCurve", {"Curve": shape_input(graph)})
    compat.set_node_mode(line.node, "Evaluated")
    width = graph.input("Width", "Float", min_value=0, subtype="DISTANCE")
    cap, join = (
        graph.input(name, "Int", min_value=0, max_value=2, description=_legend(choices))
        for name, choices in (("Cap", stored.CAPS), ("Join", stored.JOINS))
    )
    half = graph.math("MULTIPLY", width, 0.5)
    ribbon = _ribbon(graph, _cut_corners(graph, line, width, join), half)
    mesh = graph.out("GeometryNodeJoinGeometry", {0: [ribbon, _caps(graph, line, half, cap)]})
    finish_painted(graph, mesh)


def _legend(choices: tuple[str, ...]) -> str:
    return ", ".join(f"{index} is {choice}" for index, choice in enumerate(choices))


def _straightness(graph: Graph) -> Any:
    """The cosine of half the turn at each point of a polyline."""
    position = graph.out("GeometryNodeInputPosition")
    after = graph.node("GeometryNodeOffsetPointInCurve", {"Offset": 1})
    there = graph.out(
        "GeometryNodeFieldAtIndex",
        {"Index": after.outputs["Point Index"], "Value": position},
        data_type="FLOAT_VECTOR",
    )
    heading = graph.vector("NORMALIZE", graph.vector("SUBTRACT", there, position))
    cosine = graph.vector("DOT_PRODUCT", heading, graph.out("GeometryNodeInputTangent"))
    # At the end, and between two points at one place, there is no heading.
    turns = graph.math("MULTIPLY", after.outputs[0], graph.vector("LENGTH", heading))
    return graph.choose(turns, cosine, 1.0)


def _cut_corners(graph: Graph, line: Any, width: Any, join: Any) -> Any:
    """A tiny fillet at a corner fans the ribbon out around it."""
    limit = graph.choose(graph.equal(join, stored.JOINS.index("miter")), MITER_LIMIT, CORNER)
    straightness = _straightness(graph)
    sharp = graph.math("LESS_THAN", straightness, limit)
    flat = graph.math("SUBTRACT", sharp, graph.equal(join, stored.JOINS.index("round")))
    size = graph.math("DIVIDE", graph.math("MAXIMUM", flat, 0), straightness)
    bevel = graph.vector("MULTIPLY", graph.out("GeometryNodeInputTangent"), size)
    noted = graph.out(
        "GeometryNodeStoreNamedAttribute",
        {"Geometry": line, "Name": BEVEL, "Value": bevel},
        data_type="FLOAT_VECTOR",
    )
    radius = graph.math("MULTIPLY", sharp, graph.math("MULTIPLY", width, CUT_RADIUS))
    fillet = graph.node("GeometryNodeFilletCurve")
    compat.set_node_mode(fillet, "Poly")
    graph.feed(fillet, {"Curve": noted, "Radius": radius, "Count": PIECES_TO_A_JOIN})
    return fillet.outputs[0]


def _ribbon(graph: Graph, line: Any, half: Any) -> Any:
    bevel = graph.out("GeometryNodeInputNamedAttribute", {"Name": BEVEL}, data_type="FLOAT_VECTOR")
    # A miter reaches further than half the width, and a bevel less far.
    shortening = graph.vector("DOT_PRODUCT", bevel, graph.out("GeometryNodeInputTangent"))
    divisor = graph.math("MAXIMUM", _straightness(graph), shortening)
    reach = graph.math("DIVIDE", half, graph.math("MAXIMUM", divisor, MITER_LIMIT))
    profile = graph.out("GeometryNodeCurvePrimitiveLine", {"Start": (-1, 0, 0), "End": (1, 0, 0)})
    sized = graph.out("GeometryNodeSetCurveRadius", {"Curve": line, "Radius": reach})
    sweep = graph.node("GeometryNodeCurveToMesh", {"Curve": sized, "Profile Curve": profile})
    if "Scale" in sweep.inputs:  # From Blender 4.5 the radius counts only when it is linked.
        graph.feed(sweep, {"Scale": graph.out("GeometryNodeInputRadius")})
    return sweep.outputs[0]


def _caps(graph: Graph, line: Any, half: Any, cap: Any) -> Any:
    disc = graph.out("GeometryNodeMeshCircle", {"Vertices": PIECES_TO_A_CAP}, fill_type="NGON")
    square = graph.out("GeometryNodeMeshGrid", {"Size X": 2, "Size Y": 2})
    shape = graph.out("GeometryNodeIndexSwitch", {0: cap}, data_type="GEOMETRY")
    shape.node.index_switch_items.new()
    graph.feed(
        shape.node,
        {str(stored.CAPS.index("round")): disc, str(stored.CAPS.index("square")): square},
    )
    is_open = graph.math("SUBTRACT", 1, graph.out("GeometryNodeInputSplineCyclic"))
    ends = graph.math("MULTIPLY", graph.out("GeometryNodeCurveEndpointSelection"), is_open)
    heading = graph.out(
        "FunctionNodeAlignRotationToVector",
        {"Vector": graph.out("GeometryNodeInputTangent")},
        axis="X",
        pivot_axis="Z",
    )
    placed = graph.out(
        "GeometryNodeInstanceOnPoints",
        {"Points": line, "Selection": ends, "Instance": shape, "Rotation": heading, "Scale": half},
    )
    return graph.out("GeometryNodeRealizeInstances", {0: placed})
