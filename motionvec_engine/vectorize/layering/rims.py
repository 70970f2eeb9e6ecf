"""The rim of a filled or stroked curve as short straight edges, and distances to it."""

from __future__ import annotations

import math

import numpy as np

from motionvec_engine.jit import lanes
from motionvec_engine.jit.lanes import Lanes, least, most, root, take, where
from motionvec_engine.vectorize.compiled import Array, inner, kernel, leaf, norm

X, Y, DX, DY, NORMAL_X, NORMAL_Y, LENGTH, CURVE, SEGMENT, START, END = range(11)
"""An edge's start, step and outward normal; and the curve, segment and parameters it comes from."""
COLUMNS = 11
EDGE, SHARE, DISTANCE, AWAY_X, AWAY_Y = range(5)
"""A match: the nearest edge and how far along it, the signed distance, and the way out there."""
SPACING = 2.5
"""Pixels along an edge, at most."""
_BUNDLE = 8
"""Edges that the search for the nearest one passes over together."""
_INVERSE, _BOX = 6, 7
"""In an index, after an edge's normal: one over its length squared, and the box of its bundle."""
_SQUARELY = 0.004
"""At a corner, the edge that a point faces squarely knows its side, so it counts as nearer."""


@kernel
def flatten(controls: Array, straight: Array, spacing: float) -> Array:
    """Rows of (x, y, segment, parameter), with both ends of every segment."""
    steps = np.empty(len(straight), np.int64)
    for s in range(len(straight)):
        length = 0.0
        for k in range(3 * s, 3 * s + 3):
            length += norm(controls[k + 1, 0] - controls[k, 0], controls[k + 1, 1] - controls[k, 1])
        steps[s] = min(max(math.ceil(length / spacing), 1 if straight[s] else 4), 2000)
    samples, count = np.empty((steps.sum() + len(steps), 4)), 0
    for s in range(len(straight)):
        for k in range(steps[s] + 1):
            t = k / steps[s]
            u = 1 - t
            for axis in range(2):
                a, b = controls[3 * s, axis], controls[3 * s + 1, axis]
                c, d = controls[3 * s + 2, axis], controls[3 * s + 3, axis]
                bent = u * u * u * a + 3 * u * t * (u * b + t * c) + t * t * t * d
                samples[count, axis] = u * a + t * d if straight[s] else bent
            samples[count, 2], samples[count, 3] = s, t
            count += 1
    return samples


@kernel
def join_up(samples: Array, curve: int) -> Array:
    """The edges between samples in a row, but for those of no length."""
    rim, count = np.empty((len(samples), COLUMNS)), 0
    for i in range(len(samples) - 1):
        dx, dy = samples[i + 1, 0] - samples[i, 0], samples[i + 1, 1] - samples[i, 1]
        length = norm(dx, dy)
        if length > 1e-7 or (count == 0 and i == len(samples) - 2):
            end = samples[i + 1, 3] if samples[i + 1, 2] == samples[i, 2] else samples[i, 3]
            length += 1e-12
            row = (
                samples[i, 0], samples[i, 1], dx, dy, dy / length, -dx / length, length,
                float(curve), samples[i, 2], samples[i, 3], end,
            )  # fmt: skip
            for k in range(COLUMNS):
                rim[count, k] = row[k]
            count += 1
    return rim[:count]


