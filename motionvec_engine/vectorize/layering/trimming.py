"""Following a line whose ends slide along a path that stays where it is."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from motionvec_engine.program import Contour
from motionvec_engine.program.trimming import contour_length, stretch_of
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.deformation import FROM_NEAR, deform
from motionvec_engine.vectorize.layering.film import KIND, OWN, Film
from motionvec_engine.vectorize.layering.following import MORPH_PRICE, Follower, Seed
from motionvec_engine.vectorize.layering.layer import Sighting
from motionvec_engine.vectorize.layering.mismatch import Target, measure
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.layering.views import IDENTITY
from motionvec_engine.vectorize.tracing.curves import Curve, fit_curve
from motionvec_engine.vectorize.tracing.edges import make_edge, resample
from motionvec_engine.vectorize.tracing.primitives import Primitive
from motionvec_engine.vectorize.tracing.strokes import middle_line


def as_stroke(first: Sighting) -> Template | None:
    """A sighting's shape as a stroke, if it is a band with square or round ends."""
    template, target = first.template, first.target
    if template.width or len(template.curves) > 1 or target is None:
        return template if template.width else None
    found = middle_line(
        [make_edge(resample(template.rim[:, :2], True), True, 1.0)], target.film.tolerance
    )
    if found is None:
        return None
    points, width = found[0].points, found[1]
    ends = [points[k] + width / 2 * _unit(points[k] - points[j]) for k, j in ((0, 4), (-1, -5))]
    line = make_edge(resample(np.concatenate([ends[:1], points, ends[1:]]), False), False, 1.0)
    best, least = None, 2.0
    for middle, is_round in (line, False), (found[0], True):
        curve = fit_curve(middle, target.film.tolerance)
        stroke = deform(Template((curve,), width, is_round), target, FROM_NEAR)
        mismatch = measure(stroke.rim, target)
        if (misses := mismatch.total / mismatch.noise + 0.1 * mismatch.spread) < least:
            best, least = stroke, misses
    return best


class TrimFollower(Follower):
    """`spans` holds the distances along `path` between which each frame shows the stroke."""

    def __init__(self, film: Film, seed: Seed, stroke: Template) -> None:
        super().__init__(film, seed)
        self.path = _continued(stroke, max(film.size), film.tolerance)
        self._contour = _as_contour(self.path)
        self.length = contour_length(self._contour)
        self.spans: dict[int, tuple[float, float]] = {}

    def follow(self) -> bool:
        """Whether that explains all the seed's frames."""
        allowance = MORPH_PRICE
        for step in (1, -1):
            for frame in range(
                self.seed.frame - (step < 0), len(self.film) if step > 0 else -1, step
            ):
                region, last = self.seed.tracklet.region(frame), self.sightings.get(frame - step)
                if last and last.target:
                    region = self.successor(frame, step, last.target, last.template.rim)[0]
                found = (
                    self._trimmed(self.alone(frame, region), self.spans.get(frame - step))
                    if region
                    else None
                )
                excess = (
                    math.inf
                    if not (found and found[0].mismatch)
                    else found[0].mismatch.total - 2 * found[0].mismatch.noise
                )
                if frame in self.seed.frames:
                    allowance -= max(excess, 0)
                if found is None or allowance < 0 or (excess > 0 and frame not in self.seed.frames):
                    if frame in self.seed.frames:
                        return False
                    break
                self.sightings[frame], self.spans[frame] = found
        return True

    def result(self) -> tuple[Template, Array]:
        """The part of the path that is ever drawn, and each frame's span as shares of that."""
        spans = np.array([self.spans[frame] for frame in sorted(self.spans)])
        if self._contour.closed:
            return self.path, spans / self.length
        low, high = spans.min(), spans.max()
        return self._between(low, high), (spans - low) / (high - low)

    def _trimmed(
        self, target: Target, before: tuple[float, float] | None
    ) -> tuple[Sighting, tuple[float, float]] | None:
        line, rows = self.path.lines[0], target.evidence
        if len(rows) < 4:
            return None
        matches = rims.match(line, rows, 0.0)
        edges, lengths = matches[:, rims.EDGE].astype(int), line[:, rims.LENGTH]
        along = (np.cumsum(lengths) - lengths)[edges] + matches[:, rims.SHARE] * lengths[edges]
        along *= self.length / lengths.sum()
        if self._contour.closed:
            order = np.sort(along)
            gaps = np.diff(order, append=order[0] + self.length)
            start = order[(gaps.argmax() + 1) % len(order)]
            if before is not None:
                start = (
                    before[0]
                    if gaps.max() < 3
                    else start + self.length * round((before[0] - start) / self.length)
                )
            along = (
                start + (along - start + 1e-6) % self.length
                if gaps.max() >= 3
                else np.array([start, start + self.length])
            )
        start, end = float(along.min()), float(along.max())
        if (
            self.path.round_caps
            and end - start < self.length - 1e-6 * self._contour.closed
            and len(along) > 2
        ):
            # Each point on a cap is half a width from the line's end.
            aside = np.abs(matches[:, rims.DISTANCE])
            reach = np.sqrt(np.maximum((self.path.width / 2) ** 2 - aside**2, 0))
            central = (aside < 0.35 * self.path.width) & (rows[:, KIND] == OWN)
            if not self._contour.closed:
                reach[(along < 1e-6) | (along > self.length - 1e-6)] = 0
            heads, tails = (
                central & (along < (start + end) / 2),
                central & (along >= (start + end) / 2),
            )
            start = float(np.median((along + reach)[heads])) if heads.any() else start
            end = float(np.median((along - reach)[tails])) if tails.any() else end
        end = max(end, start + 0.05)
        template = self._between(start, end)
        target = self.widened(target, template.rim)
        return Sighting(template, IDENTITY, target, measure(template.rim, target)), (start, end)

    def _between(self, start: float, end: float) -> Template:
        return _stretch(self.path, self._contour, self.length, start, end)


