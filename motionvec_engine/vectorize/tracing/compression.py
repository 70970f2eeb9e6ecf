"""Small files for the appearances that stay images.

Each image takes the encoding with the best trade of bytes against what it adds to the clip's
error. So a background gets nearly all of its quality, and a speck seen for a moment gets little.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from itertools import chain
from typing import Any

import cv2
import numpy as np

from motionvec_engine.process.cores import side_by_side
from motionvec_engine.program import Bitmap, Looks, Object, Program
from motionvec_engine.program.appearance import Pixels

BYTES_PER_ERROR = 4e7
"""The bytes that are worth a mean colour distance of 1 over the whole clip: 40 kB for 0.001."""
MOST_ERROR = 0.02
"""The mean colour distance over an image's own area, beyond which no saving is worth it."""
NOISE = 0.004
"""What the video's own noise leaves anyway. Errors add to it in quadrature."""
WEBP_LIMIT, LOSSLESS_LIMIT = 16383, 1_000_000
"""The longest side that the format allows, and the most pixels on which lossless is tried."""

_Options = dict[str, Any]
_JPEG = [
    {"format": "JPEG", "quality": quality, "subsampling": 0, "optimize": True}
    for quality in (85, 92, 96, 98, 100)
]
_WEBP = [{"format": "WEBP", "quality": q, "method": 2, "exact": True} for q in (80, 92, 98)]
# Lossy WebP halves the chroma, which sharp coloured detail does not survive.
_LOSSLESS = [{"format": "WEBP", "lossless": True, "quality": 20, "method": 2, "exact": True}]


def compress_bitmaps(program: Program) -> None:
    """Re-encode every PNG in the program, in place."""
    weights: dict[bytes, float] = defaultdict(float)
    images: dict[bytes, Bitmap] = {}
    ground = [(program.background, 1.0)] if isinstance(program.background, Bitmap) else []
    for bitmap, weight in chain(ground, *map(_weights, program.objects)):
        weights[bitmap.data] += weight
    looks = (look.appearance for obj in program.objects for look in obj.appearance.keys)
    for image in (program.background, *looks):
        if isinstance(image, Bitmap) and image.media_type == "image/png":
            images.setdefault(image.data, image)
    done = dict(side_by_side(lambda data: _compress(images[data], min(weights[data], 1)), images))

    def compressed(bitmap: Bitmap) -> Bitmap:
        return replace(bitmap, data=done[bitmap.data]) if bitmap.data in done else bitmap

    if isinstance(program.background, Bitmap):
        program.background = compressed(program.background)
    for obj in program.objects:
        obj.appearance = Looks(
            look._replace(appearance=compressed(look.appearance))
            if isinstance(look.appearance, Bitmap)
            else look
            for look in obj.appearance.keys
        )


def _weights(obj: Object) -> list[tuple[Bitmap, float]]:
    """Each bitmap, with the share of all the clip's pixels that its box covers."""
    program = obj.program
    runs = obj.appearance.runs(program.frame_count)
    if not any(isinstance(looks[0].appearance, Bitmap) for _, _, looks in runs):
        return []
    frames = np.arange(program.frame_count)
    areas = np.abs(np.linalg.det(obj.matrices(frames)[:, :2, :2])) * obj.visible.sample(frames)
    areas /= program.size[0] * program.size[1] * program.frame_count
    return [
        (bitmap, float(areas[first : last + 1].sum()) * bitmap.width * bitmap.height)
        for first, last, looks in runs
        if isinstance(bitmap := looks[0].appearance, Bitmap)
    ]


def _compress(bitmap: Bitmap, weight: float) -> bytes:
    pixels = bitmap.pixels
    opaque = bool(pixels[..., 3].min() == 255)
    source = pixels[..., :3] if opaque else _bleed(pixels)
    weight *= float(cv2.mean(pixels)[3]) / 255

    def cost(data: bytes, error: float) -> float:
        bytes_worth = BYTES_PER_ERROR * (
            weight * math.hypot(error, NOISE) + max(error - MOST_ERROR, 0)
        )
        return len(data) + bytes_worth

    def climb(rows: Pixels, ladder: list[_Options]) -> tuple[float, bytes]:
        """The best rung. Costs fall and then rise, so the climb stops at the first rise."""
        best = math.inf, b""
        for options in ladder:
            trial = Bitmap.from_pixels(rows, **options)
            price = cost(trial.data, _error(trial.pixels, pixels))
            if price >= best[0]:
                break
            best = price, trial.data
            if price - cost(b"", 0) < 1.5 * len(trial.data):
                break  # The next rung would cost more bytes than all of the error is worth.
        return best

    files = [(cost(bitmap.data, 0), bitmap.data)]
    if opaque:
        files.append(climb(source, _JPEG))
    if max(pixels.shape) <= WEBP_LIMIT:
        files.append(climb(source, _WEBP))
        price, data = min(files)
        if pixels[..., 0].size <= LOSSLESS_LIMIT and price - cost(b"", 0) > 1.5 * len(data):
            files.append(climb(source if opaque else _coarse(source), _LOSSLESS))
    return min(files)[1]


def _error(ours: Pixels, theirs: Pixels) -> float:
    """The mean colour distance, where the image shows."""
    stride = 1 + ours[..., 0].size // 300_000 * 2
    gap = cv2.absdiff(ours[::stride], theirs[::stride]).astype(np.float32)
    distance = cv2.sqrt(cv2.transform(gap * gap, np.ones((1, 4), np.float32)))
    alpha = theirs[::stride, :, 3].astype(np.float32)
    return float((distance * alpha).sum()) / 255 / max(float(alpha.sum()), 1)


def _coarse(pixels: Pixels) -> Pixels:
    """Colours in steps of three levels: off by one at most, and much smaller without loss."""
    steps = ((np.arange(256) + 1) // 3 * 3).astype(np.uint8)
    return np.dstack([steps[pixels[..., :3]], pixels[..., 3]])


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
