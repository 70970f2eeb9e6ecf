"""Affine transforms of the plane, and their split into the channels that a designer keys."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from motionvec_engine.program.errors import MotionVecError

Floats = NDArray[np.float64]
Point = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Affine:
    """SVG's `matrix(a b c d e f)`: x' = a·x + c·y + e and y' = b·x + d·y + f.

    `p @ q` applies `q` first. Angles are degrees, clockwise on screen because y points down.
    """

    a: float = 1.0
    b: float = 0.0
    c: float = 0.0
    d: float = 1.0
    e: float = 0.0
    f: float = 0.0

    @classmethod
    def translate(cls, x: float, y: float = 0.0) -> Affine:
        return cls(e=x, f=y)

    @classmethod
    def rotate(cls, degrees: float, about: Point = (0.0, 0.0)) -> Affine:
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        return cls(cos, sin, -sin, cos)._about(about)

    @classmethod
    def scale(cls, x: float, y: float | None = None, about: Point = (0.0, 0.0)) -> Affine:
        return cls(a=x, d=x if y is None else y)._about(about)

    @classmethod
    def skew(cls, degrees: float, about: Point = (0.0, 0.0)) -> Affine:
        """Shear along x, as SVG's `skewX`."""
        return cls(c=math.tan(math.radians(degrees)))._about(about)

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> Affine:
        """From a 2×3 or 3×3 array."""
        (a, c, e), (b, d, f) = np.asarray(matrix, float)[:2].tolist()
        return cls(a, b, c, d, e, f)

    @property
    def matrix(self) -> Floats:
        """The 3×3 array."""
        return np.array([[self.a, self.c, self.e], [self.b, self.d, self.f], [0.0, 0.0, 1.0]])

    def __matmul__(self, other: Affine) -> Affine:
        return Affine(
            self.a * other.a + self.c * other.b,
            self.b * other.a + self.d * other.b,
            self.a * other.c + self.c * other.d,
            self.b * other.c + self.d * other.d,
            self.a * other.e + self.c * other.f + self.e,
            self.b * other.e + self.d * other.f + self.f,
        )

    def inverse(self) -> Affine:
        det = self.a * self.d - self.b * self.c
        if det == 0:
            raise MotionVecError("A transform with a scale of zero has no inverse.")
        a, b, c, d = self.d / det, -self.b / det, -self.c / det, self.a / det
        return Affine(a, b, c, d, -(a * self.e + c * self.f), -(b * self.e + d * self.f))

    def apply(self, points: ArrayLike) -> Floats:
        """Transform one point, or an array whose last axis is (x, y)."""
        matrix = self.matrix
        return np.asarray(points, float) @ matrix[:2, :2].T + matrix[:2, 2]

    def _about(self, point: Point) -> Affine:
        x, y = point
        if x == y == 0:
            return self
        e, f = x - self.a * x - self.c * y + self.e, y - self.b * x - self.d * y + self.f
        return Affine(self.a, self.b, self.c, self.d, e, f)


class Channels(NamedTuple):
    """A run of poses: translate(x, y) · rotate · skewX · scale · translate(−anchor)."""

    x: Floats
    y: Floats
    rotation: Floats
    scale_x: Floats
    scale_y: Floats
    skew: Floats


def compose(channels: Channels, anchor: Point) -> Floats:
    """The n×3×3 matrices of n poses."""
    x, y, rotation, scale_x, scale_y, skew = channels
    angle = np.radians(rotation)
    cos, sin = np.cos(angle), np.sin(angle)
    shear = np.tan(np.radians(skew)) if np.count_nonzero(skew) else 0.0
    a, b = cos * scale_x, sin * scale_x
    c, d = (cos * shear - sin) * scale_y, (sin * shear + cos) * scale_y
    matrices = np.zeros((len(x), 3, 3))
    matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 0], matrices[:, 1, 1] = a, c, b, d
    matrices[:, 0, 2] = x - (a * anchor[0] + c * anchor[1])
    matrices[:, 1, 2] = y - (b * anchor[0] + d * anchor[1])
    matrices[:, 2, 2] = 1
    return matrices


def decompose(matrices: Floats, anchor: Point) -> Channels:
    """The channels of consecutive poses, with the rotation unwrapped.

    A mirror is a negative scale, on whichever axis keeps the rotation smooth.
    """
    linear = matrices[:, :2, :2]
    (a, c), (b, d) = np.ascontiguousarray(linear.transpose(1, 2, 0))
    x, y = (matrices[:, :2].reshape(-1, 3) @ [*anchor, 1.0]).reshape(-1, 2).T
    det = a * d - b * c
    # With no width left, only the second column knows the angle.
    wide = a * a + b * b > 1e-24
    angle = np.arctan2(np.where(wide, b, -c), np.where(wide, a, d))
    sign = np.sign(np.round(det, 12))
    # Half a turn is a real turn, unless the object flips over at that moment.
    period = np.where(sign[1:] * sign[:-1] <= 0, np.pi, 2 * np.pi)
    turns = angle[1:] - angle[:-1]
    turns -= period * np.round(turns / period)
    start = np.where(det[:1] < 0, angle[:1] - np.pi * np.round(angle[:1] / np.pi), angle[:1])
    angle = np.concatenate([start, start + np.cumsum(turns)])
    cos, sin = np.cos(angle), np.sin(angle)
    scale_x, scale_y = a * cos + b * sin, d * cos - c * sin
    lean = c * cos + d * sin
    shear = np.divide(lean, scale_y, out=np.zeros_like(lean), where=np.abs(scale_y) > 1e-12)
    return Channels(x, y, np.degrees(angle), scale_x, scale_y, np.degrees(np.arctan(shear)))
