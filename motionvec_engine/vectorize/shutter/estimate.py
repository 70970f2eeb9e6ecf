"""How long the shutter was open, from how wide moving edges are for their speed.

Between the frames before and after, an edge sweeps a band that is plain in both. At a speed v and a
shutter s that band is (2 − s)·v wide, and the frame between has a ramp s·v wide in it.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import (
    CALM_LEVELS,
    find_edges,
    flat_colors,
    grown,
    is_calm,
    level_gaps,
    ranges_of,
)
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.shutter.sharpening import Shutter

GLANCES = 6
"""The frames that are measured: in each of this many parts of the clip's motion, the fastest."""
LEAST_CONTRAST, PLAIN_SHARE = 30, 0.08
"""An edge of this many levels is measured. A colour within this share of them is one side's."""
LEAST_BAND, LEAST_LENGTH = 7.0, 25.0
"""Pixels: the width of a band that counts, and the length of edge that all of them must have."""
SHARP_WIDTH, LEAST_RAMP = 1.0, 3.5
"""Pixels: the width of an edge at rest, and of one that is plainly blurred."""
MOST_SHARP = 0.3
"""If this share of the bands have no ramp, any in the others is the designer's."""
MOST_STEADY, NEAR_MOTION = 0.2, 12
"""And so it is if this share of the ramps within this many pixels of motion hardly change."""
STEADY_CHANGE = 0.7
"""A ramp hardly changes if it does so by less than this share of its own height."""
LEAST_SHUTTER = 0.15
MOST_COLORS = 24
_MARGINS = 3.0
"""Pixels that a band loses to the edges on either side of it."""


def find_shutter(projector: Projector, thumbnails: dict[int, Array]) -> Shutter | None:
    """Nothing if fast edges are sharp, or if there are none."""
    slots = list(thumbnails)
    steps = np.array([cv2.norm(a, b, cv2.NORM_L1) for a, b in pairwise(thumbnails.values())])
    if len(steps) < 2:
        return None
    # A cut is a large step on one side only.
    speeds = np.minimum(steps[:-1], steps[1:])
    parts = np.cumsum(speeds) * (GLANCES - 1e-6) // max(speeds.sum(), 1)
    fastest = [int(np.argmax(speeds * (parts == part))) for part in np.unique(parts)]
    wanted = [slots[n : n + 3] for n in fastest]
    pictures = dict(projector.pictures(slot for three in wanted for slot in three))
    bands = [band for three in wanted for band in _bands(*(pictures[slot] for slot in three))]
    lengths, widths, ramps = np.reshape(bands, (-1, 3)).T
    if lengths.sum() < LEAST_LENGTH:
        return None
    blurs, areas = np.maximum(ramps - SHARP_WIDTH, 0), lengths * widths
    share = _quantile(2 * blurs / (widths + blurs), areas, 0.5)
    if share < LEAST_SHUTTER or _quantile(ramps, areas, MOST_SHARP) < LEAST_RAMP:
        return None
    steady, ramps = np.sum([_steady(*(pictures[slot] for slot in three)) for three in wanted], 0)
    if steady > MOST_STEADY * ramps:
        return None
    return Shutter(min(round(20 * share) / 20, 1.0), _resting_colors(projector, slots))


def _bands(before: Array, rows: Array, after: Array) -> Iterator[tuple[float, float, float]]:
    """For each band that an edge sweeps: its length, its width, and the width of the ramp in it."""
    swept = (level_gaps(before, after) > LEAST_CONTRAST) & is_calm(before, 3) & is_calm(after, 3)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(swept.view(np.uint8), connectivity=4)
    for label in np.flatnonzero(stats[1:, cv2.CC_STAT_AREA] > LEAST_BAND**2) + 1:
        left, top, width, height, area = stats[label].tolist()
        box = np.s_[top : top + height, left : left + width]
        inside = labels[box] == label
        early, late = (level_gaps(rows[box], end[box]) for end in (before, after))
        contrast = np.percentile(np.maximum(early, late)[inside], 90)
        plain = np.maximum(PLAIN_SHARE * level_gaps(before[box], after[box]), CALM_LEVELS)
        # A fade leaves neither side as it was.
        if min((inside & (gaps <= plain)).sum() for gaps in (early, late)) < 0.05 * area:
            continue
        core = cv2.erode(inside.view(np.uint8), np.ones((3, 3), np.uint8)) > 0
        length = float(_slopes(cv2.blur(np.float32(late < early), (3, 3)))[core].sum())
        if LEAST_BAND <= length <= area / LEAST_BAND:
            slopes = _slopes(rows[box].astype(np.float32))[core]
            # Something of a third colour is no ramp, if its own edges are sharp.
            is_ramp = LEAST_RAMP * (slopes @ slopes) < contrast * slopes.sum()
            smeared = (core & (np.minimum(early, late) > plain)).sum() / (1 - 2 * PLAIN_SHARE)
            yield length, area / length + _MARGINS, is_ramp * smeared / length


def _steady(before: Array, rows: Array, after: Array) -> tuple[int, int]:
    """Near what moves, the pixels of ramps that are wider than their motion, and of all ramps."""
    ranges, changes = ranges_of(rows, 9), level_gaps(before, after)
    is_gentle = ~grown(find_edges(rows)[0], 3) & (ranges > LEAST_CONTRAST / 2)
    ramps = is_gentle & grown(changes > LEAST_CONTRAST, NEAR_MOTION)
    moves = np.maximum(level_gaps(rows, before), level_gaps(rows, after))
    return int(np.sum(ramps & (moves < STEADY_CHANGE * ranges))), int(ramps.sum())


def _slopes(rows: Array) -> Array:
    """Levels a pixel, in the channel that changes most."""
    rows = np.pad(np.atleast_3d(rows), ((0, 1), (0, 1), (0, 0)), "edge")
    return np.hypot(np.diff(rows, axis=0)[:, :-1], np.diff(rows, axis=1)[:-1]).max(axis=2)


def _quantile(values: Array, weights: Array, share: float) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), share * weights.sum())])


def _resting_colors(projector: Projector, slots: list[int]) -> Array:
    firsts = np.unique(np.linspace(0, len(slots) - 2, 2 * GLANCES).astype(int))
    pictures = dict(projector.pictures(slots[n + step] for n in firsts for step in (0, 1)))
    pairs = [(pictures[slots[n]], pictures[slots[n + 1]]) for n in firsts]
    resting = [a[is_calm(a, 3) & (level_gaps(a, b) <= CALM_LEVELS)][::2] for a, b in pairs]
    return flat_colors(np.concatenate([*resting, pairs[0][0][0, :1]]), MOST_COLORS)[0]
