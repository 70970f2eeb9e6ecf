"""Bézier easings as After Effects' speeds and influences."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum
from functools import lru_cache
from typing import Any

import numpy as np

from ae_bridge.plan.keys import Flags, Keys
from motionvec_engine.program import LINEAR, Easing
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import bezier, bezier_parameter

# The shortest handle, as a share of its segment. CSS's `ease-out` has one of no length.
LEAST_INFLUENCE = 0.001
# Closer together near the ends, where a short handle turns the curve sharply.
_TIMES = (1 - np.cos(np.linspace(0, np.pi, 66)[1:-1])) / 2


class Pace(Enum):
    """What the speed of a property's ease measures."""

    EACH = "each dimension, in its units a second"
    DISTANCE = "the distance between points, a second"
    COLOR = "the distance between colours, in levels a second"
    PROGRESS = "the pace of a morph, where 1 is even"


# These travel along a path, and cannot pass its ends.
_BOUNDED = Pace.DISTANCE, Pace.PROGRESS


def playable(keys: Keys, pace: Pace) -> Keys:
    """The same motion, in eases that After Effects can play."""
    bounded = pace in _BOUNDED

    def unplayable(keys: Keys) -> Flags:
        flags = np.zeros(len(keys.holds), bool)
        rises = np.abs(np.diff(keys.values, axis=0)).max(axis=1)
        for segment in np.flatnonzero(keys.curved).tolist():
            _, error = _nearest(keys.easings[segment], bounded)
            flags[segment] = error * rises[segment] > keys.tolerance
        return flags

    keys = keys.subdivided(unplayable)
    pairs = zip(keys.easings, [*unplayable(keys), False], strict=True)
    return replace(keys, easings=tuple(LINEAR if bad else easing for easing, bad in pairs))


def segments(keys: Keys, pace: Pace, frame_rate: float, changes: Floats | None = None) -> list[Any]:
    """For each segment "hold", "linear" or two eases. `changes` are the lengths along a curve.

    An ease is a list of [speed, influence], one for each dimension that has a speed.
    """
    changes = np.diff(keys.values, axis=0) if changes is None else changes
    # A rest is linear, so that it becomes a move when a designer changes one of its keys.
    segments: list[Any] = np.where(keys.holds & ~keys.flat, "hold", "linear").tolist()
    for index in np.flatnonzero(keys.curved).tolist():
        easing, _ = _nearest(keys.easings[index], pace in _BOUNDED)
        seconds = (keys.frames[index + 1] - keys.frames[index]) / frame_rate
        speeds = _even_speeds(changes[index], seconds, pace)
        segments[index] = [
            [[float(f"{speed * rise / run:.7g}"), round(100 * run, 4)] for speed in speeds]
            for run, rise in ((easing.x1, easing.y1), (1 - easing.x2, 1 - easing.y2))
        ]
    return segments


def _even_speeds(change: Floats, seconds: float, pace: Pace) -> list[float]:
    if pace is Pace.EACH:
        return (change / seconds).tolist()
    if pace is Pace.PROGRESS:
        return [1.0]
    return [float(np.linalg.norm(change)) * (255 if pace is Pace.COLOR else 1) / seconds]


@lru_cache(maxsize=4096)
def _nearest(easing: Easing, bounded: bool) -> tuple[Easing, float]:
    """The closest easing that After Effects allows, and its greatest error in progress."""
    wanted = np.array([easing.x1, easing.y1, easing.x2, easing.y2], float)
    reach = 1 if bounded else np.inf
    low, high = [LEAST_INFLUENCE, 1 - reach, 0, 1 - reach], [1, reach, 1 - LEAST_INFLUENCE, reach]
    handles = np.clip(wanted, low, high)
    if (handles == wanted).all():
        return easing, 0.0
    goal = easing(_TIMES)
    # One Gauss–Newton step lets the other numbers make up for those that had to move. A level
    # handle stays level, since a designer reads a speed of 0 as coming to rest.
    free = handles == wanted
    free[[1, 3]] &= ~free[[0, 2]] | (wanted[[1, 3]] != [0, 1])
    x1, y1, x2, y2 = handles
    s = bezier_parameter(x1, x2, _TIMES)
    slope = bezier_slope(y1, y2, s) / np.maximum(bezier_slope(x1, x2, s), 1e-9)
    first, second = 3 * (1 - s) ** 2 * s, 3 * (1 - s) * s**2
    effects = np.stack([-slope * first, first, -slope * second, second], axis=1)
    mended = handles.copy()
    mended[free] += np.linalg.lstsq(effects[:, free], goal - bezier(y1, y2, s), rcond=None)[0]
    options = [Easing(*row) for row in np.clip([handles, mended], low, high).tolist()]
    errors = [float(np.abs(option(_TIMES) - goal).max()) for option in options]
    return options[int(np.argmin(errors))], min(errors)


def bezier_slope(p1: float | Floats, p2: float | Floats, s: Floats) -> Floats:
    """The derivative of `bezier`."""
    return 3 * ((1 - s) ** 2 * p1 + 2 * (1 - s) * s * (p2 - p1) + s**2 * (1 - p2))
