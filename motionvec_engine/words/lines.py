"""A row that has been read, and the group that it becomes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from motionvec_engine.program import Affine, Group, Letter, Lettering, Object
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.lettering import ALIGNS, Align
from motionvec_engine.transform.words.naming import has_plain_name, name_for, name_letters
from motionvec_engine.transform.words.regrouping import gather, gather_words
from motionvec_engine.typesetting import fonts
from motionvec_engine.typesetting.boxes import union
from motionvec_engine.typesetting.fitting import Slot, fit
from motionvec_engine.typesetting.layout import Style
from motionvec_engine.words.glyphs import Glyph
from motionvec_engine.words.marks import Mark
from motionvec_engine.words.matching import Match
from motionvec_engine.words.rows import baseline

FLUSH = 0.12  # of a line's height, within which two edges line up


@dataclass(frozen=True, eq=False)
class Line:
    glyphs: Sequence[Glyph]
    texts: Sequence[str]
    """Of each glyph, with any space before it."""
    match: Match | None
    """None if no font has its characters."""

    @property
    def text(self) -> str:
        return "".join(self.texts)

    @property
    def marks(self) -> list[Mark]:
        return [part.mark for glyph in self.glyphs for part in glyph.parts]

    @property
    def objects(self) -> list[Object]:
        """Each once for every piece of it."""
        return [obj for mark in self.marks for obj in mark.objects]

    @property
    def boxes(self) -> Floats:
        return np.array([glyph.box for glyph in self.glyphs])

    def at(self, frame: int) -> Line:
        """The same marks where they are at another frame."""
        angle = self.glyphs[0].angle
        parts = ([p._replace(box=p.mark.box(frame, angle)) for p in g.parts] for g in self.glyphs)
        return replace(self, glyphs=[Glyph(tuple(each), frame, angle) for each in parts])


def alignment(lines: Sequence[Line], others: Sequence[Floats]) -> Align:
    """From the edge that a text shares with its own lines, with other lines or with the frame.

    `others` are the bounds of the other lines, and of things that are still beside this one.
    """
    own = [union(line.boxes) for line in lines]
    box, height = own[0], own[0][3] - own[0][1]
    width = lines[0].marks[0].obj.program.size[0]
    shares = np.array([*ALIGNS.values()])
    edges = box[0] + shares * (box[2] - box[0])
    is_level = not lines[0].glyphs[0].angle
    stacked = [other for other in others if other[1] > box[3] - 1 or other[3] < box[1] + 1]
    for other in [*own[1:], *sorted(stacked, key=lambda other: abs(other[1] - box[1]))]:
        flush = np.abs(other[0] + shares * (other[2] - other[0]) - edges) < FLUSH * height + 1
        if flush.sum() == 1:
            return [*ALIGNS][int(flush.argmax())]
    if is_level and (edge := _zooms_about(lines[0])):
        return edge
    if not is_level or abs(edges[1] - width / 2) < 0.015 * width + FLUSH * height:
        return "center"
    beside = [other for other in others if other[1] < box[3] and other[3] > box[1]]
    before = any(-height / 4 < box[0] - other[2] < height for other in beside)
    after = any(-height / 4 < other[0] - box[2] < height for other in beside)
    if before != after:
        return "left" if before else "right"
    room_before, room_after = box[0], width - box[2]
    if min(room_before, room_after) < 0.15 * width < max(room_before, room_after):
        return "left" if room_before < room_after else "right"
    return "center"


def _zooms_about(line: Line) -> Align | None:
    """The end of a line that stays in place while it grows or shrinks, if one does."""
    ends: dict[Align, tuple[Glyph, int]] = {
        "left": (line.glyphs[0], 0),
        "right": (line.glyphs[-1], 2),
    }
    for align, (glyph, side) in ends.items():
        mark = glyph.parts[0].mark
        boxes = mark.boxes[mark.strength > 0.5]
        growth = np.ptp(boxes[:, 3] - boxes[:, 1]) if len(boxes) else 0.0
        if growth > 0.3 * np.ptp(glyph.box[1::2]) and np.ptp(boxes[:, side]) < 0.15 * growth:
            return align
    return None


def make_group(lines: Sequence[Line], align: Align) -> Group:
    """One group of lines that follow one another, which knows its text, font and baseline."""
    text, slots = "", []
    spans: dict[Object, list[int]] = {}
    for line in lines:
        text += "\n" * bool(text)
        for glyph, said in zip(line.glyphs, line.texts, strict=True):
            start, text = len(text) + len(said) - len(said.lstrip()), text + said
            slots.append(Slot(start, len(text), glyph.box))
            for obj in (obj for part in glyph.parts for obj in part.mark.objects):
                spans.setdefault(obj, []).extend([start, len(text)])
    match = max((line.match for line in lines if line.match), key=lambda m: m.score, default=None)
    style, origin = _measure(text, slots, lines, match, align)
    frame, angle = lines[0].glyphs[0].frame, lines[0].glyphs[0].angle
    to_text = Affine.translate(*(-origin).tolist()) @ Affine.rotate(-angle)
    for obj, span in spans.items():
        obj.letter = Letter(min(span), max(span), to_text @ obj.transform(frame))
    word = gather(spans)
    word.name = name_for(text)
    word.lettering = Lettering(
        text,
        style.size,
        match=0.0,
        align=align,
        spacing=style.spacing,
        line_height=style.line_height,
    )
    if match:
        word.lettering = replace(word.lettering, **match.font.record, match=round(match.score, 3))
    name_letters(word, filter(has_plain_name, spans))
    gather_words(word)
    return word


def _measure(
    text: str, slots: list[Slot], lines: Sequence[Line], match: Match | None, align: Align
) -> tuple[Style, Floats]:
    levels, box = [baseline(line.boxes) for line in lines], union(lines[0].boxes)
    style = Style(match.font if match else fonts.plain(), round(box[3] - box[1], 3), align)
    found = fit(text, slots, style)
    if found is None:
        return style, np.array([box[0] + ALIGNS[align] * (box[2] - box[0]), levels[0]])
    if len(lines) > 1:
        stride = max(round(float(np.median(np.diff(levels))) / found.style.size, 4), 0.1)
        found = fit(text, slots, replace(style, line_height=stride)) or found
    return found.style, found.origin
