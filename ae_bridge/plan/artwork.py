"""Drawings as the contents of a shape layer: groups of keyed geometry and paint."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ae_bridge.plan.keys import Keys, Span, merged_spans
from ae_bridge.plan.slots import Run, Slot, share_slots
from motionvec_engine.program import (
    HOLD,
    Color,
    Contour,
    Ellipse,
    LinearGradient,
    Outline,
    RadialGradient,
    Rectangle,
    Shape,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.paint import Stops

# Of a colour or an opacity from 0 to 1: well under half of one of 255 levels.
LEVEL_TOLERANCE = 0.0006
# SVG's default, which programs keep.
MITER_LIMIT = 4


@dataclass(frozen=True)
class Path:
    """Six numbers a node: its place, then its incoming and outgoing handles, relative to it."""

    nodes: Keys
    closed: bool


@dataclass(frozen=True)
class Primitive:
    """A rectangle, or with no corner radius an ellipse."""

    center: Keys
    size: Keys
    radius: Keys | None


@dataclass(frozen=True)
class Solid:
    color: Keys
    opacity: Keys


@dataclass(frozen=True)
class Gradient:
    """Five numbers a stop: offset, red, green, blue, alpha. A radial one starts at its centre."""

    radial: bool
    start: Keys
    end: Keys
    stops: Keys


@dataclass(frozen=True)
class Line:
    paint: Solid
    width: Keys
    cap: str
    join: str


@dataclass(frozen=True)
class Figure:
    """A shape group. Its opacity is 0 while the object's drawing has no use for it."""

    name: str
    geometry: list[Path | Primitive]
    even_odd: bool
    fill: Solid | Gradient | None
    stroke: Line | None
    opacity: Keys


def paint_name(role: str, paint: Solid | Gradient) -> str:
    """`fill ff8800`. One name for one colour lets an app recolour every use of it at once."""
    if isinstance(paint, Gradient):
        return "gradient"
    return f"{role} {bytes(round(255 * level) for level in paint.color.values[0]).hex()}"


def figures(runs: list[Run], tolerance: float) -> list[Figure]:
    """From back to front. `tolerance` is a distance in the drawing."""
    drawn = merged_spans(span for span, _ in runs)
    return [
        _figure(slot, number, drawn, tolerance) for number, slot in enumerate(share_slots(runs), 1)
    ]


def _figure(slot: Slot, number: int, drawn: list[Span], tolerance: float) -> Figure:
    # A run that is hidden for a while comes as two stints, with the same looks.
    stints = {stint.looks[0].frame: stint for stint in slot.stints}.values()
    shapes = [shape for stint in stints for shape in stint.shapes]
    frames = [look.frame for stint in stints for look in stint.looks]
    easings = [look.easing for stint in stints for look in stint.looks]

    def keyed(read: Callable[[Any], ArrayLike], most: float = tolerance) -> Keys:
        return Keys.of(frames, np.array([read(shape) for shape in shapes], float), easings, most)

    def levels(read: Callable[[Any], ArrayLike]) -> Keys:
        return keyed(read, LEVEL_TOLERANCE).clipped(0, 1)

    def solid(read: Callable[[Any], Color]) -> Solid:
        return Solid(levels(lambda s: _levels(read(s))[:3]), levels(lambda s: read(s).alpha))

    first = shapes[0]
    geometry: list[Path | Primitive] = []
    if isinstance(first.geometry, Outline):
        closed = [contour.closed for contour in _longest_first(first)]
        for index, count in enumerate(slot.nodes):
            nodes = keyed(lambda s, i=index, n=count: _nodes(_longest_first(s)[i : i + 1], n))  # type: ignore[misc]
            geometry.append(Path(nodes, index >= len(closed) or closed[index]))
    else:
        rounds = isinstance(first.geometry, Rectangle)
        radius = keyed(lambda s: s.geometry.radius).clipped(0, np.inf) if rounds else None
        size = keyed(lambda s: _box(s.geometry)[2:]).clipped(0, np.inf)
        geometry.append(Primitive(keyed(lambda s: _box(s.geometry)[:2]), size, radius))

    fill: Solid | Gradient | None = None
    if isinstance(first.fill, Color):
        fill = solid(lambda s: s.fill)
    elif first.fill is not None:
        fill = Gradient(
            not isinstance(first.fill, LinearGradient),
            keyed(lambda s: _axis(s.fill)[0]),
            keyed(lambda s: _axis(s.fill)[1]),
            levels(lambda s: [(offset, *_levels(color)) for offset, color in _stops(s.fill)]),
        )
    stroke = None
    if first.stroke:
        width = keyed(lambda s: s.stroke.width).clipped(0, np.inf)
        stroke = Line(solid(lambda s: s.stroke.color), width, first.stroke.cap, first.stroke.join)

    kind = "path" if isinstance(first.geometry, Outline) else type(first.geometry).__name__.lower()
    even_odd = getattr(first.geometry, "even_odd", False)
    return Figure(f"{kind} {number}", geometry, even_odd, fill, stroke, _switch(slot, drawn))


def _switch(slot: Slot, drawn: list[Span]) -> Keys:
    used = merged_spans(stint.span for stint in slot.stints)
    # Between the spans of `drawn` the whole layer is hidden, so no key is spent there.
    steps = {first: 0 for first, _ in drawn}
    steps |= {end: 0 for _, end in used} | {first: 1 for first, _ in used}
    frames = sorted(steps.keys() - {end for _, end in drawn})
    values = [steps[frame] for frame in frames]
    return Keys.of(frames, values, [HOLD] * len(frames), LEVEL_TOLERANCE)


def _levels(color: Color) -> tuple[float, float, float, float]:
    return color.red / 255, color.green / 255, color.blue / 255, color.alpha


def _box(geometry: Rectangle | Ellipse) -> tuple[float, float, float, float]:
    """Centre and size."""
    if isinstance(geometry, Ellipse):
        return geometry.cx, geometry.cy, 2 * geometry.rx, 2 * geometry.ry
    width, height = geometry.width, geometry.height
    return geometry.x + width / 2, geometry.y + height / 2, width, height


def _axis(gradient: LinearGradient | RadialGradient) -> tuple[ArrayLike, ArrayLike]:
    if isinstance(gradient, LinearGradient):
        return gradient.start, gradient.end
    x, y = gradient.center
    return (x, y), (x + gradient.radius, y)


def _stops(gradient: LinearGradient | RadialGradient) -> Stops:
    """At least two, which After Effects needs."""
    stops = gradient.stops
    return stops if len(stops) > 1 else ((0, stops[0][1]), (1, stops[0][1]))


def _longest_first(shape: Shape) -> list[Contour]:
    return sorted(shape.geometry.contours, key=lambda c: c.closed - len(c.points) // 3)


def _nodes(contours: list[Contour], count: int) -> Floats:
    """The nodes of one contour or none, padded to `count`: a path's keys must be equally long."""
    rows = np.zeros((count, 3, 2))
    for contour in contours:
        points = np.array(contour.points, float)
        nodes = points[::3]
        segments = len(nodes) - 1
        # A closed contour's last node is its first again, and so is the padding.
        rows[:, 0] = nodes[-1]
        rows[:segments, 0] = nodes[:-1]
        rows[:segments, 2] = points[1::3] - nodes[:-1]
        rows[np.arange(1, segments + 1) % count, 1] = points[2::3] - nodes[1:]
    return rows
