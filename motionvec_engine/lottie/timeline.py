"""The time of one composition or layer, and keys that are worked out from other keys in it."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from motionvec_engine.lottie.curves import Curves
from motionvec_engine.lottie.document import Document
from motionvec_engine.lottie.keys import Keys, gap, mix, thinned
from motionvec_engine.lowering.tracks import INSTANT
from motionvec_engine.program import HOLD, LINEAR, Easing, Steps

PIXELS = 0.05
"""How far a worked-out position may stray."""
SHARE = 0.0005
"""Likewise for a scale, an opacity or a trim."""
# Frames to one side of a key, from which its value on that side is read.
_BESIDE = 1e-6
# Frames. Files at 29.97 frames a second start their layers a little after the frame they mean.
_EARLY = 1e-3


@dataclass(frozen=True)
class Timeline:
    """`clock` gives the file's time at each of the program's frames. Only `first` to `end` show."""

    document: Document
    clock: Keys
    first: int
    end: int
    layer: str = ""

    def lose(self, what: str) -> None:
        self.document.lose(what, self.layer)

    def remapped(self, clock: Keys) -> Timeline:
        return replace(self, clock=clock)

    def showing(self, start: float, stop: float) -> Steps[bool]:
        """The frames at which the file's time is from `start` up to `stop`."""
        return self.when(self.clock, start, stop)

    def when(self, keys: Keys, low: float, high: float) -> Steps[bool]:
        """The frames at which a number is from `low` up to `high`."""
        frames: Iterable[int] = range(self.first, self.end) if keys.moves else [self.first]
        if line := _line(keys, self.first, self.end):
            crossings = [(bound - line[1]) / line[0] for bound in (low, high)]
            inside = [math.floor(f) for f in crossings if self.first - 2 < f < self.end + 2]
            near = {f + step for f in inside for step in (-1, 0, 1, 2)} | {self.first}
            frames = sorted(f for f in near if self.first <= f < self.end)
        elif keys.moves:
            self.document.spend((self.end - self.first) / 8)
        return Steps((f, bool(low <= keys.at(f + _BESIDE) + _EARLY < high)) for f in frames)

    def during(self, visible: Steps[bool]) -> Timeline | None:
        """For what only matters while `visible`, if it ever is."""
        runs = [(first, last) for first, last, shown in visible.runs(self.end) if shown]
        if not runs or runs[-1][1] < self.first:
            return None
        return replace(self, first=max(runs[0][0], self.first), end=runs[-1][1] + 1)

    def play(self, keys: Keys, tolerance: float) -> Keys:
        """Keys in the file's time, as the program's frames show them."""
        if not keys.moves:
            return keys
        if (line := _line(self.clock, self.first, self.end)) and 0.01 < line[0] < 50:
            frames = [round((time - line[1]) / line[0], 5) + 0.0 for time in keys.frames]
            return Keys(frames, keys.values, keys.eases).around(self.first, self.end)
        breaks = self._breaks([self.clock])
        for start, end in pairwise(breaks[:]):
            if self.clock.ease_between(start, end) == LINEAR:
                early, late = self.clock.at(start + _BESIDE), self.clock.at(end - _BESIDE)
                low, high = bisect_right(keys.frames, min(early, late)), max(early, late)
                passed = keys.frames[low : bisect_left(keys.frames, high)]
                self.document.spend(len(passed))
                breaks += [start + (end - start) * (t - early) / (late - early) for t in passed]

        def guesses(start: float, end: float) -> list[Easing]:
            pace = self.clock.ease_between(start, end)
            early, late = self.clock.at(start + _BESIDE), self.clock.at(end - _BESIDE)
            if pace != LINEAR:
                return [pace] if pace else []
            own = keys.ease_between(min(early, late), max(early, late))
            if own and late < early:
                own = Easing(1 - own.x2, 1 - own.y2, 1 - own.x1, 1 - own.y1)
            return [own] if own else []

        held = all(ease.hold for ease in keys.eases[:-1])
        return self._follow(lambda f: keys.at(self.clock.at(f)), breaks, guesses, tolerance, held)

    def combine(
        self, build: Callable[..., Any], *sources: Keys, tolerance: float, linear: bool = False
    ) -> Keys:
        """Keys for `build(*values)`: those of the sources wherever one of their eases fits.

        If `build` is `linear` in all its arguments together, keys that they share need no check.
        """
        moving = [source for source in sources if source.moves]

        def value_at(frame: float) -> Any:
            return build(*(source.at(frame) for source in sources))

        if not moving:
            return Keys.constant(value_at(0))
        lead = moving[0]
        if linear and all(s.frames == lead.frames and s.eases == lead.eases for s in moving):
            values = [*map(value_at, lead.frames)]
            self.document.spend(len(values) * _weight(values[0]) / 4)
            return Keys(lead.frames, values, lead.eases).around(self.first, self.end)

        def guesses(start: float, end: float) -> list[Easing]:
            eases = (source.ease_between(start, end) for source in moving)
            return list(dict.fromkeys(filter(None, eases)))

        return self._follow(value_at, self._breaks(moving), guesses, tolerance, cost=len(sources))

    def _breaks(self, sources: list[Keys]) -> list[float]:
        frames = {frame for source in sources for frame in source.frames}
        return sorted({float(min(max(frame, self.first), self.end)) for frame in frames})

    def _follow(
        self,
        value_at: Callable[[float], Any],
        breaks: list[float],
        guesses: Callable[[float, float], list[Easing]],
        tolerance: float,
        held: bool = False,
        cost: int = 1,
    ) -> Keys:
        """A key on each break, with a guessed ease if one fits every frame, or else more keys."""
        breaks = _apart(sorted(breaks))
        keys = Keys([], [], [])

        def add(frame: float, value: Any, ease: Easing) -> None:
            if not keys.frames or frame - keys.frames[-1] > INSTANT / 10:
                keys.add(round(frame, 5), value, ease)

        value = value_at(breaks[0] + _BESIDE)
        if breaks[0] > self.first and gap(before := value_at(self.first), value) > 1e-6:
            add(self.first, before, HOLD)
        weight = max(_weight(value), cost / 4)
        for start, end in pairwise(breaks):
            self.document.spend(weight)
            following = value_at(end + _BESIDE)
            if eases := guesses(start, end):
                between = range(math.floor(start + INSTANT) + 1, math.ceil(end - INSTANT))
                self.document.spend(weight * len(between))
                frames = [start, *between, end]
                values = [value, *(value_at(f + _BESIDE) for f in between), value_at(end - _BESIDE)]
                stretch = _fitted(frames, values, eases, tolerance, held)
                for key in list(zip(stretch.frames, stretch.values, stretch.eases, strict=True))[
                    :-1
                ]:
                    add(*key)
                if (jump := gap(values[-1], following)) > tolerance:
                    if jump < math.inf and not held and end - INSTANT > keys.frames[-1]:
                        add(end - INSTANT, values[-1], HOLD)
                    keys.eases[-1] = HOLD
            else:
                add(start, value, HOLD if gap(value, following) > 1e-9 else LINEAR)
            value = following
        add(breaks[-1], value, LINEAR)
        for n, (a, b) in enumerate(pairwise(keys.values)):
            if gap(a, b) == math.inf:
                keys.eases[n] = HOLD
        return keys.around(self.first, self.end)


