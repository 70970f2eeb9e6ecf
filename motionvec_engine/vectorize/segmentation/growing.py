"""From the flat interiors of regions to a label for every pixel.

A pixel on a steep slope of luma is a mix of the colours on either side, and starts no region. Any
other is pure: it joins a neighbour of its colour or starts a region, so thin lines and dots count.
"""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.compiled import Array, as_int, inner, kernel, leaf, norm
from motionvec_engine.vectorize.segmentation.paints import COLORS, STOPS, color_at

MIXED, PURE, RIDGE = range(3)
SAME_LEVELS = 6.5
"""How far a pixel may be from its region's colour, where the picture around it is calm."""
RINGING, BLEED = 0.06, 0.6
"""What it may be off by besides, as shares of the range of luma and of chroma around it."""
LEAST_COVERAGE = 0.33
"""The share of a pixel that a line thinner than a pixel must cover, to go on through it."""

_DX, _DY = np.array([1, 0, 1, 1, -1, 0, -1, -1]), np.array([0, 1, 1, -1, 0, -1, -1, 1])


@kernel
def classify(picture: Array, labels: Array, kinds: Array, flanks: Array) -> Array:
    """Fill in each unlabelled pixel's kind, and the luma beside a ridge. Returns those pixels."""
    height, width = labels.shape
    found, count = np.empty(height * width, np.int32), 0
    for y in range(height):
        for x in range(width):
            if labels[y, x]:
                continue
            found[count] = y * width + x
            count += 1
            here, most, way, ahead, behind = float(picture[y, x, 0]), -1.0, 0, 0.0, 0.0
            for k in range(4):
                a = _luma(picture, x + _DX[k], y + _DY[k]) - here
                b = _luma(picture, x - _DX[k], y - _DY[k]) - here
                change = (abs(a) + abs(b)) * (1.0 if k < 2 else 0.72)
                if change > most:
                    most, way, ahead, behind = change, k, a, b
            least = 2.0 + 0.07 * (abs(ahead) + abs(behind))
            if ahead * behind < 0 and min(abs(ahead), abs(behind)) > least:
                kinds[y, x] = MIXED
                continue
            a = _luma(picture, x + 2 * _DX[way], y + 2 * _DY[way]) - here
            b = _luma(picture, x - 2 * _DX[way], y - 2 * _DY[way]) - here
            a, b = a if abs(a) > abs(ahead) else ahead, b if abs(b) > abs(behind) else behind
            ridge = a * b > 0 and min(abs(a), abs(b)) > SAME_LEVELS
            kinds[y, x] = RIDGE if ridge else PURE
            flanks[y, x] = here + (a if abs(a) < abs(b) else b) if ridge else here
    return found[:count]


@inner
def place_of(pixel: int, width: int) -> tuple[int, int]:
    """Its row and column. Dividing without signs is several times quicker."""
    y = as_int(np.uint32(pixel) // np.uint32(width))
    return y, pixel - y * width


@inner
def _luma(picture: Array, x: int, y: int) -> float:
    return float(picture[min(max(y, 0), len(picture) - 1), min(max(x, 0), picture.shape[1] - 1), 0])


@kernel
def grow(
    picture: Array,
    ranges: Array,
    kinds: Array,
    flanks: Array,
    labels: Array,
    paints: Array,
    count: int,
    seeds: Array,
) -> int:
    """Label the pure pixels `seeds`, the likeliest first. Returns the new number of regions."""
    height, width = labels.shape
    queue = np.empty(2 * len(seeds) + 16, np.int32)
    waiting = np.zeros((height, width), np.bool_)
    # Three ever looser rounds from the regions that there are, then one from each new region.
    for turn in range(3 + len(seeds)):
        head, tail, limit = 0, 0, min(0.35 * (turn + 1), 1.0)
        if turn < 3:
            for pixel in seeds:
                y, x = place_of(pixel, width)
                if not labels[y, x]:
                    queue[tail], waiting[y, x] = pixel, True
                    tail += 1
        else:
            y, x = place_of(seeds[turn - 3], width)
            if labels[y, x] or count == len(paints):
                continue
            for k in range(3 * STOPS):
                paints[count, COLORS + k] = picture[y, x, k % 3]
            labels[y, x], queue[0], tail = count, seeds[turn - 3], 1
            count += 1
        while head != tail:
            y, x = place_of(queue[head], width)
            head, waiting[y, x] = head + 1 if head + 1 < len(queue) else 0, False
            best, least, tried = labels[y, x], limit, 0
            for k in range(0 if best else 8):
                v, u = y + _DY[k], x + _DX[k]
                if not (0 <= v < height and 0 <= u < width and 0 != labels[v, u] != tried):
                    continue
                tried = labels[v, u]
                luma, blue, red = color_at(paints, tried, x + 0.5, y + 0.5)
                off = abs(picture[y, x, 0] - luma) / (SAME_LEVELS + RINGING * ranges[y, x, 0])
                if kinds[y, x] == RIDGE:
                    coverage = (picture[y, x, 0] - flanks[y, x]) / (luma - flanks[y, x] + 1e-6)
                    if 0 < coverage < 1:
                        off = min(off, 0.7 + 0.3 * (1 - coverage) / (1 - LEAST_COVERAGE))
                if off > least:
                    continue
                bleed = SAME_LEVELS + BLEED * norm(float(ranges[y, x, 1]), float(ranges[y, x, 2]))
                tint = norm(picture[y, x, 1] - blue, picture[y, x, 2] - red) / bleed
                cost = max(off, tint) + 0.05 * min(off, tint)
                if cost <= least:
                    best, least = tried, cost
            labels[y, x] = best
            for k in range(8 if best else 0):
                v, u = y + _DY[k], x + _DX[k]
                if 0 <= v < height and 0 <= u < width and kinds[v, u] != MIXED:  # noqa: SIM102
                    if not (labels[v, u] or waiting[v, u]):
                        queue[tail], waiting[v, u] = v * width + u, True
                        tail = tail + 1 if tail + 1 < len(queue) else 0
    return count


@leaf
def share_out(picture: Array, kinds: Array, labels: Array, paints: Array, pixels: Array) -> None:
    """Give each mixed pixel to the nearer in colour of the regions up and down its slope."""
    height, width = labels.shape
    for pixel in pixels:
        y, x = place_of(pixel, width)
        if labels[y, x]:
            continue
        best, least = 1, 1e18
        for sign in (1.0, -1.0):
            v, u = y, x
            for _ in range(64):
                way, steepest = -1, 0.0
                for k in range(8):
                    if 0 <= v + _DY[k] < height and 0 <= u + _DX[k] < width:
                        rise = float(picture[v + _DY[k], u + _DX[k], 0]) - float(picture[v, u, 0])
                        rise *= sign * (1.0 if k % 4 < 2 else 0.72)
                        if rise > steepest:
                            way, steepest = k, rise
                if way < 0:
                    break
                v, u = v + _DY[way], u + _DX[way]
                if kinds[v, u] != MIXED:
                    break
            if labels[v, u]:
                luma, blue, red = color_at(paints, labels[v, u], x + 0.5, y + 0.5)
                tint = (picture[y, x, 1] - blue) ** 2 + (picture[y, x, 2] - red) ** 2
                cost = (picture[y, x, 0] - luma) ** 2 + 0.05 * tint
                if cost < least:
                    best, least = labels[v, u], cost
        labels[y, x] = best
