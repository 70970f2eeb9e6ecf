"""The yellow and over-bright bands in a GIF that FFmpeg wrote with its fixed palette.

That palette's red and green stop at 252. On a background of 255, error diffusion builds up an error
that no palette colour can pay off, and spends it on the first shapes below and to the right. There
red and green stay at their highest until it is gone, and only the other channels can be believed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from motionvec_engine.program.appearance import Pixels

PALETTE_STEPS = np.array([36, 36, 85], np.uint8)
HIGHEST = 252
ALIKE = np.array([16, 16, 30])
"""Levels by which a flat colour strays near an edge, once its dither is gone."""
MOST_COLORS, FEWEST_PIXELS = 16, 40
ERROR_BY_COLUMN = 8
"""The most error that can reach a pixel for each column to its left. It drifts right, and out."""
_NEAR = np.ones((3, 3), np.uint8)
RGB = tuple[int, ...]


@dataclass(frozen=True)
class Smear:
    background: RGB
    colors: tuple[RGB, ...]
    """The flat colours that were seen smeared, and whole beside their smear."""

    def undo(self, stored: Pixels, clean: Pixels) -> Pixels:
        """`clean` is `stored` without its dither."""
        clean, stuck = clean.copy(), _stuck(stored, self.background)
        # First where the true colour shows, then where a whole shape is smeared.
        for touching in (True, False):
            for color in self.colors:
                _mend(clean, stuck, color, self.background, touching)
        return clean


def can_smear(rgb: Pixels) -> bool:
    """Whether it has the fixed palette, and not the ordered dither that repeats every 8 pixels."""
    speckled = rgb[8:, 1:] != rgb[8:, :-1]
    repeated = speckled & (rgb[8:, 1:] == rgb[:-8, 1:]) & (rgb[8:, :-1] == rgb[:-8, :-1])
    return not (rgb % PALETTE_STEPS).any() and repeated.sum() <= 0.5 * speckled.sum()


def find_smear(stored: Sequence[Pixels], clean: Sequence[Pixels]) -> Smear | None:
    flat = _flat_colors(clean)
    if not flat or max(flat[0][:2]) < HIGHEST:
        return None
    background, *others = flat
    # A smear is itself a flat colour, with more channels at their highest than the true one.
    others.sort(key=lambda color: sum(level >= HIGHEST - 2 for level in color[:2]))
    frames = [
        (rows.copy(), _stuck(raw, background)) for raw, rows in zip(stored, clean, strict=True)
    ]
    smeared = [
        color
        for color in others
        if sum(_mend(*frame, color, background, True) for frame in frames) >= FEWEST_PIXELS
    ]
    return Smear(background, tuple(smeared)) if smeared else None


def _flat_colors(frames: Sequence[Pixels]) -> list[RGB]:
    """The commonest first."""
    pixels = np.concatenate(
        [f[(cv2.morphologyEx(f, cv2.MORPH_GRADIENT, _NEAR) <= 2).all(axis=2)] for f in frames]
    ).astype(np.int32)
    pixels = pixels[:: len(pixels) // 200_000 + 1]
    colors: list[RGB] = []
    while len(pixels) and len(colors) < MOST_COLORS:
        cells = (pixels >> 3) @ [1 << 10, 1 << 5, 1]
        commonest = pixels[cells == np.bincount(cells).argmax()]
        if len(commonest) < FEWEST_PIXELS:
            break
        colors.append(tuple(np.median(commonest, axis=0).astype(int).tolist()))
        pixels = pixels[(np.abs(pixels - colors[-1]) > ALIKE).any(axis=1)]
    return colors


def _behind(rgb: Pixels, background: RGB) -> Pixels:
    return cv2.inRange(rgb, background - ALIKE, background + ALIKE)


def _stuck(stored: Pixels, background: RGB) -> np.ndarray:
    """For each pixel and channel, whether error may be holding it up."""
    stuck = np.zeros((3, *stored.shape[:2]), bool)
    drawn = (_behind(stored, background) == 0).view(np.uint8)
    for channel in (0, 1):
        if background[channel] >= HIGHEST:
            highest = (stored[..., channel] == HIGHEST).view(np.uint8)
            # Dither reaches the top too, but in dots.
            held = cv2.morphologyEx(highest, cv2.MORPH_OPEN, _NEAR)
            # The last of the error lifts one pixel more.
            stuck[channel] = held | cv2.dilate(held & drawn, _NEAR)
    return stuck


def _mend(clean: Pixels, stuck: np.ndarray, color: RGB, background: RGB, touching: bool) -> int:
    """Give `color` back to the places that would look so if smeared, and count their pixels."""
    low, high = (np.array(color) + sign * ALIKE for sign in (-1, 1))
    channels = cv2.split(clean)
    alike = np.array([(low[c] <= channels[c]) & (channels[c] <= high[c]) for c in range(3)])
    lifted = stuck & np.array([channels[c] > high[c] for c in range(3)])
    shape = (alike | lifted).all(axis=0)
    behind = _behind(clean, background)
    shape &= behind == 0
    smeared = shape & lifted.any(axis=0)
    body = cv2.erode((shape & ~smeared if touching else shape).view(np.uint8), _NEAR, iterations=2)
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(shape.view(np.uint8), connectivity=4)
    spent = (clean[smeared].astype(int) - color).max(axis=1)
    left, _, width, height, _ = boxes.T
    # A shape that truly has the brighter colour would take more error than there can be.
    budget = ERROR_BY_COLUMN * (left + width) * (width + height / 2)
    chosen = np.bincount(labels[smeared], spent, count) <= budget
    chosen &= np.bincount(labels[body > 0], minlength=count) > 0
    chosen[0] = False
    inside = chosen[labels]
    smeared = _from_outside(smeared & inside, behind, inside & ~smeared)
    near, edge = _around(smeared, 2), _around(behind, 2) & _around(inside, 2)
    rim = (near | edge) & stuck.any(axis=0) & ~inside & (behind == 0)
    clean[rim] = _edge_colors(clean[rim], _around(behind, 1)[rim], color, background)
    clean[inside & near] = color
    stuck[:, rim | inside] = False
    return int(np.count_nonzero(smeared))


def _edge_colors(seen: Pixels, outermost: np.ndarray, color: RGB, background: RGB) -> Pixels:
    """Mixes with the background, in the share that the channels with no error give."""
    behind = np.array(background)
    free = np.append(behind[:2] < HIGHEST, True)
    span, offset = np.array(color) - behind, seen - behind
    share = np.clip(offset @ (span * free) / ((span**2) @ free + 1), 0, 1)[:, None]
    # Error only lifts, so the other channels give a least share.
    least = np.where(~free & (span < -ALIKE), offset / np.minimum(span, -1), 0)
    share = np.clip(np.maximum(share, least.max(axis=1, keepdims=True)), 0, 1)
    fits = (np.abs(offset - share * span) * free <= PALETTE_STEPS * 0.9).all(axis=1, keepdims=True)
    # Further in, what looks like a mix is a dot of dither.
    share[~outermost] = 1
    return np.where(fits, np.rint(behind + share * span), seen).astype(np.uint8)


def _around(mask: np.ndarray, pixels: int) -> np.ndarray:
    return cv2.dilate(mask.view(np.uint8), _NEAR, iterations=pixels) > 0


def _from_outside(smeared: np.ndarray, behind: Pixels, whole: np.ndarray) -> np.ndarray:
    """Error comes from the background, so a smear borders it. A band within the art is drawn."""
    count, labels = cv2.connectedComponents(smeared.view(np.uint8))
    outer, inner = (
        np.bincount(labels[_around(beside, 2)], minlength=count) for beside in (behind, whole)
    )
    return smeared & (4 * outer > inner)[labels]
