"""A shot's segmented frames, and how much of each the layers found so far explain."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array, as_int, inner, kernel, leaf
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.tracklets import find_tracklets, link_frames
from motionvec_engine.vectorize.segmentation import Segmentation
from motionvec_engine.vectorize.segmentation.boundaries import CLARITY, LENGTH, label_at

X, Y, NORMAL_X, NORMAL_Y, WEIGHT, SLACK, KIND, REGION = range(8)
"""The columns of evidence: boundary points, each with its length and the error that it forgives."""
OWN, HIDDEN, EXPLAINED = range(3)
"""A point is on the layer's own outline; on that of one in front; or under one in front."""
OUTSIDE, INSIDE, UNKNOWN = range(3)
"""What a frame says of a place: that a layer is not there, that it is, or nothing."""
SPECK, NEVER = -1, -2
"""In place of a layer's turn, for a region that is too slight for one, and for the ground."""
FAINT_LEVELS = 22.0
"""At this contrast an edge is placed half as well as a strong one, and forgives twice as much."""
WEB_WIDTH = 14.0
"""Pixels. A region with holes that is on average no wider than this is made of lines."""
LEAST_CORE = 5
"""Pixels, away from its edge, that what is left of a shared region must have."""


class Film:
    """Layers are found from front to back. Later ones may hide where it is `covered`."""

    def __init__(self, frames: list[Segmentation], size: tuple[int, int], tolerance: float) -> None:
        self.frames, self.size, self.tolerance = frames, size, tolerance
        self.links = link_frames(frames)
        self.owners = find_tracklets(frames, self.links)
        self.pending = [np.arange(len(frame)) > 0 for frame in frames]
        """Whether each region is still to be explained by a layer."""
        self.covered = np.zeros((len(frames), size[1], (size[0] + 7) // 8), np.uint8)
        """One bit a pixel."""
        self.shared = [np.zeros(len(frame), bool) for frame in frames]
        """Whether a layer explains some of each region, but not all."""
        self.webs = [_is_web(frame) for frame in frames]
        """Whether each region is lines that go round several others."""
        self.turns = [np.full(len(frame), NEVER) for frame in frames]
        """The turn of the layer that explains each region, `SPECK`, or `NEVER`."""

    def __len__(self) -> int:
        return len(self.frames)

    def alike(self, index: int, color: Array, doubt: float) -> Array:
        """Whether each region is pending and could be of this colour."""
        frame = self.frames[index]
        found = self.pending[index].copy()
        _keep_alike(frame.colors, frame.doubts, (*color.tolist(), float(doubt)), found)
        return found

    def meeting(self, index: int, chosen: Array, rim: Array, within: bool = False) -> Array:
        """The `chosen` regions whose boxes meet that of a placed rim, or lie `within` it."""
        found = np.empty(len(chosen), np.int64)
        return found[: _find_meeting(self.frames[index].boxes, chosen, rim, within, found)]

    def evidence(self, index: int, regions: Array, own: Array, whole: bool = False) -> Array:
        """The boundary of `regions`, for a layer that `own` flags the regions of."""
        frame = self.frames[index]
        return _evidence(
            frame.points, frame.beyond, frame.loops, frame.first_loops, self.covered[index],
            regions, own, self.tolerance, whole,
        )  # fmt: skip

    def states(self, index: int, own: Array, points: Array, reach: float = 0.0) -> Array:
        """`OUTSIDE` only where that holds for `reach` pixels around."""
        frame = self.frames[index]
        return _states(frame.starts, frame.runs, self.covered[index], own, points, reach)

    def spills(self, index: int, own: Array, color: Array, rim: Array) -> Array:
        """For each edge of a placed rim, how plainly it lies over something that is behind."""
        frame = self.frames[index]
        return _spills(
            frame.starts, frame.runs, frame.colors, self.covered[index], own, color, rim,
            self.tolerance,
        )  # fmt: skip

    def mask(self, index: int, own: Array, box: tuple[int, int, int, int]) -> Array:
        """The state of each pixel in a box."""
        frame = self.frames[index]
        states = np.full((box[3] - box[1], box[2] - box[0]), UNKNOWN, np.uint8)
        _fill_states(frame.starts, frame.runs, self.covered[index], own, box[0], box[1], states)
        return states

    def settle(self, index: int, regions: Array, turn: int = SPECK) -> None:
        """Record that these regions are explained, by the layer that was found at this turn."""
        self.turns[index][regions] = turn
        self._cover(index, regions)

    def rewind(self, index: int, turns: Sequence[int]) -> None:
        """Take only specks and the layers of these turns to be found in a frame."""
        self.covered[index], self.pending[index] = 0, self.turns[index] != NEVER
        if len(regions := np.flatnonzero(np.isin(self.turns[index], [SPECK, *turns]))):
            self._cover(index, regions)

    def _cover(self, index: int, regions: Array) -> None:
        frame, chosen = self.frames[index], np.zeros(len(self.frames[index]), bool)
        chosen[regions] = True
        self.pending[index][regions] = False
        _, tops, _, bottoms = frame.boxes[regions].T.tolist()
        top, bottom = int(min(tops)), int(max(bottoms))
        _cover_runs(frame.starts, frame.runs, self.covered[index], chosen, top, bottom)

    @contextmanager
    def supposing_covered(self, regions: dict[int, Array]) -> Iterator[None]:
        """For a while, take these regions of each frame to be in front of what is left."""
        known = {
            index: (self.covered[index].copy(), self.pending[index].copy()) for index in regions
        }
        for index, own in regions.items():
            self._cover(index, own)
        try:
            yield
        finally:
            for index, (covered, pending) in known.items():
                self.covered[index], self.pending[index] = covered, pending

    def uncover(self, index: int, region: int) -> None:
        """Forget that layers explain some of a region."""
        before, self.covered[index] = self.covered[index].copy(), 0
        self._cover(index, np.array([region]))
        self.covered[index] = before & ~self.covered[index]
        self.pending[index][region], self.shared[index][region] = True, False

    def cover_within(self, index: int, regions: Array, rim: Array) -> None:
        """Record that these regions are explained inside a placed rim, and a pixel around it."""
        self.shared[index][regions] = True
        box = rims.box_of(rim)
        low = np.clip(np.floor(box[:2]) - 2, 0, np.subtract(self.size, 1))
        high = np.clip(np.ceil(box[2:]) + 2, low + 1, self.size)
        left, top, right, bottom = (int(side) for side in (*low, *high))
        own = np.zeros(len(self.frames[index]), bool)
        own[regions] = True
        inside = self.mask(index, own, (left, top, right, bottom)) == INSIDE
        self._cover_pixels(index, inside & _filled(rim, low, inside.shape), left, top)

    def is_used_up(self, index: int, region: int) -> bool:
        """Whether the layers that share a region leave only slivers of it."""
        left, top, right, bottom = self.frames[index].boxes[region].tolist()
        own = np.arange(len(self.frames[index])) == region
        inside = (self.mask(index, own, (left, top, right, bottom)) == INSIDE).view(np.uint8)
        return cv2.countNonZero(cv2.erode(inside, np.ones((2, 2), np.uint8))) < LEAST_CORE

    def _cover_pixels(self, index: int, mask: Array, left: int, top: int) -> None:
        bits = np.packbits(np.pad(mask, ((0, 0), (left % 8, 0))), axis=1, bitorder="little")
        self.covered[index, top : top + len(bits), left // 8 : left // 8 + bits.shape[1]] |= bits


def _is_web(frame: Segmentation) -> Array:
    loops = np.diff(frame.first_loops)
    return (loops > 2) & (2 * frame.areas < WEB_WIDTH * frame.lengths)


def _filled(rim: Array, origin: Array, shape: tuple[int, ...]) -> Array:
    """The pixels within a rim, and those up to a pixel outside it."""
    ends = rim[:-1, :2] + rim[:-1, rims.DX : rims.DY + 1]
    breaks = np.flatnonzero(np.abs(ends - rim[1:, :2]).max(axis=1) > 1e-4) + 1
    loops = np.split(np.rint((rim[:, :2] - origin - 0.5) * 16).astype(np.int32), breaks)
    mask = cv2.fillPoly(np.zeros(shape, np.uint8), loops, 1, shift=4)
    return cv2.dilate(mask, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))) > 0


@leaf
def _keep_alike(colors: Array, doubts: Array, wanted: tuple[float, ...], flags: Array) -> None:
    luma, blue, red, doubt = wanted
    for n in range(len(flags)):
        gap = (colors[n, 0] - luma) ** 2 + (
            (colors[n, 1] - blue) ** 2 + (colors[n, 2] - red) ** 2
        ) / 2
        flags[n] &= gap < (doubts[n] + doubt) ** 2


@leaf
def _find_meeting(boxes: Array, chosen: Array, rim: Array, within: bool, found: Array) -> int:
    (left, top, right, bottom), count = rims.box_of(rim), 0
    near, far = (0, 2) if within else (2, 0)
    for n in range(len(chosen)):
        is_across = chosen[n] and boxes[n, near] > left and boxes[n, far] < right
        found[count] = n
        count += is_across and boxes[n, near + 1] > top and boxes[n, far + 1] < bottom
    return count


@inner
def _is_covered(covered: Array, x: float, y: float) -> bool:
    if not (0 <= y < covered.shape[0] and 0 <= x < 8 * covered.shape[1]):
        return True
    return bool(covered[int(y), int(x) >> 3] >> (int(x) & 7) & 1)


@kernel
def _evidence(
    points: Array,
    beyond: Array,
    loops: Array,
    first_loops: Array,
    covered: Array,
    regions: Array,
    own: Array,
    tolerance: float,
    whole: bool,
) -> Array:
    size = 0
    for region in regions:
        for loop in range(first_loops[region], first_loops[region + 1]):
            size += loops[loop, 2] - loops[loop, 1]
    found, count = np.empty((size, 8)), 0
    for region in regions:
        for loop in range(first_loops[region], first_loops[region + 1]):
            first, end = loops[loop, 1], loops[loop, 2]
            for i in range(first, end):
                x, y = np.float64(points[i, 0]), np.float64(points[i, 1])
                nx, ny = np.float64(points[i, 2]), np.float64(points[i, 3])
                kind = OWN
                if (
                    not beyond[i]
                    or own[beyond[i]]
                    or _is_covered(covered, x + 0.7 * nx, y + 0.7 * ny)
                ):
                    kind = HIDDEN
                if _is_covered(covered, x - 0.7 * nx, y - 0.7 * ny) and _is_covered(
                    covered, x - 1.4 * nx, y - 1.4 * ny
                ):
                    kind = EXPLAINED
                    if not whole:
                        continue
                slack = (tolerance + 0.1) * (1 + FAINT_LEVELS / (points[i, CLARITY] + 3))
                # Where three regions meet, their colours mix and the boundary is bent.
                before, after = i - 1 if i > first else end - 1, i + 1 if i + 1 < end else first
                slack += 0.7 * (beyond[before] != beyond[i] or beyond[after] != beyond[i])
                row = (
                    x,
                    y,
                    nx,
                    ny,
                    np.float64(points[i, LENGTH]),
                    slack,
                    float(kind),
                    float(region),
                )
                for k in range(8):
                    found[count, k] = row[k]
                count += 1
    return found[:count]


@inner
def _state(starts: Array, runs: Array, covered: Array, own: Array, x: float, y: float) -> int:
    label = label_at(starts, runs, x, y)
    if not label or _is_covered(covered, x, y):
        return UNKNOWN
    return INSIDE if own[label] else OUTSIDE


@inner
def _state_around(
    starts: Array, runs: Array, covered: Array, own: Array, x: float, y: float, reach: float
) -> int:
    state = _state(starts, runs, covered, own, x, y)
    for k in range(8 if state == OUTSIDE and reach else 0):
        dx, dy = reach * math.cos(k * math.pi / 4), reach * math.sin(k * math.pi / 4)
        if _state(starts, runs, covered, own, x + dx, y + dy) != OUTSIDE:
            return UNKNOWN
    return state


@kernel
def _states(
    starts: Array, runs: Array, covered: Array, own: Array, points: Array, reach: float
) -> Array:
    states = np.empty(len(points), np.uint8)
    for i in range(len(points)):
        states[i] = _state_around(starts, runs, covered, own, points[i, 0], points[i, 1], reach)
    return states


@kernel
def _spills(
    starts: Array,
    runs: Array,
    colors: Array,
    covered: Array,
    own: Array,
    color: Array,
    rim: Array,
    tolerance: float,
) -> Array:
    spills = np.zeros(len(rim))
    for i in range(len(rim)):
        x = rim[i, rims.X] + rim[i, rims.DX] / 2 - 0.5 * rim[i, rims.NORMAL_X]
        y = rim[i, rims.Y] + rim[i, rims.DY] / 2 - 0.5 * rim[i, rims.NORMAL_Y]
        if _state_around(starts, runs, covered, own, x, y, tolerance + 0.5) == OUTSIDE:
            label, gap = label_at(starts, runs, x, y), 0.0
            for k in range(3):
                gap += (colors[label, k] - color[k]) ** 2
            spills[i] = gap / (gap + FAINT_LEVELS**2 / 2)
    return spills


@leaf
def _fill_states(
    starts: Array, runs: Array, covered: Array, own: Array, left: int, top: int, states: Array
) -> None:
    for y in range(max(top, 0), min(top + len(states), len(covered))):
        begin = 0
        for run in range(starts[y], starts[y + 1]):
            end, state = as_int(runs[run, 0]), INSIDE if own[runs[run, 1]] else OUTSIDE
            for x in range(max(begin, left), min(end, left + states.shape[1])):
                if not covered[y, x >> 3] >> (x & 7) & 1:
                    states[y - top, x - left] = state
            begin = end


@leaf
def _cover_runs(
    starts: Array, runs: Array, covered: Array, chosen: Array, top: int, bottom: int
) -> None:
    for y in range(top, bottom):
        x = 0
        for run in range(starts[y], starts[y + 1]):
            end = as_int(runs[run, 0])
            while chosen[runs[run, 1]] and x < end:
                bits = min(8 - (x & 7), end - x)
                covered[y, x >> 3] |= ((1 << bits) - 1) << (x & 7)
                x += bits
            x = end
