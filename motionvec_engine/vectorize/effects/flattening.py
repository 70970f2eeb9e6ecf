"""A picture without its ramps: a shadow gives way to what it falls on, and a blur to a step.

Sharp edges part the picture into areas. Each pixel of a ramp takes one of its area's flat colours.
"""

from __future__ import annotations

import math

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array, as_int, inner, leaf
from motionvec_engine.vectorize.flats import find_edges, flat_colors, grown, is_calm, level_gaps

FLAT_SIDE, ALIKE_LEVELS = 7, 14
"""A flat colour is calm in a square of this side. Within these levels of a commoner, it is that."""
LEAST_RAMP, REACH = 40, 48
"""An area needs this many pixels of ramp, which lie within this many pixels of a flat colour."""
LEVELS_PER_PIXEL = 1.0
"""What the distance to a flat colour counts for, against the difference from it."""
SHADE_WEIGHT = 0.3
"""What a difference in lightness counts for, against one in hue. A shadow keeps the hue."""
EDGE_REACH, RAMP_GROWTH = 4, 0.6
"""A pixel of a sharp edge changes as one this near does. It takes that one's very colour if they
differ by under this share of the change."""


def flattened(rows: Array) -> Array:
    sharp, calm = find_edges(rows)[0], is_calm(rows, FLAT_SIDE)
    count, areas, stats, _ = cv2.connectedComponentsWithStats(np.uint8(~sharp), connectivity=4)
    ramps = np.bincount(areas[~calm & ~grown(sharp, FLAT_SIDE // 2)], minlength=count)
    changes = np.zeros(rows.shape, np.float32)
    for area in np.flatnonzero(ramps[1:] >= LEAST_RAMP) + 1:
        left, top, width, height, _ = stats[area].tolist()
        box = np.s_[top : top + height, left : left + width]
        if (flat := (inside := areas[box] == area) & calm[box]).any():
            changes[box][inside] = _flats(rows[box], flat, inside) - rows[box][inside]
    _spread(rows, sharp, sharp & grown(level_gaps(changes, np.zeros(3)) > 0, EDGE_REACH), changes)
    return np.rint(rows + changes).clip(0, 255).astype(np.uint8)


def _flats(rows: Array, flat: Array, inside: Array) -> Array:
    """For each pixel `inside`, the colour among the `flat` ones that is nearest and most alike."""
    own, known = rows[inside].astype(np.float32), list[Array]()
    best, least = own.copy(), np.full(len(own), np.inf)
    for color in flat_colors(rows[flat])[0]:
        sources = flat & (level_gaps(rows, color) <= ALIKE_LEVELS / 4)
        if sources.any() and not any(level_gaps(color, other) < ALIKE_LEVELS for other in known):
            known.append(color)
            far = cv2.distanceTransform(np.uint8(~sources), cv2.DIST_L2, 3)[inside]
            shade = (own - color).mean(axis=1, keepdims=True)
            gaps = level_gaps(own - shade, color) + SHADE_WEIGHT * np.abs(shade[:, 0])
            costs = np.where(far < REACH, gaps + LEVELS_PER_PIXEL * far, np.inf)
            best[costs < least], least = color, np.minimum(least, costs)
    return best


@leaf
def _spread(rows: Array, sharp: Array, wanted: Array, changes: Array) -> None:
    """Each `wanted` pixel changes as the one near it that is most alike and off the edge."""
    for y in range(sharp.shape[0]):
        for x in range(sharp.shape[1]):
            if wanted[y, x]:
                v, u, gap = _most_alike(rows, sharp, x, y)
                size = math.hypot(math.hypot(changes[v, u, 0], changes[v, u, 1]), changes[v, u, 2])
                for k in range(3):
                    changes[y, x, k] = changes[v, u, k]
                    # A shadow goes on darkening up to the edge.
                    if gap < RAMP_GROWTH * size:
                        changes[y, x, k] += as_int(rows[v, u, k]) - as_int(rows[y, x, k])


@inner
def _most_alike(rows: Array, sharp: Array, x: int, y: int) -> tuple[int, int, float]:
    """Its row, its column, and the distance to its colour."""
    row, column, least = y, x, 1 << 30
    for v in range(max(y - EDGE_REACH, 0), min(y + EDGE_REACH + 1, sharp.shape[0])):
        for u in range(max(x - EDGE_REACH, 0), min(x + EDGE_REACH + 1, sharp.shape[1])):
            square = 0
            for k in range(3):
                square += (as_int(rows[v, u, k]) - as_int(rows[y, x, k])) ** 2
            if square < least and not sharp[v, u]:
                row, column, least = v, u, square
    return row, column, math.sqrt(least)
