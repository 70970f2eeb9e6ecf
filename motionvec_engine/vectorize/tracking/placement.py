"""Placing one silhouette in one frame, and measuring how well it sits there."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from motionvec_engine.vectorize.compiled import Array, inner, kernel
from motionvec_engine.vectorize.regions import Regions
from motionvec_engine.vectorize.tracking.edge_fit import (
    AFFINE,
    EDGE_TOLERANCE,
    OFF_SCREEN,
    RIGID,
    find_edge,
    fit_edges,
    label_at,
    place_edge,
)
from motionvec_engine.vectorize.tracking.silhouette import (
    AREA_SAMPLES,
    INSIDE,
    OUTSIDE,
    SPREAD_X,
    SPREAD_Y,
    Silhouette,
    apply,
    state_at,
)

NEIGHBOURS = ((1, 0), (-1, 0), (0, 1), (0, -1))
# A visibility loss this low needs no better explanation.
EXACT = 0.02


class Placement(NamedTuple):
    """The first shares are of the object's area, the last two of the region's."""

    pose: Array
    region: int
    """The region that holds most of the object, or 0."""
    visible: float
    missing: float
    """Where the object should show, but the background does."""
    covered: float
    """Under other colours. What remains of the object is off screen."""
    source_coverage: float
    """The paper's W_src: the share of the object's visible part that lies in the region."""
    edge_support: float
    target_coverage: float
    """The paper's W_tgt: the share of the region that the object covers."""
    spill: float
    """The share of the region where the object is known not to be."""
    unstretched: "Placement | None" = None
    """The rigid fit, if this one stretches."""

    @property
    def object_loss(self) -> float:
        """The half of the visibility loss that falls on the object's own pixels."""
        missing = self.missing / max(self.visible + self.missing, 1e-9)
        return missing + 0.35 * (1 - self.edge_support) if self.region else 1.0

    @property
    def visibility_loss(self) -> float:
        """The paper's L_vis, as the share of object and region pixels that disagree."""
        revealed = 1 - self.target_coverage - self.spill
        return self.object_loss + self.spill + 0.1 * revealed


def assess(silhouette: Silhouette, pose: Array, regions: Regions, accept: Array) -> Placement:
    scores = _assess(
        regions.labels, accept, regions.box, regions.area,
        silhouette.state, silhouette.points, silhouette.edges, pose,
    )  # fmt: skip
    return Placement(pose, *scores)


def place(
    silhouette: Silhouette, guess: Array, regions: Regions, accept: Array, reach: float
) -> Placement:
    """Fit from a guess: rigidly if that will do, with scale and shear if they help."""
    labels, edges = regions.labels, silhouette.edges
    rigid = assess(
        silhouette, fit_edges(labels, accept, edges, guess, reach, RIGID), regions, accept
    )
    if rigid.visibility_loss < EXACT or not rigid.region:
        return rigid
    pose = fit_edges(labels, accept, edges, rigid.pose, reach, AFFINE)
    affine = assess(silhouette, pose, regions, accept)
    # An outline that is partly guessed can be bent to fit anything.
    price = 0.005 + (0.15 + 1 - silhouette.certainty + rigid.covered) * 0.4 * stretch(guess, pose)
    better = affine.visibility_loss + price < rigid.visibility_loss
    return affine._replace(unstretched=rigid) if better else rigid


@kernel
def stretch(before: Array, after: Array) -> float:
    """How far from rigid a change of pose is: the sum of its absolute log scales."""
    p, q, r, s = _relative(before, after)
    round_part, flat_part = math.hypot(p + s, r - q) / 2, math.hypot(p - s, r + q) / 2
    small = max(round_part - flat_part, 1e-6)
    return abs(math.log(max(round_part + flat_part, 1e-6))) + abs(math.log(small))


@kernel
def turn(before: Array, after: Array) -> float:
    """The rotation between two poses, in radians."""
    p, q, r, s = _relative(before, after)
    return math.atan2(r - q, p + s)


