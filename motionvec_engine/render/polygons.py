"""Fills and strokes as the edges of polygons, in an object's own coordinates."""

import cmath
import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import Contour, Ellipse, Geometry, Rectangle, Stroke
from motionvec_engine.program.affine import Floats

Points = NDArray[np.complex128]
"""x + iy, which makes turning a direction a multiplication."""

MITER_LIMIT = 4
"""SVG's default: a mitre longer than this many stroke widths becomes a bevel."""
_MOST_STEPS = 256
# How far along a curve its extra first step goes, so that caps and joins see the true tangent.
_TANGENT_STEP = 1e-4


@lru_cache(maxsize=4096)
def fill_edges(geometry: Geometry, tolerance: float) -> Floats:
    """Rows of x0, y0, x1, y1, within `tolerance` of the curves."""
    return _edges([_flatten(contour, tolerance)[0] for contour in _contours(geometry)])


@lru_cache(maxsize=4096)
def stroke_edges(geometry: Geometry, stroke: Stroke, tolerance: float) -> Floats:
    """Likewise for the area of a stroke, which is wherever the winding is not zero."""
    if stroke.width <= 0:
        return _edges([])
    pen = _Pen(stroke, tolerance)
    return _edges(
        [np.array(loop) for contour in _contours(geometry) for loop in pen.loops(contour)]
    )


def _contours(geometry: Geometry) -> list[Contour]:
    # SVG draws nothing, not even the stroke, of a rectangle or an ellipse with no area.
    if isinstance(geometry, Rectangle) and not geometry.width * geometry.height:
        return []
    if isinstance(geometry, Ellipse) and not geometry.rx * geometry.ry:
        return []
    return [contour for contour in geometry.contours if contour.points]


def _edges(loops: list[Points]) -> Floats:
    if not loops:
        return np.empty((0, 4))
    starts = np.concatenate(loops)
    ends = np.concatenate([part for loop in loops for part in (loop[1:], loop[:1])])
    return np.stack([starts, ends], axis=1).view(float)


def _flatten(
    contour: Contour, tolerance: float, tangents: bool = False
) -> tuple[Points, NDArray[np.bool_]]:
    """Points along a contour, and which of them are its nodes."""
    points = np.array(contour.points, float).view(complex)[:, 0]
    p0, p1, p2, p3 = points[0:-1:3], points[1::3], points[2::3], points[3::3]
    # Wang's bound on the number of equal steps.
    bend = np.maximum(abs(p0 - 2 * p1 + p2), abs(p1 - 2 * p2 + p3))
    steps = np.clip(np.ceil(np.sqrt(0.75 * bend / tolerance)), 1, _MOST_STEPS).astype(int)
    steps[(p0 == p1) & (p2 == p3)] = 1
    extra = (steps > 1) * tangents
    counts = steps + 2 * extra
    segment = np.repeat(np.arange(len(steps)), counts)
    place = np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]
    s = np.clip((place - extra[segment]) / steps[segment], _TANGENT_STEP, 1 - _TANGENT_STEP)
    s[place == 0] = 0
    r = 1 - s
    along = r * r * (r * p0[segment] + 3 * s * p1[segment])
    along += s * s * (3 * r * p2[segment] + s * p3[segment])
    return np.append(along, points[-1]), np.append(place == 0, True)


class _Pen:
    """Walks up one side of a contour and back down the other."""

    def __init__(self, stroke: Stroke, tolerance: float) -> None:
        self._stroke, self._tolerance, self._reach = stroke, tolerance, stroke.width / 2
        # Radians between the points of a round cap or join.
        self._arc_step = max(math.sqrt(8 * tolerance / self._reach), math.pi / _MOST_STEPS)

    def loops(self, contour: Contour) -> list[list[complex]]:
        flat, is_node = _flatten(contour, self._tolerance, tangents=True)
        if contour.closed:
            flat, is_node = np.append(flat, flat[0]), np.append(is_node, True)
        moves = np.append(True, abs(np.diff(flat)) > 1e-9)
        points = flat[moves].tolist()
        nodes = np.logical_or.reduceat(is_node, np.flatnonzero(moves)).tolist()
        if len(points) == 1:
            dot = self._cap(points[0], 1) + self._cap(points[0], -1)
            return [dot] if len(flat) > 1 else []
        ways = (points, nodes), (points[::-1], nodes[::-1])
        if contour.closed:
            return [self._side([*way, way[1]], [*corners, False]) for way, corners in ways]
        return [
            [
                point
                for way, corners in ways
                for point in self._side(way, corners) + self._cap(way[-1], _unit(way[-1] - way[-2]))
            ]
        ]

    def _side(self, points: list[complex], nodes: list[bool]) -> list[complex]:
        """The joins on the left of each point but the first and last."""
        side = []
        for before, point, after, node in zip(
            points, points[1:], points[2:], nodes[1:], strict=False
        ):
            arriving, leaving = _unit(point - before), _unit(after - point)
            offset, turn = -1j * arriving * self._reach, cmath.phase(leaving / arriving)
            join = self._stroke.join if node else "round"
            between = []
            if turn < 0:
                # Inside a turn, going through the centre keeps the overlap's winding positive.
                between = [point]
            elif join == "round":
                between = self._arc(point, offset, turn)
            elif join == "miter" and math.cos(turn / 2) * MITER_LIMIT >= 1:
                between = [point + offset * cmath.rect(1 / math.cos(turn / 2), turn / 2)]
            side += [point + offset, *between, point - 1j * leaving * self._reach]
        return side

    def _cap(self, point: complex, heading: complex) -> list[complex]:
        ahead = heading * self._reach
        offset, between = -1j * ahead, []
        if self._stroke.cap == "round":
            between = self._arc(point, offset, math.pi)
        elif self._stroke.cap == "square":
            between = [point + offset + ahead, point - offset + ahead]
        return [point + offset, *between, point - offset]

    def _arc(self, centre: complex, offset: complex, turn: float) -> list[complex]:
        steps = math.ceil(turn / self._arc_step)
        return [centre + offset * cmath.rect(1, turn * step / steps) for step in range(1, steps)]


def _unit(direction: complex) -> complex:
    return direction / abs(direction)
