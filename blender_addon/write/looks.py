"""Gives one object one look: a textured plane, or a curve with a material for each shape."""

from typing import Any

import bpy
import numpy as np

from .. import compat, rig, stored
from ..plan.looks import DrawingPlan, ImagePlan, LookPlan
from . import geometry_nodes, stroke_nodes
from .channels import write_channels
from .graph import new_group
from .materials import Materials

UV_CORNERS = (0, 0, 1, 0, 1, 1, 0, 1)
NODE_PARTS = ("handle_left", "co", "handle_right")
# How far an easing may overshoot a morph: the most that a shape key allows.
MORPH_RANGE = 10


def look_data(plan: LookPlan, name: str, materials: Materials) -> Any:
    """The mesh or the curve. A curve needs `finish_look` once an object holds it."""
    if isinstance(plan, DrawingPlan):
        return _curve(plan, name, materials)
    mesh = plane(plan, name)
    mesh.uv_layers.new().uv.foreach_set("vector", UV_CORNERS)
    mesh.materials.append(materials.image(plan.data, name))
    return mesh


def plane(plan: ImagePlan, name: str) -> Any:
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata([(x, y, 0) for x, y in plan.corners.tolist()], [], [(0, 1, 2, 3)])
    return mesh


def finish_look(obj: Any, plan: LookPlan, name: str, materials: Materials, room: float) -> None:
    """Add a curve's shape keys and modifier. Its shapes are stacked within a height of `room`."""
    if isinstance(plan, ImagePlan):
        return
    _add_morphs(obj, plan)
    if _has_strokes(plan):
        add_modifier(obj, _shapes_group(plan, name, materials, room))
    elif len(plan.shapes) > 1 or any(s.fill and s.fill.kind != "flat" for s in plan.shapes):
        modifier = add_modifier(obj, geometry_nodes.layers())
        compat.set_modifier_input(modifier, "Step", room / len(plan.shapes))


def add_modifier(obj: Any, tree: Any) -> Any:
    """Add one of ours, before any that the user has added, and before the skew."""
    modifier = obj.modifiers.new(stored.role(tree), "NODES")
    modifier.node_group = tree
    place = sum(rig.node_role(other) in rig.LOOK_MODIFIERS for other in obj.modifiers[:-1])
    if place != len(obj.modifiers) - 1:
        obj.modifiers.move(len(obj.modifiers) - 1, place)
    return modifier


def _has_strokes(plan: DrawingPlan) -> bool:
    return any(shape.stroke for shape in plan.shapes)


def _curve(plan: DrawingPlan, name: str, materials: Materials) -> Any:
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions = "2D"
    curve.resolution_u = plan.resolution
    # A filled curve reaches its modifiers as a mesh, and strokes need the splines.
    curve.fill_mode = "NONE" if _has_strokes(plan) else "BOTH"
    curve.twist_mode = "Z_UP"
    fills = [shape.fill for shape in plan.shapes]
    lines = [shape.stroke.paint if shape.stroke else None for shape in plan.shapes]
    # A shape's slot is its index. The strokes of filled shapes follow, so that all can be edited.
    paints = [fill or line for fill, line in zip(fills, lines, strict=True)]
    paints += [line for fill, line in zip(fills, lines, strict=True) if fill]
    for paint in filter(None, paints):
        curve.materials.append(materials.paint(paint, name))
    for slot, shape in enumerate(plan.shapes):
        for nodes, closed in shape.steps[0]:
            spline = curve.splines.new("BEZIER")
            spline.bezier_points.add(len(nodes) - 1)
            _place(spline.bezier_points, nodes)
            spline.use_cyclic_u = closed
            spline.material_index = slot
    stored.save_fill_rules(curve, [shape.non_zero for shape in plan.shapes])
    return curve


def _place(points: Any, nodes: np.ndarray) -> None:
    flat = np.zeros((3, len(nodes), 3), np.float32)
    flat[..., :2] = nodes.transpose(1, 0, 2)
    for part, positions in zip(NODE_PARTS, flat, strict=True):
        points.foreach_set(part, positions.ravel())


def _add_morphs(obj: Any, plan: DrawingPlan) -> None:
    if not plan.morphs:
        return
    previous = obj.shape_key_add(name="Basis", from_mix=False)
    channels = {}
    for morph in plan.morphs:
        key = obj.shape_key_add(name=f"Frame {morph.frame}", from_mix=False)
        _place(key.data, morph.nodes)
        key.relative_key, previous = previous, key
        key.slider_min, key.slider_max = -MORPH_RANGE, MORPH_RANGE
        channels[key.path_from_id("value"), 0] = morph.value
    write_channels(obj.data.shape_keys, channels, f"{obj.name} morph")


def _shapes_group(plan: DrawingPlan, name: str, materials: Materials, room: float) -> Any:
    """A node group with one node for each fill and each stroke."""
    graph = new_group(name, "Geometry", stored.SHAPES)
    curve = graph.input("Curve", "Geometry")
    step = room / (2 * len(plan.shapes))
    meshes, widths = [], {}
    for index, shape in enumerate(plan.shapes):
        inputs = {"Curve": curve, "Shape": index, "Height": 2 * index * step}
        if shape.fill:
            inputs["Material"] = materials.paint(shape.fill, name)
            meshes.append(graph.group(geometry_nodes.fill(), inputs).outputs[0])
        if shape.stroke:
            inputs["Height"] += step
            inputs["Material"] = materials.paint(shape.stroke.paint, name)
            inputs["Cap"] = stored.CAPS.index(shape.stroke.cap)
            inputs["Join"] = stored.JOINS.index(shape.stroke.join)
            node = graph.group(stroke_nodes.stroke(), inputs)
            widths[rig.socket_address(node, "Width")] = shape.stroke.width
            meshes.append(node.outputs[0])
    # The last link made is the first joined, and EEVEE draws materials in the order joined.
    graph.finish("Mesh", "Geometry", graph.out("GeometryNodeJoinGeometry", {0: meshes[::-1]}))
    write_channels(graph.tree, widths, f"{name} strokes")
    return graph.tree
