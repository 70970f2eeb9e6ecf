"""The keys of a layer's property: a vector at each, and one easing for all of its numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike, NDArray

from motionvec_engine.program import HOLD, LINEAR, Easing, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import bezier, bezier_parameter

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
    def _kinds(self) -> NDArray[np.uint8]:
        kinds = [0 if e is LINEAR or e.linear else 1 if e.hold else 2 for e in self.easings[:-1]]
        return np.frombuffer(bytes(kinds), np.uint8)

    @property
    def holds(self) -> Flags:
        """For each segment, whether it is a hold."""
        return self._kinds == 1

    @property
    def curved(self) -> Flags:
        """For each segment, whether it is neither a hold nor linear."""
        return self._kinds == 2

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
        keys = replace(self, values=np.round(self.values, decimals) + 0.0)
        return keys.simplified() if not keys.is_constant and keys.flat.any() else keys

    def simplified(self) -> Keys:
        """Without the keys that change nothing. A flat segment becomes a hold."""
        if self.is_constant or (flat := self.flat).all():
            return Keys(np.zeros(1), self.values[:1], (HOLD,), self.tolerance)
        frames, values = self.frames, self.values
        slopes = (values[1:] - values[:-1]) / (frames[1:] - frames[:-1])[:, None]
        in_line = (np.abs(slopes[1:] - slopes[:-1]) < 1e-10).all(axis=1)
        if not (flat.any() or in_line.any()):
            return self
        holds = np.append(self.holds | flat, True)
        keep = np.append(True, ~(flat & holds[1:]))
        straight = ~(holds[:-1] | self.curved)
        keep[1:-1] &= ~(straight[1:] & straight[:-1] & in_line)
        kept = np.flatnonzero(keep)
        if np.array_equal(values[kept[0]], values[kept[1]]):
            kept = kept[1:]
        easings = list(self.easings)
        for index in np.flatnonzero(holds).tolist():
            easings[index] = HOLD
        return Keys(frames[kept], values[kept], itemgetter(*kept.tolist())(easings), self.tolerance)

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
        wanted = [times]
        for segment in np.flatnonzero(self.curved).tolist():
            rows = np.flatnonzero(source == segment)
            if len(rows) == 1:
                continue
            edges = times[rows[0] : rows[-1] + 2]
            progress, pieces = _cut(self.easings[segment], (edges - edges[0]) / np.ptp(edges))
            start, end = self.values[segment : segment + 2]
            values[rows] = start + np.outer(progress[:-1], end - start)
            for row, piece in zip(rows.tolist(), pieces, strict=True):
                easings[row] = piece or LINEAR
                if piece is None:
                    wanted.append(np.arange(np.ceil(2 * times[row]), 2 * times[row + 1]) / 2)
        # A piece that is no easing itself gets a key on each half frame.
        if len(more := np.unique(np.concatenate(wanted))) > len(times):
            return self.split(more)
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

        if not self.curved.any() and low <= self.values.min() and self.values.max() <= high:
            return self
        keys = self.subdivided(crosses)
        easings = [
            LINEAR if crossing and not easing.hold else easing
            for easing, crossing in zip(keys.easings, [*crosses(keys), False], strict=True)
        ]
        return Keys.of(keys.frames, np.clip(keys.values, low, high), easings, self.tolerance)

    def gated(self, spans: list[Span], clip_end: float) -> Keys:
        """Zero after each span, until the next. Nothing need be switched off at `clip_end`."""
        stops = [end - INSTANT if end < clip_end else end for _, end in spans]
        edges = np.sort([*(first for first, _ in spans), *stops])
        keys = _on_frames(self, edges) if self.is_constant else self.split(edges)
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
    easings = a.easings
    if easings != b.easings:
        chosen = []
        pairs = zip(a.easings, b.easings, a.flat.tolist(), b.flat.tolist(), strict=False)
        for one, other, one_rests, other_rests in pairs:
            if not (
                one_rests
                or other_rests
                or one is other
                or one == other
                or (one.linear and other.linear)
            ):
                return None
            chosen.append(other if one_rests else one)
        easings = (*chosen, HOLD)
    tolerance = min(first.tolerance, second.tolerance)
    return Keys(a.frames, np.hstack([a.values, b.values]), easings, tolerance)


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


def _cut(easing: Easing, times: Floats) -> tuple[Floats, list[Easing | None]]:
    """The progress at times from 0 to 1, and the easing between each two, where there is one."""
    s = bezier_parameter(easing.x1, easing.x2, times)[:, None]
    first, second = np.array([(easing.x1, easing.y1), (easing.x2, easing.y2)])
    points, slopes = bezier(first, second, s), bezier_slope(first, second, s)
    # A piece of a cubic has its handles a third of the way along the tangents at its ends.
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = np.diff(s, axis=0) / 3 / np.diff(points, axis=0)
        handles = np.hstack([slopes[:-1] * scale, 1 - slopes[1:] * scale]).round(9)
    return points[:, 1], [
        Easing(x1, y1, x2, y2)
        if 0 <= x1 <= 1 and 0 <= x2 <= 1 and abs(y1) + abs(y2) < 100
        else None
        for x1, y1, x2, y2 in handles.tolist()
    ]


def bezier_slope(p1: float | Floats, p2: float | Floats, s: Floats) -> Floats:
    """The derivative of `bezier`."""
    return 3 * ((1 - s) ** 2 * p1 + 2 * (1 - s) * s * (p2 - p1) + s**2 * (1 - p2))


@lru_cache(maxsize=4096)
def _progress_range(easing: Easing) -> tuple[float, float]:
    progress = bezier(easing.y1, easing.y2, np.linspace(0, 1, 129))
    return float(progress.min()), float(progress.max())
