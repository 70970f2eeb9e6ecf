"""Keys that are right on every frame may still fling a shape about between two of them."""

from __future__ import annotations

from functools import partial

import numpy as np

from motionvec_engine.program import HOLD, Mover, Object, Track
from motionvec_engine.queries.footprint import bounds_between, footprint
from motionvec_engine.vectorize.compiled import Array

SWING_PIXELS, SWING_SHARE = 4.0, 0.25
"""It may reach past where it is in both frames by these pixels, and this share of its size."""


def hold_through_swings(objects: list[Object]) -> None:
    """Cut from one frame to the next there: by its own keys, or else by what carries it."""
    for obj in objects:
        node: Mover | None = obj
        while node is not None and len(frames := _swings(obj)):
            node.change_tracks(partial(_held, frames.tolist()))
            node = node.carrier


def _swings(obj: Object) -> Array:
    """The frames after which it does."""
    shown = obj.visible.sample(np.arange(obj.program.frame_count))
    if obj.carrier is None and not obj.tracks():
        return np.zeros(0, int)
    boxes, middles = footprint(obj).bounds, bounds_between(obj)[:-1]
    # With no next frame to go by, it is taken to go on as it came.
    came = np.where((shown & np.roll(shown, 1))[:, None], boxes - np.roll(boxes, 1, axis=0), 0)
    start, end = boxes[:-1], np.where(shown[1:, None], boxes[1:], (boxes + came)[:-1])
    low, high = np.minimum(start, end)[:, :2], np.maximum(start, end)[:, 2:]
    reach = np.maximum(low - middles[:, :2], middles[:, 2:] - high).max(axis=1)
    sizes = np.maximum(start[:, 2:] - start[:, :2], end[:, 2:] - end[:, :2]).max(axis=1)
    return np.flatnonzero(shown[:-1] & (reach > SWING_PIXELS + SWING_SHARE * sizes))


def _held(frames: list[int], _: str, track: Track) -> Track:
    moving = [f for f in frames if track.frames[0] <= f < track.frames[-1]]
    moving = [f for f in moving if track.at(f) != track.at(f + 0.5)]
    if not moving:
        return track
    keys = track.split([frame + step for frame in moving for step in (0, 1)]).keys
    return Track(key._replace(easing=HOLD) if key.frame in moving else key for key in keys)
