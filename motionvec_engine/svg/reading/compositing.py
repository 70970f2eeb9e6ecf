"""Clip paths, masks and filters as the model's. This undoes `writing/compositing.py`."""

from dataclasses import replace

from motionvec_engine.program import (
    Affine,
    Blur,
    Color,
    Filter,
    Geometry,
    Mask,
    MotionVecError,
    Shadow,
    Shape,
    Track,
)
from motionvec_engine.svg.clock import Clock
from motionvec_engine.svg.dialect import EVERYWHERE
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.attributes import AttributeReader, Overrides
from motionvec_engine.svg.reading.document import Document
from motionvec_engine.svg.reading.geometry import SHAPES, Viewport
from motionvec_engine.svg.reading.shapes import Place, ShapeReader
from motionvec_engine.svg.reading.xml import Element, blaming, refusal

_WHITE, _BLACK = Color(255, 255, 255), Color(0, 0, 0)
_NOT_A_MASK = "A mask is read only as white and black shapes. Flatten it to those."


class CompositingReader:
    def __init__(self, document: Document, clock: Clock, viewport: Viewport) -> None:
        self._document, self._attributes = document, AttributeReader(document, clock)
        self._shapes = ShapeReader(document, document.properties, viewport, clock)
        self._masks: dict[Element, tuple[Mask, ...]] = {}

    def masks(self, reference: str) -> tuple[Mask, ...]:
        """Of a `<clipPath>` or a `<mask>`."""
        holder = self._document.find(reference)
        if holder not in self._masks:
            with blaming(holder), self._document.following(holder):
                own = self._document.properties(holder)
                units = own.get("clipPathUnits", own.get("maskContentUnits", "userSpaceOnUse"))
                if holder.tag not in ("clipPath", "mask") or units != "userSpaceOnUse":
                    raise MotionVecError("Only a clip path or a mask in user space is read here.")
                if holder.tag == "mask":
                    masks = self._layers(holder)
                else:
                    matrix = values.transform(own.get("transform", ""))
                    shapes = [self._shape(e, "clip", matrix) for e in self._document.drawn(holder)]
                    masks = [Mask(shape.track("geometry")) for shape in shapes]
                if not masks:
                    raise MotionVecError("It has no shape in it. Remove it.")
                self._masks[holder] = tuple(masks)
        return self._masks[holder]

    def filters(self, reference: str) -> tuple[Filter, ...]:
        holder = self._document.find(reference)
        if holder.tag != "filter" or "primitiveUnits" in holder.attrib:
            raise refusal(holder, "Only a filter in user space is read here.")
        return tuple(self._filter(step) for step in self._document.drawn(holder))

    def _filter(self, step: Element) -> Filter:
        read, own = self._attributes, self._document.properties(step)
        follows = own.get("in", "") in ("", "SourceGraphic" if step.getprevious() is None else "")
        if step.tag not in ("feGaussianBlur", "feDropShadow") or not follows:
            raise refusal(step, "Only a chain of blurs and drop shadows is read. Remove it.")
        if step.tag == "feGaussianBlur":
            return Blur(read.number(step, "stdDeviation"))

        def color(now: Overrides) -> Color:
            given = {**own, **now.get(step, {})}
            flood = Color.parse(given.get("flood-color", "black"))
            return replace(flood, alpha=flood.alpha * values.share(given.get("flood-opacity", "1")))

        with blaming(step):
            colors = read.track(read.moving(step, ("flood-color", "flood-opacity")), color)
        return Shadow(colors, *(read.number(step, n, 2) for n in ("dx", "dy", "stdDeviation")))

    def _layers(self, holder: Element) -> list[Mask]:
        masks: list[Mask] = []
        begun = "add"
        for index, layer in enumerate(self._document.drawn(holder)):
            own = self._document.properties(layer)
            if index == 0 and layer.tag == "g" and "mask" in own:
                masks = [*self._layers(layer), replace(self._lone(own["mask"]), mode="intersect")]
            elif index == 0 and _is_everywhere(layer) and "mask" not in own:
                begun = "subtract"
            else:
                masks.append(self._cover(layer))
                # The first mask's mode says whether it starts from nothing or from everything.
                if len(masks) == 1 and masks[0].mode != begun:
                    raise MotionVecError(_NOT_A_MASK)
        return masks

    def _lone(self, reference: str) -> Mask:
        mask, *others = self.masks(reference)
        if others:
            raise MotionVecError(_NOT_A_MASK)
        return mask

    def _cover(self, layer: Element) -> Mask:
        own, shape = self._document.properties(layer), self._shape(layer, "fill", Affine())
        if shape.fill not in (_WHITE, _BLACK) or ("mask" in own and not _is_everywhere(layer)):
            raise refusal(layer, _NOT_A_MASK)
        geometry: Track[Geometry] = shape.track("geometry")
        if inverted := "mask" in own:
            geometry = self._lone(own["mask"]).geometry
        opacity = self._attributes.number(layer, "opacity", 1)
        return Mask(geometry, "add" if shape.fill == _WHITE else "subtract", inverted, opacity)

    def _shape(self, element: Element, kind: str, matrix: Affine) -> Shape:
        """`kind` says which rule decides what is inside: that of a "clip", or of a "fill"."""
        if element.tag not in SHAPES:
            raise refusal(element, "Only shapes are read in a clip path or a mask.")
        line = [self._document.properties(e) for e in (element, *element.iterancestors())]
        rule = next((p[f"{kind}-rule"] for p in line if f"{kind}-rule" in p), "nonzero")
        style = {
            "fill-rule": rule,
            "fill": line[0].get("fill", "black") if kind == "fill" else "none",
        }
        with blaming(element):
            matrix @= values.transform(line[0].get("transform", ""))
            return self._shapes.read(element, Place(style, matrix, 1.0))


def _is_everywhere(element: Element) -> bool:
    box = {name: values.length(element.get(name, "0")) for name in EVERYWHERE}
    return element.tag == "rect" and box == {name: float(v) for name, v in EVERYWHERE.items()}
