"""The objects that hang on a node: its further looks, its masks and shadows, and its path."""

from typing import Any

import bpy

from .. import rig, stored
from ..plan import routes
from ..plan.looks import plan_masks
from ..plan.scene import MoverPlan, Stage, Z
from ..plan.treatments import ShadowPlan
from .channels import add_property, remove_curves, write_channels
from .looks import add_morphs, new_curve
from .materials import Materials
from .modifiers import add_modifier
from .nodes import blurs, shapes
from .skew import carrier

# How far across "everything" is to a mask, in frames.
MASK_REACH = 40


def add_part(parts: rig.Parts, node: Any, role: str, number: int, data: Any) -> Any:
    suffix = "masks" if role == stored.MASKS else f"{role} {number}"
    part = bpy.data.objects.new(f"{node.name[:48]} {suffix}", data)
    stored.mark(part, role, number=number)
    node.users_collection[0].objects.link(part)
    part.parent = carrier(node)
    parts.of(node, role).append(part)
    return part


def remove_parts(parts: rig.Parts, node: Any, role: str) -> None:
    if found := parts.of(node, role):
        bpy.data.batch_remove(found)
        found.clear()


def make_unseen(obj: Any) -> None:
    """For what only shapes other things. It can still be picked and edited."""
    obj.display_type = "WIRE"
    obj.hide_render = True
    for ray in ("camera", "diffuse", "glossy", "transmission", "volume_scatter", "shadow"):
        setattr(obj, f"visible_{ray}", False)


def write_masks(parts: rig.Parts, node: Any, plan: MoverPlan, stage: Stage) -> None:
    remove_parts(parts, node, stored.MASKS)
    if not plan.masks:
        return
    masks = plan_masks(plan.masks, plan.space)
    groups = [mask.splines for mask in masks.shapes]
    curve = new_curve(plan.name, groups, [None] * len(groups), masks.resolution)
    part = add_part(parts, node, stored.MASKS, 0, curve)
    make_unseen(part)
    add_morphs(part, masks, stage)
    reach = MASK_REACH * max(stage.size) * stage.unit
    for index, mask in enumerate(masks.shapes):
        inputs = {"Shape": index, "Reach": reach, "Keep Splines": index < len(masks.shapes) - 1}
        add_modifier(part, shapes.mask(), {**inputs, **mask.inputs}, stage.clock)


def write_filters(
    parts: rig.Parts, node: Any, plan: MoverPlan, stage: Stage, materials: Materials
) -> None:
    """A blur is a custom property of the node, and a shadow an object. Both count from 1."""
    remove_parts(parts, node, stored.SHADOW)
    remove_curves(node, lambda address: address[0].startswith(f'["{stored.BLUR_PREFIX}'))
    for name in rig.blurs(node).values():
        del node[name]
    for number, each in enumerate(plan.filters, 1):
        if isinstance(each, ShadowPlan):
            mesh = bpy.data.meshes.new(plan.name)
            mesh.materials.append(material := materials.paint(each.paint, f"{plan.name} shadow"))
            part = add_part(parts, node, stored.SHADOW, number, mesh)
            add_modifier(part, blurs.shadow(), {"Material": material, **each.inputs}, stage.clock)
            write_channels(part, {Z: each.height}, part.name, stage.clock)
        else:
            name = f"{stored.BLUR_PREFIX}{number}"
            add_property(node, name, 0.0, "The blur's sigma", min=0, subtype="DISTANCE")
            write_channels(node, {(f'["{name}"]', 0): each}, plan.name, stage.clock)


def write_route(node: Any, plan: MoverPlan, stage: Stage) -> Any:
    """The path that is to be the node's parent."""
    assert plan.route is not None
    name = f"{node.name[:56]} path"
    curve = new_curve(name, [[plan.route.spline]], [], routes.RESOLUTION)
    curve.use_path = curve.use_path_clamp = True
    curve.use_path_follow = curve.use_radius = False
    curve.path_duration = routes.DURATION
    write_channels(curve, {("eval_time", 0): plan.route.travel}, name, stage.clock)
    route = bpy.data.objects.new(name, curve)
    stored.mark(route, stored.ROUTE)
    route.hide_render = True
    node.users_collection[0].objects.link(route)
    return route
