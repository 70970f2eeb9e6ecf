"""Sets properties and their keys."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import compat, rig
from ..plan.keys import Channel
from ..plan.scene import Address

# Blender's number for a handle that stays where it is put.
FREE_HANDLE = 0


def write_channels(block: Any, channels: Mapping[Address, Channel], name: str) -> None:
    """Replace these channels of a data-block. One that never changes gets no keys."""
    moving = {address: c for address, c in channels.items() if not c.track.is_constant}
    for address, channel in channels.items():
        _set(block, address, channel.first)
    if not moving and not any(_address(curve) in channels for curve in compat.fcurves(block)):
        return
    curves = compat.writable_fcurves(block, name)
    for curve in [curve for curve in curves if _address(curve) in channels]:
        curves.remove(curve)
    for (path, index), channel in moving.items():
        _fill(curves.new(path, index=index), channel)


def _address(curve: Any) -> Address:
    return curve.data_path, curve.array_index


def _set(block: Any, address: Address, value: float) -> None:
    path, index = address
    # Each assignment makes Blender look over the file for what depends on it, which is slow.
    if rig.value_at(block, address) == value:
        return
    if path.startswith("["):
        block[path[2:-2]] = type(block[path[2:-2]])(value)
        return
    head, _, name = path.rpartition(".")
    owner = block.path_resolve(head) if head else block
    present = getattr(owner, name)
    if hasattr(present, "__len__"):
        present[index] = value
    else:
        setattr(owner, name, type(present)(value))


def _fill(curve: Any, channel: Channel) -> None:
    points, interpolation, left, right = channel.keyframes()
    keys = curve.keyframe_points
    keys.add(len(points))
    keys.foreach_set("co", points.astype(np.float32).ravel())
    keys.foreach_set("interpolation", interpolation)
    if left is not None and right is not None:
        for side, handles in (("left", left), ("right", right)):
            keys.foreach_set(f"handle_{side}_type", np.full(len(points), FREE_HANDLE, np.int32))
            keys.foreach_set(f"handle_{side}", handles.astype(np.float32).ravel())
    curve.update()
