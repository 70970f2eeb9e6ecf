"""Geometry as Blender's Bézier splines, and back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Contour, Ellipse, Geometry, Outline, Rectangle
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.geometry import KAPPA

# Pixels that a point may be off an ellipse or a rectangle, and the spline still be read as one.
PRIMITIVE_SLACK = 0.005


class Spline(NamedTuple):
    """`nodes` is n×3×2: the left handle, the point and the right handle of each node."""

    nodes: Floats
    closed: bool


def to_splines(geometries: Sequence[Geometry]) -> list[list[Spline]]:
    """The splines of each step of a morph. They all have the same numbers of nodes."""
    rounded = any(isinstance(g, Rectangle) and g.radius > 0 for g in geometries)
    return [
        [_rounded_rectangle(g)]
        if rounded and isinstance(g, Rectangle)
        else [_spline(contour) for contour in g.contours if len(contour.points) > 1]
        for g in geometries
    ]


def from_splines(steps: Sequence[Sequence[Spline]], even_odd: bool = True) -> list[Geometry]:
    """The geometry of each step of a morph: ellipses or rectangles, if every step is one."""
    if len(steps[0]) == 1 and steps[0][0].closed:
        for guess in (_ellipse_around, _rectangle_around):
            guesses: list[Geometry] = [guess(step[0].nodes) for step in steps]
            pairs = zip(to_splines(guesses), steps, strict=True)
            if all(_alike(drawn[0].nodes, step[0].nodes) for drawn, step in pairs):
                return guesses
    return [Outline(tuple(map(to_contour, step)), even_odd) for step in steps]


def to_contour(spline: Spline) -> Contour:
    points = spline.nodes.reshape(-1, 2)
    chain = np.vstack([points[1:], points[:2]]) if spline.closed else points[1:-1]
    return Contour(tuple(map(tuple, chain.tolist())), spline.closed)


def fill_groups(splines: Sequence[Spline], is_still: bool) -> list[list[int]]:
    """Indices of splines to fill together, so that even-odd fills give the non-zero rule's area.

    Each spline that winds like the largest gets a fill of its own, with its holes, as soon as it
    overlaps another. If it lies wholly on another, and no morph can move it off, it is left out.
    """
    rings = [to_contour(spline).flatten() for spline in splines]
    areas = [_area(ring) for ring in rings]
    by_size = sorted(range(len(rings)), key=lambda index: -abs(areas[index]))
    pieces: list[list[int]] = []
    for index in by_size:
        around = (p for p in reversed(pieces) if areas[p[0]] * areas[index] < 0)
        host = next((p for p in around if _inside(rings[index], [rings[p[0]]]).all()), None)
        if host is None:
            pieces.append([index])
        else:
            host.append(index)
    groups: list[list[int]] = []
    for piece in pieces:
        covered = [_inside(rings[piece[0]], [rings[index] for index in g]) for g in groups]
        if is_still and any(points.all() for points in covered):
            continue
        free = [group for group, points in zip(groups, covered, strict=True) if not points.any()]
        if free:
            free[0].extend(piece)
        else:
            groups.append(piece)
    return [sorted(group) for group in groups]


def _spline(contour: Contour) -> Spline:
    points = np.array(contour.points, float)
    if not contour.closed:
        return Spline(np.vstack([points[:1], points, points[-1:]]).reshape(-1, 3, 2), False)
    if len(points) == 4:
        # Blender draws no loop of one node, so cut it in half.
        a, b, c, d = points
        left, right = (a + 2 * b + c) / 4, (b + 2 * c + d) / 4
        points = np.array([a, (a + b) / 2, left, (left + right) / 2, right, (c + d) / 2, d])
    return Spline(np.roll(points[:-1], 1, axis=0).reshape(-1, 3, 2), True)


def _rounded_rectangle(box: Rectangle) -> Spline:
    """Always eight nodes, so that the radius can morph to zero or to a full half circle."""
    radius = min(box.radius, box.width / 2, box.height / 2)
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (box.width, box.height) + (box.x, box.y)
    sides = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)]) * radius
    starts, ends = corners + sides, np.roll(corners, -1, axis=0) - sides
    nodes = np.stack([starts - KAPPA * sides, starts, starts, ends, ends, ends + KAPPA * sides], 1)
    return Spline(nodes.reshape(-1, 3, 2), True)


def _box(nodes: Floats) -> list[float]:
    low, high = nodes[:, 1].min(axis=0), nodes[:, 1].max(axis=0)
    return np.round([*low, *(high - low)], 6).tolist()


def _ellipse_around(nodes: Floats) -> Ellipse:
    x, y, width, height = _box(nodes)
    return Ellipse(round(x + width / 2, 6), round(y + height / 2, 6), width / 2, height / 2)


def _rectangle_around(nodes: Floats) -> Rectangle:
    x, y, width, height = _box(nodes)
    return Rectangle(x, y, width, height, round(float(nodes[0, 1, 0]) - x, 6))


def _alike(a: Floats, b: Floats) -> bool:
    return a.shape == b.shape and bool(np.abs(a - b).max() <= PRIMITIVE_SLACK)


def _area(ring: Floats) -> float:
    x, y = ring.T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def _inside(points: Floats, rings: Sequence[Floats]) -> np.ndarray:
    """Which points an even-odd fill of `rings` covers."""
    x, y = points.T[:, :, None]
    crossings = np.zeros(len(points), int)
    for ring in rings:
        if (ring.max(0) < points.min(0)).any() or (ring.min(0) > points.max(0)).any():
            continue
        (x0, y0), (x1, y1) = ring.T, np.roll(ring, -1, axis=0).T
        to_the_right = ((x1 - x0) * (y - y0) - (x - x0) * (y1 - y0)) * (y1 - y0) > 0
        crossings += (((y0 > y) != (y1 > y)) & to_the_right).sum(axis=1)
    return crossings % 2 == 1
