"""The keys of a layer's property: a vector at each, and one easing for all of its numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from motionvec_engine.program import HOLD, LINEAR, Easing, Key, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import bezier

Flags = NDArray[np.bool_]
Span = tuple[int, int]
"""A first frame, and the frame after the last."""

# Frames. A value that moves and then jumps needs two keys, and keys cannot share a time.
INSTANT = 0.01


@dataclass(frozen=True, eq=False)
class Keys:
    """n frames, n×d values and n easings. An error up to `tolerance` in a value does not show."""

    frames: Floats
    values: Floats
    easings: tuple[Easing, ...]
    tolerance: float

    @classmethod
    def of(
        cls, frames: ArrayLike, values: ArrayLike, easings: Iterable[Easing], tolerance: float
    ) -> Keys:
        times = np.asarray(frames, float)
        rows = np.asarray(values, float).reshape(len(times), -1)
        return cls(times, rows, tuple(easings), tolerance).simplified()

    @classmethod
    def constant(cls, value: ArrayLike, tolerance: float) -> Keys:
        return cls.of([0], value, [HOLD], tolerance)

    @classmethod
    def from_track(cls, track: Track, tolerance: float) -> Keys:
        return cls.of(track.frames, track.values, track.easings, tolerance)

    @property
    def is_constant(self) -> bool:
        return len(self.frames) == 1

    @cached_property
    def holds(self) -> Flags:
        """For each segment, whether it is a hold."""
        return np.array([easing.hold for easing in self.easings[:-1]], bool)

    @cached_property
    def curved(self) -> Flags:
        """For each segment, whether it is neither a hold nor linear."""
        return np.array([not (e is LINEAR or e.hold or e.linear) for e in self.easings[:-1]], bool)

    @property
    def flat(self) -> Flags:
        """For each segment, whether it ends on the value that it starts with."""
        return np.all(self.values[1:] == self.values[:-1], axis=1)

    def with_values(self, values: ArrayLike, tolerance: float) -> Keys:
        return Keys.of(self.frames, values, self.easings, tolerance)

    def columns(self, start: int, stop: int) -> Keys:
        return self.with_values(self.values[:, start:stop], self.tolerance)

    def times(self, factors: ArrayLike) -> Keys:
        """The same keys in other units."""
        most = float(np.min(np.abs(factors))) * self.tolerance
        return replace(self, values=self.values * np.asarray(factors), tolerance=most)

    def rounded(self, slack: float = 1) -> Keys:
        """With the fewest decimals that stay within `slack` times the tolerance."""
        decimals = min(max(math.ceil(-math.log10(2 * self.tolerance * slack)), 0), 12)
        # Adding zero turns -0.0 into 0.0.
        return self.with_values(np.round(self.values, decimals) + 0.0, self.tolerance)

    def simplified(self) -> Keys:
        """Without the keys that change nothing. A flat segment becomes a hold."""
        flat = self.flat
        if flat.all():
            return Keys(np.zeros(1), self.values[:1], (HOLD,), self.tolerance)
        holds = np.append(self.holds | flat, True)
        keep = np.append(True, ~(flat & holds[1:]))
        straight = ~(holds[:-1] | self.curved)
        slopes = np.diff(self.values, axis=0) / np.diff(self.frames)[:, None]
        in_line = np.all(np.abs(np.diff(slopes, axis=0)) < 1e-10, axis=1)
        keep[1:-1] &= ~(straight[1:] & straight[:-1] & in_line)
        kept = np.flatnonzero(keep)
        if np.array_equal(self.values[kept[0]], self.values[kept[1]]):
            kept = kept[1:]
        held = holds.tolist()
        easings = tuple(HOLD if held[i] else self.easings[i] for i in kept.tolist())
        return Keys(self.frames[kept], self.values[kept], easings, self.tolerance)

    def split(self, frames: ArrayLike) -> Keys:
        """The same motion, with a key at each of `frames` too."""
        times = np.union1d(self.frames, np.asarray(frames, float))
        if len(times) == len(self.frames):
            return self
        source = np.searchsorted(self.frames, times, side="right") - 1
        values = np.stack([np.interp(times, self.frames, v) for v in self.values.T], axis=1)
        # Index -1 is the time before the first key, which holds as the time after the last does.
        held = np.append(self.holds, True)[source]
        values[held] = self.values[np.maximum(source[held], 0)]
        padded = (*self.easings[:-1], HOLD)
        easings = [padded[index] for index in source.tolist()]
        for segment in np.flatnonzero(self.curved).tolist():
            rows = np.flatnonzero(source == segment)
            if len(rows) > 1:
                ends = self.frames[segment : segment + 2].tolist()
                whole = Track([Key(ends[0], 0, self.easings[segment]), Key(ends[1], 1)])
                parts = whole.split(times[rows[1:]])
                start, end = self.values[segment : segment + 2]
                values[rows] = start + np.outer(parts.values[:-1], end - start)
                easings[rows[0] : rows[-1] + 1] = parts.easings[:-1]
        return Keys(times, values, tuple(easings), self.tolerance)

    def subdivided(self, too_rough: Callable[[Keys], Flags]) -> Keys:
        """The same motion, with segments halved until `too_rough` passes them.

        Cuts fall on whole frames, or else on half frames, which a faster display shows too.
        """
        keys = self
        while not keys.is_constant:
            starts, ends = keys.frames[:-1] + INSTANT / 2, keys.frames[1:] - INSTANT / 2
            whole, half = np.round((starts + ends) / 2), np.round(starts + ends) / 2
            cuts = np.where((starts < whole) & (whole < ends), whole, half)
            rough = too_rough(keys) & ~keys.holds & (starts < cuts) & (cuts < ends)
            if not rough.any():
                break
            keys = keys.split(cuts[rough])
        return keys

    def extremes(self) -> tuple[Floats, Floats]:
        """For each segment, the least and the greatest progress: 0 and 1, but for an overshoot."""
        low, high = np.zeros(len(self.holds)), np.ones(len(self.holds))
        for segment in np.flatnonzero(self.curved).tolist():
            low[segment], high[segment] = _progress_range(self.easings[segment])
        return low, high

    def partway(self, progress: Floats) -> Floats:
        """For each segment, the value at a progress."""
        return self.values[:-1] + progress[:, None] * np.diff(self.values, axis=0)

    def clipped(self, low: float, high: float) -> Keys:
        """Kept between two bounds, as the model keeps opacities and colours. Players do not."""

        def crosses(keys: Keys) -> Flags:
            reached = np.stack([keys.partway(progress) for progress in keys.extremes()])
            least, most = reached.min(axis=0), reached.max(axis=0)
            under = (least < low - self.tolerance) & (most > low)
            over = (most > high + self.tolerance) & (least < high)
            return np.any(under | over, axis=1)

        keys = self.subdivided(crosses)
        easings = [
            LINEAR if crossing and not easing.hold else easing
            for easing, crossing in zip(keys.easings, [*crosses(keys), False], strict=True)
        ]
        return Keys.of(keys.frames, np.clip(keys.values, low, high), easings, self.tolerance)

    def gated(self, spans: list[Span], clip_end: float) -> Keys:
        """Zero after each span, until the next. Nothing need be switched off at `clip_end`."""
        stops = [end - INSTANT if end < clip_end else end for _, end in spans]
        keys = self.split([*(first for first, _ in spans), *stops])
        frames: list[float] = []
        values: list[float] = []
        easings: list[Easing] = []
        for (first, end), stop in zip(spans, stops, strict=True):
            start, last = np.searchsorted(keys.frames, [first, stop]).tolist()
            frames += keys.frames[start : last + 1].tolist()
            values += keys.values[start : last + 1, 0].tolist()
            easings += [*keys.easings[start:last], HOLD]
            if stop < end:
                frames.append(end)
                values.append(0)
                easings.append(HOLD)
        return Keys.of(frames, values, easings, self.tolerance)


def joined(first: Keys, second: Keys) -> Keys | None:
    """Both as one property, or None where they would need two easings at once."""
    frames = np.union1d(*(keys.frames if not keys.is_constant else [] for keys in (first, second)))
    a, b = (_on_frames(keys, frames if len(frames) else np.zeros(1)) for keys in (first, second))
    easings = []
    pairs = zip(a.easings, b.easings, a.flat.tolist(), b.flat.tolist(), strict=False)
    for one, other, one_rests, other_rests in pairs:
        agree = one is other or one == other or (one.linear and other.linear)
        if not (agree or one_rests or other_rests):
            return None
        easings.append(other if one_rests else one)
    tolerance = min(first.tolerance, second.tolerance)
    return Keys(a.frames, np.hstack([a.values, b.values]), (*easings, HOLD), tolerance)


def _on_frames(keys: Keys, frames: Floats) -> Keys:
    if not keys.is_constant:
        return keys.split(frames)
    values = np.repeat(keys.values, len(frames), axis=0)
    return Keys(frames, values, (HOLD,) * len(frames), keys.tolerance)


def merged_spans(spans: Iterable[Span]) -> list[Span]:
    """Spans in order, with those that touch made one."""
    merged: list[Span] = []
    for first, end in spans:
        if merged and merged[-1][1] >= first:
            merged[-1] = merged[-1][0], end
        else:
            merged.append((first, end))
    return merged


@lru_cache(maxsize=4096)
def _progress_range(easing: Easing) -> tuple[float, float]:
    progress = bezier(easing.y1, easing.y2, np.linspace(0, 1, 129))
    return float(progress.min()), float(progress.max())
