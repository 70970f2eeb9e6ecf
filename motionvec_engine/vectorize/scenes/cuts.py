"""Where one picture gives way to another, found on thumbnails."""

from __future__ import annotations

import math
from itertools import pairwise

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.reels import CUT_LEVELS, CUT_SHARE
from motionvec_engine.video.clip import Clip

THUMBNAIL_PIXELS = 96 * 54
SUDDEN, AROUND = 2.0, 3
"""A cut changes the picture this many times as much as any of so many frames on either side.
One would not do, since a video may show each picture two or three times."""
SAME_DETAIL = 0.5
"""Pictures whose detail correlates this well are one scene, whatever happened to the light."""


def thumbnail(rows: Array, pixels: int = THUMBNAIL_PIXELS) -> Array:
    height, width = rows.shape[:2]
    scale = min(math.sqrt(pixels / (width * height)), 1.0)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    # Halving is several times quicker than a general area resize.
    while min(rows.shape[1] / size[0], rows.shape[0] / size[1]) >= 4:
        rows = cv2.resize(rows, (rows.shape[1] // 2, rows.shape[0] // 2))
    return cv2.resize(rows, size, interpolation=cv2.INTER_AREA)


def thumbnails_of(clip: Clip, shrink: int = 1) -> dict[int, Array]:
    """Of each picture, by the frame at which it appears."""
    return {slot: thumbnail(rows) for slot, rows in clip.small_frames(shrink)}


def find_cuts(thumbnails: dict[int, Array]) -> list[int]:
    """The first frame of each shot but the first."""
    changes, candidates = [], {}
    for index, ((_, before), (slot, after)) in enumerate(pairwise(thumbnails.items())):
        changes.append(float(cv2.absdiff(before, after).mean()))
        if are_apart(before, after):
            candidates[slot] = index

    def is_sudden(at: int) -> bool:
        around = changes[max(at - AROUND, 0) : at] + changes[at + 1 : at + 1 + AROUND]
        return changes[at] > SUDDEN * max(around, default=0.0)

    return [slot for slot, index in candidates.items() if is_sudden(index)]


def are_apart(before: Array, after: Array) -> bool:
    """Whether two thumbnails are of different shots."""
    if np.mean(cv2.absdiff(before, after).max(axis=2) > CUT_LEVELS) < CUT_SHARE:
        return False
    a, b = (_detail(rows) for rows in (before, after))
    return float((a * b).sum()) <= SAME_DETAIL * math.sqrt((a * a).sum() * (b * b).sum())


def _detail(rows: Array) -> Array:
    """How strong the edges are at each place, less their mean."""
    edges = cv2.morphologyEx(rows, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)).max(axis=2)
    strength = np.sqrt(edges, dtype=np.float32)
    return strength - cv2.blur(strength, (15, 15))
