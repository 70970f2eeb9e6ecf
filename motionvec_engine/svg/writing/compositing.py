"""Masks, filters and mattes as definitions."""

from motionvec_engine.program import Blur, Color, Filter, Mask, Shape, Track
from motionvec_engine.program.compositing import MatteMode
from motionvec_engine.svg.dialect import EVERYWHERE
from motionvec_engine.svg.writing.animation import Animator
from motionvec_engine.svg.writing.definitions import Definitions
from motionvec_engine.svg.writing.drawing import DrawingWriter
from motionvec_engine.svg.writing.extents import Box, region
from motionvec_engine.svg.writing.geometry import geometry_node
from motionvec_engine.svg.writing.markup import Node
from motionvec_engine.svg.writing.rounded_art import OPACITY_DIGITS

_WHITE, _BLACK = Color(255, 255, 255), Color(0, 0, 0)
_IN_SRGB = {"color-interpolation-filters": "sRGB"}
# Laid over white, a matte in these colours leaves one less its alpha, or one less its luma.
_INVERTERS = {
    "alpha-inverted": "0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0",
    "luma-inverted": "-1 0 0 0 1 0 -1 0 0 1 0 0 -1 0 1 0 0 0 1 0",
}


class CompositingWriter:
    def __init__(self, animator: Animator, definitions: Definitions) -> None:
        self._animator, self._definitions = animator, definitions
        self._drawings = DrawingWriter(animator, definitions)

    def masks(self, masks: tuple[Mask, ...], digits: int) -> dict[str, str]:
        """As an attribute. White paint adds, black subtracts, nesting intersects."""
        first = masks[0]
        if masks == (Mask(first.geometry),):
            node = geometry_node(_shape(first), digits, self._animator)
            if node.tag == "path" and not node.attributes.pop("fill-rule", None):
                node.attributes["clip-rule"] = "evenodd"
            return {"clip-path": self._link(Node("clipPath", {}, [node]))}
        layers = [] if first.mode == "add" else [_everywhere()]
        for mask in masks:
            cover = self._cover(mask, _BLACK if mask.mode == "subtract" else _WHITE, digits)
            if mask.mode == "intersect":
                layers = [Node("g", {"mask": self._mask([cover])}, layers)]
            else:
                layers.append(cover)
        return {"mask": self._mask(layers)}

    def filters(self, filters: tuple[Filter, ...], box: Box, digits: int) -> dict[str, str]:
        steps = []
        for effect in filters:
            steps.append(step := Node("feGaussianBlur"))
            if not isinstance(effect, Blur):
                step.tag = "feDropShadow"
                for name, track in (("dx", effect.x), ("dy", effect.y)):
                    self._animator.number(step, name, track, track.values, digits)
                colors = list(effect.color.values)
                self._drawings.paints.color(step, "flood-color", effect.color, colors)
            self._animator.size(step, "stdDeviation", effect.sigma, effect.sigma.values, digits)
        return {"filter": self._link(Node("filter", region(box) | _IN_SRGB, steps))}

    def matte(self, content: list[Node], mode: MatteMode, box: Box | None) -> dict[str, str]:
        """`box` holds the content, and is needed for an inverted matte."""
        if box is not None:
            inverter = Node("feColorMatrix", {"values": _INVERTERS[mode]})
            link = self._link(Node("filter", region(box) | _IN_SRGB, [inverter]))
            content = [_everywhere(), Node("g", {"filter": link}, content)]
        style = {"style": "mask-type:alpha"} if mode == "alpha" else {}
        return {"data-matte": mode, "mask": self._mask(content, style)}

    def _cover(self, mask: Mask, color: Color, digits: int) -> Node:
        """Paint over where the mask acts, as strongly as it does."""
        if mask.inverted:
            hole = self._drawings.shape(_shape(mask, _BLACK), digits)
            node = Node("rect", EVERYWHERE | {"mask": self._mask([_everywhere(), hole])})
            self._drawings.paints.color(node, "fill", Track.constant(color), [color])
        else:
            node = self._drawings.shape(_shape(mask, color), digits)
        opacity = mask.opacity
        self._animator.number(node, "opacity", opacity, opacity.values, OPACITY_DIGITS, unset=1)
        return node

    def _mask(self, content: list[Node], more: dict[str, str] | None = None) -> str:
        attributes = {"maskUnits": "userSpaceOnUse", **EVERYWHERE, **(more or {})}
        mask = Node("mask", attributes, list(content))
        if self._definitions.refers_to_motion(mask.markup()):
            # Chromium keeps a mask's picture when only something that it refers to changes. So
            # its far edge creeps, which has it drawn anew.
            creep = {"attributeName": "x", "values": "-1e5;-11e4", **self._animator.loop}
            mask.children.append(Node("animate", creep))
        return self._link(mask)

    def _link(self, node: Node) -> str:
        return f"url({self._definitions.add(node)})"


def _shape(mask: Mask, color: Color | None = None) -> Shape:
    return Shape(mask.geometry.values[0], color).keyed("geometry", mask.geometry)


def _everywhere() -> Node:
    return Node("rect", EVERYWHERE | {"fill": "#fff"})
