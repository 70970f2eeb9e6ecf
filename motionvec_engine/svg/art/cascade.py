"""Art's CSS worked out into plain SVG attributes, which our reader and resvg take alike."""

import re
from collections.abc import Iterator

from motionvec_engine.program import Color, MotionVecError
from motionvec_engine.program.compositing import BLEND_MODES
from motionvec_engine.svg.art import css_transforms
from motionvec_engine.svg.art.style import INHERITED, SPACE, font_size, inherit
from motionvec_engine.svg.numbers import NUMBER, excerpt
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.colors import in_srgb
from motionvec_engine.svg.reading.document import ANIMATIONS, COLORS, Document, Properties
from motionvec_engine.svg.reading.geometry import Viewport
from motionvec_engine.svg.reading.xml import Element, notify

_NAME = re.compile(r"(?!xml|style$|class$)[a-zA-Z][-\w]*", re.ASCII)
_LENGTHS = {
    "x", "y", "width", "height", "cx", "cy", "r", "rx", "ry", "x1", "y1", "x2", "y2", "dx", "dy",
    "fx", "fy", "opacity", "fill-opacity", "stroke-opacity", "stop-opacity", "flood-opacity",
    "stroke-width", "stroke-dasharray", "stroke-dashoffset", "stroke-miterlimit",
    "letter-spacing", "word-spacing",
}  # fmt: skip
_WITH_LENGTHS = _LENGTHS | {
    "baseline-shift", "clip-path", "filter", "font-size", "transform", "transform-origin",
    "translate",
}  # fmt: skip
_RELATIVE = re.compile(rf"(?<![\w#.-])({NUMBER})(r?em|ex|ch|q)\b", re.IGNORECASE)
_KEYWORDS = {
    "mix-blend-mode": (*BLEND_MODES, "plus-lighter"),
    "stroke-linecap": ("butt", "round", "square"),
    "stroke-linejoin": ("miter", "round", "bevel"),
}
_INITIAL = {
    "fill": "black", "color": "black", "stroke": "none", "stroke-width": "1", "fill-opacity": "1",
    "stroke-opacity": "1", "stroke-dasharray": "none", "fill-rule": "nonzero", "font-size": "16",
    "stroke-linecap": "butt", "stroke-linejoin": "miter", "visibility": "visible",
}  # fmt: skip
_FONT_SIZES = {
    "xx-small": "9", "x-small": "10", "small": "13", "medium": "16", "large": "18", "x-large": "24",
    "xx-large": "32", "xxx-large": "48", "larger": "120%", "smaller": "83.33%",
}  # fmt: skip
_FONT = re.compile(r"\s*(.{0,80}?)(?<![\d.])([\d.]+(?:px|pt|r?em|%|mm))(?:/\S+)?\s+(.+)", re.DOTALL)
_OTHER_NAMES = {
    "background": "background-color",
    "mask-image": "mask",
    "font-variant-caps": "font-variant",
}
_SPANS = ("text", "tspan", "textPath")


def resolve_css(document: Document) -> None:
    """Rewrite its tree, which then needs a new `Document`. What cannot be read is left out."""
    for element, own in [*_Cascade(document).walk(document.root, {}, {})]:
        element.attrib.clear()
        element.attrib.update(own)
    for sheet in document.root.iter("style"):
        sheet.text = None


