"""Telling camera footage from photographs that a designer moves."""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.vectorize.background import MIN_CONTRAST, distance, estimate_backdrop
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.footage import Footage
from motionvec_engine.vectorize.scenes.cuts import thumbnail
from motionvec_engine.video.clip import Clip

PAIRS, PAIR_SECONDS, PIXELS = 5, 0.2, 320 * 180
"""This many pairs of frames, this far apart, are compared at this size."""
MOTIONS = 3
"""The pictures that may each slide, turn and zoom between the two."""
CHANGED_LEVELS, FLAT_LEVELS = 10, 4
UNEXPLAINED_SHARE = 0.04
"""In most pairs of footage, this share of the picture is neither flat nor explained by them."""
MOVING_SHARE, FLAT_SHARE = 0.15, 0.25
"""Footage has this share of the picture in motion, and less than this share of that is flat."""


def is_filmed(shot: Clip) -> bool:
    return unexplained_share(shot) > UNEXPLAINED_SHARE and _moves_much(Footage(shot).samples)


def _moves_much(samples: list[Array]) -> bool:
    """Whether there is no plain ground, and much that is not flat moves over the still one."""
    backdrop = estimate_backdrop(samples)
    moving, flat = 0.0, 0.0
    for sample in samples:
        differs = distance(sample, backdrop.picture) > 2 * MIN_CONTRAST
        moving += differs.mean() / len(samples)
        flat += (differs & _is_flat(sample)).mean() / len(samples)
    return bool(not backdrop.plain and moving > MOVING_SHARE and flat < FLAT_SHARE * moving)


def _is_flat(rows: Array) -> Array:
    ranges = cv2.morphologyEx(rows, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8))
    return ranges.max(axis=2) <= FLAT_LEVELS


def unexplained_share(shot: Clip) -> float:
    gap = min(max(round(PAIR_SECONDS * shot.frame_rate), 1), shot.frame_count // 2)
    starts = ((np.arange(PAIRS) + 0.5) * (shot.frame_count - gap) // PAIRS).astype(int).tolist()
    wanted = [*starts, *(start + gap for start in starts)]
    small = {slot: thumbnail(rows, PIXELS) for slot, rows in shot.frames(wanted)}
    return float(np.median([_unexplained(small[s], small[s + gap]) for s in starts]))


def _unexplained(before: Array, after: Array) -> float:
    height, width = after.shape[:2]
    left, whole = ~_is_flat(after), np.ones((height, width), np.uint8)
    for motion in [np.eye(2, 3), *_motions(before, after)]:
        moved = cv2.warpAffine(before, motion, (width, height), borderMode=cv2.BORDER_REPLICATE)
        is_new = cv2.warpAffine(whole, motion, (width, height)) == 0
        changed = _changed(moved, after)
        # What comes in at the edge is explained only by a motion that explains the rest.
        left &= changed & ~(is_new & (changed[~is_new].sum() < 0.5 * (~is_new).sum()))
    return float(left.mean())


def _changed(before: Array, after: Array) -> Array:
    """Where they differ nearby, once a fade of the whole picture is taken out."""
    a, b = (cv2.GaussianBlur(rows, (0, 0), 0.8).astype(np.float32) for rows in (before, after))
    gain = (b.std() + 1) / (a.std() + 1)
    gaps = (
        cv2.blur(np.abs(b - guess).max(axis=2), (5, 5))
        for guess in (a, gain * (a - a.mean(axis=(0, 1))) + b.mean(axis=(0, 1)))
    )
    return np.minimum(*gaps) > CHANGED_LEVELS


def _motions(before: Array, after: Array) -> list[Array]:
    """The similarities that carry the most corners from one picture to the other."""
    first, second = (cv2.cvtColor(rows, cv2.COLOR_RGB2GRAY) for rows in (before, after))
    corners = cv2.goodFeaturesToTrack(first, 400, 0.005, 4)
    if corners is None:
        return []
    ends, found, _ = cv2.calcOpticalFlowPyrLK(
        first, second, corners, corners.copy(), winSize=(15, 15), maxLevel=4
    )
    starts, ends = corners[found > 0], ends[found > 0]
    motions: list[Array] = []
    while len(motions) < MOTIONS and len(starts) >= 6:
        motion, inliers = cv2.estimateAffinePartial2D(starts, ends, ransacReprojThreshold=0.5)
        if motion is None:
            break
        motions.append(motion)
        starts, ends = starts[inliers[:, 0] == 0], ends[inliers[:, 0] == 0]
    return motions
