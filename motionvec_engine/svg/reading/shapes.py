"""One shape element as a shape, with a track for each property that its animations change."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from motionvec_engine.lowering.tracks import merged
from motionvec_engine.program import Affine, Ellipse, Geometry, Rectangle, Shape, Track, Trim
from motionvec_engine.svg.clock import Clock
from motionvec_engine.svg.dialect import OPACITIES, PARTS, TRIM_KEYS
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.animation import read_note
from motionvec_engine.svg.reading.attributes import Attribute, AttributeReader, Overrides
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.geometry import Viewport, for_dashes, read_geometry, transformed
from motionvec_engine.svg.reading.paint import PaintReader
from motionvec_engine.svg.reading.xml import Element

_GEOMETRY = (
    "d", "points", "x", "y", "width", "height", "cx", "cy", "r", "rx", "ry", "x1", "y1", "x2", "y2",
)  # fmt: skip
_STROKE = {
    "width": "stroke-width",
    "dashes": "stroke-dasharray",
    "dash_offset": "stroke-dashoffset",
}
_NO_DASH = {"stroke-dasharray": "none", "stroke-dashoffset": "0"}


class Place(NamedTuple):
    """What an element gets from those around it, and from itself."""

    style: Properties
    matrix: Affine
    opacity: float


class ShapeReader:
    """`properties` gives an element's plain attributes. With no clock, no animation is read."""

    def __init__(
        self,
        document: Document,
        properties: Callable[[Element], Properties],
        viewport: Viewport,
        clock: Clock | None,
    ) -> None:
        self._document, self._plain, self._viewport = document, properties, viewport
        self._clock = clock
        self._attributes = AttributeReader(document, clock) if clock else None
        self._paints = PaintReader(document, self._properties, viewport)
        self._element: Element | None = None
        self._now: Overrides = {}
        self._consulted: dict[Element, None] = {}
        self.taken: list[tuple[Element, str]] = []
        """The animated attributes that the last shape accounts for."""

    def read(self, element: Element, place: Place) -> Shape:
        own, self.taken, self._element = self._plain(element), [], element
        source = element
        if "data-geometry" in own:
            # Its path only follows from the geometry that it names.
            source = self._document.find(own["data-geometry"])
            self.taken.append((element, "d"))
        if "data-trim" in own:
            self.taken.append((element, "visibility"))
        if own.get("data-dash") == "trim":
            place = place._replace(style={**place.style, **_NO_DASH})
            self.taken += [(element, name) for name in _NO_DASH]
        outline = self._geometry(source, place)
        shape = Shape(transformed(outline, place.matrix), trim=self._trim(own))
        shape = self._keyed_geometry(shape, source, place)
        for paint in OPACITIES:
            shape = self._painted(shape, paint, element, outline, place)
        for name in TRIM_KEYS if shape.trim else ():
            if (note := own.get(f"data-trim-{name}")) is not None:
                shape = shape.keyed(f"trim.{name}", read_note(note).track(0))
        return shape

    def _properties(self, element: Element) -> Properties:
        self._consulted[element] = None
        own = self._plain(element)
        return {**own, **self._now[element]} if element in self._now else own

    def _moving(self, element: Element, names: tuple[str, ...] | None = None) -> list[Attribute]:
        if self._attributes is None or not (animated := self._document.animations(element)):
            return []
        wanted = [name for name in names or animated if (element, name) not in self.taken]
        return self._attributes.moving(element, wanted)

    def _keyed(
        self, shape: Shape, name: str, attributes: list[Attribute], build: Callable[[], Any]
    ) -> Shape:
        """With a property's keys: what `build` gives as the attributes pass through theirs."""
        if not attributes or self._attributes is None:
            return shape

        def at(now: Overrides) -> Any:
            self._now = now
            try:
                return build()
            finally:
                self._now = {}

        track = self._attributes.track(attributes, at)
        self.taken += [(attribute.element, attribute.name) for attribute in attributes]
        return shape.keyed(name, track)

    def _geometry(self, element: Element, place: Place) -> Geometry:
        own = self._properties(element)
        rule = own.get("fill-rule", "inherit")
        rule = place.style.get("fill-rule", "nonzero") if rule == "inherit" else rule
        even_odd = values.keyword("fill-rule", rule, ("nonzero", "evenodd")) == "evenodd"
        if element.tag == "rect" and "ry" not in own and (self._now or "data-radius" in own):
            # A key's radius may be more than its rectangle has room for.
            square = read_geometry("rect", {**own, "rx": "0"}, even_odd, self._viewport)
            assert isinstance(square, Rectangle)
            return replace(square, radius=max(values.length(own.get("rx", "0")), 0.0))
        geometry = read_geometry(element.tag, own, even_odd, self._viewport)
        shows = element is self._element and isinstance(geometry, Ellipse)
        return for_dashes(geometry, place.style) if shows else geometry

    def _keyed_geometry(self, shape: Shape, element: Element, place: Place) -> Shape:
        if self._attributes is None:
            return shape
        own = self._plain(element)
        if not (self._document.animations(element) or "data-radius" in own):
            return shape
        noted = read_note(own["data-radius"]) if "data-radius" in own else None
        if noted is not None:
            self.taken.append((element, "rx"))
        in_parts = PARTS in own.get("data-keys", "").split() and place.matrix == Affine()
        if (
            in_parts
            and element.tag in ("rect", "circle", "ellipse")
            and hasattr(shape.geometry, "size")
        ):
            self.taken += [(element, name) for name in _GEOMETRY]
            return self._parts(shape, element, noted.track(0) if noted else None)
        attributes = self._moving(element, _GEOMETRY)
        if noted is not None:
            attributes.append(Attribute(element, "rx", [noted], lambda r: repr(r[0].item())))
        return self._keyed(
            shape,
            "geometry",
            attributes,
            lambda: transformed(self._geometry(element, place), place.matrix),
        )

    def _parts(self, shape: Shape, element: Element, radius: Track | None) -> Shape:
        assert self._attributes is not None and self._clock is not None
        read, end = self._attributes, self._clock.frame_count
        if element.tag == "rect":
            sides = [read.number(element, name) for name in ("width", "height")]
            middles = []
            for name, side in zip("xy", sides, strict=True):
                first, *added = read.numbers(element, name)
                middles.append(first if added else _joined([first, side], _middle, end))
            shape = shape.keyed("geometry.radius", radius or read.number(element, "rx"))
        else:
            names = ("r", "r") if element.tag == "circle" else ("rx", "ry")
            sides = [read.number(element, name).map(lambda r: 2 * r) for name in names]
            middles = [read.number(element, name) for name in ("cx", "cy")]
        shape = shape.keyed("geometry.center", _joined(middles, lambda *pair: pair, end))
        return shape.keyed("geometry.size", _joined(sides, lambda *pair: pair, end))

    def _painted(
        self, shape: Shape, paint: str, element: Element, outline: Geometry, place: Place
    ) -> Shape:
        color_name, opacity_name = OPACITIES[paint]
        own, opacity = self._plain(element), f"{paint}-opacity"
        apart = opacity in own.get("data-keys", "").split()

        def style() -> Properties:
            return {**place.style, **self._now[element]} if element in self._now else place.style

        def build() -> Any:
            now = {**style(), opacity: "1"} if apart else style()
            if paint == "fill":
                return self._paints.fill(now, outline, place.matrix, place.opacity)
            return self._paints.stroke(element, now, outline, place.matrix, place.opacity)

        def strength() -> float:
            return values.share(style().get(opacity, "1"))

        self._consulted = {}
        if (made := build()) is None:
            return shape
        servers = [server for server in self._consulted if server is not element]
        shape = replace(shape, **{paint: made})
        if apart:
            shape = shape.keyed(opacity_name, Track.constant(strength()))
            shape = self._keyed(shape, opacity_name, self._moving(element, (opacity,)), strength)
        moving = self._moving(element, (paint, opacity))
        if self._attributes is not None:
            moving += [each for server in servers for each in self._attributes.moving(server)]
        if paint == "fill":
            return self._keyed(shape, color_name, moving, build)
        shape = self._keyed(shape, color_name, moving, lambda: build().color)
        for part, name in _STROKE.items():
            moving = self._moving(element, (name,))
            shape = self._keyed(shape, f"stroke.{part}", moving, lambda p=part: getattr(build(), p))  # type: ignore[misc]
        return shape

    def _trim(self, own: Properties) -> Trim | None:
        if "data-trim" not in own:
            return None
        order = values.keyword("data-trim", own["data-trim"], ("each", "in-turn"))
        return Trim(in_turn=order == "in-turn")


def _middle(corner: float, side: float) -> float:
    return round(corner + side / 2, 9)


def _joined(tracks: list[Track], build: Callable[..., Any], end: int) -> Track:
    """One track of `build(*values)`, with the very keys of those that move if they agree."""
    first, *others = [track for track in tracks if not track.is_constant] or tracks[:1]
    if any((t.frames, t.easings) != (first.frames, first.easings) for t in others):
        return merged(tracks, build, end)
    columns = [t.values * len(first) if t.is_constant else t.values for t in tracks]
    return Track.from_arrays(first.frames, [*map(build, *columns)], first.easings)
