"""A `<text>` as outlines, set in the fonts that are installed."""

import re
from dataclasses import dataclass, field
from itertools import groupby

from motionvec_engine.program import Affine, Color, MotionVecError, Outline
from motionvec_engine.svg.art.style import SPACE, font_size, inherit
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.geometry import Viewport, measure
from motionvec_engine.svg.reading.xml import Element, notify
from motionvec_engine.typesetting import characters, fonts, glyphs
from motionvec_engine.typesetting.faces import Font
from motionvec_engine.typesetting.layout import MOST_CHARACTERS
from motionvec_engine.typesetting.shaping import choose_fonts, shape

# What browsers fall back on, and after it on their plainest font.
_LIKE_TIMES = ("Times New Roman", "Times", "Liberation Serif", "Tinos")
_LIKE_ARIAL = ("Arial", "Helvetica", "Liberation Sans", "Arimo")
_STAND_INS = {
    "": _LIKE_TIMES,
    "serif": (*_LIKE_TIMES, "DejaVu Serif", "Noto Serif", "Lora"),
    "sans-serif": fonts.PLAIN_FAMILIES,
    "system-ui": fonts.PLAIN_FAMILIES,
    "monospace": ("Menlo", "Consolas", "DejaVu Sans Mono", "Liberation Mono", "Courier New"),
    "arial": _LIKE_ARIAL,
    "arialmt": _LIKE_ARIAL,
    "helvetica": ("Helvetica", *_LIKE_ARIAL),
}
_WEIGHTS = {"normal": 400, "bold": 700, "bolder": 700, "lighter": 300}
_ANCHORS = {"middle": 0.5, "end": 1.0}
# With their idle values.
_UNHELD = {
    "rotate": "0", "textLength": "", "text-decoration": "none", "text-decoration-line": "none",
    "font-kerning": "auto",
}  # fmt: skip
_WIDTHS = {
    "ultra-condensed": "50%", "extra-condensed": "62.5%", "condensed": "75%",
    "semi-condensed": "87.5%", "semi-expanded": "112.5%", "expanded": "125%",
    "extra-expanded": "150%", "ultra-expanded": "200%",
}  # fmt: skip
_SMALL_CAPS = 0.7


@dataclass
class _Character:
    text: str
    span: Element
    style: Properties
    place: dict[str, float] = field(default_factory=dict)
    """Whichever of x, y, dx and dy it is given."""


Run = tuple[Element, Properties, Outline, Color | None]
"""Letters in one span and its style, and their own colour if they are an emoji."""


