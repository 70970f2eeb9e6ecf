"""Taking one shot out of a frame of a dissolve.

Art is mostly flat, so in any small place one of the two shots has a known colour: that of its
nearest unmixed frame, or one of its palette. The other then follows from the mix. The guess that
leaves both with the likeliest colours wins.
"""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import CELL_LEVELS, CELLS, cells_of, level_gaps, palette_of

NOISE_LEVELS = 4.5
"""What a codec adds to a frame, as a distance between RGB colours."""
RARITY, MOVED, EDGE, NEW = 0.25, 1.0, 4.0, 8.0
"""Costs, in variances of the noise: of a flat colour for each e-fold that it is rare; of its not
having been there before; of a colour seen only on edges; and of one never seen."""
STAYING = 0.3
"""The share of its cost that a colour keeps where it was before."""
CLEAN = 1.0
"""What it is worth to give the shot a flat colour, which has no noise."""


def unmix(rows: Array, share: float, own: Array, other: Array) -> Array:
    """The shot that is `share` of `rows`. `own` and `other` are unmixed frames of the two."""
    expected = cv2.addWeighted(own, share, other, 1 - share, 0)
    misses = cv2.blur(level_gaps(rows, expected), (3, 3))
    changed = cv2.dilate(np.uint8(misses > NOISE_LEVELS), np.ones((7, 7), np.uint8))
    left, top, width, height = cv2.boundingRect(changed)
    result, box = own.copy(), np.s_[top : top + height, left : left + width]
    if not width:
        return result
    mixed, least = rows[box].astype(np.float32), np.full((height, width), np.inf, np.float32)
    ours, theirs = _Prior(own, box, share), _Prior(other, box, 1 - share)
    for known, free in (ours, theirs), (theirs, ours):
        for guess, price in known.guesses():
            implied = (mixed - known.share * guess) / free.share
            costs = free.costs(implied) + price - CLEAN * (known is ours)
            costs = cv2.GaussianBlur(costs, (5, 5), 1.0)
            shown = guess if known is ours else implied
            np.copyto(
                result[box], np.rint(shown).clip(0, 255), "unsafe", (costs < least)[..., None]
            )
            np.minimum(least, costs, out=least)
    return result


class _Prior:
    """What colours a shot is likely to have in a box, going by one whole picture of it."""

    def __init__(self, rows: Array, box: tuple[slice, slice], share: float) -> None:
        self.share, self._before = share, rows[box].astype(np.float32)
        self._weight = (share / NOISE_LEVELS) ** 2
        self._colors, shares = palette_of(rows)
        self._prices = MOVED - RARITY * np.log(shares)
        from scipy.ndimage import distance_transform_edt

        unseen = np.ones((CELLS,) * 3, bool)
        unseen.ravel()[cells_of(rows)] = False
        gaps = np.maximum(distance_transform_edt(unseen) - 0.5, 0) * CELL_LEVELS
        table = np.minimum(EDGE + self._weight * gaps**2, NEW).astype(np.float32)
        levels = np.arange(0, 256, CELL_LEVELS, dtype=np.float32) + (CELL_LEVELS - 1) / 2
        for color, price in zip(self._colors, self._prices, strict=True):
            red, green, blue = np.ix_(*np.maximum(np.abs(levels - color[:, None]) - 1, 0) ** 2)
            np.minimum(table, price + self._weight * (red + green + blue), out=table)
        self._table = table.ravel()
        self._staying = (self._table[cells_of(rows[box])] - MOVED) * STAYING

    def guesses(self) -> list[tuple[Array, Array]]:
        """Each known colour, or picture, with its cost."""
        return [(self._before, self._staying), *zip(self._colors, self._prices, strict=True)]

    def costs(self, colors: Array) -> Array:
        legal = colors.clip(0, 255)
        costs = np.minimum(
            self._table[cells_of(legal.astype(np.uint8))],
            self._staying + self._weight * _squares(legal - self._before),
        )
        return (costs + np.minimum(self._weight * _squares(colors - legal), NEW)).astype(np.float32)


def _squares(vectors: Array) -> Array:
    return cv2.transform(vectors * vectors, np.ones((1, 3)))
