"""Drawings as the contents of a shape layer: groups of keyed geometry and paint."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ae_bridge.plan.keys import LEVEL_TOLERANCE, OPAQUE, Keys
from ae_bridge.plan.motion import Transform
from ae_bridge.plan.paths import Paths, node_rows
from ae_bridge.plan.slots import Run, Slot, Stint, share_slots
from motionvec_engine.lowering import Span
from motionvec_engine.lowering.stacking import merged_spans
from motionvec_engine.lowering.tracks import INSTANT, product, within
from motionvec_engine.program import (
    HOLD,
    Affine,
    Color,
    Key,
    LinearGradient,
    Outline,
    RadialGradient,
    Rectangle,
    Shape,
    Track,
)
from motionvec_engine.program.affine import Floats

CAPS = {"butt": 1, "round": 2, "square": 3}
JOINS = {"miter": 1, "round": 2, "bevel": 3}
# Of a trim, as a share of the length.
_TRIM_TOLERANCE = 0.00005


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

    start: Keys
    end: Keys
    stops: Keys
    opacity: Keys
    highlight: tuple[Keys, Keys] | None
    """Of a radial one: its focus, as a share of the radius and an angle."""


@dataclass(frozen=True)
class Line:
    paint: Solid | Gradient
    width: Keys
    cap: str
    join: str
    miter_limit: float
    dashes: Keys | None
    """An even number of lengths."""
    dash_offset: Keys


@dataclass(frozen=True)
class TrimPaths:
    """Shares of the length."""

    start: Keys
    end: Keys
    offset: Keys
    in_turn: bool


@dataclass(frozen=True, eq=False)
class Figure:
    geometry: Paths | Primitive
    even_odd: bool
    fill: Solid | Gradient | None
    stroke: Line | None
    trim: TrimPaths | None


@dataclass(frozen=True)
class ShapeGroup:
    """One figure, or more groups from back to front."""

    name: str
    content: Figure | list[ShapeGroup]
    opacity: Keys = OPAQUE
    transform: Transform = Transform()  # noqa: RUF009

    @property
    def is_plain(self) -> bool:
        return self.opacity.stays(1) and self.transform.is_identity


def paint_name(role: str, paint: Solid | Gradient) -> str:
    """`fill ff8800`. One name for one colour lets an app recolour every use of it at once."""
    if isinstance(paint, Gradient):
        return "gradient"
    return f"{role} {bytes(round(255 * level) for level in paint.color.values[0].tolist()).hex()}"


def shape_groups(runs: list[Run], tolerance: float) -> list[ShapeGroup]:
    """From back to front. `tolerance` is a distance in the drawing."""
    drawn = merged_spans([span for span, _, _ in runs])
    return [
        _Keyer(slot, tolerance).group(number, drawn)
        for number, slot in enumerate(share_slots(runs), 1)
    ]


class _Keyer:
    """The keys of one shape group, which draws the shapes of a slot in turn."""

    def __init__(self, slot: Slot, tolerance: float) -> None:
        self.slot, self.tolerance = slot, tolerance
        # A run that is hidden for a while comes as two stints, with the same shape.
        self.stints = list({stint.cut: stint for stint in slot.stints}.values())
        self.first = self.stints[0].shape
        # An oval gradient is a round one in a squashed group, whose path makes up for that.
        fill = self.first.fill
        self.oval = fill if isinstance(fill, RadialGradient) and fill.squash != 1 else None
        self.unsquash = Affine()
        if self.oval:
            self.unsquash = Affine.scale(1, 1 / self.oval.squash) @ Affine.rotate(-self.oval.angle)
            self.tolerance /= max(abs(self.oval.squash), 1)

    def group(self, number: int, drawn: list[Span]) -> ShapeGroup:
        shape = self.first
        fill = self.paint("fill", "fill_opacity") if shape.fill else None
        even_odd = getattr(shape.geometry, "even_odd", False)
        figure = Figure(self.geometry(), even_odd, fill, self.line(), self.trim())
        kind = type(shape.geometry).__name__.lower().replace("outline", "path")
        transform = Transform()
        if self.oval:
            turn, scale = Keys.constant(self.oval.angle, 5e-4), [1, self.oval.squash]
            transform = Transform(rotation=turn, scale=Keys.constant(scale, 5e-7))
        return ShapeGroup(f"{kind} {number}", figure, _switch(self.slot, drawn), transform)

    def keyed(
        self, name: str, read: Callable[[Any], ArrayLike] = np.asarray, most: float = 0
    ) -> Keys:
        return self.spliced(lambda stint: _rows(_source(stint.shape, name), read), most)

    def spliced(self, keys_of: Callable[[Stint], list[Key]], most: float = 0) -> Keys:
        """One property from the keys of each stint, with a cut between one and the next."""
        spliced: list[Key] = []
        for stint in self.stints:
            keys = keys_of(stint)
            if spliced:
                keys = _from(keys, stint.cut)
                _stop_at(spliced, stint.cut, keys[0].value)
            spliced += keys if len(keys) > 1 else [Key(stint.cut, keys[0].value, HOLD)]
        frames, values, easings = zip(*spliced, strict=True)
        return Keys.of(frames, values, easings, most or self.tolerance)

    def length(self, name: str) -> Keys:
        return self.keyed(name).clipped(0, np.inf)

    def geometry(self) -> Paths | Primitive:
        geometry, counts = self.first.geometry, self.slot.nodes
        if not isinstance(geometry, Outline):
            radius = self.length("geometry.radius") if isinstance(geometry, Rectangle) else None
            return Primitive(self.keyed("geometry.center"), self.length("geometry.size"), radius)

        def nodes(stint: Stint, outline: Outline) -> Floats:
            contours = zip_longest([outline.contours[n] for n in stint.order], counts)
            rows = np.concatenate([node_rows(contour, count) for contour, count in contours])
            return self.unsquash.apply(rows) if self.oval else rows

        closed = [geometry.contours[index].closed for index in self.stints[0].order]
        keys = self.spliced(lambda s: _rows(_source(s.shape, "geometry"), partial(nodes, s)))
        return Paths(keys, counts, closed + [True] * (len(counts) - len(closed)))

    def paint(self, name: str, opacity_name: str) -> Solid | Gradient:
        paint = attrgetter(name)(self.first)
        if isinstance(paint, Color):
            color = self.keyed(name, lambda c: _levels(c)[:3], LEVEL_TOLERANCE).clipped(0, 1)
            alpha = self.spliced(lambda s: _alpha(s.shape, name, opacity_name), LEVEL_TOLERANCE)
            return Solid(color, alpha.clipped(0, 1))
        stops = self.keyed(name, _stops, LEVEL_TOLERANCE).clipped(0, 1)
        opacity = self.keyed(opacity_name, most=LEVEL_TOLERANCE).clipped(0, 1)
        if isinstance(paint, LinearGradient):
            start, end = (self.keyed(name, attrgetter(point)) for point in ("start", "end"))
            return Gradient(start, end, stops, opacity, None)

        def focus(gradient: RadialGradient) -> Floats:
            turn = Affine.rotate(0 if self.oval else gradient.angle)
            return turn.apply(gradient.focus) / max(gradient.radius, 1e-9)

        center = self.keyed(name, lambda g: self.unsquash.apply(g.center))
        edge = self.keyed(name, lambda g: self.unsquash.apply(g.center) + np.array([g.radius, 0]))
        return Gradient(center, edge, stops, opacity, self.keyed(name, focus, 5e-4).polar())

    def line(self) -> Line | None:
        if (stroke := self.first.stroke) is None:
            return None
        dashes = None
        if stroke.dashes:
            # A dash's error adds up along the line.
            repeats, fine = 1 + len(stroke.dashes) % 2, self.tolerance / 50
            dashes = self.keyed("stroke.dashes", lambda d: d * repeats, fine).clipped(0, np.inf)
        paint = self.paint("stroke.color", "stroke.opacity")
        # A thin line's width is seen as its darkness.
        width = self.keyed("stroke.width", most=self.tolerance / 4).clipped(0, np.inf)
        offset = self.keyed("stroke.dash_offset")
        return Line(paint, width, stroke.cap, stroke.join, stroke.miter_limit, dashes, offset)

    def trim(self) -> TrimPaths | None:
        if self.first.trim is None:
            return None
        names = "trim.start", "trim.end", "trim.offset"
        start, end, offset = (self.keyed(name, most=_TRIM_TOLERANCE) for name in names)
        return TrimPaths(start.clipped(0, 1), end.clipped(0, 1), offset, self.first.trim.in_turn)


def _source(shape: Shape, name: str) -> Any:
    """A property's track, or its value if it has no keys."""
    tracks = dict(shape.tracks)
    if name in tracks:
        return tracks[name]
    if name.startswith("geometry.") and "geometry" in tracks:
        return tracks["geometry"].map(attrgetter(name.removeprefix("geometry.")))
    return attrgetter(name)(shape)


