"""What one or more frames show of a layer, as loops in its own coordinates."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.spatial import cKDTree

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.film import INSIDE, KIND, OUTSIDE, OWN, Film
from motionvec_engine.vectorize.layering.shading import with_shading
from motionvec_engine.vectorize.segmentation.boundaries import label_at
from motionvec_engine.vectorize.tracing.edges import (
    SPACING,
    arc_lengths,
    march,
    normals,
    signed_area,
)

IDENTITY = np.eye(3)
LEAST_REMNANT = 8.0
"""Pixels. Less than this, left over from a region that others share, is their fringe."""
LEAST_SEEN = 9
"""Points. A shorter stretch between two hidden ones is the tip of a wedge, and no outline."""
_SNAP = 1.3
"""Pixels from a loop of whole pixels to the measured boundary that it stands for."""
_MOST_PIXELS = 16e6


def moved(points: Array, pose: Array) -> Array:
    return points[:, :2] @ pose[:2, :2].T + pose[:2, 2]


def similarity(turn: complex, shift: complex) -> Array:
    """The pose that takes x + iy to `turn` times that, plus `shift`."""
    return np.array(
        [[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag], [0, 0, 1]]
    )


@dataclass(frozen=True, eq=False)
class View:
    """The regions of a layer in one frame. `own` also flags any others of its colour."""

    frame: int
    regions: Array
    own: Array
    pose: Array


@dataclass(frozen=True)
class Loop:
    """Clockwise around what it holds. Where not `seen`, it is the edge of something in front."""

    points: Array
    seen: Array


def evenly(loop: Loop) -> Loop:
    """The same loop, with points `SPACING` apart and no short stretches that are seen or hidden."""
    chain = np.concatenate([loop.points, loop.points[:1]])
    along = arc_lengths(chain)
    at = np.linspace(0, along[-1], max(round(along[-1] / SPACING), 8), endpoint=False)
    points = np.column_stack([np.interp(at, along, values) for values in chain.T])
    seen = np.interp(at, along, np.append(loop.seen, loop.seen[0])) > 0.5
    if seen.any() and not seen.all():
        seen = (
            np.convolve(np.take(seen, np.arange(-2, len(seen) + 2), mode="wrap"), [1] * 5, "valid")
            > 2
        )
    if seen.sum() > 4 * LEAST_SEEN and not seen.all():
        seen = maximum_filter1d(
            minimum_filter1d(seen, LEAST_SEEN, mode="wrap"), LEAST_SEEN, mode="wrap"
        )
    return Loop(points, seen)


class Views:
    """With `under_shading`, the layer goes on beneath the shading that it borders."""

    def __init__(self, film: Film, views: list[View], under_shading: bool = False) -> None:
        self.film, self.views, self._under_shading = film, views, under_shading

    def allows(self, points: Array, reach: float = 0.7) -> Array:
        """Whether no view shows something behind the layer at each point."""
        allowed = np.ones(len(points), bool)
        for view in self.views:
            allowed &= (
                self.film.states(view.frame, view.own, moved(points, view.pose), reach) != OUTSIDE
            )
        return allowed

    def shows(self, points: Array) -> Array:
        """Whether any view shows the layer at each point."""
        shown = np.zeros(len(points), bool)
        for view in self.views:
            shown |= self.film.states(view.frame, view.own, moved(points, view.pose)) == INSIDE
        return shown

    @cached_property
    def loops(self) -> list[Loop]:
        first = self.views[0]
        if len(self.views) > 1 or self.film.shared[first.frame][first.regions].any():
            return self._fused()
        frame, loops = self.film.frames[first.frame], []
        for region in first.regions:
            rows = self.film.evidence(first.frame, np.array([region]), first.own, whole=True)
            bounds = frame.loops[frame.first_loops[region] : frame.first_loops[region + 1]]
            for part in np.split(rows, np.cumsum(bounds[:-1, 2] - bounds[:-1, 1])):
                loops.append(Loop(part[:, :2].copy(), part[:, KIND] == OWN))
            if self._under_shading:
                outer = len(loops) - len(bounds)
                loops[outer] = Loop(
                    *with_shading(self.film, first.frame, region, first.own, loops[outer].seen)
                )
        return loops

    @cached_property
    def even_loops(self) -> list[Loop]:
        return [evenly(loop) for loop in self.loops]

    def silhouette(self, start: Array, outward: Array, end: Array) -> Array | None:
        """The way from `start` to `end` along whatever lies outside the layer at `start`."""
        frame = self.film.frames[self.views[0].frame]
        region = label_at(frame.starts, frame.runs, *(start + 1.2 * outward).tolist())
        for _, first, last in frame.loops[
            frame.first_loops[region] : frame.first_loops[region + 1]
        ]:
            points = frame.points[first:last, :2]
            gaps = [np.square(points - place).sum(axis=1) for place in (start, end)]
            if max(gap.min() for gap in gaps) < 2.5:
                a, b = (int(gap.argmin()) for gap in gaps)
                return points[(a - np.arange(1, (a - b) % len(points))) % len(points)].astype(float)
        return None

    def _fused(self) -> list[Loop]:
        """What most of the views that can see it show, moved onto their measured boundaries."""
        corners, marks = [], []
        for view in self.views:
            boxes, back = self.film.frames[view.frame].boxes[view.regions], np.linalg.inv(view.pose)
            corners.append(
                moved(_corners(boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)), back)
            )
            rows = self.film.evidence(view.frame, view.regions, view.own)
            rows = rows[rows[:, KIND] == OWN]
            outward = rows[:, 2:4] @ view.pose[:2, :2]
            marks.append(
                np.hstack([moved(rows, back), outward / np.hypot(*outward.T)[:, None].clip(1e-9)])
            )
        origin = np.floor(np.concatenate(corners).min(axis=0)) - 2
        size = (np.ceil(np.concatenate(corners).max(axis=0)) + 2 - origin).astype(int)
        if size.prod() > _MOST_PIXELS:
            return []
        field = self._poll(origin, size)
        field[[0, -1]], field[:, [0, -1]] = 0, 0
        points, ends = march(field)
        known = np.concatenate(marks)
        tree = cKDTree(known[:, :2]) if len(known) else None
        loops = []
        for loop in np.split(points + origin, ends[:-1]) if len(ends) else []:
            if abs(signed_area(loop)) >= LEAST_REMNANT:
                loops.append(_snapped(loop, known, tree))
        return loops

    def _poll(self, origin: Array, size: Array) -> Array:
        """For each pixel of a box, the share of the votes that it is inside, or 0 for none."""
        ayes, noes = np.zeros((2, *size[::-1]), np.float32)
        for view in self.views:
            reached = moved(_corners(origin, origin + size), view.pose)
            low = np.clip(np.floor(reached.min(axis=0)), 0, np.subtract(self.film.size, 1))
            high = np.clip(np.ceil(reached.max(axis=0)), low + 1, self.film.size)
            chosen = np.zeros_like(view.own)
            chosen[view.regions] = True
            left, top, right, bottom = (int(side) for side in (*low, *high))
            states = self.film.mask(view.frame, chosen, (left, top, right, bottom))
            to_layer = np.linalg.inv(view.pose) @ [[1, 0, left + 0.5], [0, 1, top + 0.5], [0, 0, 1]]
            to_layer[:2, 2] -= origin + 0.5
            for votes, state in (ayes, INSIDE), (noes, OUTSIDE):
                mask = np.uint8(255) * (states == state)
                votes += cv2.warpAffine(mask, to_layer[:2], tuple(size.tolist()))
        return ayes / np.maximum(ayes + noes, 255)


def _corners(low: Array, high: Array) -> Array:
    return np.array([low, high, [low[0], high[1]], [high[0], low[1]]])


def _snapped(points: Array, known: Array, tree: cKDTree | None) -> Loop:
    if tree is None:
        return Loop(points, np.zeros(len(points), bool))
    gaps, nearest = tree.query(points, 4, distance_upper_bound=_SNAP)
    near = known[nearest % len(known)]
    weights = np.isfinite(gaps) * (
        (near[..., 2:] * normals(points, True, 2)[:, None]).sum(axis=2) > 0.3
    )
    shifts = ((near[..., :2] - points[:, None]) * near[..., 2:]).sum(axis=2, keepdims=True) * near[
        ..., 2:
    ]
    total = weights.sum(axis=1)
    return Loop(
        points + (weights[..., None] * shifts).sum(axis=1) / total.clip(1)[:, None], total > 0
    )
