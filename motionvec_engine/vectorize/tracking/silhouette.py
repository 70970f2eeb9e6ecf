"""What is known of an object's outline, including the parts now hidden."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array, inner, kernel, nearest

OUTSIDE, INSIDE, UNKNOWN = 0, 1, 2
MARGIN = 3
EDGE_SAMPLES, AREA_SAMPLES = 160, 128
# An edge against another object may be that object's edge, so it counts for less.
CONTACT_WEIGHT = 0.3
# The plastic number's reciprocals spread points evenly, without lining up with thin strokes.
SPREAD_X, SPREAD_Y = 0.7548776662466927, 0.5698402909980532


@dataclass(frozen=True)
class Silhouette:
    """A map of OUTSIDE, INSIDE and UNKNOWN, with sample points for quick fitting."""

    state: Array
    cut: Array
    """Flags what lay beyond the frame's border."""
    edges: Array
    """Rows of x, y, outward normal and weight."""
    points: Array
    area: float
    center: Array
    covariance: Array
    certainty: float
    """The share of the outline that was seen to be this object's own."""

    @cached_property
    def radius(self) -> float:
        return float(np.sqrt(np.trace(self.covariance)))


def translation(x: float, y: float) -> Array:
    return np.array([[1.0, 0, x], [0, 1, y], [0, 0, 1]])


def apply(pose: Array, points: Array) -> Array:
    return points @ pose[:2, :2].T + pose[:2, 2]


def corners(shape: tuple[int, ...]) -> Array:
    height, width = shape[:2]
    return np.array([[0.0, 0], [width - 1, 0], [0, height - 1], [width - 1, height - 1]])


def observe(
    labels: Array, label: int, box: Array, earlier: tuple[Silhouette, Array] | None = None
) -> tuple[Silhouette, Array]:
    """The silhouette of `label` in one frame, and its pose there.

    Hidden parts are carried over from an `earlier` silhouette at its pose.
    """
    low, high = box[:2].astype(float), box[2:].astype(float)
    old, to_old = np.full((1, 1), UNKNOWN, np.uint8), np.eye(3)
    if earlier is not None:
        old, to_old = earlier[0].state, np.linalg.inv(earlier[1])
        reach = apply(earlier[1], earlier[0].edges[:, :2])
        # A bound on what is carried, since an object may be far larger than the frame.
        limit = 0.5 * max(labels.shape)
        low = np.maximum(np.minimum(low, reach.min(axis=0)), low - limit)
        high = np.minimum(np.maximum(high, reach.max(axis=0) + 1), high + limit)
    left, top = np.floor(low).astype(int) - MARGIN
    width, height = np.ceil(high).astype(int) + MARGIN - (left, top)
    state, cut = _read_state(labels, label, left, top, width, height, old, to_old)
    _fill_covered_holes(state)
    return describe(state, cut), translation(left, top)


@inner
def state_at(state: Array, x: float, y: float) -> int:
    """Beyond the map, the state is that of its nearest border."""
    row = min(max(nearest(y), 0), state.shape[0] - 1)
    return state[row, min(max(nearest(x), 0), state.shape[1] - 1)]


@kernel
def _read_state(
    labels: Array, label: int, left: int, top: int, width: int, height: int,
    old: Array, to_old: Array,
) -> tuple[Array, Array]:  # fmt: skip
    state, cut = np.zeros((height, width), np.uint8), np.zeros((height, width), np.uint8)
    for row in range(height):
        for column in range(width):
            x, y = column + left, row + top
            on_screen = 0 <= y < labels.shape[0] and 0 <= x < labels.shape[1]
            seen = labels[y, x] if on_screen else -1
            cut[row, column] = not on_screen
            if seen == label:
                state[row, column] = INSIDE
            elif seen != 0:
                u = to_old[0, 0] * x + to_old[0, 1] * y + to_old[0, 2]
                v = to_old[1, 0] * x + to_old[1, 1] * y + to_old[1, 2]
                was = state_at(old, u, v)
                rim = row in (0, height - 1) or column in (0, width - 1)
                state[row, column] = UNKNOWN if rim and was == INSIDE else was
    return state, cut


def reveal(
    silhouette: Silhouette, pose: Array, labels: Array, label: int, box: Array
) -> tuple[Silhouette, Array]:
    """Settle UNKNOWN parts from another view. Also gives the shift from old to new coordinates."""
    left, top, right, bottom = box
    seen = apply(
        np.linalg.inv(pose), np.array([[left, top], [right, top], [left, bottom], [right, bottom]])
    )
    size = np.array(silhouette.state.shape[::-1])
    limit = max(labels.shape)
    before = np.clip(np.ceil(MARGIN - seen.min(axis=0)), 0, limit).astype(int)
    after = np.clip(np.ceil(seen.max(axis=0) + MARGIN - size), 0, limit).astype(int)
    padding = (before[1], after[1]), (before[0], after[0])
    state, cut = np.pad(silhouette.state, padding, "edge"), np.pad(silhouette.cut, padding, "edge")
    _settle(state, cut, pose @ translation(*-before), labels, label)
    return describe(state, cut), translation(*before)


