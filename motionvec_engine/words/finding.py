"""The search for words: rows of marks, then the letter-like ones, then those that can be read."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import compress
from statistics import mode

import numpy as np

from motionvec_engine.program import Group, Program
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.files import PathLike
from motionvec_engine.program.tree import has_role
from motionvec_engine.queries.words import word_of
from motionvec_engine.typesetting.boxes import union
from motionvec_engine.typesetting.fonts import in_folder
from motionvec_engine.words.bands import find_bands
from motionvec_engine.words.fusing import fused
from motionvec_engine.words.glyphs import Glyph, glyphs_of, stacked
from motionvec_engine.words.lines import Line, alignment, make_group
from motionvec_engine.words.marks import Mark, marks_of
from motionvec_engine.words.reading import Reader
from motionvec_engine.words.rows import Row, Stage, find_rows, slants
from motionvec_engine.words.screening import (
    is_worth_reading,
    looks_like_letters,
    looks_like_strokes,
)

MOST_MISREAD = 16  # rows that turn out to be no words, after which the shorter ones are not tried
MOST_SLANTS = 3
MOST_RESTS = 4  # frames at which slanted rows and bands are looked for
WHOLE = 0.85  # share of an object's pieces that must be letters, for it to be part of a text


def find(program: Program, folder: PathLike | None) -> list[Group]:
    if folder is not None:
        in_folder(folder)
    unread = (obj for obj in program.objects if not (obj.letter and word_of(obj)))
    marks = marks_of(obj for obj in unread if not has_role(obj, "patch"))
    if not marks:
        return []
    search = _Search(fused(Stage(marks)), Reader(folder))
    calm = search.stage.calmest(MOST_RESTS)
    search.read_rows(_rows(search.stage, calm))
    for frame in calm:
        search.read_bands(find_bands(search.stage, frame))
    texts = _texts(search.lines, marks)
    aligns = [alignment(lines, _around(lines, search)) for lines in texts]
    # Repeats of a text are aligned alike, though not all of them may show how.
    said = [[line.text for line in lines] for lines in texts]
    aligns = [mode(compress(aligns, [other == own for other in said])) for own in said]
    return [make_group(lines, align) for lines, align in zip(texts, aligns, strict=True)]


class _Search:
    def __init__(self, stage: Stage, reader: Reader) -> None:
        self.stage, self._reader = stage, reader
        self.lines: list[Line] = []
        self._index = {mark: index for index, mark in enumerate(stage.marks)}
        self._misread = 0

    def read_rows(self, rows: list[Row]) -> None:
        """The longest first, and rows of one colour before others."""
        rows.sort(key=lambda row: (-len(row.marks), not row.one_color, row.flaw))
        taken: set[Mark] = set()
        for row in rows:
            if self._is_spent or not taken.isdisjoint(row.marks) or not looks_like_letters(row):
                continue
            if not is_worth_reading(row):
                continue
            # The letters of a smaller line close by are not this one's dots and commas.
            others = [r for r in rows if r.one_color and len(r.marks) > 2 and _apart(r, row)]
            theirs = {mark for r in others if looks_like_letters(r) for mark in r.marks}
            free = np.ones(len(self._index), bool)
            free[[self._index[mark] for mark in taken | theirs]] = False
            if line := self._read(row, glyphs_of(row, self.stage, free)):
                self.lines.append(line)
                taken.update(line.marks)

    def read_bands(self, bands: list[Row]) -> None:
        """A band takes the place of the lines in it, if it reads as more than they do."""
        for band in bands:
            inside = [line for line in self.lines if not set(line.marks).isdisjoint(band.marks)]
            known = {mark for line in inside for mark in line.marks}
            if not known <= set(band.marks) or (len(inside) == 1 and known == set(band.marks)):
                continue
            if self._is_spent or not (looks_like_strokes(band) and is_worth_reading(band)):
                continue
            line = self._read(band, stacked(band.marks, band.frame))
            if line and set(line.marks) >= known and _says_more(line, inside):
                self.lines = [*(each for each in self.lines if each not in inside), line]

    @property
    def _is_spent(self) -> bool:
        return self._misread >= MOST_MISREAD + len(self.lines)

    def _read(self, row: Row, glyphs: list[Glyph]) -> Line | None:
        line = self._reader.read(row, glyphs)
        self._misread += line is None
        return line


def _says_more(line: Line, parts: list[Line]) -> bool:
    """Whether it is more than one of its parts, and still in one font and size."""
    worst = min((part.match.score for part in parts if part.match), default=0.0)
    is_new = [line.text] != [part.text for part in parts]
    return is_new and (line.match is None or line.match.score > worst - 0.05)


def _rows(stage: Stage, calm: list[int]) -> list[Row]:
    """Level rows at any frame, and slanted ones where they rest."""
    rows = find_rows(stage, stage.frames())
    for frame in calm:
        for angle in slants(stage, frame)[:MOST_SLANTS]:
            # Text that is nearly upright may read up or down.
            for turned in {angle, angle - 180 * np.sign(angle) * (abs(angle) > 70)}:
                rows += [row for row in find_rows(stage, [frame], turned) if len(row.marks) > 3]
    return rows


def _apart(other: Row, row: Row) -> bool:
    """Whether another row is just above or below this one, at this one's frame."""
    if not set(other.marks).isdisjoint(row.marks):
        return False
    box, own = union(replace(other, frame=row.frame).boxes), union(row.boxes)
    gap = max(box[1] - own[3], own[1] - box[3]) / (own[3] - own[1])
    return bool(-0.3 < gap < 0.6 and box[0] < own[2] and box[2] > own[0])


def _texts(lines: list[Line], marks: list[Mark]) -> list[list[Line]]:
    """Each line alone, but for those that share an object. In reading order."""
    pieces = Counter(mark.obj for mark in marks)
    read = Counter(obj for line in lines for obj in line.objects)
    texts: list[list[Line]] = []
    for line in sorted(lines, key=lambda line: union(line.boxes)[1::-1].tolist()):
        objects = set(line.objects)
        if all(read[obj] >= WHOLE * pieces[obj] for obj in objects):
            shared = [t for t in texts if objects & {obj for each in t for obj in each.objects}]
            texts = [text for text in texts if not any(text is each for each in shared)]
            texts.append([*(each for text in shared for each in text), line])
    return [[line.at(text[0].glyphs[0].frame) for line in text] for text in texts]


def _around(lines: list[Line], search: _Search) -> list[Floats]:
    """The bounds of the other lines that show with a text, and of still things of its own size."""
    frame, stage, own = lines[0].glyphs[0].frame, search.stage, union(lines[0].boxes)
    others = [line for line in search.lines if line.marks[0] not in lines[0].marks]
    shown = [line.at(frame) for line in others if line.marks[0].strength[frame] > 0.5]
    boxes, height = stage.boxes[:, frame], own[3] - own[1]
    beside = (stage.strength[:, frame] > 0.5) & (stage.speed[:, frame] < 0.02)
    letters = {mark for line in search.lines for mark in line.marks}
    beside &= np.array([mark not in letters for mark in stage.marks])
    beside &= (boxes[:, 1] < own[3]) & (boxes[:, 3] > own[1])
    beside &= np.abs(np.log((boxes[:, 3] - boxes[:, 1] + 1e-6) / height)) < 1
    return [*(union(line.boxes) for line in shown), *boxes[beside]]