def _rows(source: Any, read: Callable[[Any], ArrayLike]) -> list[Key]:
    if not isinstance(source, Track):
        return [Key(0, np.ravel(read(source)), HOLD)]
    return [Key(frame, np.ravel(read(value)), easing) for frame, value, easing in source.keys]


def _alpha(shape: Shape, name: str, opacity_name: str) -> list[Key]:
    color, opacity = _source(shape, name), _source(shape, opacity_name)
    if not isinstance(opacity, Track):
        return _rows(color, lambda each: each.alpha * opacity)
    alpha = shape.track(name).map(lambda each: float(each.alpha))
    return _rows(product(alpha, opacity, max(alpha.frames[-1], opacity.frames[-1])), np.asarray)


def _as_track(keys: list[Key]) -> Track:
    frames, values, easings = zip(*keys, strict=True)
    return Track.from_arrays(frames, np.array(values), easings)


def _from(keys: list[Key], cut: int) -> list[Key]:
    """The keys from a cut on, the first of them on it."""
    if len(keys) > 1 and keys[0].frame < cut:
        keys = _rows(within(_as_track(keys), cut, math.inf), np.asarray)
    first = Key(cut, keys[0].value, HOLD)
    return [first] if len(keys) == 1 else keys if keys[0].frame == cut else [first, *keys]


