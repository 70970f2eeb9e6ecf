"""Shading: a darker or lighter patch on a base shape, which goes on beneath it."""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array, leaf
from motionvec_engine.vectorize.layering.film import OUTSIDE, Film

SHADE_LEVELS = 55.0
"""Two colours this near are shades of one."""
LEAST_CONTACT = 0.25
"""The share of a patch's boundary that it has in common with its base."""
MOST_AREA = 1.3
"""Times that of its base."""
MOST_FLUSH_AREA, FLUSH_TURN = 2.5, 0.4
"""A patch of any colour may be this large, if it runs on from the base within these radians."""
FLUSH_STEP = 2.0
"""And these pixels."""
SOLIDITY_LOSS = 0.04
"""With the patch, the base may fill this much less of its hull. More is a limb, not shading."""
_ARM = 6


def with_shading(
    film: Film, index: int, region: int, own: Array, seen: Array
) -> tuple[Array, Array]:
    """A region's outer loop, taken round the shading in front of it, and where that is seen."""
    frame = film.frames[index]
    _, first, end = frame.loops[frame.first_loops[region]]
    points, beyond = frame.points[first:end].astype(float), frame.beyond[first:end]
    for patch in np.unique(beyond[~seen & (beyond > 0)]).tolist():
        _, first, end = frame.loops[frame.first_loops[patch]]
        theirs, is_shared = frame.points[first:end].astype(float), frame.beyond[first:end] == region
        is_touching = 0 < is_shared.mean() < 1 and 0 < (beyond == patch).mean() < 1
        if is_touching and not film.pending[index][patch]:
            ours, rest = _longest_run(beyond != patch), _longest_run(~is_shared)
            ratio = frame.areas[patch] / frame.areas[region]
            is_patch = is_shade(frame.colors, region, patch) and is_shared.mean() > LEAST_CONTACT
            is_patch = (is_patch and ratio < MOST_AREA) or (
                ratio < MOST_FLUSH_AREA and _is_flush(points[ours], seen[ours], theirs[rest])
            )
            union = np.concatenate([points[ours], theirs[rest]])
            is_patch = is_patch and _solidity(union) > _solidity(points) - SOLIDITY_LOSS
            if is_patch and np.abs(points[ours[[-1, 0]], :2] - theirs[rest[[0, -1]], :2]).max() < 5:
                outside = (
                    film.states(index, own, theirs[rest, :2] + 1.2 * theirs[rest, 2:4]) == OUTSIDE
                )
                points, seen = union, np.concatenate([seen[ours], outside])
                beyond = np.concatenate([beyond[ours], frame.beyond[first:end][rest]])
    return points[:, :2].copy(), seen


def _solidity(loop: Array) -> float:
    points = loop[:, :2].astype(np.float32)
    return cv2.contourArea(points) / (cv2.contourArea(cv2.convexHull(points)) + 1e-9)


def _is_flush(ours: Array, seen: Array, theirs: Array) -> bool:
    """Whether one chain runs straight on into the other, at both ends."""
    if min(len(ours), len(theirs)) < 2 * _ARM or not (seen[2:_ARM].all() and seen[-_ARM:-2].all()):
        return False
    a, b = ours[:, :2] @ (1, 1j), theirs[:, :2] @ (1, 1j)
    for before, after in (a, b), (b, a):
        arm, step, onward = np.diff([before[-_ARM], before[-2], after[2], after[_ARM]])
        aside = (step * np.exp(-1j * np.angle(arm + onward))).imag
        if abs(np.angle(onward * arm.conjugate())) > FLUSH_TURN or abs(aside) > FLUSH_STEP:
            return False
    return True


def _longest_run(flags: Array) -> Array:
    """Its indices, round a loop that is not all true."""
    stops = np.flatnonzero(~flags)
    lengths = np.diff(stops, append=stops[0] + len(flags))
    return (stops[lengths.argmax()] + np.arange(1, lengths.max())) % len(flags)


@leaf
def is_shade(colors: Array, a: int, b: int) -> bool:
    gap = 0.0
    for k in range(3):
        gap += (colors[a, k] - colors[b, k]) ** 2 * (1 + 2 * (k > 0))
    return gap < SHADE_LEVELS**2