@inner
def _relative(before: Array, after: Array) -> tuple[float, float, float, float]:
    a, b, c, d = before[0, 0], before[0, 1], before[1, 0], before[1, 1]
    det = a * d - b * c
    return (
        (after[0, 0] * d - after[0, 1] * c) / det, (after[0, 1] * a - after[0, 0] * b) / det,
        (after[1, 0] * d - after[1, 1] * c) / det, (after[1, 1] * a - after[1, 0] * b) / det,
    )  # fmt: skip


def area_scale(pose: Array) -> float:
    (a, b, _), (c, d, _), _ = pose.tolist()
    return abs(a * d - b * c)


def rotation(angle: float) -> Array:
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


def pose_through(linear: Array, point: Array, target: Array) -> Array:
    """The pose with this linear part that takes `point` to `target`."""
    pose = np.eye(3)
    pose[:2, :2], pose[:2, 2] = linear, target - linear @ point
    return pose


def square_root(covariance: Array) -> Array:
    root_det = math.sqrt(max(covariance[0, 0] * covariance[1, 1] - covariance[0, 1] ** 2, 1e-9))
    return (covariance + root_det * np.eye(2)) / math.sqrt(np.trace(covariance) + 2 * root_det)


def moment_guesses(
    silhouette: Silhouette, expected: Array, regions: Regions, region: int, turns: int
) -> Iterator[Array]:
    """Poses that carry the silhouette onto a region, those nearest to `expected` first."""
    target, linear = regions.center[region], expected[:2, :2]
    yield pose_through(linear, silhouette.center, target)
    whiten = np.linalg.inv(square_root(silhouette.covariance))
    color = square_root(regions.covariance[region])
    (p, q), (r, s) = color.T @ linear @ whiten.T
    closest = math.atan2(r - q, p + s)
    yield pose_through(color @ rotation(closest) @ whiten, silhouette.center, target)
    for step in range(1, turns + 1):
        for sign in (1, -1):
            turned = rotation(sign * step * math.pi / 7) @ linear
            yield pose_through(turned, silhouette.center, target)


def best_shift(
    silhouette: Silhouette, guess: Array, labels: Array, accept: Array, reach: float
) -> Array:
    """Slide a guess over a grid, for objects both fast and partly hidden."""
    shifted = guess.copy()
    shifted[:2, 2] += _best_shift(labels, accept, apply(guess, silhouette.points[:48]), reach)
    return shifted


@kernel
def _best_shift(labels: Array, accept: Array, points: Array, reach: float) -> Array:
    best, best_score = np.zeros(2), -1e9
    for i in range(-8, 9):
        for j in range(-8, 9):
            dx, dy, score = i * reach / 8, j * reach / 8, -0.35 * math.hypot(i, j)
            for k in range(len(points)):
                label = label_at(labels, points[k, 0] + dx, points[k, 1] + dy)
                score += -1.5 if label == 0 else 1.0 if label > 0 and accept[label] else 0.0
            if score > best_score:
                best[0], best[1], best_score = dx, dy, score
    return best


@kernel
def invert(pose: Array) -> Array:
    a, b, c, d = pose[0, 0], pose[0, 1], pose[1, 0], pose[1, 1]
    det, back = a * d - b * c, np.eye(3)
    back[0, 0], back[0, 1], back[1, 0], back[1, 1] = d / det, -b / det, -c / det, a / det
    back[0, 2] = -back[0, 0] * pose[0, 2] - back[0, 1] * pose[1, 2]
    back[1, 2] = -back[1, 0] * pose[0, 2] - back[1, 1] * pose[1, 2]
    return back


@inner
def state_near(state: Array, back: Array, x: float, y: float) -> int:
    """A silhouette's state at a frame pixel, giving it a pixel's benefit of the doubt."""
    u, v = (
        back[0, 0] * x + back[0, 1] * y + back[0, 2],
        back[1, 0] * x + back[1, 1] * y + back[1, 2],
    )
    found = state_at(state, u, v)
    if found != INSIDE:
        for dx, dy in NEIGHBOURS:
            du, dv = back[0, 0] * dx + back[0, 1] * dy, back[1, 0] * dx + back[1, 1] * dy
            if state_at(state, u + du, v + dv) == INSIDE:
                return INSIDE
    return found


