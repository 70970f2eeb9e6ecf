"""Where a channel's keys go: the cheapest chain of segments, by dynamic programming.

A chain costs its squared error plus a price for each key, and must pass within every sample's
bounds. Values are in tolerances here. Each segment is fitted with free ends; `joining` ties them.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.compiled import inner, kernel
from motionvec_engine.vectorize.keyframes.curves import (
    ENDS,
    FRAME,
    HANDLE_XS,
    HANDLE_YS,
    HIGH,
    LOW,
    VALUE,
    WEIGHT,
    copy_curve,
    fit_curve,
    fit_ends,
    fit_level,
    misfit,
)

Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

# STILL stays level up to and at the next key; STEP stays level and then jumps to it. KNOWN has an
# easing from a list, and SMOOTH has level handles.
STILL, STEP, STRAIGHT, KNOWN, SMOOTH, CURVED, OVERSHOOT = range(7)

# Squared tolerances. A key must remove this much error, such as a fifth of the tolerance for
# 100 frames. That is more than noise within the tolerance can offer.
KEY_PRICE = 4.0
# In keys. A curve must not replace a straight line, nor an overshoot a key at the turning point,
# unless it saves a key. Stillness at either end of the clip needs no key.
_STEP_PRICE, _CURVE_PRICE, _OVERSHOOT_PRICE, _END_PRICE = 1.1, 1.15, 1.8, 0.03
# Each free number in an easing must remove this many variances of the noise, or it only fits noise.
VARIANCES_PER_NUMBER = 4.0
# A rest is cheap, or a curve with a long flat tail would swallow it and never be quite still.
_REST_PRICE, _REST_SAMPLES = 0.12, 5
# How far handles may leave 0 to 1. The usual "back" easings need 0.6.
MAX_OVERSHOOT = 1.0
# With fewer samples than this, an overshooting curve fits anything and proves nothing.
_OVERSHOOT_SAMPLES = 8
# Tolerances. A longer segment can mend a near miss, but not a miss by this much.
_HOPELESS = 0.6


@kernel
def corners(samples: Floats, depth: float) -> Flags:
    """The samples that a polyline needs (Douglas-Peucker): the places worth trying as keys."""
    count = len(samples)
    keep = np.zeros(count, np.bool_)
    keep[0] = keep[count - 1] = True
    a = 0
    while a < count - 1:
        b = a + 1
        while not keep[b]:
            b += 1
        slope = (samples[b, VALUE] - samples[a, VALUE]) / (samples[b, FRAME] - samples[a, FRAME])
        worst, farthest, needed = a, -1.0, False
        for i in range(a + 1, b):
            value = samples[a, VALUE] + slope * (samples[i, FRAME] - samples[a, FRAME])
            apart = samples[i, WEIGHT] * (value - samples[i, VALUE]) ** 2
            needed |= apart > depth**2 or not samples[i, LOW] <= value <= samples[i, HIGH]
            if apart > farthest:
                worst, farthest = i, apart
        if needed:
            keep[worst] = True
        else:
            a = b
    return keep


@inner
def _level_from(samples: Floats, b: int) -> int:
    """The first sample from which one value is within all bounds up to `b`."""
    low, high = -np.inf, np.inf
    for i in range(b, -1, -1):
        low, high = max(low, samples[i, LOW]), min(high, samples[i, HIGH])
        if low > high:
            return i + 1
    return 0


@inner
def _course(samples: Floats, a: int, b: int) -> tuple[bool, bool]:
    """Whether the samples can be passed in one direction, and whether with a mild overshoot."""
    start, end = samples[a, VALUE], samples[b, VALUE]
    margin = 0.35 * abs(end - start)
    floor, ceiling, one_way, mild = -np.inf, np.inf, True, True
    for i in range(a, b + 1):
        floor, ceiling = max(floor, samples[i, LOW]), min(ceiling, samples[i, HIGH])
        one_way &= floor <= samples[i, HIGH] if end > start else ceiling >= samples[i, LOW]
        mild &= min(start, end) - margin <= samples[i, VALUE] <= max(start, end) + margin
    return one_way, mild


@partial(inner, _nrt=True)
def _best_segment(
    samples: Floats,
    a: int,
    b: int,
    jumps: Indices,
    known: Floats,
    detail: float,
    budget: float,
    still_price: float,
    guess: Floats,
    best: Floats,
    along: Floats,
) -> tuple[float, int, float]:
    """The cost and kind of the cheapest segment, whose curve goes to `best`, and the least excess.

    `guess` carries a curve from one call to the next; its x1 is negative when there is none.
    `detail` is the price of each number in an easing, and 0 for a rough search.
    """
    cost, kind, miss = np.inf, -1, np.inf
    if jumps[b - 1] > jumps[a]:
        return cost, kind, miss
    jump = jumps[b] > jumps[a]
    best[2] = best[3] = 1 / 3
    best[4] = best[5] = 2 / 3
    for option in range(STEP if jump else STILL, STEP + 1):
        level, error, excess = fit_level(samples, a, b - option)
        price = _STEP_PRICE if option == STEP else 1.0
        if option == STILL:
            price = still_price
        miss = min(miss, excess)
        if excess <= 0 and error + price * KEY_PRICE < cost:
            cost, kind = error + price * KEY_PRICE, option
            best[0] = best[1] = level
    # Across frames where the object is hidden, wait: a ramp would show in the half frame before.
    if jump or (b == a + 1 and samples[b, FRAME] - samples[a, FRAME] > 1):
        return cost, kind, np.inf

    if min(cost, budget) <= KEY_PRICE:
        return cost, kind, 0.0

    trial = np.empty(6)
    copy_curve(best, trial)
    error, excess = fit_ends(samples, a, b, trial, along)
    if excess > 0:
        # The chord always fits between neighbouring corners, so that there is always a chain.
        trial[0], trial[1] = samples[a, VALUE], samples[b, VALUE]
        miss = min(miss, excess)
        error, excess = misfit(samples, a, b, trial, along)
    miss = min(miss, excess)
    if excess <= 1e-9 and error + KEY_PRICE + detail < cost:
        cost, kind = error + KEY_PRICE + detail, STRAIGHT
        copy_curve(trial, best)
    price = _CURVE_PRICE * KEY_PRICE + detail
    if b - a < 2 or cost <= price:
        return cost, kind, miss
    if budget <= price:
        return cost, kind, 0.0
    # A fit that is down to the noise leaves nothing for a freer one to find.
    enough = price + (b - a + 4) * detail / VARIANCES_PER_NUMBER
    if cost <= enough - (_CURVE_PRICE - 1) * KEY_PRICE:
        return cost, kind, miss

    one_way, mild = _course(samples, a, b)
    may_overshoot = detail > 0 and mild and b - a >= _OVERSHOOT_SAMPLES
    if not (one_way or may_overshoot):
        return cost, kind, miss if miss <= _HOPELESS else np.inf
    start, end = samples[a, VALUE], samples[b, VALUE]
    middle = (a + b) // 2
    time = (samples[middle, FRAME] - samples[a, FRAME]) / (samples[b, FRAME] - samples[a, FRAME])
    for k in range(len(known)):
        # The columns after the handles tabulate the easing, to dismiss most at a glance.
        place = time * (known.shape[1] - 5)
        cell = 4 + int(place)
        share = known[k, cell] + (known[k, cell + 1] - known[k, cell]) * (place % 1)
        if abs(start + (end - start) * share - samples[middle, VALUE]) > 3 + abs(end - start) / 50:
            continue
        for j in range(4):
            trial[2 + j] = known[k, j]
        error, excess = fit_ends(samples, a, b, trial, along)
        miss = min(miss, excess)
        if excess <= 0 and error + price < cost:
            cost, kind = error + price, KNOWN
            copy_curve(trial, best)

    if cost <= enough:
        return cost, kind, miss

    precision = detail / 10 if detail > 0 else KEY_PRICE / 100
    free = ENDS | HANDLE_XS | HANDLE_YS
    for option in (CURVED, SMOOTH, OVERSHOOT):
        extra = price + (2 if option == SMOOTH else 4) * detail
        overshoot = MAX_OVERSHOOT if option == OVERSHOOT else 0.0
        if option == OVERSHOOT:
            extra += (_OVERSHOOT_PRICE - _CURVE_PRICE) * KEY_PRICE
            wanted = may_overshoot and (not one_way or guess[3] > 0.99 or guess[5] < 0.01)
        elif option == SMOOTH:
            wanted = one_way and detail > 0 and kind == CURVED and guess[3] - guess[5] < -0.6
        else:
            wanted = one_way
        if not wanted or extra >= min(cost, budget):
            miss = 0.0 if wanted else miss
            continue
        warm = guess[2] >= 0 and option != OVERSHOOT
        for fresh in (not warm, True):
            trial[0], trial[1] = start, end
            for j in range(2, 6):
                trial[j] = (0.3 if j < 4 else 0.7) if fresh else min(max(guess[j], 0.0), 1.0)
            if option == SMOOTH:
                trial[3], trial[5] = 0.0, 1.0
            moving = free & ~HANDLE_YS if option == SMOOTH else free
            error, excess = fit_curve(
                samples, a, b, trial, moving, overshoot, fresh, precision, along
            )
            miss = min(miss, excess)
            if excess <= 0 and error + extra < cost:
                cost, kind = error + extra, option
                copy_curve(trial, best)
            if option == CURVED:
                copy_curve(trial, guess)
            # A guess that led nowhere may have led into a local minimum.
            if fresh or detail > 0 or excess <= 0:
                break
    return cost, kind, miss if one_way or miss <= _HOPELESS else np.inf


@kernel
def cheapest_chain(
    samples: Floats,
    places: Indices,
    jumps: Indices,
    known: Floats,
    detail: float,
    rebate: Floats,
    guesses: Floats,
) -> tuple[Indices, Indices, Floats, float]:
    """For each of `places`: the place before it in the best chain, that segment's kind and curve.

    `jumps` counts the jumps up to each sample. `rebate` is taken off the price of a key at each
    place, and `guesses` has a curve to try from each. The chain's cost comes last.
    """
    count = len(places)
    total, floor = np.zeros(count), np.zeros(count)
    before, kinds = np.zeros(count, np.int64), np.zeros(count, np.int64)
    misses = np.zeros(count)
    curves, curve, along = np.zeros((count, 6)), np.zeros(6), np.zeros(len(samples))
    # What a longer segment can save by being of a simpler kind.
    leeway = (_CURVE_PRICE - 1) * KEY_PRICE + 2 * detail
    oldest = 0
    for j in range(1, count):
        total[j] = np.inf
        least, level_from = KEY_PRICE, _level_from(samples, places[j])
        # A segment has no less error for being longer, at either end. So what is known of shorter
        # ones rules out most starts with no fit. The start that won last time goes first.
        for turn in range(j, oldest - 1, -1):
            i = before[j - 1] if turn == j else turn
            if (turn < j and i == before[j - 1]) or i < oldest or (misses[i] >= 3 and i < j - 1):
                continue
            a, b = places[i], places[j]
            if i and kinds[i] == STILL:
                # Two levels in a row take a step between them.
                still_price = _STEP_PRICE + _END_PRICE
            elif i == 0 or j == count - 1:
                still_price = _END_PRICE
            else:
                still_price = _REST_PRICE if b - a >= _REST_SAMPLES else 1.0
            lowest = max(least, floor[i])
            if a >= level_from:
                lowest = min(lowest, still_price * KEY_PRICE)
            if total[i] + lowest >= total[j]:
                continue
            budget = total[j] - total[i]
            cost, kind, miss = _best_segment(
                samples, a, b, jumps, known, detail, budget, still_price, guesses[i], curve, along
            )
            if kind < 0:
                jump = jumps[b] > jumps[a]
                if miss == np.inf and detail > 0 and not jump:
                    # An overshoot can pass where a part of it cannot.
                    misses[i] += 0.2
                elif miss > _HOPELESS:
                    oldest = min(i + 1, j - 1)
                else:
                    misses[i] += 1
                continue
            misses[i] = 0
            floor[i] = cost - leeway if STRAIGHT < kind < OVERSHOOT else KEY_PRICE
            if turn < j:
                least = max(least, floor[i])
            if total[i] + cost < total[j]:
                total[j], before[j], kinds[j] = total[i] + cost, i, kind
                copy_curve(curve, curves[j])
        total[j] -= rebate[j]
    return before, kinds, curves, total[count - 1]
