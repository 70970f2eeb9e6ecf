"""Cutting out what the layers do not yet explain, the largest thing first."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np

from motionvec_engine.vectorize.collage.alignment import hold_still, refit
from motionvec_engine.vectorize.collage.extent import add_hidden, shed_strays
from motionvec_engine.vectorize.collage.ground import paint_ground
from motionvec_engine.vectorize.collage.model import (
    OPACITY,
    ZOOM,
    Box,
    Collage,
    Cutout,
    gaps,
    spread,
)
from motionvec_engine.vectorize.collage.textures import (
    filled,
    matte,
    premultiplied,
    solve_cutout,
    solve_ground,
)
from motionvec_engine.vectorize.collage.tracking import track
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import grown

MOST_TRIES, MOST_FAILURES = 24, 4
KEY_FRAMES = 24
"""The frames in which new cutouts are looked for."""
LEAST_PIXELS, LEAST_SHARE = 12, 0.0003
"""A cutout has this many pixels, and this share of the frame."""
LEAST_STRENGTH = 0.2
"""The loss that it removes for each of them. Less is what the codec did to the photograph."""
LEAST_FRAMES = 3
"""Anything briefer would be a picture for each frame."""
WORD_GAP = 0.035
"""Pieces this near along a line, in sides of the frame, are followed together."""
FOUND_SHARE, FOUND_ON_ANOTHER = 0.35, 0.7
"""Of its ink, what a cutout must gain outside its key frame; and one that lies on another."""
MOST_JUMPS, JUMPY_SHARE = 2, 0.1
"""It may jump so many times, and in this share of its frames more."""
MOST_LEFT, CROWD = 0.25, 30
"""It is no collage if this share stays unexplained, or if most frames have this many things."""
AS_GOOD, SAME_PIXELS = 0.96, 1.2
"""A cutout joins another whose motion gains this share of what its own does, or is this near."""


def discover(collage: Collage, progress: Callable[[int, int], None]) -> bool:
    """Add the cutouts. Returns whether a few of them explain most of what the ground does not."""
    longest = np.argsort(-collage.lengths, kind="stable")[:2].tolist()
    keys = sorted({*spread(list(collage.frames), KEY_FRAMES), *longest})
    still = {key: _stillness(collage, key) for key in keys}
    untried = {key: np.ones(still[key].shape, bool) for key in keys}
    left = {key: collage.unexplained(key) for key in keys}
    whole, failures = max(sum(int(mask.sum()) for mask in left.values()), 1), 0
    least = max(LEAST_PIXELS, LEAST_SHARE * still[keys[0]].size)
    crowds = [(np.bincount(_lines(mask)[1][mask]) > least).sum() for mask in left.values()]
    if np.median(crowds) > CROWD:
        return False
    for _ in range(MOST_TRIES):
        key, mask = _seed({k: left[k] & untried[k] for k in keys}, still)
        if mask.sum() < least or failures == MOST_FAILURES:
            break
        before = list(collage.layers)
        if _add(collage, _cut(collage, key, mask)):
            if collage.layers[0].free.any():  # Until now, it may have hidden the ground.
                paint_ground(collage)
            left = {key: collage.unexplained(key) for key in keys}
        if (left[key] & mask).sum() > 0.8 * mask.sum():
            collage.layers[:], failures = before, failures + 1
        for other in keys:
            if (left[other] & mask).sum() > 0.7 * mask.sum():
                untried[other] &= ~mask
        progress(max(whole - sum(int(mask.sum()) for mask in left.values()), 0), whole)
    return bool(sum(mask.sum() for mask in left.values()) < MOST_LEFT * whole + least * len(keys))


def polish(collage: Collage) -> None:
    """Solve each layer again, now that it is known what lies over and under it."""
    _clear_origins(collage)
    for cutout in collage.layers[1:]:
        cutout.free[:] = True
        track(collage, cutout, thorough=True)
        add_hidden(collage, cutout)
        _place_in_depth(collage, cutout)
        solve_cutout(collage, cutout, growth=1)
        shed_strays(collage, cutout)
    solve_ground(collage, 2 * collage.threshold)
    for cutout in collage.layers[1:]:
        # It is judged first, because holding a channel spoils its poses until they are refitted.
        if is_real := _is_worth_it(collage, cutout):
            hold_still(collage, cutout)
        if not is_real or _join(collage, cutout):
            collage.layers.remove(cutout)
            continue
        refit(collage, cutout)
        solve_cutout(collage, cutout)


def _clear_origins(collage: Collage) -> None:
    """A thing that grows from a speck may never uncover it, so the speck passed for ground."""
    ground = collage.layers[0]
    suspect = np.zeros(ground.texture.shape[:2], np.float32)
    for cutout in collage.layers[1:]:
        for frame in {cutout.shown[0], cutout.shown[-1]} - {0, len(cutout.poses) - 1}:
            if (pose := cutout.poses[frame])[ZOOM] < -1:
                placing = np.linalg.solve(ground.matrix(ground.poses[frame]), cutout.matrix(pose))
                box = np.ones(cutout.texture.shape[:2], np.float32)
                suspect += cv2.warpAffine(box, placing[:2], suspect.shape[::-1])
    ground.texture = filled(ground.texture, suspect == 0)


def _stillness(collage: Collage, frame: int) -> Array:
    """How good a place each pixel is to cut from: a thing at rest is whole, sharp and opaque."""
    rows = collage.frames[frame]
    if collage.lengths[frame] > 2:
        return np.full(rows.shape[:2], 3, np.float32)
    near = [collage.frames[f] for f in (frame - 2, frame + 2) if f in collage.frames] or [rows]
    changes = [cv2.blur(gaps(rows, other), (9, 9)) for other in near]
    return 1 + 1.8 / (1 + np.min(changes, axis=0) / 2)


def _seed(left: dict[int, Array], still: dict[int, Array]) -> tuple[int, Array]:
    """The frame and the pixels of the largest line of unexplained pieces."""
    best = -1.0, 0, np.zeros(0, bool)
    for key, mask in left.items():
        count, lines = _lines(mask)
        scores = np.bincount(lines[mask], still[key][mask], count)
        if scores.max() > best[0]:
            best = scores.max(), key, mask & (lines == scores.argmax())
    return best[1:]


def _lines(mask: Array) -> tuple[int, Array]:
    gap = 2 * round(WORD_GAP * mask.size**0.5 / 2) + 1
    return cv2.connectedComponents(cv2.dilate(mask.astype(np.uint8), np.ones((1, gap), np.uint8)))


def _cut(collage: Collage, key: int, mask: Array) -> Cutout:
    mask = grown(mask, 1)
    left, top, width, height = cv2.boundingRect(np.uint8(mask))
    box = Box(left, top, left + width, top + height)
    rows = box.of(collage.frames[key]).astype(np.float32)
    below, inside = collage.paint(key, box, collage.layers)[..., :3], box.of(mask)[..., None]
    alpha = matte((rows - below) * inside, collage.threshold)
    center = np.array([width - 1, height - 1]) / 2
    poses = np.tile([*(center + box[:2]), 0, 0, 0, 0], (len(collage.frames), 1))
    poses[key, OPACITY] = 1
    cutout = Cutout(
        premultiplied(rows, below, alpha, collage.threshold) * inside, center, poses, key
    )
    cutout.trim()
    return cutout


def _add(collage: Collage, cutout: Cutout) -> bool:
    if _gains(collage, cutout).sum() < LEAST_STRENGTH * (cutout.texture[..., 3] > 0.15).sum():
        return False
    track(collage, cutout)
    if shed_strays(collage, cutout):
        if cutout.texture[..., 3].sum() < LEAST_PIXELS / 4:
            return False
        _recenter(cutout)
        track(collage, cutout)
        shed_strays(collage, cutout)
    if collage.lengths[cutout.shown].sum() < min(LEAST_FRAMES, collage.lengths.sum() // 2):
        return False
    if _join(collage, cutout):
        return True
    if not _is_worth_it(collage, cutout):
        return False
    collage.layers.append(cutout)
    add_hidden(collage, cutout)
    _place_in_depth(collage, cutout)
    solve_cutout(collage, cutout, growth=2)
    return True


def _is_worth_it(collage: Collage, cutout: Cutout) -> bool:
    """A real thing is found again, along a smooth way. What was cut from a flaw in another cutout
    only resembles this or that in each frame."""
    box = cutout.box(cutout.poses[cutout.key]).within(collage.whole)
    others = [layer for layer in collage.layers[1:] if layer is not cutout]
    own, theirs = (collage.paint(cutout.key, box, some)[..., 3] for some in ([cutout], others))
    is_on_another = own[grown(theirs > 0.05, 3)].sum() > 0.7 * own.sum()
    share = FOUND_ON_ANOTHER if is_on_another else FOUND_SHARE
    fits = refit(collage, cutout, steps=0)
    # That it matches the frame it was cut from says nothing, unless that frame lasts.
    surplus = sum(
        (fit.gain - share * fit.ink) * (collage.lengths[frame] - (frame == cutout.key))
        for frame, fit in fits.items()
    )
    is_found = surplus >= 0 and sum(fit.gain for fit in fits.values()) > LEAST_PIXELS
    is_plain = collage.lengths[cutout.key] >= LEAST_FRAMES and not is_on_another
    return is_found and (is_plain or _jumps(cutout) <= MOST_JUMPS + JUMPY_SHARE * len(fits))


def _jumps(cutout: Cutout) -> int:
    """The frames in which it is far from halfway between its neighbours, or comes back."""
    frames = np.array(cutout.shown)
    steps = np.diff(cutout.poses[frames, :2], axis=0)
    sizes, bends = (np.linalg.norm(each, axis=1) for each in (steps, np.diff(steps, axis=0)))
    is_bent = bends > 4 + np.minimum(sizes[1:], sizes[:-1])
    return int(is_bent.sum() + (np.diff(frames) > 1).sum())


def _recenter(cutout: Cutout) -> None:
    middle = (np.array(cutout.texture.shape[1::-1]) - 1) / 2
    cutout.poses[:, :2] = [cutout.matrix(pose)[:2] @ [*middle, 1] for pose in cutout.poses]
    cutout.center = middle


def _join(collage: Collage, cutout: Cutout) -> bool:
    """Paint it into a cutout beside it that moves as it does, if there is one."""
    near = cutout.box(cutout.poses[cutout.key], min(cutout.texture.shape[:2]) // 2)
    rest = replace(collage, layers=[layer for layer in collage.layers if layer is not cutout])
    for other in rest.layers[1:]:
        pose = other.poses[cutout.key]
        is_beside = pose[OPACITY] > 0.9 and not other.box(pose).within(near).is_empty
        if is_beside and _moves_with(rest, cutout, other):
            reach = np.abs(np.subtract(near, other.box(pose))).max() * np.exp(-pose[ZOOM])
            other.pad(round(reach) + 2)
            placing = np.linalg.solve(other.matrix(pose), cutout.matrix(cutout.poses[cutout.key]))
            added = cv2.warpAffine(cutout.texture, placing[:2], other.texture.shape[1::-1])
            other.texture = added + other.texture * (1 - added[..., 3:])
            other.trim()
            _recenter(other)
            solve_cutout(rest, other, growth=1)
            return True
    return False


def _moves_with(collage: Collage, cutout: Cutout, other: Cutout) -> bool:
    poses = cutout.carried(other, cutout.key)
    either = (poses[:, OPACITY] > 0) | (cutout.poses[:, OPACITY] > 0)
    if np.abs((poses - cutout.poses) * cutout.reach)[either].max() < SAME_PIXELS:
        return True
    own, theirs = (_gains(collage, each) for each in (cutout, replace(cutout, poses=poses)))
    # Frames in which both are at rest tell nothing.
    telling = np.abs(own - theirs) > 0.01 * np.abs(own)
    return bool(theirs[telling].sum() >= AS_GOOD * own[telling].sum() - 0.1 * own[cutout.key])


def _gains(collage: Collage, cutout: Cutout) -> Array:
    gains = np.zeros(len(cutout.poses))
    for frame, fit in refit(collage, cutout, steps=0).items():
        gains[frame] = fit.gain
    return gains


def _place_in_depth(collage: Collage, cutout: Cutout) -> None:
    others = [layer for layer in collage.layers if layer is not cutout]
    costs = [0.0]
    for other in others[1:]:
        shared = [
            (frame, box)
            for frame in sorted({*cutout.shown} & {*other.shown})
            if (box := cutout.box(cutout.poses[frame]).within(other.box(other.poses[frame]))).area
        ]
        in_front = 0.0
        for index in spread(range(len(shared)), 10):
            frame, box = shared[index]
            if not (box := box.within(collage.whole)).is_empty:
                rows = box.of(collage.frames[frame])
                for sign, pair in (1, [other, cutout]), (-1, [cutout, other]):
                    in_front += (
                        sign * gaps(rows, collage.paint(frame, box, others[:1] + pair)).sum()
                    )
        # Where nothing tells, the later and smaller one stays in front.
        costs.append(costs[-1] + in_front - 1)
    others.insert(int(np.argmin(costs)) + 1, cutout)
    collage.layers[:] = others
