"""A layer's whole shape: filled curves, or a stroke along one."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from motionvec_engine.program import Affine
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.completion import as_edge, complete
from motionvec_engine.vectorize.layering.joining import joined
from motionvec_engine.vectorize.layering.tidying import tidied
from motionvec_engine.vectorize.layering.views import Loop, Views, evenly
from motionvec_engine.vectorize.tracing.curves import Curve, fit_curve
from motionvec_engine.vectorize.tracing.edges import Edge, girth, signed_area
from motionvec_engine.vectorize.tracing.primitives import Primitive, fit_primitive
from motionvec_engine.vectorize.tracing.strokes import fit_stroke

TRACING_SHARE = 0.85
"""Of the tolerance: what tracing may use, so that some is left for the pose."""
LEAST_HOLE_SEEN = 7
"""A hole with fewer points of its edge in view than this is only something in front."""
ROUGH = 2.0
"""Tolerances by which an outline may miss a primitive, for that to be tried."""
DOT_PIXELS = 14
"""Anything smaller that is not long is a dot."""
MOST_JOINED = 9
"""The largest pieces that may be found to be one shape."""
CAPSULE_LENGTH = 3.0
"""A capsule this many times as long as wide is a line."""
_DIRECTIONS = np.array([f(np.arange(16) * np.pi / 8) for f in (np.cos, np.sin)])


@dataclass(frozen=True, eq=False)
class Template:
    """With a `width`, the stroke along its one curve. A `primitive` is what that curve spells."""

    curves: tuple[Curve, ...]
    width: float = 0.0
    round_caps: bool = True
    primitive: Primitive | None = None

    @cached_property
    def lines(self) -> list[Array]:
        """Each curve as short edges."""
        return [
            rims.join_up(rims.flatten(curve.controls, curve.straight, rims.SPACING), index)
            for index, curve in enumerate(self.curves)
        ]

    @cached_property
    def rim(self) -> Array:
        if not self.width:
            return np.concatenate(self.lines)
        closed = self.curves[0].closed
        sides = [
            rims.widen(self.lines[0], self.width / 2, closed, self.round_caps, back)
            for back in (False, True)
        ]
        return np.concatenate([rims.join_up(side, 0) for side in sides])

    @cached_property
    def controls(self) -> Array:
        return np.concatenate([curve.controls for curve in self.curves])

    @cached_property
    def area(self) -> float:
        x, y, dx, dy = self.rim[:, : rims.DY + 1].T
        return abs(float(x @ dy - y @ dx)) / 2

    @cached_property
    def length(self) -> float:
        """Of its rim."""
        return float(self.rim[:, rims.LENGTH].sum())

    @cached_property
    def extremes(self) -> Array:
        """Its farthest point in each of some directions, as columns of (x, y, 1)."""
        points = self.rim[(self.rim[:, :2] @ _DIRECTIONS).argmax(axis=0), :2]
        return np.vstack([points.T, np.ones(len(points))])

    @cached_property
    def segments(self) -> int:
        return sum(len(curve.straight) for curve in self.curves)

    @cached_property
    def axes(self) -> Array:
        """3×3: the turn that makes its own upright. That is the frame's, unless it is long."""
        arms = (self.rim[:, :2] - self.rim[:, :2].mean(axis=0)) @ (1, 1j)
        swing = np.mean(arms**2) / (np.mean(np.abs(arms) ** 2) + 1e-9)
        angle = self.primitive.angle if self.primitive else np.angle(swing) / 2 * (abs(swing) > 0.9)
        return Affine.rotate(math.degrees(angle)).matrix

    def with_controls(self, controls: Array) -> Template:
        parts = np.split(
            controls, np.cumsum([len(curve.controls) for curve in self.curves[:-1]], dtype=int)
        )
        curves = tuple(
            replace(c, controls=part) for c, part in zip(self.curves, parts, strict=True)
        )
        return Template(curves, self.width, self.round_caps)

    def grown(self, distance: float) -> Template:
        """A fill with its outline this much further out, and the same nodes."""
        if form := self.primitive:
            form = replace(
                form,
                half_width=form.half_width + distance,
                half_height=form.half_height + distance,
                radius=form.radius + distance * (form.radius > 0),
            )
            return Template((form.curve(),), primitive=form)
        return Template(tuple(_offset(curve, distance) for curve in self.curves))

    def moved(self, pose: Array) -> Template:
        zoom = math.sqrt(abs(pose[0, 0] * pose[1, 1] - pose[0, 1] * pose[1, 0]))
        return Template(
            tuple(c.moved(pose) for c in self.curves), self.width * zoom, self.round_caps
        )


def _offset(curve: Curve, distance: float) -> Curve:
    """Each node of a closed curve goes to where its two tangents then meet."""
    a, b, c, d = (curve.controls[k:][: len(curve.controls) - 1 : 3] @ (1, 1j) for k in range(4))
    leaving, arriving = (v + 0.02 * (d - a) + 1e-9 for v in (b - a, d - c))
    after, before = (-1j * v / np.abs(v) for v in (leaving, np.roll(arriving, 1)))
    nodes = a + distance * (after + before) / np.maximum(1 + (after * before.conj()).real, 0.15)
    ends = np.roll(nodes, -1)
    ratios = (np.abs(ends - nodes) / (np.abs(d - a) + 1e-9)).clip(0, 4)
    rows = np.column_stack([nodes, nodes + ratios * (b - a), ends + ratios * (c - d)])
    controls = np.append(rows, nodes[0])
    return replace(curve, controls=np.column_stack([controls.real, controls.imag]))


