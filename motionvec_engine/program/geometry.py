"""The outlines of vector shapes, in an object's own coordinates."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from motionvec_engine.program.affine import Floats, Point

# Handle length of the cubic that best follows a quarter of a unit circle.
KAPPA = 0.5522847498


@dataclass(frozen=True, slots=True)
class Contour:
    """A chain of cubic Béziers: node, handle, handle, node, ... (3n + 1 points).

    A closed contour ends on its first node. A straight segment has its handles on its nodes.
    """

    points: tuple[Point, ...]
    closed: bool = True

    @classmethod
    def polygon(cls, corners: list[Point], closed: bool = True) -> Contour:
        nodes = [*corners, corners[0]] if closed else corners
        points = [nodes[0]]
        for node in nodes[1:]:
            points += [points[-1], node, node]
        return cls(tuple(points), closed)

    def flatten(self, steps: int = 12) -> Floats:
        """Points along the contour, `steps` to a segment."""
        points = np.array(self.points, float)
        cubics = points[np.arange(0, len(points) - 3, 3)[:, None] + np.arange(4)]
        return np.concatenate([points[:1], (_bernstein(steps) @ cubics).reshape(-1, 2)])


@cache
def _bernstein(steps: int) -> Floats:
    s = np.linspace(0, 1, steps + 1)[1:]
    return np.stack([(1 - s) ** 3, 3 * (1 - s) ** 2 * s, 3 * (1 - s) * s**2, s**3], axis=1)


@dataclass(frozen=True, slots=True)
class Outline:
    """A free path. With `even_odd`, any contour inside another is a hole, whatever its winding."""

    contours: tuple[Contour, ...]
    even_odd: bool = True


@dataclass(frozen=True, slots=True)
class Rectangle:
    x: float
    y: float
    width: float
    height: float
    radius: float = 0.0

    @property
    def center(self) -> Point:
        return self.x + self.width / 2, self.y + self.height / 2

    @property
    def size(self) -> Point:
        return self.width, self.height

    def placed(self, center: Point, size: Point) -> Rectangle:
        return Rectangle(center[0] - size[0] / 2, center[1] - size[1] / 2, *size, self.radius)

    @property
    def contours(self) -> tuple[Contour, ...]:
        radius = min(self.radius, self.width / 2, self.height / 2)
        box = self.x, self.y, self.x + self.width, self.y + self.height
        if radius > 0:
            return (_rounded_box(*box, radius, radius),)
        left, top, right, bottom = box
        return (Contour.polygon([(left, top), (right, top), (right, bottom), (left, bottom)]),)


@dataclass(frozen=True, slots=True)
class Ellipse:
    cx: float
    cy: float
    rx: float
    ry: float

    @property
    def center(self) -> Point:
        return self.cx, self.cy

    @property
    def size(self) -> Point:
        return 2 * self.rx, 2 * self.ry

    def placed(self, center: Point, size: Point) -> Ellipse:
        return Ellipse(*center, size[0] / 2, size[1] / 2)

    @property
    def contours(self) -> tuple[Contour, ...]:
        box = self.cx - self.rx, self.cy - self.ry, self.cx + self.rx, self.cy + self.ry
        return (_rounded_box(*box, self.rx, self.ry),)


Geometry = Outline | Rectangle | Ellipse


def _rounded_box(
    left: float, top: float, right: float, bottom: float, rx: float, ry: float
) -> Contour:
    corners = [
        ((right - rx, top), (right, top), (right, top + ry)),
        ((right, bottom - ry), (right, bottom), (right - rx, bottom)),
        ((left + rx, bottom), (left, bottom), (left, bottom - ry)),
        ((left, top + ry), (left, top), (left + rx, top)),
    ]
    points = [corners[-1][2]]
    for start, corner, end in corners:
        if abs(start[0] - points[-1][0]) + abs(start[1] - points[-1][1]) > 1e-9:
            points += [points[-1], start, start]
        handles = [
            (x + KAPPA * (corner[0] - x), y + KAPPA * (corner[1] - y)) for x, y in (start, end)
        ]
        points += [*handles, end]
    return Contour(tuple(points))
