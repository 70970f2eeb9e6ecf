"""Following a cutout from its key frame to both ends of the shot."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import cv2
import numpy as np

from motionvec_engine.vectorize.collage.alignment import MARGIN, Fit, align
from motionvec_engine.vectorize.collage.model import (
    OPACITY,
    TURN,
    ZOOM,
    Box,
    Collage,
    Cutout,
    Window,
)
from motionvec_engine.vectorize.compiled import Array

USUAL, ANY = np.array([1, 1, 1, 0, 0, 1], bool), np.ones(6, bool)
SURE, LIKELY, FAINT = 0.8, 0.55, 0.12
"""Shares of its ink that a pose must gain: to end the search, to be taken far from where it was
expected, and to be taken near there."""
MOST_HARM = 0.6
"""Of what a pose mends."""
SEARCH_PIXELS, SEARCH_PEAKS = 8000, 3
VARIANTS = (0, 0), (-0.25, 0), (0.25, 0), (0, 0.3), (0, -0.3)
"""The changes of zoom and turn that a search tries."""
SEARCH_SPACING = 4
"""Once a cutout is lost for this many frames, only one frame in so many is searched."""


def track(collage: Collage, cutout: Cutout, thorough: bool = False) -> None:
    """Set its poses. Those that it has already are tried first."""
    earlier = cutout.poses.copy()
    hints = [
        cutout.carried(other, cutout.key)
        for other in collage.layers[1:]
        if other is not cutout and other.poses[cutout.key, OPACITY] > 0.5
    ]
    gains = np.zeros(len(earlier))
    for step, end in (-1, -1), (1, len(earlier)):
        last, (speed, push), lost, usual = earlier[cutout.key], np.zeros((2, 6)), 0, SURE
        for frame in range(cutout.key + step, end, step):
            ahead = last + speed
            ahead[OPACITY] = min(max(ahead[OPACITY], 0.3 * last[OPACITY]), 1)
            eased = np.array([*(ahead + push)[:2], *ahead[2:]])
            guesses = [earlier[frame], eased, ahead, last, *(poses[frame] for poses in hints)]
            fit = _refined(collage, cutout, frame, guesses, usual, LIKELY if lost else FAINT)
            is_due = lost < SEARCH_SPACING or lost % SEARCH_SPACING == 0
            if is_due and not (fit and _holds(fit, usual) and _is_steady(fit, ahead)):
                fit = _searched(collage, cutout, frame, fit, eased, bool(lost))
            if fit is None:
                cutout.poses[frame] = [*last[:OPACITY], 0]
                (speed, push), lost = np.zeros((2, 6)), lost + 1
                continue
            gains[frame] = fit.gain
            cutout.poses[frame], moved = fit.pose, (fit.pose - last) * (not lost)
            last, speed, push, lost = fit.pose, moved, moved - speed, 0
            if not thorough:  # Fine detail never fits well, and a search seldom helps it.
                usual = min(max(0.85 * fit.gain / fit.ink, LIKELY), SURE)
    _drop_glimpses(cutout, gains)
    _bridge(collage, cutout)


def _drop_glimpses(cutout: Cutout, gains: Array) -> None:
    """A weak match, far from all others, is of something else."""
    frames = np.array(cutout.shown)
    for run in np.split(frames, np.flatnonzero(np.diff(frames) > SEARCH_SPACING) + 1):
        if cutout.key not in run and gains[run].max() < 0.3 * gains.max():
            cutout.poses[run, OPACITY] = 0


def _bridge(collage: Collage, cutout: Cutout) -> None:
    """Carry it across the frames in which it was hidden or faint, unless they speak against it."""
    for before, after in pairwise(cutout.shown):
        frames = range(before + 1, after)
        poses = np.linspace(cutout.poses[before], cutout.poses[after], len(frames) + 2)[1:-1]
        harm = 0.0
        for frame, pose in zip(frames, poses, strict=True):
            if not (box := cutout.box(pose).within(collage.whole)).is_empty:
                harm -= align(cutout, collage.window(frame, box, cutout), pose, USUAL, 0).gain
        if harm < 0.02 * cutout.texture[..., 3].sum() + 1:
            cutout.poses[before + 1 : after] = poses


def _is_steady(fit: Fit, expected: Array) -> bool:
    """A cutout in the wrong place fades and shrinks to hide it."""
    return bool(
        fit.pose[OPACITY] > 0.8 * expected[OPACITY] and fit.pose[ZOOM] > expected[ZOOM] - 0.1
    )


def _refined(
    collage: Collage, cutout: Cutout, frame: int, guesses: list[Array], enough: float, least: float
) -> Fit | None:
    """The best fit near any of the guesses, or the first that is good enough."""
    best, tried = None, list[Array]()
    for guess in guesses:
        box = cutout.box(guess, MARGIN).within(collage.whole)
        if box.is_empty or guess[OPACITY] <= 0 or _is_among(cutout, guess, tried):
            continue
        fit = _aligned(cutout, collage.window(frame, box, cutout), guess)
        tried += [guess, fit.pose]
        if _holds(fit, least) and (best is None or fit.gain > best.gain):
            best = fit
            if _holds(fit, enough):
                break
    return best


def _searched(
    collage: Collage, cutout: Cutout, frame: int, best: Fit | None, expected: Array, is_lost: bool
) -> Fit | None:
    """`best`, or a better fit anywhere in the frame."""
    window = collage.window(frame, collage.whole, cutout)
    for variant in VARIANTS[: 1 if is_lost else None]:
        for start in _search(cutout, window, expected, *variant):
            if best and _is_among(cutout, start, [best.pose], 1.5):
                break
            fit = _aligned(cutout, window, start)
            is_near = not is_lost and cutout.box(fit.pose).within(cutout.box(expected)).area
            is_fit = _holds(fit, (FAINT + LIKELY) / 2 if is_near else LIKELY) and (
                is_near or _is_whole_enough(cutout, fit, expected, window.box)
            )
            if is_fit and (best is None or fit.gain > best.gain):
                best = fit
            if best and _holds(best, SURE):
                break
        if best and _holds(best, (FAINT + LIKELY) / 2):
            break
    return best


def _aligned(cutout: Cutout, window: Window, start: Array) -> Fit:
    """It turns or stretches only for a clear gain."""
    fit = align(cutout, window, start, USUAL)
    if FAINT * fit.ink < fit.gain < 0.97 * fit.ink:
        freer = align(cutout, window, fit.pose, ANY, steps=6)
        if freer.gain - fit.gain > 0.01 * fit.gain + freer.harmed:
            return freer
    return fit


def _is_among(cutout: Cutout, pose: Array, others: list[Array], pixels: float = 0.7) -> bool:
    return any(np.abs((pose - other) * cutout.reach).max() < pixels for other in others)


def _holds(fit: Fit, share: float) -> bool:
    is_seen = fit.gain > max(share * fit.ink, 0.5) and fit.pose[OPACITY] > 0.015
    return is_seen and fit.harmed < MOST_HARM * fit.mended


def _is_whole_enough(cutout: Cutout, fit: Fit, expected: Array, frame: Box) -> bool:
    """A sliver at the frame's edge, or a ghost, could be of anything."""
    box = cutout.box(fit.pose)
    is_as_solid = fit.pose[OPACITY] > 0.6 * expected[OPACITY] and fit.pose[ZOOM] > -0.7
    return is_as_solid and box.within(frame).area > 0.2 * box.area