@kernel
def _settle(state: Array, cut: Array, pose: Array, labels: Array, label: int) -> None:
    for v in range(1, state.shape[0] - 1):
        for u in range(1, state.shape[1] - 1):
            if state[v, u] != UNKNOWN:
                continue
            x = nearest(pose[0, 0] * u + pose[0, 1] * v + pose[0, 2])
            y = nearest(pose[1, 0] * u + pose[1, 1] * v + pose[1, 2])
            if not (0 <= y < labels.shape[0] and 0 <= x < labels.shape[1]):
                cut[v, u] = True
            elif labels[y, x] == label:
                state[v, u] = INSIDE
            elif labels[y, x] == 0:
                state[v, u] = OUTSIDE


def _fill_covered_holes(state: Array) -> None:
    """What is wholly enclosed by an object lies on top of it."""
    if not (state == UNKNOWN).any():
        return
    count, gaps = cv2.connectedComponents((state != INSIDE).view(np.uint8), connectivity=4)
    if count > 2:
        sizes = np.bincount(gaps.ravel(), minlength=count)
        covered = np.bincount(gaps[state == OUTSIDE], minlength=count) < 0.05 * sizes
        covered[gaps[0, 0]] = False
        state[covered[gaps]] = INSIDE


def describe(state: Array, cut: Array) -> Silhouette:
    """Sample a state map. Edges made by the frame's border, flagged in `cut`, say nothing."""
    inside = (state == INSIDE).view(np.uint8)
    moments = cv2.moments(inside, True)
    area = max(moments["m00"], 1.0)
    spread = np.array([[moments["mu20"], moments["mu11"]], [moments["mu11"], moments["mu02"]]])
    contours = cv2.findContours(inside, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
    outline = np.concatenate(contours)[:, 0] if contours else np.ones((1, 2), np.int32)
    picked = outline[np.linspace(0, len(outline) - 1, min(len(outline), EDGE_SAMPLES)).astype(int)]
    edges = _edge_samples(state, cut, picked)
    return Silhouette(
        state, cut, edges, area_samples(state, area), area,
        np.array([moments["m10"], moments["m01"]]) / area, spread / area + np.eye(2) / 12,
        float((edges[:, 4] == 1).mean()),
    )  # fmt: skip


@kernel
def _edge_samples(state: Array, cut: Array, outline: Array) -> Array:
    height, width = state.shape
    edges = np.zeros((len(outline), 5))
    for i in range(len(outline)):
        x, y = outline[i, 0], outline[i, 1]
        nx = ny = 0.0
        for dy in range(-2, 3):
            for dx in range(-2, 3):
                if state_at(state, x + dx, y + dy) != INSIDE:
                    weight = np.exp(-(dx * dx + dy * dy) / 3)
                    nx, ny = nx + weight * dx, ny + weight * dy
        length = np.hypot(nx, ny)
        edges[i, 0], edges[i, 1], edges[i, 2] = x, y, 1.0
        if length < 0.2:
            continue
        nx, ny = nx / length, ny / length
        # The outline runs through the outermost pixels, which lie this far inside the true edge.
        inset = 0.5 * max(abs(nx), abs(ny))
        edges[i, 0], edges[i, 1], edges[i, 2], edges[i, 3] = x + inset * nx, y + inset * ny, nx, ny
        row = min(max(nearest(y + 1.3 * ny), 0), height - 1)
        column = min(max(nearest(x + 1.3 * nx), 0), width - 1)
        if state[row, column] != UNKNOWN:
            edges[i, 4] = 1.0
        elif not cut[row, column]:
            edges[i, 4] = CONTACT_WEIGHT
    return edges


@kernel
def area_samples(state: Array, area: float) -> Array:
    height, width = state.shape
    points, size = np.empty((AREA_SAMPLES, 2)), 0
    for i in range(int(2 * AREA_SAMPLES * height * width / area)):
        x, y = int((0.5 + i * SPREAD_X) % 1 * width), int((0.5 + i * SPREAD_Y) % 1 * height)
        if state[y, x] == INSIDE:
            points[size, 0], points[size, 1] = x, y
            size += 1
            if size == AREA_SAMPLES:
                break
    return points[:size]
