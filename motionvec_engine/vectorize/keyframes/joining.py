"""Joining segments that were fitted apart into one curve that keeps within its bounds."""

from typing import NamedTuple

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.compiled import kernel
from motionvec_engine.vectorize.keyframes.curves import (
    HANDLE_XS,
    HANDLE_YS,
    HIGH,
    LOW,
    VALUE,
    WEIGHT,
    fit_curve,
    fit_level,
    locate,
    misfit,
    progress,
)
from motionvec_engine.vectorize.keyframes.segments import (
    CURVED,
    MAX_OVERSHOOT,
    OVERSHOOT,
    SMOOTH,
    STEP,
    STILL,
    STRAIGHT,
    Flags,
    Indices,
)

# Squared tolerances: far below anything that shows.
_PRECISION = 1e-4
# Tolerances: rounding in the arithmetic, not a real excess.
_DUST = 1e-6
# Tolerances: how far a curve may move for the sake of round numbers.
_ROUNDING = 0.2


class Chain(NamedTuple):
    """Segment k runs from sample `nodes[k]` to sample `nodes[k + 1]`."""

    nodes: Indices
    kinds: Indices
    curves: Floats


def join(samples: Floats, chain: Chain) -> tuple[Chain, Floats]:
    """The chain with one value at each key and no sample out of bounds, and its sampled values."""
    along = np.zeros(len(samples))
    # Samples that end up out of bounds get more weight, which is cheaper than another key.
    weighted = samples.copy()
    for _ in range(5):
        _tie(weighted, *chain, along)
        values = _evaluate(samples, *chain, along)
        outside = np.maximum(samples[:, LOW] - values, values - samples[:, HIGH]) > _DUST
        if not outside.any():
            return chain, values
        weighted[outside, WEIGHT] *= 3
    pieces = [
        piece
        for a, b, kind, curve in zip(chain.nodes, chain.nodes[1:], *chain[1:], strict=False)
        for piece in _mend(samples, a, b, kind, curve, along)
    ]
    starts, kinds, curves = zip(*pieces, strict=True)
    chain = Chain(np.array([*starts, chain.nodes[-1]]), np.array(kinds), np.array(curves))
    return chain, _evaluate(samples, *chain, along)


def rounded(samples: Floats, chain: Chain, values: Floats, unit: float) -> tuple[Chain, Floats]:
    """With the round numbers that a designer types, wherever those keep within bounds.

    `values` are the chain's at the samples, and `unit` is what the channel's own were scaled by.
    """
    along = np.zeros(len(samples))
    low = np.minimum(np.maximum(samples[:, LOW], values - _ROUNDING), values) - _DUST
    high = np.maximum(np.minimum(samples[:, HIGH], values + _ROUNDING), values) + _DUST

    def strays(curves: Floats) -> Flags:
        tried = _evaluate(samples, chain.nodes, chain.kinds, curves, along)
        return np.logical_or.reduceat((tried < low) | (tried > high), chain.nodes[:-1])

    curves = chain.curves.copy()
    step = unit * 10 ** np.floor(np.log10(2 * _ROUNDING / unit))
    coarse, exact = np.round(curves[:, :2] / step) * step, chain.curves[:, :2]
    is_exact = np.zeros(exact.shape, bool)
    for _ in range(len(curves) + 1):
        curves[:, :2] = np.where(is_exact, exact, coarse)
        if not (faults := strays(curves)).any():
            break
        is_exact |= np.isin(exact, exact[faults])
    is_open = chain.kinds >= SMOOTH
    for digits in (1, 2, 3):
        tried = curves.copy()
        tried[is_open, 2:] = curves[is_open, 2:].round(digits)
        fits = is_open & ~strays(tried)
        curves[fits], is_open = tried[fits], is_open & ~fits
    chain = chain._replace(curves=curves)
    return chain, _evaluate(samples, *chain, along)


