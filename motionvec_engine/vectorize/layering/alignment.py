"""The pose that puts a rim on a frame's evidence, by robust Gauss-Newton steps."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from motionvec_engine.vectorize.compiled import Array, inner, kernel, norm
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
    boxes, back, matches = rims.bundle(placed), evidence.copy(), np.full((len(evidence), 5), -1.0)
    mx, my, xx, xy, yy = _moments(placed)
    evidence, count = evidence.copy(), len(evidence)
    for _ in range(24):
        change = after(pose, first)
        a, b, e = change[0, 0], change[0, 1], change[0, 2]
        c, d, f = change[1, 0], change[1, 1], change[1, 2]
        area = a * d - b * c
        for p in range(count):
            x, y = evidence[p, 0] - e, evidence[p, 1] - f
            back[p, 0], back[p, 1] = (d * x - b * y) / area, (a * y - c * x) / area
            x, y = a * evidence[p, 2] + c * evidence[p, 3], b * evidence[p, 2] + d * evidence[p, 3]
            length = norm(x, y) + 1e-12
            back[p, 2], back[p, 3] = x / length, y / length
        facing = (2 + 2 * reach) / math.sqrt(abs(area))
        rims.find_nearest(placed, boxes, back[:count], facing, matches)
        if not strict:
            count = _drop_far(
                evidence, back, matches, count, FAR * (reach + 1) / math.sqrt(abs(area))
            )
        cx, cy = a * mx + b * my + e, c * mx + d * my + f
        radius = (a * a + c * c) * xx + 2 * (a * b + c * d) * xy + (b * b + d * d) * yy
        radius = math.sqrt(radius + 1e-6)
        # Stretch and shear are along the layer's own axes.
        angle = 2 * math.atan2(pose[1, 0], pose[0, 0])
        cos, sin = math.cos(angle), math.sin(angle)
        system[:] = 0.0
        for p in range(count):
            distance, edge = matches[p, rims.DISTANCE], int(matches[p, rims.EDGE])
            if evidence[p, film.KIND] != film.OWN and distance < 0:
                continue
            x, y = matches[p, rims.AWAY_X], matches[p, rims.AWAY_Y]
            nx, ny = d * x - c * y, a * y - b * x
            length = norm(nx, ny) + 1e-12
            nx, ny, distance = nx / length, ny / length, distance * area / length
            weight = 1 / (1 + (distance / (reach + evidence[p, film.SLACK] / 2)) ** 2)
            facing = (
                back[p, 2] * placed[edge, rims.NORMAL_X] + back[p, 3] * placed[edge, rims.NORMAL_Y]
            )
            # Another's edge may lie outside the shape, but no edge of its colour inside it.
            if not strict and distance > 0:
                weight *= weight * max(facing, 0.0)
            elif not strict:
                weight *= max(facing, 0.3)
            weight *= evidence[p, film.WEIGHT] * 0.4 / evidence[p, film.SLACK] ** 2
            u = (evidence[p, 0] - distance * nx - cx) / radius
            v = (evidence[p, 1] - distance * ny - cy) / radius
            wide, slant = nx * u - ny * v, nx * v + ny * u
            row = (
                nx,
                ny,
                ny * u - nx * v,
                nx * u + ny * v,
                cos * wide + sin * slant,
                cos * slant - sin * wide,
            )
            for j in range(6):
                system[j, 6] += weight * row[j] * distance
                for k in range(j, 6):
                    system[j, k] += weight * row[j] * row[k]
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


@inner
def _drop_far(evidence: Array, back: Array, matches: Array, count: int, far: float) -> int:
    """Close up the rows of all three, without those far outside. Returns how many are left."""
    kept = 0
    for p in range(count):
        if matches[p, rims.DISTANCE] < far:
            for k in range(evidence.shape[1] * (kept < p)):
                evidence[kept, k], back[kept, k] = evidence[p, k], back[p, k]
            for k in range(matches.shape[1] * (kept < p)):
                matches[kept, k] = matches[p, k]
            kept += 1
    return kept


@inner
def _moments(rim: Array) -> tuple[float, float, float, float, float]:
    """The mean of its points, and their covariance as xx, xy and yy."""
    x = y = xx = xy = yy = 0.0
    for i in range(len(rim)):
        u, v = rim[i, rims.X], rim[i, rims.Y]
        x, y, xx, xy, yy = x + u, y + v, xx + u * u, xy + u * v, yy + v * v
    x, y = x / len(rim), y / len(rim)
    return x, y, xx / len(rim) - x * x, xy / len(rim) - x * y, yy / len(rim) - y * y