@kernel
def region_states(
    labels: Array, region: int, box: Array, area: float, state: Array, pose: Array
) -> Array:
    """A silhouette's state at sample points of a region, which are the same for any silhouette."""
    back, width, height = invert(pose), box[2] - box[0], box[3] - box[1]
    states, size = np.empty(AREA_SAMPLES, np.uint8), 0
    for i in range(int(2 * AREA_SAMPLES * width * height / area)):
        x = box[0] + int((0.5 + i * SPREAD_X) % 1 * width)
        y = box[1] + int((0.5 + i * SPREAD_Y) % 1 * height)
        if labels[y, x] == region:
            states[size] = state_near(state, back, x, y)
            size += 1
            if size == AREA_SAMPLES:
                break
    return states[:size]


@kernel
def _assess(
    labels: Array, accept: Array, boxes: Array, areas: Array,
    state: Array, points: Array, edges: Array, pose: Array,
) -> tuple[int, float, float, float, float, float, float, float]:  # fmt: skip
    hits, missing, covered = np.zeros(len(accept), np.int64), 0, 0
    for i in range(len(points)):
        x = pose[0, 0] * points[i, 0] + pose[0, 1] * points[i, 1] + pose[0, 2]
        y = pose[1, 0] * points[i, 0] + pose[1, 1] * points[i, 1] + pose[1, 2]
        label = label_at(labels, x, y)
        if label != OFF_SCREEN and not accept[label]:
            for dx, dy in NEIGHBOURS:
                other = label_at(labels, x + dx, y + dy)
                if other > 0 and accept[other]:
                    label = other
        if label == 0:
            missing += 1
        elif label > 0 and accept[label]:
            hits[label] += 1
        elif label > 0:
            covered += 1
    region, visible, count = int(hits.argmax()), hits.sum(), max(len(points), 1)
    if visible == 0:
        return 0, 0.0, missing / count, covered / count, 0.0, 0.0, 0.0, 0.0
    supported = testable = 2.0  # a hairline has few edges to test
    for i in range(len(edges)):
        x, y, nx, ny = place_edge(edges, i, pose)
        gap, beyond = find_edge(labels, accept, x, y, nx, ny, 1)
        under = label_at(labels, x - nx, y - ny)
        if abs(gap) <= EDGE_TOLERANCE and beyond != OFF_SCREEN:
            supported += edges[i, 4]
            testable += edges[i, 4]
        elif under == 0 or (under > 0 and accept[under]):
            testable += edges[i, 4] ** 2
    states = region_states(labels, region, boxes[region], areas[region], state, pose)
    total = max(len(states), 1)
    return (
        region, visible / count, missing / count, covered / count, hits[region] / visible,
        supported / testable, (states == INSIDE).sum() / total, (states == OUTSIDE).sum() / total,
    )  # fmt: skip


@kernel
def overlaps(labels: Array, state: Array, pose: Array, count: int, depth: float) -> Array:
    """For each label, about how many of its pixels lie `depth` or more inside the silhouette."""
    scale = math.sqrt(abs(pose[0, 0] * pose[1, 1] - pose[0, 1] * pose[1, 0]))
    stride = max(1, int(math.sqrt(state.size / 6000)))
    pixels, inset = np.zeros(count), depth / max(scale, 1e-3)
    for v in range(0, state.shape[0], stride):
        for u in range(0, state.shape[1], stride):
            if state[v, u] != INSIDE:
                continue
            x = pose[0, 0] * u + pose[0, 1] * v + pose[0, 2]
            label, deep = label_at(labels, x, pose[1, 0] * u + pose[1, 1] * v + pose[1, 2]), True
            if depth > 0:
                for du, dv in NEIGHBOURS:
                    deep = deep and state_at(state, u + du * inset, v + dv * inset) == INSIDE
            if deep and label > 0:
                pixels[label] += (stride * scale) ** 2
    return pixels
