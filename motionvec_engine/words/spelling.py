"""Which characters each glyph is, and where the spaces are."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import MotionVecError
from motionvec_engine.typesetting import fonts
from motionvec_engine.typesetting.faces import Font
from motionvec_engine.typesetting.layout import Style, set_lines
from motionvec_engine.words.glyphs import Glyph, joined
from motionvec_engine.words.ocr import Character

MOST_PARTS = 4  # glyphs side by side in one character, as in 川 or %
# Ems by which a gap must be wider than the others to be a space, if the OCR saw one or did not.
SPACE_SEEN, SPACE_UNSEEN = 0.09, 0.17


class Spelled(NamedTuple):
    """A glyph and what it says. One that says nothing has no characters."""

    glyph: Glyph
    characters: tuple[Character, ...]

    @property
    def text(self) -> str:
        return "".join(character.text for character in self.characters)


def align(glyphs: Sequence[Glyph], characters: Sequence[Character]) -> list[Spelled]:
    """The cheapest pairing in order, by places and widths. A place may be NaN, for not known."""
    boxes = np.array([glyph.box for glyph in glyphs])
    height = np.ptp(boxes[:, 1::2])
    widths = np.array([_usual_width(character.text) for character in characters])
    widths *= (boxes[:, 2] - boxes[:, 0]).sum() / widths.sum()
    places, ends = [character.x for character in characters], np.cumsum([0, *widths])

    slack = 0.25 * height  # The OCR answers a little early or late among narrow letters.

    def cost(i: int, m: int, j: int, n: int) -> float:
        """Of glyphs i to i + m being characters j to j + n."""
        left, right = boxes[i, 0], boxes[i + m - 1, 2]
        if n == 0:
            return 0.5 + (right - left) / height
        outside = sum(max(0.0, left - slack - x, x - right - slack) for x in places[j : j + n])
        unlike = abs(right - left - (ends[j + n] - ends[j]))
        # The parts of one character lie close together. A scrap beside a letter need not.
        gaps = (boxes[i + 1 : i + m, 0] - boxes[i : i + m - 1, 2]).clip(0).sum()
        return (2 * outside + unlike + gaps) / height + 0.3 * (m > 1) + 0.3 * (n > 1)

    best: dict[tuple[int, int], tuple[float, int, int]] = {(0, 0): (0.0, 0, 0)}
    for i in range(len(glyphs)):
        most = int(3 + 2.5 * (boxes[i, 2] - boxes[i, 0]) / widths.mean())
        steps = [(1, n) for n in range(most + 1)] + [(m, 1) for m in range(2, MOST_PARTS + 1)]
        reached = sorted((total, j) for (at, j), (total, _, _) in best.items() if at == i)
        for total, j in reached[:12]:
            for m, n in steps:
                n = len(characters) - j if i + m == len(glyphs) and m == 1 and n else n
                if i + m <= len(glyphs) and j + n <= len(characters):
                    way = total + cost(i, m, j, n), m, n
                    best[i + m, j + n] = min(way, best.get((i + m, j + n), way))
    i, j, found = len(glyphs), len(characters), []
    while i:
        _, m, n = best[i, j]
        found.append(Spelled(joined(glyphs[i - m : i]), tuple(characters[j - n : j])))
        i, j = i - m, j - n
    return found[::-1]


def with_spaces(spelled: Sequence[Spelled], font: Font) -> list[str]:
    """The text of each glyph, after a space where its gap is wider than the font explains."""
    texts = [each.text for each in spelled]
    seen = np.array([each.characters[0].spaced for each in spelled])
    try:
        block = set_lines("".join(texts), Style(font, 1.0, "left"))
    except MotionVecError:
        return [" " * bool(space and n) + texts[n] for n, space in enumerate(seen)]
    starts = np.cumsum([0, *map(len, texts)])
    by_start = {cluster.start: block.box(cluster) for cluster in block.clusters}
    boxes = np.array([each.glyph.box for each in spelled])
    size = np.ptp(boxes[:, 1::2]) / np.ptp(block.bounds[1::2])
    extra = (boxes[1:, 0] - boxes[:-1, 2]) / size
    for n, start in enumerate(starts[1:-1].tolist()):
        if start in by_start and start - 1 in by_start:
            extra[n] -= by_start[start][0] - by_start[start - 1][2]
    usual = 0.0
    if (~seen[1:]).any() or (len(extra) > 1 and max(map(len, texts)) == 1):
        usual = np.percentile(extra[~seen[1:]] if (~seen[1:]).any() else extra, 40)
    spaced = extra - usual > np.where(seen[1:], SPACE_SEEN, SPACE_UNSEEN) + 0.15 * max(usual, 0)
    return [" " * space + text for space, text in zip([0, *spaced.tolist()], texts, strict=True)]


@cache
def _usual_width(character: str) -> float:
    if unicodedata.east_asian_width(character[0]) == "W":
        return 0.9
    font = _plain()
    return (
        float(np.ptp(set_lines(character, Style(font, 1)).bounds[::2]))
        if font.has(character)
        else 0.55
    )


@cache
def _plain() -> Font:
    return fonts.plain(600)
