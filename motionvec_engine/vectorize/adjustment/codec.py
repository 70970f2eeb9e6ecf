"""What saving a video does to a picture, and how far a picture so saved is from the video."""

from __future__ import annotations

import math

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array

LUMA_BLUR, CHROMA_BLUR = 0.5, 1.0
"""Pixels. Differences are softened by this, so that a small fault in the model does not count."""
MORE_BLEEDS = 0.0, 0.25, 0.6
"""Pixels by which compression may blur chroma more than subsampling did."""
SOFT_BLUR = 0.9
"""Pixels. A video is soft if a picture is more like it for being blurred by this."""
NOISE_LEVELS, WRONG_LEVELS = 3.0, 30.0
"""A difference counts as its square under the first. One of the second is a wrong pixel."""


class Codec:
    """Pictures are float levels of luma and chroma. It blurs chroma by `bleed` pixels.

    If the video `is_soft`, its luma is blurred too, and so it says little of what is fine.
    """

    def __init__(self, from_rgb: Array, bleed: float, is_soft: bool = False) -> None:
        self.from_rgb, self.bleed, self.is_soft = from_rgb, bleed, is_soft
        self._to_rgb = np.linalg.inv(np.vstack([from_rgb, [0, 0, 0, 1]]))[:3]
        self.spread = math.hypot(bleed, CHROMA_BLUR)
        """Pixels over which `residual` shows the chroma of one."""

    def fitted(self, video: Array, levels: Array) -> Codec:
        """The one that best makes `video` of `levels`. It bleeds at least as this one does."""
        sharp, soft = (
            mismatch((video - rows)[..., :1]).sum()
            for rows in (levels, softened(levels, SOFT_BLUR))
        )
        codecs = (
            Codec(self.from_rgb, self.bleed + more, bool(soft < sharp)) for more in MORE_BLEEDS
        )
        return min(codecs, key=lambda c: mismatch((video - c.recorded(levels))[..., 1:]).sum())

    def levels(self, rgb: Array) -> Array:
        return cv2.transform(rgb.astype(np.float32, copy=False), self.from_rgb)

    def rgb(self, levels: Array) -> Array:
        """Clipped, as a player does."""
        rows = cv2.transform(levels, self._to_rgb)
        return rows.clip(0, 255, out=rows)

    def recorded(self, levels: Array) -> Array:
        """A neighbour's chroma takes white and pure colours out of RGB, so they lose some luma."""
        if not self.bleed:
            return levels
        bled = softened(levels, self.bleed)
        bled[..., 0] = levels[..., 0]
        return self.levels(self.rgb(bled))

    def residual(self, video: Array, levels: Array) -> Array:
        lacks = video - self.recorded(levels)
        residual = softened(lacks, CHROMA_BLUR)
        residual[..., 0] = softened(lacks[..., 0], LUMA_BLUR)
        return residual


def mismatch(residuals: Array) -> Array:
    """For each row of differences, in wrong pixels. It is nearly their length, so that one thing
    which is missing does not outweigh many that are slightly off."""
    squares = np.einsum("...k,...k", residuals, residuals)
    return (np.sqrt(squares + NOISE_LEVELS**2) - NOISE_LEVELS) / WRONG_LEVELS


def softened(rows: Array, pixels: float) -> Array:
    if not pixels:
        return rows
    side = 2 * round(2.5 * pixels) + 1
    return cv2.GaussianBlur(rows, (side, side), pixels, borderType=cv2.BORDER_REPLICATE)
