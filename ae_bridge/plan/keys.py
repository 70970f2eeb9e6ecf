"""The keys of a layer's property: a vector at each, and one easing for all of its numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import repeat
from operator import is_, itemgetter

import numpy as np
from numpy.typing import ArrayLike, NDArray

from motionvec_engine.lowering import Span
from motionvec_engine.lowering.stacking import common_spans
from motionvec_engine.lowering.tracks import INSTANT
from motionvec_engine.program import HOLD, LINEAR, Easing, Key, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import bezier

Flags = NDArray[np.bool_]

# Of a colour or an opacity from 0 to 1: well under half of one of 255 levels.
LEVEL_TOLERANCE = 0.0006
_START = np.zeros(1)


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
        return cls(_START, np.asarray(value, float).reshape(1, -1), (HOLD,), tolerance)

    @classmethod
    def from_track(cls, track: Track, tolerance: float) -> Keys:
        if track.is_constant:
            return cls.constant(track.values[0], tolerance)
        frames = np.fromiter(track.frames, float, len(track))
        values = np.fromiter(track.values, float, len(track)) if track.is_scalar else track.values
        return cls.of(frames, values, track.easings, tolerance)

    @property
    def is_constant(self) -> bool:
        return len(self.frames) == 1

    def stays(self, *value: float) -> bool:
        """Whether it has just this value, as nearly as shows."""
        return self.is_constant and math.dist(self.values[0].tolist(), value) < self.tolerance / 2

    @cached_property
    def _kinds(self) -> NDArray[np.uint8]:
        if all(map(is_, self.easings[:-1], repeat(LINEAR))):
            return np.zeros(len(self.easings) - 1, np.uint8)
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

    @cached_property
    def flat(self) -> Flags:
        """For each segment, whether it ends on the value that it starts with."""
        return _in_every_column(self.values[1:] == self.values[:-1])

    def with_values(self, values: ArrayLike, tolerance: float) -> Keys:
        return Keys.of(self.frames, values, self.easings, tolerance)

    def columns(self, start: int, stop: int) -> Keys:
        return self.with_values(self.values[:, start:stop], self.tolerance)

    def times(self, factor: float) -> Keys:
        """The same keys in other units."""
        return Keys(self.frames, self.values * factor, self.easings, abs(factor) * self.tolerance)

    def plus(self, shift: ArrayLike) -> Keys:
        return Keys(self.frames, self.values + np.asarray(shift), self.easings, self.tolerance)

    @property
    def decimals(self) -> int:
        """The fewest that stay within the tolerance."""
        return min(max(math.ceil(-math.log10(2 * self.tolerance) - 1e-9), 0), 12)

    def rounded(self) -> Keys:
        # Adding zero turns -0.0 into 0.0.
        values = self.values.round(self.decimals) + 0.0
        keys = Keys(self.frames, values, self.easings, self.tolerance)
        return keys.simplified() if not keys.is_constant and keys.flat.any() else keys

    def simplified(self) -> Keys:
        """Without the keys that change nothing. A flat segment becomes a hold."""
        if self.is_constant or (flat := self.flat).all():
            return Keys(_START, self.values[:1], (HOLD,), self.tolerance)
        frames, values = self.frames, self.values
        slopes = (values[1:] - values[:-1]) / (frames[1:] - frames[:-1])[:, None]
        in_line = _in_every_column(np.abs(slopes[1:] - slopes[:-1]) < 1e-10)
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
        chosen = itemgetter(*kept.tolist())(easings)
        simpler = Keys(frames[kept], values.take(kept, axis=0), chosen, self.tolerance)
        # Known already, and slow to find again from the easings.
        vars(simpler)["_kinds"] = np.where(holds[:-1], np.uint8(1), self._kinds)[kept[:-1]]
        return simpler

    def split(self, frames: ArrayLike) -> Keys:
        """The same motion, with a key at each of `frames` too."""
        times = np.union1d(self.frames, np.asarray(frames, float))
        if len(times) == len(self.frames):
            return self
        eased: dict[float, Key] = {}
        for segment in np.flatnonzero(self.curved).tolist():
            start, end = self.frames[segment : segment + 2].tolist()
            if cuts := times[(start < times) & (times < end)].tolist():
                progress = Track.from_arrays([start, end], [0, 1], [self.easings[segment], HOLD])
                eased |= {key.frame: key for key in progress.split(cuts).keys[:-1]}
        times = np.union1d(times, list(eased))
        source = np.searchsorted(self.frames, times, side="right") - 1
        values = np.stack([np.interp(times, self.frames, v) for v in self.values.T], axis=1)
        # Index -1 is the time before the first key, which holds as the time after the last does.
        held = np.append(self.holds, True)[source]
        values[held] = self.values[np.maximum(source[held], 0)]
        padded = (*self.easings[:-1], HOLD)
        easings = [padded[index] for index in source.tolist()]
        for row, key in zip(np.searchsorted(times, list(eased)), eased.values(), strict=True):
            low, high = self.values[source[row] : source[row] + 2]
            values[row], easings[row] = low + key.value * (high - low), key.easing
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

        if self.is_constant:
            return Keys.constant(self.values.clip(low, high), self.tolerance)

        def crosses(keys: Keys) -> Flags:
            reached = np.stack([keys.partway(progress) for progress in keys.extremes()])
            least, most = reached.min(axis=0), reached.max(axis=0)
            under = (least < low - self.tolerance) & (most > low)
            over = (most > high + self.tolerance) & (least < high)
            return np.any(under | over, axis=1)

        inside = low <= self.values.min() and self.values.max() <= high
        if inside and not (self.curved.any() and crosses(self).any()):
            return self
        keys = self.subdivided(crosses)
        easings = [
            LINEAR if crossing and not easing.hold else easing
            for easing, crossing in zip(keys.easings, [*crosses(keys), False], strict=True)
        ]
        return Keys.of(keys.frames, np.clip(keys.values, low, high), easings, self.tolerance)

    def reaching(self, spans: list[Span]) -> Keys:
        """Without the keys that have no effect in the spans. No ease is cut."""
        if self.is_constant or not spans:
            return self
        firsts = np.searchsorted(self.frames, [first for first, _ in spans], side="right") - 1
        lasts = np.searchsorted(self.frames, [end for _, end in spans])
        needed = np.zeros(len(self.frames), bool)
        for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
            needed[max(first, 0) : last + 1] = True
        kept = np.flatnonzero(needed).tolist()
        if len(kept) == len(needed):
            return self
        easings = [self.easings[index] for index in kept]
        return Keys.of(self.frames[kept], self.values[kept], easings, self.tolerance)

    def gated(self, spans: list[Span], during: Span) -> Keys:
        """Zero outside the spans. Before and after `during` nothing need be switched off."""
        spans = common_spans(spans, [during])
        if spans == [during]:
            return self
        frames: list[float] = [] if spans and spans[0][0] == during[0] else [during[0]]
        values, easings = [0.0] * len(frames), [HOLD] * len(frames)
        stops = [end - INSTANT if end < during[1] else end for _, end in spans]
        edges = np.sort([*(first for first, _ in spans), *stops])
        keys = _on_frames(self, edges)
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

    def polar(self) -> tuple[Keys, Keys]:
        """A vector's length, and its angle in degrees, with keys added where those would stray."""

        def parts(keys: Keys) -> Keys:
            lengths = np.hypot(*keys.values.T)
            known = np.flatnonzero(lengths > self.tolerance).tolist() or [0]
            angles = np.unwrap(np.arctan2(keys.values[known, 1], keys.values[known, 0]))
            angles = np.interp(np.arange(len(lengths)), known, angles)
            return Keys(keys.frames, np.stack([lengths, angles], axis=1), keys.easings, 0)

        def strays(keys: Keys) -> Flags:
            half = np.full(len(keys.holds), 0.5)
            length, angle = parts(keys).partway(half).T
            got = np.stack([length * np.cos(angle), length * np.sin(angle)], axis=1)
            return np.abs(got - keys.partway(half)).max(axis=1) > self.tolerance

        keys = self.subdivided(strays)
        lengths, angles = parts(keys).values.T
        turn = math.degrees(self.tolerance / max(lengths.max(), self.tolerance))
        return keys.with_values(lengths, self.tolerance), keys.with_values(np.degrees(angles), turn)


