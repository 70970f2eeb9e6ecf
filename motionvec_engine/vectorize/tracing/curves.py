"""The chain of fewest lines and Béziers that follows an edge."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.compiled import inner, kernel
from motionvec_engine.vectorize.tracing.bezier import (
    Indices,
    adjust_chain,
    fit_segment,
    make_room,
    match_points,
)
from motionvec_engine.vectorize.tracing.edges import (
    NOISE_PEAK,
    Edge,
    Flags,
    arc_lengths,
    girth,
    normals,
)

LINE_COST, CUBIC_COST = 1.0, 1.45
"""What a segment costs. A cubic is cheaper than two lines, so that arcs do not become polygons."""
WAVE_TOLL = 0.4
"""The extra cost of a cubic that bends both ways, as one does that follows noise."""
CORNER_TOLL = 1.0
"""The extra cost of a cubic that bends round a measured corner, and so blunts it."""
ERROR_PER_SEGMENT = 2.2
"""The summed squared error, in squared tolerances, that is worth one more line."""
FINE_GIRTH = 4.0
"""Pixels. A thinner shape is fitted more closely, or small print would lose its form."""
KINK, CORNER_KINK = np.radians(32), np.radians(14)
"""Segments that meet at less than this share a tangent: anywhere, and at a measured corner."""
MOST_JOINT_SEGMENTS = 400
"""The joint fit takes memory as the square of this. Longer chains keep their separate fits."""


@dataclass(frozen=True)
class Curve:
    """Controls as in a `Contour`, and which segments are lines and start at a smooth node."""

    controls: Floats
    straight: Flags
    smooth: Flags
    closed: bool

    def moved(self, matrix: Floats) -> Curve:
        return replace(self, controls=self.controls @ matrix[:2, :2].T + matrix[:2, 2])

    def flatten(self, steps: int) -> Floats:
        """`steps` points to a segment, and the last node if the curve is open."""
        t = (np.arange(steps) / steps)[:, None]
        s = 1 - t
        a, b, c, d = (self.controls[k:][: 3 * len(self.straight) : 3, None] for k in range(4))
        bent = s**3 * a + 3 * s * s * t * b + 3 * s * t * t * c + t**3 * d
        points = np.where(self.straight[:, None, None], s * a + t * d, bent).reshape(-1, 2)
        return points if self.closed else np.concatenate([points, self.controls[-1:]])

    def distances(self, points: Floats) -> Floats:
        points = np.ascontiguousarray(points)
        matches = match_points(self.controls, self.straight, points, np.zeros_like(points))
        return np.hypot(matches[:, 2], matches[:, 3])


def fit_curve(edge: Edge, tolerance: float) -> Curve:
    """Choose the segments by dynamic programming, then fit them all together."""
    if edge.closed:
        tolerance *= min(max(girth(edge.points) / FINE_GIRTH, 0.4), 1)
    breaks = _candidate_breaks(edge, edge.tolerance(tolerance))
    if edge.closed:
        # A loop is cut where it needs a node anyway: at a corner, or after its longest flat run.
        runs = np.diff(breaks, prepend=breaks[-1] - len(edge.points))
        start = int(breaks[np.argmax(runs + len(edge.points) * edge.corners[breaks])])
        edge = edge.reordered(np.roll(np.arange(len(edge.points)), -start))
        breaks = np.append(np.sort((breaks - start) % len(edge.points)), len(edge.points))
    index = np.arange(breaks[-1] + 1) % len(edge.points)
    points, weights = edge.points[index], edge.weights[index]
    tolls = CORNER_TOLL * np.cumsum((edge.corners & ~edge.hidden)[index][breaks])
    for strictness in (0.85, 0.55):
        limits = edge.limits(tolerance * strictness)[index]
        doubts = (tolerance * strictness) ** 2 + (1.5 * NOISE_PEAK * edge.noise[index]) ** 2
        prices = weights / (ERROR_PER_SEGMENT * doubts)
        starts, straight, segments = _choose_segments(points, prices, limits, breaks, tolls)
        rough = _join(segments, straight, edge.corners[starts], edge.closed)
        if len(straight) > MOST_JOINT_SEGMENTS:
            return rough
        curve = _settle(rough, edge, [0.02] * 3, level=0.7 * min(tolerance, 0.5))
        if misfit(curve, edge, tolerance) <= 0.97:
            return curve
    kinked = _settle(replace(rough, smooth=np.zeros_like(straight)), edge, [0.05] * 2)
    return min((curve, kinked, rough), key=lambda option: misfit(option, edge, tolerance))


def follow_edge(curve: Curve, before: Edge, edge: Edge) -> Curve:
    """Carry a curve that fits the edge `before` over to `edge`, with the same nodes."""
    if edge.closed:
        curve = curve.moved(moment_map(before.points, edge.points))
        return _settle(curve, edge, [30, 10, 3, 1, 0.3, 0.1, 0.03, 0.02])
    # On an open line each node keeps its share of the length, so a line can be drawn on.
    shares = arc_lengths(curve.flatten(6))[::2]
    along = arc_lengths(edge.points)
    at = shares / max(shares[-1], 1e-9) * along[-1]
    controls = np.stack([np.interp(at, along, values) for values in edge.points.T], axis=1)
    return _settle(replace(curve, controls=controls), edge, [0.1] + [0.01] * 7)


def misfit(curve: Curve, edge: Edge, tolerance: float) -> float:
    """The worst distance between a curve and an edge, either way, as a share of what is allowed."""
    limits = edge.limits(tolerance)
    missed = curve.distances(edge.points) / limits
    # A sharpened corner reaches past the measured edge, but not far.
    reaches = np.hypot(limits + 2 * edge.blur * (edge.corners & edge.rounded), 0.5 * edge.blur)
    strayed = _gaps(curve.flatten(6), edge.points, reaches)
    return float(max(missed.max(), strayed))


def _settle(curve: Curve, edge: Edge, stiffnesses: list[float], level: float = 0.0) -> Curve:
    controls, weights = curve.controls.copy(), edge.weights
    facing = normals(edge.points, edge.closed, 2) * edge.blur
    for stiffness in stiffnesses:
        matches = match_points(controls, curve.straight, edge.points, facing * (1 + stiffness**0.5))
        if not curve.closed:
            matches[0, :4] = 0, 0, *(edge.points[0] - controls[0])
            matches[-1, :4] = len(curve.straight) - 1, 1, *(edge.points[-1] - controls[-1])
        adjust_chain(
            controls, curve.straight, curve.smooth, curve.closed, matches, weights, stiffness, level
        )
    return replace(curve, controls=controls)


def moment_map(source: Floats, target: Floats) -> Floats:
    """The stretch and shift that give one set of points the mean and spread of another."""

    def spread(points: Floats) -> Floats:
        covariance = np.cov(points.T) + 1e-3 * np.eye(2)
        root = np.sqrt(np.linalg.det(covariance))
        return (covariance + root * np.eye(2)) / np.sqrt(np.trace(covariance) + 2 * root)

    linear = spread(target) @ np.linalg.inv(spread(source))
    return np.column_stack([linear, target.mean(axis=0) - linear @ source.mean(axis=0)])


def _candidate_breaks(edge: Edge, tolerance: float) -> Indices:
    """The points that may become nodes: corners, and the vertices of a close polygon."""
    soft = np.convolve(np.pad(edge.points @ (1, 1j), 2, "edge"), [1, 2, 3, 2, 1], "valid") / 9
    points = soft.astype(np.complex64).view(np.float32).reshape(-1, 2)
    polygon = cv2.approxPolyDP(points, 0.25 * min(tolerance, 1.5), edge.closed)
    chosen = np.isin(points.view(np.int64).ravel(), polygon.reshape(-1, 2).view(np.int64))
    chosen = (chosen & ~edge.rounded) | edge.corners
    if not edge.closed:
        chosen[[0, -1]] = True
    elif chosen.sum() < 3:
        chosen[:: max(len(points) // 4, 1)] = True
    return np.flatnonzero(chosen)


def _join(segments: Floats, straight: Flags, at_corner: Flags, closed: bool) -> Curve:
    """One chain from separately fitted segments."""
    segments[straight, 1], segments[straight, 2] = segments[straight, 0], segments[straight, 3]
    chord = segments[:, 3] - segments[:, 0]
    # Handles can be very short, so the direction at an end takes in a little of the next control.
    leaving = 0.9 * segments[:, 1] + 0.1 * segments[:, 2] - segments[:, 0]
    arriving = segments[:, 3] - 0.9 * segments[:, 2] - 0.1 * segments[:, 1]
    leaving[straight], arriving[straight] = chord[straight], chord[straight]
    kink = np.abs(np.angle((leaving @ (1, 1j)) * np.conj(np.roll(arriving @ (1, 1j), 1))))
    smooth = (kink < np.where(at_corner, CORNER_KINK, KINK)) & ~(straight & np.roll(straight, 1))
    nodes = (segments[:, 0] + np.roll(segments[:, 3], 1, axis=0)) / 2
    if not closed:
        nodes[0], smooth[0] = segments[0, 0], False
    ends = np.concatenate([nodes[1:], nodes[:1] if closed else segments[-1:, 3]])
    segments[:, 0] = nodes
    segments[straight, 1], segments[straight, 2] = nodes[straight], ends[straight]
    controls = np.concatenate([segments[:, :3].reshape(-1, 2), ends[-1:]])
    return Curve(controls, straight, smooth, closed)


@kernel
def _choose_segments(
    points: Floats, weights: Floats, limits: Floats, breaks: Indices, tolls: Floats
) -> tuple[Indices, Flags, Floats]:
    """The cheapest chain over `breaks`: each segment's first point, kind and four controls."""
    count = len(breaks)
    cost, parent = np.zeros(count), np.zeros(count, np.int64)
    is_line, fitted = np.zeros(count, np.bool_), np.zeros((count, 4, 2))
    controls, failed, room = np.zeros((4, 2)), np.zeros(2, np.bool_), make_room()
    longest = len(points) - 1
    if points[0, 0] == points[-1, 0] and points[0, 1] == points[-1, 1]:
        longest = longest * 2 // 3
    for end in range(1, count):
        # A line from the break before is the last resort, whatever its error.
        cost[end], parent[end], is_line[end] = cost[end - 1] + 10, end - 1, True
        for k in range(8):
            fitted[end, k // 2, k % 2] = points[breaks[end - 1 + k // 4], k % 2]
        # The last best segment, made longer, is the likeliest, and rules most others out unfitted.
        for turn in range(4):
            straight, failures, due = (turn % 2 == 0) == is_line[end - 1], 0, end - 1
            lead = parent[end - 1]
            for start in range(lead, lead - 1, -1) if turn < 2 else range(end - 1, -1, -1):
                # Far back, try ever fewer starts: corners, and around the last best one.
                at_corner = start == 0 or tolls[start] > tolls[start - 1]
                if start > due and not at_corner and abs(start - lead) > 1:
                    continue
                due = start - 1 - (end - start) // 3
                a, b = breaks[start], breaks[end] + 1
                if b - a > longest + 1 or failures >= 2:
                    break
                base = LINE_COST if straight else CUBIC_COST + tolls[end - 1] - tolls[start]
                if turn >= 2 and start == lead:
                    failures += failed[turn % 2]
                    continue
                if turn < 2:
                    failed[turn] = False
                if cost[start] + base >= cost[end] or (not straight and b - a < 6):
                    continue
                error = fit_segment(
                    points[a:b], weights[a:b], limits[a:b], straight, controls, room
                )
                failures = failures + 1 if error == np.inf else 0
                if turn < 2:
                    failed[turn] = error == np.inf
                if not straight and _is_wavy(controls):
                    error += WAVE_TOLL
                if cost[start] + base + error < cost[end]:
                    cost[end] = cost[start] + base + error
                    parent[end], is_line[end] = start, straight
                    for k in range(8):
                        fitted[end, k // 2, k % 2] = controls[k // 2, k % 2]
    total, end = 0, count - 1
    while end > 0:
        total, end = total + 1, parent[end]
    starts, kinds = np.zeros(total, np.int64), np.zeros(total, np.bool_)
    segments, end = np.zeros((total, 4, 2)), count - 1
    for i in range(total - 1, -1, -1):
        starts[i], kinds[i] = breaks[parent[end]], is_line[end]
        for k in range(8):
            segments[i, k // 2, k % 2] = fitted[end, k // 2, k % 2]
        end = parent[end]
    return starts, kinds, segments


@inner
def _is_wavy(controls: Floats) -> bool:
    ax, ay = controls[1, 0] - controls[0, 0], controls[1, 1] - controls[0, 1]
    bx, by = controls[2, 0] - controls[1, 0], controls[2, 1] - controls[1, 1]
    cx, cy = controls[3, 0] - controls[2, 0], controls[3, 1] - controls[2, 1]
    return (ax * by - ay * bx) * (bx * cy - by * cx) < 0


@kernel
def _gaps(points: Floats, others: Floats, reaches: Floats) -> float:
    """The greatest distance from one of `points` to the nearest of `others`, in its reaches."""
    worst, latest = 0.0, 0
    for i in range(len(points)):
        nearest, begin = 1e18, latest
        for turn in range(begin, begin + len(others)):
            j = turn if turn < len(others) else turn - len(others)
            gap = (points[i, 0] - others[j, 0]) ** 2 + (points[i, 1] - others[j, 1]) ** 2
            gap /= reaches[j] ** 2
            if gap < nearest:
                nearest, latest = gap, j
                if gap <= worst:
                    break
        worst = max(worst, nearest)
    return np.sqrt(worst)
