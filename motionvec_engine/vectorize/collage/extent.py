"""Which texels belong to a cutout: those that go wherever it goes."""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.vectorize.collage.model import (
    OPACITY,
    ZOOM,
    Box,
    Collage,
    Cutout,
    gaps,
    lengths,
    spread,
)
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import grown

VIEWS = 16
MISSING = 0.4
"""A texel is missing from a frame that changes there by less than this share of what it would."""
STRAY_SHARE = 0.15
"""A texel that is missing from this share of the frames belongs to something else."""


def shed_strays(collage: Collage, cutout: Cutout) -> bool:
    """Take out what merely lay beside it in its key frame. Returns whether that was much."""
    alpha = cutout.texture[..., 3]
    missing, asked = np.zeros(alpha.shape), np.zeros(alpha.shape)
    for frame in _telling_frames(cutout):
        pose = cutout.poses[frame]
        if (box := cutout.box(pose).within(collage.whole)).is_empty:
            continue
        window, own = collage.window(frame, box, cutout), collage.paint(frame, box, [cutout])
        below = window.below[..., :3]
        added = lengths(own[..., :3] - own[..., 3:] * below) * window.through
        changed = gaps(window.target, below * window.through[..., None])
        shows = added > 2 * collage.threshold
        lacks = shows & (cv2.dilate(changed, np.ones((3, 3), np.uint8)) < MISSING * added)
        asked += _to_texels(shows, cutout, pose, box)
        missing += _to_texels(lacks, cutout, pose, box)
    stray, tested = missing > np.maximum(STRAY_SHARE * asked, 0.9), asked > 0.9
    if not stray.any():
        return False
    # Each texel goes with the majority near it, and each piece with a large majority.
    votes = cv2.GaussianBlur(np.float32(tested) * np.where(stray, 2, -1), (0, 0), 1.5) > 0
    count, pieces = cv2.connectedComponents(np.uint8(alpha > 0))
    shares = np.bincount(pieces[stray], minlength=count) / np.bincount(
        pieces[tested], minlength=count
    ).clip(1)
    kept = (alpha > 0) & ~votes & (shares < 0.6)[pieces]
    kept &= grown(kept & tested, 2) | ~grown(stray, 4)
    cutout.texture = cutout.texture * kept[..., None]
    cutout.trim()
    return bool(alpha[~kept].sum() > 0.03 * alpha.sum())


def add_hidden(collage: Collage, cutout: Cutout) -> None:
    """Add what other frames show of the parts that its key frame crops or covers."""
    others = [layer for layer in collage.layers[1:] if layer is not cutout]
    rest = cutout.poses[cutout.key]
    if _open_view(collage, cutout, others, cutout.key)[1][
        grown(cutout.texture[..., 3] > 0.5, 2)
    ].all():
        return
    cutout.pad(max(cutout.texture.shape[:2]) // 2)
    frames = [f for f in _telling_frames(cutout) if cutout.poses[f, OPACITY] > 0.9 * rest[OPACITY]]
    hidden = ~_open_view(collage, cutout, others, cutout.key)[1]
    count, changes = np.zeros(hidden.shape, np.float32), np.zeros(hidden.shape, np.float32)
    total, squares = (np.zeros((*hidden.shape, 3), np.float32) for _ in range(2))
    for frame in frames:
        colors, is_open, changed = _open_view(collage, cutout, others, frame)
        count, changes = count + is_open, changes + (is_open & changed)
        total += colors * is_open[..., None]
        squares += colors * colors * is_open[..., None]
    mean = total / count.clip(1)[..., None]
    scatter = np.sqrt((squares / count.clip(1)[..., None] - mean * mean).sum(axis=2).clip(0))
    had = cutout.texture[..., 3] > 0.5
    new = hidden & ~had & (count > 1) & (changes > 0.8 * count) & (scatter < 4 * collage.threshold)
    _, pieces = cv2.connectedComponents(np.uint8(grown(new | had, 3)))
    new &= np.isin(pieces, pieces[had])
    cutout.texture[new] = np.dstack([mean, np.ones_like(count)])[new]
    cutout.trim()


def _open_view(
    collage: Collage, cutout: Cutout, others: list[Cutout], frame: int
) -> tuple[Array, Array, Array]:
    """By texel: the colour, whether no other cutout is there, and whether it is no ground."""
    pose = cutout.poses[frame]
    if (box := cutout.box(pose).within(collage.whole)).is_empty:
        nowhere = np.zeros(cutout.texture.shape[:2], bool)
        return np.zeros((*nowhere.shape, 3), np.float32), nowhere, nowhere
    rows = box.of(collage.frames[frame])
    is_open = collage.paint(frame, box, others)[..., 3] < 0.1
    changed = gaps(rows, collage.paint(frame, box, collage.layers[:1])) > 2 * collage.threshold
    return (
        _to_texels(rows, cutout, pose, box),
        _to_texels(is_open, cutout, pose, box) > 0.99,
        _to_texels(changed, cutout, pose, box) > 0.5,
    )


def _telling_frames(cutout: Cutout) -> list[int]:
    """Some frames in which it is plain to see, each in another pose."""
    frames, last = [], None
    for frame in cutout.shown:
        pose = cutout.poses[frame]
        is_new = last is None or np.abs((pose - last) * cutout.reach).max() > 1
        if is_new and pose[ZOOM] > -0.7 and pose[OPACITY] > 0.1:
            frames.append(frame)
            last = pose
    return spread(frames, VIEWS)


def _to_texels(rows: Array, cutout: Cutout, pose: Array, box: Box) -> Array:
    size = cutout.texture.shape[1::-1]
    return cv2.warpAffine(rows.astype(np.float32), cutout.lookup(pose, box), size)
