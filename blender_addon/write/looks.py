"""Gives one object one look: a textured plane, or a curve with a material for each paint."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from .. import rig, stored
from ..plan.looks import DrawingPlan, ImagePlan, LookPlan
from ..plan.scene import Stage
from ..plan.splines import Spline
from .channels import write_channels
from .materials import Materials
from .modifiers import add_modifier
from .nodes import meshes, shapes
from .nodes.clipping import UV_MAP

UV_CORNERS = (0, 0, 1, 0, 1, 1, 0, 1)
NODE_PARTS = ("handle_left", "co", "handle_right")
# How far an easing may overshoot a morph: the most that a shape key allows.
MORPH_RANGE = 10
# The share of the gap between two depths that one object's shapes are stacked in.
SHAPE_ROOM = 0.5
# The modifiers that draw a look, with those of version 1.
LOOK_MODIFIERS = (stored.LAYERS, stored.SHAPE, stored.SHAPES, stored.PICK)


def look_data(plan: LookPlan, name: str, materials: Materials) -> Any:
    """The mesh or the curve. A curve needs `finish_look` once an object holds it."""
    if isinstance(plan, ImagePlan):
        mesh = bpy.data.meshes.new(name)
        mesh.from_pydata([(x, y, 0) for x, y in plan.corners.tolist()], [], [(0, 1, 2, 3)])
        mesh.uv_layers.new(name=UV_MAP).uv.foreach_set("vector", UV_CORNERS)
        mesh.materials.append(materials.image(plan.data, name))
        return mesh
    # A shape's slot is its index. The strokes of filled shapes follow.
    paints = [shape.fill or shape.stroke for shape in plan.shapes]
    paints += [shape.stroke for shape in plan.shapes if shape.fill]
    slots = [materials.paint(paint, name) for paint in paints if paint]
    groups = [shape.splines for shape in plan.shapes]
    curve = new_curve(name, groups, slots, plan.resolution, plan.is_plain)
    if plan.is_plain:
        stored.save_fill_rules(curve, [int(bool(s.inputs["Non-Zero"])) for s in plan.shapes])
    return curve


def new_curve(
    name: str,
    groups: Sequence[Sequence[Spline]],
    slots: Sequence[Any],
    resolution: int,
    filled: bool = False,
) -> Any:
    """Each group of splines gets the next material index, which needs a slot, even if empty."""
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions = "2D"
    curve.resolution_u = resolution
    # A filled curve reaches its modifiers as a mesh, and those that draw need the splines.
    curve.fill_mode = "BOTH" if filled else "NONE"
    curve.twist_mode = "Z_UP"
    for material in slots:
        curve.materials.append(material)
    for slot, splines in enumerate(groups):
        for nodes, closed in splines:
            spline = curve.splines.new("BEZIER")
            spline.bezier_points.add(len(nodes) - 1)
            _place(spline.bezier_points, nodes)
            # Blender fills only closed splines, and a fill is the same either way.
            spline.use_cyclic_u = closed or filled
            spline.material_index = slot
            if slot and not filled:
                # That index never reaches Geometry Nodes. The tilt does, and is idle in 2D.
                spline.bezier_points.foreach_set("tilt", np.full(len(nodes), slot, np.float32))
    return curve


def finish_look(obj: Any, plan: LookPlan, stage: Stage) -> None:
    """Add a curve's shape keys and modifiers."""
    if isinstance(plan, ImagePlan) or not plan.shapes:
        return
    add_morphs(obj, plan, stage)
    step = stage.spacing * SHAPE_ROOM / len(plan.shapes)
    if plan.is_plain:
        if len(plan.shapes) > 1 or any(s.fill and s.fill.kind != "flat" for s in plan.shapes):
            add_modifier(obj, meshes.layers(), {"Step": step})
        return
    spare_slot, slots = len(plan.shapes), obj.data.materials
    for index, shape in enumerate(plan.shapes):
        has_both = bool(shape.fill and shape.stroke)
        stroke_slot, spare_slot = spare_slot if has_both else index, spare_slot + has_both
        inputs = {
            "Shape": index,
            "Stroke Slot": stroke_slot,
            "Step": step / 2,
            "Keep Splines": index < len(plan.shapes) - 1,
            "Fill Material": slots[index],
            "Stroke Material": slots[stroke_slot],
        }
        add_modifier(obj, shapes.shape(), {**inputs, **shape.inputs}, stage.clock)


def add_morphs(obj: Any, plan: DrawingPlan, stage: Stage) -> None:
    if not plan.morphs or obj.data.shape_keys:  # A repeat shares them with the first.
        return
    basis = previous = obj.shape_key_add(name="Basis", from_mix=False)
    channels = {}
    for morph in plan.morphs:
        frame = float(stage.clock.to_scene(morph.frame))
        key = obj.shape_key_add(name=f"Frame {round(frame, 2):g}", from_mix=False)
        _place(key.data, morph.nodes)
        key.relative_key, previous = previous if morph.follows else basis, key
        key.slider_min, key.slider_max = -MORPH_RANGE, MORPH_RANGE
        channels[key.path_from_id("value"), 0] = morph.value
    write_channels(obj.data.shape_keys, channels, f"{obj.name} morph", stage.clock)


def is_outdated(obj: Any) -> bool:
    """Whether version 1 drew it, which knew nothing of masks and mattes."""
    paints = (rig.paint_node(slot.material) for slot in obj.material_slots)
    is_old = any(stored.is_outdated(getattr(paint, "node_tree", None)) for paint in paints)
    return is_old or bool(rig.modifiers(obj, stored.SHAPES, stored.PICK))


def _place(points: Any, nodes: np.ndarray) -> None:
    flat = np.zeros((3, len(nodes), 3), np.float32)
    flat[..., :2] = nodes.transpose(1, 0, 2)
    for part, positions in zip(NODE_PARTS, flat, strict=True):
        points.foreach_set(part, positions.ravel())
