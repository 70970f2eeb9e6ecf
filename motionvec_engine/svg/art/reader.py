"""The elements of still art as pieces. What a piece cannot hold raises an error."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from motionvec_engine.program import (
    Affine,
    Color,
    Drawing,
    Geometry,
    MotionVecError,
    Outline,
    Rectangle,
    Shape,
    Stroke,
)
from motionvec_engine.program.compositing import BLEND_MODES
from motionvec_engine.svg.art import pieces
from motionvec_engine.svg.art.filters import filtered
from motionvec_engine.svg.art.pieces import NOTHING, Piece, clipped, drawn, stacked, treated
from motionvec_engine.svg.art.regions import Region
from motionvec_engine.svg.art.style import inherit, is_in_linear_light, style_at
from motionvec_engine.svg.art.text import TextReader
from motionvec_engine.svg.numbers import check_range
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.geometry import (
    SHAPES,
    Viewport,
    for_dashes,
    is_similarity,
    mean_scale,
    measure,
    read_geometry,
    transformed,
)
from motionvec_engine.svg.reading.images import ImageReader
from motionvec_engine.svg.reading.paint import PaintReader
from motionvec_engine.svg.reading.still import is_shown
from motionvec_engine.svg.reading.xml import Element, blaming, notify

_BOX = ("x", "y", "width", "height")
_MARGINS = {"x": "-10%", "y": "-10%", "width": "120%", "height": "120%"}
_MARKERS = ("marker", "marker-start", "marker-mid", "marker-end")
_WHITE, _BLACK = Color(255, 255, 255), Color(0, 0, 0)
# Boxes and filters have elements read again, which nesting multiplies.
_MOST_REREADS = 20


class Place(NamedTuple):
    """What an element gets from those around it."""

    style: Properties
    matrix: Affine
    viewport: Viewport
    mode: str = "paint"
    """Or "clip", where only outlines count, or a "fill" or "stroke" box, where no clip does."""

    @property
    def is_box(self) -> bool:
        return self.mode in ("fill", "stroke")


class ArtReader:
    def __init__(self, document: Document, images: ImageReader, texts: TextReader) -> None:
        self._document, self._images, self._texts = document, images, texts
        self._visits_left = _MOST_REREADS * document.element_count

    def children(self, element: Element, place: Place) -> Piece:
        return stacked([self.piece(child, place) for child in self._document.drawn(element)])

    def piece(self, element: Element, place: Place, root: bool = False) -> Piece:
        """The `root` is a group like any other, once its size has been read."""
        self._visits_left -= 1
        own = self._document.properties(element)
        with blaming(element):
            if self._visits_left < 0:
                raise MotionVecError("Its effects are nested very deep.")
            if not (is_shown(own.get("display", "")) and _applies(own)):
                return NOTHING
            place = place._replace(style=inherit(place.style, own))
            place = place._replace(matrix=place.matrix @ self._transform(element, place))
            check_range(place.matrix.matrix)
            if mean_scale(place.matrix) == 0:
                return NOTHING
            piece = self.children(element, place) if root else self._content(element, place)
            return piece if place.is_box else self._finish(element, piece, place, root)

    def _transform(self, element: Element, place: Place) -> Affine:
        own = self._document.properties(element)
        matrix = values.transform(own.get("transform", ""))
        if own.get("offset-path", "none") != "none":
            raise MotionVecError("It is placed by CSS.")
        if "transform-origin" not in own or matrix == Affine():
            return matrix
        box = Affine.scale(*place.viewport)
        if own.get("transform-box", "view-box").strip() != "view-box":
            box = self._box(element, place)
        x, y = values.position(own["transform-origin"], (box.a, box.d))
        return (
            Affine.translate(x + box.e, y + box.f)
            @ matrix
            @ Affine.translate(-x - box.e, -y - box.f)
        )

    def box_of(self, viewport: Viewport, element: Element, kind: str) -> Affine:
        """As `_box`, for an element where it stands, or else the "view" box."""
        place = self._at_definition(element, Place({}, Affine(), viewport))
        return Affine.scale(*viewport) if kind == "view" else self._box(element, place, kind)

    def _box(self, element: Element, place: Place, kind: str = "fill") -> Affine:
        """From the unit square to the box of its outlines, in its own coordinates."""
        (left, top), (right, bottom) = self._content(
            element, place._replace(matrix=Affine(), mode=kind)
        ).box.tolist()
        return Affine(right - left, 0, 0, bottom - top, left, top)

    def _content(self, element: Element, place: Place) -> Piece:
        own = self._document.properties(element)
        if element.tag in ("g", "a"):
            return self.children(element, place)
        if element.tag == "switch":
            options = [e for e in self._document.drawn(element) if e.tag != "foreignObject"]
            chosen = [e for e in options if _applies(self._document.properties(e))]
            return self.piece(chosen[0], place) if chosen else NOTHING
        if element.tag == "svg":
            return self._nested(element, own, place)
        if element.tag == "use":
            return self._used(own, place)
        if element.tag == "text":
            runs = self._texts.runs(element, place.style, place.viewport)
            whole = Outline(tuple(contour for run in runs for contour in run[2].contours))
            return stacked(
                self._painted(span, outline, whole, place._replace(style=_own_color(style, color)))
                for span, style, outline, color in runs
            )
        if element.tag == "foreignObject":
            notify(element, "HTML within SVG is left out.")
        if element.tag == "image" and _is_visible(place.style):
            return self._image(own, place)
        if element.tag not in SHAPES:
            return NOTHING
        marked = any(place.style.get(name, "none") != "none" for name in _MARKERS)
        if marked and element.tag not in ("rect", "circle", "ellipse") and place.mode == "paint":
            raise MotionVecError("It has markers, such as arrowheads.")
        rule = place.style.get("clip-rule" if place.mode == "clip" else "fill-rule", "")
        geometry = read_geometry(element.tag, own, rule.strip() == "evenodd", place.viewport)
        if not isinstance(geometry, Outline) and not min(geometry.size):
            return NOTHING
        return self._painted(element, for_dashes(geometry, place.style), geometry, place)

    def _used(self, own: Properties, place: Place) -> Piece:
        if (target := self._document.lookup(own.get("href", ""))) is None:
            return NOTHING
        x, y = (measure(name, own.get(name, "0"), place.viewport) for name in "xy")
        place = place._replace(matrix=place.matrix @ Affine.translate(x, y))
        if target.tag not in ("symbol", "svg"):
            return self.piece(target, place)
        inner = self._document.properties(target)
        sides = {name: own[name] for name in ("width", "height") if name in own}
        place = place._replace(style=inherit(place.style, inner))
        return pieces.faded(
            self._nested(target, {**inner, **sides}, place), values.share(inner.get("opacity", "1"))
        )

    def _nested(self, element: Element, own: Properties, place: Place) -> Piece:
        """An `<svg>` or a `<symbol>`, which has a page of its own."""
        unset = {"width": "100%", "height": "100%"}
        x, y, width, height = box = [
            measure(n, own.get(n, unset.get(n, "0")), place.viewport) for n in _BOX
        ]
        if min(width, height) <= 0:
            return NOTHING
        content = self.children(element, _within(own, box, place))
        if own.get("overflow", "").strip() in ("visible", "auto") or place.is_box:
            return content
        return clipped(content, _area(Rectangle(x, y, width, height), place.matrix))

    def _image(self, own: Properties, place: Place) -> Piece:
        x, y, width, height = (measure(name, own.get(name, "0"), place.viewport) for name in _BOX)
        is_sized = {"width", "height"} <= own.keys()
        if "href" not in own or (is_sized and min(width, height) <= 0):
            return NOTHING
        if is_sized and place.is_box:
            return drawn([Shape(transformed(Rectangle(x, y, width, height), place.matrix), _BLACK)])
        if own["href"].startswith("data:image/svg"):
            raise MotionVecError("It shows another SVG file.")
        if place.style.get("image-rendering", "").strip() in ("pixelated", "crisp-edges"):
            raise MotionVecError("Its image is enlarged in blocks.")
        piece = Piece(self._images.bitmap(own, place.matrix, place.viewport, may_slice=True))
        if "slice" not in own.get("preserveAspectRatio", "") or not is_sized:
            return piece
        return clipped(piece, _area(Rectangle(x, y, width, height), place.matrix))

    def _painted(
        self, element: Element, geometry: Geometry, whole: Geometry, place: Place
    ) -> Piece:
        """`whole` is what a gradient's box is taken from."""
        style, matrix = dict(place.style), place.matrix
        outline = transformed(geometry, matrix)
        if place.mode == "stroke" and style.get("stroke", "none") != "none":
            width = measure("stroke", style.get("stroke-width", "1"), place.viewport)
            return drawn([Shape(outline, _BLACK, Stroke(_BLACK, width * mean_scale(matrix)))])
        if place.is_box or (place.mode == "clip" and _is_visible(style)):
            return drawn([Shape(outline, _BLACK)])
        if not _is_visible(style):
            return NOTHING
        servers = {name: self._server(style, name) for name in ("fill", "stroke")}
        paints = PaintReader(self._document, self._gradient_properties, place.viewport)
        fill = paints.fill(style, whole, matrix, 1.0)
        under = drawn([Shape(outline, fill)] if fill else [])
        if servers["fill"] is not None:
            under = self._patterned(servers["fill"], whole, Region.inside(outline), place)
            under = pieces.faded(under, values.share(style.get("fill-opacity", "1")))
        if servers["stroke"] is not None:
            raise MotionVecError("Its stroke is a pattern.")
        as_fill = {
            "fill": style.get("stroke", "none"),
            "fill-opacity": style.get("stroke-opacity", "1"),
        }
        if (color := paints.fill(style | as_fill, whole, matrix, 1.0)) is None:
            return under
        steady = self._document.properties(element).get("vector-effect") == "non-scaling-stroke"
        scale = (
            Affine() if steady or not is_similarity(matrix) else Affine.scale(mean_scale(matrix))
        )
        stroke = paints.stroke(element, style | {"stroke": "black"}, geometry, scale, 1.0)
        assert stroke is not None
        stroke = replace(stroke, color=color, dashes=stroke.dashes if any(stroke.dashes) else ())
        over = Shape(outline, None, stroke)
        if not (steady or is_similarity(matrix)):
            over = Shape(
                transformed(Region.stroked(Shape(geometry, None, stroke)).geometry, matrix), color
            )
        if [word for word in style.get("paint-order", "").split() if word != "markers"][:1] == [
            "stroke"
        ]:
            return stacked([drawn([over]), under])
        if fill and over.stroke:
            return drawn([replace(over, fill=fill)])
        return stacked([under, drawn([over])])

    def _server(self, style: dict[str, str], name: str) -> Element | None:
        """The pattern that a paint is, if any. `style` is left with what else can be painted."""
        if not (link := re.match(r"\s*(url\([^)]*\))(.*)", style.get(name, ""))):
            return None
        server = self._document.lookup(link[1])
        if server is None or server.tag == "pattern":
            style[name] = "none" if server is not None else link[2].strip() or "none"
        return server if server is not None and server.tag == "pattern" else None

    def _gradient_properties(self, element: Element) -> Properties:
        own = self._document.properties(element)
        if own.get("spreadMethod", "pad") != "pad":
            raise MotionVecError("Its gradient repeats.")
        return own

    def _patterned(self, pattern: Element, geometry: Geometry, area: Region, place: Place) -> Piece:
        """A pattern of one tile, which is how Figma and Sketch fill a shape with an image."""
        own, bounds = self._document.properties(pattern), Drawing((Shape(geometry),)).bounds
        left, top, right, bottom = bounds
        unit = Affine(right - left, 0, 0, bottom - top, left, top)
        x, y, width, height = tile = self._rectangle(own, "patternUnits", {}, unit, place)
        slack = 1e-3 * max(unit.a, unit.d)
        if min(width, height) <= 0 or "href" in own or "patternTransform" in own:
            raise MotionVecError("Its pattern repeats.")
        # The tile that the shape's corner lies in.
        x, y = (
            a + np.floor((b + slack - a) / c).item() * c
            for a, b, c in ((x, left, width), (y, top, height))
        )
        if x + width < right - slack or y + height < bottom - slack:
            raise MotionVecError("Its pattern repeats.")
        inside = _within(own, (x, y, *tile[2:]), self._at_definition(pattern, place))
        if "viewBox" not in own and own.get("patternContentUnits") == "objectBoundingBox":
            inside = inside._replace(matrix=inside.matrix @ Affine.scale(unit.a, unit.d))
        return clipped(self.children(pattern, inside), area)

    def _finish(self, element: Element, piece: Piece, place: Place, root: bool) -> Piece:
        """All that is done to an element's picture, in SVG's order."""
        own = self._document.properties(element)
        if piece == NOTHING:
            return piece
        if own.get("isolation", "").strip() == "isolate":
            piece = pieces.isolated(piece)
        for name in ("filter", "clip-path", "mask") if place.mode == "paint" else ("clip-path",):
            if (text := own.get(name, "none").strip()) in ("none", ""):
                continue
            if root or not re.fullmatch(r"url\([^)]*\)", text):
                raise MotionVecError(f"Its {name} is set by CSS, or on the whole page.")
            holder = self._document.lookup(text)
            if holder is not None and holder.tag == name.replace("-p", "P"):
                treat = {"filter": self._filtered, "clip-path": self._clipped, "mask": self._masked}
                with blaming(holder):
                    piece = treat[name](element, holder, pieces.isolated(piece), place)
        if place.mode != "paint":
            return piece
        piece = pieces.faded(piece, values.share(own.get("opacity", "1")))
        mode = own.get("mix-blend-mode", "normal")
        if mode not in BLEND_MODES:
            raise MotionVecError(f"Its blend mode is {mode}.")
        return piece if mode == "normal" else treated(pieces.isolated(piece), blend_mode=mode)

    def _filtered(self, element: Element, holder: Element, piece: Piece, place: Place) -> Piece:
        def draw(shift: Affine) -> Piece:
            return self._content(element, place._replace(matrix=place.matrix @ shift))

        result = filtered(self._document, holder, piece, place.matrix, draw)
        return clipped(result, self._effect_area(element, holder, place))

    def _clipped(self, element: Element, holder: Element, piece: Piece, place: Place) -> Piece:
        own, inside = self._document.properties(holder), self._at_definition(holder, place)
        matrix = place.matrix @ values.transform(own.get("transform", ""))
        if own.get("clipPathUnits") == "objectBoundingBox":
            matrix @= self._box(element, place)
        outlines = self.children(holder, inside._replace(matrix=matrix, mode="clip")).shapes
        if outlines is None:
            raise MotionVecError("It holds more than shapes.")
        piece = clipped(piece, Region.union([Region.inside(s.geometry) for s in outlines]))
        further = self._document.lookup(own.get("clip-path", ""))
        return piece if further is None else self._clipped(element, further, piece, place)

    def _masked(self, element: Element, holder: Element, piece: Piece, place: Place) -> Piece:
        own, inside = self._document.properties(holder), self._at_definition(holder, place)
        if own.get("mask", "none") != "none":
            raise MotionVecError("It has a mask of its own.")
        if own.get("maskContentUnits") == "objectBoundingBox":
            inside = inside._replace(matrix=place.matrix @ self._box(element, place))
        matte, by_alpha = self.children(holder, inside), own.get("mask-type", "").strip() == "alpha"
        area = self._effect_area(element, holder, place)
        if (stencil := _stencil(matte, by_alpha)) is not None:
            return clipped(piece, stencil & area)
        if not by_alpha and is_in_linear_light(inside.style):
            notify(holder, "its greys are weighed in sRGB, and not in linear light.")
        mode = "alpha" if by_alpha else "luma"
        return treated(clipped(piece, area), matte=pieces.isolated(matte), matte_mode=mode)

    def _effect_area(self, element: Element, holder: Element, place: Place) -> Region:
        """Where a mask or a filter shows anything."""
        own, units = self._document.properties(holder), f"{holder.tag}Units"
        box = Affine() if own.get(units) == "userSpaceOnUse" else self._box(element, place)
        x, y, width, height = self._rectangle(own, units, _MARGINS, box, place)
        return _area(Rectangle(x, y, max(width, 0), max(height, 0)), place.matrix)

    def _rectangle(
        self, own: Properties, units: str, unset: Properties, box: Affine, place: Place
    ) -> list[float]:
        texts = {name: own.get(name, unset.get(name, "0")) for name in _BOX}
        if own.get(units) == "userSpaceOnUse":
            return [measure(name, text, place.viewport) for name, text in texts.items()]
        x, y, width, height = map(values.length, texts.values())
        return [box.e + x * box.a, box.f + y * box.d, width * box.a, height * box.d]

    def _at_definition(self, holder: Element, place: Place) -> Place:
        """What is in a mask or the like inherits from where it stands, not where it is used."""
        return place._replace(style=style_at(self._document, holder))


