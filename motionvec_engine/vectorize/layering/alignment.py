"""The pose that puts a rim on a frame's evidence, by robust Gauss-Newton steps."""

from __future__ import annotations

import math
from functools import cache, partial

import numpy as np

from motionvec_engine.jit import lanes
from motionvec_engine.jit.lanes import WIDTH, most, root, where
from motionvec_engine.vectorize.compiled import Array, inner, kernel
from motionvec_engine.vectorize.layering import film, rims
from motionvec_engine.vectorize.layering.affines import after, inverse

FIXED = 1e9
FREE = np.array([0.002, 0.002, 0.03, 0.06, 0.2, 0.2])
"""How much x, y, turn, size, stretch and shear resist a change, in pixels of boundary. It decides
only what the boundary leaves open, such as the turn of a disc."""
FAR = 8.0
"""Reaches outside the rim at which another's point has no more say."""


@cache
def freedom(*moving: int) -> Array:
    """`FREE`, with all but these fixed."""
    return np.where(np.isin(np.arange(6), moving), FREE, FIXED)


@kernel
def align(
    rim: Array, evidence: Array, start: Array, resistance: Array, reach: float, strict: bool
) -> Array:
    """From a pose that is up to `reach` pixels off. Unless `strict`, far points are others'."""
    pose, placed, first = start.copy(), np.empty_like(rim), inverse(start)
    moved, system = np.zeros(6), np.empty((6, 7))
    # The rim is placed once. Each step then takes the evidence back to it, which is less to move.
    rims.place_into(rim, start, placed)
    index, columns = rims.indexed(placed), _in_lanes(evidence)
    sums = np.empty((6, 7, WIDTH), np.float32)
    mx, my, xx, xy, yy = _moments(placed)
    for _ in range(24):
        change = after(pose, first)
        a, b, c, d = change[0, 0], change[0, 1], change[1, 0], change[1, 1]
        cx, cy = a * mx + b * my + change[0, 2], c * mx + d * my + change[1, 2]
        radius = (a * a + c * c) * xx + 2 * (a * b + c * d) * xy + (b * b + d * d) * yy
        radius = math.sqrt(radius + 1e-6)
        # Stretch and shear are along the layer's own axes.
        angle = 2 * math.atan2(pose[1, 0], pose[0, 0])
        cos, sin = math.cos(angle), math.sin(angle)
        _add_up(index, columns, change, (cx, cy, radius, cos, sin), reach, strict, sums)
        for j in range(6):
            for k in range(j, 7):
                system[j, k] = lanes.total(lanes.load(sums, (7 * j + k) * WIDTH))
        for j in range(6):
            # While far off, a wrong match would squash the shape sooner than move it.
            brake = system[j, j] * min(reach / radius, 1.0) * (0.0, 0.0, 0.3, 1.0, 2.0, 2.0)[j]
            system[j, j] += resistance[j] + brake
            system[j, 6] -= resistance[j] * moved[j]
        for j in range(6):
            for k in range(j + 1, 6):
                for m in range(k, 7):
                    system[k, m] -= system[j, k] / system[j, j] * system[j, m]
        largest = 0.0
        for j in range(5, -1, -1):
            for k in range(j + 1, 6):
                system[j, 6] -= system[j, k] * system[k, 6]
            system[j, 6] /= system[j, j]
            moved[j] += system[j, 6]
            largest = max(largest, abs(system[j, 6]))
        turn, grow = system[2, 6] / radius, math.exp(min(max(system[3, 6] / radius, -0.4), 0.4))
        wide = min(max((cos * system[4, 6] - sin * system[5, 6]) / radius, -0.3), 0.3)
        slant = min(max((sin * system[4, 6] + cos * system[5, 6]) / radius, -0.3), 0.3)
        for k in range(3):
            x, y = pose[0, k] - cx * (k == 2), pose[1, k] - cy * (k == 2)
            x, y = grow * (x + wide * x + slant * y), grow * (y + slant * x - wide * y)
            pose[0, k] = x * math.cos(turn) - y * math.sin(turn) + (cx + system[0, 6]) * (k == 2)
            pose[1, k] = x * math.sin(turn) + y * math.cos(turn) + (cy + system[1, 6]) * (k == 2)
        if largest < 0.03 and reach < 0.3:
            break
        reach = min(0.65 * reach, max(2 * largest, 0.3 * reach))
    return pose


