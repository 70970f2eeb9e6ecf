"""Dither: the speckle of nearby palette colours that stands for a colour between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from motionvec_engine.program.appearance import Pixels

FEWEST_PIXELS, SMALLEST_SHARE = 50, 0.0005
"""How much of a frame must be plainly dithered, for its clip to count as dithered."""
FAINT = 4
"""Levels. Speckle no stronger than this does no harm."""
COARSEST = 90
"""Levels between the colours of the coarsest palette in common use, which has four of blue."""
WINDOW, FEWEST_DOTS = 13, 3
"""A place is dithered if a square of this side has this many dots. One alone may be a star."""
REACH = WINDOW + 20
"""Pixels over which a change can alter the result."""
_AROUND = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], np.uint8)


@dataclass(frozen=True)
class Dither:
    step: tuple[int, ...]
    """For each channel, the most that a dot stands out. What stands out more was drawn."""

    def undo(self, rgb: Pixels) -> Pixels:
        """Averages where there are dots, among colours no further apart than the dots there."""
        from motionvec_engine.video.restoration.smoothing import smooth

        dots = cv2.max(_dots(rgb), _stripes(rgb))
        dots &= cv2.merge([cv2.inRange(dots, (0, 0, 0), self.step)] * 3)
        steps = cv2.dilate(dots, np.ones((WINDOW, WINDOW), np.uint8))
        return smooth(rgb, steps, _count(_strongest(dots) > 0, WINDOW) >= FEWEST_DOTS)


def find_dither(samples: Sequence[Pixels]) -> Dither | None:
    """Looks for fields of dots that blur to an even colour, which small text and lines do not."""
    found = []
    window = np.ones((7, 7), np.uint8)
    for rows in samples:
        rgb = np.ascontiguousarray(rows[..., :3])
        dots = _dots(rgb)
        strength = _strongest(dots)
        uneven = cv2.morphologyEx(cv2.GaussianBlur(rgb, (0, 0), 1.5), cv2.MORPH_GRADIENT, window)
        field = _count(strength > FAINT, 7) >= 4
        field &= _strongest(uneven) <= cv2.dilate(strength, window) // 3
        field = _count(field, 7) >= 44  # Wider than a line of text.
        if np.count_nonzero(field) >= max(FEWEST_PIXELS, SMALLEST_SHARE * field.size):
            found.append(dots[field & (strength > 0)])
    if not found:
        return None
    step = np.quantile(np.concatenate(found), 0.98, axis=0, method="higher").astype(int)
    return Dither(tuple(np.clip(step, step.max() // 2, COARSEST).tolist()))


def _dots(rgb: Pixels) -> Pixels:
    """For each channel, how far a pixel is above all four of its neighbours, or below them."""
    return cv2.subtract(rgb, cv2.dilate(rgb, _AROUND)) | cv2.subtract(cv2.erode(rgb, _AROUND), rgb)


def _stripes(rgb: Pixels) -> Pixels:
    """The height of rows or columns that alternate, which an even mix of two colours may become."""
    heights = np.zeros_like(rgb)
    for rows, found in (rgb, heights), (rgb.swapaxes(0, 1), heights.swapaxes(0, 1)):
        repeats = rows[2:] == rows[:-2]
        alternating = repeats[:-2] & repeats[1:-1] & repeats[2:]
        own, beside = rows[2:-2], rows[3:-1]
        height = (np.maximum(own, beside) - np.minimum(own, beside)) * alternating
        np.maximum(found[2:-2], height, out=found[2:-2])
    return heights


def _strongest(rgb: Pixels) -> Pixels:
    red, green, blue = cv2.split(rgb)
    return cv2.max(cv2.max(red, green), blue)


def _count(mask: np.ndarray, side: int) -> Pixels:
    return cv2.boxFilter(mask.view(np.uint8), -1, (side, side), normalize=False)