OPAQUE = Keys.constant(1, LEVEL_TOLERANCE)


def opacity_keys(track: Track[float]) -> Keys:
    return Keys.from_track(track, LEVEL_TOLERANCE).clipped(0, 1)


def joined(first: Keys, second: Keys) -> Keys | None:
    """Both as one property, or None where they would need two easings at once."""
    tolerance = min(first.tolerance, second.tolerance)
    if first.is_constant and second.is_constant:
        return Keys(_START, np.hstack([first.values, second.values]), (HOLD,), tolerance)
    if np.array_equal(first.frames, second.frames) and first.easings == second.easings:
        return Keys(
            first.frames, np.hstack([first.values, second.values]), first.easings, tolerance
        )
    frames = np.union1d(*(keys.frames if not keys.is_constant else [] for keys in (first, second)))
    a, b = (_on_frames(keys, frames) for keys in (first, second))
    if len(a.frames) + len(b.frames) > 2 * len(frames):
        return None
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
    return Keys(a.frames, np.hstack([a.values, b.values]), easings, tolerance)


def _in_every_column(flags: Flags) -> Flags:
    """numpy is slow to reduce many short rows."""
    return flags[:, 0] & flags[:, -1] if flags.shape[1] <= 2 else np.asarray(flags.all(axis=1))


def _on_frames(keys: Keys, frames: Floats) -> Keys:
    if not keys.is_constant:
        return keys.split(frames)
    values = np.repeat(keys.values, len(frames), axis=0)
    return Keys(frames, values, (HOLD,) * len(frames), keys.tolerance)


@lru_cache(maxsize=4096)
def _progress_range(easing: Easing) -> tuple[float, float]:
    progress = bezier(easing.y1, easing.y2, np.linspace(0, 1, 129))
    return float(progress.min()), float(progress.max())
