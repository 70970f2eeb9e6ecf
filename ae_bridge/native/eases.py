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
# A lengthened handle may stray this many tolerances, in mid-move, before a key is added.
_SLACK = 3
_TIMES = np.linspace(0, 1, 65)[1:-1]


class Pace(Enum):
    """What the speed of a property's ease measures."""

    EACH = "each dimension, in its units a second"
    DISTANCE = "the distance between points, a second"
    COLOR = "the distance between colours, in levels a second"
    PROGRESS = "the pace of a morph, where 1 is even"


def eased(keys: Keys, pace: Pace, frame_rate: float) -> tuple[Keys, list[Any]]:
    """Keys that After Effects can play, and for each segment "hold", "linear" or two eases.

    An ease is a list of [speed, influence], one for each dimension that has a speed.
    """

    def unplayable(keys: Keys) -> Flags:
        flags = np.zeros(len(keys.holds), bool)
        rises = np.abs(np.diff(keys.values, axis=0)).max(axis=1)
        for segment in np.flatnonzero(keys.curved).tolist():
            easing, error = _nearest(keys.easings[segment])
            if pace in (Pace.DISTANCE, Pace.PROGRESS):
                # These travel along a path, and cannot pass its ends.
                error += max(-easing.y1, -easing.y2, easing.y1 - 1, easing.y2 - 1, 0)
            flags[segment] = error * rises[segment] > _SLACK * keys.tolerance
        return flags

    keys = keys.subdivided(unplayable)
    pairs = zip(keys.easings, [*unplayable(keys), False], strict=True)
    keys = replace(keys, easings=tuple(LINEAR if bad else easing for easing, bad in pairs))
    # A rest is linear, so that it becomes a move when a designer changes one of its keys.
    segments: list[Any] = np.where(keys.holds & ~keys.flat, "hold", "linear").tolist()
    for index in np.flatnonzero(keys.curved).tolist():
        easing, _ = _nearest(keys.easings[index])
        seconds = (keys.frames[index + 1] - keys.frames[index]) / frame_rate
        speeds = _even_speeds(keys.values[index + 1] - keys.values[index], seconds, pace)
        segments[index] = [
            [[float(f"{speed * rise / run:.7g}"), round(100 * run, 4)] for speed in speeds]
            for run, rise in ((easing.x1, easing.y1), (1 - easing.x2, 1 - easing.y2))
        ]
    return keys, segments


def _even_speeds(change: Floats, seconds: float, pace: Pace) -> list[float]:
    if pace is Pace.EACH:
        return (change / seconds).tolist()
    if pace is Pace.PROGRESS:
        return [1.0]
    return [float(np.linalg.norm(change)) * (255 if pace is Pace.COLOR else 1) / seconds]


@lru_cache(maxsize=4096)
def _nearest(easing: Easing) -> tuple[Easing, float]:
    """The closest easing whose handles are long enough, and its greatest error in progress."""
    x1, x2 = max(easing.x1, LEAST_INFLUENCE), min(easing.x2, 1 - LEAST_INFLUENCE)
    if (x1, x2) == (easing.x1, easing.x2):
        return easing, 0.0
    # With the handles' times fixed, the curve is linear in their heights. A level handle stays
    # level, since a designer reads a speed of 0 as coming to rest.
    s = bezier_parameter(x1, x2, _TIMES)
    free = np.array([x1 != easing.x1 or easing.y1 != 0, x2 != easing.x2 or easing.y2 != 1])
    basis = np.stack([bezier(1, 0, s), bezier(0, 1, s)], axis=1) - s[:, None] ** 3
    heights = np.array([easing.y1, easing.y2], float)
    missing = easing(_TIMES) - bezier(easing.y1, easing.y2, s)
    heights[free] += np.linalg.lstsq(basis[:, free], missing, rcond=None)[0]
    y1, y2 = heights.tolist()
    nearest = Easing(x1, y1, x2, y2)
    return nearest, float(np.abs(nearest(_TIMES) - easing(_TIMES)).max())
