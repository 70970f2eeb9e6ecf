"""Makes and changes the objects and groups of one program."""

from collections.abc import Iterable
from typing import Any

import bpy

from .. import compat, rig, stored
from ..plan.keys import Channel
from ..plan.scene import HIDDEN, HIDDEN_IN_VIEWPORT, LOOK, OPACITY, Address, MoverPlan, ScenePlan
from ..site import Site
from .channels import add_property, remove_curves, write_channels
from .looks import LOOK_MODIFIERS, finish_look, look_data
from .materials import Materials
from .modifiers import remove_modifiers
from .parts import add_part, remove_parts
from .skew import add_skew
from .texts import text_data

# Pixels across the axes that mark a group.
GROUP_MARKER = 20
CARRIED_OVER = (
    "parent", "matrix_parent_inverse", "location", "rotation_mode", "rotation_euler", "scale",
    "lock_rotation", "lock_scale", "color", "hide_render", "hide_viewport", "pass_index",
)  # fmt: skip
# What an opacity and a visibility are where they do nothing.
IDLE = {OPACITY: 1, HIDDEN: 0}


class MoverWriter:
    def __init__(self, site: Site, plan: ScenePlan, materials: Materials, parts: rig.Parts) -> None:
        self.site, self.stage, self.materials, self.parts = site, plan.stage, materials, parts
        self.program = plan.program
        self.plans = {mover.id: mover for mover in plan.movers}
        self._collections: dict[str | None, Any] = {}
        self._sources: dict[str, list[tuple[object, Any]]] = {}

    def around(self, plan: MoverPlan) -> list[MoverPlan]:
        """A node and the groups that it is in, from the innermost outward."""
        return [plan] if plan.group is None else [plan, *self.around(self.plans[plan.group])]

    def create(self, plan: MoverPlan) -> Any:
        obj = bpy.data.objects.new(plan.name, self._data(plan, 0))
        shot = next((p for p in self.around(plan) if p.role == "shot"), None)
        self._collection(shot).objects.link(obj)
        # So that turning and scaling by hand keep it flat, and its members at their depths.
        obj.lock_rotation, obj.lock_scale = (True, True, False), (False, False, True)
        if plan.art is None:
            obj.empty_display_size = GROUP_MARKER * self.stage.unit
            obj.empty_display_type = "CUBE" if plan.role == "camera" else "PLAIN_AXES"
        self.animate(obj, plan, plan.channels, is_new=True)
        if plan.art is not None:
            self._finish(obj, plan)
        return obj

    def animate(
        self, obj: Any, plan: MoverPlan, addresses: Iterable[Address], is_new: bool = False
    ) -> None:
        if plan.is_skewed or "skew" in obj:
            add_skew(obj, may_have_children=not is_new and "skew" not in obj)
        channels = {address: plan.channels[address] for address in addresses}
        if plan.art is None:
            # An empty's own colour and visibility reach none of its members.
            for address in [address for address in IDLE if address in channels]:
                if not _is_idle(channels[address], address):
                    _add_stand_in(obj, address)
                elif rig.STAND_INS[address] not in obj:
                    del channels[address]
        channels = {rig.own_address(obj, address): c for address, c in channels.items()}
        if HIDDEN in channels:
            channels[HIDDEN_IN_VIEWPORT] = channels[HIDDEN]
        write_channels(obj, channels, plan.name, self.stage.clock)

    def free_for_driver(self, obj: Any, plan: MoverPlan, address: Address) -> None:
        """Move an object's own opacity or visibility to a custom property, if it is not yet."""
        if rig.STAND_INS[address] not in obj:
            taken = (HIDDEN, HIDDEN_IN_VIEWPORT) if address == HIDDEN else (address,)
            remove_curves(obj, lambda other: other in taken)
            _add_stand_in(obj, address)
            self.animate(obj, plan, [address])

    def redress(self, obj: Any, plan: MoverPlan) -> Any:
        """Give an object the plan's looks. A plane cannot become a curve, so it may be replaced."""
        remove_modifiers(obj, *LOOK_MODIFIERS, stored.SOLID)
        remove_parts(self.parts, obj, stored.LOOK)
        if "look" in obj:
            remove_curves(obj, lambda address: address == LOOK)
            del obj["look"]
        data = self._data(plan, 0)
        if type(data) is type(obj.data):
            obj.data = data
        else:
            obj = self._replacement(obj, data)
            self.animate(obj, plan, [])
        self._finish(obj, plan)
        return obj

    def _data(self, plan: MoverPlan, number: int) -> Any:
        """Repeats of one source share it, so that editing one edits all."""
        if plan.art is None:
            return None
        if plan.art.text:
            return text_data(plan.art.text, plan.name, plan.space, self.materials)
        source = plan.facts.get("source")
        known = self._sources.setdefault(source, []) if source else []
        data = next((data for key, data in known if key == (plan.art, number)), None)
        if data is None:
            data = look_data(plan.art.planned[0][number], plan.name, self.materials)
            known.append(((plan.art, number), data))
        return data

    def _finish(self, obj: Any, plan: MoverPlan) -> None:
        """The object holds its first look. Each other is a child, which shows in its turn."""
        assert plan.art is not None
        (first, *others), shown = plan.art.planned
        finish_look(obj, first, self.stage)
        if others:
            add_property(obj, "look", 0, "Which of its looks it shows", min=0)
            write_channels(obj, {LOOK: shown}, plan.name, self.stage.clock)
        for number, look in enumerate(others, 1):
            part = add_part(self.parts, obj, stored.LOOK, number, self._data(plan, number))
            finish_look(part, look, self.stage)

    def _collection(self, shot: MoverPlan | None) -> Any:
        """The program's collection, or that of one of its shots."""
        key = shot.id if shot else None
        if key not in self._collections:
            if shot is None and self.site.root:
                return self.site.root.users_collection[0]
            outer = self._collection(None) if shot else self.site.scene.collection
            role, facts = (stored.SHOT, {"id": key}) if shot else (stored.OBJECTS, {})
            ours = (c for c in outer.children_recursive if stored.role(c) == role)
            found = next((c for c in ours if c[stored.KEY].get("id") == key), None)
            if found is None:
                found = bpy.data.collections.new(shot.name if shot else self.site.scene.name)
                stored.mark(found, role, **facts)
                outer.children.link(found)
            self._collections[key] = found
        return self._collections[key]

    def _replacement(self, old: Any, data: Any) -> Any:
        """An object of another type, which takes over the old one's place, keys and properties."""
        name, selected = old.name, old.select_get()
        new = bpy.data.objects.new(name, data)
        for key in old.keys():  # noqa: SIM118 (a data-block is not iterable)
            new[key] = old[key]
            if isinstance(old[key], int | float):
                new.id_properties_ui(key).update_from(old.id_properties_ui(key))
        for setting in CARRIED_OVER:
            setattr(new, setting, getattr(old, setting))
        if old.animation_data and old.animation_data.action:
            animation = new.animation_data_create()
            animation.action = old.animation_data.action
            if compat.HAS_ACTION_SLOTS:
                animation.action_slot = old.animation_data.action_slot
        for role in (stored.MASKS, stored.SHADOW):
            self.parts.of(new, role).extend(self.parts.of(old, role))
            self.parts.of(old, role).clear()
        old.user_remap(new)
        bpy.data.objects.remove(old)
        new.name = name
        if selected:
            new.select_set(True)
        return new


def _is_idle(channel: Channel, address: Address) -> bool:
    return channel.track.is_constant and channel.first == IDLE[address]


def _add_stand_in(obj: Any, address: Address) -> None:
    if address == HIDDEN:
        add_property(obj, stored.OWN_HIDDEN, False, "Hide it, and all that is in it")
    else:
        about = "Fade it, and all that is in it"
        add_property(obj, stored.OWN_OPACITY, 1.0, about, min=0, max=1, subtype="FACTOR")
