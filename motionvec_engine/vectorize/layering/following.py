"""Following a layer from the frame that shows it best, forward and back."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.film import (
    INSIDE,
    REGION,
    Film,
)
from motionvec_engine.vectorize.layering.layer import Sighting
from motionvec_engine.vectorize.layering.mismatch import Target
from motionvec_engine.vectorize.layering.tracklets import Tracklet
from motionvec_engine.vectorize.layering.views import IDENTITY
from motionvec_engine.vectorize.segmentation.boundaries import labels_at

MORPH_PRICE, SEGMENT_PRICE = 25.0, 6.0
"""Wrong pixels, over all frames, that path keys are worth: for a shape, and for each segment."""
STILL_SPREAD = 0.04
"""A pose stays as it was while the evidence is no further off than this beyond its usual spread."""


@dataclass(frozen=True)
class Seed:
    """A tracklet's frames that are still to be explained, and the one to start from."""

    tracklet: Tracklet
    frames: range
    frame: int


class Follower:
    """Finds the regions that a layer goes on into."""

    def __init__(self, film: Film, seed: Seed) -> None:
        self.film, self.seed = film, seed
        self.sightings: dict[int, Sighting] = {}
        self.companions: list[Tracklet] = []
        """Others of its colour that it touches for a while."""

    def alone(self, frame: int, region: int) -> Target:
        segmentation = self.film.frames[frame]
        own = self.film.alike(frame, segmentation.colors[region], segmentation.doubts[region] / 2)
        own[region] = True
        regions = np.array([region])
        return Target(self.film, frame, regions, own, self.film.evidence(frame, regions, own))

    def widened(self, target: Target, rim: Array) -> Target:
        """With the other regions of its colour that a placed rim reaches."""
        others = self.film.meeting(target.frame, target.own, rim)
        others = others[others != target.regions[0]]
        if not len(others):
            return target
        rows = self.film.evidence(target.frame, others, target.own)
        inside = rims.match(rim, rows[::3], 0.0)[:, rims.DISTANCE] < 0.5
        others = np.unique(rows[::3][inside, REGION]).astype(int)
        if not len(others):
            return target
        regions = np.concatenate([target.regions[:1], others])
        return replace(
            target, regions=regions, evidence=self.film.evidence(target.frame, regions, target.own)
        )

    def successor(self, frame: int, step: int, last: Target, rim: Array) -> tuple[int, bool]:
        """The region that it goes on in, if any, and whether others of its colour are in it."""
        film, region = self.film, 0
        link = film.links[min(frame, frame - step)]
        if frame in self.seed.frames:
            region = self.seed.tracklet.region(frame)
        elif last.frame == frame - step:
            region = int((link.forward if step > 0 else link.backward)[last.regions[0]])
        if region and film.pending[frame][region]:
            return region, self._is_joined(frame, step, region, last)
        segmentation = film.frames[frame]
        own = film.alike(frame, last.color, film.frames[last.frame].doubts[last.regions[0]])
        within = rim[:, :2] - 1.2 * rim[:, rims.NORMAL_X : rims.NORMAL_Y + 1]
        labels = labels_at(segmentation.starts, segmentation.runs, within)
        labels = labels[film.states(frame, own, within) == INSIDE]
        return (int(np.bincount(labels).argmax()), True) if len(labels) else (0, False)

    def _is_joined(self, frame: int, step: int, region: int, last: Target) -> bool:
        if last.frame != frame - step:
            return False
        overlaps = self.film.links[min(frame, last.frame)].overlaps
        rows = overlaps[overlaps[:, int(step > 0)] == region]
        # Mostly it has come from its own region, and from nothing else of its colour.
        rows = rows[last.own[rows[:, int(step < 0)]]]
        if len(rows) == 1 and rows[0, int(step < 0)] == last.regions[0]:
            return False
        sources, shared = rows[:, int(step < 0)], rows[:, 2]
        areas = self.film.frames[last.frame].areas[sources]
        joined = (shared > 0.25 * areas) & (areas > 10)
        others = [n for n in sources[joined].tolist() if n not in last.regions]
        self.companions += [self.film.owners[last.frame][n] for n in others]
        return bool(others)

    def starts(
        self, frame: int, step: int, region: int, last: Target
    ) -> Iterator[tuple[Array, float]]:
        """Changes in the frame's coordinates to try, each with how far off it may be."""
        now, then = self.film.frames[frame], self.film.frames[last.frame]
        before, after = then.centres[last.regions[0]], now.centres[region]
        size = math.sqrt(now.areas[region])
        shift = IDENTITY.copy()
        shift[:2, 2] = after - before
        yield shift, 1 + 0.08 * size
        first, second = (
            _root(spread) for spread in (then.spreads[last.regions[0]], now.spreads[region])
        )
        turn = (_angle(second) - _angle(first) + math.pi / 2) % math.pi - math.pi / 2
        for angle in (0.0, turn, 0.6, -0.6):
            cos, sin = math.cos(angle), math.sin(angle)
            change = IDENTITY.copy()
            change[:2, :2] = second @ [[cos, -sin], [sin, cos]] @ np.linalg.inv(first)
            change[:2, 2] = after - change[:2, :2] @ before
            yield change, 1 + 0.1 * size


def _root(spread: Array) -> Array:
    xx, xy, yy = spread.tolist()
    root = math.sqrt(max(xx * yy - xy * xy, 1e-4))
    return np.array([[xx + root, xy], [xy, yy + root]]) / math.sqrt(xx + yy + 2 * root)


def _angle(root: Array) -> float:
    return 0.5 * math.atan2(2 * root[0, 1], root[0, 0] - root[1, 1])