class _Cascade:
    def __init__(self, document: Document) -> None:
        self._document, self._rem = document, 16.0
        self._viewport: Viewport = (0, 0)
        self._told: set[str] = set()
        self._last_letter = " "

    def walk(
        self, element: Element, around: Properties, parent: Properties
    ) -> Iterator[tuple[Element, Properties]]:
        """Each element with its attributes. `around` is what it inherits."""
        own = self._attributes(element, around, parent)
        style = inherit(around, own)
        if element is self._document.root:
            self._viewport = values.view_box(own["viewBox"])[2:] if "viewBox" in own else (0, 0)
        if element.tag == "tspan" and "opacity" in own:
            opacity = values.share(own.pop("opacity"))
            for name in ("fill-opacity", "stroke-opacity"):
                own[name] = repr(opacity * values.share(style.get(name, "1")))
        yield element, own
        self._last_letter = " " if element.tag == "text" else self._last_letter
        case = style.get("text-transform", "") if element.tag in _SPANS else ""
        element.text = self._cased(element.text, case)
        for child in element:
            if child.tag not in ("set", *ANIMATIONS):
                yield from self.walk(child, style, own)
            child.tail = self._cased(child.tail, case)

    def _attributes(
        self, element: Element, around: Properties, parent: Properties
    ) -> dict[str, str]:
        stated = self._document.properties(element)
        if any(stated.get(name, "none") != "none" for name in ("animation", "animation-name")):
            self._tell(element, "art is read as a still picture, without its animations.")
        if element.tag == "use" and any(name.startswith("--") for name in stated):
            self._tell(element, "a variable that is set here does not reach what it shows.")
        given = _longhands(stated.get("font", ""))
        given |= {_OTHER_NAMES.get(n, n): t for n, t in stated.items() if n != "font"}
        own: dict[str, str] = {}
        style = around
        # Other values are measured by the font's size, or take the colour.
        for name in sorted(given, key=lambda name: name not in ("font-size", "color")):
            if not (_NAME.fullmatch(name) or name == SPACE):
                continue
            # A style that cannot be read gives way to the attribute.
            for text in (given[name], element.get(name, "")):
                try:
                    if value := self._value(name, text.strip(), style, parent):
                        own[name] = value
                    break
                except MotionVecError:
                    self._tell(element, f"its {name}, {excerpt(text)}, is not read.")
            if name in ("font-size", "color"):
                style = inherit(around, own)
                self._rem = font_size(style) if element is self._document.root else self._rem
        try:
            css_transforms.fold(own, self._viewport, element.attrib)
        except MotionVecError as error:
            self._tell(element, f"its transform is not read. {error}")
        return own

    def _value(self, name: str, text: str, style: Properties, parent: Properties) -> str:
        """In its plainest spelling, or empty if it says nothing. Raises if it cannot be read."""
        if not text or name in ("id", "href"):
            return text
        if text in ("initial", "unset", "revert"):
            return _INITIAL.get(name, "") if text == "initial" else ""
        if text == "inherit":
            return "" if name in INHERITED else parent.get(name, "")
        if name in _WITH_LENGTHS and "url(" not in text:
            text = _RELATIVE.sub(lambda found: self._pixels(found, font_size(style)), text)
        if name == "font-size":
            return repr(max(values.length(_FONT_SIZES.get(text, text), font_size(style)), 0))
        if name in COLORS:
            return _paint(name, text, style.get("color", "black"))
        if name in _KEYWORDS:
            return values.keyword(name, text, _KEYWORDS[name])
        if name in _LENGTHS:
            if text in ("none", "normal", "auto"):
                return text if name in INHERITED else ""
            for length in text.replace(",", " ").split():
                values.length(length)
        if name == "viewBox":
            values.view_box(text)
        if name == "d" and text.startswith("path("):
            return text[4:].strip("()\"' ")
        return in_srgb(text) if name == "filter" else text

    def _pixels(self, length: re.Match[str], em: float) -> str:
        unit = {"em": em, "rem": self._rem, "q": 96 / 101.6}.get(length[2].lower(), em / 2)
        return f"{float(length[1]) * unit!r}px"

    def _cased(self, text: str | None, case: str) -> str | None:
        if not text:
            return text
        before, self._last_letter = self._last_letter, text[-1]
        if case == "capitalize":
            return re.sub(r"(?<=[^\w'\u2019])\w", lambda c: c[0].title(), before + text)[1:]
        return (
            text.upper() if case == "uppercase" else text.lower() if case == "lowercase" else text
        )

    def _tell(self, element: Element, what: str) -> None:
        if what not in self._told:
            self._told.add(what)
            notify(element, what)


def _paint(name: str, text: str, current: str) -> str:
    is_paint = name in ("fill", "stroke")
    # These are settled where the element is used, which may not be where it stands.
    if is_paint and text.lower().startswith(("url(", "context-", "currentcolor", "none")):
        return text
    if text == "none" and name == "background-color":
        return ""
    text = re.sub("(?i)currentcolor", lambda _: current, text.partition(" icc-color(")[0])
    color = Color.parse(in_srgb(text))
    return "rgba({},{},{},{})".format(*color.rgb, color.alpha) if color.alpha < 1 else color.hex


def _longhands(font: str) -> dict[str, str]:
    if not (found := _FONT.fullmatch(font)):
        return {}
    words = found[1].split()
    weight = next((w for w in words if w.isdigit() or w.startswith("bold")), "normal")
    slant = "italic" if {"italic", "oblique"} & set(words) else "normal"
    parts = {"size": found[2], "family": found[3], "weight": weight, "style": slant}
    return {f"font-{name}": text for name, text in parts.items()}
