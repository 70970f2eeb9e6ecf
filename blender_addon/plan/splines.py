"""Geometry as Blender's Bézier splines, and back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Contour, Ellipse, Geometry, Outline, Rectangle
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.geometry import KAPPA

# Pixels that a point may be off an ellipse or a rectangle, and the spline still be read as one.
PRIMITIVE_SLACK = 0.005
# Straight pieces to a segment in looking for crossings, and the most that are looked through.
CROSSING_STEPS, MOST_PIECES = 4, 1500


class Spline(NamedTuple):
    """`nodes` is n×3×2: the left handle, the point and the right handle of each node."""

    nodes: Floats
    closed: bool


def to_splines(geometries: Sequence[Geometry]) -> list[list[Spline]]:
    """The splines of each step of a morph. They all have the same numbers of nodes."""
    rounded = any(isinstance(g, Rectangle) and g.radius > 0 for g in geometries)
    steps = [
        [_rounded_rectangle(g)]
        if rounded and isinstance(g, Rectangle)
        else [_spline(contour) for contour in g.contours if len(contour.points) > 1]
        for g in geometries
    ]
    return (
        steps if len({tuple(len(s.nodes) for s in step) for step in steps}) == 1 else _padded(steps)
    )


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


def fills_simply(splines: Sequence[Spline], even_odd: bool) -> bool:
    """Whether a curve's own fill is right: it knows no fill rule, and fails where outlines meet."""
    loops = [Spline(spline.nodes, closed=True) for spline in splines]
    rings = [_without_repeats(to_contour(loop).flatten(CROSSING_STEPS)) for loop in loops]
    if not 3 <= min(map(len, rings)) <= sum(map(len, rings)) <= MOST_PIECES or _meet(rings):
        return False
    if even_odd:
        return True
    turns = np.sign([_area(ring) for ring in rings])
    for index, ring in enumerate(rings):
        around = [n for n, other in enumerate(rings) if n != index and _inside(ring[0], other)]
        if (turns[around].sum() == 0) == (turns[around].sum() + turns[index] == 0):
            return False
    return True


def _padded(steps: list[list[Spline]]) -> list[list[Spline]]:
    """Closed splines with nodes repeated, and specks added, until all steps have as many."""
    speck = Spline(np.zeros((2, 3, 2)), True)
    count = max(map(len, steps))
    steps = [[*step, *[speck] * (count - len(step))] for step in steps]
    sizes = [max(len(step[index].nodes) for step in steps) for index in range(count)]

    def grown(nodes: Floats, size: int) -> Spline:
        longer = np.concatenate([nodes, np.broadcast_to(nodes[-1, 1], (size - len(nodes), 3, 2))])
        longer[len(nodes) - 1, 2], longer[-1, 2] = nodes[-1, 1], nodes[-1, 2]
        return Spline(longer, True)

    return [[grown(s.nodes, size) for s, size in zip(step, sizes, strict=True)] for step in steps]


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


def _without_repeats(ring: Floats) -> Floats:
    return ring[1:][np.abs(np.diff(ring, axis=0)).max(axis=1) > 1e-9]


def _meet(rings: Sequence[Floats]) -> bool:
    """Whether any two edges cross or touch, but for neighbours at the corner that they share."""
    starts = np.concatenate(rings)
    ends = np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
    low, high = np.minimum(starts, ends), np.maximum(starts, ends)
    near = (low[:, None] <= high[None] + 1e-9).all(axis=2)
    a, b = np.nonzero(np.triu(near & near.T, 1))

    def straddles(line: np.ndarray, other: np.ndarray) -> np.ndarray:
        x, y = (ends[line] - starts[line]).T
        first, last = ((points[other] - starts[line]).T for points in (starts, ends))
        return (x * first[1] - y * first[0]) * (x * last[1] - y * last[0]) <= 1e-24

    # Each edge touches the next, so there are at least as many meetings as edges.
    return int((straddles(a, b) & straddles(b, a)).sum()) > len(starts)


def _inside(point: Floats, ring: Floats) -> bool:
    x, y = point
    (x0, y0), (x1, y1) = ring.T, np.roll(ring, -1, axis=0).T
    to_the_right = ((x1 - x0) * (y - y0) - (x - x0) * (y1 - y0)) * (y1 - y0) > 0
    return bool((((y0 > y) != (y1 > y)) & to_the_right).sum() % 2)
