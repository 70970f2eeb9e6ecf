"""A deforming path without the nodes that none of its frames needs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.tracing.curves import Curve

LEAST_SEGMENTS = 4
"""A closed curve keeps this many."""
LINE_SHARE = 0.6
"""Of the tolerance: what a line may use, since it makes corners at its ends."""
_SLIDING = 0.25
"""What it counts that a mark is off along the path, against off the path."""
_MARKS = np.array([0.1, 0.3, 0.5, 0.7, 0.9, 1.0])
"""Where each segment is checked."""


@dataclass(frozen=True)
class _Segment:
    """With a row for each frame. Places are complex."""

    controls: Array
    is_straight: bool
    marks: Array
    """Points of the path as it was traced, up to this one's last node."""
    strictness: Array
    """For each of those."""


def with_fewer_nodes(
    templates: list[Template], strictness: Array, tolerance: float
) -> tuple[list[Template], Array]:
    """For templates with the same nodes, and how well each frame shows each segment."""
    curves, kept, first = [], [], 0
    for index, curve in enumerate(templates[0].curves):
        places = np.array([template.curves[index].controls for template in templates]) @ (1, 1j)
        segments = [
            _traced(places[:, 3 * n : 3 * n + 4], is_straight, strictness[:, first + n])
            for n, is_straight in enumerate(curve.straight.tolist())
        ]
        first += len(segments)
        segments = _thinned(segments, LEAST_SEGMENTS if curve.closed else 1, tolerance)
        places = np.hstack([places[:, :1], *(segment.controls[:, 1:] for segment in segments)])
        straight = np.array([segment.is_straight for segment in segments])
        controls = np.stack([places.real, places.imag], axis=-1)
        curves.append([Curve(own, straight, straight & False, curve.closed) for own in controls])
        kept += [segment.strictness.max(axis=1) for segment in segments]
    rows = zip(templates, zip(*curves, strict=True), strict=True)
    return [replace(template, curves=own) for template, own in rows], np.transpose(kept)


def _traced(controls: Array, is_straight: bool, strictness: Array) -> _Segment:
    marks = controls @ bezier_bases(_MARKS, is_straight)[0]
    return _Segment(controls, is_straight, marks, strictness[:, None].repeat(len(_MARKS), 1))


def _thinned(segments: list[_Segment], least: int, tolerance: float) -> list[_Segment]:
    kept, spare = segments[:1], len(segments) - least
    for segment in segments[1:]:
        if spare > 0 and (both := _joined(kept[-1], segment, tolerance)):
            kept[-1], spare = both, spare - 1
        else:
            kept.append(segment)
    return kept


def _joined(first: _Segment, second: _Segment, tolerance: float) -> _Segment | None:
    """One segment for two, if it passes near enough to their marks in every frame.

    A mark has the same parameter in all frames, so what moved in a straight line still does.
    """
    marks = np.hstack([first.marks, second.marks])
    strictness = np.hstack([first.strictness, second.strictness])
    start, end = first.controls[:, 0], second.controls[:, 3]
    lengths = np.abs(np.diff(marks, prepend=start[:, None])).mean(axis=0).cumsum() + 1e-9
    shares, controls = lengths / lengths[-1], np.column_stack([start, start, end, end])
    for is_straight in (True, False, False, False):
        places, speeds = bezier_bases(shares, is_straight)
        if not is_straight:
            rest = marks - controls[:, ::3] @ places[::3]
            normal = places[1:3] @ places[1:3].T + 1e-9 * np.eye(2)
            controls[:, 1:3] = rest @ np.linalg.solve(normal, places[1:3]).T
        along = controls @ speeds + 1e-9
        misses = (marks - controls @ places) * along.conj() / np.abs(along)
        worst = (np.hypot(misses.imag, _SLIDING * misses.real) * strictness).max()
        if worst <= tolerance * (LINE_SHARE if is_straight else 1):
            return _Segment(controls, is_straight, marks, strictness)
        if not is_straight:
            slides = np.average(misses.real / np.abs(along), axis=0, weights=np.abs(along) ** 2)
            shares = (shares + slides).clip(0, 1)
    return None


def bezier_bases(t: Array, is_straight: bool) -> tuple[Array, Array]:
    """4×n: what each control counts for in the place, and in the velocity, at each parameter."""
    s, zero = 1 - t, 0 * t
    if is_straight:
        return np.array([s, zero, zero, t]), np.array([zero - 1, zero, zero, zero + 1])
    places = np.array([s**3, 3 * s * s * t, 3 * s * t * t, t**3])
    return places, 3 * np.array([-s * s, s * s - 2 * s * t, 2 * s * t - t * t, t * t])
