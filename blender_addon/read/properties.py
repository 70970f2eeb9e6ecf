"""A value that Blender keeps as several numbers, each with keys of its own, as one track."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from motionvec_engine.program import HOLD, LINEAR, Easing, Track

# How far a number may stray from the easing that a whole blend shares, as a share of its change.
EASING_SLACK = 2e-3
# The fewest moments at which a stretch between two keys is compared with that easing.
FEWEST_SAMPLES = 9


class Property(NamedTuple):
    numbers: list[Track]
    sample: Callable[[list[float]], list[Any]]
    """The value at each of some frames."""

    @classmethod
    def of_number(cls, track: Track) -> "Property":
        return cls([track], lambda frames: track.sample(frames).tolist())

    @classmethod
    def of_rows(cls, numbers: list[Track], build: Callable[[list[float]], Any]) -> "Property":
        def sample(frames: list[float]) -> list[Any]:
            return [*map(build, np.transpose([n.sample(frames) for n in numbers]).tolist())]

        return cls(numbers, sample)

    @property
    def moving(self) -> list[Track]:
        return [track for track in self.numbers if not track.is_constant]

    def track(self) -> Track:
        times = sorted({frame for track in self.moving for frame in track.frames}) or [0.0]
        frames, easings = zip(*_shared_keys(self.moving, times), strict=True)
        return Track.from_arrays(frames, self.sample([*frames]), easings)


def whole_keys(tracks: Sequence[Track], first: int, end: float) -> list[tuple[float, Easing]]:
    """The keys that serve all the tracks, on whole frames from `first` until just before `end`."""
    whole = {near(f) for track in tracks for f in track.frames for near in (math.floor, math.ceil)}
    return _shared_keys(tracks, sorted({first, *(int(min(max(f, first), end - 1)) for f in whole)}))


def _shared_keys(tracks: Sequence[Track], frames: Sequence[float]) -> list[tuple[float, Easing]]:
    """Each frame, and the easing that all the tracks have from it to the next.

    A blend has one easing for all its numbers. Where they disagree, every frame is a key.
    """
    keys = []
    for start, stop in pairwise(frames):
        easing = _shared_easing(tracks, start, stop)
        between = range(math.floor(start) + 1, math.ceil(stop)) if easing is None else ()
        keys += [(frame, easing or LINEAR) for frame in (start, *between)]
    return [*keys, (frames[-1], HOLD)]


def _shared_easing(tracks: Sequence[Track], start: float, stop: float) -> Easing | None:
    frames = np.linspace(start, stop, max(round(stop - start) + 1, FEWEST_SAMPLES))
    near = [track for track in tracks if track.frames[0] < stop and track.frames[-1] > start]
    samples = np.array([track.sample(frames) for track in near]).reshape(-1, len(frames))
    moved = samples - samples[:, :1]
    if not moved.any():
        return HOLD
    lead = near[int(np.abs(moved[:, -1]).argmax())].split([start, stop])
    easing = lead.easings[lead.frames.index(start)]
    expected = moved[:, -1:] * easing((frames - start) / (stop - start))
    slack = EASING_SLACK * np.abs(moved[:, -1:]) + 1e-6
    return easing if (np.abs(moved - expected) <= slack).all() else None
