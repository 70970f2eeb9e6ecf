"""The colour and alpha of a cutout, from every frame that shows it."""

from __future__ import annotations

import math

import cv2
import numpy as np

from motionvec_engine.vectorize.collage.kernels import gather_texels
from motionvec_engine.vectorize.collage.model import OPACITY, ZOOM, Collage, Cutout, lengths, spread
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import grown

MOST_VIEWS = 24
GUESS_LEVELS = 25.0
"""What is behind a texel must vary by this much to tell its alpha better than `matte` guesses."""
LEAST_INK = 45.0
"""RGB levels. A fainter change is taken for a stronger colour that is translucent."""
LUMA_FIRST = np.array([[0.3, 0.59, 0.11], [-0.05, -0.1, 0.15], [0.15, -0.125, -0.025]], np.float32)
"""From RGB to luma and a little of the chroma, which video blurs."""
INK_MISS = 0.2
"""Of its contrast: how far nearly all of a cutout of one colour stays from that colour."""
RIM_WEIGHT, UNSEEN = 0.003, 0.0003
"""The weights of a view beside something in front, and under which a texel has no view."""


def solve_cutout(collage: Collage, cutout: Cutout, growth: int = 0) -> None:
    """One step. Alpha spreads by at most `growth` texels, or it would creep over a neighbour."""
    texture, alpha = cutout.texture, cutout.texture[..., 3]
    color, below, variance, covariance, is_viewed = _mean_view(collage, cutout)
    seen = is_viewed & ((alpha > 0) | grown(alpha > 0.15, growth))
    # It may look like what is mostly behind it, and yet hide whatever else passes there.
    hides = seen & (variance > collage.threshold**2 / 4) & (covariance < (alpha - 0.6) * variance)
    guess = matte((color - below) * seen[..., None], collage.threshold, hides)
    # A texel that shows nothing but what is behind it needs no proof of being clear.
    trust = GUESS_LEVELS**2 * np.where(guess > 0, 1, 4)
    alpha = alpha + (trust * (guess - alpha) - covariance) / (variance + trust)
    solved = premultiplied(color, below, alpha, collage.threshold)
    is_hidden = ~is_viewed & (texture[..., 3] > 0)
    cutout.texture = np.where(is_hidden[..., None], texture, solved * seen[..., None])
    cutout.trim()


def keep_to_one_ink(collage: Collage, cutout: Cutout) -> None:
    """If it is lettering or a shape of one colour, take out the fringe that the codec gave it."""
    alpha = cutout.texture[..., 3]
    color, below, _, _, is_viewed = _mean_view(collage, cutout)
    if (inked := is_viewed & (alpha > 0.3)).sum() < 8:
        return
    change = (color - below) @ LUMA_FIRST.T
    sizes = np.linalg.norm(change, axis=2)
    core = grown(alpha > 0.5, -2) & inked
    if core.sum() < 0.05 * inked.sum():
        core = inked & (sizes >= np.percentile(sizes[inked], 85))
    ink = np.median(color[core], axis=0)
    full = (ink - below) @ LUMA_FIRST.T
    pull = (GUESS_LEVELS / 2) ** 2
    shares = ((change * full).sum(axis=2) + pull * alpha) / ((full * full).sum(axis=2) + pull)
    shares = np.where(is_viewed, shares.clip(0, 1), alpha) * grown(alpha > 0, 1)
    misses = np.linalg.norm(change - shares[..., None] * full, axis=2)[inked]
    if np.percentile(misses, 95) < INK_MISS * sizes[inked].mean() and shares[core].mean() > 0.85:
        shares = ((shares - 0.06) / 0.88).clip(0, 1)[..., None]
        cutout.texture = (shares * [*ink.clip(0, 255), 1]).astype(np.float32)


def solve_ground(collage: Collage, gate: float) -> Array:
    """One step, from the pixels within `gate` of it. Returns where it is ever seen."""
    ground = collage.layers[0]
    sums = _gather(collage, ground, gate)
    ground.texture[..., :3] += sums[..., 5:8] / (sums[..., :1] + UNSEEN)
    np.clip(ground.texture, 0, 255, out=ground.texture)
    return sums[..., 0] > UNSEEN


