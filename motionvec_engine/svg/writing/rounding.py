"""Appearances as they will be read back, so that those which round alike are written once."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from motionvec_engine.program import (
    Appearance,
    Bitmap,
    Color,
    Contour,
    Drawing,
    Ellipse,
    Geometry,
    LinearGradient,
    Look,
    Looks,
    MotionVecError,
    Outline,
    Paint,
    RadialGradient,
    Rectangle,
    Shape,
)
from motionvec_engine.svg.keys import round_easing
from motionvec_engine.svg.numbers import rounded

# Finer than the 8 bits that alpha is drawn with.
OPACITY_DIGITS = 3
OFFSET_DIGITS = 4


def round_looks(looks: Looks, digits: int) -> Looks:
    return Looks(
        Look(frame, round_appearance(appearance, digits), round_easing(easing))
        for frame, appearance, easing in looks.keys
    )


def round_appearance(appearance: Appearance, digits: int) -> Appearance:
    if isinstance(appearance, Drawing):
        return _round_drawing(appearance, digits)
    box = appearance.x, appearance.y, appearance.width, appearance.height
    x, y, width, height = rounded(box, digits).tolist()
    if min(appearance.width, appearance.height) <= 0:
        raise MotionVecError("An image needs a positive width and height. Mirror it with a scale.")
    return Bitmap(appearance.data, x, y, max(width, 10**-digits), max(height, 10**-digits))


def round_color(color: Color) -> Color:
    red, green, blue = np.clip(rounded(color.rgb, 0), 0, 255).astype(int).tolist()
    return Color(red, green, blue, float(np.clip(rounded(color.alpha, OPACITY_DIGITS), 0, 1)))


# The variants of one program share their drawings.
@lru_cache(maxsize=2048)
def _round_drawing(drawing: Drawing, digits: int) -> Drawing:
    shapes = []
    for shape in drawing.shapes:
        stroke = shape.stroke
        if stroke is not None:
            width = max(float(rounded(stroke.width, digits)), 0.0)
            stroke = replace(stroke, color=round_color(stroke.color), width=width)
        fill = None if shape.fill is None else _round_paint(shape.fill, digits)
        shapes.append(Shape(_round_geometry(shape.geometry, digits), fill, stroke))
    return Drawing(tuple(shapes))


def _round_geometry(geometry: Geometry, digits: int) -> Geometry:
    if isinstance(geometry, Ellipse):
        numbers = geometry.cx, geometry.cy, abs(geometry.rx), abs(geometry.ry)
        return Ellipse(*rounded(numbers, digits).tolist())
    if isinstance(geometry, Outline):
        contours = tuple(_round_contour(c, digits) for c in geometry.contours if c.points)
        return Outline(contours, bool(geometry.even_odd))
    corner = geometry.x + min(geometry.width, 0), geometry.y + min(geometry.height, 0)
    numbers5 = *corner, abs(geometry.width), abs(geometry.height), max(geometry.radius, 0)
    x, y, width, height, radius = rounded(numbers5, digits).tolist()
    # SVG would clamp too great a radius on each axis apart, and give oval corners.
    return Rectangle(x, y, width, height, min(radius, round(min(width, height) / 2, digits + 1)))


def _round_contour(contour: Contour, digits: int) -> Contour:
    if len(contour.points) % 3 != 1:
        raise MotionVecError("A contour needs 3n + 1 points: node, handle, handle, node, ...")
    points = [(x, y) for x, y in rounded(contour.points, digits).tolist()]
    if contour.closed and points[-1] != points[0]:
        points += [points[-1], points[0], points[0]]
    return Contour(tuple(points), bool(contour.closed))


def _round_paint(paint: Paint, digits: int) -> Paint:
    if isinstance(paint, Color):
        return round_color(paint)
    if not paint.stops:
        raise MotionVecError("A gradient needs at least one stop.")
    offsets = np.clip(rounded([offset for offset, _ in paint.stops], OFFSET_DIGITS), 0, 1)
    colors = [round_color(color) for _, color in paint.stops]
    stops = tuple(zip(np.maximum.accumulate(offsets).tolist(), colors, strict=True))
    if isinstance(paint, LinearGradient):
        x1, y1, x2, y2 = rounded([*paint.start, *paint.end], digits).tolist()
        return LinearGradient((x1, y1), (x2, y2), stops)
    x, y, radius = rounded([*paint.center, max(paint.radius, 0)], digits).tolist()
    return RadialGradient((x, y), radius, stops)
