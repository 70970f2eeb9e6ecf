"""`set_text`: which texts are meant, and the steps of changing one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motionvec_engine.program import (
    Affine,
    Group,
    Letter,
    Lettering,
    MotionVecError,
    Object,
    Program,
)
from motionvec_engine.program.affine import Point
from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.program.files import PathLike
from motionvec_engine.program.lettering import ALIGNS, Align
from motionvec_engine.program.limits import check_object_count
from motionvec_engine.queries.properties import typical_frame
from motionvec_engine.queries.words import letters, rest, span, word_of
from motionvec_engine.transform.art.text import quoted
from motionvec_engine.transform.targets import Targets, objects
from motionvec_engine.transform.words.donors import donors_of
from motionvec_engine.transform.words.handover import hand_over
from motionvec_engine.transform.words.naming import name_for, name_letters
from motionvec_engine.transform.words.patches import clear_patches
from motionvec_engine.transform.words.placing import FITS, Fit, Wishes, place
from motionvec_engine.transform.words.regrouping import gather, gather_words, scatter_words
from motionvec_engine.transform.words.scraps import scraps_of
from motionvec_engine.typesetting.fonts import named
from motionvec_engine.typesetting.layout import tidy

CAPITALS = 0.7  # ems: about how tall they are
MOST_LISTED = 30


def set_text(
    word: Targets,
    text: str,
    font: PathLike | None = None,
    *,
    size: float | None = None,
    align: Align | None = None,
    box: Point | None = None,
    fit: Fit = "wrap",
    fonts: PathLike | None = None,
) -> None:
    """Put new words in place of each text. The new letters take over the old ones' animation.

    They keep the old font, size, baseline and alignment. What does not fit the room around it, or
    a `box` of (width, height) pixels, is wrapped and shrunk; `fit` may be "shrink" or "none".
    `fonts` is a folder in which to look for a font by name.
    """
    text = tidy(text).strip()
    if fit not in FITS:
        raise unknown_choice("fit", fit, FITS)
    if align is not None and align not in ALIGNS:
        raise unknown_choice("alignment", align, ALIGNS)
    if size is not None and not 0 < size < math.inf:
        raise MotionVecError(f"The size must be a positive number of pixels, not {size}.")
    if box is not None and not (np.shape(box) == (2,) and min(box) > 0):
        raise MotionVecError(f"The box must be a positive width and height in pixels, not {box}.")
    wishes = Wishes(None if font is None else named(font, fonts), size, align, box, fit, fonts)
    chosen = objects(word)
    lines: dict[Group, list[Object]] = {}
    for obj in chosen:
        if obj.letter and (line := word_of(obj)):
            lines.setdefault(line, []).append(obj)
    said = list(dict.fromkeys(line.text or "" for line in lines))
    if isinstance(word, Program) and len(said) != 1:
        listed = ", ".join(map(quoted, said[:MOST_LISTED]))
        way_out = f"Select one of: {listed}." if said else "Select the objects to put words on."
        raise MotionVecError(f"The program has {len(said) or 'no'} texts. {way_out}")
    for line, own in lines.items():
        whole, (start, end) = line.text or "", span(own)
        is_all = len(own) == len(letters(line))
        _set(line, text if is_all else tidy(whole[:start] + text + whole[end:]), wishes)
    if not lines:
        _fill(chosen, text, wishes)


def _fill(chosen: Sequence[Object], text: str, wishes: Wishes) -> None:
    """Objects that are no text stand for its letters, from left to right, and give it its box."""
    word = gather(chosen)
    frame = typical_frame(word)
    left, top, right, bottom = word.bounds(frame)[0].tolist()
    parts = [obj for obj in word.members if np.linalg.det(obj.matrices([frame])[0])]
    if not parts or min(right - left, bottom - top) <= 0:
        raise MotionVecError(f"{word.name} has no size to fit the text to. Select something else.")
    parts.sort(key=lambda obj: obj.positions(frame)[0, 0])
    to_text = Affine.translate(-(left + right) / 2, -bottom)
    for index, obj in enumerate(parts):
        obj.letter = Letter(index, index + 1, to_text @ obj.transform(frame))
    word.lettering = Lettering("", (bottom - top) / CAPITALS)
    try:
        _set(word, text, replace(wishes, box=wishes.box or (right - left, bottom - top)))
    except MotionVecError:
        word.lettering = None
        for obj in parts:
            obj.letter = None
        raise


def _set(word: Group, text: str, wishes: Wishes) -> None:
    old, program = word.lettering, word.program
    assert old is not None
    frame, pose = rest(word)
    donors, replaced = donors_of(word, frame), letters(word) if old.text else word.members
    block, origin = place(word, donors, text, wishes, frame, pose)
    check_object_count(len(program.objects) + len(block.clusters))
    scatter_words(word)
    em = old.size * math.hypot(pose.c, pose.d)
    replaced += scraps_of(word, em) if old.text and old.match < 1 else []
    heirs = hand_over(word, donors, block, origin, frame, em)
    clear_patches([*replaced, *heirs])
    for obj in replaced:
        program.remove(obj)
    style = block.style
    kept = {name: getattr(style, name) for name in ("align", "spacing", "line_height")}
    word.lettering = Lettering(block.text, round(style.size, 3), **style.font.record, **kept)
    if not old.text or word.name == name_for(old.text):
        word.name = name_for(block.text)
    name_letters(word, heirs)
    gather_words(word)
