"""Small Geometry Nodes groups that move a mesh's points: skew, and layered fills."""

from typing import Any

from ... import stored
from .graph import GeometryGraph, shared_group


@shared_group("Geometry", stored.SHEAR)
def shear(graph: GeometryGraph) -> None:
    """An object's transform cannot shear, so this moves its points instead."""
    geometry, amount = graph.input("Geometry", "Geometry"), graph.input("Shear", "Float")
    offset = graph.combine(graph.multiply(graph.xyz(graph.position())[1], amount))
    graph.finish("Geometry", "Geometry", graph.moved(geometry, offset))


@shared_group("Geometry", stored.LAYERS)
def layers(graph: GeometryGraph) -> None:
    """Lifts each shape of a filled curve a little above the one in the slot before."""
    mesh = graph.input("Geometry", "Geometry")
    step = graph.input("Step", "Float", min_value=0, subtype="DISTANCE")
    height = graph.multiply(graph.geo("InputMaterialIndex"), step)
    graph.finish("Geometry", "Geometry", lifted(graph, mesh, height))


def lifted(graph: GeometryGraph, mesh: Any, height: Any) -> Any:
    noted = graph.store(mesh, stored.REST_POSITION, flat(graph), "POINT", "FLOAT_VECTOR")
    return graph.moved(noted, graph.combine(0, 0, height))


def flat(graph: GeometryGraph) -> Any:
    """Each point's place with no height."""
    return graph.vector("MULTIPLY", graph.position(), (1, 1, 0))