@partial(inner, _nrt=True)
def _in_lanes(evidence: Array) -> Array:
    """Blocks of rows, each by column. The last is filled up with points of no weight."""
    columns = np.empty((-(-len(evidence) // WIDTH), film.REGION, WIDTH), np.float32)
    for p in range(len(columns) * WIDTH):
        for k in range(film.REGION):
            columns[p // WIDTH, k, p % WIDTH] = evidence[min(p, len(evidence) - 1), k]
        columns[p // WIDTH, film.WEIGHT, p % WIDTH] *= p < len(evidence)
    return columns


@inner
def _add_up(
    index: Array,
    columns: Array,
    change: Array,
    frame: tuple[float, float, float, float, float],
    reach: float,
    strict: bool,
    sums: Array,
) -> None:
    """The upper half of the normal equations, for a rim that `change` has moved.

    Unless `strict`, points that are far outside lose their weight for good.
    """
    a, b, e = change[0, 0], change[0, 1], change[0, 2]
    c, d, f = change[1, 0], change[1, 1], change[1, 2]
    (cx, cy, radius, cos, sin), area = frame, a * d - b * c
    facing = (2 + 2 * reach) / math.sqrt(abs(area))
    for n in range(6 * 7):
        lanes.store(sums, n * WIDTH, lanes.spread(0))
    for block in range(len(columns)):
        at = block * film.REGION * WIDTH
        weight = lanes.load(columns, at + film.WEIGHT * WIDTH)
        if not lanes.is_any(weight > 0):
            continue
        px, py = lanes.load(columns, at), lanes.load(columns, at + WIDTH)
        x, y = lanes.load(columns, at + 2 * WIDTH), lanes.load(columns, at + 3 * WIDTH)
        kind = lanes.load(columns, at + film.KIND * WIDTH)
        nx, ny, u, v = a * x + c * y, b * x + d * y, (px - e) * (1 / area), (py - f) * (1 / area)
        scale = 1 / (root(nx * nx + ny * ny) + 1e-12)
        found = rims.nearest(
            index, d * u - b * v, a * v - c * u, nx * scale, ny * scale, kind, facing
        )
        _, _, distance, x, y, likeness = found
        if not strict:
            weight = where(distance < FAR * facing / 2, weight, 0)
            lanes.store(columns, at + film.WEIGHT * WIDTH, weight)
        weight = where((kind == film.OWN) | (distance >= 0), weight, 0)
        nx, ny, slack = d * x - c * y, a * y - b * x, lanes.load(columns, at + film.SLACK * WIDTH)
        scale = 1 / (root(nx * nx + ny * ny) + 1e-12)
        nx, ny, distance = nx * scale, ny * scale, distance * area * scale
        miss = distance / (reach + 0.5 * slack)
        trust = 1 / (1 + miss * miss)
        # Another's edge may lie outside the shape, but no edge of its colour inside it.
        if not strict:
            trust *= where(distance > 0, trust * most(likeness, 0), most(likeness, 0.3))
        weight *= 0.4 * trust / (slack * slack)
        u, v = (px - cx - distance * nx) * (1 / radius), (py - cy - distance * ny) * (1 / radius)
        wide, slant = nx * u - ny * v, nx * v + ny * u
        row = (
            nx, ny, ny * u - nx * v, nx * u + ny * v,
            cos * wide + sin * slant, cos * slant - sin * wide, distance,
        )  # fmt: skip
        for j in range(6):
            for k in range(j, 7):
                at = (7 * j + k) * WIDTH
                lanes.store(sums, at, lanes.load(sums, at) + weight * row[j] * row[k])


@inner
def _moments(rim: Array) -> tuple[float, float, float, float, float]:
    """The mean of its points, and their covariance as xx, xy and yy."""
    x = y = xx = xy = yy = 0.0
    for i in range(len(rim)):
        u, v = rim[i, rims.X], rim[i, rims.Y]
        x, y, xx, xy, yy = x + u, y + v, xx + u * u, xy + u * v, yy + v * v
    x, y = x / len(rim), y / len(rim)
    return x, y, xx / len(rim) - x * x, xy / len(rim) - x * y, yy / len(rim) - y * y
