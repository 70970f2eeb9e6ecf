"""Images and gradients as 8-bit premultiplied texels, and the way from a point to its texel."""

import math
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from PIL import Image

from motionvec_engine.program import Affine, Bitmap, LinearGradient, RadialGradient
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.paint import Stops

_RAMP_TEXELS = 2048
_FURTHEST_FOCUS = 0.999

# For each image in use, the copies of it at full size, half size and so on, made when asked for.
_pyramids: WeakKeyDictionary[Bitmap, list[Pixels]] = WeakKeyDictionary()


class Texture(NamedTuple):
    texels: Pixels
    lookup: Affine
    """From the object's coordinates to the texels'."""
    radial: bool = False
    focus: float = 0.0
    """A radial gradient's, as a share of its radius. It lies at the origin of the texels."""


def image_texture(bitmap: Bitmap, matrix: Affine) -> Texture:
    """The smallest halving of the image that is no smaller than it is drawn, as in Chromium."""
    pyramid = _pyramids.get(bitmap)
    if pyramid is None:
        pyramid = _pyramids[bitmap] = [np.array(Image.fromarray(bitmap.pixels).convert("RGBa"))]
    rows, columns = pyramid[0].shape[:2]
    zoom = max(
        math.hypot(matrix.a, matrix.b) * bitmap.width / columns,
        math.hypot(matrix.c, matrix.d) * bitmap.height / rows,
        1 / max(rows, columns),
    )
    level = max(math.floor(-math.log2(zoom)), 0)
    while len(pyramid) <= level:
        pyramid.append(_halved(pyramid[-1]))
    rows, columns = pyramid[level].shape[:2]
    stretch = Affine.scale(columns / bitmap.width, rows / bitmap.height)
    return Texture(pyramid[level], stretch @ Affine.translate(-bitmap.x, -bitmap.y))


def gradient_texture(gradient: LinearGradient | RadialGradient) -> Texture:
    ramp = _ramp(gradient.stops)
    # A gradient with no length is its last colour.
    last_texel = Affine(0, 0, 0, 0, _RAMP_TEXELS, 0)
    if isinstance(gradient, RadialGradient):
        if gradient.radius <= 0 or not gradient.squash:
            return Texture(ramp, last_texel)
        (x, y), (focus_x, focus_y) = gradient.center, gradient.focus
        focus = min(math.hypot(focus_x, focus_y) / gradient.radius, _FURTHEST_FOCUS)
        lookup = (
            Affine.scale(_RAMP_TEXELS / gradient.radius)
            @ Affine.translate(-focus * gradient.radius)
            @ Affine.rotate(-math.degrees(math.atan2(focus_y, focus_x)))
            @ Affine.scale(1, 1 / gradient.squash)
            @ Affine.rotate(-gradient.angle)
            @ Affine.translate(-x, -y)
        )
        return Texture(ramp, lookup, True, focus)
    (x, y), (end_x, end_y) = gradient.start, gradient.end
    square = ((end_x - x) ** 2 + (end_y - y) ** 2) / _RAMP_TEXELS
    if not square:
        return Texture(ramp, last_texel)
    along = Affine((end_x - x) / square, 0, (end_y - y) / square, 0)
    return Texture(ramp, along @ Affine.translate(-x, -y))


@lru_cache(maxsize=256)
def _ramp(stops: Stops) -> Pixels:
    offsets = np.maximum.accumulate(np.clip([offset for offset, _ in stops], 0, 1))
    levels = np.array([(*color.rgb, color.alpha * 255) for _, color in stops])
    places = (np.arange(_RAMP_TEXELS) + 0.5) / _RAMP_TEXELS
    # SVG blends the stops before it multiplies by alpha.
    ramp = np.stack([np.interp(places, offsets, channel) for channel in levels.T], axis=1)
    ramp[0], ramp[-1] = levels[0], levels[-1]
    ramp[:, :3] *= ramp[:, 3:] / 255
    return np.rint(np.clip(ramp, 0, 255)).astype(np.uint8)[None]


def _halved(texels: Pixels) -> Pixels:
    rows, columns = texels.shape[:2]
    image = Image.frombytes("RGBa", (columns, rows), texels.tobytes())
    size = (columns + 1) // 2, (rows + 1) // 2
    exact = columns % 2 == rows % 2 == 0
    return np.array(
        image.resize(size, Image.Resampling.BOX if exact else Image.Resampling.BILINEAR)
    )
