"""An object's motion: from its keys where they decide it, and else by playing the scene."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from motionvec_engine.program import CHANNELS, Affine, Mover, Track
from motionvec_engine.program.affine import Floats, decompose

from .. import rig, stored
from ..plan.scene import HIDDEN, LOOK, OPACITY, SKEW, Stage, Z, pose_scales
from ..plan.space import Space
from .tracks import TrackReader

# Decimals kept of each channel. Each is a thousandth of a pixel or so on a large object.
DECIMALS = {"x": 3, "y": 3, "rotation": 4, "scale_x": 6, "scale_y": 6, "skew": 4}
OPACITY_DECIMALS = 5
# Transform channels that the model has no place for, and the values at which they do nothing.
IDLE = {
    **{("rotation_euler", axis): 0 for axis in range(2)},
    **{(name, axis): 0 for name in ("delta_location", "delta_rotation_euler") for axis in range(3)},
    **{("delta_scale", axis): 1 for axis in range(3)},
}


@dataclass(frozen=True)
class Motion:
    """The pose's tracks by name, and the others. The arrays have a value a frame."""

    pose: dict[str, Track]
    opacity: Track
    height: Floats
    hidden: Floats
    look: Floats

    def give_to(self, mover: Mover) -> None:
        for name, track in self.pose.items():
            setattr(mover, name, track)


def keys_decide(obj: Any, frames: range) -> bool:
    """Whether the object's own keys, and its group's, are all that move it."""
    animation, above = obj.animation_data, rig.parent(obj)
    if animation and (
        any(not curve.data_path.startswith("modifiers[") for curve in animation.drivers)
        or any(track.strips and not track.mute for track in animation.nla_tracks)
    ):
        return False
    if above and not (
        (stored.role(obj), stored.role(above)) == (stored.OBJECT, stored.GROUP)
        and np.allclose(obj.matrix_parent_inverse, np.eye(4))
        and keys_decide(above, frames)
    ):
        return False
    return (
        obj.rotation_mode not in ("QUATERNION", "AXIS_ANGLE")
        and not any(constraint.enabled for constraint in obj.constraints)
        and _stays_flat(obj, frames)
    )


def _stays_flat(obj: Any, frames: range) -> bool:
    # Inserting a key by hand keys every axis, so a key alone does not mean that one is in use.
    reader = TrackReader(obj, frames)
    keyed = reader.keyed
    return all(
        reader.track(address).values == (idle,)
        if address in keyed
        else abs(rig.value_at(obj, address) - idle) < 1e-7
        for address, idle in IDLE.items()
    )


def keyed_motion(obj: Any, parent: Space, frames: range) -> Motion:
    reader = TrackReader(obj, frames)
    pose = {
        name: reader.track(address, gain, offset, DECIMALS[name])
        for name, (address, gain, offset) in pose_scales(parent).items()
    }
    height = reader.per_frame(Z)
    if above := rig.parent(obj):
        carrier = TrackReader(above, frames)
        height = carrier.per_frame(Z) + carrier.per_frame(("scale", 2)) * height
    opacity = reader.track(OPACITY, decimals=OPACITY_DECIMALS)
    return Motion(pose, opacity, height, reader.per_frame(HIDDEN), reader.per_frame(LOOK))


def played_motions(scene: Any, objects: Sequence[Any], stage: Stage, frames: range) -> list[Motion]:
    """The motion that the camera sees, with a key a frame."""
    if not objects:
        return []
    worlds = np.empty((len(objects), len(frames), 4, 4))
    addresses = (SKEW, ("scale", 0), ("scale", 1), OPACITY, HIDDEN, LOOK)
    numbers = np.empty((len(objects), len(addresses), len(frames)))
    now = scene.frame_current, scene.frame_subframe
    try:
        for column, frame in enumerate(frames):
            scene.frame_set(frame)
            graph = bpy.context.evaluated_depsgraph_get()
            for row, obj in enumerate(obj.evaluated_get(graph) for obj in objects):
                worlds[row, column] = obj.matrix_world
                numbers[row, :, column] = [rig.value_at(obj, address) for address in addresses]
    finally:
        scene.frame_set(now[0], subframe=now[1])
    return [_played(*pair, stage) for pair in zip(worlds, numbers, strict=True)]


def _played(worlds: Floats, numbers: Floats, stage: Stage) -> Motion:
    skew, scale_x, scale_y, opacity, hidden, look = numbers
    flat = worlds[:, [0, 1, 3]][:, :, [0, 1, 3]]
    # The skew modifier's shear, which the object's matrix knows nothing of.
    shear = -np.tan(skew) * scale_y * scale_x / (scale_x**2 + 1e-12)
    flat[:, :, 1] += flat[:, :, 0] * shear[:, None]
    to_units = Affine.scale(stage.unit, -stage.unit)
    to_frame = Affine.translate(*stage.space.origin) @ to_units.inverse()
    channels = decompose(to_frame.matrix @ flat @ to_units.matrix, (0, 0))
    times = np.arange(len(worlds))
    pose = {
        name: Track.from_arrays(times, np.round(values, DECIMALS[name]) + 0.0)
        for name, values in zip(CHANNELS, channels, strict=True)
    }
    fade = Track.from_arrays(times, np.round(opacity, OPACITY_DECIMALS))
    return Motion(pose, fade, worlds[:, 2, 3], hidden, look)
