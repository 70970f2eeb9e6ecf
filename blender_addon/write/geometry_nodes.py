"""The Geometry Nodes groups that objects share: skew, cuts and layered fills."""

from typing import Any

from .. import stored
from .graph import Graph, shared_group
from .shader_nodes import REST_POSITION


@shared_group("Geometry", stored.SHEAR)
def shear(graph: Graph) -> None:
    """An object's transform cannot shear, so this moves its points instead."""
    geometry, amount = graph.input("Geometry", "Geometry"), graph.input("Shear", "Float")
    y = graph.node("ShaderNodeSeparateXYZ", {0: graph.out("GeometryNodeInputPosition")}).outputs[1]
    offset = graph.out("ShaderNodeCombineXYZ", {"X": graph.math("MULTIPLY", y, amount)})
    moved = graph.out("GeometryNodeSetPosition", {"Geometry": geometry, "Offset": offset})
    graph.finish("Geometry", "Geometry", moved)


@shared_group("Geometry", stored.PICK)
def pick_look(graph: Graph) -> None:
    """Shows one object of a collection. Only its materials are drawn, however many there are."""
    graph.input("Geometry", "Geometry")
    collection, look = graph.input("Looks", "Collection"), graph.input("Look", "Int", min_value=0)
    settings = {"Collection": collection, "Separate Children": True, "Reset Children": True}
    looks = graph.out("GeometryNodeCollectionInfo", settings)
    wanted = graph.equal(graph.out("GeometryNodeInputIndex"), look)
    picked = graph.out("GeometryNodeSeparateGeometry", {0: looks, 1: wanted}, domain="INSTANCE")
    # A filled curve brings its bare splines along, which Cycles would draw as hair.
    parts = graph.node(
        "GeometryNodeSeparateComponents",
        {0: graph.out("GeometryNodeRealizeInstances", {0: picked})},
    )
    graph.finish("Geometry", "Geometry", parts.outputs["Mesh"])


@shared_group("Geometry", stored.LAYERS)
def layers(graph: Graph) -> None:
    """Lifts each shape of a filled curve a little above the one in the slot before."""
    mesh = graph.input("Geometry", "Geometry")
    step = graph.input("Step", "Float", min_value=0, subtype="DISTANCE")
    height = graph.math("MULTIPLY", graph.out("GeometryNodeInputMaterialIndex"), step)
    graph.finish("Geometry", "Geometry", lifted(graph, mesh, height))


@shared_group("Geometry", stored.FILL)
def fill(graph: Graph) -> None:
    """Fills one shape of a curve that also has strokes."""
    filled = graph.out("GeometryNodeFillCurve", {"Curve": shape_input(graph)})
    finish_painted(graph, filled)


def shape_input(graph: Graph) -> Any:
    """The splines whose material index is the group's Shape input."""
    curve, shape = graph.input("Curve", "Geometry"), graph.input("Shape", "Int", min_value=0)
    slot = graph.out("GeometryNodeInputNamedAttribute", {"Name": "material_index"}, data_type="INT")
    selection = {0: curve, 1: graph.equal(slot, shape)}
    return graph.out("GeometryNodeSeparateGeometry", selection, domain="CURVE")


def finish_painted(graph: Graph, mesh: Any) -> None:
    material = graph.input("Material", "Material")
    height = graph.input("Height", "Float", subtype="DISTANCE")
    painted = graph.out("GeometryNodeSetMaterial", {"Geometry": mesh, "Material": material})
    graph.finish("Mesh", "Geometry", lifted(graph, painted, height))


def lifted(graph: Graph, mesh: Any, height: Any) -> Any:
    position = graph.out("GeometryNodeInputPosition")
    noted = graph.out(
        "GeometryNodeStoreNamedAttribute",
        {"Geometry": mesh, "Name": REST_POSITION, "Value": position},
        data_type="FLOAT_VECTOR",
    )
    offset = graph.out("ShaderNodeCombineXYZ", {"Z": height})
    return graph.out("GeometryNodeSetPosition", {"Geometry": noted, "Offset": offset})
