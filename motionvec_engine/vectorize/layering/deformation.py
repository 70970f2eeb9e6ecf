"""Bending a template onto a frame's evidence, with the nodes that it has or a few more."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array, kernel
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.film import KIND, OWN, REGION, SLACK, WEIGHT
from motionvec_engine.vectorize.layering.mismatch import Target
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.tracing.bezier import adjust_chain
from motionvec_engine.vectorize.tracing.curves import Curve

FROM_AFAR = (60.0, 15.0, 4.0, 1.0, 0.3, 0.1, 0.05)
FROM_NEAR = (2.0, 0.3, 0.08)
"""How alike neighbouring controls move in each step, in pixels of boundary."""

_UNDERLAP = 1.0

Place = tuple[int, int, float]
"""A curve, a segment of it and a parameter along that."""


def deform(template: Template, target: Target, stiffnesses: tuple[float, ...]) -> Template:
    evidence = target.sparse(100 + 12 * template.segments)
    for stiffness in stiffnesses:
        rim = template.rim
        spills = target.film.spills(target.frame, target.own, target.color, rim)
        matches = rims.match(rim, evidence, 2 + 2 * stiffness**0.5)
        pulls = _pulls(
            rim, evidence, matches, spills, float(target.regions[0]), 1 + 3 * stiffness**0.5
        )
        width = template.width
        if width and len(pulls):
            # What both sides ask for alike is a change of width.
            change = float(np.average(pulls[:, 8], weights=pulls[:, 6] + 1e-9))
            change = max(change, -0.25 * width) * (stiffness < 10)
            pulls[:, 2:4] -= change * pulls[:, 4:6][:, ::-1] * (1, -1)
            width += 2 * change
        curves = []
        for index, curve in enumerate(template.curves):
            own = pulls[pulls[:, 7] == index] if len(template.curves) > 1 else pulls
            controls = curve.controls.copy()
            adjust_chain(
                controls,
                curve.straight,
                curve.smooth,
                curve.closed,
                own,
                own[:, 6].copy(),
                stiffness,
                0.0,
            )
            curves.append(replace(curve, controls=controls))
        template = Template(tuple(curves), width, template.round_caps)
    return template


def worst_places(template: Template, target: Target) -> list[Place]:
    """For each segment that misses the evidence, where it misses most."""
    rim, evidence = template.rim, target.evidence
    evidence = evidence[evidence[:, REGION] == target.regions[0]]
    matches = rims.match(rim, evidence, 1.5)
    distances = matches[:, rims.DISTANCE]
    misses = np.where(evidence[:, KIND] == OWN, np.abs(distances), distances) - evidence[:, SLACK]
    by_edge = 0.5 * target.film.spills(target.frame, target.own, target.color, rim)
    np.maximum.at(by_edge, matches[:, rims.EDGE].astype(int), misses)
    found: dict[tuple[int, int], float] = {}
    for edge in np.argsort(-by_edge)[: int((by_edge > 0.05).sum())]:
        curve, segment, start, end = rim[edge, rims.CURVE :].tolist()
        found.setdefault((int(curve), int(segment)), min(max((start + end) / 2, 0.2), 0.8))
    return sorted(((*place, t) for place, t in found.items()), reverse=True)


def loosened(template: Template, places: list[Place]) -> Template:
    """The same shape, freer at `places`: a line may bend, and a curve gains a node."""
    curves = list(template.curves)
    for index, segment, t in places:
        curve = curves[index]
        controls, straight, smooth = (
            curve.controls.copy(),
            curve.straight.copy(),
            curve.smooth.copy(),
        )
        a, b, c, d = controls[3 * segment : 3 * segment + 4]
        smooth[segment] = smooth[(segment + 1) % len(smooth)] = False
        if straight[segment]:
            b[:], c[:], straight[segment] = (2 * a + d) / 3, (a + 2 * d) / 3, False
        else:
            ab, bc, cd = a + t * (b - a), b + t * (c - b), c + t * (d - c)
            left, right = ab + t * (bc - ab), bc + t * (cd - bc)
            middle = [ab, left, left + t * (right - left), right, cd]
            controls = np.concatenate(
                [controls[: 3 * segment + 1], middle, controls[3 * segment + 3 :]]
            )
            straight, smooth = (
                np.insert(straight, segment, False),
                np.insert(smooth, segment + 1, False),
            )
        curves[index] = Curve(controls, straight, smooth, curve.closed)
    return Template(tuple(curves), template.width, template.round_caps)


@kernel
def _pulls(
    rim: Array, evidence: Array, matches: Array, spills: Array, first: float, reach: float
) -> Array:
    """Rows of (segment, parameter, offset, tangent, weight, curve, distance).

    Evidence pulls the rim to it, and an edge that spills is pulled to the nearest evidence.
    """
    pulls, count = np.empty((len(evidence) + len(rim), 9)), 0
    for p in range(len(evidence) + len(rim) * (len(evidence) > 0)):
        if p < len(evidence):
            edge, share, distance = int(matches[p, 0]), matches[p, 1], matches[p, 2]
            nx, ny, slack = matches[p, 3], matches[p, 4], evidence[p, SLACK]
            if evidence[p, KIND] != OWN:
                # Under what is in front, by a little.
                distance += _UNDERLAP
                if distance < 0:
                    continue
            weight = evidence[p, WEIGHT] * 0.5 / slack**2 / (1 + (distance / reach) ** 2) ** 0.5
            if evidence[p, KIND] != OWN:
                weight *= 0.3
            if evidence[p, REGION] != first and abs(distance) > 1 + reach / 4:
                continue
        else:
            edge, share, least, nx, ny = p - len(evidence), 0.5, 1e18, 0.0, 0.0
            if spills[edge] == 0:
                continue
            for q in range(len(evidence)):
                dx = evidence[q, 0] - rim[edge, rims.X] - rim[edge, rims.DX] / 2
                dy = evidence[q, 1] - rim[edge, rims.Y] - rim[edge, rims.DY] / 2
                if dx * dx + dy * dy < least:
                    least, nx, ny = dx * dx + dy * dy, -dx, -dy
                    across = dx * evidence[q, 2] + dy * evidence[q, 3]
                    # Sparse evidence stands for the boundary on either side of it too.
                    if least - across**2 < evidence[q, WEIGHT] ** 2:
                        nx, ny = -across * evidence[q, 2], -across * evidence[q, 3]
            distance = -((nx * nx + ny * ny) ** 0.5) - 1e-9
            nx, ny = -nx / distance, -ny / distance
            weight = (
                0.5 * spills[edge] * rim[edge, rims.LENGTH] / (1 + (distance / reach) ** 2) ** 0.5
            )
        t = rim[edge, rims.START] + share * (rim[edge, rims.END] - rim[edge, rims.START])
        row = (
            rim[edge, rims.SEGMENT], min(max(t, 1e-6), 1 - 1e-6), distance * nx, distance * ny,
            -ny, nx, weight, rim[edge, rims.CURVE], distance,
        )  # fmt: skip
        for k in range(9):
            pulls[count, k] = row[k]
        count += 1
    return pulls[:count]
