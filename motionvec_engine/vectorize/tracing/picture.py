"""A bitmap made ready for tracing, and the measure of how well a drawing stands in for it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, reduce

import cv2
import numpy as np

from motionvec_engine.program import Affine, Bitmap, Drawing
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.render import rasterize
from motionvec_engine.vectorize.tracing.edges import Field

MARGIN = 4
"""Empty pixels around a picture, so that every contour closes."""
OVERHANG = 3
"""Pixels by which a background is continued past the frame, so that no rim of it shows."""
FAINT = 10
"""The alpha level under which a pixel is only noise."""
OPAQUE = 0.93
"""A picture whose alpha levels off above this is opaque; the rest is codec noise."""
RINGING = 0.16
"""The share of an edge's contrast by which the codec disturbs the pixels beside it."""
OVERSAMPLED = 0.6
"""Frame pixels to a bitmap pixel, under which the bitmap is finer than the video ever showed."""


@dataclass(frozen=True, eq=False)
class Picture:
    """Straight RGBA with square pixels and an empty margin, placed in an object's coordinates."""

    pixels: Pixels
    placement: Affine

    @classmethod
    def of(cls, bitmap: Bitmap, zoom: float, overhang: int = 0) -> Picture | None:
        """None if nothing shows. `zoom` is the most frame pixels that a unit ever spans."""
        pixels = bitmap.pixels
        if min(bitmap.width, bitmap.height) <= 0:
            return None
        unit = min(bitmap.width / pixels.shape[1], bitmap.height / pixels.shape[0])
        if unit * zoom < OVERSAMPLED:
            unit = min(1 / zoom, max(unit, min(bitmap.width, bitmap.height) / 16))
        columns, rows = max(round(bitmap.width / unit), 1), max(round(bitmap.height / unit), 1)
        if (rows, columns) != pixels.shape[:2] or abs(rows * unit - bitmap.height) > 1e-3 * unit:
            pixels = _resample(pixels, bitmap.width / unit, bitmap.height / unit)
        if overhang:
            pixels = cv2.copyMakeBorder(pixels, *[overhang] * 4, cv2.BORDER_REPLICATE)  # type: ignore[call-overload]
        left, top, columns, rows = cv2.boundingRect((pixels[..., 3] > FAINT).view(np.uint8))
        if not columns:
            return None
        pixels = cv2.copyMakeBorder(pixels, *[MARGIN] * 4, cv2.BORDER_CONSTANT)  # type: ignore[call-overload]
        pixels = pixels[top : top + rows + 2 * MARGIN, left : left + columns + 2 * MARGIN]
        x, y = (unit * (start - MARGIN - overhang) for start in (left, top))
        return cls(
            np.ascontiguousarray(pixels), Affine(unit, 0, 0, unit, bitmap.x + x, bitmap.y + y)
        )

    @cached_property
    def opacity(self) -> float:
        """The alpha at which the picture levels off."""
        alpha = np.ascontiguousarray(self.pixels[..., 3])
        body = (alpha > max(alpha.max() // 2, FAINT)).view(np.uint8)
        inner = cv2.erode(body, np.ones((5, 5), np.uint8))
        if cv2.countNonZero(inner) < 12:
            # With no inside, a pale picture may as well be a thin opaque one.
            return 1.0 if alpha.max() > 190 else float(alpha.max()) / 255
        counts = np.cumsum(cv2.calcHist([alpha], [0], inner, [256], [0, 256]))
        level = float(np.searchsorted(counts, 0.7 * counts[-1])) / 255
        return 1.0 if level > OPAQUE else level

    @cached_property
    def coverage(self) -> Field:
        return np.minimum(self.pixels[..., 3] * np.float32(1 / (255 * self.opacity)), 1)

    @cached_property
    def premultiplied(self) -> Pixels:
        return np.asarray(cv2.cvtColor(self.pixels, cv2.COLOR_RGBA2mRGBA), np.uint8)

    @cached_property
    def area(self) -> float:
        """In pixels, with faint ones counted in part."""
        return max(float(cv2.sumElems(self.coverage)[0]), 1.0)

    def grain(self) -> float:
        """The colour distance from a typical inner pixel to the mean around it: 0 for flat art."""
        inside = cv2.erode(self.pixels[..., 3], np.ones((7, 7), np.uint8))[::2, ::2] > 128
        bends = cv2.absdiff(self.pixels, cv2.blur(self.pixels, (5, 5)))[::2, ::2, :3][inside]
        if len(bends) < 20:
            return 0.0
        return float(np.median(np.linalg.norm(bends[:: len(bends) // 2000 + 1], axis=1))) / 255

    def compare(self, drawing: Drawing) -> tuple[float, int]:
        """The mean colour distance that a shift of a pixel does not explain; and false edges.

        This is the judge's measure over the picture's area, without the edges' softness and fringe,
        which a drawing is meant to lose. What is left is texture, shading and missing parts.
        False edges are pixels where the drawing has a step and the picture has none.
        """
        drawn = rasterize(drawing, self.placement.inverse(), self.pixels.shape[1::-1])  # type: ignore[arg-type]
        ours, theirs = cv2.convertScaleAbs(drawn, alpha=255), self.premultiplied
        gap = cv2.max(_beyond(theirs, ours), _beyond(ours, theirs))
        steps = _steps(ours, 3)
        ringing = cv2.convertScaleAbs(cv2.dilate(steps, np.ones((5, 5), np.uint8)), alpha=RINGING)
        false_edges = np.count_nonzero(steps > cv2.convertScaleAbs(_steps(theirs, 5), None, 1.6, 3))
        gap = cv2.subtract(gap, cv2.merge([ringing] * 4)).astype(np.float32)
        distance = cv2.sqrt(cv2.transform(gap * gap, np.ones((1, 4), np.float32)))
        return float(cv2.sumElems(distance)[0]) / 255 / self.area, int(false_edges)


def _steps(image: cv2.typing.MatLike, span: int) -> cv2.typing.MatLike:
    """The greatest range of any channel around each pixel."""
    ranges = cv2.morphologyEx(image, cv2.MORPH_GRADIENT, np.ones((span, span), np.uint8))
    return reduce(cv2.max, cv2.split(ranges))


def _beyond(image: cv2.typing.MatLike, other: cv2.typing.MatLike) -> cv2.typing.MatLike:
    """How far each level lies outside the range of the other image's levels nearby."""
    window = np.ones((3, 3), np.uint8)
    over = cv2.subtract(image, cv2.dilate(other, window))
    return cv2.max(over, cv2.subtract(cv2.erode(other, window), image))


def _resample(pixels: Pixels, width: float, height: float) -> Pixels:
    """Stretch to a size that need not be whole; the last row and column are then partly empty."""
    soft = cv2.cvtColor(pixels, cv2.COLOR_RGBA2mRGBA)
    size = max(int(np.ceil(width - 1e-6)), 1), max(int(np.ceil(height - 1e-6)), 1)
    soft = cv2.resize(soft, size, interpolation=cv2.INTER_AREA)
    kx, ky = width / size[0], height / size[1]
    matrix = np.array([[kx, 0, (kx - 1) / 2], [0, ky, (ky - 1) / 2]])
    return np.asarray(
        cv2.cvtColor(cv2.warpAffine(soft, matrix, size), cv2.COLOR_mRGBA2RGBA), np.uint8
    )
