"""Ellipses, rectangles and rounded rectangles, at any angle."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.ndimage import minimum_filter1d

from motionvec_engine.program import Affine, Ellipse, Rectangle
from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.tracing.curves import Curve
from motionvec_engine.vectorize.tracing.edges import Edge, Field, Flags

SHARP_RADIUS = 1.7
"""The corner radius, in blurs, that anti-aliasing and the codec give to a sharp corner."""
LEAST_SEEN = 0.4
"""The share of an edge that must be in view before the rest is taken to be a primitive's."""
UNDERLAP_REACH = 2.8
"""Pixels by which a hidden edge was grown, and so may lie outside the true shape."""
TYPICAL, WORST = 0.5, 2.0
"""An edge's root-mean-square and greatest distance from its primitive, in tolerances."""
SNAP = 0.4
"""How far, in tolerances, an outline may move to become a circle, a capsule or upright."""


@dataclass(frozen=True)
class Primitive:
    """An ellipse or a box, by its centre and half sizes, turned by `angle` radians."""

    is_ellipse: bool
    x: float
    y: float
    half_width: float
    half_height: float
    angle: float = 0.0
    radius: float = 0.0

    @property
    def numbers(self) -> Floats:
        return np.array(
            [self.x, self.y, self.half_width, self.half_height, self.angle, self.radius]
        )

    @property
    def is_circle(self) -> bool:
        return self.is_ellipse and self.half_width == self.half_height

    def distances(self, points: Floats) -> Floats:
        """Negative inside."""
        return _distances(self.is_ellipse, self.numbers[None], points)[0]

    def moved(self, matrix: Floats) -> Primitive:
        """Under a similarity."""
        x, y = (matrix[:2, :2] @ (self.x, self.y) + matrix[:2, 2]).tolist()
        k, turn = math.hypot(*matrix[:2, 0]), math.atan2(matrix[1, 0], matrix[0, 0])
        sizes = self.half_width * k, self.half_height * k
        return Primitive(self.is_ellipse, x, y, *sizes, self.angle + turn, self.radius * k).tidied(
            0
        )

    def tidied(self, slack: float) -> Primitive:
        """With its angle within 45° of upright, and upright if no point moves more than `slack`."""
        quarters = round(self.angle / (math.pi / 2))
        angle = self.angle - quarters * math.pi / 2
        a, b = (self.half_width, self.half_height)[:: -1 if quarters % 2 else 1]
        lever = abs(a - b) if self.is_ellipse else max(a, b)
        angle = 0.0 if abs(angle) * lever <= slack + 1e-9 else angle
        return replace(self, half_width=a, half_height=b, angle=angle)

    def upright(self) -> Ellipse | Rectangle:
        """The geometry, without the turn."""
        a, b = self.half_width, self.half_height
        if self.is_ellipse:
            return Ellipse(self.x, self.y, a, b)
        return Rectangle(self.x - a, self.y - b, 2 * a, 2 * b, self.radius)

    def curve(self) -> Curve:
        turn = Affine.rotate(math.degrees(self.angle), (self.x, self.y))
        controls = turn.apply(self.upright().contours[0].points)
        straight = (controls[0:-1:3] == controls[1::3]).all(axis=1)
        return Curve(controls, straight, np.full(len(straight), not straight.all()), True)


