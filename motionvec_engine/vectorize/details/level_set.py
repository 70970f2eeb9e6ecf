"""One coat of paint, fitted to the video as a level set that is seen through the codec.

The shape is finer than the pixels. So a line that half covers two rows is one line between them,
and a dot that only tints the pixels round it has its true size.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from motionvec_engine.render.boxes import Box
from motionvec_engine.vectorize.adjustment.codec import Codec, mismatch, softened
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import is_calm

FINENESS = 3
"""The shape is found on a grid this many times finer than the picture's."""
SOFTNESSES = 0.3, 0.1, 0.05, 0.03, 0.02, 0.01, 0.01, 0.01
"""For each step, the levels of the set over which an edge is spread. So pieces can appear."""
FIRST_RATE, MOST_RATE = 0.3, 0.5
"""Shares of a Newton step. A pixel's is halved when it overshoots, and else grows by a tenth."""
RELUCTANCE = 6.0
"""Levels that a pixel must gain to be covered."""
WEIGHTS = np.array([1, 1.5, 1.5], np.float32)
"""Of a level of luma and of chroma, about as they count in RGB."""
COLOR_PRIOR = 0.17
"""Pixels for which a colour that is being fitted counts as it is."""


@dataclass(frozen=True, eq=False)
class Coat:
    """One colour, over a box of a picture."""

    box: Box
    field: Array
    """On the fine grid: positive where there is paint."""
    coverage: Array
    color: Array
    """In the codec's levels."""
    left: Array
    """The mismatch of each pixel, with it."""


class Canvas:
    """A box of the video, and what is there so far, in the codec's levels."""

    def __init__(self, codec: Codec, box: Box, video: Array, under: Array, zone: Array) -> None:
        self._codec, self._box, self._video, self._under = codec, box, video, under
        self._outside, self.lacks = ~zone, video - codec.recorded(under)

    @property
    def grain(self) -> float:
        """The levels by which luma scatters outside the zone, where there is no edge."""
        lumas = self.lacks[..., 0][self._outside & is_calm(self._under, 5)]
        return float(np.abs(lumas - np.median(lumas)).mean()) if len(lumas) else 0.0

    def coated(self, color: Array, is_free: bool = False) -> Coat:
        """If the colour `is_free`, it is fitted in turn with the shape."""
        coverage = np.zeros(self._outside.shape, np.float32)
        field = coverage - 0.5
        rates, last = np.full_like(field, FIRST_RATE), coverage
        for turn, softness in enumerate(SOFTNESSES):
            steps = color - self._under
            wanted = (self._bled(self._left(coverage, color)) * steps) @ WEIGHTS**2 - RELUCTANCE**2
            wanted /= np.square(steps) @ WEIGHTS**2 + RELUCTANCE**2
            rates = np.where(wanted * last < 0, rates / 2, np.minimum(1.1 * rates, MOST_RATE))
            field, last = field + (rates if turn else 1) * wanted, wanted * (turn > 0)
            field = field.clip(-0.5, 0.5)
            field[self._outside] = -0.5
            fine = cv2.resize(field, None, fx=FINENESS, fy=FINENESS, interpolation=cv2.INTER_CUBIC)
            slopes = cv2.magnitude(*(cv2.Sobel(fine, -1, k, 1 - k, ksize=1) for k in (0, 1))) / 2
            soft = (fine / (slopes + softness) + 0.5).clip(0, 1)
            coverage = cv2.resize(soft, field.shape[::-1], interpolation=cv2.INTER_AREA)
            if is_free and turn % 2:
                color = self._recolored(coverage, color)
        shown = self._under + coverage[..., None] * (color - self._under)
        left = mismatch(self._codec.residual(self._video, shown))
        return Coat(self._box, fine, coverage, color, left)

    def _recolored(self, coverage: Array, color: Array) -> Array:
        shares = self._bled(cv2.merge([coverage] * 3))
        pull = (self._left(coverage, color) * shares).sum(axis=(0, 1))
        color = color + pull / (np.square(shares).sum(axis=(0, 1)) + COLOR_PRIOR)
        return self._codec.levels(self._codec.rgb(color[None, None]))[0, 0]

    def _left(self, coverage: Array, color: Array) -> Array:
        shown = self._under + coverage[..., None] * (color - self._under)
        return self._video - self._codec.recorded(shown)

    def _bled(self, levels: Array) -> Array:
        bled = softened(levels, self._codec.bleed)
        bled[..., 0] = levels[..., 0]
        return bled
