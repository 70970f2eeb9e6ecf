"""The background: a colour, a gradient or flat scenery, if that is all that its image holds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.program import Background, Bitmap, Color, Drawing, Rectangle, Shape
from motionvec_engine.vectorize.tracing.inks import flat_ink
from motionvec_engine.vectorize.tracing.picture import OVERHANG, Picture
from motionvec_engine.vectorize.tracing.pieces import DECIMALS, draw
from motionvec_engine.vectorize.tracing.sketches import GRAIN, sketch_picture

NOISE_ERROR = 0.004
"""The mean colour distance that a background's drawing may leave: about one level."""
PLAIN = 4
"""Levels within which every pixel of a plain background lies."""


def trace_background(bitmap: Bitmap, size: tuple[int, int], tolerance: float) -> Background:
    pixels = bitmap.pixels
    fills_frame = bitmap.bounds == (0, 0, *size) and pixels[..., 3].min() == 255
    if fills_frame and all(np.ptp(pixels[..., k]) <= PLAIN for k in range(3)):
        color = flat_ink(pixels[::7, ::7, :3].reshape(-1, 3).astype(float), 1).paint()
        assert isinstance(color, Color)
        return color
    picture = Picture.of(bitmap, 1.0, OVERHANG if fills_frame else 0)
    if picture is None or picture.grain() > GRAIN:
        return bitmap
    sketch = sketch_picture(picture, 1.0, tolerance, size, NOISE_ERROR)
    if sketch is None or sketch.badness(NOISE_ERROR) > 1:
        return bitmap
    shapes = [_clipped(shape, size) for shape in draw(sketch.pieces).shapes]
    if not fills_frame or not shapes:
        return Drawing(tuple(shapes))
    # The hindmost shape is the ground, and everything else is painted over it.
    ground = sketch.pieces[0].ink.paint()
    if len(shapes) == 1 and isinstance(ground, Color):
        return ground
    return Drawing((Shape(Rectangle(0, 0, *size), ground), *shapes[1:]))


def _clipped(shape: Shape, size: tuple[int, int]) -> Shape:
    """A band that was continued past the frame ends at the frame."""
    box = shape.geometry
    if not isinstance(box, Rectangle) or box.radius or shape.stroke:
        return shape
    left, top = max(box.x, 0), max(box.y, 0)
    width, height = min(box.x + box.width, size[0]) - left, min(box.y + box.height, size[1]) - top
    box = Rectangle(left, top, round(max(width, 0), DECIMALS), round(max(height, 0), DECIMALS))
    return replace(shape, geometry=box)
