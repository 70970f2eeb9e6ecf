"""Compiled least squares for chains of lines and cubic Béziers.

Every fit minimises distance along the curve's normal, with a little weight along its tangent.
That lets points slide along the curve, so it converges in a few steps.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.compiled import inner, kernel, norm
from motionvec_engine.vectorize.tracing.edges import Flags

Indices = NDArray[np.int64]

SLIDE = 0.003
"""The weight of distance along the tangent, against 1 across it."""
HOPELESS = 3.0
"""Limits by which a segment may miss a point after its second step, and still come to fit."""
RIGID = 400.0
"""The weight of a constraint, in measured points."""


@inner
def _basis(t: float, straight: bool) -> tuple[float, float, float, float]:
    s = 1 - t
    return (s, 0.0, 0.0, t) if straight else (s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t)


@inner
def _evaluate(
    controls: Floats, at: int, straight: bool, t: float
) -> tuple[float, float, float, float]:
    """The point and the velocity on the segment whose first control is `at`."""
    b0, b1, b2, b3 = _basis(t, straight)
    s = 1 - t
    d0, d1, d2 = (1.0, 1.0, 1.0) if straight else (3 * s * s, 6 * s * t, 3 * t * t)
    x0, x1, x2, x3 = controls[at, 0], controls[at + 1, 0], controls[at + 2, 0], controls[at + 3, 0]
    y0, y1, y2, y3 = controls[at, 1], controls[at + 1, 1], controls[at + 2, 1], controls[at + 3, 1]
    return (
        b0 * x0 + b1 * x1 + b2 * x2 + b3 * x3,
        b0 * y0 + b1 * y1 + b2 * y2 + b3 * y3,
        d0 * (x1 - x0) + d1 * (x2 - x1) + d2 * (x3 - x2),
        d0 * (y1 - y0) + d1 * (y2 - y1) + d2 * (y3 - y2),
    )


@inner
def _project(
    controls: Floats, at: int, straight: bool, t: float, px: float, py: float
) -> tuple[float, float, float, float, float]:
    """From a guess, the nearest t; then the offset to the point and the unit tangent there."""
    if straight:
        dx, dy = controls[at + 3, 0] - controls[at, 0], controls[at + 3, 1] - controls[at, 1]
        x, y, speed = px - controls[at, 0], py - controls[at, 1], norm(dx, dy) + 1e-12
        t = min(max((x * dx + y * dy) / speed**2, 0.0), 1.0)
        return t, x - t * dx, y - t * dy, dx / speed, dy / speed
    for _ in range(2):
        x, y, dx, dy = _evaluate(controls, at, straight, t)
        step = ((px - x) * dx + (py - y) * dy) / (dx * dx + dy * dy + 1e-9)
        t = min(max(t + min(max(step, -0.2), 0.2), 0.0), 1.0)
    x, y, dx, dy = _evaluate(controls, at, straight, t)
    speed = np.sqrt(dx * dx + dy * dy) + 1e-12
    return t, px - x, py - y, dx / speed, dy / speed


@inner
def _add(
    system: Floats,
    index: tuple[int, int, int, int],
    factors: tuple[float, float, float, float],
    offset: tuple[float, float],
    tangent: tuple[float, float],
    across: float,
    along: float,
) -> None:
    """Ask that a blend of four controls move by `offset`. The last column is the right side."""
    tx, ty = tangent
    xx, xy = across + (along - across) * tx * tx, (along - across) * tx * ty
    yy = across + (along - across) * ty * ty
    for a in range(4):
        i = 2 * index[a]
        system[i, -1] += factors[a] * (xx * offset[0] + xy * offset[1])
        system[i + 1, -1] += factors[a] * (xy * offset[0] + yy * offset[1])
        for b in range(4):
            j, both = 2 * index[b], factors[a] * factors[b]
            if j <= i:
                system[i, j] += both * xx
                system[i, j + 1] += both * xy
                system[i + 1, j] += both * xy
                system[i + 1, j + 1] += both * yy


@partial(inner, _nrt=True)
def _step(system: Floats, controls: Floats, damping: float) -> None:
    """Solve by Cholesky, skipping each row's leading zeros, and move the controls."""
    size = len(system)
    first = np.zeros(size, np.int64)
    for i in range(size):
        system[i, i] += damping
        while system[i, first[i]] == 0:
            first[i] += 1
        for j in range(first[i], i + 1):
            value = system[i, j]
            for k in range(max(first[i], first[j]), j):
                value -= system[i, k] * system[j, k]
            system[i, j] = np.sqrt(max(value, 1e-12)) if i == j else value / system[j, j]
        for k in range(first[i], i):
            system[i, -1] -= system[i, k] * system[k, -1]
        system[i, -1] /= system[i, i]
    for i in range(size - 1, -1, -1):
        move = system[i, -1] / system[i, i]
        controls[i // 2, i % 2] += move
        for k in range(first[i], i):
            system[k, -1] -= system[i, k] * move


@inner
def _fit_line(points: Floats, weights: Floats, controls: Floats) -> None:
    """The two ends, for points that are evenly spaced between them."""
    last = len(points) - 1
    total = mean = square = x = y = tx = ty = 0.0
    for i in range(0, last + 1, 1 + last // 24):
        t, weight = i / last, weights[i]
        total, mean, square = total + weight, mean + weight * t, square + weight * t * t
        x, y = x + weight * points[i, 0], y + weight * points[i, 1]
        tx, ty = tx + weight * t * points[i, 0], ty + weight * t * points[i, 1]
    spread = square - mean * mean / total + 1e-12
    dx, dy = (tx - mean * x / total) / spread, (ty - mean * y / total) / spread
    for k in range(4):
        t = k / 3 - mean / total
        controls[k, 0], controls[k, 1] = x / total + t * dx, y / total + t * dy


@partial(inner, _nrt=True)
def _fit_cubic(points: Floats, weights: Floats, limits: Floats, controls: Floats) -> bool:
    """From a line. Returns whether it may have come near enough."""
    last = len(points) - 1
    # Not literals, for which the helpers would be compiled a second time.
    first, straight = last - last, last < 0
    own = (first, first + 1, first + 2, first + 3)
    samples = min(last, 16)
    times, system = np.empty(samples + 1), np.empty((8, 9))
    for turn in range(4):
        system.fill(0.0)
        worst = 0.0
        for k in range(samples + 1):
            i = int(k * last / samples)
            px, py = points[i, 0], points[i, 1]
            if turn == 0:
                t = i / last
                x, y, _, _ = _evaluate(controls, first, straight, t)
                ox, oy, tx, ty, slide = px - x, py - y, 1.0, 0.0, 1.0
            else:
                t, ox, oy, tx, ty = _project(controls, first, straight, times[k], px, py)
                slide = 0.5 if k == 0 or k == samples else SLIDE
                worst = max(worst, abs(ox * ty - oy * tx) / limits[i])
            times[k] = t
            basis = _basis(t, straight)
            _add(system, own, basis, (ox, oy), (tx, ty), weights[i], weights[i] * slide)
        if turn > 1 and worst > HOPELESS:
            return False
        _step(system, controls, 1e-4)
        if turn and worst < 0.5:
            break
    return True


@inner
def fit_segment(
    points: Floats, weights: Floats, limits: Floats, straight: bool, controls: Floats
) -> float:
    """Fit one segment into `controls`. Returns its squared error, or inf if it breaks a limit."""
    last = len(points) - 1
    first = last - last
    _fit_line(points, weights, controls)
    if not (straight or _fit_cubic(points, weights, limits, controls)):
        return np.inf
    total, t, before = 0.0, 0.0, 0.0
    stride = min(1 + last // 40, 4)
    for i in range(0, last + 1, stride):
        guess = t + max(t - before, 0.0) if i > stride else i / last
        before = t
        t, ox, oy, tx, ty = _project(controls, first, straight, guess, points[i, 0], points[i, 1])
        # A segment may end a little short: its neighbour, or the joint fit, takes up the rest.
        error = (ox * ty - oy * tx) ** 2 + 0.1 * (ox * tx + oy * ty) ** 2
        if not error <= limits[i] ** 2:
            return np.inf
        total += weights[i] * error
    return total * stride


@kernel
def match_points(controls: Floats, straight: Flags, points: Floats, facing: Floats) -> Floats:
    """For each point: segment, t, offset (2) and tangent (2) at the nearest place on the chain.

    `facing` holds the points' normals, scaled by the distance that it is worth going to reach a
    stretch that faces the same way. It keeps the two sides of a thin shape apart.
    """
    count, steps = len(straight), 6
    marks, reach = np.empty((count, steps + 1, 4)), np.zeros(count)
    for s in range(count):
        for k in range(steps + 1):
            x, y, _, _ = _evaluate(controls, 3 * s, straight[s], k / steps)
            marks[s, k, 0], marks[s, k, 1] = x, y
        for k in range(4):
            gx, gy = controls[3 * s + k, 0], controls[3 * s + k, 1]
            reach[s] = max(reach[s], norm(gx - marks[s, 3, 0], gy - marks[s, 3, 1]))
    matches, latest = np.zeros((len(points), 6)), 0
    for i in range(len(points)):
        px, py, best, begin = points[i, 0], points[i, 1], 1e18, latest
        worth = norm(facing[i, 0], facing[i, 1])
        for turn in range(begin, begin + count):
            s = turn if turn < count else turn - count
            if (px - marks[s, 3, 0]) ** 2 + (py - marks[s, 3, 1]) ** 2 > (best + reach[s]) ** 2:
                continue
            nearest, guess = 1e18, 0.0
            for k in range(steps + 1):
                gap = (px - marks[s, k, 0]) ** 2 + (py - marks[s, k, 1]) ** 2
                if gap < nearest:
                    nearest, guess = gap, k / steps
            t, ox, oy, tx, ty = _project(controls, 3 * s, straight[s], guess, px, py)
            cost = norm(ox, oy) + (worth - (facing[i, 0] * ty - facing[i, 1] * tx)) / 2
            if cost < best:
                best, latest = cost, s
                for k, value in enumerate((float(s), t, ox, oy, tx, ty)):
                    matches[i, k] = value
    return matches


@kernel
def adjust_chain(
    controls: Floats,
    straight: Flags,
    smooth: Flags,
    closed: bool,
    matches: Floats,
    weights: Floats,
    stiffness: float,
    level: float,
) -> None:
    """One joint step of all controls toward matched points.

    `smooth` nodes get one tangent. `stiffness` makes neighbouring controls move alike. A line
    whose ends differ by less than `level` in x or in y is made upright or level.
    """
    count = len(straight)
    size = 3 * count + (0 if closed else 1)
    system = np.zeros((2 * size, 2 * size + 1))
    for i in range(len(matches)):
        s, t = int(matches[i, 0]), matches[i, 1]
        index = (3 * s, 3 * s + 1, 3 * s + 2, (3 * s + 3) % size)
        offset, tangent = (matches[i, 2], matches[i, 3]), (matches[i, 4], matches[i, 5])
        slide = SLIDE if 0 < t < 1 else 1.0
        _add(system, index, _basis(t, straight[s]), offset, tangent, weights[i], weights[i] * slide)
    apart, still = (1.0, -1.0, 0.0, 0.0), (0.0, 0.0)
    for s in range(count):
        node, stride = 3 * s, 3 if straight[s] else 1
        for a in range(node, node + 3, stride):
            _add(system, (a, (a + stride) % size, a, a), apart, still, still, stiffness, stiffness)
        dx, dy = (
            controls[node + 3, 0] - controls[node, 0],
            controls[node + 3, 1] - controls[node, 1],
        )
        if straight[s] and min(abs(dx), abs(dy)) < min(level, 0.04 * norm(dx, dy)):
            axis = (1.0, 0.0) if abs(dx) > abs(dy) else (0.0, 1.0)
            ends = (node, (node + 3) % size, node, node)
            _add(system, ends, apart, (dx, dy), axis, 100 * RIGID, 0.0)
        if smooth[s]:
            a, b = (node - (3 if straight[s - 1] else 1)) % size, (node + stride) % size
            ux, uy = controls[node, 0] - controls[a, 0], controls[node, 1] - controls[a, 1]
            vx, vy = controls[b, 0] - controls[node, 0], controls[b, 1] - controls[node, 1]
            share = norm(ux, uy) / (norm(ux, uy) + norm(vx, vy) + 1e-9)
            span = norm(ux + vx, uy + vy) + 1e-9
            offset = (share * (ux + vx) - ux, share * (uy + vy) - uy)
            tangent = ((ux + vx) / span, (uy + vy) / span)
            _add(
                system, (node, a, b, b), (1.0, share - 1, -share, 0.0), offset, tangent, RIGID, 0.0
            )
    _step(system, controls, 0.01)
    for axis_index in range(2):
        if closed:
            controls[size, axis_index] = controls[0, axis_index]
        for s in range(count):
            if straight[s]:
                controls[3 * s + 1, axis_index] = controls[3 * s, axis_index]
                controls[3 * s + 2, axis_index] = controls[3 * s + 3, axis_index]