def _stop_at(keys: list[Key], cut: int, following: Floats) -> None:
    """Drop the keys from a cut on. A value still moving stops an instant before it jumps."""
    if keys[0].frame >= cut:
        keys.insert(0, Key(cut - 1, keys[0].value, HOLD))
    index = bisect_left(keys, cut, key=attrgetter("frame")) - 1
    last, crossing = keys[index], keys[index : index + 2]
    if len(crossing) == 1 or last.easing.hold or (track := _as_track(crossing)).is_constant:
        keys[index:] = [last._replace(easing=HOLD)]
    elif np.allclose(track.sample([cut])[0], following):
        keys[index:] = _rows(within(track, -math.inf, cut), np.asarray)[:-1]
    else:
        stop = max(cut - INSTANT, (last.frame + cut) / 2)
        *moving, final = _rows(within(track, -math.inf, stop), np.asarray)
        keys[index:] = [*moving, Key(stop, final.value, HOLD)]


def _switch(slot: Slot, drawn: list[Span]) -> Keys:
    """An opacity of 0 while the object's drawing has no use for the group."""
    used = merged_spans([stint.span for stint in slot.stints])
    if used == drawn:
        return OPAQUE
    # Between the spans of `drawn` the whole layer is hidden, so no key is spent there.
    steps = {first: 0 for first, _ in drawn}
    steps |= {end: 0 for _, end in used} | {first: 1 for first, _ in used}
    frames = sorted(steps.keys() - {end for _, end in drawn})
    values = [steps[frame] for frame in frames]
    return Keys.of(frames, values, [HOLD] * len(frames), LEVEL_TOLERANCE)


def _levels(color: Color) -> tuple[float, float, float, float]:
    return color.red / 255, color.green / 255, color.blue / 255, color.alpha


def _stops(gradient: LinearGradient | RadialGradient) -> list[tuple[float, ...]]:
    """At least two, which After Effects needs."""
    stops = gradient.stops
    stops = stops if len(stops) > 1 else ((0, stops[0][1]), (1, stops[0][1]))
    return [(offset, *_levels(color)) for offset, color in stops]