def _fitted(
    frames: list[float], values: list[Any], eases: list[Easing], tolerance: float, held: bool
) -> Keys:
    if held:
        changes = [n for n in range(1, len(frames) - 1) if gap(values[n - 1], values[n])]
        kept = [0, *changes, len(frames) - 1]
        return Keys([frames[n] for n in kept], [values[n] for n in kept], [HOLD] * len(kept))
    (start, *_, end), (first, *_, last) = frames, values
    if gap(first, last) < math.inf:
        for ease in eases:
            if all(
                gap(mix(first, last, ease.at((frame - start) / (end - start))), value) <= tolerance
                for frame, value in zip(frames[1:-1], values[1:-1], strict=True)
            ):
                return Keys([start, end], [first, last], [ease, LINEAR])
    return thinned(frames, values, tolerance)


def _line(keys: Keys, first: int, end: int) -> tuple[float, float] | None:
    """The slope and the value at frame 0, if the keys are one straight line over these frames."""
    if len(keys.frames) != 2 or not keys.eases[0].linear or keys.values[0] == keys.values[1]:
        return None
    if keys.frames[0] > first or keys.frames[1] < end:
        return None
    slope = (keys.values[1] - keys.values[0]) / (keys.frames[1] - keys.frames[0])
    return slope, keys.values[0] - slope * keys.frames[0]


def _apart(frames: list[float]) -> list[float]:
    kept = frames[:1]
    for frame in frames[1:]:
        if frame - kept[-1] > INSTANT / 5:
            kept.append(frame)
        else:
            kept[-1] = frame
    return kept


def _weight(value: Any) -> float:
    if isinstance(value, Curves):
        return 1 + sum(2 + len(chain) / 8 for chain in value.chains)
    return 1 + np.size(value) / 16
