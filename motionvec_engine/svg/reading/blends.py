"""Animated attributes of shapes and gradients, as looks that blend."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import LINEAR, Color, Look, MotionVecError
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.clock import Clock
from motionvec_engine.svg.keys import TICKS, Keys
from motionvec_engine.svg.numbers import NUMBER, parse_numbers
from motionvec_engine.svg.reading.animation import only, read_keys
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.still import Animated, Overrides, StillReader
from motionvec_engine.svg.reading.xml import Element, refusal

_COLORS = ("fill", "stroke", "stop-color")
_NUMBER = re.compile(NUMBER)


class _Attribute(NamedTuple):
    element: Element
    name: str
    keys: Keys
    spell: Callable[[Floats], str]


class BlendReader:
    def __init__(self, document: Document, clock: Clock, stills: StillReader) -> None:
        self._document, self._clock, self._stills = document, clock, stills

    def looks(
        self,
        animated: Animated,
        elements: Sequence[Element],
        style: Properties,
        overrides: Overrides,
        frames: range,
    ) -> list[Look]:
        """What the elements draw over `frames`, through which none comes or goes."""
        attributes = [
            self._attribute(element, name, only(animations))
            for (element, name), animations in animated.items()
        ]
        looks = []
        timing = self._timing([attribute.keys for attribute in attributes], frames)
        for frame, easing in zip(timing.frames.tolist(), timing.easings, strict=True):
            now = {element: dict(given) for element, given in overrides.items()}
            for element, name, keys, spell in attributes:
                now.setdefault(element, {})[name] = spell(keys.at(frame))
            appearance = self._stills.read(elements, style, now).appearance
            looks.append(Look(round(frame), appearance, easing))
        return [*looks[:-1], Look(*looks[-1][:2])]

    def _timing(self, all_keys: list[Keys], frames: range) -> Keys:
        """The keys that the attributes share if they fit the frames, or else one on each frame."""
        keys, start, stop = all_keys[0], frames.start * TICKS, frames.stop * TICKS
        shared = all(map(keys.same_timing, all_keys)) and not any(t % TICKS for t in keys.ticks)
        if shared and keys.ticks[0] == start and (keys.ticks[-1] < stop or stop == self._clock.end):
            return keys
        # Reading a drawing is far more work than reading a pose.
        self._document.resample(len(frames) * len(all_keys) * 20)
        return Keys.on_grid(frames, np.empty(0), [LINEAR] * len(frames))

    def _attribute(self, element: Element, name: str, animation: Element) -> _Attribute:
        if name in ("display", "visibility", "href", "transform", "gradientTransform"):
            raise refusal(animation, f"Inside a drawing {name} cannot change. Make it an object.")
        if name in _COLORS:
            keys = read_keys(animation, self._clock, _color_rows, ceiling=255)
            return _Attribute(
                element, name, keys, lambda row: "rgb({} {} {})".format(*row.tolist())
            )
        template = _Template()
        return _Attribute(
            element, name, read_keys(animation, self._clock, template.rows), template.fill
        )


def _color_rows(texts: list[str]) -> Floats:
    colors = [Color.parse(text) for text in texts]
    if any(color.alpha != 1 for color in colors):
        raise MotionVecError("Its colours must be opaque. Animate the opacity on its own.")
    return np.array([color.rgb for color in colors], float)


class _Template:
    """Values that differ in their numbers alone, as the paths of a morph do."""

    def __init__(self) -> None:
        self._between: list[str] = []

    def rows(self, texts: list[str]) -> Floats:
        for text in texts:
            between = [part.strip(", \t\n") for part in _NUMBER.split(text)]
            self._between = self._between or between
            if between != self._between or len(between) == 1 or {"a", "A"} & set(between):
                raise MotionVecError("Its values must differ in numbers alone, and have no arcs.")
        return np.array([parse_numbers(" ".join(_NUMBER.findall(text))) for text in texts])

    def fill(self, row: Floats) -> str:
        first, *rest = self._between
        return first + "".join(f" {n!r}{text}" for n, text in zip(row.tolist(), rest, strict=True))
