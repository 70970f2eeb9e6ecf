"""The photograph behind everything: how it pans and zooms, and its picture with nothing on it."""

from __future__ import annotations

import math
from itertools import pairwise

import cv2
import numpy as np

from motionvec_engine.vectorize.collage.model import (
    OPACITY,
    STRETCH,
    TURN,
    ZOOM,
    Collage,
    Cutout,
    gaps,
    lengths,
    spread,
)
from motionvec_engine.vectorize.collage.textures import filled
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import grown, level_gaps

GRID_POINTS, INLIER_PIXELS = 400, 0.4
LEAST_SPREAD, LEAST_FOLLOWED = 0.35, 0.8
"""What moves as one must span this share of the picture, in this share of the frames."""
LEAST_TRAVEL = 1.0
"""Pixels. A ground that moves less is still."""
MOST_AREAS = 16
"""The largest picture that is put together, in frames."""
VIEWS = 17
LEAST_THRESHOLD, NOISE_FACTOR = 8.0, 4.0


def follow_ground(frames: dict[int, Array]) -> Array | None:
    """For each frame, the matrix from the first frame's pixels to its own. None if it is still."""
    height, width = frames[0].shape[:2]
    pitch = math.sqrt(height * width / GRID_POINTS)
    grid = np.mgrid[pitch / 2 : width - 1 : pitch, pitch / 2 : height - 1 : pitch]
    points = grid.reshape(2, -1).T.astype(np.float32)
    corners = np.array([[0, width, 0, width], [0, 0, height, height], [1] * 4])
    matrices, key, missed = [np.eye(3)], 0, 0
    for frame in range(1, len(frames)):
        guess = matrices[-1] @ np.linalg.inv(matrices[max(frame - 2, 0)]) @ matrices[-1]
        since = guess @ np.linalg.inv(matrices[key])
        before, after = (cv2.cvtColor(frames[f], cv2.COLOR_RGB2GRAY) for f in (key, frame))
        before = cv2.warpAffine(before, since[:2], (width, height), borderMode=cv2.BORDER_REPLICATE)
        motion, share = _common_motion(before, after, points)
        missed += motion is None
        if missed > (1 - LEAST_FOLLOWED) * len(frames):
            return None
        matrices.append(guess if motion is None else motion @ guess)
        if share < 0.5 or np.abs((since - np.eye(3)) @ corners).max() > min(height, width) / 6:
            key = frame
    travel = np.abs((np.array(matrices) - np.eye(3)) @ corners).max()
    return np.array(matrices) if travel > LEAST_TRAVEL and _most_moves(frames, matrices) else None


def _most_moves(frames: dict[int, Array], matrices: list[Array]) -> bool:
    """Whether more of the picture goes along than stays. A crowd in step can lead the flow."""
    votes, size = 0.0, frames[0].shape[1::-1]
    for early, late in pairwise(spread(list(frames), 5)):
        step = (matrices[late] @ np.linalg.inv(matrices[early]))[:2]
        moved = cv2.warpAffine(frames[early], step, size, borderMode=cv2.BORDER_REPLICATE)
        nearer = level_gaps(frames[early], frames[late]) - level_gaps(moved, frames[late])
        votes += np.sign(nearer[np.abs(nearer) > LEAST_THRESHOLD / 2]).sum()
    return bool(votes >= 0)


def _common_motion(before: Array, after: Array, points: Array) -> tuple[Array | None, float]:
    """The similarity that most of an even grid follows, and the share of it that does."""
    if len(points) < 8:
        return None, 0.0
    ends, found, _ = cv2.calcOpticalFlowPyrLK(
        before, after, points, points.copy(), winSize=(13, 13), maxLevel=3, minEigThreshold=2e-4
    )
    starts, ends = points[found.ravel() > 0], ends[found.ravel() > 0]
    if len(starts) < 8:
        return None, 0.0
    motion, inliers = cv2.estimateAffinePartial2D(starts, ends, ransacReprojThreshold=INLIER_PIXELS)
    if motion is None or inliers.sum() < 0.12 * len(points):
        return None, 0.0
    if cv2.contourArea(cv2.convexHull(starts[inliers.ravel() > 0])) < LEAST_SPREAD * before.size:
        return None, 0.0
    return np.vstack([motion, [0, 0, 1]]), float(inliers.mean())


