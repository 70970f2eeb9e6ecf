"""Keys for many numbers at once, such as a path's nodes or a colour's levels.

Between two keys every number travels in a straight line under one easing, so a stretch of frames
needs no key in it if its changes have rank one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from motionvec_engine.program import HOLD, LINEAR, Easing, Track
from motionvec_engine.vectorize.compiled import Array, kernel
from motionvec_engine.vectorize.keyframes.curves import (
    FRAME,
    HANDLE_XS,
    HANDLE_YS,
    fit_curve,
    misfit,
)

_MISSES_IN_A_ROW = 4
"""The search for a longer stretch ends after this many that fail."""
_LONGEST_TRIED = 12
"""Stretches that are each tried, since a longer one may ease where a part of it does not."""
_JUMP_RATIO, _JUMP_SIZE = 6.0, 4.0
"""A change in one frame of this many times those beside it, and this many tolerances, is a jump."""
_EASY = Easing(1 / 3, 0, 2 / 3, 1)
_LINEAR_CURVE = np.array([0, 1, 1 / 3, 1 / 3, 2 / 3, 2 / 3])
_EASY_CURVE = np.array([0, 1, 1 / 3, 0, 2 / 3, 1])

BlendKey = tuple[int, int, Easing]
"""The sample that a key is at, the sample whose value it has, and its easing to the next key."""


def fit_blends(frames: Array, points: Array, metrics: Array) -> list[BlendKey]:
    """`points` is n×m×2. An error e in one of them is within tolerance if |metrics · e| ≤ 1."""
    keys: list[BlendKey] = []
    steps = np.linalg.norm(
        np.einsum("nmij,nmj->nmi", metrics[1:], np.diff(points, axis=0)), axis=2
    ).max(axis=1)
    beside = np.maximum(np.append(steps[1:], 0), np.insert(steps[:-1], 0, 0))[: len(steps)]
    # A lone step has nothing beside it to stand out from.
    jumps = (steps > _JUMP_SIZE) & (steps > _JUMP_RATIO * beside) & (len(steps) > 1)
    jumps = np.append(jumps, True)
    at = value = 0
    while at < len(frames) - 1:
        stop = at + int(jumps[at:].argmax())
        still, ends = _reaches(points, metrics, at, value, stop)
        ends = ends[ends > still + (still > at + 1)].tolist()
        if found := _longest(partial(_easing, frames, points, metrics, at, value), ends):
            keys.append((at, value, found[1]))
            at = value = found[0]
        elif still > at and still < stop:
            # It leaves its rest a little before that shows.
            keys.append((at, value, LINEAR))
            at = max(at + 1, _last_at_rest(points, metrics, at, value, still))
        else:
            keys.append((at, value, HOLD if still == stop else LINEAR))
            at = value = still + 1
    if at == len(frames) - 1:
        keys.append((at, value, LINEAR))
    # A rest at the very start needs no key of its own.
    return keys[1:] if len(keys) > 1 and keys[0][1] == keys[1][1] else keys


def best_values(frames: Array, values: Array, keys: list[BlendKey]) -> Array:
    """`values`, with those that `keys` use moved to where they fit all the samples best."""
    used = sorted({value for _, value, _ in keys})
    places = Track((frames[at], float(n), easing) for n, (at, _, easing) in enumerate(keys))
    if len(keys) < 2 or len(used) == len(frames):
        return values
    index, progress = places.locate(frames)
    columns = np.searchsorted(used, [value for _, value, _ in keys])
    weights = np.zeros((len(frames), len(used)))
    np.add.at(weights, (np.arange(len(frames)), columns[index]), 1 - progress)
    np.add.at(weights, (np.arange(len(frames)), columns[index + 1]), progress)
    best = values.copy()
    best[used] = np.tensordot(np.linalg.pinv(weights), values, 1)
    return best


def scalar_track(frames: Array, values: Array, strictness: Array) -> Track:
    """Keys for one number, which may be off by 1 / `strictness` in each frame."""
    points, metrics = np.zeros((len(values), 1, 2)), np.zeros((len(values), 1, 2, 2))
    points[:, 0, 0], metrics[:, 0, 0, 0] = values, strictness
    return Track(
        (frames[at], values[v], ease) for at, v, ease in fit_blends(frames, points, metrics)
    )


def _longest(ease: Callable[[int], Easing | None], ends: list[int]) -> tuple[int, Easing] | None:
    """One of the last `ends` that an easing reaches; or else, by halving, a far one."""
    for end in reversed(ends[-_LONGEST_TRIED:]):
        if easing := ease(end):
            return end, easing
    found, low, high = None, 0, len(ends) - _LONGEST_TRIED
    while low < high:
        middle = (low + high) // 2
        if easing := ease(ends[middle]):
            found, low = (ends[middle], easing), middle + 1
        else:
            high = middle
    return found


def _last_at_rest(points: Array, metrics: Array, at: int, value: int, still: int) -> int:
    errors = np.einsum(
        "nmij,nmj->nmi", metrics[at : still + 1], points[at : still + 1] - points[value]
    )
    sizes = np.linalg.norm(errors, axis=2).max(axis=1)
    calm = np.flatnonzero(sizes[max(len(sizes) - 4, 0) :] <= 0.4)
    return still - min(len(sizes), 4) + 1 + int(calm[-1]) if len(calm) else still


def _easing(
    frames: Array, points: Array, metrics: Array, at: int, value: int, end: int
) -> Easing | None:
    """The plainest easing that stays within the bounds on each frame's progress, if any does."""
    samples = _progress(points, metrics, at, value, end)
    samples[:, FRAME] = frames[at : end + 1]
    last, along = end - at, np.zeros(len(samples))

    def passes(curve: Array) -> bool:
        return misfit(samples, 0, last, curve, along)[1] <= 0

    if passes(_LINEAR_CURVE):
        return LINEAR
    if passes(_EASY_CURVE):
        return _EASY
    if last < 3:
        return None
    curve = _LINEAR_CURVE.copy()
    fit_curve(samples, 0, last, curve, HANDLE_XS | HANDLE_YS, 0.0, True, 0.01, along)
    for digits in (2, 3):
        if passes(rounded := curve.round(digits).clip(0, 1) + 0.0):
            return Easing(*rounded[2:].tolist())
    return None


