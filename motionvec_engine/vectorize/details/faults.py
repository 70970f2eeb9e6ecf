"""The small places where a video has a colour that a program's picture has nowhere near."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from motionvec_engine.jit import lanes
from motionvec_engine.jit.lanes import WIDTH, Lanes, most, where
from motionvec_engine.render.boxes import Box
from motionvec_engine.vectorize.compiled import Array, inner, leaf
from motionvec_engine.vectorize.details.ridges import RINGING
from motionvec_engine.vectorize.flats import PADDING, padded, ranges_of

LUMA_LEVELS, CHROMA_LEVELS = 8.0, 8.0
"""A pixel is at fault by as much as it stands out past these, and past the ringing there."""
SPREAD = 2
"""Pixels. A thing may reach this far past those at fault."""
LUMA_BLEED, CHROMA_BLEED = (1.0, 0.12, 0.0, 0.0), (1.0, 1.0, 0.5, 0.25)
"""The share of a neighbour that a blurred or compressed video may show, from 1 to 4 pixels away."""
BORDER = 3
"""Pixels at a picture's edge, where cropping and scaling leave lines."""
MARGIN = 3
"""Pixels round a fault, in which what it does to the picture still shows."""
PLAIN_LEVELS, ALONE_SHARE = 12, 0.5
"""The range of levels round a pixel that is on no edge, and the share of a fault on such pixels."""
DROPPED_SHARE = 0.85
"""With this share on such pixels, it is a thing that was dropped."""
MOST_PIXELS = 30_000
"""A fault with a larger box is no detail."""


class Fault(NamedTuple):
    box: Box
    zone: Array
    """The pixels of the box in which it may be mended."""
    levels: Array
    """By how much each is at fault."""

    def is_alone(self, rows: Array, share: float = ALONE_SHARE) -> bool:
        """Whether a picture is plain under this share of it. Then it is no part of an edge."""
        plain = ranges_of(crop_of(rows, self.box), 2 * SPREAD + 1) <= PLAIN_LEVELS
        return bool(self.levels[plain].sum() > share * self.levels.sum())

    def is_dropped(self, shown: Array) -> bool:
        """Whether the program has nothing at all there, so that it is no fringe of a codec's."""
        return self.is_alone(shown, DROPPED_SHARE)


def crop_of(rows: Array, box: Box) -> Array:
    return rows[box.top : box.bottom, box.left : box.right]


def fault_levels(picture: Array, shown: Array, from_rgb: Array, ghosts: bool = False) -> Array:
    """For each pixel of two RGB pictures, by how much the first has what the second lacks.

    With `ghosts`, also by how much the second has a luma that the first lacks.
    """
    height, width = picture.shape[:2]
    levels = np.zeros((height, width + WIDTH), np.uint8)
    axes = np.ascontiguousarray(from_rgb[:, :3], np.float32)
    _measure(padded(picture), padded(shown), axes, ghosts, levels)
    levels[:, max(width - BORDER, 0) :] = 0
    return levels[:, :width]


def find_faults(levels: Array, least: float) -> Iterator[Fault]:
    """Those whose levels add up to `least`, the worst first."""
    left, top, width, height = cv2.boundingRect(levels)
    frame, reach = Box(0, 0, *levels.shape[::-1]), SPREAD + MARGIN
    window = Box(left, top, left + width, top + height).grown(reach, reach).overlap(frame)
    if not window or cv2.sumElems(levels := levels[window.within(frame)])[0] < least:
        return
    pen = cv2.getStructuringElement(cv2.MORPH_RECT, (2 * SPREAD + 1,) * 2)
    count, zones, stats, _ = cv2.connectedComponentsWithStats(cv2.dilate(levels, pen))
    at = np.flatnonzero(levels)
    masses = np.bincount(zones.take(at), levels.take(at), count)
    for zone in np.argsort(-masses, kind="stable")[: np.count_nonzero(masses >= least)].tolist():
        x, y, width, height = (stats[zone, :4] + (window.left, window.top, 0, 0)).tolist()
        box = Box(x, y, x + width, y + height).grown(MARGIN, MARGIN).overlap(window)
        if box and width * height <= MOST_PIXELS:
            inside = zones[box.within(window)] == zone
            yield Fault(box, inside, levels[box.within(window)] * inside)


@leaf
def _measure(picture: Array, shown: Array, axes: Array, ghosts: bool, levels: Array) -> None:
    for y in range(BORDER, len(levels) - BORDER):
        for x in range(BORDER, levels.shape[1] - WIDTH - BORDER, WIDTH):
            at = 3 * ((y + PADDING) * picture.shape[1] + x + PADDING)
            true, ours = lanes.load_rgb(picture, at), lanes.load_rgb(shown, at)
            red, green, blue = true[0] - ours[0], true[1] - ours[1], true[2] - ours[2]
            is_off = abs(red) + abs(green) + abs(blue) > 2 * CHROMA_LEVELS
            if not lanes.is_any(is_off):
                continue
            luma = axes[0, 0] * red + axes[0, 1] * green + axes[0, 2] * blue
            sign, lack = where(luma > 0, 1, -1), where(is_off, abs(luma) - LUMA_LEVELS, 0)
            way = sign * axes[0, 0], sign * axes[0, 1], sign * axes[0, 2]
            worst = _beyond(shown, at, way, lack, LUMA_BLEED)
            if ghosts:
                worst = most(
                    worst, _beyond(picture, at, (-way[0], -way[1], -way[2]), lack, LUMA_BLEED)
                )
            a = axes[1, 0] * red + axes[1, 1] * green + axes[1, 2] * blue
            b = axes[2, 0] * red + axes[2, 1] * green + axes[2, 2] * blue
            tint = lanes.root(a * a + b * b) + 1e-6
            a, b, lack = a / tint, b / tint, where(is_off, tint - CHROMA_LEVELS, 0)
            way = (
                a * axes[1, 0] + b * axes[2, 0],
                a * axes[1, 1] + b * axes[2, 1],
                a * axes[1, 2] + b * axes[2, 2],
            )
            worst = most(worst, _beyond(shown, at, way, lack, CHROMA_BLEED))
            lanes.store(levels, y * levels.shape[1] + x, lanes.least(most(worst, 0), 255))


@inner
def _beyond(
    rows: Array, at: int, way: tuple[Lanes, ...], lack: Lanes, bleeds: tuple[float, ...]
) -> Lanes:
    """What is left of a `lack` along a `way` in RGB, after what bleeds from nearby, and ringing."""
    bled = span = lanes.spread(0)
    here, left = lanes.load_rgb(rows, at), lack
    for reach in range(1, len(bleeds) + 1):
        if not lanes.is_any(left >= 1):
            break
        for n in range(9):
            there = lanes.load_rgb(
                rows, at + 3 * reach * ((n // 3 - 1) * rows.shape[1] + n % 3 - 1)
            )
            red, green, blue = there[0] - here[0], there[1] - here[1], there[2] - here[2]
            bled = most(bled, bleeds[reach - 1] * (way[0] * red + way[1] * green + way[2] * blue))
            if reach <= SPREAD:
                span = most(most(span, abs(red)), most(abs(green), abs(blue)))
        left = lack - bled - RINGING * span
    return left
