"""A transition: some frames that show two shots at once."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from motionvec_engine.program import LINEAR, Easing, Group, Key, Track
from motionvec_engine.program.easing import NAMED_EASINGS
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.keyframes.channel import Signal, Timing, fit_channel
from motionvec_engine.vectorize.reels import Window

MOST_SECONDS = 2.5
"""A longer change is the story of one shot."""
_EASINGS = (*(e for e in NAMED_EASINGS.values() if not e.hold), Easing(1 / 3, 0, 2 / 3, 1))


@dataclass(frozen=True, eq=False)
class Transition(ABC):
    progress: Track
    """From 0 to 1, with its first and last keys on frames that show one shot alone."""

    @property
    def frames(self) -> range:
        """Those that show both shots."""
        return range(int(self.progress.frames[0]) + 1, int(self.progress.frames[-1]))

    def share(self, frame: int, incoming: bool) -> float:
        progress = self.progress.at(frame)
        return progress if incoming else 1 - progress

    def legible(self, incoming: bool) -> int:
        """In how many of its frames one of the shots can be made out."""
        least = self.least_share(incoming)
        return sum(self.share(frame, incoming) >= least for frame in self.frames)

    @abstractmethod
    def least_share(self, incoming: bool) -> float:
        """A shot that is less of a frame than this cannot be made out in it."""

    def hidden(self, frame: int, incoming: bool) -> Window | None:
        """The part of one shot's own picture that does not show."""
        return None

    @abstractmethod
    def unmixed(self, rows: Array, frame: int, incoming: bool, own: Array, other: Array) -> Array:
        """One shot's picture in a frame, given the nearest frames that show each shot alone."""

    @abstractmethod
    def key(self, shot: Group, incoming: bool) -> None:
        """Give one of the shots its part in it. The incoming one is in front."""


def fit_progress(frames: Array, values: Array, tolerance: float) -> Track:
    """Keys for measured values that go from 0 to 1: two with a usual easing, if those will do."""
    inside = np.flatnonzero((values > 2 * tolerance) & (values < 1 - 2 * tolerance))
    first, last = inside[[0, -1]]
    tracks: Iterator[Track] = (
        Track([Key(start, 0.0, easing), Key(stop, 1.0, LINEAR)])
        for start, stop, easing in product(frames[:first], frames[last + 1 :], _EASINGS)
    )
    best = min(tracks, key=lambda track: np.square(track.sample(frames) - values).sum())
    if np.abs(best.sample(frames) - values).max() <= tolerance:
        return best
    tolerance /= 2
    start, stop = np.flatnonzero(values < tolerance), np.flatnonzero(values > 1 - tolerance)
    kept = slice(start[start < first].max(initial=0), stop[stop > last].min(initial=10**9) + 1)
    values = np.array([0.0, *values[kept][1:-1], 1.0])
    allowed = np.pad(np.full(len(values) - 2, tolerance), 1)
    reach = np.full(len(values), 1 / tolerance)
    signal = Signal(frames[kept].astype(float), values, reach, values - allowed, values + allowed)
    return fit_channel(signal, Timing())[0]


def add_keys(shot: Group, name: str, keys: Track) -> None:
    """After any that the shot came in by."""
    earlier = getattr(shot, name)
    kept = () if earlier.is_constant else [k for k in earlier.keys if k.frame < keys.frames[0]]
    setattr(shot, name, Track([*kept, *keys.keys]))


def runs(flags: Array, gap: int) -> Iterator[tuple[int, int]]:
    """The first and last index of each run of set flags, which may have `gap` clear in a row."""
    found = np.flatnonzero(flags)
    for run in np.split(found, np.flatnonzero(np.diff(found) > gap + 1) + 1) if len(found) else ():
        yield int(run[0]), int(run[-1])
