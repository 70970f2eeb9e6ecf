"""A value that changes over time: a number, a colour, a gradient or a path."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from numbers import Real
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.blending import blend, numbers_of, same_structure
from motionvec_engine.program.easing import HOLD, LINEAR, Easing, bezier, bezier_parameter
from motionvec_engine.program.errors import MotionVecError

T = TypeVar("T")
U = TypeVar("U")
_RECENT: dict[object, tuple[NDArray[np.intp], Floats]] = {}


class Key(NamedTuple):
    """A value at a frame, and the easing from here to the next key."""

    frame: float
    value: Any
    easing: Easing = LINEAR


@dataclass(frozen=True, init=False)
class Track(Generic[T]):
    """Keys in frame order. Before the first key and after the last, the value stays.

    A value is a number, or any tuple or record of numbers. Between two keys all its numbers
    travel in a straight line under one easing, so only a hold may change its structure.
    """

    frames: tuple[float, ...]
    values: tuple[T, ...]
    easings: tuple[Easing, ...]

    def __init__(self, keys: Iterable[Key | tuple[float, T] | tuple[float, T, Easing]]) -> None:
        full = [Key(*key) for key in keys]
        self._fill([k.frame for k in full], [k.value for k in full], [k.easing for k in full])

    @classmethod
    def constant(cls, value: Any) -> Track:
        return cls([Key(0, value)])

    @classmethod
    def from_arrays(
        cls, frames: ArrayLike, values: Any, easings: Iterable[Easing] | None = None
    ) -> Track:
        """The quick way to make many keys. They are linear unless `easings` says otherwise."""
        track = cls.__new__(cls)
        track._fill(frames, values, [LINEAR] * np.size(frames) if easings is None else easings)
        return track

    def _fill(self, frames: ArrayLike, values: Any, easings: Iterable[Easing]) -> None:
        times, eases = np.asarray(frames, float), [*easings]
        if not 0 < len(times) == len(values) == len(eases):
            raise MotionVecError("A track needs at least one key, each with a frame and a value.")
        numbers = None
        if isinstance(values[0], float | Real | np.generic | np.ndarray):
            numbers = np.asarray(values, float)
            finite, still = np.isfinite(numbers).all(), (numbers == numbers[0]).all()
            kept = numbers.tolist() if numbers.ndim == 1 else [*map(tuple, numbers.tolist())]
        else:
            kept = [*values]
            finite = np.isfinite([n for value in kept for n in numbers_of(value)]).all()
            still = all(value == kept[0] for value in kept[1:])
            for (start, end), ease in zip(pairwise(kept), eases, strict=False):
                if not ease.hold and not same_structure(start, end):
                    raise MotionVecError(
                        "A key cannot blend into the next: only values of one kind, with the same "
                        "numbers of nodes and stops, can. Use a hold."
                    )
        if not (finite and np.isfinite(times).all()):
            raise MotionVecError("A track's frames and values must be finite numbers.")
        if (times[1:] <= times[:-1]).any():
            raise MotionVecError("A track's keys must be in frame order, one to a frame.")
        # One spelling for each motion, so that equal tracks compare equal.
        if still:
            times, kept, eases = np.zeros(1), kept[:1], [LINEAR]
        eases[-1] = LINEAR
        object.__setattr__(self, "frames", tuple(times.tolist()))
        object.__setattr__(self, "values", tuple(kept))
        object.__setattr__(self, "easings", tuple(eases))
        if numbers is not None and not still:
            self.__dict__.update(_times=times.copy(), _numbers=numbers.copy())

    def __len__(self) -> int:
        return len(self.frames)

    @property
    def keys(self) -> tuple[Key, ...]:
        return tuple(map(Key, self.frames, self.values, self.easings))

    @property
    def is_constant(self) -> bool:
        return len(self.frames) == 1

    @property
    def is_scalar(self) -> bool:
        return isinstance(self.values[0], float)

    def map(self, change: Callable[[T], U]) -> Track[U]:
        """The same keys, each with its value changed."""
        return Track.from_arrays(self.frames, [*map(change, self.values)], self.easings)

    def at(self, frame: float) -> T:
        if self.is_constant:
            return self.values[0]
        index, progress = self.place(frame)
        if progress in (0, 1):
            return self.values[index + int(progress)]
        return blend(self.values[index], self.values[index + 1], progress)

    def place(self, frame: float) -> tuple[int, float]:
        """`locate` for one frame, in plain floats, which is twenty times quicker."""
        if self.is_constant:
            return 0, 0.0
        index = min(max(bisect_right(self.frames, frame) - 1, 0), len(self.frames) - 2)
        start, end = self.frames[index : index + 2]
        return index, self.easings[index].at((float(frame) - start) / (end - start))

    def sample(self, frames: ArrayLike) -> Floats:
        """The values at many frames, whole or not. One that is no number gives a row of its own."""
        at = np.atleast_1d(np.asarray(frames, float))
        values = self._numbers
        if values.ndim == 1 and self._handles is None:
            return (
                np.interp(at, self._times, values)
                if len(values) > 1
                else values.repeat(at.size).reshape(at.shape)
            )
        if self.is_constant:
            return np.repeat(values, len(at), axis=0)
        index, share = self.locate(at)
        start, end = values.take(index, 0), values[1:].take(index, 0)
        progress = share if values.ndim == 1 else share[:, None]
        return np.where(progress == 1, end, start + (end - start) * progress)

    def locate(self, frames: ArrayLike) -> tuple[NDArray[np.intp], Floats]:
        """For each frame, the key that it follows and its eased progress to the next."""
        at = np.atleast_1d(np.asarray(frames, float))
        if self.is_constant:
            return np.zeros(len(at), np.intp), np.zeros(len(at))
        if self._handles is None or len(at) < 32:
            return self._locate(at)
        # The channels of a node are often keyed together, and solving their eases is the cost.
        timing = self.frames, self._handles.tobytes(), at.tobytes()
        if (found := _RECENT.get(timing)) is None:
            if len(_RECENT) > 16:
                _RECENT.clear()
            found = _RECENT[timing] = self._locate(at)
        return found[0].copy(), found[1].copy()

    def _locate(self, at: Floats) -> tuple[NDArray[np.intp], Floats]:
        times = self._times
        index = times[1:-1].searchsorted(at, side="right")
        start = times[index]
        time = np.minimum(np.maximum((at - start) / (times[index + 1] - start), 0), 1)
        if self._handles is None:
            return index, time
        x1, y1, x2, y2, hold = self._handles.T.take(index, 1)
        progress = np.where(hold > 0, np.floor(time), time)
        bent = (hold == 0) & ((x1 != y1) | (x2 != y2)) & (time > 0) & (time < 1)
        if bent.any():
            parameter = bezier_parameter(x1[bent], x2[bent], time[bent])
            progress[bent] = bezier(y1[bent], y2[bent], parameter)
        return index, progress

    def split(self, frames: Iterable[float]) -> Track[T]:
        """The same motion, with a key at each of `frames` too. An extreme easing may need more."""
        keys = list(self.keys)
        cut = _split_segment if self.is_scalar else _split_blend
        for frame in sorted(set(map(float, frames)) - set(self.frames)):
            after = next((i for i, key in enumerate(keys) if key.frame > frame), len(keys))
            if after == 0:
                keys.insert(0, Key(frame, keys[0].value))
            elif after == len(keys):
                keys.append(Key(frame, keys[-1].value))
            elif keys[after - 1].frame < frame:  # An earlier cut may have needed this very key.
                keys[after - 1 : after] = cut(keys[after - 1], keys[after], frame)
        return Track(keys)

    @cached_property
    def _times(self) -> Floats:
        return np.array(self.frames)

    @cached_property
    def _numbers(self) -> Floats:
        if self.is_scalar:
            return np.array(self.values)
        rows = [*map(numbers_of, self.values)]
        if len({*map(len, rows)}) > 1:
            raise MotionVecError("Keys of different structures make no table. Use at(frame).")
        return np.array(rows, float)

    @cached_property
    def _handles(self) -> Floats | None:
        """Each key's easing handles, or nothing when every key is linear."""
        curved = [(n, e) for n, e in enumerate(self.easings) if e is not LINEAR and not e.linear]
        if not curved:
            return None
        handles = np.empty((len(self.easings), 5))
        handles[:] = LINEAR.x1, LINEAR.y1, LINEAR.x2, LINEAR.y2, 0
        handles[[n for n, _ in curved]] = [(e.x1, e.y1, e.x2, e.y2, e.hold) for _, e in curved]
        return handles

    @cached_property
    def jumps(self) -> Floats:
        """The frames at which a hold ends in another value."""
        held = () if self._handles is None else np.flatnonzero(self._handles[:-1, 4]).tolist()
        return np.array([self.frames[n + 1] for n in held if self.values[n] != self.values[n + 1]])