class TextReader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._fonts: dict[object, Font] = {}

    def runs(self, element: Element, style: Properties, viewport: Viewport) -> list[Run]:
        """In the element's own coordinates. `style` is its own."""
        found: list[_Character] = []
        self._gather(element, style, viewport, found)
        if found and found[-1].text == " " and not _keeps_spaces(found[-1].style):
            found.pop()
        if len(found) > MOST_CHARACTERS:
            raise MotionVecError("Its text is very long.")
        chunks: list[list[_Character]] = []
        for character in found:
            if not chunks or character.place.keys() & {"x", "y"}:
                chunks.append([])
            chunks[-1].append(character)
        runs, pen = [], 0j
        for chunk in chunks if any(character.text.strip() for character in found) else []:
            start = complex(chunk[0].place.get("x", pen.real), chunk[0].place.get("y", pen.imag))
            own, pen = self._chunk(chunk, start)
            runs += own
        return runs

    def font(self, element: Element, style: Properties) -> Font:
        """The first of its families that is installed, or else a browser's default."""
        listed = [name.strip().strip("'\"") for name in style.get("font-family", "").split(",")]
        text = style.get("font-weight", "normal").strip()
        weight = _WEIGHTS.get(text) or round(values.length(text))
        italic = style.get("font-style", "").strip().startswith(("italic", "oblique"))
        text = style.get("font-stretch", "normal")
        width = values.length(text if text.endswith("%") else _WIDTHS.get(text, "100%"), 100)
        if (key := (*listed, weight, italic, width)) not in self._fonts:
            installed = fonts.available()
            names = [n for name in [*listed, ""] for n in _STAND_INS.get(name.lower(), [name])]
            matches = (
                [f for f in installed if name.lower() == f.family.lower()]
                or [f for f in installed if name == f.postscript_name]
                for name in names
            )
            family = next(filter(None, matches), None) or [fonts.plain(weight, italic)]
            font = self._fonts[key] = min(family, key=lambda f: f.distance(weight, italic, width))
            known = {font.family.lower(), font.postscript_name.lower(), *_STAND_INS}
            if listed[0].lower() not in known:
                notify(element, f"the font {listed[0]!r} is not installed, so {font.name} is used.")
        return self._fonts[key]

    def _gather(
        self, span: Element, style: Properties, viewport: Viewport, found: list[_Character]
    ) -> None:
        own, first = self._document.properties(span), len(found)
        stated = {**style, **own}
        odd = [n for n, idle in _UNHELD.items() if stated.get(n, idle) not in (idle, "normal")]
        upright = style.get("writing-mode", "lr").startswith(("lr", "horizontal"))
        finished = any(own.get(name, "none") != "none" for name in ("filter", "mask"))
        if odd or not upright or (finished and span.tag != "text"):
            raise MotionVecError("Its text is turned, stretched or decorated.")

        small = {**style, "font-size": repr(_SMALL_CAPS * font_size(style))}

        def add(words: str | None) -> None:
            for letter in re.sub(r"[\t\n\r]", " ", words or ""):
                if letter.islower() and "small-caps" in style.get("font-variant", ""):
                    found.extend(_Character(capital, span, small) for capital in letter.upper())
                elif letter != " " or _keeps_spaces(style) or (found and found[-1].text != " "):
                    found.append(_Character(letter, span, style))

        add(span.text)
        for child in span:
            inner = self._document.properties(child)
            if child.tag == "textPath":
                raise MotionVecError("Its text follows a path.")
            if child.tag in ("tspan", "a") and inner.get("display") != "none":
                self._gather(child, self._shifted(child, inherit(style, inner)), viewport, found)
            add(child.tail)
        for name in ("x", "y", "dx", "dy"):
            lengths = own.get(name, "").replace(",", " ").split()
            for character, text in zip(found[first:], lengths, strict=False):
                character.place.setdefault(name, measure(name, text, viewport))

    def _shifted(self, span: Element, style: Properties) -> Properties:
        """With how far it is raised, as the sum of its own `baseline-shift` and those around it."""
        text = self._document.properties(span).get("baseline-shift", "baseline")
        if text == "baseline":
            return style
        half = f"{50 * sum(_extents(self.font(span, style)))}%"
        rise = values.length({"super": half, "sub": f"-{half}"}.get(text, text), font_size(style))
        return {**style, "rise": repr(rise + float(style.get("rise", 0)))}

    def _chunk(self, chunk: list[_Character], start: complex) -> tuple[list[Run], complex]:
        """Text from one stated position on, and where the pen ends."""
        pen, placed = start, []
        is_rtl = chunk[0].style.get("direction") == "rtl"
        spans = [
            [*alike] for _, alike in groupby(chunk, key=lambda c: (c.span, font_size(c.style)))
        ]
        for letters in reversed(spans) if is_rtl else spans:
            span, style = letters[0].span, letters[0].style
            line, font = "".join(letter.text for letter in letters), self.font(span, style)
            size = font_size(style)
            drop = _baseline(style, font) * size - float(style.get("rise", 0))
            gaps = [_spacing(style, name) for name in ("letter-spacing", "word-spacing")]
            level = 1 if is_rtl else characters.base_level(line)
            for cluster in shape(line, choose_fonts(line, font), 0.0, level, not gaps[0]):
                for letter in letters[cluster.start : cluster.end]:
                    pen += complex(letter.place.get("dx", 0), letter.place.get("dy", 0))
                placed.append((letters[0], cluster, pen + 1j * drop, size))
                pen += cluster.advance * size + gaps[0] + gaps[1] * (line[cluster.start] == " ")
        anchor = _ANCHORS.get(chunk[0].style.get("text-anchor", ""), 0)
        back = (pen - start).real * (1 - anchor if is_rtl else anchor)
        layers = [
            (letter, layer)
            for letter, cluster, at, size in placed
            for layer in glyphs.layers(cluster, Affine(size, 0, 0, size, at.real - back, at.imag))
        ]
        runs: list[Run] = []
        for (span, color), alike in groupby(layers, key=lambda pair: (pair[0].span, pair[1].color)):
            pairs = list(alike)
            chains = [chain for _, layer in pairs for chain in layer.chains]
            if (style := pairs[0][0].style).get("stroke", "none") != "none":
                chains = glyphs.without_overlaps(chains)
            runs.append((span, style, glyphs.outline(chains), color))
        return runs, pen - back


def _keeps_spaces(style: Properties) -> bool:
    return style.get(SPACE) == "preserve" or style.get("white-space", "").strip() == "pre"


def _spacing(style: Properties, name: str) -> float:
    text = style.get(name, "normal").strip()
    return 0.0 if text == "normal" else values.length(text, font_size(style))


def _extents(font: Font) -> tuple[float, float]:
    """Its ascent and its descent, in ems."""
    extents = font.shaper.get_font_extents("ltr")
    return extents.ascender / font.units, -extents.descender / font.units


def _baseline(style: Properties, font: Font) -> float:
    """Ems from the stated y down to the alphabetic baseline."""
    kind = style.get("dominant-baseline", style.get("alignment-baseline", "auto")).strip()
    ascent, descent = _extents(font)
    if kind == "middle":
        box = font.shaper.get_glyph_extents(font.shaper.get_nominal_glyph(ord("x")) or 0)
        return float(box.y_bearing / font.units / 2) if box else 0.25
    drops = {
        "central": (ascent - descent) / 2,
        "hanging": 0.8 * ascent,
        "mathematical": ascent / 2,
        **dict.fromkeys(["text-before-edge", "text-top", "before-edge"], ascent),
        **dict.fromkeys(["text-after-edge", "text-bottom", "after-edge", "ideographic"], -descent),
    }
    return float(drops.get(kind, 0.0))
