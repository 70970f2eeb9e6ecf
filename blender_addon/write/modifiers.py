"""Adds, sets and removes our modifiers, which stand in a set order before the user's own."""

from collections.abc import Mapping
from typing import Any

from .. import compat, rig, stored
from ..plan.keys import Channel
from ..plan.space import Clock
from .channels import add_curves, remove_curves, remove_drivers

# Those of version 1 come first. Clips and blurs stand in the order that they were added.
_RANKS = {role: rank for rank, role in enumerate((stored.SHAPES, stored.PICK, *stored.MODIFIERS))}
_RANKS[stored.BLUR] = _RANKS[stored.CLIP]


def add_modifier(
    obj: Any, tree: Any, inputs: Mapping[str, Any] | None = None, clock: Clock | None = None
) -> Any:
    """An input that is a channel gets its keys, by `clock`."""
    role = str(stored.role(tree))
    ranks = [_RANKS.get(rig.node_role(other) or "", len(_RANKS)) for other in obj.modifiers]
    modifier = obj.modifiers.new(role, "NODES")
    modifier.node_group = tree
    modifier.show_expanded = role == stored.SHAPE and not ranks
    place = sum(rank <= _RANKS[role] for rank in ranks)
    if place != len(ranks):
        obj.modifiers.move(len(ranks), place)
    keyed = {}
    for name, value in (inputs or {}).items():
        if isinstance(value, Channel):
            if not value.track.is_constant:
                keyed[compat.modifier_address(modifier, name)] = value
            value = float(value.first)
        if value is not None:
            compat.set_modifier_input(modifier, name, value)
    add_curves(obj, keyed, obj.name, clock or Clock())
    return modifier


def remove_modifiers(obj: Any, *roles: str) -> None:
    """With their keys and drivers, which Blender would leave behind."""
    if found := rig.modifiers(obj, *roles):
        paths = tuple(modifier.path_from_id() for modifier in found)
        for remove in (remove_curves, remove_drivers):
            remove(obj, lambda address: address[0].startswith(paths))
        for modifier in found:
            compat.let_go_of_inputs(modifier)
            obj.modifiers.remove(modifier)


def follow_slots(obj: Any) -> None:
    """Geometry Nodes cannot see material slots, so tell the modifiers what is in them now."""
    for modifier in rig.modifiers(obj, stored.SHAPE, stored.CAST):
        if rig.node_role(modifier) == stored.SHAPE:
            wanted = rig.slot_materials(obj, modifier)
        else:
            wanted = {"Material": obj.active_material}
        for name, material in wanted.items():
            if compat.get_modifier_input(modifier, name) != material:
                compat.set_modifier_input(modifier, name, material)
                obj.update_tag()
