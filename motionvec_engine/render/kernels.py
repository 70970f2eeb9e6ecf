"""The loops over pixels. Canvases are float32 rows of premultiplied RGBA, from 0 to 1."""

import math
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from motionvec_engine.jit import kernel

Array = NDArray[Any]

# Scan lines in a row of pixels. Along each the coverage is exact, so an edge lands within 1/64
# of a pixel. Unlike summed areas, scan lines get overlapping contours right.
_LINES = 32
# Less coverage than this is the dust of adding and subtracting, and not part of a shape.
_DUST = 1e-5

_compiled = kernel


@_compiled
def coverage(edges: Array, even_odd: bool, width: int, height: int) -> Array:
    """The share of each pixel inside closed polygons, given as rows of x0, y0, x1, y1."""
    mask = np.empty((height, width), np.float32)
    active = np.empty(len(edges), np.int64)
    places, turns = np.empty(len(edges), np.float64), np.empty(len(edges), np.int64)
    changes = np.zeros(width + 2, np.float64)
    for row in range(height):
        count = 0
        for edge in range(len(edges)):
            y0, y1 = edges[edge, 1], edges[edge, 3]
            if y0 != y1 and min(y0, y1) < row + 1 and max(y0, y1) > row:
                active[count] = edge
                count += 1
        for line in range(_LINES if count else 0):
            y, crossings = row + (line + 0.5) / _LINES, 0
            for index in range(count):
                edge = active[index]
                x0, y0, x1, y1 = edges[edge, 0], edges[edge, 1], edges[edge, 2], edges[edge, 3]
                if (y0 <= y) != (y1 <= y):
                    x = x0 + (x1 - x0) * (y - y0) / (y1 - y0)
                    places[crossings] = min(x, width) if x > 0 else 0.0
                    turns[crossings] = 1 if y1 > y0 else -1
                    crossings += 1
            _sort_together(places, turns, crossings)
            winding, inside = 0, False
            for index in range(crossings):
                winding += turns[index]
                if inside != (winding & 1 != 0 if even_odd else winding != 0):
                    inside = not inside
                    column, step = int(places[index]), (1.0 if inside else -1.0) / _LINES
                    changes[column] += step * (column + 1 - places[index])
                    changes[column + 1] += step * (places[index] - column)
        total = 0.0
        for column in range(width):
            total += changes[column]
            changes[column] = 0
            mask[row, column] = 0 if total < _DUST else 1 if total > 1 - _DUST else total
    return mask


@njit(inline="always")
def _sort_together(keys: Array, values: Array, count: int) -> None:
    """Shell's sort: as quick as any on the usual two or four, and never quadratic."""
    gap = 1
    while gap * 9 < count:
        gap = 3 * gap + 1
    while gap:
        for index in range(gap, count):
            key, value, place = keys[index], values[index], index
            while place >= gap and keys[place - gap] > key:
                keys[place], values[place] = keys[place - gap], values[place - gap]
                place -= gap
            keys[place], values[place] = key, value
        gap //= 3


@_compiled
def paint_color(canvas: Array, left: int, top: int, mask: Array, color: Array) -> None:
    """Lay a premultiplied colour over the canvas, through a mask whose corner is (left, top)."""
    for row in range(mask.shape[0]):
        for column in range(mask.shape[1]):
            share = mask[row, column]
            if share > 0:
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
    opacity: float,
) -> None:
    """Likewise for 8-bit premultiplied texels, read bilinearly with the edges drawn out.

    `lookup` is the 2×3 matrix from the mask's coordinates to the texture's. With `radial`, the
    distance from the texture's origin picks a texel of its first row.
    """
    last_row, last_column = texture.shape[0] - 1, texture.shape[1] - 1
    for row in range(mask.shape[0]):
        for column in range(mask.shape[1]):
            if mask[row, column] == 0:
                continue
            u = lookup[0, 0] * (column + 0.5) + lookup[0, 1] * (row + 0.5) + lookup[0, 2]
            v = lookup[1, 0] * (column + 0.5) + lookup[1, 1] * (row + 0.5) + lookup[1, 2]
            if radial:
                u, v = math.sqrt(u * u + v * v), 0.0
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
def store_straight(canvas: Array, picture: Array, left: int, top: int) -> None:
    """Write the canvas into 8-bit straight RGBA rows, with its corner at (left, top)."""
    for row in range(canvas.shape[0]):
        for column in range(canvas.shape[1]):
            alpha = canvas[row, column, 3]
            level = min(int(alpha * np.float32(255) + np.float32(0.5)), 255)
            gain = np.float32(255) / alpha if level else np.float32(0)
            for channel in range(3):
                value = int(canvas[row, column, channel] * gain + np.float32(0.5))
                picture[top + row, left + column, channel] = min(value, 255)
            picture[top + row, left + column, 3] = level
