"""Small files for the appearances that stay images."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from motionvec_engine.program import Bitmap, Looks, Program
from motionvec_engine.program.appearance import Pixels

BACKGROUND_ERROR, OBJECT_ERROR = 0.005, 0.012
"""The mean colour distance that compression may add. A background fills the frame."""
PHOTO_ERROR = 0.008
"""The same for a background so busy that the video's own noise there is several times this."""
BUSY = 3.0
"""The mean step between neighbouring pixels, in levels, of such a background."""
QUALITIES = (70, 82, 90, 95, 98)
WEBP_LIMIT = 16383
"""The longest side that the format allows."""


def compress_bitmaps(program: Program) -> None:
    """Re-encode every PNG in the program, in place, as the smallest file that looks the same."""
    done: dict[bytes, bytes] = {}

    def compressed(bitmap: Bitmap, budget: float) -> Bitmap:
        if bitmap.media_type != "image/png":
            return bitmap
        if bitmap.data not in done:
            done[bitmap.data] = _compress(bitmap, budget)
        return replace(bitmap, data=done[bitmap.data])

    if isinstance(program.background, Bitmap):
        busy = np.abs(np.diff(program.background.pixels[::4, :, 1].astype(np.int16))).mean() > BUSY
        program.background = compressed(
            program.background, PHOTO_ERROR if busy else BACKGROUND_ERROR
        )
    for obj in program.objects:
        obj.appearance = Looks(
            look._replace(appearance=compressed(look.appearance, OBJECT_ERROR))
            if isinstance(look.appearance, Bitmap)
            else look
            for look in obj.appearance.keys
        )


def _compress(bitmap: Bitmap, budget: float) -> bytes:
    pixels = bitmap.pixels
    opaque = bool(pixels[..., 3].min() == 255)
    source = pixels[..., :3] if opaque else _bleed(pixels)
    files = [bitmap.data]
    if max(pixels.shape) <= WEBP_LIMIT:
        files += _first_within(source, pixels, budget, "WEBP", method=2, exact=True)
    if opaque:
        files += _first_within(source, pixels, budget, "JPEG", subsampling=0, optimize=True)
    if len(files) == 1 and max(pixels.shape) <= WEBP_LIMIT:
        # Lossy WebP halves the chroma, which sharp coloured detail does not survive.
        coarse = source.copy()
        coarse[..., :3] = np.minimum((source[..., :3].astype(np.uint16) + 2) & ~np.uint16(3), 255)
        options = {"lossless": True, "quality": 25, "method": 2, "exact": True}
        files.append(Bitmap.from_pixels(coarse, format="WEBP", **options).data)  # type: ignore[arg-type]
    return min(files, key=len)


def _first_within(
    source: Pixels, pixels: Pixels, budget: float, format: str, **options: object
) -> Iterator[bytes]:
    """The file of the lowest quality that keeps within the budget, if any does."""
    weights = pixels[..., 3].astype(np.float32)
    rung = 0
    while rung < len(QUALITIES):
        trial = Bitmap.from_pixels(source, 0, 0, None, format, quality=QUALITIES[rung], **options)
        gap = cv2.absdiff(trial.pixels, pixels).astype(np.float32)
        distance = cv2.sqrt(cv2.transform(gap * gap, np.ones((1, 4), np.float32)))
        error = float((distance * weights).sum()) / 255 / max(float(weights.sum()), 1)
        if error <= budget:
            yield trial.data
            return
        # A rung takes off a third of the error at best.
        rung += 1 + int(np.log(error / budget) / np.log(1.5))


def _bleed(pixels: Pixels) -> Pixels:
    """Spread the colour under the transparent pixels, so that filtering shows no dark rim."""
    alpha = pixels[..., 3:].astype(np.float32) / 255
    levels = [np.dstack([pixels[..., :3] * alpha, alpha])]
    while min(levels[-1].shape[:2]) > 1:
        levels.append(np.asarray(cv2.pyrDown(levels[-1])))
    spread = levels.pop()
    for level in reversed(levels):
        spread = level + 0.05 * cv2.resize(spread, level.shape[1::-1])
    filled = np.clip(spread[..., :3] / np.maximum(spread[..., 3:], 1e-30) + 0.5, 0, 255)
    colors = np.where(pixels[..., 3:] > 8, pixels[..., :3], filled.astype(np.uint8))
    return np.dstack([colors, pixels[..., 3]])
