"""Carrying out corrections, one after another."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.files import PathLike
from motionvec_engine.vectorize.corrections.editor import Editor
from motionvec_engine.vectorize.corrections.harm import harms
from motionvec_engine.vectorize.corrections.kinds import (
    Correction,
    Spell,
)
from motionvec_engine.vectorize.corrections.syntax import Line, read_corrections
from motionvec_engine.vectorize.corrections.texts import Texts
from motionvec_engine.vectorize.keyframes.fit import check_tolerance
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.video.clip import Clip
from motionvec_engine.video.matching import open_matching_clip
from motionvec_engine.video.selection import Crop, Seconds

Corrections = PathLike | Correction | Iterable[Correction | Line]
"""The path of a corrections file, or the corrections themselves."""


def correct(
    program: Program,
    corrections: Corrections,
    video: PathLike,
    *,
    tolerance: float = 0.5,
    bitmaps: bool = False,
    dense_keys: bool = False,
    fonts: PathLike | None = None,
    start: Seconds | None = None,
    end: Seconds | None = None,
    crop: Crop | None = None,
    matrix: str | None = None,
    as_is: bool = False,
) -> Program:
    """A corrected copy of a program. The options are those that it was vectorized with."""
    lines, result = load_corrections(corrections), program.copy()
    clip = open_matching_clip(program, video, start, end, crop, matrix, as_is)
    apply_corrections(
        result, lines, clip, tolerance, bitmaps=bitmaps, dense_keys=dense_keys, fonts=fonts
    )
    return result


def load_corrections(corrections: Corrections, *, check_release: bool = False) -> list[Line]:
    """Read and check them, so that a slip shows before any long work.

    `check_release` is for a program that is yet to be made, whose IDs depend on the release.
    """
    if isinstance(corrections, str | os.PathLike):
        return read_corrections(corrections, check_release)
    lines = []
    given = corrections if isinstance(corrections, Iterable) else [corrections]
    for number, item in enumerate(given, 1):
        if not isinstance(item, Line | Correction):
            raise MotionVecError(
                f"{item!r} is no correction. Give the path of a corrections file, or a list of "
                "Merge, Split, Swap, Rename, Delete, ToBackground, Mask and Spell."
            )
        lines.append(item if isinstance(item, Line) else Line(f"Correction {number}", item))
    return lines


def apply_corrections(
    program: Program,
    corrections: Corrections,
    clip: Clip,
    tolerance: float = 0.5,
    *,
    bitmaps: bool = False,
    dense_keys: bool = False,
    fonts: PathLike | None = None,
) -> None:
    """Correct a finished program in place. Objects that no correction touches stay as they are."""
    check_tolerance(tolerance)
    before, projector = program.copy(), Projector(clip)
    editor, done = Editor(program, projector, tolerance, bitmaps), []
    texts = Texts(editor.roster)
    for place, correction in load_corrections(corrections):
        try:
            if isinstance(correction, Spell):
                texts.note(place, correction)
                continue
            notice = editor.apply(correction)
        except MotionVecError as error:
            raise MotionVecError(f"{place}: {error}") from error
        done.append((place, notice, editor.reach))
    editor.finish(dense_keys)
    texts.finish(fonts)
    found = harms(before, program, projector, [reach for *_, reach in done])
    for (place, notice, _), harm in zip(done, found, strict=True):
        if said := " ".join(filter(None, (notice, harm))):
            warnings.warn(f"{place}: {said}", MotionVecWarning, stacklevel=2)
