"""Masks and mattes, cut into the mesh itself, so that any engine shows them and they extrude."""

from typing import Any

from ... import stored
from .fills import grain, tiles, welded
from .graph import GeometryGraph, shared_group
from .meshes import flat

# The attribute that tells new faces from old while the two are joined.
IS_NEW = "motionvec_new"
UV_MAP = "UVMap"
# Clearer than this, a face is left out.
GONE = 0.998


@shared_group("Geometry", stored.GATHER)
def gather(graph: GeometryGraph) -> None:
    """The mesh of an object or a collection, in this object's coordinates."""
    one, many = graph.input("Object", "Object"), graph.input("Collection", "Collection")
    info = graph.node("GeometryNodeObjectInfo", {0: one}, transform_space="RELATIVE")
    instances = graph.geo("CollectionInfo", {0: many}, transform_space="RELATIVE")
    real = graph.geo("RealizeInstances", {0: graph.join(info.outputs["Geometry"], instances)})
    graph.finish("Mesh", "Geometry", graph.part(real, "Mesh"))


@shared_group("Geometry", stored.REPAINT)
def repaint(graph: GeometryGraph) -> None:
    """New faces with the materials, UVs and gradients of the old ones beneath or nearest them."""
    new, old = graph.input("New", "Geometry"), graph.input("Old", "Geometry")
    # Only a join hands a list of materials on.
    marked = (graph.store(mesh, IS_NEW, mesh is new, "FACE", "BOOLEAN") for mesh in (old, new))
    halves = {0: graph.join(*marked), 1: graph.named(IS_NEW, "BOOLEAN")}
    new, old = graph.node("GeometryNodeSeparateGeometry", halves, domain="FACE").outputs
    level = graph.geo("SetPosition", {"Geometry": old, "Position": flat(graph)})

    def nearest(value: Any, kind: str) -> Any:
        return graph.geo("SampleNearestSurface", {0: level, "Value": value}, data_type=kind)

    slot = graph.on("FACE", graph.geo("InputMaterialIndex"))
    is_hit, beneath = seen_from_above(graph, old, slot)
    slot = graph.math("ROUND", graph.choose(is_hit, beneath, nearest(slot, "FLOAT")))
    new = graph.geo("SetMaterialIndex", {0: new, "Material Index": slot})
    for name, domain, kind in (
        (stored.REST_POSITION, "POINT", "FLOAT_VECTOR"),
        (UV_MAP, "CORNER", "FLOAT2"),
    ):
        value = nearest(graph.named(name, "FLOAT_VECTOR"), "FLOAT_VECTOR")
        new = graph.store(new, name, graph.on("POINT", value, "FLOAT_VECTOR"), domain, kind)
    graph.finish("Mesh", "Geometry", new)


@shared_group("Geometry", stored.RETILE)
def retile(graph: GeometryGraph) -> None:
    """What shows of a flat mesh from above, in triangles that cross no edge of the cutter."""
    mesh, cutter = graph.input("Mesh", "Geometry"), graph.input("Cutter", "Geometry")
    loops, size = (
        graph.join(_borders(graph, mesh), _borders(graph, cutter)),
        graph.use(grain(), mesh),
    )
    plane = graph.join(*(graph.use(tiles(), loops, size, is_even) for is_even in (False, True)))
    is_hit, clear = seen_from_above(graph, mesh, graph.named(stored.CLEAR))
    covered = graph.store(graph.keep(plane, is_hit, "FACE"), stored.CLEAR, clear, "FACE")
    graph.finish("Mesh", "Geometry", graph.use(repaint(), covered, mesh))


@shared_group("Geometry", stored.FLATTEN)
def flatten(graph: GeometryGraph) -> None:
    """One layer in place of several, so that nothing behind shows through in a fade."""
    mesh = graph.part(graph.input("Geometry", "Geometry"), "Mesh")
    flat = welded(graph, graph.use(retile(), mesh), graph.use(grain(), mesh))
    graph.finish("Geometry", "Geometry", graph.either(has_faces(graph, mesh), flat))


@shared_group("Geometry", stored.CLIP)
def clip(graph: GeometryGraph) -> None:
    """Keeps what a mask or a matte covers. With neither, it keeps everything."""
    mesh = graph.part(graph.input("Geometry", "Geometry"), "Mesh")
    sources = graph.input("Object", "Object"), graph.input("Collection", "Collection")
    inverted = graph.input("Inverted", "Bool")
    about = "Fade the points of a blurred mesh, and cut no faces"
    is_soft = graph.input("Soft", "Bool", description=about)
    cutter = graph.use(gather(), *sources)
    is_hit, missing = seen_from_above(graph, cutter, lacking(graph))
    cover = graph.multiply(is_hit, graph.rest(missing))
    cover = graph.choose(inverted, graph.rest(cover), cover)
    clear = graph.rest(graph.multiply(graph.rest(graph.named(stored.CLEAR)), cover))
    cut = graph.store(graph.use(retile(), mesh, cutter), stored.CLEAR, clear, "FACE")
    cut = welded(graph, without_clear(graph, cut), graph.use(grain(), mesh))
    result = graph.either(is_soft, graph.store(mesh, stored.CLEAR, clear, "POINT"), cut)
    exists = graph.geo("AttributeDomainSize", {0: cutter})
    works = graph.multiply(exists, has_faces(graph, mesh))
    graph.finish("Geometry", "Geometry", graph.either(works, result, mesh))


