"""The sub-pixel boundary of every region, and its pixels as runs."""

from __future__ import annotations

import math

import numpy as np

from motionvec_engine.jit import lanes
from motionvec_engine.vectorize.compiled import Array, as_int, inner, kernel, leaf, norm
from motionvec_engine.vectorize.segmentation.paints import color_at

OFF_FRAME = 0
"""The label of whatever lies beyond the picture."""
X, Y, NORMAL_X, NORMAL_Y, CONTRAST, LENGTH, CLARITY = range(7)
"""The columns of boundary points. Normals point out of the region. Clarity is the contrast that
places the edge, in which blurred chroma counts for little."""
_THINNED = 48
"""A boundary of more points than this keeps every other one."""


@kernel
def encode_runs(labels: Array) -> tuple[Array, Array]:
    """Where each row's runs start, and each run's (end, label)."""
    height, width = labels.shape
    starts, runs = np.zeros(height + 1, np.int32), np.empty((height * width, 2), np.uint16)
    count = 0
    for y in range(height):
        for first in range(1, width + 1, lanes.WIDTH):
            at, end = y * width + first, min(first + lanes.WIDTH, width + 1)
            if end <= width and not lanes.is_any(
                ~(lanes.load(labels, at) == lanes.load(labels, at - 1))
            ):
                continue
            for x in range(first, end):
                if x == width or labels[y, x] != labels[y, x - 1]:
                    runs[count, 0], runs[count, 1] = x, labels[y, x - 1]
                    count += 1
        starts[y + 1] = count
    return starts, runs[:count]


@leaf
def label_at(starts: Array, runs: Array, x: float, y: float) -> int:
    if not (0 <= y < len(starts) - 1 and 0 <= x < runs[-1, 0]):
        return OFF_FRAME
    low, high = as_int(starts[int(y)]), as_int(starts[int(y) + 1]) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if runs[middle, 0] <= x else (low, middle)
    return as_int(runs[low, 1])


@kernel
def labels_at(starts: Array, runs: Array, points: Array) -> Array:
    labels = np.empty(len(points), np.int64)
    for i in range(len(points)):
        labels[i] = label_at(starts, runs, points[i, 0], points[i, 1])
    return labels


@kernel
def measure_runs(starts: Array, runs: Array, count: int) -> tuple[Array, Array]:
    """Each region's sums of 1, x, y, x², xy and y², and its box."""
    sums, boxes = np.zeros((count, 6)), np.zeros((count, 4), np.int32)
    for y in range(len(starts) - 1):
        left = 0
        for run in range(starts[y], starts[y + 1]):
            right, label = as_int(runs[run, 0]), runs[run, 1]
            if sums[label, 0] == 0:
                boxes[label, 0], boxes[label, 1] = left, y
            boxes[label, 0], boxes[label, 2] = (
                min(boxes[label, 0], left),
                max(boxes[label, 2], right),
            )
            boxes[label, 3] = y + 1
            n, x, v = float(right - left), (left + right) / 2, y + 0.5
            terms = (1.0, x, v, x * x + n * n / 12, x * v, v * v + 1 / 12)
            for k in range(6):
                sums[label, k] += n * terms[k]
            left = right
    return sums, boxes


