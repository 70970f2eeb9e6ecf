"""Extrusion and a bevel for what a curve's own cannot serve: strokes, trims and masked shapes."""

import math
from itertools import pairwise
from typing import Any

from ... import stored
from .clipping import flatten, is_rim
from .graph import GeometryGraph, shared_group

# The attribute that holds the way out from each point of the rim.
OUTWARD = "motionvec_outward"
BEVEL_PIECES = 3
# The furthest that the bevel reaches at a sharp corner, in bevels.
LONGEST_MITER = 2
SMOOTH_BELOW = math.radians(35)


@shared_group("Geometry", stored.SOLID)
def solid(graph: GeometryGraph) -> None:
    """As on a curve, each length adds to the front and the back, and the bevel to the sides."""
    mesh = graph.use(flatten(), graph.input("Geometry", "Geometry"))
    extrude, bevel = (
        graph.input(name, "Float", min_value=0, subtype="DISTANCE") for name in ("Extrude", "Bevel")
    )
    mesh = graph.store(mesh, OUTWARD, _outward(graph), "POINT", "FLOAT_VECTOR")
    half = graph.add(extrude, bevel)
    back = graph.geo(
        "FlipFaces", {0: graph.moved(mesh, graph.combine(0, 0, graph.multiply(half, -1)))}
    )
    body, rim = graph.moved(mesh, graph.combine(0, 0, half)), is_rim(graph)
    turns = [math.pi / 2 * n / BEVEL_PIECES for n in range(BEVEL_PIECES + 1)]
    for before, after in pairwise([*turns, *(turn + math.pi / 2 for turn in turns)]):
        out, down = math.sin(after) - math.sin(before), math.cos(after) - math.cos(before)
        drop = graph.multiply(extrude, -2) if before == after else graph.multiply(bevel, down)
        sideways = graph.scale(graph.named(OUTWARD, "FLOAT_VECTOR"), graph.multiply(bevel, out))
        inputs = {0: body, "Selection": rim, "Offset Scale": 0}
        body, rim, _ = graph.node("GeometryNodeExtrudeMesh", inputs, mode="EDGES").outputs
        offset = graph.vector("ADD", sideways, graph.combine(0, 0, drop))
        body = graph.geo("SetPosition", {"Geometry": body, "Selection": rim, "Offset": offset})
    is_side = graph.greater(0.999, graph.xyz(graph.geo("InputNormal"))[2])
    body = graph.geo("SetShadeSmooth", {0: body, "Shade Smooth": is_side})
    is_gentle = graph.greater(SMOOTH_BELOW, graph.geo("InputMeshEdgeAngle"))
    body = graph.geo("SetShadeSmooth", {0: body, "Shade Smooth": is_gentle}, domain="EDGE")
    graph.finish("Geometry", "Geometry", graph.join(body, back))


def _outward(graph: GeometryGraph) -> Any:
    """The move that takes both of a point's rim edges out by one."""
    ends = graph.node("GeometryNodeInputMeshEdgeVertices").outputs
    along = graph.vector("SUBTRACT", ends["Position 2"], ends["Position 1"])
    across = graph.vector("NORMALIZE", graph.vector("CROSS_PRODUCT", along, (0, 0, 1)))
    away = graph.vector(
        "SUBTRACT", ends["Position 1"], graph.on("FACE", graph.position(), "FLOAT_VECTOR")
    )
    side = graph.multiply(
        graph.math("SIGN", graph.vector("DOT_PRODUCT", across, away)), is_rim(graph)
    )
    # A point takes the mean of all its edges, and so of its inner ones too.
    total = graph.on("EDGE", graph.scale(across, side), "FLOAT_VECTOR")
    mean = graph.scale(total, graph.divide(1, graph.on("EDGE", is_rim(graph))))
    return graph.scale(
        mean,
        graph.divide(1, graph.most(graph.vector("DOT_PRODUCT", mean, mean), LONGEST_MITER**-2)),
    )
