"""Travel along a curve."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import HOLD, LINEAR
from motionvec_engine.program.geometry import Contour
from motionvec_engine.program.limits import MAX_FRAMES
from motionvec_engine.program.track import Track

_STEPS = 96
"""Chords to a segment, in measuring distance along it."""


@dataclass(frozen=True)
class MotionPath:
    """A position that moves along `route`, with `progress` counting its segments.

    At a progress of 2 it is on the third node, and at 2.5 half way by distance to the fourth.
    So a designer's path has the keys 0, 1, 2 and so on, and a retime changes `progress` alone.
    """

    route: Contour
    progress: Track[float]

    def sample(self, frames: ArrayLike) -> Floats:
        """n×2 positions. Progress beyond the route's ends stays on them."""
        marks, points = self._table
        along = self.progress.sample(frames)
        return np.stack([np.interp(along, marks, axis) for axis in points.T], axis=1)

    def channels(self) -> tuple[Track[float], Track[float]]:
        """x and y as plain tracks, with a key on every half frame of travel."""
        frames, eases = [], []
        for key, (end, value, _) in pairwise(self.progress.keys):
            # A file may have keys at absurd times, far outside any clip.
            first, last = np.clip([2 * key.frame, 2 * end], -1, 2 * MAX_FRAMES)
            waits = key.easing.hold or key.value == value
            moving = [] if waits else (np.arange(np.floor(first) + 1, np.ceil(last)) / 2).tolist()
            frames += [key.frame, *moving]
            eases += [HOLD] if key.easing.hold else [LINEAR] * (1 + len(moving))
        frames.append(self.progress.frames[-1])
        x, y = self.sample(frames).T
        eases.append(LINEAR)
        return Track.from_arrays(frames, x, eases), Track.from_arrays(frames, y, eases)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """Points along the route, and the progress at each."""
        points = self.route.flatten(_STEPS)
        chords = np.hypot(*np.diff(points, axis=0).T).reshape(-1, _STEPS) + 1e-12
        shares = np.cumsum(chords, axis=1) / chords.sum(axis=1, keepdims=True)
        return np.concatenate([[0.0], (shares + np.arange(len(shares))[:, None]).ravel()]), points
