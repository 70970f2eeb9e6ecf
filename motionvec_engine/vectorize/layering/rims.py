"""The rim of a filled or stroked curve as short straight edges, and distances to it."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from motionvec_engine.vectorize.compiled import Array, as_int, inner, kernel, leaf, norm

X, Y, DX, DY, NORMAL_X, NORMAL_Y, LENGTH, CURVE, SEGMENT, START, END = range(11)
"""An edge's start, step and outward normal; and the curve, segment and parameters it comes from."""
COLUMNS = 11
EDGE, SHARE, DISTANCE, AWAY_X, AWAY_Y = range(5)
"""A match: the nearest edge and how far along it, the signed distance, and the way out there."""
SPACING = 2.5
"""Pixels along an edge, at most."""
_BUNDLE = 8
"""Edges that the search for the nearest one passes over together, and bundles of those."""
_LONGEST_WALK = 12
"""Edges that are tried in turn from a guess. A near one rules most bundles out."""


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


@kernel
def bundle(rim: Array) -> Array:
    """The box of each bundle of edges, and then of each bundle of those."""
    count = -(-len(rim) // _BUNDLE)
    boxes = np.empty((count - (-count // _BUNDLE), 4))
    for b in range(len(boxes)):
        left = top = 1e9
        right = bottom = -1e9
        if b < count:
            for i in range(b * _BUNDLE, min((b + 1) * _BUNDLE, len(rim))):
                x, y, dx, dy = rim[i, X], rim[i, Y], rim[i, DX], rim[i, DY]
                left, top = min(left, x, x + dx), min(top, y, y + dy)
                right, bottom = max(right, x, x + dx), max(bottom, y, y + dy)
        else:
            for i in range((b - count) * _BUNDLE, min((b - count + 1) * _BUNDLE, count)):
                left, top = min(left, boxes[i, 0]), min(top, boxes[i, 1])
                right, bottom = max(right, boxes[i, 2]), max(bottom, boxes[i, 3])
        boxes[b, 0], boxes[b, 1], boxes[b, 2], boxes[b, 3] = left, top, right, bottom
    return boxes


@inner
def _is_beyond(boxes: Array, b: int, x: float, y: float, reach: float) -> bool:
    dx = max(boxes[b, 0] - x, x - boxes[b, 2], 0.0)
    dy = max(boxes[b, 1] - y, y - boxes[b, 3], 0.0)
    return dx * dx + dy * dy > (reach + 0.01) ** 2


@inner
def _offset(rim: Array, edge: int, x: float, y: float) -> tuple[float, float, float]:
    """How far along an edge the nearest place to a point is, and the step from there to it."""
    i = np.uint64(edge)
    dx, dy = x - rim[i, X], y - rim[i, Y]
    along = min(max((dx * rim[i, DX] + dy * rim[i, DY]) / rim[i, LENGTH] ** 2, 0.0), 1.0)
    return along, dx - along * rim[i, DX], dy - along * rim[i, DY]


@inner
def _walked(rim: Array, edge: int, x: float, y: float) -> int:
    """The first edge, going along the rim from one, that a point is not past either end of."""
    way = 0
    for _ in range(_LONGEST_WALK):
        i = np.uint64(edge)
        along = (x - rim[i, X]) * rim[i, DX] + (y - rim[i, Y]) * rim[i, DY]
        step = (along > rim[i, LENGTH] ** 2) - (along < 0)
        if not step or step == -way:
            break
        edge, way = edge + step, step
        edge += len(rim) * ((edge < 0) - (edge == len(rim)))
    return edge


@partial(leaf, fastmath=True)
def find_nearest(rim: Array, boxes: Array, points: Array, facing: float, matches: Array) -> None:
    """`match`, into rows whose edges are first guesses, or -1 for that of the row before."""
    count, latest = -(-len(rim) // _BUNDLE), as_int(0)
    for p in range(len(points)):
        x, y, worth = points[p, 0], points[p, 1], 0.0 if points[p, 6] else facing / 2
        latest = _walked(rim, int(matches[p, EDGE]) if matches[p, EDGE] >= 0 else latest, x, y)
        share, ox, oy = _offset(rim, latest, x, y)
        nx, ny, least = rim[latest, NORMAL_X], rim[latest, NORMAL_Y], norm(ox, oy)
        best = least + worth * (1 - points[p, 2] * nx - points[p, 3] * ny)
        nearest = latest, share, ox, oy
        for group in range(len(boxes) - count):
            if _is_beyond(boxes, count + group, x, y, best):
                continue
            for b in range(group * _BUNDLE, min((group + 1) * _BUNDLE, count)):
                if _is_beyond(boxes, b, x, y, best):
                    continue
                for i in range(b * _BUNDLE, min((b + 1) * _BUNDLE, len(rim))):
                    dx, dy = x - rim[np.uint64(i), X], y - rim[np.uint64(i), Y]
                    if dx * dx + dy * dy > (best + rim[np.uint64(i), LENGTH]) ** 2:
                        continue
                    along, dx, dy = _offset(rim, i, x, y)
                    if dx * dx + dy * dy > (best + 0.01) ** 2:
                        continue
                    nx, ny = rim[i, NORMAL_X], rim[i, NORMAL_Y]
                    # At a corner, the edge that the point faces squarely knows its side.
                    cost = norm(dx, dy) - 1e-4 * abs(dx * nx + dy * ny)
                    if cost < least:
                        least, nearest = cost, (i, along, dx, dy)
                    cost += worth * (1 - points[p, 2] * nx - points[p, 3] * ny)
                    if cost < best:
                        best, latest, share, ox, oy = cost, i, along, dx, dy
        # From beyond the end of a side, an edge that faces the same way would put it inside.
        across = ox * rim[latest, NORMAL_X] + oy * rim[latest, NORMAL_Y]
        if least > 1 + facing and -0.7 * norm(ox, oy) < across < 0:
            latest, share, ox, oy = nearest
        nx, ny = rim[latest, NORMAL_X], rim[latest, NORMAL_Y]
        distance = math.copysign(norm(ox, oy), ox * nx + oy * ny)
        if abs(distance) > 0.05:
            nx, ny = ox / distance, oy / distance
        matches[p, EDGE], matches[p, SHARE], matches[p, DISTANCE] = latest, share, distance
        matches[p, AWAY_X], matches[p, AWAY_Y] = nx, ny


def match(rim: Array, points: Array, facing: float) -> Array:
    """The nearest place on the rim for each row of evidence.

    A point on the layer's own outline goes up to `facing` pixels further, to reach an edge that
    faces its way. That keeps the two sides of a thin shape apart.
    """
    matches = np.empty((len(points), 5))
    matches.fill(-1.0)
    find_nearest(rim, bundle(rim), np.ascontiguousarray(points), facing, matches)
    return matches
