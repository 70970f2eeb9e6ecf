"""The area of a stroke, as edges whose winding is not zero inside it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import Stroke
from motionvec_engine.program.affine import Floats
from motionvec_engine.render import kernels
from motionvec_engine.render.polygons import Path

Points = NDArray[np.complex128]
"""x + iy, which makes turning a direction a multiplication."""

_MOST_ARC_STEPS = 256
# Finer dashes than these cannot be told apart, and Chromium too gives up and draws a whole line.
_MOST_DASHES = 100_000


class _Lines(NamedTuple):
    """Straight segments, in runs that are each drawn without lifting the pen."""

    start: Points
    end: Points
    heading: Points
    on_node: NDArray[np.bool_]
    """Whether a segment starts on a node, where the stroke's own join applies."""
    run: NDArray[np.intp]
    closed: NDArray[np.bool_]
    """Whether its run is."""


def stroke_edges(path: Path, stroke: Stroke, tolerance: float) -> Floats:
    """Rows of x0, y0, x1, y1. The pen walks up one side of each run and back down the other."""
    if stroke.width <= 0 or not len(path.points):
        return np.empty((0, 4))
    dashed = sum(stroke.dashes) > 0 and min(stroke.dashes) >= 0
    # A dash may end anywhere, and its cap must be square to the curve there.
    lines = _lines(path, tolerance / 16 if dashed else tolerance)
    if dashed:
        lines = _dashes(lines, stroke.dashes, stroke.dash_offset)
    return _outline(lines, stroke, tolerance) if len(lines.run) else np.empty((0, 4))


def _lines(path: Path, tolerance: float) -> _Lines:
    edges, kinds = path.flatten(tolerance, tangents=True)
    start, end = edges.view(complex).T
    seam = kinds == kernels.SEAM
    run = np.cumsum(seam) - seam
    closed, length = path.closed[run], abs(end - start)
    moves = (length > 1e-9) & (closed | ~seam)
    # A contour that goes nowhere keeps one segment, for its caps.
    dot = seam & (np.bincount(run, moves)[run] == 0)
    heading = np.where(moves, (end - start) / np.maximum(length, 1e-9), 1)
    kept = np.flatnonzero(moves | dot)
    nodes = np.cumsum(kinds != kernels.SMOOTH)[kept]
    on_node = nodes != np.concatenate([[0], nodes[:-1]])
    return _Lines(start[kept], end[kept], heading[kept], on_node, run[kept], (closed & ~dot)[kept])


def _dashes(lines: _Lines, dashes: tuple[float, ...], offset: float) -> _Lines:
    marks = np.cumsum([0, *dashes * (1 + len(dashes) % 2)])
    period, lengths = marks[-1], abs(lines.end - lines.start)
    if not lengths.sum() / period * len(dashes) < _MOST_DASHES:
        return lines
    pieces, runs = [], 0
    for own in np.split(np.arange(len(lengths)), np.flatnonzero(np.diff(lines.run)) + 1):
        ends = np.cumsum(lengths[own])
        total, starts, closed = ends[-1], ends - lengths[own], lines.closed[own[0]]
        repeats = np.arange(total // period + 2)[:, None] * period - offset % period
        low, high = (repeats + marks[:-1]).reshape(-1, 2).T
        shows = (low < total) & ((high > 0) | (low >= 0))
        low, high = np.maximum(low[shows], 0), np.minimum(high[shows], total)
        run = np.arange(len(low))
        wraps = bool(closed and len(low) and low[0] == 0 and high[-1] == total)
        if wraps:
            # The last dash runs on through the seam, into the first.
            low, high, run = np.roll(low, -1), np.roll(high, -1), np.minimum(run, len(low) - 2)
        first = np.minimum(np.searchsorted(ends, low, side="right"), len(own) - 1)
        counts = np.maximum(np.searchsorted(ends, high) - first, 0) + 1
        dash, place = _spread(counts)
        index = np.minimum(first[dash] + place, len(own) - 1)
        origin, heading = lines.start[own[index]], lines.heading[own[index]]
        pieces.append(
            _Lines(
                origin + heading * np.maximum(low[dash] - starts[index], 0),
                origin + heading * (np.minimum(high[dash], ends[index]) - starts[index]),
                heading,
                lines.on_node[own[index]],
                runs + np.maximum(run[dash], 0),
                np.full(len(dash), wraps and len(low) == 1),
            )
        )
        runs += len(low)
    return _Lines(*map(np.concatenate, zip(*pieces, strict=True)))


def _outline(lines: _Lines, stroke: Stroke, tolerance: float) -> Floats:
    count, reach = len(lines.run), stroke.width / 2
    firsts = np.flatnonzero(np.diff(lines.run, prepend=-1))
    lasts, closed = np.append(firsts[1:], count) - 1, lines.closed[firsts]
    # Each segment is walked forward, and as segment `count + n` backward. A cap is a U-turn.
    after = np.concatenate([np.arange(count) + 1, np.arange(count) + count - 1])
    after[lasts] = np.where(closed, firsts, lasts + count)
    after[firsts + count] = np.where(closed, lasts + count, firsts)
    is_cap = np.zeros(2 * count, bool)
    is_cap[lasts] = is_cap[firsts + count] = ~closed
    on_node = np.concatenate([lines.on_node[after[:count] % count], lines.on_node]) & ~is_cap
    corner = np.concatenate([lines.end, lines.start])
    heading = np.concatenate([lines.heading, -lines.heading])
    offset = -1j * reach * heading
    turn = np.where(is_cap, math.pi, np.angle(heading[after] * heading.conj()))

    # The points between one segment's side and the next one's.
    arc_step = max(math.sqrt(8 * tolerance / reach), math.pi / _MOST_ARC_STEPS)
    between = np.maximum(np.ceil(turn / arc_step) - 1, 0).astype(np.intp)
    mitred = on_node & (stroke.join == "miter") & (np.cos(turn / 2) * stroke.miter_limit >= 1)
    if stroke.join != "round":
        between[on_node] = mitred[on_node]
    if stroke.cap != "round":
        between[is_cap] = 2 * (stroke.cap == "square")
    # Inside a turn, going through the centre keeps the overlap's winding positive.
    between[turn < 0] = 1
    stretch = np.where(turn < 0, 0, np.where(mitred, 1 / np.cos(turn / 2), 1))

    join, place = _spread(between + 2)
    share = place / (between[join] + 1)
    inner = (share > 0) & (share < 1)
    spoke = np.exp(1j * turn[join] * share) * np.where(inner, stretch[join], 1)
    if stroke.cap == "square":
        spoke = np.where(inner & is_cap[join], np.where(place == 1, 1 + 1j, -1 + 1j), spoke)
    points = corner[join] + offset[join] * spoke
    ends = np.cumsum(between + 2)
    following = np.arange(1, len(points) + 1)
    following[ends - 1] = (ends - between - 2)[after]
    return np.stack([points, points[following]], axis=1).view(float)


def _spread(counts: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For `counts[n]` items of each n: every item's n, and its place among them."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
