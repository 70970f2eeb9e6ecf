"""Moving and scaling an appearance within its own coordinates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from motionvec_engine.program import (
    Appearance,
    Bitmap,
    Contour,
    Drawing,
    Ellipse,
    Geometry,
    LinearGradient,
    MotionVecError,
    RadialGradient,
    Rectangle,
    Shape,
)
from motionvec_engine.program.affine import Floats, Point
from motionvec_engine.queries.silhouette import hull

EMPTY = "The new art is empty: nothing in it can be seen."


def ink_box(appearance: Appearance) -> Floats:
    """2×2: the least and greatest corner of what can be seen, without any clear margin."""
    points = hull(appearance)
    box = np.array([points.min(axis=0), points.max(axis=0)])
    if (box[1] - box[0]).min() <= 0:
        raise MotionVecError(EMPTY)
    return box


def placed(appearance: Appearance, zoom: float, point: Floats, onto: Floats) -> Appearance:
    """Scaled by `zoom`, with `point` moved to `onto`."""
    shift = np.asarray(onto, float) - zoom * np.asarray(point, float)
    dx, dy, zoom = float(shift[0]), float(shift[1]), float(zoom)

    def at(point: Point) -> Point:
        return point[0] * zoom + dx, point[1] * zoom + dy

    def geometry(old: Geometry) -> Geometry:
        if isinstance(old, Ellipse):
            return Ellipse(*at((old.cx, old.cy)), old.rx * zoom, old.ry * zoom)
        if isinstance(old, Rectangle):
            width, height = old.width * zoom, old.height * zoom
            return Rectangle(*at((old.x, old.y)), width, height, old.radius * zoom)
        contours = (Contour(tuple(map(at, c.points)), c.closed) for c in old.contours)
        return replace(old, contours=tuple(contours))

    def paint(old: Any) -> Any:
        if isinstance(old, LinearGradient):
            return replace(old, start=at(old.start), end=at(old.end))
        if isinstance(old, RadialGradient):
            focus = lengths(old.focus)
            return replace(old, center=at(old.center), radius=old.radius * zoom, focus=focus)
        return old

    def length(old: float) -> float:
        return old * zoom

    def lengths(old: Any) -> Any:
        return tuple(map(length, old))

    changes: dict[str, Callable[[Any], Any]] = {
        "geometry": geometry, "geometry.center": at, "geometry.size": lengths,
        "geometry.radius": length, "fill": paint, "stroke.color": paint, "stroke.width": length,
        "stroke.dashes": lengths, "stroke.dash_offset": length,
    }  # fmt: skip

    def shape(old: Shape) -> Shape:
        if stroke := old.stroke:
            parts = ("color", "width", "dashes", "dash_offset")
            stroke = replace(
                stroke, **{p: changes[f"stroke.{p}"](getattr(stroke, p)) for p in parts}
            )
        tracks = tuple((n, t.map(changes[n]) if n in changes else t) for n, t in old.tracks)
        return replace(
            old, geometry=geometry(old.geometry), fill=paint(old.fill), stroke=stroke, tracks=tracks
        )

    if isinstance(appearance, Bitmap):
        x, y = at((appearance.x, appearance.y))
        return Bitmap(appearance.data, x, y, appearance.width * zoom, appearance.height * zoom)
    return Drawing(tuple(map(shape, appearance.shapes)))