def lay_ground(frames: dict[int, Array], matrices: Array | None) -> Cutout | None:
    """The ground with its poses, but no picture yet. None if it is too large."""
    height, width = frames[0].shape[:2]
    middle = np.array([width - 1, height - 1]) / 2
    poses = np.tile([*middle, 0, 0, 0, 1], (len(frames), 1))
    if matrices is None:
        ground = Cutout(np.ones((height, width, 4), np.float32), middle, poses, 0)
        ground.free[:] = False
    else:
        # It is kept at the size of its nearest view.
        key = int(np.linalg.det(matrices).argmax())
        matrices = matrices @ np.linalg.inv(matrices[key])
        corners = np.linalg.inv(matrices)[:, :2] @ [[0, width] * 2, [0, 0, height, height], [1] * 4]
        low, high = np.floor(corners.min(axis=(0, 2))) - 3, np.ceil(corners.max(axis=(0, 2))) + 3
        if np.prod(high - low) > MOST_AREAS * height * width:
            return None
        factors = matrices[:, 0, 0] + 1j * matrices[:, 1, 0]
        poses[:, :2] = matrices[:, :2] @ [*middle, 1]
        poses[:, ZOOM], poses[:, TURN] = np.log(np.abs(factors)), np.unwrap(np.angle(factors))
        texture = np.ones((*(high - low).astype(int)[::-1], 4), np.float32)
        ground = Cutout(texture, middle - low, poses, key)
        ground.free[[STRETCH, OPACITY]] = False
    return ground


def paint_ground(collage: Collage) -> None:
    """Give it the picture that the frames show beside the cutouts, and measure their noise."""
    frames, (ground, *cutouts) = collage.frames, collage.layers
    areas = ground.texture[..., 0].size / collage.whole.area
    chosen = spread(list(frames), max(VIEWS, round(2 * areas)))
    clear = {f: ~grown(collage.paint(f, collage.whole, cutouts)[..., 3] > 0.05, 2) for f in chosen}
    if ground.free.any() and collage.threshold and not cutouts:
        loose = ~_fixed_in_frame(frames, ground, chosen, collage.threshold)
        clear = dict.fromkeys(chosen, loose)
    views, valid = _views(frames, ground, clear)
    picture = _median(views, valid)
    if not cutouts:
        misses = np.hstack([gaps(v, picture)[ok][::7] for v, ok in zip(views, valid, strict=True)])
        noise = np.percentile([0, *misses[misses < 3 * LEAST_THRESHOLD]], 70)
        collage.threshold = max(LEAST_THRESHOLD, NOISE_FACTOR * float(noise))
    # The ends of a shot are the likeliest to be bare.
    for index in [0, -1, *range(2, len(views) - 1, 2), 0, -1]:
        view = np.where(valid[index, ..., None], views[index], picture)
        _remove_ghosts(picture, view, collage.threshold)
    ground.texture[..., :3] = filled(picture.astype(np.float32), valid.sum(axis=0) > 0)


def _views(
    frames: dict[int, Array], ground: Cutout, clear: dict[int, Array]
) -> tuple[Array, Array]:
    size, flags = ground.texture.shape[1::-1], cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR
    views, valid = [], []
    for frame, mask in clear.items():
        matrix = ground.matrix(ground.poses[frame])[:2]
        views.append(cv2.warpAffine(frames[frame], matrix, size, flags=flags))
        valid.append(cv2.warpAffine(mask * np.uint8(255), matrix, size, flags=flags) == 255)
    return np.array(views), np.array(valid)


def _median(views: Array, valid: Array) -> Array:
    ordered = np.sort(np.where(valid[..., None], views, 255), axis=0)
    return np.take_along_axis(ordered, valid.sum(axis=0)[None, ..., None] // 2, axis=0)[0]


def _fixed_in_frame(
    frames: dict[int, Array], ground: Cutout, chosen: list[int], threshold: float
) -> Array:
    """Where something stays put throughout, although the ground moves on beneath it."""
    middle = chosen[len(chosen) // 2]
    rows, back = frames[middle], np.linalg.inv(ground.matrix(ground.poses[middle]))
    steady = np.all([gaps(frames[frame], rows) < threshold for frame in chosen], axis=0)
    left_behind = np.zeros(steady.shape, bool)
    for frame in chosen:
        matrix = (ground.matrix(ground.poses[frame]) @ back)[:2]
        moved = cv2.warpAffine(
            frames[frame], matrix, rows.shape[1::-1], rows.copy(),
            cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR, cv2.BORDER_TRANSPARENT,
        )  # fmt: skip
        left_behind |= gaps(moved, rows) > 3 * threshold
    calm = lengths(cv2.morphologyEx(rows, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)))
    count, areas = cv2.connectedComponents(np.uint8(steady & (calm < 2 * threshold)))
    shares = np.bincount(areas[left_behind], minlength=count) / np.bincount(areas.ravel()).clip(1)
    shares[0] = 0
    return grown((steady & left_behind) | (shares > 0.2)[areas], 2)


def _remove_ghosts(picture: Array, view: Array, threshold: float) -> None:
    """Where two pictures differ, the one with an edge along that outline holds the object."""
    differs = gaps(view, picture) > threshold
    count, patches = cv2.connectedComponents(np.uint8(grown(differs, 1)))
    outline = differs & ~grown(differs, -2)
    in_view, in_picture = (
        np.bincount(
            patches[outline],
            lengths(cv2.morphologyEx(rows, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)))[outline],
            count,
        )
        for rows in (view, picture)
    )
    ghost = (in_view < 0.85 * in_picture)[patches]
    ghost = ghost | (grown(ghost, 2) & ~differs)
    picture[ghost] = view[ghost]
