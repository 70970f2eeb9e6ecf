"""Shapes whose gradient is too steep for any pixel of them to be calm."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.segmentation.paints import FLAT, KIND, sampled_paint

GENTLE_LEVELS = 9
"""The range, across three pixels, of each channel within such a shape. An edge has more."""
BLOCK, STEEP_LEVELS = 4, 9
"""Somewhere, three by three blocks of this side are gentle, and their means differ by this much.
A codec's ringing is as restless, but evens out."""
MOST_CALM = 0.8
"""With a greater share calm, it is flat colours with a blur between them."""
MOST_TRIED = 12


def find_ramps(picture: Array, ranges: Array, calm: Array) -> Iterator[tuple[Array, Array]]:
    """The numbers of each one's inner pixels, and its paint."""
    gentle, square = cv2.inRange(ranges, (0, 0, 0), (GENTLE_LEVELS,) * 3), np.ones((3, 3), "B")
    if min(calm.shape) < 3 * BLOCK:
        return
    spans = cv2.morphologyEx(_blocks(picture), cv2.MORPH_GRADIENT, square)
    is_level = cv2.inRange(spans, (0, 0, 0), (STEEP_LEVELS - 1,) * 3)
    y, x = np.nonzero(cv2.subtract(cv2.erode(_blocks(gentle), square), is_level) == 255)
    if not len(x):
        return
    # Video bleeds the chroma of what lies around it a pixel further than the edge.
    count, labels = cv2.connectedComponents(cv2.erode(gentle, square), connectivity=4)
    votes = np.bincount(labels[BLOCK * y + 1, BLOCK * x + 1], minlength=count)
    votes *= np.bincount(labels[calm == 0], minlength=count) > (1 - MOST_CALM) * np.bincount(
        labels.ravel()
    )
    for label in np.argsort(-votes, kind="stable")[: min(MOST_TRIED, np.count_nonzero(votes))]:
        pixels = np.flatnonzero(labels == label)
        paint = sampled_paint(picture, pixels, len(pixels))
        if paint is not None and paint[KIND] != FLAT:
            yield pixels, paint


def _blocks(rows: Array) -> Array:
    """The mean of each. Halving twice is several times quicker than a general area resize."""
    rows = rows[: len(rows) // BLOCK * BLOCK, : rows.shape[1] // BLOCK * BLOCK]
    for _ in range(2):
        rows = cv2.resize(rows, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return rows
