"""From a row to a line of text, if the OCR and some font agree that it is one."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations, compress, pairwise

import numpy as np

from motionvec_engine.program.files import PathLike
from motionvec_engine.typesetting import fonts
from motionvec_engine.typesetting.faces import Font
from motionvec_engine.words import ocr
from motionvec_engine.words.glyphs import Glyph
from motionvec_engine.words.lines import Line
from motionvec_engine.words.marks import Mark
from motionvec_engine.words.matching import Match, likeness, nearest_fonts
from motionvec_engine.words.rows import Row
from motionvec_engine.words.spelling import Spelled, align, with_spaces

SURE = 0.5  # the OCR's confidence, under which a character is not believed
LIKE = 0.3  # likeness to the font's glyph, under which a sign is an ornament
BETTER = 0.15  # the gain in likeness for which a glyph gives up a part
MOST_PARTS = 4
PLAIN = set("OoIl01CcDUuVvXxLTJ一二丨口〇")  # what bars, rings, arcs and crosses are read as


class Reader:
    def __init__(self, folder: PathLike | None) -> None:
        self._folder = folder

    @cached_property
    def fonts(self) -> list[Font]:
        return fonts.available(self._folder)

    def read(self, row: Row, glyphs: list[Glyph]) -> Line | None:
        """Ornaments at its ends, and specks that say nothing, are left out."""
        for _ in range(4):
            characters = ocr.read(glyphs)
            if len(characters) < 2:
                return None
            options = [(own, self._nearest(own)) for own in _cases(align(glyphs, characters))]
            spelled, match = max(options, key=lambda pair: pair[1].score if pair[1] else 0.0)
            said = [each for each in spelled if each.characters]
            pruned = [_pruned(each, match.font) if match else each for each in spelled]
            kept = _trimmed(pruned, match, row)
            if _marks(kept) == _marks(glyphs):
                if len(said) < len(spelled) or not _believable(said, match, row):
                    return None
                texts = with_spaces(said, match.font if match else fonts.plain())
                return Line([each.glyph for each in said], texts, match)
            if 2 * len(kept) <= len(spelled):
                return None
            # An ornament at an end may have taken a letter's character: so the ends go first.
            if len(inner := _between(glyphs, _marks(kept), spelled)) < len(glyphs):
                glyphs = inner
                continue
            # A mark taken from between two letters would leave a gap that reads as a space.
            within = kept[0].box[0] < row.boxes[:, 0], row.boxes[:, 2] < kept[-1].box[2]
            if not _marks(kept) >= {*compress(row.marks, within[0] & within[1])}:
                return None
            glyphs = kept
        return None

    def _nearest(self, spelled: Sequence[Spelled]) -> Match | None:
        matches = nearest_fonts([each for each in spelled if each.characters], self.fonts)
        return matches[0] if matches else None


def _cases(spelled: list[Spelled]) -> list[list[Spelled]]:
    """As read; and in capitals if its case is odd, since some capitals look like small letters."""
    characters = [character for each in spelled for character in each.characters]
    pairs = pairwise(characters)
    if not any(a.text.islower() and b.text.isupper() and not b.spaced for a, b in pairs):
        return [spelled]
    capitals = [
        each._replace(characters=tuple(c._replace(text=c.text.upper()) for c in each.characters))
        for each in spelled
    ]
    return [spelled, capitals]


def _marks(glyphs: Sequence[Glyph]) -> set[Mark]:
    return {part.mark for glyph in glyphs for part in glyph.parts}


def _between(glyphs: list[Glyph], kept: set[Mark], spelled: Sequence[Spelled]) -> list[Glyph]:
    """From the first glyph to the last that shares a character with any `kept` mark."""
    marks = _marks([each.glyph for each in spelled if _marks([each.glyph]) & kept])
    inside = [n for n, glyph in enumerate(glyphs) if _marks([glyph]) & marks]
    return glyphs[inside[0] : inside[-1] + 1]


def _pruned(each: Spelled, font: Font) -> Spelled:
    """Without the parts that make it less like its character: they only lay close by."""
    parts = each.glyph.parts
    if not (each.characters and 1 < len(parts) <= MOST_PARTS):
        return each
    fewer = (chosen for n in range(1, len(parts)) for chosen in combinations(parts, n))
    tries = [each._replace(glyph=replace(each.glyph, parts=chosen)) for chosen in fewer]
    return max(each, *tries, key=lambda one: likeness(one, font) + BETTER * (one is each))


def _trimmed(spelled: Sequence[Spelled], match: Match | None, row: Row) -> list[Glyph]:
    def is_core(each: Spelled) -> bool:
        return any(part.mark in row.marks for part in each.glyph.parts)

    def is_emblem(each: Spelled) -> bool:
        """A star or a heart; or what is read as an asterisk but is as tall as the letters."""
        if unicodedata.category(each.text[0]) == "So" and each.text not in "©®™°":
            return True
        height = np.ptp(row.boxes[:, 1::2], axis=1).max()
        return each.text in "*•·°\"'.,-×" and np.ptp(each.glyph.box[1::2]) > 0.65 * height

    def is_doubtful(each: Spelled) -> bool:
        if not each.characters or max(c.confidence for c in each.characters) < SURE:
            return True
        is_sign = not any(c.text.isalnum() for c in each.characters)
        if match and is_sign and is_core(each):
            return bool(likeness(each, match.font) < 0.6 * match.score or is_emblem(each))
        return bool(match and likeness(each, match.font) < min(LIKE, match.score / 2))

    kept = [each for each in spelled if is_core(each) or each.characters]
    for end in 0, -1:
        while kept and is_doubtful(kept[end]):
            kept.pop(end)
    return [each.glyph for each in kept]


def _believable(spelled: Sequence[Spelled], match: Match | None, row: Row) -> bool:
    """The fewer telling letters there are, the surer each must be."""
    characters = [character for each in spelled for character in each.characters]
    confidence = float(np.mean([character.confidence for character in characters]))
    letters = {c.text for c in characters if c.text.isalnum()}
    telling = len(letters - PLAIN) + len(letters & PLAIN) / 3
    if telling < 1 or 3 * sum(c.text.isalnum() for c in characters) <= len(characters):
        return False
    score = match.score if match else 0.5
    if telling < 2.5:
        return confidence > 0.95 and score > (0.62 if row.one_color else 0.72)
    return confidence > (0.93 if row.is_band else 0.85) and score > (0.45 if telling < 4 else 0.25)
