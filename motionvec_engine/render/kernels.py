"""The compiled loops, over edges and pixels. Canvases are float32 premultiplied RGBA, 0 to 1.

They take their arrays ready made, since allocating is most of what numba is slow to compile.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.jit import inner, kernel, lanes

Array = NDArray[Any]

# Scan lines in a row of pixels. Along each the coverage is exact, so an edge lands within 1/64
# of a pixel. Unlike summed areas, scan lines get overlapping contours right.
_LINES = 32
# Less coverage than this is the dust of adding and subtracting, and not part of a shape.
_DUST = 1e-5

_compiled = kernel


_MOST_STEPS = 256
# How far along a curve its extra first step goes, so that caps and joins see the true tangent.
_TANGENT_STEP = 1e-4
SMOOTH, NODE, SEAM = 0, 1, 2
"""Where an edge starts: within a curve, on a node, or on the last node, going back to the first."""


@_compiled
def flatten(
    points: Array, ends: Array, tolerance: float, tangents: bool, edges: Array, kinds: Array
) -> int:
    """Write chains of cubics as rows of x0, y0, x1, y1, as far as there is room. Returns how many.

    Chain n is `points[ends[n - 1]:ends[n]]`. Its last edge is always a seam.
    """
    count = first = 0
    for chain in range(len(ends)):
        x, y = points[first, 0], points[first, 1]
        for n in range(first, ends[chain] - 3, 3):
            x0, x1, x2, x3 = points[n, 0], points[n + 1, 0], points[n + 2, 0], points[n + 3, 0]
            y0, y1, y2, y3 = points[n, 1], points[n + 1, 1], points[n + 2, 1], points[n + 3, 1]
            steps = 1
            if x0 != x1 or y0 != y1 or x2 != x3 or y2 != y3:
                # Wang's bound on the number of equal steps.
                bend = math.hypot(x0 - 2 * x1 + x2, y0 - 2 * y1 + y2)
                other = math.hypot(x1 - 2 * x2 + x3, y1 - 2 * y2 + y3)
                needed = math.sqrt(0.75 * (bend if bend > other else other) / tolerance)
                steps = int(needed) + 1 if needed < _MOST_STEPS else _MOST_STEPS
            extra = 1 if tangents and steps > 1 else 0
            for step in range(1 - extra, steps + extra + 1):
                s = step / steps
                if step == 0:
                    s = _TANGENT_STEP
                elif step >= steps:
                    s = 1 - _TANGENT_STEP * (steps + extra - step)
                r = 1 - s
                next_x = r * r * (r * x0 + 3 * s * x1) + s * s * (3 * r * x2 + s * x3)
                next_y = r * r * (r * y0 + 3 * s * y1) + s * s * (3 * r * y2 + s * y3)
                if count < len(kinds):
                    edges[count, 0], edges[count, 1] = x, y
                    edges[count, 2], edges[count, 3] = next_x, next_y
                    kinds[count] = NODE if step == 1 - extra else SMOOTH
                count += 1
                x, y = next_x, next_y
        if count < len(kinds):
            edges[count, 0], edges[count, 1] = x, y
            edges[count, 2], edges[count, 3] = points[first, 0], points[first, 1]
            kinds[count] = SEAM
        count += 1
        first = ends[chain]
    return count


@_compiled
def place(
    edges: Array, placed: Array, a: float, b: float, c: float, d: float, e: float, f: float
) -> tuple[float, float, float, float]:
    """Transform closed polygons. Returns their bounds, which a point not finite makes so too."""
    left = top = math.inf
    right = bottom = -math.inf
    spoiled = 0.0
    for n in range(len(edges)):
        for end in range(0, 4, 2):
            x = placed[n, end] = a * edges[n, end] + c * edges[n, end + 1] + e
            y = placed[n, end + 1] = b * edges[n, end] + d * edges[n, end + 1] + f
            left, right = x if x < left else left, x if x > right else right
            top, bottom = y if y < top else top, y if y > bottom else bottom
            spoiled += 0 * (x + y)
    return left + spoiled, top, right, bottom


def coverage(edges: Array, even_odd: bool, left: int, top: int, width: int, height: int) -> Array:
    """The share of each pixel of a box that is inside closed polygons."""
    mask = np.empty((height, width), np.float32)
    starts = np.full(height * _LINES, -1, np.int64)
    whole, real = np.empty((len(edges), 4), np.int64), np.empty((len(edges), 3))
    _scan(edges, even_odd, left, top, mask, starts, whole, real, np.zeros(width + 2))
    return mask


# The columns of `whole` and `real`. `_ACTIVE` and `_PLACE` are of the edges that cross this line,
# from left to right. The rest are of each edge: `_NEXT` is another that starts on its line.
_NEXT, _END, _TURN, _ACTIVE = range(4)
_ORIGIN, _SLOPE, _PLACE = range(3)


@_compiled
def _scan(
    edges: Array,
    even_odd: bool,
    left: int,
    top: int,
    mask: Array,
    starts: Array,
    whole: Array,
    real: Array,
    changes: Array,
) -> None:
    height, width = mask.shape
    for edge in range(len(edges)):
        # In lines, of which line n lies at n.
        y0, y1 = (edges[edge, 1] - top) * _LINES - 0.5, (edges[edge, 3] - top) * _LINES - 0.5
        low, high = y0 if y0 < y1 else y1, y1 if y0 < y1 else y0
        if high > 0 and low < len(starts):
            first = math.ceil(low) if low > 0 else 0
            end = math.ceil(high) if high < len(starts) else len(starts)
            if first < end:
                real[edge, _SLOPE] = (edges[edge, 2] - edges[edge, 0]) / (y1 - y0)
                real[edge, _ORIGIN] = edges[edge, 0] - left - y0 * real[edge, _SLOPE]
                whole[edge, _END], whole[edge, _TURN] = end, 1 if y1 > y0 else -1
                whole[edge, _NEXT], starts[first] = starts[first], edge
    count = 0
    for row in range(height):
        line = row * _LINES
        while line < (row + 1) * _LINES:
            edge, added = starts[line], 0
            while edge >= 0:
                whole[count + added, _ACTIVE] = edge
                edge, added = whole[edge, _NEXT], added + 1
            before, count = count + added, 0
            for index in range(before):
                edge = whole[index, _ACTIVE]
                if whole[edge, _END] > line:
                    x = real[edge, _ORIGIN] + real[edge, _SLOPE] * line
                    real[count, _PLACE] = (x if x < width else width) if x > 0 else 0.0
                    whole[count, _ACTIVE] = edge
                    count += 1
            # Shell's sort. Only newcomers are far out of order, so mostly one pass does.
            gap = 1
            while gap * 9 < added:
                gap = 3 * gap + 1
            while gap:
                for index in range(gap, count):
                    x, edge, slot = real[index, _PLACE], whole[index, _ACTIVE], index
                    while slot >= gap and real[slot - gap, _PLACE] > x:
                        real[slot, _PLACE] = real[slot - gap, _PLACE]
                        whole[slot, _ACTIVE] = whole[slot - gap, _ACTIVE]
                        slot -= gap
                    real[slot, _PLACE], whole[slot, _ACTIVE] = x, edge
                gap //= 3
            # Lines are taken together for as long as no edge starts, ends or passes another.
            end, previous = line + 1, 0.0
            while end < (row + 1) * _LINES and starts[end] < 0:
                end += 1
            for index in range(count):
                end = min(end, whole[whole[index, _ACTIVE], _END])
            index = 0
            while index < count and end > line + 1:
                edge = whole[index, _ACTIVE]
                x = real[edge, _ORIGIN] + real[edge, _SLOPE] * (end - 1)
                x = (x if x < width else width) if x > 0 else 0.0
                if index and x < previous:
                    end, index = (line + end) // 2, 0
                else:
                    previous, index = x, index + 1
            winding, inside = 0, False
            for index in range(count):
                edge = whole[index, _ACTIVE]
                winding += whole[edge, _TURN]
                if inside != (winding & 1 != 0 if even_odd else winding != 0):
                    inside = not inside
                    x = real[edge, _ORIGIN] + real[edge, _SLOPE] * line
                    _cross(changes, x, real[edge, _SLOPE], end - line, 1.0 if inside else -1.0)
            line = end
        total = share = 0.0
        for column in range(width):
            if changes[column]:
                total += changes[column]
                changes[column] = 0
                share = 0.0 if total < _DUST else 1.0 if total > 1 - _DUST else total
            mask[row, column] = share


@inner
def _cross(changes: Array, first: float, slope: float, lines: int, sign: float) -> None:
    """Add where an edge crosses some lines: all at once, if that is within one column."""
    width, last = len(changes) - 2.0, first + slope * (lines - 1)
    low, high = (first, last) if first < last else (last, first)
    if high <= 0 or low >= width or (low >= 0 and high < width and int(low) == int(high)):
        first, sign, lines = (first + last) / 2, sign * lines, 1
    for line in range(lines):
        x = first + slope * line
        x = (x if x < width else width) if x > 0 else 0.0
        column = np.uint64(x)
        changes[column] += sign / _LINES * (column + 1 - x)
        changes[column + np.uint64(1)] += sign / _LINES * (x - column)


@_compiled
def paint_color(canvas: Array, left: int, top: int, mask: Array, color: Array) -> None:
    """Lay a premultiplied colour over the canvas, through a mask whose corner is (left, top)."""
    counts = lanes.counting(0)
    colors = lanes.take(color, counts - 4 * lanes.floor(counts / 4), 0)
    for row in range(mask.shape[0]):
        for first in range(0, mask.shape[1], lanes.WIDTH):
            end = min(first + lanes.WIDTH, mask.shape[1])
            if end - first == lanes.WIDTH:
                shares = lanes.load(mask, row * mask.shape[1] + first)
                if not lanes.is_any(shares > 0):
                    continue
                if not lanes.is_any(shares < 1):
                    at = 4 * ((top + row) * canvas.shape[1] + left + first)
                    for n in range(at, at + 4 * lanes.WIDTH, lanes.WIDTH):
                        lanes.store(canvas, n, lanes.load(canvas, n) * (1 - color[3]) + colors)
                    continue
            for column in range(first, end):
                share = mask[row, column]
                keep = np.float32(1) - share * color[3]
                for channel in range(4):
                    under = canvas[top + row, left + column, channel]
                    canvas[top + row, left + column, channel] = (
                        under * keep + share * color[channel]
                    )


@_compiled
def paint_texture(
    canvas: Array,
    left: int,
    top: int,
    mask: Array,
    texture: Array,
    lookup: Array,
    radial: bool,
    focus: float,
    opacity: float,
) -> None:
    """Likewise for 8-bit premultiplied texels, read bilinearly with the edges drawn out.

    `lookup` is the 2×3 matrix from the mask's coordinates to the texture's. With `radial`, the
    distance from the texture's origin picks a texel of its first row, and the circles crowd
    as those of a gradient whose focus lies `focus` of its radius along the x axis.
    """
    last_row, last_column = texture.shape[0] - 1, texture.shape[1] - 1
    for row in range(mask.shape[0]):
        for column in range(mask.shape[1]):
            if mask[row, column] == 0:
                continue
            u = lookup[0, 0] * (column + 0.5) + lookup[0, 1] * (row + 0.5) + lookup[0, 2]
            v = lookup[1, 0] * (column + 0.5) + lookup[1, 1] * (row + 0.5) + lookup[1, 2]
            if radial:
                lean, room = u * focus, 1 - focus * focus
                u, v = (lean + math.sqrt(lean * lean + (u * u + v * v) * room)) / room, 0.0
            # Written so that a NaN, from a transform that is all but flat, lands on a texel too.
            u = min(u - 0.5, last_column) if u > 0.5 else 0.0
            v = min(v - 0.5, last_row) if v > 0.5 else 0.0
            x0, y0 = int(u), int(v)
            x1, y1 = min(x0 + 1, last_column), min(y0 + 1, last_row)
            share = mask[row, column] * opacity / 255
            lower = (v - y0) * share
            upper = share - lower
            b, d = upper * (u - x0), lower * (u - x0)
            a, c = upper - b, lower - d
            keep = 1.0
            for channel in range(3, -1, -1):
                over = a * texture[y0, x0, channel] + b * texture[y0, x1, channel]
                over += c * texture[y1, x0, channel] + d * texture[y1, x1, channel]
                if channel == 3:
                    if over == 0:
                        break
                    keep = 1 - over
                under = canvas[top + row, left + column, channel]
                canvas[top + row, left + column, channel] = under * keep + over


@_compiled
def paint_layer(canvas: Array, left: int, top: int, layer: Array, mask: Array) -> None:
    """Likewise for another canvas."""
    for row in range(mask.shape[0]):
        for column in range(mask.shape[1]):
            share = mask[row, column]
            if share * layer[row, column, 3] > 0:
                keep = np.float32(1) - share * layer[row, column, 3]
                for channel in range(4):
                    under = canvas[top + row, left + column, channel]
                    canvas[top + row, left + column, channel] = (
                        under * keep + share * layer[row, column, channel]
                    )


@_compiled
def store_straight(canvas: Array, picture: Array, left: int, top: int) -> None:
    """Write the canvas into 8-bit straight RGBA rows, with its corner at (left, top)."""
    counts, step = lanes.counting(0), lanes.WIDTH // 4
    is_alpha = counts - 4 * lanes.floor(counts / 4) == 3
    for row in range(canvas.shape[0]):
        for first in range(0, canvas.shape[1], step):
            if first + step <= canvas.shape[1]:
                levels = lanes.load(canvas, 4 * (row * canvas.shape[1] + first))
                if not lanes.is_any(is_alpha & ~(levels == 1)):
                    at = 4 * ((top + row) * picture.shape[1] + left + first)
                    lanes.store(picture, at, lanes.least(levels * 255 + 0.5, 255))
                    continue
            for column in range(first, min(first + step, canvas.shape[1])):
                alpha = canvas[row, column, 3]
                level = min(int(alpha * np.float32(255) + np.float32(0.5)), 255)
                gain = np.float32(255) / alpha if level else np.float32(0)
                for channel in range(3):
                    value = int(canvas[row, column, channel] * gain + np.float32(0.5))
                    picture[top + row, left + column, channel] = min(value, 255)
                picture[top + row, left + column, 3] = level
