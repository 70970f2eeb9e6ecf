"""Turning each smeared ramp back into a step.

Blur moves colour along a line across an edge, and adds or loses none. So the mean colour of that
line, from the plain colour at one end to that at the other, says where the edge is, and how wide
any outline on it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array, inner, kernel
from motionvec_engine.vectorize.flats import SAME_LEVELS, flat_colors, is_calm, level_gaps

PLAIN_SIDE = 13
"""Pixels. A flat patch of no known colour that is narrower than this is a stair of a ramp."""
MOVING_LEVELS, MOVING_SHARE = 8, 0.25
"""A ramp differs from the frame before or after by these levels, and by this share of its own
contrast. One that does not is the designer's."""
LEAST_WIDTH, MOST_WIDTH = 2.6, 160
"""Pixels, as contrast over the steepest step, and from end to end."""
LEAST_CONTRAST = 14.0
OFF_LEVELS, OFF_SHARE = 4.0, 0.05
"""A ramp may stray from a mix of its colours by these levels, and this share of its contrast."""
OUTLINE_GAIN, THINNEST = 0.6, 1.0
"""A third colour must leave this share of the miss, and be this many pixels wide."""
SHARP_STEP, SMOOTHING = 24.0, 2.5
"""Levels a pixel past which a slope says little of a ramp's direction; and the pixels over which
that is averaged."""
STRAY_WIDTHS = 1.5
"""A pixel with no clear line across takes the colours of a ramp this many of its widths away."""
RAGGED = (9, 3), (20, 7)
"""A ramp wider than this many pixels gets a median filter of this side."""

Levels = tuple[float, float, float]


class Shutter(NamedTuple):
    share: float
    """Of a frame, for which it is open."""
    colors: Array
    """Those of the art where it rests, which are not blur."""


def sharpened(before: Array, rows: Array, after: Array, colors: Array) -> Array:
    """`rows` as it was in the middle of its exposure. `colors` are those that the art has."""
    steps = cv2.max(cv2.absdiff(rows, before), cv2.absdiff(rows, after))
    moved = cv2.bitwise_not(cv2.inRange(steps, (0, 0, 0), (MOVING_LEVELS,) * 3))
    left, top, width, height = cv2.boundingRect(moved)
    result = rows.copy()
    if width:
        box = np.s_[
            max(top - PLAIN_SIDE, 0) : top + height + PLAIN_SIDE,
            max(left - PLAIN_SIDE, 0) : left + width + PLAIN_SIDE,
        ]
        result[box] = _sharpened(rows[box].copy(), level_gaps(steps[box], np.zeros(3)), colors)
    return result


def _sharpened(rows: Array, changes: Array, colors: Array) -> Array:
    moving = cv2.dilate(np.uint8(changes > MOVING_LEVELS), np.ones((5, 5), np.uint8)) > 0
    result, plain, colors = _flattened(rows, moving, colors)
    mixed, ends = moving & ~plain, np.zeros((*rows.shape[:2], 2, 3), np.uint8)
    flat = result.copy()
    widths = _restore(flat, changes, plain, mixed, _directions(rows), colors, result, ends)
    if not widths.any():
        return rows
    _follow_neighbours(rows, mixed & (widths == 0), widths, ends, result)
    # Each line is solved alone, so the edge of a wide ramp comes out ragged.
    for least, side in RAGGED:
        if (ragged := widths > least).any():
            np.copyto(result, cv2.medianBlur(result, side), where=ragged[..., None])
    return result


def _flattened(rows: Array, moving: Array, colors: Array) -> tuple[Array, Array, Array]:
    """The picture with the faint feet of its ramps taken off, which pixels are plain, and `colors`
    with those of this frame."""
    thick = is_calm(rows, PLAIN_SIDE)
    if (thick & moving).any():
        own = flat_colors(rows[thick & moving])[0]
        is_new = level_gaps(own[:, None], colors).min(axis=1) > SAME_LEVELS
        colors = np.concatenate([colors, own[is_new]])
    plain = cv2.dilate(thick.view(np.uint8), np.ones((PLAIN_SIDE - 2,) * 2, np.uint8)) > 0
    calm = is_calm(rows, 3)
    asked = (calm & ~plain) | (moving & plain)
    shades, which = np.unique(rows[asked] @ np.array([1 << 16, 1 << 8, 1]), return_inverse=True)
    alike = level_gaps((shades[:, None] >> [16, 8, 0] & 255)[:, None], colors) <= SAME_LEVELS
    asked[asked] = known = np.asarray(alike.any(axis=1))[which]
    flat = rows.copy()
    flat[asked] = np.rint(colors).astype(np.uint8)[alike.argmax(axis=1)[which[known]]]
    return flat, plain | asked, colors


