"""The settings with which Blender, which neither shapes nor kerns, puts letters where they were."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from motionvec_engine.lowering.shapes import shapes_of
from motionvec_engine.program import Color, Lettering, MotionVecError, Object
from motionvec_engine.program.affine import Floats, Point
from motionvec_engine.program.lettering import ALIGNS
from motionvec_engine.queries.words import span
from motionvec_engine.typesetting import characters, fonts
from motionvec_engine.typesetting.boxes import around, middle, union
from motionvec_engine.typesetting.faces import Font
from motionvec_engine.typesetting.layout import Style, set_lines

# Ems that an edge of a letter may be from that of the font's.
MISFIT = 0.12
# Blender's kerning counts in these parts of a character's own width.
KERNING_PARTS = 40


class NotLiveError(Exception):
    """Why a text stays outlines, as the start of a sentence."""


@dataclass(frozen=True)
class TextPlan:
    body: str
    lettering: Lettering
    font: Font
    color: Color
    origin: Point
    """Where its first baseline meets its alignment, in text space."""
    kerning: tuple[float, ...]
    letters: str = field(compare=False)
    """What it stands for, as an SVG program."""


def font_of(lettering: Lettering) -> Font:
    try:
        font = fonts.named(lettering.font)
    except MotionVecError:
        raise NotLiveError(f"The font {lettering.font or 'of a text'} is not installed") from None
    text = lettering.text.replace("\n", "")
    if font.is_color or not font.has(text):
        raise NotLiveError("Blender sets a text in one font of one colour")
    if any(characters.levels(text, 0)) or any(map(characters.is_cursive, text)):
        raise NotLiveError("Blender cannot join letters or write from right to left")
    return font


def pens(parts: Sequence[Object], lettering: Lettering, font: Font) -> dict[int, float]:
    """For each character that the letters draw, the ems from text space's origin to its start."""
    try:
        style = Style(font, lettering.size, lettering.align, lettering.spacing)
        block = set_lines(lettering.text, style)
    except MotionVecError:
        raise NotLiveError(f"The font {font.name} cannot set a text") from None
    if any(c.end - c.start > 1 or len(c.glyphs) > 1 for c in block.clusters):
        raise NotLiveError("Blender cannot combine characters")
    found: dict[int, float] = {}
    for pieces in by_letter(parts):
        start, end = span(pieces)
        clusters = [c for c in block.clusters if start <= c.start < end]
        drops = (c.row * (lettering.line_height - style.line_height) for c in clusters)
        boxes = [
            block.box(c) / style.size + (0, drop, 0, drop)
            for c, drop in zip(clusters, drops, strict=True)
        ]
        seen = ink(pieces) / style.size
        step = float(middle(seen)[0] - middle(union(boxes))[0]) if boxes else 0.0
        if not boxes or np.abs(union(boxes) - seen + np.tile((step, 0), 2)).max() > MISFIT:
            raise NotLiveError(f"The font {font.name} is too unlike the letters")
        found |= {c.start: c.x + step for c in clusters}
    return found


def spaced(
    lettering: Lettering, font: Font, starts: dict[int, float], first: int, end: int
) -> tuple[Point, tuple[float, ...]]:
    """The origin and the kerning of the characters `first` up to `end`."""
    text, shaper = lettering.text, font.shaper
    glyphs = (shaper.get_nominal_glyph(ord(character)) or 0 for character in text)
    widths = np.array([*map(shaper.get_glyph_h_advance, glyphs)]) / font.units
    steps, kerning, origins, start = widths + lettering.spacing, np.zeros(len(text)), [], first
    for line in text[first:end].split("\n"):
        stop = start + len(line)
        inked = [index for index in range(start, stop) if index in starts]
        for left, right in pairwise(inked):
            gap = starts[right] - starts[left] - steps[left:right].sum()
            if widths[right - 1]:
                kerning[right - 1] = KERNING_PARTS * gap / widths[right - 1]
                steps[right - 1] += gap
        if inked:
            width = steps[start:stop].sum() - lettering.spacing
            edge = starts[inked[0]] - steps[start : inked[0]].sum()
            origins.append(edge + ALIGNS[lettering.align] * width)
        start = stop + 1
    if np.ptp(origins) > MISFIT:
        raise NotLiveError("The lines of a text are not aligned")
    x, y = float(np.mean(origins)), text.count("\n", 0, first) * lettering.line_height
    origin = round(x * lettering.size, 3), round(y * lettering.size, 3)
    return origin, tuple(np.round(kerning[first:end], 2).tolist())


def by_letter(parts: Sequence[Object]) -> list[list[Object]]:
    """A dot or an accent goes with its stem."""
    found: dict[tuple[int, int], list[Object]] = {}
    for obj in parts:
        found.setdefault(span([obj]), []).append(obj)
    return [*found.values()]


def ink(parts: Sequence[Object]) -> Floats:
    """Left, top, right and bottom of letters, in text space."""
    points = [
        obj.letter.place.apply(contour.flatten(8))
        for obj in parts
        if obj.letter
        for shape in shapes_of(obj)
        for contour in shape.contours
    ]
    return around(np.concatenate(points or [np.zeros((1, 2))]))
