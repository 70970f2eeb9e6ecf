"""Fills and strokes as attributes, and gradients as definitions."""

from typing import Any

import numpy as np

from motionvec_engine.program import Color, LinearGradient, Shape, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.dialect import OPACITIES
from motionvec_engine.svg.keys import Keys
from motionvec_engine.svg.numbers import LARGEST, rounded, spell
from motionvec_engine.svg.writing.animation import Animator, decimals
from motionvec_engine.svg.writing.definitions import Definitions
from motionvec_engine.svg.writing.markup import Node
from motionvec_engine.svg.writing.rounded_art import ANGLE_DIGITS, OFFSET_DIGITS, OPACITY_DIGITS

INHERITED = {"fill-rule": "evenodd", "stroke-linecap": "round", "stroke-linejoin": "round"}
"""The model's defaults. The root sets them, so that shapes need not."""
_OTHER_ENDS = {"stroke-linecap": ("butt", "square"), "stroke-linejoin": ("miter", "bevel")}


def spell_colors(rows: Floats) -> list[str]:
    levels = np.clip(rounded(rows, 0), 0, 255).astype(int).tolist()
    return [_spell_color(row) for row in levels]


def _spell_color(levels: Any) -> str:
    text = bytes(levels).hex()
    return "#" + (text[::2] if text[::2] == text[1::2] else text)


class PaintWriter:
    def __init__(self, animator: Animator, definitions: Definitions) -> None:
        self._animator, self._definitions = animator, definitions

    def paint(self, node: Node, shape: Shape, digits: int) -> None:
        """Give `node` the fill and the stroke of a rounded shape."""
        if shape.fill is None:
            node.attributes["fill"] = "none"
        else:
            self._one(node, "fill", shape, digits)
        if (stroke := shape.stroke) is None:
            return
        self._one(node, "stroke", shape, digits)
        width = shape.track("stroke.width")
        self._animator.size(node, "stroke-width", width, width.values, digits, unset=1)
        ends = {"stroke-linecap": stroke.cap, "stroke-linejoin": stroke.join}
        node.attributes |= {name: kind for name, kind in ends.items() if kind in _OTHER_ENDS[name]}
        if stroke.miter_limit != 4:
            node.attributes["stroke-miterlimit"] = spell(stroke.miter_limit)
        if stroke.dashes:
            dashes = shape.track("stroke.dashes")
            keys = Keys.of(dashes, dashes.values)
            self._animator.animate(node, "stroke-dasharray", keys, decimals(digits + 1), LARGEST)
        offset = shape.track("stroke.dash_offset")
        self._animator.number(node, "stroke-dashoffset", offset, offset.values, digits, unset=0)

    def color(self, node: Node, name: str, track: Track, colors: list[Color]) -> None:
        """`colors` are the attribute's values at the keys of `track`."""
        levels = [color.rgb for color in colors]
        if len(set(levels)) > 1:
            self._animator.animate(node, name, Keys.of(track, levels), spell_colors, ceiling=255)
        elif name == "stroke" or any(levels[0]):
            node.attributes[name] = _spell_color(levels[0])
        alphas, opacity = (
            [color.alpha for color in colors],
            name.removesuffix("-color") + "-opacity",
        )
        self._animator.number(node, opacity, track, alphas, OPACITY_DIGITS, unset=1)

    def _one(self, node: Node, name: str, shape: Shape, digits: int) -> None:
        paints, opacity = map(shape.track, OPACITIES[name])
        if isinstance(paints.values[0], Color):
            self.color(node, name, paints, list(paints.values))
        else:
            node.attributes[name] = f"url({self._definitions.add(self._gradient(paints, digits))})"
        if opacity.values != (1,):
            self._animator.number(node, f"{name}-opacity", opacity, opacity.values, OPACITY_DIGITS)
            listed = node.attributes.get("data-keys", "").split()
            node.attributes["data-keys"] = " ".join([*listed, f"{name}-opacity"])

    def _gradient(self, track: Track, digits: int) -> Node:
        linear = isinstance(track.values[0], LinearGradient)
        node = Node("linearGradient" if linear else "radialGradient")
        node.attributes["gradientUnits"] = "userSpaceOnUse"
        if linear:
            ends = zip(*((*each.start, *each.end) for each in track.values), strict=True)
            for name, values in zip(("x1", "y1", "x2", "y2"), ends, strict=True):
                self._animator.number(node, name, track, values, digits)
        else:
            self._place_radial(node, track, digits)
        for stops in zip(*(gradient.stops for gradient in track.values), strict=True):
            stop, offsets = Node("stop"), [offset for offset, _ in stops]
            self._animator.number(stop, "offset", track, offsets, OFFSET_DIGITS, unset=0)
            self.color(stop, "stop-color", track, [color for _, color in stops])
            node.children.append(stop)
        return node

    def _place_radial(self, node: Node, track: Track, digits: int) -> None:
        centers = np.array([gradient.center for gradient in track.values])
        if any((gradient.squash, gradient.angle) != (1, 0) for gradient in track.values):
            turns = [gradient.angle for gradient in track.values]
            squashes = [(1, gradient.squash) for gradient in track.values]
            steps = [
                ("translate", Keys.of(track, centers), decimals(digits)),
                ("rotate", Keys.of(track, turns), decimals(ANGLE_DIGITS)),
                ("scale", Keys.of(track, squashes), decimals(OFFSET_DIGITS)),
            ]
            self._animator.transform(node, "gradientTransform", steps)
            centers = np.zeros_like(centers)
        for name, values in zip(("cx", "cy"), centers.T.tolist(), strict=True):
            self._animator.number(node, name, track, values, digits)
        self._animator.size(node, "r", track, [each.radius for each in track.values], digits)
        if (foci := np.array([gradient.focus for gradient in track.values])).any():
            for name, values in zip(("fx", "fy"), (centers + foci).T.tolist(), strict=True):
                self._animator.number(node, name, track, values, digits)