def stretches(path: Template, spans: Array) -> list[Template]:
    """The parts of a stroke between pairs of distances along it."""
    contour = _as_contour(path)
    length = contour_length(contour)
    return [_stretch(path, contour, length, start, max(end, start + 0.05)) for start, end in spans]


def _stretch(path: Template, contour: Contour, length: float, start: float, end: float) -> Template:
    if contour.closed and end - start >= length - 1e-6:
        return path
    if contour.closed:
        contour = Contour(contour.points + contour.points[1:], closed=False)
        start, end = start % length, start % length + end - start
    controls = np.array(stretch_of(contour, min(start, length - 0.05), end).points)
    count = len(controls) // 3
    straight = np.full(count, bool(path.curves[0].straight.all()))
    for at in 3 * np.flatnonzero(straight):
        controls[at + 1], controls[at + 2] = controls[at], controls[at + 3]
    curve = Curve(controls, straight, np.zeros(count, bool), False)
    return Template((curve,), path.width, path.round_caps)


def _as_contour(path: Template) -> Contour:
    curve = path.curves[0]
    return Contour(tuple(map(tuple, curve.controls.tolist())), curve.closed)


def _continued(stroke: Template, reach: float, tolerance: float) -> Template:
    """A straight line goes on both ways, and an arc round its circle."""
    curve, points = stroke.curves[0], stroke.lines[0][:, :2]
    if curve.closed:
        return stroke
    if len(curve.straight) == 1 and curve.straight[0]:
        onward = reach * _unit(curve.controls[3] - curve.controls[0])
        return stroke.with_controls(curve.controls + np.outer([-1, -1, 1, 1], onward))
    arms = points - points.mean(axis=0)
    x, y, rest = np.linalg.lstsq(
        np.column_stack([2 * arms, np.ones(len(arms))]), np.square(arms).sum(axis=1), rcond=None
    )[0]
    radius = math.sqrt(max(rest + x * x + y * y, 0))
    if (
        not stroke.width / 2 < radius < reach
        or np.abs(np.hypot(*(arms - (x, y)).T) - radius).max() > 1.4 * tolerance
    ):
        return stroke
    circle = Primitive(True, x + points[:, 0].mean(), y + points[:, 1].mean(), radius, radius)
    return replace(stroke, curves=(circle.curve(),), primitive=circle)


def _unit(vector: Array) -> Array:
    return vector / (np.hypot(*vector) + 1e-9)