def _mend(
    samples: Floats, a: int, b: int, kind: int, curve: Floats, along: Floats
) -> list[tuple[int, int, Floats]]:
    """(start, kind, curve) of pieces that keep the segment's ends and are within bounds."""
    if kind == STEP:
        level = np.array([curve[0], curve[0], *curve[2:]])
        if b == a + 1 or misfit(samples, a, b - 1, level, along)[1] <= _DUST:
            return [(a, kind, curve)]
    elif misfit(samples, a, b, curve, along)[1] <= _DUST:
        return [(a, kind, curve)]
    elif curve[0] != curve[1]:
        bent = np.array([*curve[:2], 0.3, 0.3, 0.7, 0.7])
        free = HANDLE_XS | HANDLE_YS
        if fit_curve(samples, a, b, bent, free, 0.0, True, _PRECISION, along)[1] <= _DUST:
            return [(a, CURVED, bent)]
    inner = samples[a + 1 : b]
    values = curve[0] + (curve[1] - curve[0]) * (kind != STEP) * np.array(
        [progress(curve, s) for s in along[a + 1 : b]]
    )
    worst = int(np.argmax(np.maximum(inner[:, LOW] - values, values - inner[:, HIGH])))
    value = min(max(values[worst], inner[worst, LOW]), inner[worst, HIGH])
    value = (value + inner[worst, VALUE]) / 2
    line = [1 / 3, 1 / 3, 2 / 3, 2 / 3]
    first, second = np.array([curve[0], value, *line]), np.array([value, curve[1], *line])
    rest = STEP if kind == STEP else STRAIGHT
    return [
        *_mend(samples, a, a + 1 + worst, rest, first, along),
        *_mend(samples, a + 1 + worst, b, rest, second, along),
    ]


@kernel
def _tie(samples: Floats, nodes: Indices, kinds: Indices, curves: Floats, along: Floats) -> None:
    """Give neighbouring segments one value where they meet, and refit their easings to it."""
    count = len(kinds)
    values, level = np.zeros(count + 1), np.zeros(count + 1, np.bool_)
    for k in range(count + 1):
        ends_here = curves[k - 1, 1] if k and kinds[k - 1] != STEP else curves[min(k, count - 1), 0]
        values[k] = (ends_here + curves[k, 0]) / 2 if k < count else ends_here
    if kinds[count - 1] == STEP:
        values[count] = samples[nodes[count], VALUE]
    k = 0
    while k < count:
        end = k
        while end < count and kinds[end] == STILL:
            end += 1
        steps = end < count and kinds[end] == STEP
        if end > k or steps:
            mean, _, excess = fit_level(
                samples, nodes[k], nodes[end + 1] - 1 if steps else nodes[end]
            )
            if excess > 0:
                # Two levels that differ: the first steps to the second.
                kinds[k] = STEP
                continue
            for m in range(k, end + 1):
                values[m], level[m] = mean, True
        k = end + 1

    for _ in range(3):
        # The normal equations of the keys' values are tridiagonal, and sweeps solve them quickly.
        own, shared, pull = np.zeros(count + 1), np.zeros(count + 1), np.zeros(count + 1)
        for k in range(count):
            if kinds[k] <= STEP:
                continue
            locate(samples, nodes[k], nodes[k + 1], curves[k], along)
            for i in range(nodes[k], nodes[k + 1] + 1):
                u, weight = progress(curves[k], along[i]), samples[i, WEIGHT]
                own[k] += weight * (1 - u) ** 2
                own[k + 1] += weight * u * u
                shared[k] += weight * u * (1 - u)
                pull[k] += weight * (1 - u) * samples[i, VALUE]
                pull[k + 1] += weight * u * samples[i, VALUE]
        for _sweep in range(6):
            for k in range(count + 1):
                if not level[k] and own[k] > 0:
                    rest = shared[k] * values[k + 1] if k < count else 0.0
                    rest += shared[k - 1] * values[k - 1] if k else 0.0
                    value = max((pull[k] - rest) / own[k], samples[nodes[k], LOW])
                    values[k] = min(value, samples[nodes[k], HIGH])
        for k in range(count):
            curves[k, 0], curves[k, 1] = values[k], values[k + 1]
            if kinds[k] >= SMOOTH:
                free = HANDLE_XS if kinds[k] == SMOOTH else HANDLE_XS | HANDLE_YS
                overshoot = MAX_OVERSHOOT if kinds[k] == OVERSHOOT else 0.0
                a, b = nodes[k], nodes[k + 1]
                fit_curve(samples, a, b, curves[k], free, overshoot, a > b, _PRECISION, along)


@kernel
def _evaluate(
    samples: Floats, nodes: Indices, kinds: Indices, curves: Floats, along: Floats
) -> Floats:
    values = np.zeros(len(samples))
    for k in range(len(kinds)):
        if kinds[k] > STEP:
            locate(samples, nodes[k], nodes[k + 1], curves[k], along)
        for i in range(nodes[k], nodes[k + 1]):
            share = progress(curves[k], along[i]) if kinds[k] > STEP else 0.0
            values[i] = curves[k, 0] + (curves[k, 1] - curves[k, 0]) * share
        values[nodes[k + 1]] = curves[k, 1]
    return values
