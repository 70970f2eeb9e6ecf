"""A motion path as a curve and a share of its length, which is how Blender follows one."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from motionvec_engine.lowering.tracks import baked
from motionvec_engine.program import Contour, MotionPath, Outline, Track
from motionvec_engine.program.affine import Floats

from .keys import Channel
from .space import Space
from .splines import Spline, to_splines

# The Evaluation Time at a path's end, so that it reads as a percentage.
DURATION = 100
# Pieces to a segment, in Blender and in measuring lengths here.
RESOLUTION = 64
# Pixels. A shorter segment is a rest, which takes keys and no room on the path.
SHORTEST = 1e-3
# How near a node, as a share of the whole, a key is on that node.
NODE_SLACK = 1e-6


@dataclass(frozen=True)
class RoutePlan:
    route: Contour
    space: Space
    travel: Channel

    @property
    def spline(self) -> Spline:
        [[spline]] = to_splines([Outline((self.route,))])
        return Spline(self.space.to_blender(spline.nodes), False)


def plan_route(path: MotionPath | None, space: Space) -> RoutePlan | None:
    """None if there is no path, or no way along it."""
    if path is None or len(path.route.points) < 4:
        return None
    lengths, points = _lengths(path.route), path.route.points
    lengths[lengths < SHORTEST] = 0
    if not lengths.any():
        return None
    kept = [point for n in np.flatnonzero(lengths) for point in points[3 * n + 1 : 3 * n + 4]]
    travel = _remapped(path.progress, np.arange(len(lengths) + 1), _shares(lengths))
    return RoutePlan(Contour((points[0], *kept), False), space, Channel(travel, DURATION))


def motion_path(route: Contour, travel: Track[float]) -> MotionPath:
    """The reverse. `travel` is a share of the route's length."""
    shares = _shares(_lengths(route) + 1e-12)
    return MotionPath(route, _remapped(travel, shares, np.arange(len(shares))))


def _lengths(route: Contour) -> Floats:
    chords = np.hypot(*np.diff(route.flatten(RESOLUTION), axis=0).T)
    return chords.reshape(-1, RESOLUTION).sum(axis=1)


def _shares(lengths: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(lengths)]) / lengths.sum()


def _remapped(track: Track[float], marks: np.ndarray, targets: np.ndarray) -> Track[float]:
    """`track` through the broken line that takes each mark to its target."""
    values = np.array(track.values)
    nearest = marks[np.abs(values[:, None] - marks).argmin(axis=1)]
    values = np.where(np.abs(values - nearest) < NODE_SLACK * marks[-1], nearest, values)
    passes_a_node = any(
        not easing.hold and ((min(ends) < marks) & (marks < max(ends))).any()
        for ends, easing in zip(pairwise(values), track.easings, strict=False)
    )
    if passes_a_node:
        end = max(track.frames[-1], 0)
        return baked(lambda frame: float(np.interp(track.at(frame), marks, targets)), [track], end)
    return Track.from_arrays(track.frames, np.interp(values, marks, targets), track.easings)
