"""Flat shapes from a glyph that its font holds only as a picture, as emoji fonts do.

Text has to be one drawing, and the vectorizer's tracer is not in the light core. A small picture
without noise needs much less than that one does.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from motionvec_engine.program import Color
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.appearance import Pixels

SIDE = 272  # pixels along the longer side of the picture that is traced
MOST_COLORS = 12
SAME_COLOR = 22  # RGB distance within which shades become one flat colour
TOLERANCE = 0.8  # pixels
CORNER = np.radians(50)  # the turn, within `REACH` points each way, that makes a corner
REACH = 4
ROUNDED = 2  # points on each side of a corner that anti-aliasing has pulled in
# A cell's corners, clockwise from the top left, as (row, column).
_CORNERS = (0, 0), (0, 1), (1, 1), (1, 0)


def trace_picture(pixels: Pixels) -> list[tuple[list[Floats], Color]]:
    """Closed chains of cubic Béziers for each colour, from back to front, in the picture's pixels.

    Each colour also covers the area of all those in front of it, so that no gaps open between them.
    """
    from PIL import Image, ImageFilter

    zoom = SIDE / max(pixels.shape[:2])
    size = max(round(pixels.shape[1] * zoom), 1), max(round(pixels.shape[0] * zoom), 1)
    large = np.asarray(Image.fromarray(pixels).resize(size, Image.Resampling.BICUBIC))
    rgba = np.pad(large, ((4, 4), (4, 4), (0, 0))).astype(np.float32)
    rgb, solid = rgba[..., :3], rgba[..., 3] > 127
    if not solid.any():
        return []
    slope = np.linalg.norm(np.gradient(rgb, axis=(0, 1)), axis=(0, 3))
    flat = solid & (slope <= max(np.median(slope[solid]), 4))
    palette = _palette(rgb[flat])
    labels = np.linalg.norm(rgb[..., None, :] - palette, axis=-1).argmin(axis=-1)
    traced = []
    for rank, color in enumerate(palette.round().astype(int).tolist()):
        area = Image.fromarray((solid & (labels >= rank)).astype(np.uint8) * 255)
        level = np.asarray(area.filter(ImageFilter.GaussianBlur(1.2))) - 127.5
        loops = [loop for loop in _loops(level) if len(loop) > 6 * REACH]
        traced.append(([(_fit_loop(loop) - 4) / zoom for loop in loops], Color(*color)))
    return traced


def _palette(colors: Floats) -> Floats:
    """The commonest colours, the commonest first, no two of them alike."""
    palette: list[Floats] = []
    while (len(colors) > 20 and len(palette) < MOST_COLORS) or not palette:
        bins = (colors // 16).astype(int) @ [256, 16, 1]
        peak = colors[bins == np.bincount(bins).argmax()].mean(axis=0)
        near = np.linalg.norm(colors - peak, axis=1) < SAME_COLOR
        palette.append(colors[near].mean(axis=0))
        colors = colors[np.linalg.norm(colors - peak, axis=1) > 1.5 * SAME_COLOR]
    return np.array(palette)


def _loops(level: Floats) -> list[Floats]:
    """Marching squares: the closed lines on which the level is zero."""
    inside, width = level > 0, level.shape[1]
    quad = [inside[r : len(inside) - 1 + r, c : width - 1 + c] for r, c in _CORNERS]
    rows, columns = np.nonzero((quad[0] != quad[1]) | (quad[1] != quad[2]) | (quad[2] != quad[3]))
    pixels = np.stack([(rows + r) * width + columns + c for r, c in _CORNERS], axis=1)
    within = inside.flat[pixels]
    following: dict[tuple[int, ...], tuple[int, ...]] = {}
    for turn in range(4):
        # A line that enters by one side leaves by the next that it crosses. A side is named by
        # its inner pixel and its outer one.
        corner, is_in = np.roll(pixels, -turn, axis=1), np.roll(within, -turn, axis=1)
        cells = np.flatnonzero(is_in[:, 0] & ~is_in[:, 1])
        back_in = 2 + np.roll(is_in[cells], -2, axis=1).argmax(axis=1)
        entered = corner[cells, :2]
        left = np.stack([corner[cells, back_in % 4], corner[cells, back_in - 1]], axis=1)
        following |= zip(map(tuple, entered.tolist()), map(tuple, left.tolist()), strict=True)
    loops = []
    while following:
        side, ring = next(iter(following)), []
        while side in following:
            ring.append(side)
            side = following.pop(side)
        high, low = level.flat[np.array(ring)].T
        inner, outer = np.stack(np.divmod(np.array(ring).T, width)[::-1], axis=2)
        loops.append(inner + (outer - inner) * (high / (high - low))[:, None] + 0.5)
    return loops


def _fit_loop(loop: Floats) -> Floats:
    loop = _even(loop)
    arrive, leave = loop - np.roll(loop, REACH, axis=0), np.roll(loop, -REACH, axis=0) - loop
    turn = np.abs(np.arctan2(_cross(arrive, leave), (arrive * leave).sum(axis=1)))
    nearby = np.max([np.roll(turn, shift) for shift in range(-REACH, REACH + 1)], axis=0)
    peaks = np.flatnonzero((turn > CORNER) & (turn == nearby))
    corners = peaks[np.diff(peaks, append=peaks[:1] + len(loop)) > REACH].tolist()
    if not corners:
        along = _unit(loop[2] - loop[-2])
        return np.array([loop[0], *_fit(np.vstack([loop, loop[0]]), along, -along)])
    twice = np.vstack([loop, loop])
    runs = [twice[a : b + 1] for a, b in pairwise([*corners, corners[0] + len(loop)])]
    runs = [run[ROUNDED:-ROUNDED] if len(run) > 2 * ROUNDED + 2 else run[1:-1] for run in runs]
    tips = [_meeting(before, run) for before, run in pairwise([runs[-1], *runs])]
    chain = [tips[0]]
    for run, (start, end) in zip(runs, pairwise([*tips, tips[0]]), strict=True):
        points = np.vstack([start, run, end])
        near = min(REACH, len(points) - 1)
        chain += _fit(points, _unit(points[near] - start), _unit(points[-1 - near] - end))
    return np.array(chain)


def _even(loop: Floats) -> Floats:
    """The same loop with its points a pixel apart."""
    closed = np.vstack([loop, loop[0]])
    along = _distances(closed)
    stops = np.linspace(0, along[-1], max(int(along[-1]), 4 * REACH), endpoint=False)
    return np.stack([np.interp(stops, along, axis) for axis in closed.T], axis=1)


def _meeting(before: Floats, after: Floats) -> Floats:
    """The sharp tip at which two runs would meet."""
    incoming = before[-1] - before[max(len(before) - 1 - REACH, 0)]
    outgoing = after[min(REACH, len(after) - 1)] - after[0]
    middle, angle = (before[-1] + after[0]) / 2, _cross(incoming, outgoing)
    if abs(angle) < 1e-6:
        return middle
    tip = before[-1] + incoming * _cross(after[0] - before[-1], outgoing) / angle
    return tip if np.hypot(*(tip - middle)) < 3 * REACH else middle


def _fit(points: Floats, leaving: Floats, arriving: Floats) -> list[Floats]:
    """Schneider's fit: handles and nodes after the first point, split where the error is worst."""
    start, end = points[0], points[-1]
    span = np.hypot(*(end - start))
    if len(points) < 4 or np.abs(_cross(points - start, end - start)).max() < TOLERANCE * span:
        return [start, end, end]
    distances = _distances(points)
    s, length = (distances / distances[-1])[:, None], distances[-1]
    for _ in range(4):
        b0, b1, b2, b3 = (1 - s) ** 3, 3 * s * (1 - s) ** 2, 3 * s**2 * (1 - s), s**3
        base = (b0 + b1) * start + (b2 + b3) * end
        design = np.stack([(b1 * leaving).ravel(), (b2 * arriving).ravel()], axis=1)
        reach = np.linalg.lstsq(design, (points - base).ravel(), rcond=None)[0]
        reach = np.clip(reach, length / 20, length)
        first, second = start + reach[0] * leaving, end + reach[1] * arriving
        miss = b0 * start + b1 * first + b2 * second + b3 * end - points
        errors = np.hypot(*miss.T)
        if errors.max() < TOLERANCE:
            return [first, second, end]
        slope = (1 - s) ** 2 * (first - start) + 2 * s * (1 - s) * (second - first)
        slope = 3 * (slope + s**2 * (end - second))
        s = np.clip(
            s - ((miss * slope).sum(axis=1) / ((slope**2).sum(axis=1) + 1e-9))[:, None], 0, 1
        )
    cut = int(np.clip(errors.argmax(), len(points) // 4, 3 * len(points) // 4 - 1))
    along = _unit(points[min(cut + 3, len(points) - 1)] - points[max(cut - 3, 0)])
    return _fit(points[: cut + 1], leaving, -along) + _fit(points[cut:], along, arriving)


def _distances(points: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _unit(vector: Floats) -> Floats:
    return vector / max(np.hypot(*vector), 1e-12)
