"""Trim paths: the part of an outline between two shares of its length."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.geometry import Contour

_STEPS = 32
"""Chords to a segment, in measuring its length."""


@dataclass(frozen=True, slots=True)
class Trim:
    """Shares of the length from 0 to 1, in either order. `offset` slides both, and wraps around.

    Each contour is trimmed by itself, unless `in_turn` lays them end to end.
    """

    start: float = 0.0
    end: float = 1.0
    offset: float = 0.0
    in_turn: bool = False

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        """No stretch, one, or two when it wraps; each within 0 to 1."""
        low, high = sorted(min(max(share, 0.0), 1.0) for share in (self.start, self.end))
        length = high - low
        if length >= 1 - 1e-9:
            return ((0.0, 1.0),)
        if length <= 1e-9:
            return ()
        low = (low + self.offset) % 1
        high = low + length
        return ((low, min(high, 1.0)),) if high <= 1 + 1e-9 else ((low, 1.0), (0.0, high - 1))

    def cut(self, contours: tuple[Contour, ...]) -> tuple[Contour, ...]:
        spans = self.spans
        if spans == ((0.0, 1.0),):
            return contours
        lengths = [contour_length(contour) for contour in contours]
        kept: list[Contour] = []
        before = 0.0
        for contour, length in zip(contours, lengths, strict=True):
            whole = sum(lengths) if self.in_turn else length
            stretches = [
                (max(a * whole - before, 0.0), min(b * whole - before, length)) for a, b in spans
            ]
            pieces = [stretch_of(contour, a, b) for a, b in stretches if b - a > 1e-9]
            if len(pieces) == 2 and contour.closed:
                pieces = [Contour(pieces[0].points + pieces[1].points[1:], closed=False)]
            kept += pieces
            before += length if self.in_turn else 0.0
        return tuple(kept)


def contour_length(contour: Contour) -> float:
    return float(_distances(contour)[-1])


def stretch_of(contour: Contour, start: float, end: float) -> Contour:
    """The contour between two distances along it."""
    distances = _distances(contour)
    if start <= 0 and end >= distances[-1]:
        return contour
    low, high = np.interp([start, end], distances, np.arange(len(distances)) / _STEPS)
    points = np.array(contour.points, float)
    first = min(int(low), len(points) // 3 - 1)
    pieces = [
        _part(points[3 * n : 3 * n + 4], max(low - n, 0.0), min(high - n, 1.0))
        for n in range(first, max(int(np.ceil(high)), first + 1))
    ]
    chain = np.concatenate([pieces[0][:1], *(piece[1:] for piece in pieces)])
    return Contour(tuple(map(tuple, chain.tolist())), closed=False)


def _distances(contour: Contour) -> Floats:
    chords = np.diff(contour.flatten(_STEPS), axis=0)
    return np.concatenate([[0.0], np.cumsum(np.hypot(*chords.T))])


def _part(cubic: Floats, low: float, high: float) -> Floats:
    """The control points of a cubic between two parameters, by its blossom."""

    def blossom(*parameters: float) -> Floats:
        points = cubic
        for s in parameters:
            points = points[:-1] + s * (points[1:] - points[:-1])
        return points[0]

    return np.array([blossom(*[low] * (3 - n), *[high] * n) for n in range(4)])
