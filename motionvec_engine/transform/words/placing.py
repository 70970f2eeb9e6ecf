"""Where new words go: in the old style, on the old baseline, within the room that there is."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from motionvec_engine.program import Affine, Group, Lettering, MotionVecError
from motionvec_engine.program.affine import Floats, Point
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.files import PathLike
from motionvec_engine.program.lettering import ALIGNS, Align
from motionvec_engine.transform.art.text import quoted, smallest_em, warn_too_small
from motionvec_engine.transform.words.donors import Donor
from motionvec_engine.transform.words.room import room_around
from motionvec_engine.typesetting import fitting, fonts
from motionvec_engine.typesetting.boxes import middle, union
from motionvec_engine.typesetting.faces import Font
from motionvec_engine.typesetting.layout import WORTH_A_LINE, Block, Style, set_in_box, set_lines
from motionvec_engine.typesetting.shaping import choose_fonts

Fit = Literal["wrap", "shrink", "none"]
FITS = "wrap", "shrink", "none"
DELIBERATE = 0.06  # ems of spacing that are a designer's choice, and carry over to another font
_ENDLESS = 1e9


@dataclass(frozen=True)
class Wishes:
    """What `set_text` was given. None keeps what the old text had. Lengths are pixels."""

    font: Font | None
    size: float | None
    align: Align | None
    box: Point | None
    fit: Fit
    folder: PathLike | None


def place(
    word: Group, donors: Sequence[Donor], text: str, wishes: Wishes, frame: int, pose: Affine
) -> tuple[Block, Floats]:
    """The new text, and its origin in the old text's space. `frame` and `pose` are its rest."""
    old, zoom = word.lettering, math.hypot(pose.c, pose.d) or 1.0
    assert old is not None
    ink = union([donor.whole_box for donor in donors])
    style, origin, is_same_font = _style(old, donors, wishes)
    if (text, wishes.size, wishes.align, wishes.box) == (
        old.text,
        None,
        None,
        None,
    ) and is_same_font:
        return _kerned_as(set_lines(text, style), origin, donors), origin
    if wishes.align not in (None, style.align):
        style = replace(style, align=wishes.align or style.align)
        origin[0] = ink[0] + ALIGNS[style.align] * (ink[2] - ink[0])
    style = replace(style, size=wishes.size / zoom) if wishes.size else style
    share, rows = ALIGNS[style.align], 0
    if wishes.box is None:
        room, rows = room_around(word, ink, frame, pose, old.size), old.text.count("\n") + 1
    else:
        size = np.minimum(wishes.box, _ENDLESS) / zoom
        corner = np.array([origin[0], middle(ink)[1]]) - size * (share, 0.5)
        room = np.concatenate([corner, corner + size])
    sides = (origin[0] - room[0], share), (room[2] - origin[0], 1 - share)
    width = max(min(side / part for side, part in sides if part), old.size / 10)
    block = _fitted(text, style, (width, room[3] - room[1]), rows, wishes.fit)
    if block.rows != rows:
        on_baseline = old.text and "\n" not in old.text and block.rows == 1
        origin[1] = _level(block, ink, room, origin[1] if on_baseline else None)
    em = block.style.size * zoom
    if em < min(smallest_em(word.program.size), 0.8 * style.size * zoom):
        warn_too_small(text, em)
    if wishes.fit == "none":
        _warn_of_overflow(block, origin, room, zoom)
    return block, origin


def _style(old: Lettering, donors: Sequence[Donor], wishes: Wishes) -> fitting.Fit:
    """The old style in the font that is wanted, as tall as the old letters."""
    font = wishes.font or _old_font(old, wishes.folder)
    style = Style(font, old.size, old.align, old.spacing, old.line_height, folder=wishes.folder)
    slots = [fitting.Slot(donor.start, donor.end, donor.whole_box) for donor in donors]
    found = fitting.fit(old.text, slots, style)
    if font.name == old.font or found is None:
        style = replace(style, ligatures=bool(found and found.style.ligatures))
        return fitting.Fit(style, np.zeros(2), bool(found and found.is_same_font))
    # The lines stay as far apart, whatever the new em.
    style = replace(
        found.style, line_height=round(old.line_height * old.size / found.style.size, 4)
    )
    if found.is_same_font:
        return fitting.fit(old.text, slots, style) or found
    spacing = old.spacing if abs(old.spacing) > DELIBERATE else 0.0
    return fitting.Fit(replace(style, spacing=spacing), np.zeros(2), False)


def _old_font(old: Lettering, folder: PathLike | None) -> Font:
    if folder is not None:
        fonts.in_folder(folder)
    try:
        return fonts.named(old.font, folder) if old.font else fonts.plain(old.weight, old.italic)
    except MotionVecError:
        font = fonts.plain(old.weight, old.italic)
    message = (
        f"The font {old.font} is not installed here, so {font.name} was used. "
        "Give its file as the font, or its folder as fonts."
    )
    warnings.warn(message, MotionVecWarning, stacklevel=5)
    return font


def _kerned_as(block: Block, origin: Floats, donors: Sequence[Donor]) -> Block:
    """The same words keep each letter in its place, since a designer may have put it there."""
    sides = {(d.start, d.end): d.whole_box[::2] - origin[0] for d in donors}
    clusters = []
    for cluster in block.clusters:
        now = block.box(cluster)[::2]
        # Tracing lengthens a thin serif, so it moves only as far as both of its sides ask.
        step = float(np.median([0, *(sides.get((cluster.start, cluster.end), now) - now)]))
        clusters.append(replace(cluster, x=cluster.x + step / block.style.size))
    return replace(block, clusters=clusters)


def _fitted(text: str, style: Style, space: Point, rows: int, fit: Fit) -> Block:
    """On the `rows` old baselines only the width counts: a descender is no reason to shrink."""
    chosen = choose_fonts(text, style.font, style.folder)
    if fit == "none":
        return set_lines(text, style, chosen)
    tall = _ENDLESS if text.count("\n") < rows else space[1]
    as_typed = set_in_box(text, style, (space[0], tall), chosen, wrap=False)
    if fit == "shrink" or as_typed.style.size == style.size:
        return as_typed
    wrapped = set_in_box(text, style, space, chosen)
    # A text that had more lines than this one is glad of them.
    worth = 1.0 if as_typed.rows < wrapped.rows <= rows else WORTH_A_LINE
    return wrapped if wrapped.style.size > worth * as_typed.style.size else as_typed


def _level(block: Block, ink: Floats, room: Floats, baseline: float | None) -> float:
    """The first baseline: the one given, or else centred on the old text; and inside the room."""
    _, top, _, bottom = block.bounds
    level = middle(ink)[1] - (top + bottom) / 2 if baseline is None else baseline
    if bottom - top > room[3] - room[1] + 1e-6:
        return float(level)
    return float(min(max(level, room[1] - top), room[3] - bottom))


def _warn_of_overflow(block: Block, origin: Floats, room: Floats, zoom: float) -> None:
    box = block.bounds + np.tile(origin, 2)
    over = np.concatenate([room[:2] - box[:2], box[2:] - room[2:]])
    # Accents and descenders may reach into the padding.
    if (over > block.style.size * np.array([0.05, 0.3, 0.05, 0.3])).any():
        message = (
            f"{quoted(block.text)} overflows its room by {over.max() * zoom:.0f} px. "
            "Shorten it, or set fit to wrap or shrink."
        )
        warnings.warn(message, MotionVecWarning, stacklevel=5)
