"""Sparkles and dust: specks too small for layers to follow, or for the softened check to see."""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.jit import lanes
from motionvec_engine.vectorize.compiled import Array, leaf
from motionvec_engine.vectorize.flats import CALM_LEVELS, PADDING, grown, is_calm, padded

CLEARANCE = 5
"""Pixels. The program is flat in a square of this side round a speck, so no edge rings there."""
LUMA_LEVELS, LEAST_MASS = 7, 50
"""A speck's pixels differ by this much in luma, and by this many RGB levels all together."""
MOST_SIDE, CHROMA_REACH = 7, 2.5
"""Pixels: the most that it measures, and how far beyond that video spreads its colour."""
MOST_BURST, DIE = 24, 2
"""Pixels. Thin specks that touch may measure this much, and are cut into squares of this side."""
FEWEST, MOST = 15, 400
"""Fewer in a frame may be a codec's noise, and more are a texture."""
GRAIN_LEVELS = 1.0
"""They are only the peaks of a grain if the luma around them scatters by this much."""
WIDTH = 1.25
"""Pixels. Each is drawn as a dash this wide, with round ends."""
_CLEAR, _MARGIN = CLEARANCE // 2, CLEARANCE + 2


def find_specks(
    picture: Array, shown: Array, luma_weights: Array, least: float
) -> tuple[Array, Array] | None:
    """The two ends and the RGB colour of each that `picture` has and `shown` lacks.

    Nothing, if they cover under `least` pixels.
    """
    marks = np.zeros((len(shown), shown.shape[1] + lanes.WIDTH), np.uint8)
    _mark_missing(padded(picture), padded(shown), luma_weights.astype(np.float32), marks)
    marks = marks[:, : shown.shape[1]]
    if cv2.countNonZero(marks) < least or marks.max() < _CLEAR:
        return None
    left, top, width, height = cv2.boundingRect(marks)
    left, top, margin = (
        max(left - _MARGIN, 0) & -DIE,
        max(top - _MARGIN, 0) & -DIE,
        2 * _MARGIN + DIE,
    )
    box = np.s_[top : top + height + margin, left : left + width + margin]
    found = _measured(picture[box], shown[box], marks[box], luma_weights, least)
    return found and (found[0] + (left, top), found[1])


def _measured(
    picture: Array, shown: Array, marks: Array, luma_weights: Array, least: float
) -> tuple[Array, Array] | None:
    missing = marks > 0
    count, labels, stats, _ = cv2.connectedComponentsWithStats(missing.view(np.uint8))
    is_speck = np.bincount(labels[marks == _CLEAR], minlength=count) > 0
    sides = stats[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1)
    is_solid = np.bincount(labels[grown(missing, -2)], minlength=count) > 0
    is_speck &= sides <= np.where(is_solid, MOST_SIDE, MOST_BURST)
    if stats[is_speck, cv2.CC_STAT_AREA].sum() < least:
        return None
    labels, wholes = _diced(labels, is_speck & (sides > MOST_SIDE))
    is_speck, count = is_speck[wholes], len(wholes)
    if is_speck.sum() < FEWEST:
        return None
    true, ours = (cv2.transform(rows, luma_weights[None]) for rows in (picture, shown))
    lumas, calm = cv2.absdiff(true, ours), is_calm(shown, 3)
    # Luma is sharp and says where a speck is. Its colour is gathered from all around.
    distances, nearest = cv2.distanceTransformWithLabels(
        np.uint8(~missing), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    owners = np.zeros(nearest.max() + 1, int)
    owners[nearest[missing]] = labels[missing]
    near = (distances <= CHROMA_REACH) & calm
    around = (distances <= CLEARANCE) & calm & ~near
    if not around.any() or np.subtract(true[around], ours[around], dtype="f").std() > GRAIN_LEVELS:
        return None
    masses = _sums(owners[nearest[near]], np.subtract(picture[near], shown[near], dtype="f"), count)
    is_speck &= np.linalg.norm(masses, axis=1) > LEAST_MASS
    if not FEWEST <= is_speck.sum() <= MOST:
        return None
    (y, x), own, weights = np.nonzero(missing), labels[missing], lumas[missing].astype(float)
    terms = np.column_stack([np.ones(len(x)), x, y, x * x - y * y, 2 * x * y, shown[missing]])
    sums = _sums(own, terms * weights[:, None], count)[is_speck]
    means = sums / sums[:, :1]
    centres = means[:, 1] + 1j * means[:, 2]
    # For an even dash, the variance along it less that across is a twelfth of its length squared.
    # Its round ends make up some of that length.
    halves = 0.7 * np.sqrt(3 * (means[:, 3] + 1j * means[:, 4] - centres**2))
    areas = WIDTH * 2 * np.abs(halves) + np.pi * WIDTH**2 / 4
    ends = centres[:, None] + halves[:, None] * [-1, 1] + (0.5 + 0.5j)
    colors = (means[:, 5:] + masses[is_speck] / areas[:, None]).clip(0, 255)
    return np.stack([ends.real, ends.imag], -1), colors


@leaf
def _mark_missing(picture: Array, shown: Array, weights: Array, marks: Array) -> None:
    """Where their luma differs: how many pixels around `shown` is flat for, up to `_CLEAR`."""
    for y in range(len(marks)):
        for x in range(0, marks.shape[1] - lanes.WIDTH, lanes.WIDTH):
            at = 3 * ((y + PADDING) * shown.shape[1] + x + PADDING)
            true, low = lanes.load_rgb(picture, at), lanes.load_rgb(shown, at)
            luma = found = lanes.spread(0)
            for k in range(3):
                luma += weights[k] * (true[k] - low[k])
            is_missing, high = abs(luma) > LUMA_LEVELS + 0.5, low
            for reach in range(1, _CLEAR + 1):
                if not lanes.is_any(is_missing):
                    break
                for v in range(-reach, reach + 1):
                    for u in range(-reach, reach + 1):
                        r, g, b = lanes.load_rgb(shown, at + 3 * (v * shown.shape[1] + u))
                        low = lanes.least(low[0], r), lanes.least(low[1], g), lanes.least(low[2], b)
                        high = (
                            lanes.most(high[0], r),
                            lanes.most(high[1], g),
                            lanes.most(high[2], b),
                        )
                for k in range(3):
                    is_missing = is_missing & (high[k] - low[k] <= CALM_LEVELS)
                found = lanes.where(is_missing, reach, found)
            lanes.store(marks, y * marks.shape[1] + x, found)


def _diced(labels: Array, is_cut: Array) -> tuple[Array, Array]:
    """With new labels for the squares of those that are cut; and the old label of each."""
    y, x = np.nonzero(is_cut[labels])
    squares = np.column_stack([labels[y, x], y // DIE, x // DIE])
    _, firsts, numbers = np.unique(squares @ (1 << 32, 1 << 16, 1), True, True)
    labels = labels.copy()
    labels[y, x] = len(is_cut) + numbers.ravel()
    return labels, np.append(np.arange(len(is_cut)), squares[firsts, 0])


def _sums(labels: Array, values: Array, count: int) -> Array:
    return np.column_stack([np.bincount(labels, column, count) for column in values.T])
