"""Pieces of one colour, on either side of something in front, as one shape behind it."""

from __future__ import annotations

import math
from itertools import product

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.completion import arc, heading, stretches
from motionvec_engine.vectorize.layering.views import Loop, Views

LEAST_CHAIN = 9
"""Points that an outline must show, for its direction to count."""
MOST_TURN, MOST_SKEW = math.radians(50), math.radians(7)
"""Outlines join if each turns less than this toward the gap, and both alike within this."""
LONGEST_GAP = 2.5
"""Times the lengths of the two outlines together."""
_MOST_STRETCHES = 8


def joined(first: Loop, second: Loop, views: Views) -> Loop | None:
    """Two even loops as one, if an outline of one goes on smoothly and unseen into the other's."""
    if not all(loop.seen.any() and not loop.seen.all() for loop in (first, second)):
        return None
    options: list[tuple[float, int, list[tuple[Array, Array]], list[tuple[Array, Array]]]] = []
    for one, other in ((first, second), (second, first)):
        ours, theirs = stretches(one), stretches(other)
        for i, j in product(
            range(min(len(ours), _MOST_STRETCHES)), range(min(len(theirs), _MOST_STRETCHES))
        ):
            if (cost := _bend(ours[i][0], theirs[j][0])) is not None:
                options.append(
                    (cost, len(options), ours[i + 1 :] + ours[: i + 1], theirs[j:] + theirs[:j])
                )
    for _, _, ours, theirs in sorted(options)[:2]:
        way = arc(ours[-1][0], theirs[0][0], 1.0)
        if views.allows(way).all():
            back = _way_back(theirs[-1][1], way, ours[-1][1], views)
            chains = [[part for pair in pairs for part in pair][:-1] for pairs in (ours, theirs)]
            parts = [*chains[0], way, *chains[1], back]
            flags = [*[True, False] * (len(ours) - 1), True, True, *[True, False] * len(theirs)]
            return Loop(np.concatenate(parts), np.repeat(flags, [len(part) for part in parts]))
    return None


def _way_back(theirs: Array, bridge: Array, ours: Array, views: Views) -> Array:
    """Along one hidden edge, across to the other as far from the bridge as can be, and on."""
    points = np.concatenate([theirs, ours])
    hull = cv2.convexHull(points.astype(np.float32), returnPoints=False)[:, 0]
    for a, b in zip(hull, np.roll(hull, -1), strict=True):
        if a < len(theirs) <= b:
            across = np.linspace(points[a], points[b], int(np.hypot(*(points[b] - points[a]))) + 3)
            if views.allows(across).all():
                return np.concatenate([points[:a], across, points[b + 1 :]])
    # A thread beside the bridge, which completing the loop fills out.
    return np.concatenate(
        [theirs, bridge[::-1] + np.gradient(bridge, axis=0)[::-1, ::-1] * (-1, 1), ours]
    )


def _bend(before: Array, after: Array) -> float | None:
    if min(len(before), len(after)) < LEAST_CHAIN:
        return None
    chord = complex(*(after[0] - before[-1]))
    if not 1 < abs(chord) < LONGEST_GAP * (len(before) + len(after)):
        return None
    (leaving, straight), (back, straight_too) = heading(before), heading(after[::-1])
    first, second = np.angle(chord / leaving), np.angle(-back / chord)
    if straight and straight_too and min(len(before), len(after)) > 4 * LEAST_CHAIN:
        fits = max(abs(first), abs(second)) < 0.04 + 1 / abs(chord)
    else:
        # Round the outside of a shape an outline turns one way.
        fits = min(first, second) > -MOST_SKEW / 2 and max(first, second) < MOST_TURN
        fits = fits and abs(first - second) < MOST_SKEW + 0.3 * abs(first + second)
    return abs(first) + abs(second) + abs(chord) / 200 if fits else None