def _search(
    cutout: Cutout, window: Window, guess: Array, zoom: float, turn: float
) -> Iterator[Array]:
    """Poses at which it would remove the most squared error, over all shifts."""
    height, width = window.through.shape
    shrink = max(math.sqrt(height * width / SEARCH_PIXELS), 1.0)
    size = max(round(width / shrink), 1), max(round(height / shrink), 1)
    below = window.below[..., :3]
    change = window.target - below * window.through[..., None]
    below, change = (cv2.resize(r, size, interpolation=cv2.INTER_AREA) for r in (below, change))
    if np.abs(change).max() < 6:
        return
    # With d the change, b what is below, c the colour and a the alpha, it adds c − a·b.
    for_product = np.dstack([change, -(change * below).sum(axis=2)])
    for_square = np.dstack([below, (below * below).sum(axis=2)])
    pose = guess.copy()
    pose[[ZOOM, TURN]] += zoom, turn
    box = cutout.box(pose)
    if box.area > 4 * height * width:
        return
    matrix = cutout.matrix(pose)[:2] - [[0, 0, box.left], [0, 0, box.top]]
    stamp = cv2.warpAffine(cutout.filtered(pose), matrix, (box[2] - box[0], box[3] - box[1]))
    small = max(round(stamp.shape[1] / shrink), 1), max(round(stamp.shape[0] / shrink), 1)
    stamp = cv2.resize(stamp, small, interpolation=cv2.INTER_AREA)
    color, alpha = stamp[..., :3], stamp[..., 3:]
    product = _correlate(for_product, stamp)
    square = _correlate(for_square, np.dstack([-2 * alpha * color, alpha * alpha]))
    square += _correlate(np.ones(size[::-1], np.float32), (color * color).sum(axis=2))
    opacity = np.clip(product / np.maximum(square, 1e3), 0, min(1.5 * guess[OPACITY], 1))
    gains = opacity * (2 * product - opacity * square)
    # Without this, a pale cutout is drawn to any larger and paler thing.
    spent = _correlate((change * change).sum(axis=2), np.minimum(2 * alpha[..., 0], 1))
    gains *= (np.clip(gains, 0, None) / (spent + 1e3)).clip(0, 1)
    for _ in range(1 if zoom or turn else SEARCH_PEAKS):
        row, column = np.unravel_index(gains.argmax(), gains.shape)
        if gains[row, column] < 500:
            break
        middle = (np.array([column, row]) + 1 - np.divide(small, 2)) * (width, height) / size
        start = pose.copy()
        start[:2] += middle - np.add(box[:2], box[2:]) / 2
        start[OPACITY] = min(max(opacity[row, column], guess[OPACITY] / 2), 1)
        yield start
        gains[max(row - 3, 0) : row + 4, max(column - 3, 0) : column + 4] = 0


def _correlate(picture: Array, stamp: Array) -> Array:
    """At every shift at which they overlap."""
    down, across = stamp.shape[0] - 1, stamp.shape[1] - 1
    padded = cv2.copyMakeBorder(picture, down, down, across, across, cv2.BORDER_CONSTANT)
    return cv2.matchTemplate(padded, stamp, cv2.TM_CCORR)
