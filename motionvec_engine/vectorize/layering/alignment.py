"""The pose that puts a rim on a frame's evidence, by robust Gauss-Newton steps."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from motionvec_engine.vectorize.compiled import Array, kernel
from motionvec_engine.vectorize.layering import film, rims

FIXED = 1e9
FREE = np.array([0.002, 0.002, 0.03, 0.06, 0.2, 0.2])
"""How much x, y, turn, size, stretch and shear resist a change, in pixels of boundary. It decides
only what the boundary leaves open, such as the turn of a disc."""


@cache
def freedom(*moving: int) -> Array:
    """`FREE`, with all but these fixed."""
    return np.where(np.isin(np.arange(6), moving), FREE, FIXED)


@kernel
def align(
    rim: Array, evidence: Array, start: Array, resistance: Array, reach: float, strict: bool
) -> Array:
    """From a pose that is up to `reach` pixels off. Unless `strict`, far points are others'."""
    pose, placed = start.copy(), np.empty_like(rim)
    moved, system = np.zeros(6), np.empty((6, 7))
    for _ in range(24):
        rims.place_into(rim, pose, placed)
        matches = rims.match(placed, evidence, 2 + 2 * reach)
        cx, cy, radius = placed[:, 0].mean(), placed[:, 1].mean(), 1e-6
        for i in range(len(placed)):
            radius += ((placed[i, 0] - cx) ** 2 + (placed[i, 1] - cy) ** 2) / len(placed)
        radius = math.sqrt(radius)
        # Stretch and shear are along the layer's own axes.
        angle = 2 * math.atan2(pose[1, 0], pose[0, 0])
        cos, sin = math.cos(angle), math.sin(angle)
        system[:] = 0.0
        for p in range(len(evidence)):
            distance, edge = matches[p, rims.DISTANCE], int(matches[p, rims.EDGE])
            nx, ny = matches[p, rims.AWAY_X], matches[p, rims.AWAY_Y]
            if evidence[p, film.KIND] != film.OWN and distance < 0:
                continue
            weight = 1 / (1 + (distance / (reach + evidence[p, film.SLACK] / 2)) ** 2)
            facing = (
                evidence[p, 2] * placed[edge, rims.NORMAL_X]
                + evidence[p, 3] * placed[edge, rims.NORMAL_Y]
            )
            if not strict:
                weight *= weight * max(facing, 0.0)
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