@kernel
def _progress(points: Array, metrics: Array, at: int, value: int, end: int) -> Array:
    """For each sample of a stretch, a row of (0, best progress, its weight, least, most)."""
    samples = np.zeros((end - at + 1, 5))
    for i in range(at, end + 1):
        pull, weight, low, high = 0.0, 1e-9, -np.inf, np.inf
        for k in range(points.shape[1]):
            dx, dy = (
                points[end, k, 0] - points[value, k, 0],
                points[end, k, 1] - points[value, k, 1],
            )
            ex, ey = points[i, k, 0] - points[value, k, 0], points[i, k, 1] - points[value, k, 1]
            square = cross = rest = 0.0
            for row in range(2):
                step = metrics[i, k, row, 0] * dx + metrics[i, k, row, 1] * dy
                error = metrics[i, k, row, 0] * ex + metrics[i, k, row, 1] * ey
                square, cross, rest = (
                    square + step * step,
                    cross + step * error,
                    rest + error * error,
                )
            pull, weight, square = pull + cross, weight + square, square + 1e-9
            # |error − progress · step| ≤ 1 is a quadratic in the progress.
            room = cross * cross - square * (rest - 1)
            root = math.sqrt(room) if room >= 0 else -np.inf
            low, high = max(low, (cross - root) / square), min(high, (cross + root) / square)
        row = i - at
        samples[row, 1] = (low + high) / 2 if low <= high and high - low < 1 else pull / weight
        samples[row, 2] = 4 / max(high - low, 1e-3) ** 2 if low <= high else 0.0
        # The two ends are keys, and so are exact.
        samples[row, 3], samples[row, 4] = (low, high) if at < i < end else (-np.inf, np.inf)
    return samples


@kernel
def _reaches(points: Array, metrics: Array, at: int, value: int, stop: int) -> tuple[int, Array]:
    """The last sample up to which one value will do, and those to which some progress will."""
    still, ends, count, misses = at, np.empty(stop - at, np.int64), 0, 0
    while still < stop:
        worst = 0.0
        for k in range(points.shape[1]):
            ex, ey = (
                points[still + 1, k, 0] - points[value, k, 0],
                points[still + 1, k, 1] - points[value, k, 1],
            )
            first = metrics[still + 1, k, 0, 0] * ex + metrics[still + 1, k, 0, 1] * ey
            second = metrics[still + 1, k, 1, 0] * ex + metrics[still + 1, k, 1, 1] * ey
            worst = max(worst, first * first + second * second)
        if worst > 1:
            break
        still += 1
    for end in range(still + 1, stop + 1):
        samples, floor, fits = _progress(points, metrics, at, value, end), 0.0, True
        for i in range(1, end - at):
            floor = max(floor, samples[i, 3])
            fits &= floor <= min(samples[i, 4], 1.0)
        misses = 0 if fits else misses + 1
        if misses == _MISSES_IN_A_ROW:
            break
        ends[count] = end
        count += fits
    return still, ends[:count]
