"""Makes and changes the objects and groups of one scene."""

from collections.abc import Iterable
from typing import Any

import bpy

from .. import compat, rig, stored
from ..plan.looks import ImagePlan, LookPlan
from ..plan.scene import LOOK, Address, MoverPlan, Stage
from . import geometry_nodes
from .channels import write_channels
from .looks import add_modifier, finish_look, look_data, plane
from .materials import Materials
from .skew import add_skew, drive

# The share of the gap between two depths that one object's shapes are stacked in.
SHAPE_ROOM = 0.5
# Pixels across the axes that mark a group.
GROUP_MARKER = 20
CARRIED_OVER = (
    "parent", "matrix_parent_inverse", "location", "rotation_mode", "rotation_euler", "scale",
    "lock_rotation", "lock_scale", "color", "hide_render", "hide_viewport", "pass_index",
)  # fmt: skip


class MoverWriter:
    def __init__(self, scene: Any, stage: Stage, materials: Materials) -> None:
        self._scene, self._stage, self._materials = scene, stage, materials
        self._collections: dict[str, Any] = {}

    def create(self, plan: MoverPlan) -> Any:
        obj = bpy.data.objects.new(plan.name, self._data(plan))
        self._collection(stored.OBJECTS).objects.link(obj)
        # So that turning and scaling by hand keep it flat, and its members at their depths.
        obj.lock_rotation, obj.lock_scale = (True, True, False), (False, False, True)
        if plan.art is None:
            obj.empty_display_size = GROUP_MARKER * self._stage.unit
        else:
            self._finish(obj, plan)
        self.animate(obj, plan, plan.channels)
        return obj

    def animate(self, obj: Any, plan: MoverPlan, addresses: Iterable[Address]) -> None:
        if plan.is_skewed:
            add_skew(obj)
        write_channels(obj, {address: plan.channels[address] for address in addresses}, plan.name)

    def redress(self, obj: Any, plan: MoverPlan) -> Any:
        """Give an object the plan's looks. A plane cannot become a curve, so it may be replaced."""
        for modifier in list(obj.modifiers):
            if rig.node_role(modifier) in rig.LOOK_MODIFIERS:
                obj.modifiers.remove(modifier)
        if "look" in obj:
            curves = compat.writable_fcurves(obj, plan.name)
            if curve := curves.find(LOOK[0]):
                curves.remove(curve)
            del obj["look"]
        data = self._data(plan)
        if type(data) is type(obj.data):
            obj.data = data
        else:
            obj = _replacement(obj, data)
        self._finish(obj, plan)
        return obj

    def _data(self, plan: MoverPlan) -> Any:
        if plan.art is None:
            return None
        looks, _ = plan.art.planned
        if len(looks) == 1:
            return look_data(looks[0], plan.name, self._materials)
        # The modifier replaces this mesh. It is only what Edit Mode shows.
        if isinstance(looks[0], ImagePlan):
            return plane(looks[0], plan.name)
        return bpy.data.meshes.new(plan.name)

    def _finish(self, obj: Any, plan: MoverPlan) -> None:
        assert plan.art is not None
        looks, shown = plan.art.planned
        if len(looks) == 1:
            self._finish_look(obj, looks[0], plan.name)
            return
        obj["look"] = 0
        obj.id_properties_ui("look").update(min=0, description="Which of its looks it shows")
        modifier = add_modifier(obj, geometry_nodes.pick_look())
        compat.set_modifier_input(modifier, "Looks", self._cuts(looks, plan.name))
        drive(*compat.modifier_input(modifier, "Look"), -1, "look", obj, {"look": LOOK[0]})
        write_channels(obj, {LOOK: shown}, plan.name)

    def _cuts(self, looks: list[LookPlan], name: str) -> Any:
        collection = bpy.data.collections.new(name)
        stored.mark(collection, stored.CUTS)
        for number, look in enumerate(looks):
            # The number leads, since Blender sorts looks by name and cuts long names at the end.
            obj = bpy.data.objects.new(f"{number} {name}", look_data(look, name, self._materials))
            stored.mark(obj, stored.LOOK)
            self._finish_look(obj, look, name)
            collection.objects.link(obj)
        self._collection(stored.LIBRARY).children.link(collection)
        return collection

    def _finish_look(self, obj: Any, look: LookPlan, name: str) -> None:
        finish_look(obj, look, name, self._materials, self._stage.spacing * SHAPE_ROOM)

    def _collection(self, role: str) -> Any:
        """The scene's collection of objects, or its hidden library of looks."""
        if role not in self._collections:
            root = self._scene.collection
            found = next((c for c in root.children_recursive if stored.role(c) == role), None)
            if found is None:
                is_library = role == stored.LIBRARY
                found = bpy.data.collections.new(self._scene.name + " looks" * is_library)
                found.hide_viewport = found.hide_render = is_library
                stored.mark(found, role)
                root.children.link(found)
            self._collections[role] = found
        return self._collections[role]


def _replacement(old: Any, data: Any) -> Any:
    """An object of another type, which takes over the old one's place, keys and properties."""
    name, selected = old.name, old.select_get()
    new = bpy.data.objects.new(name, data)
    for key in old.keys():  # noqa: SIM118 (a data-block is not iterable)
        if key != "skew":
            new[key] = old[key]
    for setting in CARRIED_OVER:
        setattr(new, setting, getattr(old, setting))
    if "skew" in old:
        add_skew(new)
        new["skew"] = old["skew"]
    if old.animation_data and old.animation_data.action:
        animation = new.animation_data or new.animation_data_create()
        animation.action = old.animation_data.action
        if compat.HAS_ACTION_SLOTS:
            animation.action_slot = old.animation_data.action_slot
    old.user_remap(new)
    bpy.data.objects.remove(old)
    new.name = name
    if selected:
        new.select_set(True)
    return new
