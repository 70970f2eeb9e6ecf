"""Compiled least squares for chains of lines and cubic Béziers.

Every fit minimises distance along the curve's normal, with a little weight along its tangent.
That lets points slide along the curve, so it converges in a few steps.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.jit import lanes
from motionvec_engine.jit.lanes import WIDTH, Lanes, least, most, root, take, where
from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.compiled import inner, kernel, norm
from motionvec_engine.vectorize.tracing.edges import Flags

Indices = NDArray[np.int64]
Room = tuple[Floats, Indices, NDArray[np.float32]]
"""For the equations of one cubic, for solving them, and for the parameters of its points."""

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
    controls: Floats, at: int, straight: bool, t: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """From the first control of a segment, which is `at`, to its points; and the velocity there."""
    x0, y0 = controls[at, 0], controls[at, 1]
    x3, y3 = controls[at + 3, 0] - x0, controls[at + 3, 1] - y0
    if straight:
        return t * x3, t * y3, lanes.spread(x3), lanes.spread(y3)
    x1, y1 = 3 * (controls[at + 1, 0] - x0), 3 * (controls[at + 1, 1] - y0)
    x2, y2 = 3 * (controls[at + 2, 0] - x0) - 2 * x1, 3 * (controls[at + 2, 1] - y0) - 2 * y1
    x3, y3 = x3 - x2 - x1, y3 - y2 - y1
    return (
        ((t * x3 + x2) * t + x1) * t,
        ((t * y3 + y2) * t + y1) * t,
        (t * (3 * x3) + 2 * x2) * t + x1,
        (t * (3 * y3) + 2 * y2) * t + y1,
    )


@inner
def _project(
    controls: Floats, at: int, straight: bool, t: Lanes, px: Lanes, py: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """From a guess, the nearest t; then the offset to the point and the unit tangent there."""
    px, py, stride = px - controls[at, 0], py - controls[at, 1], 1.0 if straight else 0.2
    for _ in range(2 - straight):
        x, y, dx, dy = _evaluate(controls, at, straight, t)
        step = ((px - x) * dx + (py - y) * dy) / (dx * dx + dy * dy + 1e-9)
        t = least(most(t + least(most(step, -stride), stride), 0), 1)
    x, y, dx, dy = _evaluate(controls, at, straight, t)
    scale = 1 / (root(dx * dx + dy * dy) + 1e-12)
    return t, px - x, py - y, dx * scale, dy * scale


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


@inner
def _step(system: Floats, first: Indices, controls: Floats, damping: float) -> None:
    """Solve by Cholesky, and move the controls. `first` is room to count leading zeros."""
    size = len(system)
    for i in range(size):
        system[i, i], first[i] = system[i, i] + damping, 0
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


@inner
def _fit_cubic(
    points: Floats, weights: Floats, limits: Floats, controls: Floats, room: Room
) -> bool:
    """From a line, to a point in each lane. Returns whether it may have come near enough."""
    (system, zeros, times), last, lane = room, len(points) - 1, lanes.counting(0)
    # Not literals, for which the helpers would be compiled a second time.
    first, straight, samples = last - last, last < 0, min(last, WIDTH - 1)
    rows = least(lanes.floor(lane * (last / samples) + 0.001), last)
    px, py, limit = take(points, rows, 0), take(points, rows, 1), take(limits, rows, 0)
    weight, t = where(lane <= samples, take(weights, rows, 0), 0), rows / last
    x, y, _, _ = _evaluate(controls, first, straight, t)
    ox, oy = px - controls[0, 0] - x, py - controls[0, 1] - y
    xx, xy, yy, is_off = weight, 0 * weight, weight, True
    for turn in range(4):
        if turn:
            t, ox, oy, tx, ty = _project(controls, first, straight, t, px, py)
            miss = abs(ox * ty - oy * tx)
            if turn > 1 and lanes.is_any(miss > HOPELESS * limit):
                return False
            ease = weight * where((lane == 0) | (lane == samples), 0.5, 1 - SLIDE)
            xx, xy, yy = weight - ease * tx * tx, -ease * tx * ty, weight - ease * ty * ty
            is_off = lanes.is_any(miss >= 0.5 * limit)
        s = 1 - t
        basis = s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t
        for a in range(4):
            system[2 * a, 8] = lanes.total(basis[a] * (xx * ox + xy * oy))
            system[2 * a + 1, 8] = lanes.total(basis[a] * (xy * ox + yy * oy))
            for b in range(a + 1):
                both = basis[a] * basis[b]
                system[2 * a, 2 * b] = lanes.total(both * xx)
                system[2 * a + 1, 2 * b] = system[2 * a, 2 * b + 1] = lanes.total(both * xy)
                system[2 * a + 1, 2 * b + 1] = lanes.total(both * yy)
        _step(system, zeros, controls, 1e-4)
        if not is_off:
            break
    lanes.store(times, 0, t)
    return True


@partial(inner, _nrt=True)
def make_room() -> Room:
    return np.empty((8, 9)), np.empty(8, np.int64), np.empty(WIDTH, np.float32)


@inner
def fit_segment(
    points: Floats, weights: Floats, limits: Floats, straight: bool, controls: Floats, room: Room
) -> float:
    """Fit one segment into `controls`. Returns its squared error, or inf if it breaks a limit."""
    last, times = len(points) - 1, room[2]
    _fit_line(points, weights, controls)
    if not (straight or _fit_cubic(points, weights, limits, controls, room)):
        return np.inf
    stride, samples, sums = min(1 + last // 40, 4), min(last, WIDTH - 1), lanes.spread(0)
    for begin in range(0, last // stride + 1, WIDTH):
        wanted = lanes.counting(begin) * stride
        rows, guess = least(wanted, last), lanes.spread(0)
        if not straight:
            along = rows * (samples / last)
            known = least(lanes.floor(along), samples - 1)
            guess = take(times, known, 0)
            guess += (along - known) * (take(times, known + 1, 0) - guess)
        px, py, limit = take(points, rows, 0), take(points, rows, 1), take(limits, rows, 0)
        _, ox, oy, tx, ty = _project(controls, last - last, straight, guess, px, py)
        # A segment may end a little short: its neighbour, or the joint fit, takes up the rest.
        across, past = ox * ty - oy * tx, ox * tx + oy * ty
        error = where(wanted <= last, across * across + 0.1 * past * past, 0)
        if lanes.is_any(~(error <= limit * limit)):
            return np.inf
        sums += take(weights, rows, 0) * error
    return float(lanes.total(sums) * stride)


@kernel
def match_points(controls: Floats, straight: Flags, points: Floats, facing: Floats) -> Floats:
    """For each point: segment, t, offset (2) and tangent (2) at the nearest place on the chain.

    `facing` holds the points' normals, scaled by the distance that it is worth going to reach a
    stretch that faces the same way. It keeps the two sides of a thin shape apart.
    """
    count, steps, latest = len(straight), 6, 0
    marks, reach = np.empty((count, 2, WIDTH), np.float32), np.empty(count)
    for s in range(count):
        x, y, _, _ = _evaluate(controls, 3 * s, straight[s], lanes.counting(0) / steps)
        lanes.store(marks, 2 * s * WIDTH, x + controls[3 * s, 0])
        lanes.store(marks, (2 * s + 1) * WIDTH, y + controls[3 * s, 1])
        reach[s] = 0.0
        for k in range(3 * s, 3 * s + 4):
            gap = norm(controls[k, 0] - marks[s, 0, 3], controls[k, 1] - marks[s, 1, 3])
            reach[s] = max(reach[s], gap)
    matches, found = np.empty((len(points), 6)), np.empty((6, WIDTH), np.float32)
    for first in range(0, len(points), WIDTH):
        rows, best = least(lanes.counting(first), len(points) - 1), lanes.spread(1e18)
        px, py = take(points, rows, 0), take(points, rows, 1)
        fx, fy = take(facing, rows, 0), take(facing, rows, 1)
        for k in range(6):
            lanes.store(found, k * WIDTH, lanes.spread(0))
        for turn in range(latest, latest + count):
            s = turn if turn < count else turn - count
            x, y, far = px - marks[s, 0, 3], py - marks[s, 1, 3], best + reach[s]
            if not lanes.is_any(x * x + y * y <= far * far):
                continue
            nearest, guess = lanes.spread(1e18), lanes.spread(0)
            for k in range(steps + 1):
                x, y = px - marks[s, 0, k], py - marks[s, 1, k]
                gaps = x * x + y * y
                guess, nearest = where(gaps < nearest, k / steps, guess), least(gaps, nearest)
            t, ox, oy, tx, ty = _project(controls, 3 * s, straight[s], guess, px, py)
            cost = root(ox * ox + oy * oy) + 0.5 * (root(fx * fx + fy * fy) - fx * ty + fy * tx)
            row = lanes.spread(s), t, ox, oy, tx, ty
            for k in range(6):
                lanes.store(
                    found, k * WIDTH, where(cost < best, row[k], lanes.load(found, k * WIDTH))
                )
            best = least(cost, best)
        for n in range(min(WIDTH, len(points) - first)):
            for k in range(6):
                matches[first + n, k] = found[k, n]
        latest = int(found[0, WIDTH - 1])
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
    _step(system, np.empty(len(system), np.int64), controls, 0.01)
    for axis_index in range(2):
        if closed:
            controls[size, axis_index] = controls[0, axis_index]
        for s in range(count):
            if straight[s]:
                controls[3 * s + 1, axis_index] = controls[3 * s, axis_index]
                controls[3 * s + 2, axis_index] = controls[3 * s + 3, axis_index]
