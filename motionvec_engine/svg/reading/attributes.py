"""Animated attributes of any kind, and tracks of the values that several of them make."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from motionvec_engine.program import HOLD, LINEAR, Color, MotionVecError, Track, limits
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.blending import same_structure
from motionvec_engine.svg.clock import Clock
from motionvec_engine.svg.keys import Keys
from motionvec_engine.svg.numbers import NUMBER, parse_numbers
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.animation import only, read_keys
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.xml import Element, blaming, refusal

Overrides = Mapping[Element, Properties]
"""Values that stand in for some attributes of some elements, and for their animations."""

_COLORS = ("fill", "stroke", "stop-color", "flood-color")
_NUMBER = re.compile(NUMBER)
_UNLIKE = "Its values must differ in numbers alone, and have no arcs."


class Attribute(NamedTuple):
    """`spell` makes its text from a row of each of `terms`, one for each of its animations."""

    element: Element
    name: str
    terms: list[Keys]
    spell: Callable[[list[Floats]], str]


def overrides_at(attributes: Sequence[Attribute], frame: float) -> dict[Element, dict[str, str]]:
    now: dict[Element, dict[str, str]] = {}
    for element, name, terms, spell in attributes:
        now.setdefault(element, {})[name] = spell([keys.at(frame) for keys in terms])
    return now


def shared_timing(attributes: Sequence[Attribute]) -> Keys | None:
    """The keys that all of them have, if they have the same."""
    terms = [keys for attribute in attributes for keys in attribute.terms]
    first, *others = [keys for keys in terms if len(keys.ticks) > 1] or terms[:1]
    return first if all(map(first.same_timing, others)) else None


class AttributeReader:
    def __init__(self, document: Document, clock: Clock) -> None:
        self._document, self._clock = document, clock

    def moving(self, element: Element, names: Sequence[str] | None = None) -> list[Attribute]:
        """Those of an element's attributes that are animated."""
        found = self._document.animations(element)
        return [self.read(element, name) for name in found if names is None or name in names]

    def read(self, element: Element, name: str) -> Attribute:
        animations = self._document.animations(element)[name]
        if name == "gradientTransform":
            return self._transform(element, animations)
        if name in ("display", "visibility", "href", "transform", "motion"):
            problem = f"Inside a drawing {name} cannot change. Make it an object."
            raise refusal(animations[0], problem)
        if name in _COLORS:
            keys = read_keys(only(animations), self._clock, _color_rows, ceiling=255)
            return Attribute(
                element, name, [keys], lambda r: "rgb({} {} {})".format(*r[0].tolist())
            )
        if len(terms := self._terms(element, name)) > 1:
            added = [read_keys(term, self._clock) for term in terms]
            return Attribute(element, name, added, lambda rows: repr(float(np.sum(rows))))
        template = _Template(terms[0])
        keys = read_keys(terms[0], self._clock, template.rows)
        forms = pairwise(keys.values[:, 0].tolist())
        if any(a != b and not ease.hold for (a, b), ease in zip(forms, keys.easings, strict=False)):
            raise refusal(terms[0], _UNLIKE)
        return Attribute(element, name, [keys], lambda rows: template.fill(rows[0]))

    def numbers(self, element: Element, name: str, unset: float = 0.0) -> list[Track[float]]:
        """The terms whose sum a plain number is: one, unless some animation adds to it."""
        if name in self._document.animations(element):
            return [read_keys(term, self._clock).track(0) for term in self._terms(element, name)]
        text = self._document.properties(element).get(name)
        with blaming(element):
            return [Track.constant(unset if text is None else values.length(text))]

    def number(self, element: Element, name: str, unset: float = 0.0) -> Track[float]:
        return self.numbers(element, name, unset)[0]

    def track(self, attributes: Sequence[Attribute], build: Callable[[Overrides], Any]) -> Track:
        """Of what `build` makes of them: on the keys that they share, or else on every frame."""
        timing = shared_timing(attributes) if attributes else Keys.constant([0])
        if timing is None:
            count = self._clock.frame_count
            # Reading a shape is far more work than reading a pose.
            self._document.resample(count * len(attributes) * 20)
            timing = Keys.on_grid(range(count), np.empty(0), [LINEAR] * count)
        frames = timing.frames.tolist()
        made = [build(overrides_at(attributes, frame)) for frame in frames]
        try:
            return Track.from_arrays(frames, made, timing.easings)
        except MotionVecError:
            pairs = zip(pairwise(made), timing.easings, strict=False)
            easings = [ease if same_structure(a, b) else HOLD for (a, b), ease in pairs]
            return Track.from_arrays(frames, made, [*easings, LINEAR])

    def _terms(self, element: Element, name: str) -> list[Element]:
        """The animations of an attribute. Only to a rectangle's corner may a second one add."""
        first, *others = animations = self._document.animations(element)[name]
        adds = all(other.get("additive") == "sum" for other in others)
        return [only([first]), *others] if name in ("x", "y") and adds else [only(animations)]

    def _transform(self, element: Element, animations: list[Element]) -> Attribute:
        kinds = [animation.get("type", "translate") for animation in animations]
        if [a.get("additive") == "sum" for a in animations] != [False] + [True] * len(kinds[1:]):
            raise refusal(animations[0], "The first of these must replace, and the others add.")

        def spell(rows: list[Floats]) -> str:
            arguments = (" ".join(map(repr, row.tolist())) for row in rows)
            return " ".join(f"{kind}({text})" for kind, text in zip(kinds, arguments, strict=True))

        terms = [read_keys(animation, self._clock) for animation in animations]
        return Attribute(element, "gradientTransform", terms, spell)


def _color_rows(texts: list[str]) -> Floats:
    colors = [Color.parse(text) for text in texts]
    if any(color.alpha != 1 for color in colors):
        raise MotionVecError("Its colours must be opaque. Animate the opacity on its own.")
    return np.array([color.rgb for color in colors], float)


class _Template:
    """Values with numbers among other text, such as paths.

    A row is the number of its text's form, the numbers in it, and then zeros.
    """

    def __init__(self, animation: Element) -> None:
        self._forms: dict[tuple[str, ...], int] = {}
        self._texts: list[tuple[str, ...]] = []
        noted = re.split("[;|:]", animation.get("data-cut-from", ""))
        self._width = max(len(_NUMBER.findall(text)) for text in noted)

    def rows(self, texts: list[str]) -> Floats:
        numbers = [parse_numbers(" ".join(_NUMBER.findall(text))) for text in texts]
        self._width = max(self._width, *map(len, numbers))
        limits.check_file_size(len(texts) * self._width)
        rows = np.zeros((len(texts), 1 + self._width))
        for row, text, own in zip(rows, texts, numbers, strict=True):
            between = tuple([part.strip(", \t\n") for part in _NUMBER.split(text)])
            if len(between) == 1 or {"a", "A"} & set(between):
                raise MotionVecError(_UNLIKE)
            row[0] = self._forms.setdefault(between, len(self._forms))
            row[1 : 1 + len(own)] = own
        self._texts = list(self._forms)
        return rows

    def fill(self, row: Floats) -> str:
        form, *numbers = row.tolist()
        first, *rest = self._texts[round(form)]
        return first + "".join([f" {n!r}{text}" for n, text in zip(numbers, rest, strict=False)])
