"""Pull a silhouette's edges onto the edges of labelled regions, by robust least squares."""

import math
from functools import partial

import numpy as np

from motionvec_engine.vectorize.compiled import Array, inner, kernel, nearest

OFF_SCREEN = -1
NOT_FOUND = 1e9
SHIFT, RIGID, AFFINE = 2, 3, 6
# Pixels. Labels are whole pixels, so a true edge can be this far from where it is found.
EDGE_TOLERANCE = 1.3
MAX_STEPS = 14


@inner
def label_at(labels: Array, x: float, y: float) -> int:
    row, column = nearest(y), nearest(x)
    if 0 <= row < labels.shape[0] and 0 <= column < labels.shape[1]:
        return labels[row, column]
    return OFF_SCREEN


@inner
def place_edge(edges: Array, i: int, pose: Array) -> tuple[float, float, float, float]:
    """An edge sample's position and unit normal in the frame."""
    u, v, nu, nv = edges[i, 0], edges[i, 1], edges[i, 2], edges[i, 3]
    nx, ny = pose[1, 1] * nu - pose[1, 0] * nv, pose[0, 0] * nv - pose[0, 1] * nu
    length = max(math.sqrt(nx * nx + ny * ny), 1e-9)
    x = pose[0, 0] * u + pose[0, 1] * v + pose[0, 2]
    return x, pose[1, 0] * u + pose[1, 1] * v + pose[1, 2], nx / length, ny / length


@inner
def find_edge(
    labels: Array, accept: Array, x: float, y: float, nx: float, ny: float, reach: int
) -> tuple[float, int]:
    """The distance along the normal to where an accepted region ends, and the label beyond."""
    outer = label_at(labels, x + 0.5 * nx, y + 0.5 * ny)
    inner = label_at(labels, x - 0.5 * nx, y - 0.5 * ny)
    found, before, beyond = 0, inner, outer
    for step in range(1, reach + 2):
        if before > 0 and before != beyond and accept[before]:
            # Measure from the two pixel centres, which is finer than the steps of the search.
            px = nearest(x + (found + 0.5) * nx) + nearest(x + (found - 0.5) * nx)
            py = nearest(y + (found + 0.5) * ny) + nearest(y + (found - 0.5) * ny)
            return (0.5 * px - x) * nx + (0.5 * py - y) * ny, beyond
        further = label_at(labels, x + (step + 0.5) * nx, y + (step + 0.5) * ny)
        deeper = label_at(labels, x - (step + 0.5) * nx, y - (step + 0.5) * ny)
        if outer > 0 and outer != further and accept[outer]:
            found, before, beyond = step, outer, further
        else:
            found, before, beyond = -step, deeper, inner
        outer, inner = further, deeper
    return NOT_FOUND, 0


@partial(inner, _nrt=True)
def solve(matrix: Array, vector: Array, size: int) -> Array:
    """Solve a small positive definite system from its upper triangle, which is overwritten."""
    for i in range(size):
        for j in range(i + 1, size):
            factor = matrix[i, j] / matrix[i, i]
            vector[j] -= factor * vector[i]
            for k in range(j, size):
                matrix[j, k] -= factor * matrix[i, k]
    answer = np.zeros(len(vector))
    for i in range(size - 1, -1, -1):
        rest = vector[i]
        for j in range(i + 1, size):
            rest -= matrix[i, j] * answer[j]
        answer[i] = rest / matrix[i, i]
    return answer


@kernel
def fit_edges(
    labels: Array, accept: Array, edges: Array, start: Array, reach: float, freedom: int
) -> Array:
    """Improve a pose within `reach` pixels. Unseen directions, such as a disc's spin, stay put."""
    pose, row, total = start.copy(), np.empty(6), np.zeros(6)
    mean_u, mean_v = edges[:, 0].mean(), edges[:, 1].mean()
    for _ in range(MAX_STEPS):
        cx = pose[0, 0] * mean_u + pose[0, 1] * mean_v + pose[0, 2]
        cy = pose[1, 0] * mean_u + pose[1, 1] * mean_v + pose[1, 2]
        radius = 1.0
        for i in range(0, len(edges), 4):
            x, y, nx, ny = place_edge(edges, i, pose)
            radius = max(radius, math.hypot(x - cx, y - cy))
        normal, pull = np.zeros((6, 6)), np.zeros(6)
        for i in range(0, len(edges), 2 if reach > 4 and len(edges) > 80 else 1):
            weight = edges[i, 4]
            if weight == 0:
                continue
            x, y, nx, ny = place_edge(edges, i, pose)
            gap, beyond = find_edge(labels, accept, x, y, nx, ny, int(reach))
            if gap == NOT_FOUND or (beyond == OFF_SCREEN and gap <= 0):
                continue
            # Stopping short at another object may be occlusion, so it pulls only from close by.
            scale = 0.2 * reach + 0.4 if beyond > 0 and gap < 0 else 0.6 * reach
            weight *= (0.5 if beyond > 0 else 1.0) / (1 + (gap / scale) ** 2) ** 2
            dx, dy = (x - cx) / radius, (y - cy) / radius
            row[0], row[1], row[2], row[3] = nx, ny, ny * dx - nx * dy, nx * dx + ny * dy
            row[4], row[5] = nx * dx - ny * dy, nx * dy + ny * dx
            for j in range(freedom):
                pull[j] += weight * gap * row[j]
                for k in range(j, freedom):
                    normal[j, k] += weight * row[j] * row[k]
        seen = normal[0, 0] + normal[1, 1]
        for j in range(freedom):
            stiffness = 0.05 + (0.002 if j < 2 else 0.004) * seen
            normal[j, j] += 2 * stiffness
            pull[j] -= 0.25 * stiffness * total[j]
        step = solve(normal, pull, freedom)
        total += step
        _move(pose, step, cx, cy, radius)
        moved = np.abs(step).sum()
        if reach <= 2 and moved < 0.15:
            break
        reach = max(2.0, min(reach * 0.85, max(0.5 * reach, 2.5 * moved)))
    return pose


@inner
def _move(pose: Array, step: Array, cx: float, cy: float, radius: float) -> None:
    cos, sin = math.cos(step[2] / radius), math.sin(step[2] / radius)
    grow, squash, lean = step[3] / radius, step[4] / radius, step[5] / radius
    # Limits on one step keep the pose from turning inside out.
    wide, tall = (
        math.exp(min(max(grow + squash, -0.5), 0.5)),
        math.exp(min(max(grow - squash, -0.5), 0.5)),
    )
    lean = min(max(lean, -0.3), 0.3)
    pose[0, 2], pose[1, 2] = pose[0, 2] - cx, pose[1, 2] - cy
    for j in range(3):
        x, y = wide * pose[0, j] + lean * pose[1, j], lean * pose[0, j] + tall * pose[1, j]
        pose[0, j], pose[1, j] = cos * x - sin * y, sin * x + cos * y
    pose[0, 2], pose[1, 2] = pose[0, 2] + cx + step[0], pose[1, 2] + cy + step[1]