@kernel
def trace_boundaries(
    picture: Array, labels: Array, paints: Array, starts: Array, runs: Array, tint: float
) -> tuple[Array, Array, Array]:
    """Points, the label beyond each, and each loop's (region, first point, end).

    A loop runs clockwise on screen around what it holds. `tint` weighs chroma against luma.
    """
    height, width = labels.shape
    room = 2 * (len(runs) + height + width)
    for y in range(1, height):
        for x in range(width):
            room += 2 * (labels[y, x] != labels[y - 1, x])
    points, beyond = np.empty((room, 7), np.float32), np.empty(room, np.int32)
    loops, seen = np.empty((len(runs), 3), np.int32), np.zeros((height, width), np.bool_)
    cracks, count, found = np.empty((room, 5)), 0, 0
    for top in range(height):
        for run in range(starts[top], starts[top + 1]):
            x = as_int(runs[run - 1, 0]) if run > starts[top] else 0
            y, dx, dy, label, size = top, as_int(-1), as_int(0), labels[top, x], 0
            # Walk with an inside pixel (x, y), and the step (dx, dy) to its outside neighbour.
            while not (dx == -1 and seen[y, x]):
                seen[y, x] |= dx == -1
                share, contrast, cracks[size, 4] = _crossing(
                    picture, labels, paints, x, y, dx, dy, tint
                )
                cracks[size, 0], cracks[size, 1] = x + 0.5 + share * dx, y + 0.5 + share * dy
                cracks[size, 2], cracks[size, 3] = contrast, _label(labels, x + dx, y + dy)
                size += 1
                ax, ay = -dy, dx
                if _label(labels, x + ax + dx, y + ay + dy) == label:
                    x, y, dx, dy = x + ax + dx, y + ay + dy, -ax, -ay
                elif _label(labels, x + ax, y + ay) == label:
                    x, y = x + ax, y + ay
                else:
                    dx, dy = ax, ay
            stride, span, first = 1 + (size > _THINNED), 1 + (size > 12), count
            for i in range(0, size, stride):
                after, before = (i + span) % size, (i - span) % size
                tx, ty = cracks[after, 0] - cracks[before, 0], cracks[after, 1] - cracks[before, 1]
                length = norm(tx, ty) + 1e-9
                points[count, X], points[count, Y] = cracks[i, 0], cracks[i, 1]
                points[count, NORMAL_X], points[count, NORMAL_Y] = ty / length, -tx / length
                points[count, CONTRAST], points[count, CLARITY] = cracks[i, 2], cracks[i, 4]
                points[count, LENGTH] = length * stride / (2 * span)
                beyond[count] = cracks[i, 3]
                count += 1
            if size:
                loops[found, 0], loops[found, 1], loops[found, 2] = label, first, count
                found += 1
    return points[:count], beyond[:count], loops[:found]


@inner
def _label(labels: Array, x: int, y: int) -> int:
    inside = 0 <= y < labels.shape[0] and 0 <= x < labels.shape[1]
    return as_int(labels[y, x]) if inside else OFF_FRAME


@inner
def _crossing(
    picture: Array, labels: Array, paints: Array, x: int, y: int, dx: int, dy: int, tint: float
) -> tuple[float, float, float]:
    """How far the edge is from one pixel's centre to the next, its contrast and its clarity."""
    own, other = _label(labels, x, y), _label(labels, x + dx, y + dy)
    if other == OFF_FRAME:
        return 0.5, 255.0, 255.0
    a, b = color_at(paints, own, x + 0.5, y + 0.5), color_at(paints, other, x + 0.5, y + 0.5)
    step = (a[0] - b[0], a[1] - b[1], a[2] - b[2])
    here, there = (
        _coverage(picture, x, y, b, step, tint),
        _coverage(picture, x + dx, y + dy, b, step, tint),
    )
    # On a crisp edge coverage is area, which interpolation misreads by 0.09 px.
    share = here + there - 0.5
    if _label(labels, x - dx, y - dy) != own:
        share = here / 2 + there
    elif _label(labels, x + 2 * dx, y + 2 * dy) != other:
        share = here + there / 2 - 0.5
    elif here - there > 0.02:
        drop = _coverage(picture, x - dx, y - dy, b, step, tint)
        if drop - _coverage(picture, x + 2 * dx, y + 2 * dy, b, step, tint) < 0.93:
            share = (here - 0.5) / (here - there)
    luma, chroma = step[0] ** 2, step[1] ** 2 + step[2] ** 2
    return (
        min(max(share, -0.2), 1.2),
        math.sqrt(luma + chroma),
        math.sqrt(luma + tint * tint * chroma),
    )


@inner
def _coverage(
    picture: Array,
    x: int,
    y: int,
    base: tuple[float, float, float],
    step: tuple[float, float, float],
    tint: float,
) -> float:
    along = (picture[y, x, 0] - base[0]) * step[0] + tint * (
        (picture[y, x, 1] - base[1]) * step[1] + (picture[y, x, 2] - base[2]) * step[2]
    )
    whole = step[0] ** 2 + tint * (step[1] ** 2 + step[2] ** 2)
    return min(max(along / (whole + 1e-6), 0.0), 1.0)