@shared_group("Geometry", stored.KNOCKOUT)
def knockout(graph: GeometryGraph) -> None:
    """While a group is at this opacity, cuts away what lies under members that are as opaque."""
    geometry = graph.input("Geometry", "Geometry")
    sources = graph.input("Object", "Object"), graph.input("Collection", "Collection")
    opacity, mesh = graph.input("Opacity", "Float", default_value=1), graph.part(geometry, "Mesh")
    is_opaque = graph.greater(graph.rest(lacking(graph)), graph.multiply(opacity, 0.99))
    cutter = graph.keep(graph.use(gather(), *sources), is_opaque, "FACE")
    is_hidden, _ = seen_from_above(graph, cutter, 0)
    cut = graph.keep(graph.use(retile(), mesh, cutter), graph.rest(is_hidden), "FACE")
    cut = graph.either(has_faces(graph, mesh), welded(graph, cut, graph.use(grain(), mesh)))
    fades = graph.multiply(graph.greater(opacity, 1 - GONE), graph.greater(GONE, opacity))
    graph.finish("Geometry", "Geometry", graph.either(fades, cut, mesh))


@shared_group("Geometry", stored.COVER)
def cover(graph: GeometryGraph) -> None:
    """Tells mattes and shadows how much of this object shows, which its mesh does not know."""
    mesh = graph.part(graph.input("Geometry", "Geometry"), "Mesh")
    strength = graph.clamp(graph.input("Strength", "Float", default_value=1))
    absent = graph.rest(graph.multiply(graph.rest(graph.named(stored.CLEAR)), strength))
    shown = graph.either(
        graph.greater(strength, 1 - GONE), graph.store(mesh, stored.ABSENT, absent, "FACE")
    )
    # A lone point tells a matte that shows nothing from one that has been deleted.
    point = graph.either(has_faces(graph, shown), None, graph.geo("MeshLine", {"Count": 1}))
    graph.finish("Geometry", "Geometry", graph.join(shown, point))


def seen_from_above(graph: GeometryGraph, mesh: Any, value: Any) -> tuple[Any, Any]:
    """Whether the mesh lies over or under each place, and `value` on its topmost face there."""
    low, high = (graph.xyz(corner)[2] for corner in graph.box(mesh))
    start = graph.vector("ADD", flat(graph), graph.combine(0, 0, graph.add(high, 1)))
    inputs = {0: mesh, "Attribute": value, "Source Position": start, "Ray Direction": (0, 0, -1)}
    inputs["Ray Length"] = graph.add(graph.subtract(high, low), 2)
    ray = graph.node("GeometryNodeRaycast", inputs, data_type="FLOAT").outputs
    return ray["Is Hit"], ray["Attribute"]


def lacking(graph: GeometryGraph) -> Any:
    """How little a face covers. A blur is all or nothing, or each cell would be an outline."""
    share = graph.most(graph.named(stored.CLEAR), graph.named(stored.ABSENT))
    return graph.choose(
        graph.named(stored.SOFT), graph.math("ROUND", graph.on("FACE", share)), share
    )


def without_clear(graph: GeometryGraph, mesh: Any) -> Any:
    return graph.keep(mesh, graph.greater(GONE, graph.named(stored.CLEAR)), "FACE")


def has_faces(graph: GeometryGraph, mesh: Any) -> Any:
    sizes = graph.node("GeometryNodeAttributeDomainSize", {0: mesh}).outputs
    return graph.greater(sizes["Face Count"], 0)


def is_rim(graph: GeometryGraph) -> Any:
    return graph.equal(graph.geo("InputMeshEdgeNeighbors"), 1)


def _borders(graph: GeometryGraph, mesh: Any) -> Any:
    """The edges at which anything that shows changes, as curves.

    A fill closes those that are open, which only adds edges, but skips any with two points.
    """
    paint = graph.math(
        "MULTIPLY_ADD", graph.geo("InputMaterialIndex"), 256, graph.multiply(lacking(graph), 255)
    )
    changes = graph.geo("MeshFaceSetBoundaries", {0: graph.math("ROUND", paint)})
    curves = graph.geo("MeshToCurve", {0: mesh, "Selection": graph.most(is_rim(graph), changes)})
    count = graph.node("GeometryNodeSplineLength").outputs["Point Count"]
    return graph.geo("SubdivideCurve", {0: curves, "Cuts": graph.equal(count, 2)})
