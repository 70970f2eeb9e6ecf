"""Keys whose values are numbers, arrays or curves: quick to work on, before they become tracks."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from motionvec_engine.lottie.curves import Curves
from motionvec_engine.program import HOLD, LINEAR, Easing, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import bezier_parameter

# Frames. A moment this near a key is on it, however steep the ease.
_NEAR = 1e-4


def mix(a: Any, b: Any, progress: float) -> Any:
    if isinstance(a, Curves):
        chains = zip(a.chains, b.chains, strict=True)
        return Curves(tuple(p + (q - p) * progress for p, q in chains), a.closed)
    return a + (b - a) * progress


def gap(a: Any, b: Any) -> float:
    """The most that any number differs by. Values that cannot blend are infinitely far apart."""
    if isinstance(a, Curves):
        if a.closed != b.closed:
            return math.inf
        return max(map(gap, a.chains, b.chains), default=0.0)
    if isinstance(a, np.ndarray):
        return float(abs(a - b).max(initial=0)) if a.shape == b.shape else math.inf
    return float(abs(a - b))


@dataclass(eq=False, slots=True)
class Keys:
    frames: list[float]
    values: list[Any]
    eases: list[Easing]

    @classmethod
    def constant(cls, value: Any) -> Keys:
        return cls([0.0], [value], [LINEAR])

    @property
    def moves(self) -> bool:
        return len(self.frames) > 1

    @property
    def first(self) -> Any:
        return self.values[0]

    def add(self, frame: float, value: Any, ease: Easing) -> None:
        self.frames.append(frame)
        self.values.append(value)
        self.eases.append(ease)

    def is_always(self, value: float) -> bool:
        return not self.moves and gap(self.first, value) < 1e-9

    def at(self, frame: float) -> Any:
        index = bisect_right(self.frames, frame) - 1
        if index < 0 or index == len(self.frames) - 1:
            return self.values[max(index, 0)]
        start, end, ease = self.frames[index], self.frames[index + 1], self.eases[index]
        if ease.hold or frame - start < _NEAR:
            return self.values[index]
        if end - frame < _NEAR:
            return self.values[index + 1]
        progress = ease.at((frame - start) / (end - start))
        return mix(self.values[index], self.values[index + 1], progress)

    def ease_between(self, low: float, high: float) -> Easing | None:
        """How it travels between two frames that have no key between them, unless it rests."""
        index = bisect_right(self.frames, (low + high) / 2) - 1
        if not 0 <= index < len(self.frames) - 1:
            return None
        start, end, ease = self.frames[index], self.frames[index + 1], self.eases[index]
        if ease.hold or not gap(*self.values[index : index + 2]):
            return None
        if ease.linear or (low - start < _NEAR and end - high < _NEAR):
            return ease
        times = (np.asarray((frame - start) / (end - start)) for frame in (low, high))
        x1, y1, x2, y2 = ease.handles_between(
            *(float(bezier_parameter(ease.x1, ease.x2, time)) for time in times)
        )
        return Easing(min(max(x1, 0), 1), y1, min(max(x2, 0), 1), y2)

    def around(self, low: float, high: float) -> Keys:
        """Only the keys that matter between two frames. Keys that change nothing become one."""
        first = max(bisect_right(self.frames, low) - 1, 0)
        part = slice(first, max(bisect_left(self.frames, high), first) + 1)
        values = self.values[part]
        if all(gap(values[0], value) < 1e-9 for value in values[1:]):
            return Keys.constant(values[0])
        return Keys(self.frames[part], values, self.eases[part])

    def map(self, change: Callable[[Any], Any]) -> Keys:
        """The same keys with other values, which is the same motion if `change` is linear."""
        return Keys(self.frames, [*map(change, self.values)], self.eases)

    def times(self, factor: float) -> Keys:
        return self.map(lambda value: value * factor + 0.0)

    def column(self, index: int) -> Keys:
        """One number of each array."""
        return self.map(lambda row: float(row[index])).around(-math.inf, math.inf)

    def track(self, convert: Callable[[Any], Any] = float) -> Track:
        return Track.from_arrays(self.frames, [*map(convert, self.values)], self.eases)


def thinned(frames: list[float], values: list[Any], tolerance: float) -> Keys:
    """Eased keys through samples, as few as stay within `tolerance`. Unlike values are held."""
    keys, times, start = Keys([], [], []), np.array(frames), 0
    for _, run in groupby(values, key=_structure):
        rows = np.array([*map(_numbers, run)])
        own, at, last = times[start : start + len(rows)], 0, len(rows) - 1
        while at < last:
            # Doubling, then halving, so that a long stretch is not quadratic.
            end, ease, step, growing = at + 1, LINEAR, 1, True
            while step:
                part = slice(at, end + step + 1)
                fit = (
                    _ease_through(own[part], rows[part], tolerance) if end + step <= last else None
                )
                end, ease = (end + step, fit) if fit else (end, ease)
                growing = growing and fit is not None
                step = step * 2 if growing else step // 2
            keys.add(frames[start + at], values[start + at], ease)
            at = end
        keys.add(frames[start + last], values[start + last], HOLD)
        start += len(rows)
    return keys


def _ease_through(times: Floats, rows: Floats, tolerance: float) -> Easing | None:
    """One that takes the first row to the last by way of all the others, and never turns back."""
    time, offsets = (times - times[0]) / (times[-1] - times[0]), rows - rows[0]
    chord = offsets[-1]
    if abs(offsets - time[:, None] * chord).max(initial=0) <= tolerance:
        return LINEAR
    if not chord.any():
        return None
    # With its x handles at the thirds, an ease is linear in its y handles.
    basis = 3 * (time * (1 - time))[:, None] * np.stack([1 - time, time], axis=1)
    rest = offsets @ chord / (chord @ chord) - time
    normal = basis.T @ basis + 1e-9 * np.eye(2)
    handles = np.clip(np.linalg.solve(normal, basis.T @ rest) + np.array([1, 2]) / 3, 0, 1).round(4)
    if abs(offsets - (basis @ handles + time**3)[:, None] * chord).max() > tolerance:
        return None
    return Easing(1 / 3, float(handles[0]), 2 / 3, float(handles[1]))


def _structure(value: Any) -> object:
    return (
        (value.closed, [*map(len, value.chains)]) if isinstance(value, Curves) else np.shape(value)
    )


def _numbers(value: Any) -> Floats:
    array = np.concatenate([[], *value.chains]) if isinstance(value, Curves) else np.ravel(value)
    return array.view(float) if array.dtype == complex else array.astype(float)
