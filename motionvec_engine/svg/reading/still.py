"""What some elements draw at one moment, as one appearance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from motionvec_engine.lowering.shapes import without_tracks
from motionvec_engine.program import (
    Affine,
    Appearance,
    Bitmap,
    Drawing,
    MotionVecError,
    Rectangle,
    Shape,
)
from motionvec_engine.svg.clock import Clock
from motionvec_engine.svg.numbers import check_range, excerpt
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.attributes import Overrides
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.geometry import (
    SHAPES,
    Viewport,
    measure,
    read_geometry,
    transformed,
)
from motionvec_engine.svg.reading.images import ImageReader
from motionvec_engine.svg.reading.shapes import Place, ShapeReader
from motionvec_engine.svg.reading.xml import Element, blaming, notify, refusal

Animated = dict[tuple[Element, str], list[Element]]
"""The animations of each attribute of each element."""

GROUPS = ("g", "a")
INHERITED = {
    "color", "fill", "fill-opacity", "fill-rule", "paint-order", "stroke", "stroke-dasharray",
    "stroke-linecap", "stroke-linejoin", "stroke-miterlimit", "stroke-opacity", "stroke-width",
    "stroke-dashoffset", "visibility",
}  # fmt: skip
# Properties that change the picture in ways that a program cannot hold, with their idle values.
_BEYOND_THE_MODEL = {
    "filter", "mask", "mask-image", "marker", "marker-start", "marker-mid", "marker-end",
    "mix-blend-mode", "vector-effect", "transform-origin", "background", "background-color",
    "animation", "animation-name", "rotate", "scale", "translate", "offset-path",
}  # fmt: skip
_IDLE = ("", "none", "normal", "0 0", "0px 0px", "transparent")
# Pixels that art may pass its clipping rectangle by, since its bounds allow for round strokes.
_CLIP_SLACK = 0.51


def inherit(style: Properties, own: Properties) -> Properties:
    """The style inside an element. Refuses an element with an effect that would be lost."""
    for name in _BEYOND_THE_MODEL & own.keys():
        if own[name].strip().lower() not in _IDLE:
            raise MotionVecError(f"Its {name}, {excerpt(own[name])}, cannot be kept. Remove it.")
    changes = {name: own[name] for name in INHERITED & own.keys() if own[name] != "inherit"}
    return {**style, **changes} if changes else style


def is_container(element: Element) -> bool:
    """A trimmed shape of several contours is written as a group, but is none."""
    return element.tag in GROUPS and "data-trim" not in element.attrib


def is_shown(display: str) -> bool:
    return display.strip().lower() != "none"


class Still(NamedTuple):
    appearance: Appearance
    animated: Animated
    """What would have moved, had it not been read from its plain attribute."""


class StillReader:
    """With a clock, and while `keyed`, a shape's own animations become its tracks."""

    def __init__(self, document: Document, viewport: Viewport, clock: Clock | None = None) -> None:
        self.viewport, self._document, self.keyed = viewport, document, clock is not None
        self._images = ImageReader()
        self._shapes = {
            keyed: ShapeReader(document, self._properties, viewport, clock if keyed else None)
            for keyed in (False, True)
        }
        self._overrides: Overrides = {}
        self._animated: Animated = {}

    def read(self, elements: Sequence[Element], style: Properties, overrides: Overrides) -> Still:
        self._overrides, self._animated = overrides, {}
        place = Place(style, Affine(), 1.0)
        parts = [part for element in elements for part in self._parts(element, place)]
        shapes = tuple(part for part in parts if isinstance(part, Shape))
        if len(shapes) == len(parts):
            return Still(Drawing(shapes), self._animated)
        if len(parts) == 1 and isinstance(parts[0], Bitmap):
            return Still(parts[0], self._animated)
        raise refusal(elements[0], "An image is mixed with other things here. Keep it on its own.")

    def _properties(self, element: Element) -> Properties:
        own, given = self._document.properties(element), self._overrides.get(element, {})
        for name, animations in self._document.animations(element).items():
            if name not in given:
                self._animated[element, name] = animations
        return {**own, **given} if given else own

    def _parts(self, element: Element, place: Place) -> list[Shape | Bitmap]:
        with blaming(element):
            own = self._properties(element)
            if not is_shown(own.get("display", "inline")):
                return []
            opacity = values.share(own.get("opacity", "1"))
            matrix = place.matrix
            if "transform" in own:
                matrix @= values.transform(own["transform"])
                check_range(matrix.matrix)
            place = Place(inherit(place.style, own), matrix, place.opacity * opacity)
            parts: list[Shape | Bitmap] = []
            if element.tag == "use" or is_container(element):
                children, inner = self._inside(element, own, place)
                for child in children:
                    parts += self._parts(child, inner)
            else:
                parts += self._leaf(element, own, place)
            if 0 < opacity < 1 and _overlap(parts):
                notify(element, "its opacity goes to each fill and stroke, which show through.")
            if own.get("clip-path", "none") != "none":
                self._check_clip(own["clip-path"], matrix, parts)
            return parts

    def _inside(
        self, element: Element, own: Properties, place: Place
    ) -> tuple[list[Element], Place]:
        if element.tag != "use":
            return self._document.drawn(element), place
        target = self._document.find(own.get("href", ""))
        x, y = (measure(name, own.get(name, "0"), self.viewport) for name in "xy")
        matrix = place.matrix @ Affine.translate(x, y)
        if target.tag != "symbol":
            return [target], place._replace(matrix=matrix)
        symbol = self._properties(target)
        if "viewBox" in symbol:
            sides = ("width", "height")
            size = [measure(n, own.get(n, symbol.get(n, "100%")), self.viewport) for n in sides]
            rule = symbol.get("preserveAspectRatio", "xMidYMid")
            matrix @= values.fit(values.view_box(symbol["viewBox"]), (0, 0, *size), rule)
        opacity = place.opacity * values.share(symbol.get("opacity", "1"))
        return self._document.drawn(target), Place(inherit(place.style, symbol), matrix, opacity)

    def _leaf(self, element: Element, own: Properties, place: Place) -> Iterator[Shape | Bitmap]:
        style, matrix, opacity = place
        if style.get("visibility", "visible").strip() != "visible" and "data-trim" not in own:
            return
        if element.tag == "image":
            if opacity != 1:
                raise MotionVecError("An image takes its opacity from its object. Set it there.")
            yield self._images.bitmap(own, matrix, self.viewport)
            return
        if element.tag not in SHAPES and "data-geometry" not in own:
            advice = "Convert text to paths." if element.tag == "text" else "Remove or flatten it."
            raise MotionVecError(f"Only shapes, paths and images are read. {advice}")
        shape = self._shapes[self.keyed].read(element, place)
        for attribute in self._shapes[self.keyed].taken:
            self._animated.pop(attribute, None)
        fill, stroke = shape.fill, shape.stroke
        order = [word for word in style.get("paint-order", "").split() if word != "markers"]
        if fill and stroke and order[:1] == ["stroke"]:
            yield replace(without_tracks(shape, "fill"), fill=None)
            yield replace(without_tracks(shape, "stroke"), stroke=None)
        elif fill or stroke or "data-extent" not in own:
            yield shape

    def _check_clip(self, reference: str, matrix: Affine, parts: list[Shape | Bitmap]) -> None:
        """Exports often clip everything to the page. That is harmless if it cuts nothing."""
        clip = self._document.find(reference)
        own, children = self._properties(clip), self._document.drawn(clip)
        if len(children) == 1 and children[0].tag in SHAPES and "clipPathUnits" not in own:
            child = self._properties(children[0])
            for holder in (own, child):
                matrix @= values.transform(holder.get("transform", ""))
            window = transformed(
                read_geometry(children[0].tag, child, False, self.viewport), matrix
            )
            bounds = np.reshape([_bounds(part) for part in parts], (-1, 4))
            left, top, right, bottom = Drawing((Shape(window),)).bounds
            inside = (bounds - (left, top, right, bottom)) * (1, 1, -1, -1) > -_CLIP_SLACK
            box = Rectangle(left, top, right - left, bottom - top)
            corners = [
                {(round(x, 3), round(y, 3)) for c in g.contours for x, y in c.points}
                for g in (window, box)
            ]
            if inside.all() and corners[0] == corners[1]:
                return
        raise MotionVecError(
            "A clip-path that cuts the art cannot be kept. Cut the shapes instead."
        )


def _bounds(part: Shape | Bitmap) -> tuple[float, float, float, float]:
    return part.bounds if isinstance(part, Bitmap) else Drawing((part,)).bounds


def _overlap(parts: list[Shape | Bitmap]) -> bool:
    """Whether any paint may lie on other paint. With very many parts, it is taken that it does."""
    if len(parts) > 500 or any(isinstance(p, Shape) and p.fill and p.stroke for p in parts):
        return True
    boxes = np.reshape([_bounds(part) for part in parts], (-1, 4))
    reaches = (boxes[:, None, :2] < boxes[None, :, 2:]).all(axis=-1)
    return bool(np.triu(reaches & reaches.T, 1).any())
