"""Rings and lines of even width, as a stroke along their middle."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.spatial import cKDTree

from motionvec_engine.program import Affine
from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.tracing.bezier import adjust_chain, match_points
from motionvec_engine.vectorize.tracing.curves import Curve, fit_curve
from motionvec_engine.vectorize.tracing.edges import (
    SPACING,
    Edge,
    Flags,
    make_edge,
    normals,
    resample,
)
from motionvec_engine.vectorize.tracing.primitives import Primitive, fit_primitive

LEAST_LENGTH = 2.0
"""The length of an open stroke's middle line, in widths. Anything stubbier is a fill."""
SHORTEST_RIM = 36.0
"""Pixels of edge. On less, nothing tells a stroke from a speck."""
SQUASHED_WIDTH = 12.0
"""Tolerances. A line that is narrower, and whose width varies by them, tapers."""
EVEN = 0.45
"""The root-mean-square distance of the edge from the stroke's, in tolerances."""


@dataclass(frozen=True)
class Pen:
    width: float
    join: Literal["round", "miter"] = "round"


def middle_line(edges: list[Edge], tolerance: float) -> tuple[Edge, float] | None:
    """Points along the middle of a band, and its width, for an outer edge with at most one hole."""
    if len(edges) > 2:
        return None
    tolerance = max(edge.tolerance(tolerance) for edge in edges)
    area = sum(edge.area for edge in edges)
    length = sum(len(edge.points) for edge in edges) * SPACING
    closed = len(edges) == 2
    if length < SHORTEST_RIM:
        return None
    if closed:
        width = 2 * area / length
    else:
        # Solve area = L·w + π·w²/4 and length = 2·L + π·w, which hold with round caps.
        spare = math.sqrt(max(length**2 - 4 * math.pi * area, 0))
        width = (length - spare) / math.pi
        if spare / 2 < LEAST_LENGTH * width:
            return None
    if width < 0.5:
        return None
    rim = np.concatenate([edge.points for edge in edges])
    inward = -np.concatenate([normals(edge.points, True, 3) for edge in edges])
    tree = cKDTree(rim)
    # Where the width is even, a step of one width across lands on the far side.
    stride = max(len(rim) // 100, 1)
    starts, across = rim[::stride], inward[::stride]
    far_side = rim[tree.query(starts + width * across)[1]]
    width = float(np.median(((far_side - starts) * across).sum(axis=1)))
    if width < 0.5 or np.mean(tree.query(starts + width * across)[0] < tolerance + 0.4) < 0.4:
        return None
    side = np.arange(len(edges[0].points)) if closed else _one_side(edges[0], width)
    plain = side[~_in_elbow(edges[0])[side]]
    if len(plain) < 6:
        return None
    middle = _middle_points(rim[plain], inward[plain], width, tree, tolerance)
    if len(middle) < 6:
        return None
    if not closed:
        middle = _trim_ends(middle, rim[side[[0, -1]]], width)
    if len(middle) < 3:
        return None
    return make_edge(resample(_close_gaps(middle), closed), closed, edges[0].blur), width


def fit_stroke(edges: list[Edge], wanted: float) -> tuple[Primitive | Curve, Edge, Pen] | None:
    """The middle line, its measured points and the pen, if the band is even and its ends round."""
    if (found := middle_line(edges, wanted)) is None:
        return None
    line, closed = found[0], found[0].closed
    rim, side = np.concatenate([edge.points for edge in edges]), np.arange(len(edges[0].points))
    form = (fit_primitive(line, wanted) if closed else None) or fit_curve(line, wanted)
    if isinstance(form, Curve):
        stroke = settle_stroke(form, edges, wanted)
        # Settled, the line has lost the kinks of its measurement, and may need fewer nodes.
        if stroke and len((plainer := fit_curve(stroke[1], wanted)).straight) < len(form.straight):
            return settle_stroke(plainer, edges, wanted) or stroke
        return stroke
    distances = np.abs(form.distances(rim))
    width = 2 * float(np.median(distances))
    errors, pen = distances - width / 2, Pen(width)
    if not form.is_ellipse and form.radius == 0:
        sizes = form.half_width + width / 2, form.half_height + width / 2
        mitered = Primitive(False, form.x, form.y, *sizes, form.angle).distances(rim[side])
        if mitered @ mitered < errors[side] @ errors[side]:
            errors[side], pen = mitered, Pen(width, "miter")
    return (form, line, pen) if _is_even(errors, edges, wanted) else None


def settle_stroke(
    curve: Curve, edges: Sequence[Edge], tolerance: float, steps: int = 4
) -> tuple[Curve, Edge, Pen] | None:
    """Move a middle line until its stroke lies on the edges. None if it cannot."""
    rim = np.concatenate([edge.points for edge in edges])
    weights = np.concatenate([edge.weights for edge in edges])
    controls, anyhow = curve.controls.copy(), np.zeros_like(rim)
    for step in range(steps + 1):
        matches = match_points(controls, curve.straight, rim, anyhow)
        distances = np.maximum(np.hypot(matches[:, 2], matches[:, 3]), 1e-6)
        width = 2 * float(np.median(distances))
        if step < steps:
            # Each point pulls the line along its own offset, by what that differs from the pen's.
            outward = matches[:, 2:4] / distances[:, None]
            matches[:, 1] = matches[:, 1].clip(1e-6, 1 - 1e-6)
            matches[:, 2:4] -= outward * width / 2
            matches[:, 4:6] = outward[:, ::-1] * (1, -1)
            adjust_chain(
                controls, curve.straight, curve.smooth, curve.closed, matches, weights, 0.02, 0.0
            )
    curve = replace(curve, controls=controls)
    points = resample(curve.flatten(12), curve.closed)
    # A line that runs out past the edges has no point near it there to object.
    inside = cKDTree(rim).query(points)[0].max() < width / math.sqrt(2) + 2 * tolerance
    if not (inside and _is_even(distances - width / 2, edges, tolerance)):
        return None
    return curve, make_edge(points, curve.closed, edges[0].blur), Pen(width)


def _is_even(errors: Floats, edges: Sequence[Edge], tolerance: float) -> bool:
    errors = errors / np.concatenate([edge.limits(tolerance) for edge in edges])
    return bool(np.sqrt(np.mean(errors**2)) < EVEN and np.abs(errors).max() < 1.5)


def capsule_stroke(box: Primitive) -> tuple[Curve, Edge, Pen] | None:
    """A box with fully round ends is also a line of two nodes."""
    if box.is_ellipse or box.radius < min(box.half_width, box.half_height):
        return None
    turn = Affine.translate(box.x, box.y) @ Affine.rotate(math.degrees(box.angle))
    half = np.array([box.half_width, box.half_height]) - box.radius
    ends = turn.apply([-half, half])
    line = Curve(ends[[0, 0, 1, 1]], np.ones(1, bool), np.zeros(1, bool), False)
    return line, make_edge(resample(ends, False), False, 1.0), Pen(2 * box.radius)


def _one_side(edge: Edge, width: float) -> np.ndarray:
    """The indices from one cap's tip to the other's: where the edge turns right round."""
    count = len(edge.points)
    heading = normals(edge.points, True, 2) @ (1, 1j)
    turns = np.angle(np.roll(heading, -1) / heading)
    reach = min(max(round((math.pi * width / 4 + 1) / SPACING), 2), count // 4)
    window = 1 - 0.5 * np.square(np.linspace(-1, 1, 2 * reach + 1))
    turning = np.convolve(
        np.take(turns, np.arange(-reach, count + reach), mode="wrap"), window, "valid"
    )
    first = int(np.argmax(turning))
    away = np.abs((np.arange(count) - first + count // 2) % count - count // 2)
    second = int(np.argmax(np.where(away > count // 4, turning, -np.inf)))
    return (first + np.arange((second - first) % count + 1)) % count


def _in_elbow(edge: Edge) -> Flags:
    """The points around inner corners. Moved to the middle, they would cut the corner."""
    heading = normals(edge.points, True, 3) @ (1, 1j)
    elbows = edge.corners & (np.angle(np.roll(heading, -3) / np.roll(heading, 3)) < 0)
    return np.logical_or.reduce([np.roll(elbows, k) for k in range(-4, 5)])


def _close_gaps(middle: Floats) -> Floats:
    """Where points are missing at a bend, continue both arms until they meet."""
    gaps = np.flatnonzero(np.hypot(*np.diff(middle, axis=0).T) > 2.2)
    for k in gaps[(gaps > 0) & (gaps < len(middle) - 2)][::-1]:
        arms = np.stack(
            [middle[k] - middle[max(k - 4, 0)], middle[k + 1 :][:5][-1] - middle[k + 1]]
        )
        if abs(np.linalg.det(arms)) > 0.25 * np.prod(np.hypot(*arms.T)):
            shares = np.linalg.solve(arms.T, middle[k + 1] - middle[k])
            if shares.min() > 0:
                middle = np.insert(middle, k + 1, middle[k] + shares[0] * arms[0], axis=0)
    return middle


def _middle_points(
    side: Floats, inward: Floats, width: float, tree: cKDTree, tolerance: float
) -> Floats:
    """One side moved to the middle, without the loops that this makes at bends and caps."""
    points = side + inward * width / 2
    lacks = width / 2 - 0.1 - tree.query(points)[0]
    # A loop is short. A long stretch that is a little narrow is of a line that was squashed.
    span = round(width / SPACING) | 1
    is_narrow = (lacks >= 0.6 * tolerance) & (lacks < 2.5 * tolerance)
    is_long = maximum_filter1d(minimum_filter1d(is_narrow, span, mode="constant"), span)
    points = points[(lacks < 0.6 * tolerance) | (is_long & (width > SQUASHED_WIDTH * tolerance))]
    kept = list(points[:1].tolist())
    for x, y in points[1:].tolist():
        if math.hypot(x - kept[-1][0], y - kept[-1][1]) > 0.9:
            kept.append([x, y])
    return np.array(kept)


def _trim_ends(middle: Floats, tips: Floats, width: float) -> Floats:
    """End half a width short of each tip, heading the way that the line does."""
    for tip in tips:
        clear = np.flatnonzero(np.hypot(*(middle - tip).T) > width / 2 + 1.5)
        if len(clear) < 3:
            return middle[:0]
        middle = middle[clear[0] :]
        heading = middle[0] - middle[min(4, len(middle) - 1)]
        heading /= max(float(np.hypot(*heading)), 1e-9)
        end = middle[0] + heading * ((tip - middle[0]) @ heading - width / 2)
        middle = np.concatenate([[end], middle])[::-1]
    return middle
