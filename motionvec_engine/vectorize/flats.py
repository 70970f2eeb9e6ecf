"""The flat colours of a picture, and the edges between them."""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.jit.lanes import WIDTH
from motionvec_engine.vectorize.compiled import Array

CALM_LEVELS = 5
"""The range of each channel within which a colour is flat."""
SAME_LEVELS, LEAST_PIXELS = 7, 12
"""Colours this near are one. A palette has none that fewer pixels have."""
MOST_COLORS = 10
EDGE_LEVELS, SHARP_SHARE = 6, 0.42
"""An edge has this range across 9 pixels. It is sharp if this share of that lies within 3."""
CELL_LEVELS, CELLS = 4, 64
"""The side of a cell of the RGB cube, and how many there are along its edge."""
PADDING = 4
"""Pixels by which a kernel may look past a picture's edge."""


def padded(rows: Array) -> Array:
    """With its edges drawn out, and further on the right, for the lanes of a kernel."""
    sides = PADDING, PADDING, PADDING, PADDING + WIDTH
    return cv2.copyMakeBorder(rows, *sides, cv2.BORDER_REPLICATE)


def level_gaps(first: Array, second: Array) -> Array:
    """For each colour, the most levels by which a channel differs."""
    gaps = np.abs(np.subtract(first, second, dtype=np.float32))
    return np.maximum(np.maximum(gaps[..., 0], gaps[..., 1]), gaps[..., 2])


def is_calm(rows: Array, side: int) -> Array:
    """Whether the square of this side round each pixel is flat."""
    ranges = cv2.morphologyEx(rows, cv2.MORPH_GRADIENT, np.ones((side, side), np.uint8))
    return cv2.inRange(ranges, (0, 0, 0), (CALM_LEVELS,) * 3) > 0


def ranges_of(rows: Array, side: int) -> Array:
    """The most levels by which a channel varies in the square of this side round each pixel."""
    spans = cv2.morphologyEx(rows, cv2.MORPH_GRADIENT, np.ones((side, side), np.uint8))
    red, green, blue = cv2.split(spans)
    return cv2.max(cv2.max(red, green), blue)


def find_edges(rows: Array) -> tuple[Array, Array]:
    """Whether each pixel is at a sharp edge, and whether it is on a ramp."""
    fine, coarse = ranges_of(rows, 3), ranges_of(rows, 9)
    sharp = grown(fine > np.maximum(EDGE_LEVELS, SHARP_SHARE * coarse), 1)
    return sharp, (coarse > EDGE_LEVELS) & ~sharp


def grown(mask: Array, pixels: int) -> Array:
    """Dilated, or eroded if `pixels` is negative."""
    square = np.ones((2 * abs(pixels) + 1,) * 2, np.uint8)
    change = cv2.dilate if pixels > 0 else cv2.erode
    return np.asarray(change(mask.astype(np.uint8), square) > 0)


def cells_of(colors: Array) -> Array:
    """The cell of the RGB cube that each is in."""
    cells = (colors // CELL_LEVELS).astype(np.int32)
    return (cells[..., 0] * CELLS + cells[..., 1]) * CELLS + cells[..., 2]


def flat_colors(pixels: Array, most: int = MOST_COLORS) -> tuple[Array, Array]:
    """The commonest colours in a list of pixels, at least one, and how many have each."""
    cells = cells_of(pixels)
    counts = np.bincount(cells)
    sums = np.column_stack([np.bincount(cells, channel)[counts > 0] for channel in pixels.T])
    counts = counts[counts > 0]
    means, colors, sizes = sums / counts[:, None], list[Array](), []
    while not colors or (len(colors) < most and counts.max() >= LEAST_PIXELS):
        alike = counts * (level_gaps(means, means[counts.argmax()]) <= SAME_LEVELS)
        colors.append(alike @ means / alike.sum())
        sizes.append(alike.sum())
        counts = counts - alike
    return np.array(colors, np.float32), np.array(sizes)


def palette_of(rows: Array) -> tuple[Array, Array]:
    """The commonest colours of a picture away from its edges, and the share of it that each has."""
    calm = is_calm(rows, 2)
    colors, sizes = flat_colors(rows[calm] if calm.any() else rows.reshape(-1, 3))
    return colors, sizes / calm.size
