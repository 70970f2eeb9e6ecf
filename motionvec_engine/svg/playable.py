"""Cutting keys down to what a browser plays: none outside the clip, and no overshoot."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program import HOLD, LINEAR, Easing
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import bezier, bezier_parameter
from motionvec_engine.svg.keys import TICKS, Keys, round_easing, to_ticks

_Piece = tuple[int, Floats, Easing]


def unplayable_runs(keys: Keys, end: int) -> list[range]:
    """The indices of each stretch of keys that `playable` replaces. The clip ends at tick `end`."""
    runs: list[range] = []
    if keys.ticks[0] >= 0 and keys.ticks[-1] <= end and keys.is_linear:
        return runs
    for index, (start, stop) in enumerate(pairwise(keys.ticks)):
        if start < 0 or stop > end or not _in_unit_range(keys.easings[index]):
            first = runs.pop().start if runs and runs[-1].stop == index + 1 else index
            runs.append(range(first, index + 2))
    return runs


def playable(keys: Keys, end: int, ceiling: float | None = None) -> Keys:
    """The same motion from tick 0 to `end`, in keys that SMIL takes.

    With a `ceiling`, values stay between 0 and it, as the levels of a colour do.
    """
    pieces: list[_Piece] = []
    for index, (start, stop) in enumerate(pairwise(keys.ticks)):
        if stop > 0 and start < end:
            low, high = keys.values[index : index + 2]
            pieces += _cut(start, stop, low, high, keys.easings[index], end, ceiling)
    last = min(max(keys.ticks[-1], 0), end)
    pieces.append((last, keys.at(last / TICKS), LINEAR))
    ticks, rows, easings = zip(*pieces, strict=True)
    values = np.array(rows) if ceiling is None else np.clip(rows, 0, ceiling)
    return Keys(list(ticks), values, list(easings))


def _in_unit_range(ease: Easing) -> bool:
    return 0 <= ease.y1 <= 1 and 0 <= ease.y2 <= 1


def _cut(
    start: int, stop: int, low: Floats, high: Floats, ease: Easing, end: int, ceiling: float | None
) -> list[_Piece]:
    """The keys that play one segment, from where it enters the clip."""
    first, last = max(start, 0), min(stop, end)
    if (first, last) == (start, stop) and _in_unit_range(ease):
        return [(start, low, ease)]
    if ease.hold:
        return [(first, low, HOLD)]
    span, rise = stop - start, high - low
    if ease.linear:
        return [(first, low + rise * (first - start) / span, LINEAR)]

    def parameter(tick: int) -> float:
        return float(bezier_parameter(ease.x1, ease.x2, np.asarray((tick - start) / span)))

    cuts = {first: parameter(first), last: parameter(last)}
    # Between turning points the value runs one way. That is nearly always enough; where a handle
    # still leaves the unit square, cutting at the inflections brings it in.
    y, x = _polynomial(ease.y1, ease.y2), _polynomial(ease.x1, ease.x2)
    turns = _roots(np.polyder(y))
    if ceiling is not None:
        for base, reach in zip(low[rise != 0], rise[rise != 0], strict=True):
            turns += [s for v in (0, ceiling) for s in _roots(y - [0, 0, 0, (v - base) / reach])]
    for candidates in (turns, _roots(np.polyder(y, 2)) + _roots(np.polyder(x, 2))):
        for s in candidates:
            tick = to_ticks([(start + span * np.polyval(x, s)) / TICKS])[0]
            if first < tick < last:
                cuts.setdefault(tick, s)
        ticks = sorted(cuts)
        handles = [ease.handles_between(cuts[a], cuts[b]) for a, b in pairwise(ticks)]
        if np.abs(np.array(handles) - 0.5).max() <= 0.5 + 1e-6:
            break
    return [
        (
            tick,
            low + rise * bezier(ease.y1, ease.y2, np.asarray(cuts[tick])),
            round_easing(Easing(*np.clip(piece, 0, 1).tolist())),
        )
        for tick, piece in zip(ticks, handles, strict=False)
    ]


def _polynomial(p1: float, p2: float) -> Floats:
    """The coefficients of one coordinate of an easing, highest power first."""
    return np.array([3 * p1 - 3 * p2 + 1, 3 * p2 - 6 * p1, 3 * p1, 0.0])


def _roots(polynomial: ArrayLike) -> list[float]:
    roots = np.roots(np.round(np.asarray(polynomial, float), 12))
    return sorted(float(root.real) for root in roots if root.imag == 0 and 0 < root.real < 1)
