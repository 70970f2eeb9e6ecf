"""The chains of filter primitives by which each design tool spells a blur or a drop shadow."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Affine, Blur, Color, MotionVecError, Shadow, Track
from motionvec_engine.svg.art.pieces import (
    Piece,
    coats,
    colors_of,
    faded,
    repainted,
    stacked,
    treated,
)
from motionvec_engine.svg.numbers import parse_numbers
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.colors import from_linear
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.geometry import is_similarity, mean_scale
from motionvec_engine.svg.reading.xml import Element, blaming

_BLACK = Color(0, 0, 0)
_UNHELD = "Its filter is more than a blur or a drop shadow."
_MOST_COPIES = 12


class _Copy(NamedTuple):
    """The source moved, blurred and faded, and in one colour unless that is None."""

    x: float = 0.0
    y: float = 0.0
    sigma: float = 0.0
    color: Color | None = None
    alpha: float = 1.0
    is_hollow: bool = False
    """Whether the source's own outline is cut from it, which the source must then cover."""


_Result = list[_Copy] | Color
"""Copies from back to front, or a flood."""
_SOURCE, _SILHOUETTE = _Copy(), _Copy(color=_BLACK)


def filtered(
    document: Document,
    holder: Element,
    source: Piece,
    matrix: Affine,
    draw: Callable[[Affine], Piece],
) -> Piece:
    """`source` through a `<filter>`. `draw` gives it anew, moved within its own coordinates."""
    paints = [paint for _, paint, _ in coats(source.shapes or ())]
    colors = {color for paint in paints for color in colors_of(paint)}
    if not is_similarity(matrix) or holder.get("primitiveUnits") == "objectBoundingBox":
        raise MotionVecError("Its filter is stretched.")
    copies = _Chain(document, holder, colors).copies()
    scale = mean_scale(matrix)
    match copies:
        case [under, top] if top == _SOURCE and (under.color or len(colors) == 1):
            color = replace(under.color or next(iter(colors)), alpha=under.alpha)
            x, y = matrix.matrix[:2, :2] @ (under.x, under.y)
            return treated(
                source, filters=(Shadow(*map(Track.constant, (color, x, y, under.sigma * scale))),)
            )
    pieces = []
    for copy in copies:
        piece = draw(Affine.translate(copy.x, copy.y)) if copy.x or copy.y else source
        if copy.color is not None:
            piece = repainted(piece, lambda old, new=copy.color: replace(new, alpha=old.alpha))  # type: ignore[misc]
        if copy.sigma:
            piece = treated(piece, filters=(Blur(Track.constant(copy.sigma * scale)),))
        pieces.append(faded(piece, copy.alpha))
    return stacked(pieces)


