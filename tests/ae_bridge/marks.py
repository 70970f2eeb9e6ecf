"""Comparing two frames mark by mark: each fill, stroke and image, with its place and its paint."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from motionvec_engine.program import (
    Affine,
    Bitmap,
    Color,
    Drawing,
    LinearGradient,
    Rectangle,
    Shape,
)

PIXELS, LEVELS = 0.1, 1.5


class Mark(NamedTuple):
    kind: tuple
    points: np.ndarray
    levels: np.ndarray
    width: float = 0


def program_at(program, frame):
    """(appearance, matrix, opacity) of each thing that shows, from back to front."""
    background = program.ground
    if isinstance(background, Color):
        background = Drawing((Shape(Rectangle(0, 0, *program.size), background),))
    shown = [(background, Affine(), 1)] if background else []
    for obj in program.painting_order(frame):
        opacity = np.clip([node.opacity.at(frame) for node in (obj, *obj.enclosing)], 0, 1).prod()
        shown.append((obj.appearance.at(frame), obj.transform(frame), opacity))
    return shown


def assert_same_marks(got, wanted, where=""):
    got, wanted = _marks(got), _marks(wanted)
    kinds = [[mark.kind for mark in marks] for marks in (got, wanted)]
    assert kinds[0] == kinds[1], f"{where}: {kinds}"
    for a, b in zip(got, wanted, strict=True):
        if a.kind == ("image",):
            apart = np.linalg.norm(a.points - b.points, axis=1).max()
        else:
            apart = max(cKDTree(p.points).query(q.points)[0].max() for p, q in ((a, b), (b, a)))
        worst = max(apart, abs(a.width - b.width))
        assert worst <= PIXELS, f"{where}: {a.kind} is {worst:.3f} px off"
        assert np.abs(a.levels - b.levels).max() <= LEVELS, f"{where}: {a.kind} has another paint"


def _marks(shown):
    marks = []
    for appearance, matrix, opacity in shown:
        if opacity < 1 / 512:
            continue
        if isinstance(appearance, Bitmap):
            left, top, right, bottom = appearance.bounds
            corners = matrix.apply([(left, top), (right, top), (left, bottom), (right, bottom)])
            marks.append(Mark(("image",), corners, appearance.pixels * [1, 1, 1, opacity]))
            continue
        for shape in appearance.shapes:
            # A path that a cut has no use for is parked as a single point.
            contours = [c for c in shape.geometry.contours if len(set(c.points)) > 1]
            if not contours:
                continue
            points = np.concatenate([contour.flatten(3) for contour in contours])
            placed = matrix.apply(points)
            if shape.fill:
                rule = len(contours) > 1 and shape.geometry.even_odd
                paint = _paint_at(shape.fill, np.array([points.min(0), points.max(0), (1, 2)]))
                marks.append(Mark(("fill", rule), placed, paint * [1, 1, 1, opacity]))
            if stroke := shape.stroke:
                kind = "stroke", stroke.cap, stroke.join, sorted(c.closed for c in contours)
                paint = _levels(stroke.color) * [1, 1, 1, opacity]
                marks.append(Mark(kind, placed, paint, stroke.width))
    return marks


def _levels(color):
    return np.array([*color.rgb, 255 * color.alpha])


def _paint_at(paint, points):
    if isinstance(paint, Color):
        return _levels(paint)
    if isinstance(paint, LinearGradient):
        axis = np.subtract(paint.end, paint.start)
        offsets = (points - paint.start) @ axis / (axis @ axis)
    else:
        offsets = np.linalg.norm(points - paint.center, axis=1) / paint.radius
    stops = np.array([[offset, *_levels(color)] for offset, color in paint.stops])
    return np.stack([np.interp(offsets, stops[:, 0], column) for column in stops.T[1:]], axis=1)