@kernel
def widen(line: Array, half: float, closed: bool, round_caps: bool, backward: bool) -> Array:
    """Samples along one side of a stroke whose middle has the edges `line`, and round its end."""
    samples, count, size = np.empty((10 * len(line) + 16, 4)), 0, len(line)
    sign = -1.0 if backward else 1.0
    for step in range(size):
        i = size - 1 - step if backward else step
        j, last = (i + int(sign)) % size, step == size - 1 and not closed
        nx, ny = sign * line[i, NORMAL_X], sign * line[i, NORMAL_Y]
        mx, my = sign * line[j, NORMAL_X], sign * line[j, NORMAL_Y]
        x, y = line[i, X] + line[i, DX] * (not backward), line[i, Y] + line[i, DY] * (not backward)
        turn = math.pi if last else math.atan2(nx * my - ny * mx, nx * mx + ny * my)
        if step == 0 and not closed:
            samples[0, 0] = x - sign * line[i, DX] + half * nx
            samples[0, 1] = y - sign * line[i, DY] + half * ny
            samples[0, 2], samples[0, 3] = line[i, SEGMENT], line[i, END if backward else START]
            count = 1
        # The outside of a bend is an arc, and the inside a single point.
        fan = 1 if last and not round_caps else int(turn / 0.39) * (turn > 0)
        reach = half if fan else half / max(math.cos(turn / 2), 0.6)
        for k in range(fan + 1):
            angle = turn * (k / fan if fan else 0.5)
            samples[count, 0] = x + reach * (nx * math.cos(angle) - ny * math.sin(angle))
            samples[count, 1] = y + reach * (nx * math.sin(angle) + ny * math.cos(angle))
            samples[count, 2], samples[count, 3] = (
                line[i, SEGMENT],
                line[i, START if backward else END],
            )
            count += 1
    for k in range(4 * closed):
        samples[count, k] = samples[0, k]
    return samples[: count + closed]


@leaf
def place_into(rim: Array, pose: Array, placed: Array) -> None:
    sign = 1.0 if pose[0, 0] * pose[1, 1] >= pose[0, 1] * pose[1, 0] else -1.0
    for i in range(len(rim)):
        for k in range(CURVE, COLUMNS):
            placed[i, k] = rim[i, k]
        placed[i, X] = pose[0, 0] * rim[i, X] + pose[0, 1] * rim[i, Y] + pose[0, 2]
        placed[i, Y] = pose[1, 0] * rim[i, X] + pose[1, 1] * rim[i, Y] + pose[1, 2]
        dx = pose[0, 0] * rim[i, DX] + pose[0, 1] * rim[i, DY]
        dy = pose[1, 0] * rim[i, DX] + pose[1, 1] * rim[i, DY]
        length = math.sqrt(dx * dx + dy * dy) + 1e-12
        placed[i, DX], placed[i, DY], placed[i, LENGTH] = dx, dy, length
        placed[i, NORMAL_X], placed[i, NORMAL_Y] = sign * dy / length, -sign * dx / length


def place(rim: Array, pose: Array) -> Array:
    placed = np.empty_like(rim)
    place_into(rim, pose, placed)
    return placed


@leaf
def box_of(rim: Array) -> tuple[float, float, float, float]:
    """Left, top, right and bottom."""
    left = top = 1e9
    right = bottom = -1e9
    for i in range(len(rim)):
        left, top = min(left, rim[i, X]), min(top, rim[i, Y])
        right, bottom = max(right, rim[i, X]), max(bottom, rim[i, Y])
    return left, top, right, bottom


@kernel
def indexed(rim: Array) -> Array:
    """The rim as `nearest` takes it. The first edge of each bundle has the box of them all."""
    index = np.empty((len(rim), _BOX + 4), np.float32)
    for first in range(0, len(rim), _BUNDLE):
        left = top = 1e9
        right = bottom = -1e9
        for i in range(first, min(first + _BUNDLE, len(rim))):
            for k in range(_INVERSE):
                index[i, k] = rim[i, k]
            index[i, _INVERSE] = 1 / rim[i, LENGTH] ** 2
            x, y, dx, dy = rim[i, X], rim[i, Y], rim[i, DX], rim[i, DY]
            left, top = min(left, min(x, x + dx)), min(top, min(y, y + dy))
            right, bottom = max(right, max(x, x + dx)), max(bottom, max(y, y + dy))
        index[first, _BOX], index[first, _BOX + 1] = left, top
        index[first, _BOX + 2], index[first, _BOX + 3] = right, bottom
    return index


