"""Colour that has bled across an edge, put back where the sharper luma says that the edge is.

Ordinary 4:2:0 bleeds little enough to leave. A field's chroma has a quarter of the rows, and the
way from HDR or a wide gamut to sRGB turns a little bleed into rings of colours that nobody drew.
"""

from __future__ import annotations

import cv2
import numpy as np
from numpy.typing import NDArray

Plane = NDArray[np.float32]
BLEED = 4
"""Pixels from an edge within which chroma is in doubt."""
WINDOW = 6 * BLEED + 1
EDGE, CONTRAST, MISFIT = 12, 10, 5
"""In 8-bit levels: the step in luma that is an edge, the least spread of luma that can guide, and
how far the chroma around may be from the line through two colours."""


def follow_luma(luma: Plane, *chromas: Plane) -> list[Plane]:
    """Near an edge between two flat colours, chroma becomes the mix that the luma is.

    The planes are in 8-bit levels about 0. The luma comes back too, without its ringing.
    """
    steps = cv2.morphologyEx(luma, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    side = np.ones((2 * BLEED - 1,) * 2, np.uint8)
    doubtful = cv2.dilate((steps > EDGE).view(np.uint8), side) > 0
    if not doubtful.any():
        return [luma, *chromas]
    # Those in doubt count a little, for shapes too thin to have an inside.
    weight = np.where(doubtful, np.float32(0.01), np.float32(1))
    total = cv2.blur(weight, (WINDOW, WINDOW))

    def mean(values: Plane) -> Plane:
        return cv2.blur(values * weight, (WINDOW, WINDOW)) / total

    window = np.ones((WINDOW, WINDOW), np.uint8)
    low = cv2.erode(np.where(doubtful, np.float32(999), luma), window)
    high = cv2.dilate(np.where(doubtful, np.float32(-999), luma), window)
    within = np.minimum(np.maximum(luma, low), high)
    # Further past the flat colours than this is a thin shape, and not ringing.
    luma = np.where(np.abs(within - luma) < (high - low) / 8, within, luma)
    middle = mean(luma)
    spread = mean(luma * luma) - middle**2
    trusted = doubtful & (spread > CONTRAST**2)
    mixes = []
    for chroma in chromas:
        usual = mean(chroma)
        together = mean(luma * chroma) - middle * usual
        slope = together / np.maximum(spread, 1)
        mixes.append(mix := usual + slope * (luma - middle))
        trusted &= mean(chroma * chroma) - usual**2 - slope * together < MISFIT**2
        # Bleeding moves colour and makes none, so a third colour at the edge shows in the sum.
        trusted &= np.abs(cv2.blur((mix - chroma) * doubtful, (3 * BLEED + 1,) * 2)) < 2.5 * MISFIT
    pairs = zip(mixes, chromas, strict=True)
    return [luma, *(np.where(trusted, mix, chroma) for mix, chroma in pairs)]
