"""Tracks made simpler: cut to the clip, rid of overshoots, kept within bounds, merged or baked."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program import HOLD, LINEAR, Color, Easing, Key, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.blending import same_structure
from motionvec_engine.program.easing import bezier

T = TypeVar("T")

INSTANT = 0.01
"""Frames. A value that moves and then jumps needs two keys, and keys cannot share a time."""


def within(track: Track[T], start: float, end: float) -> Track[T]:
    """The same motion between two frames, with no key outside them."""
    if track.is_constant or (start <= track.frames[0] and track.frames[-1] <= end):
        return track
    edges = [frame for frame in (start, end) if track.frames[0] < frame < track.frames[-1]]
    keys = [key for key in track.split(edges).keys if start <= key.frame <= end]
    return Track(keys) if keys else Track.constant(track.at(start))


def reaching(track: Track[T], start: float, end: float) -> Track[T]:
    """Without the keys that have no effect between two frames. No ease is cut."""
    first = max(bisect_right(track.frames, start) - 1, 0)
    stop = bisect_left(track.frames, end) + 1
    return track if first == 0 and stop >= len(track) else Track(track.keys[first:stop])


def overshoots(easing: Easing) -> bool:
    """Whether a handle lies outside the unit square, which SMIL does not take."""
    return not (easing.hold or (0 <= easing.y1 <= 1 and 0 <= easing.y2 <= 1))


def without_overshoot(track: Track[T]) -> Track[T]:
    """The same motion, in eases whose handles lie in the unit square."""
    if not any(map(overshoots, set(track.easings))):
        return track
    if isinstance(track.values[0], Color):
        return _colors_without_overshoot(track)
    # Between turning points the value runs one way. That is nearly always enough; where a handle
    # still leaves the unit square, cutting at the inflections brings it in.
    for find in (_turns, _inflections):
        track = track.split(
            _frame_at(key, end, s)
            for key, end in pairwise(track.keys)
            if overshoots(key.easing) and key.value != end.value
            for s in find(key.easing)
        )
    return Track(key._replace(easing=_squared(key.easing)) for key in track.keys)


def clamped(track: Track[float], low: float, high: float) -> Track[float]:
    """Kept between two bounds, as the model keeps opacities. Players do not."""
    inside = low <= min(track.values) and max(track.values) <= high
    if inside and not any(map(overshoots, set(track.easings))):
        return track
    cut = split_at_values(track, (low, high))
    values = np.clip(cut.values, low, high)
    for bound in (low, high):
        values[np.abs(values - bound) < 1e-6] = bound
    return Track.from_arrays(cut.frames, values, cut.easings)


def split_at_values(track: Track[float], levels: Iterable[float]) -> Track[float]:
    """The same motion, with a key wherever it passes one of `levels`."""
    return track.split(
        _frame_at(key, end, s)
        for level in levels
        for key, end in pairwise(track.keys)
        if not key.easing.hold and key.value != end.value
        for s in _crossings(key.easing, (level - key.value) / (end.value - key.value))
    )


def moments(tracks: Iterable[Track], end: float) -> tuple[list[float], list[Easing]]:
    """When to sample something that depends on `tracks`, and how to go on from each sample.

    That is on every key, on every half frame of travel, and just before a jump amid travel.
    """
    changing = [track for track in tracks if not track.is_constant]
    times = np.unique(np.clip([0.0, *(f for track in changing for f in track.frames)], 0, end))
    moving, jumping = np.zeros((2, len(times)), bool)
    for track in changing:
        for key, after in pairwise(track.keys):
            if key.value != after.value:
                if key.easing.hold:
                    jumping |= times == after.frame
                else:
                    moving |= (key.frame <= times) & (times < after.frame)
    frames: list[float] = []
    easings: list[Easing] = []
    for index, (start, stop) in enumerate(pairwise(times.tolist())):
        frames.append(start)
        if not moving[index]:
            easings.append(HOLD)
            continue
        halves = (np.arange(np.floor(2 * start) + 1, np.ceil(2 * stop)) / 2).tolist()
        frames += halves
        easings += [LINEAR] * (1 + len(halves))
        if jumping[index + 1]:
            if stop - INSTANT > frames[-1]:
                frames.append(stop - INSTANT)
                easings.append(HOLD)
            easings[-1] = HOLD
    return [*frames, float(times[-1])], [*easings, LINEAR]


def baked(value_at: Callable[[float], T], tracks: Iterable[Track], end: float) -> Track[T]:
    """Keys for any value that depends on `tracks`. It holds where its structure changes."""
    frames, easings = moments(tracks, end)
    values = [value_at(frame) for frame in frames]
    for index, (value, after) in enumerate(pairwise(values)):
        if not same_structure(value, after):
            easings[index] = HOLD
    return Track.from_arrays(frames, values, easings)


def merged(tracks: Sequence[Track], build: Callable[..., T], end: float) -> Track[T]:
    """One track of `build(*values)`, which must be linear in each of its arguments.

    Keys stay sparse and eased if the tracks that move at once share an ease. Else it is baked.
    """
    frames = sorted({f for track in tracks if not track.is_constant for f in track.frames})
    split = [track.split(frames) for track in tracks if not track.is_constant]
    if all(track.frames == tuple(frames) for track in split):
        easings = [_shared_easing(split, index) for index in range(len(frames) - 1)]
        if None not in easings:
            frames = frames or [0]
            values = [build(*(track.at(frame) for track in tracks)) for frame in frames]
            return Track.from_arrays(frames, values, [*filter(None, easings), LINEAR])
    return baked(lambda frame: build(*(track.at(frame) for track in tracks)), tracks, end)


def product(a: Track[float], b: Track[float], end: float) -> Track[float]:
    """Such as of two opacities."""
    if a.is_constant or b.is_constant:
        return merged([a, b], lambda p, q: p * q, end)
    frames, easings = moments([a, b], end)
    return Track.from_arrays(frames, a.sample(frames) * b.sample(frames), easings)


def _shared_easing(tracks: list[Track], index: int) -> Easing | None:
    moving = [t.easings[index] for t in tracks if t.values[index] != t.values[index + 1]]
    kinds = {HOLD if ease.hold else LINEAR if ease.linear else ease for ease in moving}
    return None if len(kinds) > 1 else kinds.pop() if kinds else HOLD


def _colors_without_overshoot(track: Track[Any]) -> Track[Any]:
    """A level stops at 0 or 255 while the others go on, so no one ease follows it."""
    keys: list[Key] = []
    for key, end in pairwise(track.keys):
        if overshoots(key.easing):
            count = min(max(round(2 * (end.frame - key.frame)), 2), 64)
            frames = np.linspace(key.frame, end.frame, count, endpoint=False).tolist()
            keys += [Key(frame, track.at(frame)) for frame in frames]
        else:
            keys.append(key)
    return Track([*keys, track.keys[-1]])


def _squared(easing: Easing) -> Easing:
    if not overshoots(easing):
        return easing
    return Easing(easing.x1, min(max(easing.y1, 0), 1), easing.x2, min(max(easing.y2, 0), 1))


def _frame_at(key: Key, end: Key, parameter: float) -> float:
    time = float(bezier(key.easing.x1, key.easing.x2, np.asarray(parameter)))
    return key.frame + (end.frame - key.frame) * time


def _turns(easing: Easing) -> list[float]:
    return _roots(np.polyder(_polynomial(easing.y1, easing.y2)))


def _inflections(easing: Easing) -> list[float]:
    x, y = _polynomial(easing.x1, easing.x2), _polynomial(easing.y1, easing.y2)
    return _roots(np.polyder(y, 2)) + _roots(np.polyder(x, 2))


def _crossings(easing: Easing, progress: float) -> list[float]:
    if not overshoots(easing) and not 0 < progress < 1:
        return []
    return _roots(_polynomial(easing.y1, easing.y2) - [0, 0, 0, progress])


def _polynomial(p1: float, p2: float) -> Floats:
    """The coefficients of one coordinate of an easing, highest power first."""
    return np.array([3 * p1 - 3 * p2 + 1, 3 * p2 - 6 * p1, 3 * p1, 0.0])


def _roots(polynomial: ArrayLike) -> list[float]:
    roots = np.roots(np.round(np.asarray(polynomial, float), 12))
    return [float(root.real) for root in roots if root.imag == 0 and 1e-4 < root.real < 1 - 1e-4]
