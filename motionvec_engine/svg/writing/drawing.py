"""A drawing as shape elements, with an animation on each attribute that a blend changes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from motionvec_engine.program import Color, Ellipse, LinearGradient, Look, Outline, Shape
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.keys import Keys
from motionvec_engine.svg.numbers import rounded, spell
from motionvec_engine.svg.writing.animation import Animator, Spelling, decimals
from motionvec_engine.svg.writing.definitions import Definitions
from motionvec_engine.svg.writing.markup import Node
from motionvec_engine.svg.writing.path_data import morph_data, outline_points, path_data
from motionvec_engine.svg.writing.rounding import OFFSET_DIGITS, OPACITY_DIGITS

INHERITED = {"fill-rule": "evenodd", "stroke-linecap": "round", "stroke-linejoin": "round"}
"""The model's defaults. The root sets them, so that shapes need not."""
# A CSS filter shows a tenth of an element's box beyond it, and that box leaves strokes out.
# This is the share of the box, strokes included, that a stroke's half width can safely be.
_FILTER_MARGIN = 0.07


def spell_colors(rows: Floats) -> list[str]:
    texts = [bytes(row).hex() for row in np.clip(rounded(rows, 0), 0, 255).astype(int).tolist()]
    return ["#" + (text[::2] if text[::2] == text[1::2] else text) for text in texts]


class DrawingWriter:
    """Writes rounded looks that blend, each into the next. A still drawing is just one look."""

    def __init__(
        self, looks: Sequence[Look], digits: int, animator: Animator, definitions: Definitions
    ) -> None:
        self._drawings: list[Any] = [look.appearance for look in looks]
        self._digits, self._animator, self._definitions = digits, animator, definitions
        self._timing = Keys.constant([0])
        if len(looks) > 1:
            frames, _, easings = zip(*looks, strict=True)
            self._timing = Keys.on_grid(frames, np.empty(0), easings)

    def nodes(self) -> list[Node]:
        versions = zip(*(drawing.shapes for drawing in self._drawings), strict=True)
        return [*map(self._shape, versions), *self._extent()]

    def color(self, node: Node, name: str, colors: Sequence[Color]) -> None:
        unset = None if name == "stroke" else "#000"
        self._set(node, name, [color.rgb for color in colors], spell_colors, unset, ceiling=255)
        alphas = [color.alpha for color in colors]
        self._number(node, name.removesuffix("-color") + "-opacity", alphas, 1, OPACITY_DIGITS)

    def _shape(self, versions: Sequence[Shape]) -> Node:
        node = self._geometry([shape.geometry for shape in versions])
        fills: list[Any] = [shape.fill for shape in versions]
        if fills[0] is None:
            node.attributes["fill"] = "none"
        elif isinstance(fills[0], Color):
            self.color(node, "fill", fills)
        else:
            node.attributes["fill"] = f"url({self._definitions.add(self._gradient(fills))})"
        if strokes := [shape.stroke for shape in versions if shape.stroke]:
            self.color(node, "stroke", [stroke.color for stroke in strokes])
            self._number(node, "stroke-width", [stroke.width for stroke in strokes], 1)
            ends = {"stroke-linecap": strokes[0].cap, "stroke-linejoin": strokes[0].join}
            node.attributes |= {
                name: kind for name, kind in ends.items() if kind in _OTHER_ENDS[name]
            }
        return node

    def _geometry(self, versions: Sequence[Any]) -> Node:
        first = versions[0]
        if isinstance(first, Outline):
            return self._path(versions)
        if not isinstance(first, Ellipse):
            node = Node("rect")
            fields = {"x": "x", "y": "y", "width": "width", "height": "height", "rx": "radius"}
        elif all(ellipse.rx == ellipse.ry for ellipse in versions):
            node, fields = Node("circle"), {"cx": "cx", "cy": "cy", "r": "rx"}
        else:
            node, fields = Node("ellipse"), {name: name for name in ("cx", "cy", "rx", "ry")}
        for name, field in fields.items():
            # An ellipse takes a missing radius from its other one.
            unset = None if node.tag == "ellipse" and name[0] == "r" else 0
            # Half a side, the greatest radius, has one more digit than the side.
            digits = self._digits + (field == "radius")
            self._number(node, name, [getattr(g, field) for g in versions], unset, digits)
        return node

    def _path(self, versions: Sequence[Outline]) -> Node:
        first, node = versions[0], Node("path")
        if all(outline == first for outline in versions):
            node.attributes["d"] = path_data(first, self._digits)
        else:
            rows = [outline_points(outline) for outline in versions]
            self._set(node, "d", rows, lambda r: [morph_data(first, p, self._digits) for p in r])
        if not first.even_odd:
            node.attributes["fill-rule"] = "nonzero"
        return node

    def _gradient(self, versions: Sequence[Any]) -> Node:
        if isinstance(versions[0], LinearGradient):
            tag, names = "linearGradient", ["x1", "y1", "x2", "y2"]
            rows = [(*gradient.start, *gradient.end) for gradient in versions]
        else:
            tag, names = "radialGradient", ["cx", "cy", "r"]
            rows = [(*gradient.center, gradient.radius) for gradient in versions]
        node = Node(tag, {"gradientUnits": "userSpaceOnUse"})
        for name, values in zip(names, zip(*rows, strict=True), strict=True):
            self._number(node, name, values)
        for stops in zip(*(gradient.stops for gradient in versions), strict=True):
            stop = Node("stop")
            self._number(stop, "offset", [offset for offset, _ in stops], 0, OFFSET_DIGITS)
            self.color(stop, "stop-color", [color for _, color in stops])
            node.children.append(stop)
        return node

    def _extent(self) -> list[Node]:
        """An unpainted box around wide strokes, without which a filter would crop them."""
        widths = [s.stroke.width for drawing in self._drawings for s in drawing.shapes if s.stroke]
        if not widths:
            return []
        bounds = np.array([drawing.bounds for drawing in self._drawings])
        if max(widths) / 2 <= _FILTER_MARGIN * (bounds[:, 2:] - bounds[:, :2]).min():
            return []
        corners = rounded([*bounds[:, :2].min(axis=0), *bounds[:, 2:].max(axis=0)], self._digits)
        diagonal = "M" + " ".join(map(spell, corners))
        return [Node("path", {"data-extent": "true", "d": diagonal, "fill": "none"})]

    def _number(
        self,
        node: Node,
        name: str,
        values: Sequence[float],
        unset: float | None = None,
        digits: int | None = None,
    ) -> None:
        if len(set(values)) > 1:
            spelling = decimals(self._digits if digits is None else digits)
            self._set(node, name, [[value] for value in values], spelling)
        elif values[0] != unset:
            node.attributes[name] = spell(values[0])

    def _set(
        self,
        node: Node,
        name: str,
        rows: Sequence[Any],
        spelling: Spelling,
        unset: str | None = None,
        ceiling: float | None = None,
    ) -> None:
        values = np.array(rows, float)
        if (values != values[0]).any():
            self._animator.animate(node, name, self._timing.with_values(values), spelling, ceiling)
        elif (text := spelling(values[:1])[0]) != unset:
            node.attributes[name] = text


_OTHER_ENDS = {"stroke-linecap": ("butt", "square"), "stroke-linejoin": ("miter", "bevel")}
