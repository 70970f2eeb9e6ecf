"""Sets properties and their keys."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .. import compat, rig
from ..plan.keys import Channel
from ..plan.scene import Address
from ..plan.space import Clock

# Blender's number for a handle that stays where it is put.
FREE_HANDLE = 0
# The group of F-curves that each path starts. The first name is the one that Blender's keys use.
GROUPS = {
    ("location", "rotation", "scale", "delta_", '["skew"]'): "Object Transforms",
    ("hide_", "color", '["hidden"]', '["opacity"]'): "Visibility",
    ("key_blocks",): "Morph",
    ("nodes",): "Paint",
    ("eval_time",): "Path",
}


def write_channels(
    block: Any, channels: Mapping[Address, Channel], name: str, clock: Clock
) -> None:
    """Replace these channels of a data-block. One that never changes gets no keys."""
    for address, channel in channels.items():
        _set(block, address, channel.first)
    remove_curves(block, lambda address: address in channels)
    add_curves(block, channels, name, clock)


def add_curves(block: Any, channels: Mapping[Address, Channel], name: str, clock: Clock) -> None:
    moving = {address: c for address, c in channels.items() if not c.track.is_constant}
    if not moving:
        return
    holder = compat.writable_channels(block, name)
    for (path, index), channel in moving.items():
        curve, group = holder.fcurves.new(path, index=index), _group(path)
        curve.group = holder.groups.get(group) or holder.groups.new(group)
        _fill(curve, channel, clock)


def remove_curves(block: Any, is_meant: Callable[[Address], bool]) -> None:
    if any(is_meant(_address(curve)) for curve in compat.fcurves(block)):
        curves = compat.writable_channels(block, block.name).fcurves
        for address in [_address(curve) for curve in curves if is_meant(_address(curve))]:
            curves.remove(curves.find(address[0], index=address[1]))


def remove_drivers(block: Any, is_meant: Callable[[Address], bool]) -> None:
    drivers = block.animation_data.drivers if block.animation_data else []
    for curve in [curve for curve in drivers if is_meant(_address(curve))]:
        drivers.remove(curve)


def drive(
    owner: Any, path: str, index: int, expression: str, variables: Mapping[str, tuple[Any, str]]
) -> None:
    """Each variable is an object and a path. Keep to expressions that run with scripts off."""
    curve = owner.driver_add(path, index)
    # A new driver comes with keys or a modifier that would map its value again.
    curve.keyframe_points.clear()
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    for name, (source, data_path) in variables.items():
        variable = curve.driver.variables.new()
        variable.name = name
        variable.targets[0].id = source
        variable.targets[0].data_path = data_path
    curve.driver.expression = expression


def add_property(obj: Any, name: str, value: float, description: str, **limits: Any) -> None:
    if name not in obj:
        obj[name] = value
        obj.id_properties_ui(name).update(description=description, **limits)


def _group(path: str) -> str:
    if path.startswith("modifiers"):
        return path.split('"')[1]
    return next((name for starts, name in GROUPS.items() if path.startswith(starts)), "Appearance")


def _address(curve: Any) -> Address:
    return curve.data_path, curve.array_index


def _set(block: Any, address: Address, value: float) -> None:
    path, index = address
    # Each assignment makes Blender look over the file for what depends on it, which is slow.
    if rig.value_at(block, address) == value:
        return
    if path.startswith("["):
        block[path[2:-2]] = type(block[path[2:-2]])(value)
        block.update_tag()
        return
    head, _, name = path.rpartition(".")
    owner = block.path_resolve(head) if head else block
    present = getattr(owner, name)
    if hasattr(present, "__len__"):
        present[index] = value
    else:
        setattr(owner, name, type(present)(value))


def _fill(curve: Any, channel: Channel, clock: Clock) -> None:
    points, interpolation, left, right = channel.keyframes(clock)
    keys = curve.keyframe_points
    keys.add(len(points))
    keys.foreach_set("co", points.astype(np.float32).ravel())
    keys.foreach_set("interpolation", interpolation)
    if left is not None and right is not None:
        for side, handles in (("left", left), ("right", right)):
            keys.foreach_set(f"handle_{side}_type", np.full(len(points), FREE_HANDLE, np.int32))
            keys.foreach_set(f"handle_{side}", handles.astype(np.float32).ravel())
    curve.update()
