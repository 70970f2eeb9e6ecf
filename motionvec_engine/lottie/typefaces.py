"""The letters of a text layer's font: those that the file carries, or else an installed font's."""

from __future__ import annotations

import re
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motionvec_engine.lottie import properties
from motionvec_engine.lottie.curves import Curves
from motionvec_engine.lottie.records import Record, printable
from motionvec_engine.lottie.timeline import Timeline
from motionvec_engine.program import Affine, MotionVecError

if TYPE_CHECKING:
    from motionvec_engine.typesetting.faces import Font

_WEIGHTS = {
    "thin": 100, "extralight": 200, "ultralight": 200, "light": 300, "medium": 500,
    "semibold": 600, "demibold": 600, "extrabold": 800, "ultrabold": 800, "bold": 700,
    "black": 900, "heavy": 900,
}  # fmt: skip


class Glyph(NamedTuple):
    """In ems."""

    curves: Curves = Curves()
    advance: float = 0.0


class Typeface:
    def __init__(self, name: str, timeline: Timeline) -> None:
        root = timeline.document.root
        fonts = root.record("fonts").records("list")
        font = next(
            (f for f in [*fonts] if f.text("fName") == name), fonts[0] if fonts else Record({})
        )
        self.postscript_name = printable(font.text("fName") or name)
        self.family, self.style = (
            printable(font.text("fFamily") or name),
            printable(font.text("fStyle")),
        )
        self.ascent = font.number("ascent", 75) / 100
        self.weight = next((w for word, w in _WEIGHTS.items() if word in _key(self.style)), 400)
        self.italic = any(word in _key(self.style) for word in ("italic", "oblique"))
        wanted = font.text("fFamily"), font.text("fStyle")
        chars = root.records("chars")
        timeline.document.spend((len(chars) + len(fonts)) / 16)
        self._carried = {
            c.text("ch"): c for c in chars if (c.text("fFamily"), c.text("style")) == wanted
        }
        self._timeline, self._glyphs = timeline, dict[str, Glyph]()

    @property
    def name(self) -> str:
        return self.family if self.style in ("", "Regular") else f"{self.family} {self.style}"

    def glyph(self, letter: str) -> Glyph:
        if letter not in self._glyphs:
            self._glyphs[letter] = self._read(letter) if self._carried else self._set(letter)
        return self._glyphs[letter]

    def _read(self, letter: str) -> Glyph:
        char = self._carried.get(letter, Record({}))
        if not letter.isspace() and (not char.fields or char.code("t") == 1):
            self._timeline.lose("Letters whose outlines are not in the file are left out")
        # Until version 4.8 the handles of a glyph were not relative to its nodes.
        absolute = self._timeline.document.version < (4, 7, 99)
        paths = (
            properties.path(item, "ks", self._timeline, absolute).first
            for group in char.record("data").records("shapes")
            for item in [group, *group.records("it")]
            if item.text("ty") == "sh"
        )
        return Glyph(Curves.joined(paths).moved(Affine.scale(0.01)), char.number("w", 0) / 100)

    def _set(self, letter: str) -> Glyph:
        from motionvec_engine.typesetting import characters, glyphs, shaping

        if self._installed is None:
            return Glyph()
        self._timeline.document.spend(100)
        if characters.is_cursive(letter[0]) or characters.base_level(letter):
            self._timeline.lose(
                "Text with no glyphs in the file is set letter by letter from the left, which "
                "does not suit its script. set-text sets it anew"
            )
        try:
            clusters = shaping.shape(letter, shaping.choose_fonts(letter, self._installed))
        except MotionVecError:
            self._timeline.lose("Letters that no installed font has are left out")
            return Glyph()
        drawn = (layer for c in clusters for layer in glyphs.layers(c, Affine.translate(c.x)))
        chains = tuple(
            np.asarray(chain @ [1, 1j], complex) for layer in drawn for chain in layer.chains
        )
        return Glyph(Curves(chains, (True,) * len(chains)), shaping.width(clusters))

    @cached_property
    def _installed(self) -> Font | None:
        """Found by name alone: nothing that the file says is taken for a path."""
        from motionvec_engine.typesetting import fonts

        try:
            named = [
                font
                for font in fonts.available()
                if _key(font.family) == _key(self.family)
                or font.postscript_name == self.postscript_name
            ]
            font = (
                min(named, key=lambda f: f.distance(self.weight, self.italic))
                if named
                else fonts.plain(self.weight, self.italic)
            )
        except MotionVecError:
            self._timeline.lose("Text with no glyphs in the file is left out, for want of a font")
            return None
        if not named:
            self._timeline.lose(
                f"The font {self.name!r} is not installed and the file has no glyphs, so the text "
                f"is set in {font.name}"
            )
        return font


def _key(name: str) -> str:
    return re.sub(r"\W|_", "", name.casefold())