def _within(own: Properties, box: Any, place: Place) -> Place:
    """Inside a box that may have a `viewBox`."""
    if "viewBox" not in own:
        return place._replace(
            matrix=place.matrix @ Affine.translate(*box[:2]), viewport=tuple(box[2:])
        )
    view = values.view_box(own["viewBox"])
    fit = values.fit(view, box, own.get("preserveAspectRatio", "xMidYMid"), may_slice=True)
    return place._replace(matrix=place.matrix @ fit, viewport=view[2:])


def _area(rectangle: Rectangle, matrix: Affine) -> Region:
    return Region.inside(transformed(rectangle, matrix))


def _stencil(matte: Piece, by_alpha: bool) -> Region | None:
    """Where a mask shows all, if it shows nothing elsewhere."""
    if matte.shapes is None:
        return None
    shown: list[Region] = []
    for _, paint, covered in pieces.coats(matte.shapes):
        if (
            by_alpha and all(color.alpha == 1 for color in pieces.colors_of(paint))
        ) or paint == _WHITE:
            shown.append(covered)
        elif paint == _BLACK:
            shown = [Region.union(shown) - covered]
        else:
            return None
    return Region.union(shown)


def _applies(own: Properties) -> bool:
    """Whether a browser set to English passes the element's conditions."""
    languages = re.split(r"[\s,]+", own.get("systemLanguage", "en").strip())
    return "requiredExtensions" not in own and any(name.split("-")[0] == "en" for name in languages)


def _is_visible(style: Properties) -> bool:
    return style.get("visibility", "").strip() not in ("hidden", "collapse")


def _own_color(style: Properties, color: Color | None) -> Properties:
    return style if color is None else {**style, "fill": color.hex, "stroke": "none"}
