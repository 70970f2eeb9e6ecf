"""Blurs and shadows, as a grid whose transparency is smoothed."""

from typing import Any

from ... import stored
from .clipping import flatten, gather, has_faces, lacking, repaint, seen_from_above, without_clear
from .graph import GeometryGraph, shared_group

# Cells of the grid to a sigma, the most cells across, and the sigmas that a blur reaches.
CELLS, MOST_CELLS, REACH = 2, 128, 3
# The variance, in cells squared, that one round of Blur Attribute adds along each axis.
VARIANCE = 0.4
LENGTH = {"min_value": 0, "subtype": "DISTANCE"}


@shared_group("Geometry", stored.BLUR)
def blur(graph: GeometryGraph) -> None:
    """Softens the outline. `Sigma` is in the units of `Space`, or else of this object."""
    mesh = graph.part(graph.input("Geometry", "Geometry"), "Mesh")
    sigma, space = graph.input("Sigma", "Float", **LENGTH), graph.input("Space", "Object")
    info = graph.node("GeometryNodeObjectInfo", {0: space}, transform_space="RELATIVE")
    x, y, _ = graph.xyz(info.outputs["Scale"])
    zoom = graph.math("SQRT", graph.math("ABSOLUTE", graph.multiply(x, y)))
    sigma = graph.multiply(sigma, graph.choose(zoom, zoom, 1.0))
    grid, cell = _grid(graph, mesh, sigma)
    is_hit, clear = seen_from_above(graph, mesh, graph.named(stored.CLEAR))
    cells = graph.divide(sigma, cell)
    rounds = graph.math("ROUND", graph.divide(graph.multiply(cells, cells), VARIANCE))
    sharp = graph.on("POINT", graph.choose(is_hit, clear, 1.0))
    soft = graph.geo("BlurAttribute", {"Value": sharp, "Iterations": rounds}, data_type="FLOAT")
    grid = without_clear(graph, graph.store(grid, stored.CLEAR, soft, "POINT"))
    grid = graph.store(grid, stored.SOFT, 1, "FACE")
    works = graph.multiply(graph.greater(cells, 1 / 3), has_faces(graph, mesh))
    graph.finish(
        "Geometry", "Geometry", graph.either(works, graph.use(repaint(), grid, mesh), mesh)
    )


@shared_group("Geometry", stored.CAST)
def shadow(graph: GeometryGraph) -> None:
    """The outline of an object or a collection, moved and blurred."""
    graph.input("Geometry", "Geometry")
    sources = graph.input("Object", "Object"), graph.input("Collection", "Collection")
    x, y = (graph.input(name, "Float", subtype="DISTANCE") for name in "XY")
    sigma = graph.input("Sigma", "Float", **LENGTH)
    material = graph.input("Material", "Material", hide_in_modifier=True)
    mesh = graph.store(graph.use(gather(), *sources), stored.CLEAR, lacking(graph), "FACE")
    facing = graph.math("ABSOLUTE", graph.xyz(graph.geo("InputNormal"))[2])
    mesh = graph.use(flatten(), graph.keep(mesh, graph.greater(facing, 0.999), "FACE"))
    mesh = graph.use(blur(), graph.moved(mesh, graph.combine(x, y)), sigma)
    graph.finish("Geometry", "Geometry", graph.geo("SetMaterial", {0: mesh, "Material": material}))


def _grid(graph: GeometryGraph, mesh: Any, sigma: Any) -> tuple[Any, Any]:
    """Square cells over the mesh and as far as its blur reaches, and the side of one."""
    low, high = graph.box(mesh)
    margin = graph.multiply(sigma, 2 * REACH)
    sides = [graph.add(side, margin) for side in graph.xyz(graph.vector("SUBTRACT", high, low))[:2]]
    cell = graph.most(graph.divide(sigma, CELLS), graph.divide(graph.most(*sides), MOST_CELLS))
    inputs: dict[str, Any] = {}
    for axis, side in zip("XY", sides, strict=True):
        count = graph.math("CEIL", graph.divide(side, cell))
        inputs |= {
            f"Size {axis}": graph.multiply(count, cell),
            f"Vertices {axis}": graph.add(count, 1),
        }
    middle = graph.vector("MULTIPLY", graph.vector("ADD", low, high), (0.5, 0.5, 0))
    return graph.moved(graph.geo("MeshGrid", inputs), middle), cell