def trace(views: Views, tolerance: float, cautious: bool = False) -> Template | None:
    """The simplest shape that the views allow. If `cautious`, it guesses at nothing hidden."""
    tolerance *= TRACING_SHARE
    loops = _worth_tracing(views)
    if not loops:
        return None
    for later in range(min(len(loops), MOST_JOINED) - 1, 0, -1) if not cautious else ():
        for earlier in range(later if signed_area(loops[later].points) > 0 else 0):
            if whole := joined(loops[earlier], loops[later], views):
                loops[earlier] = evenly(whole)
                del loops[later]
                break
    if (
        len(loops) == 1
        and loops[0].seen.any()
        and len(views.views) > 1
        and (primitive := fit_primitive(as_edge(loops[0]), tolerance, views.allows))
    ):
        return from_primitive(primitive)
    wholes = (complete(loop, views, cautious) for loop in loops)
    outlines = [_Outline.of(whole.points.tobytes(), whole.seen.tobytes()) for whole in wholes]
    if len(loops) == 1 and not loops[0].seen.all():
        edge = outlines[0].edge
        if primitive := fit_primitive(replace(edge, hidden=np.zeros_like(edge.hidden)), tolerance):
            return from_primitive(primitive)
    edges = [outline.edge for outline in outlines]
    stroke = fit_stroke(edges, tolerance) if all(edge.area < 0 for edge in edges[1:]) else None
    if stroke is not None and stroke[2].join == "round":
        form, _, pen = stroke
        if isinstance(form, Primitive):
            return Template((form.curve(),), pen.width, primitive=form)
        return Template((form,), pen.width)
    return Template(tuple(outline.curve(tolerance) for outline in outlines))


class _Outline:
    """A completed loop. The latest are remembered, since a shape is traced in several ways."""

    def __init__(self, edge: Edge) -> None:
        self.edge, self._curves = edge, dict[float, Curve]()

    @staticmethod
    @lru_cache(64)
    def of(points: bytes, seen: bytes) -> _Outline:
        rows = np.frombuffer(points).reshape(-1, 2).copy()
        return _Outline(as_edge(Loop(rows, np.frombuffer(seen, bool))))

    def curve(self, tolerance: float) -> Curve:
        if tolerance not in self._curves:
            self._curves[tolerance] = tidied(fit_curve(self.edge, tolerance))
        return self._curves[tolerance]


def rough_primitive(views: Views, tolerance: float) -> Template | None:
    """The ellipse or box that the views are near to, if any. It is still to be checked."""
    loops = _worth_tracing(views)
    if len(loops) != 1 or not loops[0].seen.any():
        return None
    points = views.loops[0].points
    if (
        loops[0].seen.all()
        and (area := signed_area(points)) < DOT_PIXELS
        and np.ptp(points, axis=0).max() < 2 + area**0.5
    ):
        # A loop through the middles of a dot's sides cuts half a pixel off its corners.
        radius = math.sqrt((max(area, 0) + 0.5) / math.pi)
        return from_primitive(
            Primitive(True, points[:, 0].mean(), points[:, 1].mean(), radius, radius)
        )
    if girth(loops[0].points) < tolerance * ROUGH:
        return None
    form = fit_primitive(as_edge(loops[0]), ROUGH * tolerance, views.allows, snap=tolerance)
    return None if form is None else from_primitive(form)


def _worth_tracing(views: Views) -> list[Loop]:
    """Even loops, the largest first and holes last, without holes that are only things in front."""
    loops = sorted(views.even_loops, key=lambda loop: -signed_area(loop.points))
    return [
        loop
        for loop in loops
        if signed_area(loop.points) > 0.2
        or (
            signed_area(loop.points) < -1
            and loop.seen.sum() >= min(LEAST_HOLE_SEEN, len(loop.seen) / 3)
        )
    ] * bool(loops and signed_area(loops[0].points) > 0.2)


def from_edges(edges: list[Edge], tolerance: float, snap: float | None = None) -> Template:
    """A primitive if one fits, and else a curve for each edge."""
    if form := len(edges) == 1 and fit_primitive(edges[0], tolerance, snap=snap):
        return from_primitive(form)
    return Template(tuple(tidied(fit_curve(edge, tolerance)) for edge in edges))


def from_primitive(form: Primitive) -> Template:
    short, long = sorted((form.half_width, form.half_height))
    if form.is_ellipse or form.radius < short or long < CAPSULE_LENGTH * short:
        return Template((form.curve(),), primitive=form)
    angle = form.angle + math.pi / 2 * (form.half_height > form.half_width)
    arm = (long - short) * np.array([math.cos(angle), math.sin(angle)])
    controls = np.array([form.x, form.y]) + np.outer([-1, -1, 1, 1], arm)
    return Template((Curve(controls, np.ones(1, bool), np.zeros(1, bool), False),), 2 * short)
