"""A number that changes over time."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import HOLD, LINEAR, Easing, bezier, bezier_parameter
from motionvec_engine.program.errors import MotionVecError


class Key(NamedTuple):
    """A value at a frame, and the easing from here to the next key."""

    frame: float
    value: float
    easing: Easing = LINEAR


@dataclass(frozen=True, init=False)
class Track:
    """Keys in frame order. Before the first key and after the last, the value stays."""

    frames: tuple[float, ...]
    values: tuple[float, ...]
    easings: tuple[Easing, ...]

    def __init__(self, keys: Iterable[Key | tuple[float, float]]) -> None:
        full = [Key(*key) for key in keys]
        self._fill([k.frame for k in full], [k.value for k in full], [k.easing for k in full])

    @classmethod
    def constant(cls, value: float) -> Track:
        return cls([Key(0, value)])

    @classmethod
    def from_arrays(
        cls, frames: ArrayLike, values: ArrayLike, easings: Iterable[Easing] | None = None
    ) -> Track:
        """The quick way to make many keys. They are linear unless `easings` says otherwise."""
        track = cls.__new__(cls)
        track._fill(frames, values, [LINEAR] * np.size(frames) if easings is None else easings)
        return track

    def _fill(self, frames: ArrayLike, values: ArrayLike, easings: Iterable[Easing]) -> None:
        times, numbers, eases = np.asarray(frames, float), np.asarray(values, float), [*easings]
        if not 0 < len(times) == len(numbers) == len(eases):
            raise MotionVecError("A track needs at least one key, each with a frame and a value.")
        if not (np.isfinite(times).all() and np.isfinite(numbers).all()):
            raise MotionVecError("A track's frames and values must be finite numbers.")
        if (np.diff(times) <= 0).any():
            raise MotionVecError("A track's keys must be in frame order, one to a frame.")
        # One spelling for each motion, so that equal tracks compare equal.
        if (numbers == numbers[0]).all():
            times, numbers, eases = np.zeros(1), numbers[:1], [LINEAR]
        eases[-1] = LINEAR
        object.__setattr__(self, "frames", tuple(times.tolist()))
        object.__setattr__(self, "values", tuple(numbers.tolist()))
        object.__setattr__(self, "easings", tuple(eases))

    def __len__(self) -> int:
        return len(self.frames)

    @property
    def keys(self) -> tuple[Key, ...]:
        return tuple(map(Key, self.frames, self.values, self.easings))

    @property
    def is_constant(self) -> bool:
        return len(self.frames) == 1

    def at(self, frame: float) -> float:
        return float(self.sample([frame])[0])

    def sample(self, frames: ArrayLike) -> Floats:
        """The values at many frames, whole or not."""
        at = np.atleast_1d(np.asarray(frames, float))
        times, values, handles = self._arrays
        if handles is None:
            return np.interp(at, times, values)
        index = np.clip(np.searchsorted(times, at, side="right") - 1, 0, len(times) - 2)
        time = np.clip((at - times[index]) / (times[index + 1] - times[index]), 0, 1)
        x1, y1, x2, y2, hold = handles[index].T
        progress = np.where(hold > 0, np.floor(time), time)
        bent = (hold == 0) & ((x1 != y1) | (x2 != y2))
        if bent.any():
            parameter = bezier_parameter(x1[bent], x2[bent], time[bent])
            progress[bent] = bezier(y1[bent], y2[bent], parameter)
        start, end = values[index], values[index + 1]
        return np.where(progress == 1, end, start + (end - start) * progress)

    def split(self, frames: Iterable[float]) -> Track:
        """The same motion, with a key at each of `frames` too. An extreme easing may need more."""
        keys = list(self.keys)
        for frame in sorted(set(map(float, frames)) - set(self.frames)):
            after = next((i for i, key in enumerate(keys) if key.frame > frame), len(keys))
            if after == 0:
                keys.insert(0, Key(frame, keys[0].value))
            elif after == len(keys):
                keys.append(Key(frame, keys[-1].value))
            else:
                keys[after - 1 : after] = _split_segment(keys[after - 1], keys[after], frame)
        return Track(keys)

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats, Floats | None]:
        """Frames, values and easing handles; no handles when every key is linear."""
        handles = None
        plain = self.easings[0] is LINEAR and self.easings.count(LINEAR) == len(self.easings)
        if not plain and not all(ease is LINEAR or ease.linear for ease in self.easings):
            handles = np.array([(e.x1, e.y1, e.x2, e.y2, e.hold) for e in self.easings], float)
        return np.array(self.frames), np.array(self.values), handles


def _split_segment(start: Key, end: Key, frame: float) -> list[Key]:
    """De Casteljau's cut of one segment: the keys at its start, at `frame`, and any more needed."""
    ease, rise = start.easing, end.value - start.value
    time = (frame - start.frame) / (end.frame - start.frame)
    if ease.hold:
        return [start, Key(frame, start.value, HOLD)]
    if ease.linear or rise == 0:
        return [start, Key(frame, start.value + rise * time)]
    s = float(bezier_parameter(ease.x1, ease.x2, np.asarray(time)))
    span = end.frame - start.frame

    def stretch(first: float, low: float, last: float, high: float, tries: int = 3) -> list[Key]:
        """Keys from frame `first` up to `last`, as the parameter goes from `low` to `high`."""
        x1, y1, x2, y2 = ease.handles_between(low, high)
        levels = bezier(ease.y1, ease.y2, np.array([low, high]))
        # One easing cannot return to its starting value, nor have a handle outside its time.
        middle = None
        if abs(levels[1] - levels[0]) < 1e-8 and high - low > 1e-4:
            middle = 0.6 * low + 0.4 * high
        elif x1 > 1 + 1e-9 or x2 < -1e-9:
            middle = (2 * ease.x1 - ease.x2) / (3 * (ease.x1 - ease.x2) + 1)  # x's inflection
        if middle is not None and tries:
            at = start.frame + span * float(bezier(ease.x1, ease.x2, np.asarray(middle)))
            if first < at < last:
                before = stretch(first, low, at, middle, tries - 1)
                return before + stretch(at, middle, last, high, tries - 1)
        piece = Easing(min(max(x1, 0), 1), y1, min(max(x2, 0), 1), y2)
        return [Key(first, start.value + rise * float(levels[0]), piece)]

    return stretch(start.frame, 0, frame, s) + stretch(frame, s, end.frame, 1)
