"""A parsed file: each element's properties, and the references between elements."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate
from urllib.parse import unquote

from motionvec_engine.program import MotionVecError, limits
from motionvec_engine.svg.dialect import XLINK
from motionvec_engine.svg.numbers import excerpt
from motionvec_engine.svg.reading.colors import in_srgb
from motionvec_engine.svg.reading.css import StyleSheet
from motionvec_engine.svg.reading.xml import TOO_DEEP, Element, blaming, refusal

Properties = Mapping[str, str]
"""Attributes and CSS properties alike, with `xlink:href` as `href`."""

ANIMATIONS = ("animate", "animateTransform", "animateMotion")
_OTHER_ANIMATIONS = ("set", "animateColor", "discard")
# These draw nothing where they stand.
_SILENT = {
    *ANIMATIONS, "defs", "title", "desc", "metadata", "style", "symbol", "view", "linearGradient",
    "radialGradient", "pattern", "clipPath", "mask", "marker", "filter", "font", "color-profile",
}  # fmt: skip
COLORS = ("fill", "stroke", "color", "stop-color", "flood-color", "background", "background-color")
_PAINTS = ("fill", "stroke")
# A program's masks are read once each, however often they are used. Those of art are not.
_EFFECTS = ("clip-path", "mask", "filter", "marker", "marker-start", "marker-mid", "marker-end")
_MOST_FOLLOWED = 24
_MOST_VARIABLES, _LONGEST_VARIABLE = 32, 2000
_URL = re.compile(r"""url\(\s*+["']?([^"')\s]*+)["']?\s*+\)""")


class Document:
    """Art is a still picture, so whatever would move it is no fault in it."""

    def __init__(self, root: Element, is_art: bool = False) -> None:
        self.root, self._is_art = root, is_art
        self._sheet = StyleSheet(self.root, lenient=is_art)
        self._properties: dict[Element, Properties] = {}
        self._by_id = {e.get("id"): e for e in reversed(self.root.xpath("//*[@id]"))}
        self._animations: dict[Element, dict[str, list[Element]]] = {}
        self._followed: list[Element] = []
        self._resampled = 0
        for element in () if is_art else self.root.iter("script", *_OTHER_ANIMATIONS):
            raise refusal(element, "Only <animate>, <animateTransform> and <animateMotion> play.")
        for element in () if is_art else self.root.iter(*ANIMATIONS):
            if "href" in self.properties(element):
                raise refusal(element, "Put an animation inside the element that it moves.")
        self._sizes: dict[Element, tuple[int, int, int]] = {}
        self._instanced: set[tuple[str, Element]] = set()
        self.element_count = self._measure(self.root, 1)[0]
        """With each reference expanded."""

    def properties(self, element: Element) -> Properties:
        if element not in self._properties:
            found = dict(element.attrib)
            if (link := found.pop(f"{{{XLINK}}}href", None)) is not None:
                found.setdefault("href", link)
            self._properties[element] = found = found | self._sheet.properties(element)
            for name, text in list(found.items()):
                if "(" in text and not name.startswith(("data-", "--", "style", "href")):
                    text = self._substituted(text, element) if "var(" in text else text
                    found[name] = in_srgb(text) if name in COLORS else text
                    if not text.strip():
                        del found[name]
        return self._properties[element]

    def _substituted(self, text: str, element: Element) -> str:
        """With each `var()` filled in. Nothing is left of a value with one that has none."""
        for _ in range(_MOST_VARIABLES):
            if (start := text.find("var(")) < 0:
                return text
            depths = accumulate((c == "(") - (c == ")") for c in text[start + 3 :])
            end = start + 3 + next((n for n, depth in enumerate(depths) if not depth), len(text))
            name, _, fallback = (part.strip() for part in text[start + 4 : end].partition(","))
            line = map(self.properties, (element, *element.iterancestors()))
            value = next(
                (own[name] for own in line if name.startswith("--") and name in own), fallback
            )
            if not value or len(text) + len(value) > _LONGEST_VARIABLE:
                break
            text = text[:start] + value + text[end + 1 :]
        return ""

    def drawn(self, element: Element) -> list[Element]:
        """The children that draw something."""
        return [child for child in element if child.tag not in _SILENT]

    def animations(self, element: Element) -> dict[str, list[Element]]:
        """By the attribute that they change. An `<animateMotion>` changes "motion"."""
        if element not in self._animations:
            found: dict[str, list[Element]] = {}
            for child in element.iterchildren(*ANIMATIONS):
                name = "motion" if child.tag == "animateMotion" else child.get("attributeName", "")
                found.setdefault("href" if name.endswith(":href") else name, []).append(child)
            self._animations[element] = found
        return self._animations[element]

    def lookup(self, reference: str) -> Element | None:
        """As `find`, but with nothing for a reference that leads nowhere, as in browsers."""
        try:
            return self.find(reference)
        except MotionVecError:
            return None

    def find(self, reference: str) -> Element:
        """The element that `#id` or `url(#id)` means."""
        url = _URL.match(reference.strip())
        link = url[1] if url else reference.strip()
        if not link.startswith("#"):
            raise MotionVecError(
                f"It refers to {excerpt(link)}, and nothing outside the file is read. Embed it."
            )
        if (target := self._linked(link)) is None:
            raise MotionVecError(f"It refers to {excerpt(link)}, which is not in the file.")
        return target

    def _linked(self, link: str) -> Element | None:
        """Sketch and others escape an ID that is not ASCII, as in any URL."""
        return self._by_id.get(link[1:], self._by_id.get(unquote(link[1:])))

    @contextmanager
    def following(self, target: Element) -> Iterator[None]:
        """Read a mask or the like, which may refer to another, but not to itself."""
        if target in self._followed or len(self._followed) >= _MOST_FOLLOWED:
            raise refusal(target, "It is used within itself, or too deep in others. Remove it.")
        self._followed.append(target)
        try:
            yield
        finally:
            self._followed.pop()

    def resample(self, frames: int) -> None:
        """Call before work that grows with the frame count and not with the file."""
        self._resampled += frames
        limits.check_resampled_frames(self._resampled)

    def _measure(self, element: Element, depth: int) -> tuple[int, int, int]:
        """Elements, characters and levels, with references expanded. A tiny file can hold 10⁹."""
        if depth > limits.MAX_XML_DEPTH:
            raise refusal(element, f"{TOO_DEEP} If a <use> contains itself, remove it.")
        if element not in self._sizes:
            own = self.properties(element)
            count, levels = 1, 0
            characters = sum(len(text) for name, text in own.items() if name != "href")
            for part in [*element, *self._targets(element, own)]:
                more, longer, deeper = self._measure(part, depth + 1)
                count, characters, levels = count + more, characters + longer, max(levels, deeper)
            if count > limits.MAX_XML_ELEMENTS or characters > limits.MAX_FILE_BYTES:
                with blaming(element):
                    limits.check_element_count(count)
                    limits.check_file_size(characters)
            self._sizes[element] = count, characters, levels + 1
        if depth + self._sizes[element][2] - 1 > limits.MAX_XML_DEPTH:
            raise refusal(element, TOO_DEEP)
        return self._sizes[element]

    def _targets(self, element: Element, own: Properties) -> list[Element]:
        links = [own.get("href", "")] if element.tag not in ("a", "image", *ANIMATIONS) else []
        for animation in self.animations(element).get("href", []):
            links += ";".join(animation.get(n, "") for n in ("values", "from", "to")).split(";")
        links += [
            url[1]
            for name in _PAINTS + _EFFECTS * self._is_art
            if (url := _URL.match(own.get(name, "")))
        ]
        found = (self._linked(link.strip()) for link in links if link.strip().startswith("#"))
        targets = [target for target in dict.fromkeys(found) if target is not None]
        if (label := own.get("data-object", own.get("data-node"))) is not None:
            # An object is read once, however many depths it is drawn at.
            targets = [t for t in targets if (label, t) not in self._instanced]
            self._instanced.update((label, target) for target in targets)
        return targets
