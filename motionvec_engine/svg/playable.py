"""Cutting keys down to what a browser plays: none outside the clip, and no overshoot."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from motionvec_engine.lowering.tracks import clamped, overshoots, within, without_overshoot
from motionvec_engine.program import LINEAR, Easing, Key, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.keys import TICKS, Keys, round_easing, to_ticks

# An ease with handles this far out is no designer's, so no bound beyond it is looked for.
_FURTHEST_PROGRESS = 100


def unplayable_runs(keys: Keys, end: int) -> list[range]:
    """The indices of each stretch of keys that `playable` replaces. The clip ends at tick `end`."""
    runs: list[range] = []
    if keys.ticks[0] >= 0 and keys.ticks[-1] <= end and keys.is_linear:
        return runs
    for index, (start, stop) in enumerate(pairwise(keys.ticks)):
        if start < 0 or stop > end or overshoots(keys.easings[index]):
            first = runs.pop().start if runs and runs[-1].stop == index + 1 else index
            runs.append(range(first, index + 2))
    return runs


def playable(keys: Keys, end: int, ceiling: float | None = None) -> Keys:
    """The same motion from tick 0 to `end`, in keys that SMIL takes.

    With a `ceiling`, values stay between 0 and it, as the levels of a colour do.
    """
    pieces: list[tuple[int, Floats, Easing]] = []
    for index, (start, stop) in enumerate(pairwise(keys.ticks)):
        (low, high), ease = keys.values[index : index + 2], keys.easings[index]
        if stop <= 0 or start >= end:
            continue
        if ease.hold or (start >= 0 and stop <= end and not overshoots(ease)):
            pieces.append((max(start, 0), low, ease))
            continue
        bounds = _bounds(low, high, ceiling) if overshoots(ease) else ()
        cut = _progress(start, stop, ease, end, bounds)
        pieces += [(tick, low + (high - low) * share, part) for tick, share, part in cut]
    last = min(max(keys.ticks[-1], 0), end)
    pieces.append((last, keys.at(last / TICKS), LINEAR))
    ticks, rows, easings = zip(*pieces, strict=True)
    values = np.array(rows) if ceiling is None else np.clip(rows, 0, ceiling)
    return Keys(list(ticks), values, list(easings))


def _bounds(low: Floats, high: Floats, ceiling: float | None) -> tuple[float, ...]:
    """Each progress, past the keys' own, at which one of the numbers meets a bound."""
    moving = low != high
    if ceiling is None or not moving.any():
        return ()
    shares = (np.array([[0], [ceiling]]) - low[moving]) / (high - low)[moving]
    return tuple(np.unique(shares[np.abs(shares) < _FURTHEST_PROGRESS]).tolist())


# The attributes of one property, and x and y, are cut alike.
@lru_cache(maxsize=1024)
def _progress(
    start: int, stop: int, ease: Easing, end: int, bounds: tuple[float, ...]
) -> list[tuple[int, float, Easing]]:
    """The keys that play a segment's progress from 0 to 1, but for the last."""
    whole: Track[float] = Track([Key(start / TICKS, 0.0, ease), Key(stop / TICKS, 1.0)])
    meetings = [f for b in bounds for f in clamped(whole, b, _FURTHEST_PROGRESS).frames]
    inner = [tick / TICKS for tick in to_ticks(meetings) if start < tick < stop]
    track = without_overshoot(within(whole.split(inner), 0, end / TICKS))
    first, last = max(start, 0), min(stop, end)
    ticks = np.clip(to_ticks(track.frames), first, last).tolist()
    # Of two keys that meet on the grid, the later leads on, but the segment starts where it did.
    keys = {t: (t, k.value, round_easing(k.easing)) for t, k in zip(ticks, track.keys, strict=True)}
    lead = keys.pop(first, None) or keys.pop(min(keys))
    return [(first, track.values[0], lead[2]), *(key for key in keys.values() if key[0] < last)]