def fit_primitive(
    edge: Edge,
    tolerance: float,
    may_cover: Callable[[Floats], Flags] | None = None,
    snap: float | None = None,
) -> Primitive | None:
    """The primitive that an edge follows, if any.

    It may go on behind the shapes in front, over the points that `may_cover` allows. `snap`
    is the tolerance for making it round or upright, if that is another.
    """
    tolerance, wanted = edge.tolerance(tolerance), tolerance
    # Where an edge goes behind another shape, the last pixels before it are already bent.
    seen = ~edge.hidden
    if not seen.all():
        seen = minimum_filter1d(seen, 11, mode="wrap")
    if seen.mean() < LEAST_SEEN or seen.sum() < 8:
        seen = np.ones_like(seen)
    outline = edge.points.astype(np.float32)
    if seen.all():
        dent = cv2.contourArea(cv2.convexHull(outline)) - abs(edge.area)
        if dent > tolerance * len(outline):
            return None
    points = edge.points[seen][:: max(int(seen.sum()) // 160, 1)]
    fits, length = [], 2 * cv2.minEnclosingCircle(outline)[1]
    for guess in _guesses(outline, points):
        if _spread(guess.distances(points)) > 3 * tolerance + 0.04 * guess.half_width:
            continue
        primitive = _simplify(_refine(guess, points), points, edge.blur, snap or wanted)
        distances = primitive.distances(edge.points)
        allowed = tolerance + 0.5 * edge.blur * (edge.rounded & (not primitive.is_ellipse))
        errors = (np.abs(distances) / allowed)[seen]
        worst = min(WORST, max(edge.blur / (snap or wanted), 0.95))
        follows = (
            _spread(errors) <= TYPICAL and errors.max() <= worst and np.mean(errors > 1) < 0.04
        )
        if seen.all():
            # Distances cannot see a sliver's ellipse overshoot its ends.
            follows = follows and max(primitive.half_width, primitive.half_height) < length / 2 + 1
        if follows and (seen.all() or _stays_behind(primitive, distances[~seen], may_cover)):
            # Of two that fit a speck equally well, the ellipse is the likelier.
            fits.append((_spread(errors) - 0.08 * primitive.is_ellipse, primitive))
            if primitive.is_ellipse and min(primitive.half_width, primitive.half_height) > 8:
                break
    return min(fits, key=lambda fit: fit[0])[1] if fits else None


def recast(model: Primitive, edge: Edge, tolerance: float) -> Primitive | None:
    """An upright primitive of the model's kind on the edge, as when a bar shrinks to a dot."""
    low, high = edge.points.min(axis=0), edge.points.max(axis=0)
    (x, y), (a, b) = ((low + high) / 2).tolist(), ((high - low) / 2).tolist()
    seen = ~edge.hidden if np.mean(~edge.hidden) >= LEAST_SEEN else np.ones_like(edge.hidden)
    guess = Primitive(model.is_ellipse, x, y, a, b, 0.0, min(model.radius, a, b))
    primitive = _refine(guess, edge.points[seen][:: int(seen.sum()) // 160 + 1], fixed=(4,))
    errors = np.abs(primitive.distances(edge.points)) / edge.limits(tolerance)
    if _spread(errors[seen]) > 1.4 * TYPICAL or errors.max() > WORST:
        return None
    return primitive if model.radius else replace(primitive, radius=_sharp(primitive, edge.blur))


def _sharp(primitive: Primitive, blur: float) -> float:
    """Its corner radius, or none if that is only blur."""
    return 0.0 if primitive.radius < SHARP_RADIUS * blur else primitive.radius


def _guesses(outline: Field, seen: Floats) -> list[Primitive]:
    (x, y), (width, height), degrees = cv2.minAreaRect(outline)
    spare = max(width * height - cv2.contourArea(cv2.convexHull(outline)), 0)
    radius = min(math.sqrt(spare / (4 - math.pi)), width / 2, height / 2)
    box = Primitive(False, x, y, width / 2, height / 2, math.radians(degrees), radius)
    # The conic p·Ap + b·p = 1, about a point that is surely inside it.
    u, v = (seen - (x, y)).T
    terms = np.stack([u * u, 2 * u * v, v * v, u, v], axis=1)
    xx, xy, yy, *linear = np.linalg.lstsq(terms, np.ones(len(u)), rcond=None)[0]
    bends, axes = np.linalg.eigh([[xx, xy], [xy, yy]])
    if bends[0] * (2 * max(width, height)) ** 2 < 1:
        return [box]
    center = -np.linalg.solve([[xx, xy], [xy, yy]], linear) / 2
    a, b = np.sqrt((1 - center @ linear / 2) / bends).tolist()
    angle = math.atan2(axes[1, 0], axes[0, 0])
    return [Primitive(True, x + center[0], y + center[1], a, b, angle), box]


def _refine(primitive: Primitive, points: Floats, fixed: tuple[int, ...] = ()) -> Primitive:
    """Gauss-Newton steps on the distances, over the numbers that are not `fixed`."""
    numbers = primitive.numbers
    free = [k for k in range(5 if primitive.is_ellipse else 6) if k not in fixed]
    units = np.array([1, 1, 1, 1, 1 / max(numbers[2:4].max(), 1), 1])
    nudges = np.concatenate([np.zeros((1, 6)), 1e-4 * np.diag(units)[free]])
    for _ in range(6):
        distances = _distances(primitive.is_ellipse, numbers + nudges, points)
        slopes = (distances[1:] - distances[0]) / 1e-4
        step = np.linalg.solve(slopes @ slopes.T + 0.01 * np.eye(len(free)), -slopes @ distances[0])
        numbers[free] += step * units[free]
        numbers[2:4] = np.maximum(numbers[2:4], 0.2)
        numbers[5] = min(max(numbers[5], 0), numbers[2:4].min())
        # Once a step gains little, more steps cannot turn a poor fit into a good one.
        if np.abs(step).max() < 0.02 or _spread(step @ slopes) < 0.1 * _spread(distances[0]):
            break
    return Primitive(primitive.is_ellipse, *numbers.tolist())


def _simplify(primitive: Primitive, points: Floats, blur: float, tolerance: float) -> Primitive:
    """What a designer would have drawn, where the pixels cannot tell it from the fit."""
    slack = SNAP * tolerance
    primitive = primitive.tidied(slack)
    a, b = primitive.half_width, primitive.half_height
    if primitive.is_ellipse:
        arms = points - (primitive.x, primitive.y)
        terms = np.column_stack([2 * arms, np.ones(len(arms))])
        dx, dy, rest = np.linalg.lstsq(terms, np.square(arms).sum(axis=1), rcond=None)[0].tolist()
        radius = math.sqrt(max(rest + dx * dx + dy * dy, 0.04))
        circle = Primitive(True, primitive.x + dx, primitive.y + dy, radius, radius)
        lost = _spread(circle.distances(points)) ** 2 - _spread(primitive.distances(points)) ** 2
        return circle if 2 * lost <= slack**2 else primitive
    if primitive.radius > min(a, b) - 2.4 * slack and primitive.radius > 0.8 * min(a, b):
        return replace(primitive, radius=min(a, b))
    return replace(primitive, radius=_sharp(primitive, blur))


def _stays_behind(
    primitive: Primitive, hidden: Floats, may_cover: Callable[[Floats], Flags] | None
) -> bool:
    """Whether it holds the hidden part of the edge, and adds only what other shapes cover."""
    if may_cover is None or hidden.max() > UNDERLAP_REACH:
        return False
    rim = primitive.curve().flatten(48) - (primitive.x, primitive.y)
    inset = 1 - 1.0 / max(min(primitive.half_width, primitive.half_height), 1.5)
    rings = np.concatenate([rim * share for share in np.linspace(0.1, inset, 10)])
    return bool(may_cover(rings + np.array([primitive.x, primitive.y])).all())


def _spread(values: Floats) -> float:
    return math.sqrt(float(values @ values) / len(values))


def _distances(is_ellipse: bool, numbers: Floats, points: Floats) -> Floats:
    """Signed distances for each row of numbers. An ellipse's is exact to first order."""
    x, y, a, b, angle, radius = numbers.T[:, :, None]
    dx, dy, cos, sin = points[:, 0] - x, points[:, 1] - y, np.cos(angle), np.sin(angle)
    u, v = np.abs(dx * cos + dy * sin), np.abs(dy * cos - dx * sin)
    if is_ellipse:
        level = np.hypot(u / a, v / b)
        return (level - 1) * level / np.maximum(np.hypot(u / a**2, v / b**2), 1e-9)
    u, v = u - a + radius, v - b + radius
    return np.hypot(np.maximum(u, 0), np.maximum(v, 0)) + np.minimum(np.maximum(u, v), 0) - radius
