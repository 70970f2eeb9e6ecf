"""Telling camera footage from photographs that a designer moves."""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.vectorize.background import MIN_CONTRAST, distance, estimate_backdrop
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.footage import Footage
from motionvec_engine.vectorize.scenes.cuts import thumbnail
from motionvec_engine.video.clip import Clip

GLANCES, GAP_SECONDS, PIXELS = 5, 0.25, 256 * 144
"""This many frames are compared, at this size, with those so long before and after."""
MOTIONS = 3
"""The pictures that may each slide, turn and zoom meanwhile."""
CHANGED_LEVELS, FLAT_LEVELS = 8, 4
SURELY, PERHAPS = 0.12, 0.02
"""Shares of the picture that are neither flat nor explained by them. The first is footage. Titles
over a pan reach the second, so it counts only once a draft has failed."""
MOVING_SHARE, FLAT_SHARE = 0.15, 0.25
"""Footage has this share of the picture in motion, and less than this share of that is flat."""


REFUSAL = (
    "This looks like camera footage, not a motion graphic: much of the picture changes in ways "
    "that no sliding picture explains. Add --force (force=True in Python) to go on anyway."
)


def is_filmed(shot: Clip) -> bool:
    return unexplained_share(shot) > SURELY and moves_much(shot)


def moves_much(shot: Clip) -> bool:
    """Whether there is no plain ground, and much that is not flat moves over the still one."""
    samples = Footage(shot).samples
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
    gap = min(max(round(GAP_SECONDS * shot.frame_rate), 1), shot.frame_count // 3)
    spare = shot.frame_count - 2 * gap
    middles = (gap + (np.arange(GLANCES) + 0.5) * spare // GLANCES).astype(int).tolist()
    wanted = [middle + step for middle in middles for step in (-gap, 0, gap)]
    small = {slot: thumbnail(rows, PIXELS) for slot, rows in shot.frames(wanted)}
    shares = []
    for middle in middles:
        # What one neighbour has covered, or not yet in view, the other shows.
        least = np.minimum(
            *(_least_gaps(small[middle + step], small[middle]) for step in (-gap, gap))
        )
        shares.append(
            np.mean((cv2.blur(least, (5, 5)) > CHANGED_LEVELS) & ~_is_flat(small[middle]))
        )
    return float(np.median(shares))


def _least_gaps(other: Array, rows: Array) -> Array:
    """Each pixel's difference from the other picture, under the motion and fade that suit it."""
    a, b = (cv2.GaussianBlur(each, (0, 0), 0.6).astype(np.float32) for each in (other, rows))
    least = np.full(rows.shape[:2], 255, np.float32)
    faded = (a - cv2.mean(a)[:3]) * (b.std() + 1) / (a.std() + 1) + cv2.mean(b)[:3]
    for motion in [np.eye(2, 3), *_motions(other, rows)]:
        for guess in a, faded.astype(np.float32):
            moved = cv2.warpAffine(guess, motion, rows.shape[1::-1])
            least = np.minimum(least, distance(moved, b))
    return least


def _motions(before: Array, after: Array) -> list[Array]:
    """The similarities that carry the most corners from one picture to the other."""
    first, second = (cv2.cvtColor(rows, cv2.COLOR_RGB2GRAY) for rows in (before, after))
    corners = cv2.goodFeaturesToTrack(first, 400, 0.005, 4)
    if corners is None:
        return []
    # Corners are lost in a fast pan, unless they are looked for where the whole picture went.
    shift = cv2.phaseCorrelate(first.astype(np.float32), second.astype(np.float32))[0]
    tries = [
        cv2.calcOpticalFlowPyrLK(
            first, second, corners, corners + np.array(start, np.float32), winSize=(15, 15),
            maxLevel=levels, flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        )
        for start, levels in (((0, 0), 4), (shift, 1))
    ]  # fmt: skip
    (ends, found, misses), (others, also_found, other_misses) = tries
    is_better = (also_found > 0) & ((found == 0) | (other_misses < misses))
    ends[is_better], found = others[is_better], found | also_found
    starts, ends = corners[found > 0], ends[found > 0]
    motions: list[Array] = []
    while len(motions) < MOTIONS and len(starts) >= 6:
        motion, inliers = cv2.estimateAffinePartial2D(starts, ends, ransacReprojThreshold=0.5)
        if motion is None:
            break
        motions.append(motion)
        starts, ends = starts[inliers[:, 0] == 0], ends[inliers[:, 0] == 0]
    return motions
