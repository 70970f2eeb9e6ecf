"""Keys as a file holds them: on a grid of time, with a row of numbers for each value."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program import HOLD, LINEAR, Easing, MotionVecError, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.numbers import LARGEST, rounded

TICKS = 1000
"""Steps of the time grid in one frame."""
# Ticks. A time this near a whole frame is that frame, which lets such keys have one digit less.
_SNAP = 5
# Keeps a move across a 1000-pixel frame within a tenth of a pixel of its curve.
EASING_DIGITS = 4


@dataclass(frozen=True, eq=False)
class Keys:
    """One easing for each key, leading to the next. The last is linear."""

    ticks: list[int]
    values: Floats
    easings: list[Easing]

    @classmethod
    def on_grid(cls, frames: ArrayLike, values: Floats, easings: Sequence[Easing]) -> Keys:
        """Round the times and easings. Keys that would meet are kept apart, the later in place."""
        eases = list(easings)
        if eases.count(LINEAR) < len(eases):
            eases = [*map(round_easing, eases[:-1]), LINEAR]
        return cls(spread(to_ticks(frames)), values, eases)

    @classmethod
    def of(cls, track: Track, values: ArrayLike) -> Keys:
        """Other values, a number or a row each, at the keys of a track."""
        rows = np.asarray(values, float).reshape(len(track), -1)
        if len(rows) == 1 or (rows == rows[0]).all():
            return cls([0], rows[:1], [LINEAR])
        return cls.on_grid(track.frames, rows, track.easings)

    @classmethod
    def constant(cls, row: ArrayLike) -> Keys:
        return cls([0], np.array([row], float), [LINEAR])

    @property
    def frames(self) -> Floats:
        return np.array(self.ticks) / TICKS

    @property
    def is_linear(self) -> bool:
        return self.easings.count(LINEAR) == len(self.easings)

    def same_timing(self, other: Keys) -> bool:
        return self.ticks == other.ticks and self.easings == other.easings

    def with_values(self, values: Floats) -> Keys:
        return Keys(self.ticks, values, self.easings)

    def at(self, frame: float) -> Floats:
        # Rounded, since 16.287 * 1000 falls just short of its key, where a hold has not yet jumped.
        tick = round(frame * TICKS, 6)
        index = bisect_right(self.ticks, tick) - 1
        if index < 0 or index == len(self.ticks) - 1 or tick == self.ticks[index]:
            return self.values[max(index, 0)]
        start, end = self.ticks[index : index + 2]
        progress = self.easings[index].at((tick - start) / (end - start))
        return self.values[index] + (self.values[index + 1] - self.values[index]) * progress

    def track(self, column: int) -> Track:
        return Track.from_arrays(self.frames, self.values[:, column], self.easings)


@lru_cache(maxsize=4096)
def round_easing(ease: Easing) -> Easing:
    if ease.hold:
        return HOLD
    if ease.linear:
        return LINEAR
    handles = ease.x1, ease.y1, ease.x2, ease.y2
    x1, y1, x2, y2 = short = tuple(round(float(value), EASING_DIGITS) for value in handles)
    if max(abs(y1), abs(y2)) > LARGEST:
        raise MotionVecError(f"An easing overshoots past the limit of {LARGEST:g}.")
    return LINEAR if (x1, x2) == (y1, y2) else ease if short == handles else Easing(x1, y1, x2, y2)


def to_ticks(frames: ArrayLike) -> list[int]:
    ticks = np.rint(rounded(frames, 3) * TICKS)
    whole = np.rint(ticks / TICKS) * TICKS
    return list(np.where(np.abs(ticks - whole) <= _SNAP, whole, ticks).astype(np.int64).tolist())


def spread(ticks: list[int]) -> list[int]:
    """Make rising times rise strictly, by moving the earlier of two back along the grid."""
    if len(set(ticks)) == len(ticks):
        return ticks
    apart = ticks.copy()
    for index in reversed(range(len(apart) - 1)):
        if apart[index] >= apart[index + 1]:
            beside_whole = apart[index + 1] % TICKS in (0, _SNAP + 1)
            apart[index] = apart[index + 1] - (_SNAP + 1 if beside_whole else 1)
    return apart
