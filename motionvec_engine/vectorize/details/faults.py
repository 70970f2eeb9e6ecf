"""The small places where a video has a colour that a program's picture has nowhere near."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from motionvec_engine.render.boxes import Box
from motionvec_engine.vectorize.compiled import Array, inner, leaf
from motionvec_engine.vectorize.details.ridges import RINGING
from motionvec_engine.vectorize.flats import ranges_of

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
    levels = np.zeros(picture.shape[:2], np.uint8)
    axes = np.ascontiguousarray(from_rgb[:, :3], np.float32)
    _measure(np.ascontiguousarray(picture), np.ascontiguousarray(shown), axes, ghosts, levels)
    return levels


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
    for y in range(BORDER, levels.shape[0] - BORDER):
        for x in range(BORDER, levels.shape[1] - BORDER):
            red = np.float32(picture[y, x, 0]) - np.float32(shown[y, x, 0])
            green = np.float32(picture[y, x, 1]) - np.float32(shown[y, x, 1])
            blue = np.float32(picture[y, x, 2]) - np.float32(shown[y, x, 2])
            if abs(red) + abs(green) + abs(blue) <= 2 * CHROMA_LEVELS:
                continue
            luma = axes[0, 0] * red + axes[0, 1] * green + axes[0, 2] * blue
            first = axes[1, 0] * red + axes[1, 1] * green + axes[1, 2] * blue
            second = axes[2, 0] * red + axes[2, 1] * green + axes[2, 2] * blue
            tint, most = math.sqrt(first * first + second * second), 0.0
            if abs(luma) > LUMA_LEVELS:
                sign = 1.0 if luma > 0 else -1.0
                way = sign * axes[0, 0], sign * axes[0, 1], sign * axes[0, 2]
                lack = abs(luma) - LUMA_LEVELS
                most = _beyond(shown, x, y, way, lack, LUMA_BLEED)
                if ghosts:
                    way = -way[0], -way[1], -way[2]
                    most = max(most, _beyond(picture, x, y, way, lack, LUMA_BLEED))
            if tint > CHROMA_LEVELS:
                a, b = float(first / tint), float(second / tint)
                way = (
                    a * axes[1, 0] + b * axes[2, 0],
                    a * axes[1, 1] + b * axes[2, 1],
                    a * axes[1, 2] + b * axes[2, 2],
                )
                most = max(most, _beyond(shown, x, y, way, tint - CHROMA_LEVELS, CHROMA_BLEED))
            levels[y, x] = min(max(most, 0.0), 255.0)


@inner
def _beyond(
    shown: Array, x: int, y: int, way: tuple[float, ...], lack: float, bleeds: tuple[float, ...]
) -> float:
    """What is left of a `lack` along a `way` in RGB, after what bleeds from nearby, and ringing."""
    bled = span = 0.0
    for reach in range(1, len(bleeds) + 1):
        for n in range(9):
            v = min(max(y + reach * (n // 3 - 1), 0), shown.shape[0] - 1)
            u = min(max(x + reach * (n % 3 - 1), 0), shown.shape[1] - 1)
            along = 0.0
            for k in range(3):
                step = float(shown[v, u, k]) - float(shown[y, x, k])
                along, span = along + way[k] * step, max(span, abs(step) * (reach <= SPREAD))
            bled = max(bled, bleeds[reach - 1] * along)
        if bled + RINGING * span >= lack:
            break
    return lack - bled - RINGING * span