@inner
def _search(
    index: Array, x: Lanes, y: Lanes, nx: Lanes, ny: Lanes, worth: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The best edge, where facing away costs twice `worth`; the nearest; and how near that is."""
    best = closest = lanes.spread(1e18)
    chosen = plain = lanes.spread(0)
    for first in range(0, len(index), _BUNDLE):
        dx, dy = x - index[np.uint64(first), X], y - index[np.uint64(first), Y]
        best = least(dx * dx + dy * dy, best)
    best = root(best) + 2 * worth + 0.01
    for first in range(0, len(index), _BUNDLE):
        at = np.uint64(first)
        dx = most(most(index[at, _BOX] - x, x - index[at, _BOX + 2]), 0)
        dy = most(most(index[at, _BOX + 1] - y, y - index[at, _BOX + 3]), 0)
        reach = (1 + 2 * _SQUARELY) * best + 0.01
        if not lanes.is_any(dx * dx + dy * dy < reach * reach):
            continue
        for edge in range(first, min(first + _BUNDLE, len(index))):
            at = np.uint64(edge)
            dx, dy, ex, ey = x - index[at, X], y - index[at, Y], index[at, DX], index[at, DY]
            along = least(most((dx * ex + dy * ey) * index[at, _INVERSE], 0), 1)
            dx, dy, ex, ey = (
                dx - along * ex,
                dy - along * ey,
                index[at, NORMAL_X],
                index[at, NORMAL_Y],
            )
            cost = root(dx * dx + dy * dy) - _SQUARELY * abs(dx * ex + dy * ey)
            plain, closest = where(cost < closest, edge, plain), least(cost, closest)
            cost += worth * (1 - nx * ex - ny * ey)
            chosen, best = where(cost < best, edge, chosen), least(cost, best)
    return chosen, plain, closest


@inner
def nearest(
    index: Array, x: Lanes, y: Lanes, nx: Lanes, ny: Lanes, kind: Lanes, facing: float
) -> tuple[Lanes, ...]:
    """The columns of `match`; then how much each point's normal is like its edge's."""
    edge, plain, closest = _search(index, x, y, nx, ny, where(kind == 0, facing / 2, 0))
    while True:
        dx, dy = x - take(index, edge, X), y - take(index, edge, Y)
        ex, ey = take(index, edge, DX), take(index, edge, DY)
        share = least(most((dx * ex + dy * ey) / (ex * ex + ey * ey), 0), 1)
        dx, dy = dx - share * ex, dy - share * ey
        ex, ey = take(index, edge, NORMAL_X), take(index, edge, NORMAL_Y)
        gap, across = root(dx * dx + dy * dy), dx * ex + dy * ey
        # From beyond the end of a side, an edge that faces the same way would put it inside.
        is_past = (closest > 1 + facing) & (across > -0.7 * gap) & (across < 0) & ~(edge == plain)
        if not lanes.is_any(is_past):
            distance = where(across < 0, -gap, gap)
            dx, dy = where(gap > 0.05, dx / distance, ex), where(gap > 0.05, dy / distance, ey)
            return edge, share, distance, dx, dy, nx * ex + ny * ey
        edge = where(is_past, plain, edge)


@kernel
def find_nearest(rim: Array, points: Array, facing: float) -> Array:
    index, matches = indexed(rim), np.empty((len(points), 5))
    for first in range(0, len(points), lanes.WIDTH):
        rows = least(lanes.counting(first), len(points) - 1)
        x, y, kind = take(points, rows, 0), take(points, rows, 1), take(points, rows, 6)
        found = nearest(index, x, y, take(points, rows, 2), take(points, rows, 3), kind, facing)
        for k in range(5):
            column = found[k]
            for n in range(min(lanes.WIDTH, len(points) - first)):
                matches[first + n, k] = lanes.lane(column, n)
    return matches


def match(rim: Array, points: Array, facing: float) -> Array:
    """The nearest place on the rim for each row of evidence.

    A point on the layer's own outline goes up to `facing` pixels further, to reach an edge that
    faces its way. That keeps the two sides of a thin shape apart.
    """
    return find_nearest(rim, np.ascontiguousarray(points), facing)
