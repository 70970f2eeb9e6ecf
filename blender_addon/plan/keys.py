"""Tracks as the arrays that an F-curve is filled from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import HOLD, LINEAR, Steps, Track
from motionvec_engine.program.affine import Floats

from .space import Clock

# Blender's numbers for a key's interpolation.
CONSTANT, STRAIGHT, BEZIER = 0, 1, 2
# Frames. Blender merges keys that are a hundredth of a frame apart, or less.
KEY_GAP = 0.0105


class Keyframes(NamedTuple):
    """Rows of (frame, value). There are no handles when no segment is a Bézier."""

    points: Floats
    interpolation: NDArray[np.int32]
    left: Floats | None = None
    right: Floats | None = None


@dataclass(frozen=True)
class Channel:
    """One number in Blender over time: `track` × `gain` + `offset`."""

    track: Track
    gain: float = 1.0
    offset: float = 0.0

    @classmethod
    def stepped(cls, steps: Steps[Any], gain: float = 1.0, offset: float = 0.0) -> "Channel":
        holds = [HOLD] * len(steps.frames)
        return cls(Track.from_arrays(steps.frames, steps.values, holds), gain, offset)

    @classmethod
    def constant(cls, value: float) -> "Channel":
        return cls(Track.constant(float(value)))

    @classmethod
    def columns(cls, track: Track, rows: Sequence[Sequence[float]]) -> tuple["Channel", ...]:
        """A channel for each of the numbers that stand for a track's values, one row to a key."""
        columns = zip(*rows, strict=True)
        return tuple(cls(Track.from_arrays(track.frames, c, track.easings)) for c in columns)

    @property
    def first(self) -> float:
        return self.track.values[0] * self.gain + self.offset

    def keyframes(self, clock: Clock) -> Keyframes:
        values = np.array(self.track.values) * self.gain + self.offset
        points = np.stack([_spread(clock.to_scene(self.track.frames)), values], axis=1)
        easings = self.track.easings
        if easings.count(LINEAR) == len(easings):
            return Keyframes(points, np.full(len(points), STRAIGHT, np.int32))
        kinds = [CONSTANT if e.hold else STRAIGHT if e.linear else BEZIER for e in easings[:-1]]
        interpolation = np.array([*kinds, kinds[-1]], np.int32)
        if BEZIER not in kinds:
            return Keyframes(points, interpolation)
        handles = np.array([(e.x1, e.y1, e.x2, e.y2) for e in easings[:-1]])
        spans = np.diff(points, axis=0)
        right = points[:-1] + spans * handles[:, :2]
        left = points[:-1] + spans * handles[:, 2:]
        # The outer handles shape nothing yet. They lie flat, ready for a key added beyond them.
        before, after = points[0] - (spans[0, 0] / 3, 0), points[-1] + (spans[-1, 0] / 3, 0)
        return Keyframes(
            points, interpolation, np.vstack([before, left]), np.vstack([right, after])
        )


def _spread(frames: Floats) -> Floats:
    """Move keys that are too close apart, but never one that is on a whole frame."""
    for index in np.flatnonzero(np.diff(frames) < KEY_GAP):
        if frames[index + 1] % 1 == 0:
            frames[index] = frames[index + 1] - KEY_GAP
        else:
            frames[index + 1] = frames[index] + KEY_GAP
    return frames
