"""A traced curve without the nodes that only blur and junctions gave it."""

from __future__ import annotations

import math

import numpy as np

from motionvec_engine.vectorize.tracing.curves import Curve

CHAMFER, CHAMFER_DEPTH = 4.5, 1.3
"""Pixels. A segment shorter than this, and this near to where its neighbours meet, is a corner."""
FLANK_RATIO = 2.5
"""Those neighbours are this many times as long."""
STRAIGHT = 0.22
"""Pixels by which a cubic, or two lines, may leave their chord and still be one line."""

Segment = tuple[complex, complex, complex, complex, bool, bool]
"""Four controls, whether it is a line, and whether its first node is smooth."""


def tidied(curve: Curve) -> Curve:
    places = (curve.controls @ (1, 1j)).tolist()
    segments = [
        _straightened((*places[3 * n : 3 * n + 4], straight, smooth))  # type: ignore[arg-type]
        for n, (straight, smooth) in enumerate(
            zip(curve.straight.tolist(), curve.smooth.tolist(), strict=True)
        )
    ]
    for change in (_sharpen, _merge):
        index = 0 if curve.closed else 1
        while index < len(segments) - (not curve.closed) and len(segments) > 3:
            index += not change(segments, index)
    controls = np.array(
        [*(place for segment in segments for place in segment[:3]), segments[-1][3]]
    )
    straight, smooth = np.array([segment[4:] for segment in segments]).T.copy()
    return Curve(
        np.column_stack([controls.real, controls.imag]),
        straight,
        smooth & ~(straight & np.roll(straight, 1)),
        curve.closed,
    )


def _straightened(segment: Segment) -> Segment:
    a, b, c, d, _, _ = segment
    if abs(d - a) > CHAMFER and all(
        abs(((p - a) / (d - a)).imag) * abs(d - a) < 1.5 * STRAIGHT for p in (b, c)
    ):
        return a, a, d, d, True, False
    return segment


def _sharpen(segments: list[Segment], index: int) -> bool:
    after_index = (index + 1) % len(segments)
    before, (start, _, _, end, _, _), after = (
        segments[index - 1],
        segments[index],
        segments[after_index],
    )
    if abs(end - start) > min(
        CHAMFER, min(abs(s[3] - s[0]) for s in (before, after)) / FLANK_RATIO
    ):
        return False
    arriving = start - (before[0] if before[4] else 0.9 * before[2] + 0.1 * before[1])
    leaving = (after[3] if after[4] else 0.9 * after[1] + 0.1 * after[2]) - end
    turn = (leaving * arriving.conjugate()).imag
    if abs(turn) <= math.sin(0.3) * abs(arriving * leaving):
        return False
    corner = start - arriving * ((end - start) * leaving.conjugate()).imag / turn
    if abs(corner - (start + end) / 2) > CHAMFER_DEPTH + 0.3 * abs(end - start):
        return False
    segments[index - 1] = (*before[:2], corner if before[4] else before[2], corner, *before[4:])
    segments[after_index] = (corner, corner if after[4] else after[1], *after[2:5], False)
    del segments[index]
    return True


def _merge(segments: list[Segment], index: int) -> bool:
    (start, _, _, middle, straight, _), (_, _, _, end, straight_too, _) = (
        segments[index - 1],
        segments[index],
    )
    if not (straight and straight_too) or abs(end - start) < 1e-6:
        return False
    share = (middle - start) / (end - start)
    if abs(share.imag) * abs(end - start) > 2 * STRAIGHT or not 0 < share.real < 1:
        return False
    segments[index - 1] = start, start, end, end, True, False
    del segments[index]
    return True
