"""Text that a user spells out, where it was misread or missed."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from motionvec_engine.program import Group, MotionVecError, Object
from motionvec_engine.program.files import PathLike
from motionvec_engine.queries.words import letters, rest, word_of
from motionvec_engine.transform.words.regrouping import scatter_words
from motionvec_engine.typesetting import characters, fonts
from motionvec_engine.typesetting.boxes import middle
from motionvec_engine.typesetting.layout import tidy
from motionvec_engine.words.fusing import fused
from motionvec_engine.words.glyphs import stacked
from motionvec_engine.words.lines import Line, alignment, make_group
from motionvec_engine.words.marks import marks_of
from motionvec_engine.words.matching import nearest_fonts
from motionvec_engine.words.ocr import Character
from motionvec_engine.words.rows import Stage
from motionvec_engine.words.spelling import align


def respell(objects: Sequence[Object], text: str, folder: PathLike | None = None) -> None:
    """Make `objects` one line that says `text`, and find its font again; or no text, with ""."""
    if not text.strip():
        _forget_all(objects)
        return
    text = " ".join(tidy(text).split())
    if characters.base_level(text):
        raise MotionVecError("Only text that runs from left to right can be spelled out.")
    stage, old = fused(Stage(marks_of(objects))), word_of(objects[0])
    is_whole = old is not None and set(letters(old)) == set(objects)
    frame, angle = _straightest(stage), 0.0
    if old is not None and is_whole:
        frame, pose = rest(old)
        angle = round(math.degrees(math.atan2(pose.b, pose.a)), 2)
    glyphs = stacked(stage.marks, frame, angle)
    clusters = [(text[a:b], text[a - 1 : a] == " ") for a, b in characters.graphemes(text)]
    said = [Character(each, math.nan, 1.0, spaced) for each, spaced in clusters if each != " "]
    spelled = align(glyphs, said)
    if not all(each.characters for each in spelled):
        raise MotionVecError(
            f"{text!r} has too few letters for these {len(glyphs)} shapes. "
            "List only the objects that spell it."
        )
    matches = nearest_fonts(spelled, fonts.available(folder))
    texts = ["".join(" " * c.spaced + c.text for c in each.characters) for each in spelled]
    line = Line([each.glyph for each in spelled], texts, matches[0] if matches else None)
    kept = old.lettering.align if old and old.lettering and is_whole else alignment([line], [])
    _forget_all(objects)
    make_group([line], kept)


def forget(word: Group) -> None:
    """Make a text a plain group."""
    scatter_words(word)
    for obj in letters(word):
        obj.letter = None
    word.lettering = None


def _forget_all(objects: Sequence[Object]) -> None:
    for word in dict.fromkeys(filter(None, map(word_of, objects))):
        forget(word)


def _straightest(stage: Stage) -> int:
    heights = np.ptp(stage.boxes[..., 1::2], axis=2).max(axis=0) + 1e-6
    stray = middle(stage.boxes)[..., 1].std(axis=0) / heights
    return int((stray + (stage.speed + 4 - 4 * stage.strength).mean(axis=0)).argmin())