class _Chain:
    """Follows the primitives in terms of copies. `colors` are the source's, if it is a drawing."""

    def __init__(self, document: Document, holder: Element, colors: set[Color]) -> None:
        self._document, self._holder, self._colors = document, holder, colors
        self._is_opaque = bool(colors) and all(color.alpha == 1 for color in colors)
        self._results: dict[str, _Result] = {
            "SourceGraphic": [_SOURCE],
            "SourceAlpha": [_SILHOUETTE],
        }
        self._last: _Result = [_SOURCE]

    def copies(self) -> list[_Copy]:
        steps = self._document.drawn(self._holder)
        for step in steps:
            own = self._document.properties(step)
            with blaming(step):
                self._last = self._step(step, own)
                if own.keys() & {"x", "y"} and self._holder.get("x") != own.get("x"):
                    raise MotionVecError(_UNHELD)
                if isinstance(self._last, list) and len(self._last) > _MOST_COPIES:
                    raise MotionVecError(_UNHELD)
            self._results[own.get("result", "")] = self._last
        copies = self._stack(self._last)
        if not steps or (any(copy.is_hollow for copy in copies) and copies[-1] != _SOURCE):
            raise MotionVecError(_UNHELD)
        return copies

    def _input(self, own: Properties, name: str = "in") -> _Result:
        return self._results.get(own.get(name) or "?", self._last)

    def _stack(self, result: _Result) -> list[_Copy]:
        if isinstance(result, Color) and result.alpha:
            raise MotionVecError(_UNHELD)
        return [] if isinstance(result, Color) else result

    def _lone(self, result: _Result) -> _Copy:
        if len(copies := self._stack(result)) != 1:
            raise MotionVecError(_UNHELD)
        return copies[0]

    def _step(self, step: Element, own: Properties) -> _Result:
        first, second = self._input(own), self._input(own, "in2")
        operation = own.get("operator", own.get("mode", "over"))
        match step.tag, operation:
            case "feFlood", _:
                return _flood(own)
            case "feOffset", _:
                return [self._moved(self._lone(first), own, "0")]
            case "feGaussianBlur", _:
                return [self._blurred(self._lone(first), step, "0")]
            case "feDropShadow", _:
                shadow = _tinted(self._lone(first), _flood(own))
                return [self._moved(self._blurred(shadow, step, "2"), own, "2"), self._lone(first)]
            case "feMerge", _:
                inputs = (self._input(self._document.properties(node)) for node in step)
                return [copy for result in inputs for copy in self._stack(result)]
            case (("feBlend" | "feComposite"), ("over" | "normal")):
                return self._stack(second) + self._stack(first)
            case "feComposite", "in" if isinstance(first, Color):
                return [_tinted(self._lone(second), first)]
            case "feComposite", "out" if self._is_opaque and second in ([_SOURCE], [_SILHOUETTE]):
                return [self._lone(first)._replace(is_hollow=True)]
            case "feColorMatrix", _ if own.get("type", "matrix") == "matrix":
                return [self._recolored(self._lone(first), step)]
            case "feComponentTransfer", _ if [child.tag for child in step] == ["feFuncA"]:
                alpha, copy = self._document.properties(step[0]), self._lone(first)
                slope = values.length(alpha.get("slope", "1"))
                if alpha.get("type") == "linear" and 0 <= slope <= 1 and "intercept" not in alpha:
                    return [copy._replace(alpha=copy.alpha * slope)]
        raise MotionVecError(_UNHELD)

    def _moved(self, copy: _Copy, own: Properties, unset: str) -> _Copy:
        x, y = (values.length(own.get(name, unset)) for name in ("dx", "dy"))
        if copy.is_hollow and (x or y):
            raise MotionVecError(_UNHELD)
        return copy._replace(x=copy.x + x, y=copy.y + y)

    def _blurred(self, copy: _Copy, step: Element, unset: str) -> _Copy:
        sigmas = set(parse_numbers(self._document.properties(step).get("stdDeviation", unset)))
        # Colours mix to other colours in linear light, and the model blurs in sRGB.
        mixes = copy.color is None and len({c.rgb for c in self._colors}) != 1
        if len(sigmas) != 1 or copy.is_hollow or (mixes and self._is_linear(step)):
            raise MotionVecError(_UNHELD)
        return copy._replace(sigma=float(np.hypot(copy.sigma, max(sigmas.pop(), 0))))

    def _recolored(self, copy: _Copy, step: Element) -> _Copy:
        numbers = parse_numbers(self._document.properties(step).get("values", ""))
        if len(numbers) != 20:
            raise MotionVecError(_UNHELD)
        rows = numbers.reshape(4, 5)
        # Of a black copy, only the constant terms are left.
        mixing = rows[:3, 3] if copy.color == _BLACK else rows[:3, :4]
        gain = float(rows[3, 3])
        # A large gain hardens the alpha, which changes nothing if it is hard already.
        hardens = gain > 1 and self._is_opaque and not copy.sigma and copy.alpha == 1
        if mixing.any() or rows[3, [0, 1, 2, 4]].any() or not (0 <= gain <= 1 or hardens):
            raise MotionVecError(_UNHELD)
        levels = np.clip(rows[:3, 4], 0, 1)
        red, green, blue = np.rint(255 * (from_linear(levels) if self._is_linear(step) else levels))
        color = Color(int(red), int(green), int(blue))
        return copy._replace(color=color, alpha=copy.alpha * min(gain, 1))

    def _is_linear(self, step: Element) -> bool:
        line = map(self._document.properties, (step, *step.iterancestors()))
        spaces = [
            own["color-interpolation-filters"]
            for own in line
            if "color-interpolation-filters" in own
        ]
        return not spaces or spaces[0].strip().lower() == "linearrgb"


def _flood(own: Properties) -> Color:
    color = Color.parse(own.get("flood-color", "black"))
    return replace(color, alpha=color.alpha * values.share(own.get("flood-opacity", "1")))


def _tinted(copy: _Copy, color: Color) -> _Copy:
    return copy._replace(color=replace(color, alpha=1.0), alpha=copy.alpha * color.alpha)