def _split_blend(start: Key, end: Key, frame: float) -> list[Key]:
    """The cut of a segment whose values are no numbers, by cutting its progress."""
    pieces = _split_segment(start._replace(value=0.0), end._replace(value=1.0), frame)
    return [
        key._replace(value=blend(start.value, end.value, key.value) if key.value else start.value)
        for key in pieces
    ]


def _split_segment(start: Key, end: Key, frame: float) -> list[Key]:
    """De Casteljau's cut of one segment: the keys at its start, at `frame`, and any more needed."""
    ease, rise = start.easing, end.value - start.value
    time = (frame - start.frame) / (end.frame - start.frame)
    if ease.hold:
        return [start, Key(frame, start.value, HOLD)]
    if ease.linear or rise == 0:
        return [start, Key(frame, start.value + rise * time)]
    return [
        Key(at, start.value + rise * progress, piece)
        for at, progress, piece in _cut_easing(ease, start.frame, end.frame, frame)
    ]


@lru_cache(maxsize=256)
def _cut_easing(ease: Easing, start: float, end: float, frame: float) -> list[Key]:
    """The keys of a progress from 0 to 1."""
    span = end - start
    s = float(bezier_parameter(ease.x1, ease.x2, np.asarray((frame - start) / span)))

    def stretch(first: float, low: float, last: float, high: float, tries: int = 3) -> list[Key]:
        """Keys from frame `first` up to `last`, as the parameter goes from `low` to `high`."""
        x1, y1, x2, y2 = ease.handles_between(low, high)
        levels = bezier(ease.y1, ease.y2, low), bezier(ease.y1, ease.y2, high)
        # One easing cannot return to its starting value, nor have a handle outside its time.
        middle = None
        if abs(levels[1] - levels[0]) < 1e-8 and high - low > 1e-4:
            middle = 0.6 * low + 0.4 * high
        elif x1 > 1 + 1e-9 or x2 < -1e-9:
            middle = (2 * ease.x1 - ease.x2) / (3 * (ease.x1 - ease.x2) + 1)  # x's inflection
        if middle is not None and tries:
            at = start + span * float(bezier(ease.x1, ease.x2, np.asarray(middle)))
            if first < at < last:
                before = stretch(first, low, at, middle, tries - 1)
                return before + stretch(at, middle, last, high, tries - 1)
        piece = Easing(min(max(x1, 0), 1), y1, min(max(x2, 0), 1), y2)
        return [Key(first, float(levels[0]), piece)]

    return stretch(start, 0, frame, s) + stretch(frame, s, end, 1)
