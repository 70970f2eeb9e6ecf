"""Motion cycles, from peaks in the autocorrelation of the motion."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.events import Span
from motionvec_engine.queries.events import JITTER, corner_paths
from motionvec_engine.queries.frames import Frames, frame_range
from motionvec_engine.queries.properties import bounds, on_screen

if TYPE_CHECKING:
    from motionvec_engine.program.objects import Mover

REPEATS = 0.75  # the correlation of a repeat, allowing for the frames that a recording drops
CUT_SHORT = 0.1  # of a period: how much the last repeat may lack and still count
LEAST_OVERLAP = 0.4  # periods that must be seen a second time


def cycles(self: Mover, frames: Frames = None) -> list[Span]:
    """Each whole repeat of a periodic motion. A span's `length` is the period."""
    first, last = frame_range(frames, self.program.frame_count)
    seen = np.flatnonzero(on_screen(self, frames))
    if len(seen) < 2:
        return []
    first, last = first + int(seen[0]), first + int(seen[-1])
    # The bounds get a second try, since they ignore the spin that tracking gives a round object.
    found = _repeats(corner_paths(self)[first : last + 1]) or _repeats(bounds(self, (first, last)))
    count = self.program.frame_count
    if not found and self.program.loops and frame_range(frames, count) == (0, count - 1):
        return [Span(0, count - 1)] if self.moves() else []
    return [Span(first + start, min(first + end - 1, last)) for start, end in pairwise(found)]


def _repeats(motion: Floats) -> list[int]:
    """The rows at which each repeat begins, and the row after the last."""
    reach = np.ptp(motion, axis=0).max()
    if reach < 2 * JITTER:
        return []
    start, end = 0, len(motion) - 1
    period = _period(motion)
    # A still opening or ending is no part of the cycle, unless it repeats as well.
    leaves = int((np.abs(motion - motion[0]).max(axis=1) > 0.02 * reach).argmax()) - 1
    settles = end + 1 - int((np.abs(motion - motion[-1]).max(axis=1) > 0.02 * reach)[::-1].argmax())
    if period is None or leaves >= period or end - settles >= period:
        start, end = leaves, settles
        period = _period(motion[start : end + 1])
    if period is None:
        return []
    whole = int((end - start + 1) / period + CUT_SHORT)
    return [start + round(i * period) for i in range(whole + 1)]


def _period(motion: Floats) -> float | None:
    count = len(motion)
    if count < 6:
        return None
    motion = motion - motion.mean(axis=0)
    lags = np.arange(min(int(count / (1 + LEAST_OVERLAP)) + 2, count - 1))
    overlap = count - lags
    spectrum = np.abs(np.fft.rfft(motion, 2 * count, axis=0)) ** 2
    products = np.fft.irfft(spectrum.sum(axis=1))[lags]
    sums = np.cumsum(np.pad(motion, ((1, 0), (0, 0))), axis=0)
    squares = np.cumsum(np.pad((motion**2).sum(axis=1), (1, 0)))
    energy = squares[overlap] + squares[-1] - squares[lags]
    means = (sums[overlap] ** 2 + (sums[-1] - sums[lags]) ** 2).sum(axis=1) / overlap
    # Against the variance of the parts compared, so that two equal holds are no repeat.
    variance = energy - means
    lively = variance > 0.5 * overlap * squares[-1] / count
    score = np.where(lively, 1 - (energy - 2 * products) / np.maximum(variance, 1e-9), -1.0)
    middle = score[1:-1]
    peaks = 1 + np.flatnonzero(
        (middle >= score[:-2]) & (middle > score[2:]) & (np.minimum.accumulate(middle) < 0.3)
    )
    if not len(peaks) or score[peaks].max() < REPEATS:
        return None
    lag = int(peaks[score[peaks] >= max(score[peaks].max() - 0.07, REPEATS)][0])
    before, top, after = score[lag - 1 : lag + 2]
    period = lag + float((before - after) / (2 * (before - 2 * top + after)))
    return lag if abs(period - lag) < 0.15 else period
