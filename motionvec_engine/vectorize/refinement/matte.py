"""Colour and alpha from the mean view: soft edges, with no halo of what lay behind."""

import math

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array, inner, kernel
from motionvec_engine.vectorize.refinement.sprite import Sprite
from motionvec_engine.vectorize.refinement.views import (
    COLOR_WEIGHT,
    MEMBER,
    MEMBER_WEIGHT,
    SEEN,
    UNDER,
    Views,
)

# RGB levels. With less contrast than this, the labels give the alpha.
MIN_CONTRAST = 18.0
# RGB levels. An inside that varies more is a picture, whose rim may have colours of its own.
PATTERN_SPREAD = 7.0
# Alpha this near to 0 or 1 is codec noise.
ALPHA_NOISE = 0.03


def solve_matte(views: Views, assumed: Array, color: Array, band: int) -> Sprite:
    """`assumed` flags the never-seen pixels that are taken to be inside. Edges are `band` wide."""
    sums = views.sums
    known, has_color = sums[..., MEMBER_WEIGHT] > 0, sums[..., COLOR_WEIGHT] > 0
    member = sums[..., MEMBER] / np.maximum(sums[..., MEMBER_WEIGHT], 1e-12)
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * band + 1, 2 * band + 1))
    inside = np.where(known, member > 0.5, assumed).view(np.uint8)
    # Going a little way under whatever always covers it leaves no seam there.
    inside = inside | (cv2.dilate(inside, disc) & ~known)
    member = np.where(known, member, inside).astype(np.float32)
    weight = np.maximum(sums[..., COLOR_WEIGHT, None], 1e-12)
    seen, under = sums[..., SEEN] / weight, sums[..., UNDER] / weight
    core = cv2.erode(inside, disc) & has_color
    if core.sum() > max(4, 0.03 * inside.sum()):
        # Further in than the codec rings.
        deep = cv2.erode(core, disc)
        patterned = math.hypot(*cv2.meanStdDev(seen, mask=deep)[1].flat) > PATTERN_SPREAD
        own = _spread(seen, core)
    else:
        # Thin strokes have no pure pixel; those furthest from what is under them come nearest.
        where = (inside > 0) & has_color
        contrast = np.linalg.norm(seen[where] - under[where], axis=1)
        if len(contrast):
            color = seen[where][contrast >= np.percentile(contrast, 85)].mean(axis=0)
        core, patterned, own = core * 0, False, np.full_like(seen, color)
    near = cv2.dilate(inside, disc)
    pixels = _unmix(seen, under, own, member, has_color, core, near, patterned)
    if views.alpha is not None:
        _apply_clip_alpha(pixels, views.alpha / weight[..., 0], seen, under, has_color)
    pixels[[0, -1], :, 3] = pixels[:, [0, -1], 3] = 0
    return Sprite(pixels)


def _apply_clip_alpha(pixels: Array, alpha: Array, seen: Array, under: Array, known: Array) -> None:
    """Where the clip itself is translucent, take out the key colour that showed through."""
    thinner = known & (alpha < 0.9 * pixels[..., 3] / 255) & (pixels[..., 3] > 0)
    share = np.maximum(alpha[thinner, None], ALPHA_NOISE)
    colors = under[thinner] + (seen[thinner] - under[thinner]) / share
    pixels[thinner] = np.rint(np.hstack([colors, 255 * share])).clip(0, 255)


def _spread(seen: Array, core: Array) -> Array:
    """For every pixel, the smoothed colour of the nearest core pixel."""
    share = cv2.blur(core.astype(np.float32), (5, 5))
    smooth = cv2.blur(seen * core[..., None], (5, 5))
    _, index = cv2.distanceTransformWithLabels(
        1 - core, cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    solid = core > 0
    return (smooth[solid] / share[solid, None]).take(index - 1, axis=0)


@kernel
def _unmix(
    seen: Array, under: Array, own: Array, member: Array,
    has_color: Array, core: Array, near: Array, patterned: bool,
) -> Array:  # fmt: skip
    """Solve seen = alpha · colour + (1 − alpha) · under, given a guess at the colour."""
    pixels, color = np.zeros((*core.shape, 4), np.uint8), np.empty(3)
    for y in range(core.shape[0]):
        for x in range(core.shape[1]):
            alpha = member[y, x] * near[y, x]
            for c in range(3):
                color[c] = seen[y, x, c] if core[y, x] else own[y, x, c]
            if core[y, x]:
                alpha = 1.0
            elif near[y, x] and has_color[y, x]:
                alpha = _edge_pixel(seen[y, x], under[y, x], color, alpha, patterned)
            for c in range(3):
                pixels[y, x, c] = min(max(color[c] + 0.5, 0), 255)
            pixels[y, x, 3] = alpha * 255 + 0.5
    return pixels


@inner
def _edge_pixel(seen: Array, under: Array, color: Array, member: float, patterned: bool) -> float:
    """The alpha of one pixel. Corrects `color` where the guess cannot explain what was seen."""
    product = power = shown = luma_shown = luma_full = 0.0
    for c, share in enumerate((0.3, 0.59, 0.11)):
        part, full = seen[c] - under[c], color[c] - under[c]
        product, power, shown = product + part * full, power + full * full, shown + part * part
        luma_shown, luma_full = luma_shown + share * part, luma_full + share * full
    alpha = member
    if power > MIN_CONTRAST**2:
        alpha = (product + 12 * luma_shown * luma_full) / (power + 12 * luma_full * luma_full)
        alpha = min(max((alpha - ALPHA_NOISE) / (1 - 2 * ALPHA_NOISE), 0.0), 1.0)
    error = math.sqrt(max(shown - 2 * alpha * product + alpha * alpha * power, 0.0))
    foreign = member > 0.5 and error > 25 + 0.3 * math.sqrt(power)
    if foreign or (patterned and error > 6):
        alpha = max(alpha, member if foreign else 0.02)
        for c in range(3):
            # The least alpha at which a real colour gives what was seen, as for a drop shadow.
            # A channel with little room to move would turn chroma bleed into a pale halo.
            room = 255 - under[c] if seen[c] > under[c] else under[c]
            if room > 100:
                alpha = max(alpha, abs(seen[c] - under[c]) / room)
        for c in range(3):
            exact = under[c] + (seen[c] - under[c]) / alpha
            # Only darkening is trusted at a faint edge, for the same reason.
            color[c] = exact if foreign else min(exact, color[c] + 255 * alpha * alpha + 20)
    return alpha