def matte(change: Array, threshold: float, hides: Array | bool = False) -> Array:
    """Alpha from one picture: 1 inside, and at an edge the share of the strongest change nearby."""
    size = lengths(change)
    inked = (size > threshold) | hides
    count, holes, stats, _ = cv2.connectedComponentsWithStats(np.uint8(~inked), connectivity=4)
    # A letter's counter shows just what is behind it. A photograph only comes near by chance.
    deep = grown(~inked, -1)
    depths = np.bincount(holes[deep], minlength=count)
    is_near = np.bincount(holes[deep], size[deep], count) > 0.45 * threshold * depths
    inked |= (is_near & (stats[:, cv2.CC_STAT_AREA] < 0.1 * inked.sum()))[holes]
    solid = grown(grown(inked, -4), 3)
    strongest = cv2.dilate(size, np.ones((5, 5), np.uint8))
    shares = size / np.maximum(strongest, LEAST_INK) * (size > threshold / 2)
    return np.where(solid, np.float32(1), shares)


def premultiplied(color: Array, below: Array, alpha: Array, threshold: float) -> Array:
    """The texture that shows `color` over `below`, with more alpha where no colour could do so."""
    change = color - below
    room = np.where(change > 0, 255 - below, below)
    least = ((np.abs(change) - threshold / 4) / np.maximum(room, 1)).max(axis=2)
    alpha = np.maximum(alpha, least).clip(0, 1)
    alpha = np.where(alpha > 0.97, 1, alpha * (alpha > 0.03))[..., None]
    return np.dstack([(change + alpha * below).clip(0, 255 * alpha), alpha]).astype(np.float32)


def filled(picture: Array, known: Array) -> Array:
    """With the rest smoothly continued from the pixels that are known."""
    if known.all() or not known.any():
        return picture
    weights = known[..., None].astype(np.float32)
    levels = [np.dstack([picture[..., :3] * weights, weights])]
    while min(levels[-1].shape[:2]) > 1:
        levels.append(np.asarray(cv2.pyrDown(levels[-1])))
    total = levels.pop()
    for level in reversed(levels):
        total = level + 0.05 * cv2.resize(total, level.shape[1::-1])
    result = picture.copy()
    result[~known, :3] = (total[..., :3] / np.maximum(total[..., 3:], 1e-30))[~known]
    return result


def _mean_view(collage: Collage, cutout: Cutout) -> tuple[Array, Array, Array, Array, Array]:
    """By texel: the mean colour seen, the mean of what is below, the variance of that, its
    covariance with the residual, and whether there is any view."""
    sums, texture = _gather(collage, cutout, math.inf), cutout.texture
    means = sums / np.maximum(sums[..., :1], 1e-9)
    below, residual = means[..., 1:4], means[..., 5:8]
    variance = np.maximum(means[..., 4] - (below * below).sum(axis=2), 0)
    covariance = means[..., 8] - (below * residual).sum(axis=2)
    color = texture[..., :3] + (1 - texture[..., 3:]) * below + residual
    return color, below, variance, covariance, sums[..., 0] > UNSEEN


def _gather(collage: Collage, cutout: Cutout, gate: float) -> Array:
    sums = np.zeros((*cutout.texture.shape[:2], 9), np.float32)
    frames = [frame for frame in cutout.shown if frame in collage.frames]
    for frame in sorted({*spread(frames, MOST_VIEWS), *{cutout.key} & {*frames}}):
        pose = cutout.poses[frame]
        if not (box := cutout.box(pose).within(collage.whole)).is_empty:
            # A small view has lost the detail, and a large one has more pixels to a texel.
            importance = collage.lengths[frame] * math.exp(-2 * abs(pose[ZOOM]))
            window = collage.window(frame, box, cutout)
            # At the rim of what is in front, a residual is more likely to be that one's.
            weights = np.where(grown(window.through < 0.98, 1), RIM_WEIGHT, 1) * importance
            gather_texels(
                sums, window.target, window.below, window.through, cutout.texture,
                cutout.lookup(pose, box), pose[OPACITY], weights, gate,
            )  # fmt: skip
    return sums
