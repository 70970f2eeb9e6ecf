"""Regions linked from frame to frame, for as long as nothing joins or leaves them."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from motionvec_engine.vectorize.compiled import Array, as_int, kernel
from motionvec_engine.vectorize.segmentation import Segmentation

MOST_LINK_COST = 6.5
"""Two regions that differ by more than this, in place, size and colour together, are not one."""
SHAPE = 8
"""The first column of `features` that tells of shape."""
PART_SHARE, PART_PIXELS = 0.12, 24
"""A region that is this much of another, and this large, joins or leaves it as a part."""


@dataclass(eq=False)
class Tracklet:
    """One region in each of a run of frames."""

    first: int
    regions: list[int] = field(default_factory=list)
    parts: list[list[Tracklet]] = field(default_factory=list)
    """Those that it was joined from, and those that it falls into."""
    wholes: list[Tracklet] = field(default_factory=list)
    forebear: Tracklet | None = None
    """The first of the tracklets that lead up to it, link by link."""

    @property
    def lineage(self) -> Tracklet:
        return self.forebear or self

    @property
    def frames(self) -> range:
        return range(self.first, self.first + len(self.regions))

    def region(self, frame: int) -> int:
        """0 outside its frames."""
        return self.regions[frame - self.first] if frame in self.frames else 0


@dataclass(frozen=True)
class Links:
    """Between two frames in a row. Region 0 stands for none."""

    forward: Array
    backward: Array
    overlaps: Array
    """Rows of (region before, region after, pixels that they share)."""


def link_frames(frames: list[Segmentation]) -> list[Links]:
    links, described = list[Links](), [features(frame) for frame in frames]
    velocities = np.zeros((len(frames[0]), 2))
    for before, after in itertools.pairwise(frames):
        shared = _overlaps(before.starts, before.runs, after.starts, after.runs, len(after))
        pairs, inverse = np.unique(shared[:, 0], return_inverse=True)
        overlaps = np.column_stack(
            [*np.divmod(pairs, len(after)), np.bincount(inverse, shared[:, 1])]
        )
        overlaps = overlaps.astype(np.int64)
        costs = _link_costs(described[len(links)], described[len(links) + 1], velocities, overlaps)
        forward, backward = _cheapest_first(costs[np.argsort(costs[:, 2])], len(before), len(after))
        velocities = (after.centres - before.centres[backward]) * (backward > 0)[:, None]
        links.append(Links(forward, backward, overlaps))
    return links


def find_tracklets(frames: list[Segmentation], links: list[Links]) -> list[list[Tracklet]]:
    """For each frame, the tracklet of each of its regions."""
    owners = [[Tracklet(0, [region]) for region in range(len(frames[0]))]]
    for index, link in enumerate(links):
        before, after = frames[index], frames[index + 1]
        a, b, shared = link.overlaps.T
        gaps = np.linalg.norm(before.colors[a] - after.colors[b], axis=1)
        alike = gaps < before.doubts[a] + after.doubts[b] + 4
        least = np.minimum(before.areas[a], after.areas[b])
        alike &= (shared > 0.3 * least) & (least >= PART_PIXELS)
        joins = alike & (link.forward[a] == 0) & (least > PART_SHARE * after.areas[b])
        leaves = alike & (link.backward[b] == 0) & (least > PART_SHARE * before.areas[a])
        joins, leaves = joins & (link.backward[b] > 0), leaves & (link.forward[a] > 0)
        broken = {*b[joins].tolist(), *link.forward[a[leaves]].tolist()}
        old, new = owners[-1], []
        for region, source in enumerate(link.backward.tolist()):
            forebear = old[source].lineage if source else None
            is_new = not source or region in broken
            new.append(Tracklet(index + 1, forebear=forebear) if is_new else old[source])
            new[-1].regions.append(region)
        for union in np.unique(b[joins]):
            _relate(new[union], [old[n] for n in (link.backward[union], *a[joins & (b == union)])])
        for union in np.unique(a[leaves]):
            _relate(old[union], [new[n] for n in (link.forward[union], *b[leaves & (a == union)])])
        owners.append(new)
    return owners


def _relate(whole: Tracklet, parts: list[Tracklet]) -> None:
    whole.parts.append(parts)
    for part in parts:
        part.wholes.append(whole)


def features(frame: Segmentation) -> Array:
    """Centre, colour, doubt, area, and the logs of the area, two axes and intricacy."""
    xx, xy, yy = frame.spreads.T
    mean, swing = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    sizes = np.column_stack([frame.areas + 6, np.sqrt(mean + swing + 1), np.sqrt(mean - swing + 1)])
    sizes = np.column_stack([sizes, (frame.lengths + 8) ** 2 / sizes[:, 0]])
    return np.column_stack([frame.centres, frame.colors, frame.doubts, frame.areas, np.log(sizes)])


@kernel
def _overlaps(
    starts: Array, runs: Array, next_starts: Array, next_runs: Array, count: int
) -> Array:
    """Rows of (region before × count + region after, pixels), with repeats."""
    found, size = np.empty((len(runs) + len(next_runs), 2), np.int64), 0
    for y in range(len(starts) - 1):
        i, j, left = starts[y], next_starts[y], 0
        while i < starts[y + 1]:
            right = as_int(min(runs[i, 0], next_runs[j, 0]))
            found[size, 0] = as_int(runs[i, 1]) * count + as_int(next_runs[j, 1])
            found[size, 1] = right - left
            size, left = size + 1, right
            i, j = i + (runs[i, 0] == right), j + (next_runs[j, 0] == right)
    return found[:size]


@kernel
def _link_costs(before: Array, after: Array, velocities: Array, overlaps: Array) -> Array:
    """Rows of (region before, region after, cost), for each region's likeliest few."""
    found, shared, row = np.full((4 * len(before), 3), 1e9), np.zeros(len(after)), 0
    for a in range(1, len(before)):
        first = row
        while row < len(overlaps) and overlaps[row, 0] == a:
            shared[overlaps[row, 1]] = overlaps[row, 2]
            row += 1
        speed = math.hypot(velocities[a, 0], velocities[a, 1])
        reach = 4 + 0.35 * speed + 0.6 * math.exp(before[a, 8])
        for b in range(1, len(after)):
            dx, dy = after[b, 0] - before[a, 0], after[b, 1] - before[a, 1]
            miss = (dx - velocities[a, 0]) ** 2 + (dy - velocities[a, 1]) ** 2
            miss = min(miss, 1.5 * (dx * dx + dy * dy) + 0.1 * speed * speed) / reach**2
            if miss > 150 and shared[b] == 0:
                continue
            tint = 0.0
            for k in range(2, 5):
                tint += (before[a, k] - after[b, k]) ** 2 / (before[a, 5] + after[b, 5] + 2) ** 2
            cost = math.log(1 + miss) + 1.3 * math.log(1 + tint)
            for k in range(7, 11):
                cost += 1.1 * math.log(1 + 2 * abs(before[a, k] - after[b, k]))
            cost -= 3 * shared[b] / (before[a, 6] + after[b, 6] - shared[b])
            cost -= shared[b] / min(before[a, 6], after[b, 6]) * (tint < 2)
            worst = 4 * a
            for k in range(4 * a + 1, 4 * a + 4):
                worst = k if found[k, 2] > found[worst, 2] else worst
            if cost < found[worst, 2]:
                found[worst, 0], found[worst, 1], found[worst, 2] = a, b, cost
        for k in range(first, row):
            shared[overlaps[k, 1]] = 0
    return found


@kernel
def _cheapest_first(costs: Array, before: int, after: int) -> tuple[Array, Array]:
    forward, backward = np.zeros(before, np.int64), np.zeros(after, np.int64)
    for k in range(len(costs)):
        a, b = int(costs[k, 0]), int(costs[k, 1])
        if costs[k, 2] < MOST_LINK_COST and not forward[a] and not backward[b]:
            forward[a], backward[b] = b, a
    return forward, backward
