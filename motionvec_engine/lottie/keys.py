"""Keys whose values are numbers, arrays or curves: quick to work on, before they become tracks."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from motionvec_engine.lottie.curves import Curves
from motionvec_engine.program import HOLD, LINEAR, Easing, Track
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
    """Linear keys through samples, as few as stay within `tolerance`. Unlike values are held."""
    kept, last = [0], len(frames) - 1

    def fits(start: int, end: int) -> bool:
        if gap(values[start], values[end]) == math.inf:
            return False
        span = frames[end] - frames[start]
        return all(
            gap(mix(values[start], values[end], (frames[n] - frames[start]) / span), values[n])
            <= tolerance
            for n in range(start + 1, end)
        )

    while (start := kept[-1]) < last:
        # Doubling, then halving, so that a long straight stretch is not quadratic.
        good, step = start + 1, 1
        while good + step <= last and fits(start, good + step):
            good, step = good + step, step * 2
        while step := step // 2:
            good += step * (good + step <= last and fits(start, good + step))
        kept.append(good)
    eases = [
        HOLD if gap(values[a], values[b]) == math.inf else LINEAR
        for a, b in zip(kept, [*kept[1:], last], strict=True)
    ]
    return Keys([frames[n] for n in kept], [values[n] for n in kept], eases)