def _directions(rows: Array) -> Array:
    """The angle across the ramp at each pixel, by the structure tensor of gentle slopes."""
    across, down = (cv2.Sobel(rows, cv2.CV_32F, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
    xx, xy, yy = (
        cv2.transform(a * b, np.ones((1, 3)))
        for a, b in ((across, across), (across, down), (down, down))
    )
    steepest = cv2.dilate(xx + yy, np.ones((5, 5), np.uint8))
    tensor = np.dstack([xx - yy, 2 * xy]) / (1 + (steepest / SHARP_STEP**2) ** 2)[..., None]
    near = cv2.GaussianBlur(tensor, (0, 0), SMOOTHING)
    # The middle of a wide stair has no slope of its own.
    near += 0.3 * cv2.blur(near, (2 * PLAIN_SIDE + 1,) * 2)
    return np.arctan2(near[..., 1], near[..., 0]) / 2


def _follow_neighbours(rows: Array, left: Array, widths: Array, ends: Array, result: Array) -> None:
    """Where something sharp cuts a ramp short, a mix of its ends goes to the nearer."""
    solved = widths > 0
    distances, nearest = cv2.distanceTransformWithLabels(
        np.uint8(~solved), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    left[left] = distances[left] < STRAY_WIDTHS * widths[solved][nearest[left] - 1]
    widths[left] = widths[solved][nearest[left] - 1]
    first, last = ends[solved][nearest[left] - 1].astype(np.float32).swapaxes(0, 1)
    span, own = last - first, rows[left]
    squares = np.square(span).sum(axis=1, keepdims=True) + 1e-6
    shares = (((own - first) * span).sum(axis=1, keepdims=True) / squares).clip(0, 1)
    misses = np.linalg.norm(own - first - shares * span, axis=1, keepdims=True)
    steps = cv2.morphologyEx(rows, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))[left]
    is_gentle = np.square(steps, dtype="f").sum(axis=1, keepdims=True) < squares / LEAST_WIDTH**2
    is_mix = is_gentle & (misses < OFF_LEVELS + OFF_SHARE * np.sqrt(squares))
    widths[left] *= is_mix[:, 0]
    result[left] = np.where(is_mix, np.where(shares < 0.5, first, last), own)


@kernel
def _restore(
    rows: Array,
    changes: Array,
    plain: Array,
    mixed: Array,
    angles: Array,
    colors: Array,
    result: Array,
    ends: Array,
) -> Array:
    """Write each mixed pixel's sharp colour, and its ramp's ends. Returns the ramps' widths."""
    height, width = plain.shape
    widths, line = np.zeros((height, width), np.int32), np.empty((2 * MOST_WIDTH + 1, 4))
    for y in range(height):
        for x in range(width):
            if not mixed[y, x]:
                continue
            first = MOST_WIDTH - _walk(rows, changes, plain, x, y, angles[y, x], -1, line)
            last = MOST_WIDTH + _walk(rows, changes, plain, x, y, angles[y, x], 1, line)
            if not first < MOST_WIDTH < last:
                continue
            start, stop, ink = _steps(line[first : last + 1], colors)
            if ink < -1:
                continue
            widths[y, x] = last - first
            early = min(max(start - (MOST_WIDTH - first) + 0.5, 0.0), 1.0)
            late = min(max(MOST_WIDTH - first - stop + 0.5, 0.0), 1.0)
            for k in range(3):
                ends[y, x, 0, k], ends[y, x, 1, k] = line[first, k], line[last, k]
                level = early * line[first, k] + late * line[last, k]
                result[y, x, k] = level + (1 - early - late) * colors[ink, k] + 0.5
    return widths


@inner
def _walk(
    rows: Array, changes: Array, plain: Array, x: int, y: int, angle: float, way: int, line: Array
) -> int:
    """Copy colours and changes to `line`, from its middle, as far as a plain pixel.

    Returns the number of steps, or 0 if there is no such pixel.
    """
    dx, dy = way * math.cos(angle), way * math.sin(angle)
    dx, dy = dx / max(abs(dx), abs(dy)), dy / max(abs(dx), abs(dy))
    for step in range(MOST_WIDTH + 1):
        u, v = math.floor(x + step * dx + 0.5), math.floor(y + step * dy + 0.5)
        if not (0 <= v < plain.shape[0] and 0 <= u < plain.shape[1]):
            break
        for k in range(3):
            line[MOST_WIDTH + way * step, k] = rows[v, u, k]
        line[MOST_WIDTH + way * step, 3] = changes[v, u]
        if plain[v, u]:
            return step
    return 0


@inner
def _minus(table: Array, row: int, other: Array, other_row: int) -> Levels:
    return (
        table[row, 0] - other[other_row, 0],
        table[row, 1] - other[other_row, 1],
        table[row, 2] - other[other_row, 2],
    )


@inner
def _dot(a: Levels, b: Levels) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def _steps(line: Array, colors: Array) -> tuple[float, float, int]:
    """Where the first colour ends and the last begins, and which of `colors` lies between.

    That is -1 for none, and -2 if the line is no blurred edge.
    """
    last, contrast, steepest, change = len(line) - 1, 0.0, 0.0, 0.0
    for i in range(1, last + 1):
        step, early, late = (
            _minus(line, i, line, i - 1), _minus(line, i, line, 0), _minus(line, i, line, last),
        )  # fmt: skip
        contrast = max(contrast, _dot(early, early), _dot(late, late))
        steepest, change = max(steepest, _dot(step, step)), max(change, line[i, 3])
    contrast = math.sqrt(contrast)
    is_wide = contrast > max(LEAST_WIDTH * math.sqrt(steepest), LEAST_CONTRAST)
    if not is_wide or change < MOVING_SHARE * contrast:
        return 0.0, 0.0, -2
    least, start, stop = _fit(line, (0.0, 0.0, 0.0))
    best, bar = -1, OUTLINE_GAIN * least
    for ink in range(len(colors) if least > OFF_LEVELS / 2 else 0):
        miss, first, end = _fit(line, _minus(colors, ink, line, 0))
        if miss < bar and end - first >= THINNEST:
            best, least, bar, start, stop = ink, miss, miss, first, end
    return start, stop, best if least < OFF_LEVELS + OFF_SHARE * contrast else -2


@inner
def _fit(line: Array, ink: Levels) -> tuple[float, float, float]:
    """The line as a mix of its ends and of a colour that is `ink` from the first.

    Returns the levels by which that misses, and where the ink would start and stop if sharp.
    """
    last = len(line) - 1
    span = _minus(line, last, line, 0)
    is_edge = _dot(span, span) > LEAST_CONTRAST**2
    ss, si, ii = _dot(span, span) + 1.0, _dot(span, ink) * is_edge, _dot(ink, ink) + 1.0
    # An ink that is a mix of the ends cannot be told from them, so little of it is assumed.
    ii += 1e-3 * ii
    miss = passed = inked = moment = before = 0.0
    for i in range(last + 1):
        own = _minus(line, i, line, 0)
        along, toward = _dot(own, span) * is_edge, _dot(own, ink)
        share = min(max((ss * toward - si * along) / (ss * ii - si * si), 0.0), 1.0)
        reached = min(max((along - share * si) / ss, 0.0), 1 - share)
        # A ramp does not turn back.
        before = max(before, reached)
        for k in range(3):
            miss += (own[k] - before * span[k] - share * ink[k]) ** 2
        passed, inked, moment = passed + reached, inked + share, moment + share * i
    stop = last + 0.5 - passed if is_edge else moment / (inked + 1e-9) + inked / 2
    return math.sqrt(miss / (last + 1)), stop - inked, stop
