"""The size, spacing and baseline at which a font best stands in for letters that are drawn."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.errors import MotionVecError, MotionVecWarning
from motionvec_engine.typesetting.boxes import middle, union
from motionvec_engine.typesetting.faces import Font
from motionvec_engine.typesetting.layout import Block, Style, set_lines
from motionvec_engine.typesetting.shaping import choose_fonts

SAME_WIDTHS = 0.04  # how far the letters' widths may differ, in all, in one and the same font
NO_SPACING = 0.002  # ems, under which spacing is noise


class Slot(NamedTuple):
    """Where the characters `start` up to `end` are drawn: left, top, right and bottom."""

    start: int
    end: int
    box: Floats


class Fit(NamedTuple):
    style: Style
    origin: Floats
    """Of the text, in the slots' coordinates."""
    is_same_font: bool
    """Whether its letters are as wide as those drawn."""


def fit(text: str, slots: Sequence[Slot], style: Style) -> Fit | None:
    """`style` with the size and spacing that `slots` show; None if no font has the text.

    The same font puts each letter back in its place. Another is given the same height and the same
    gaps, since stretching a narrow font over wide letters' places would only space it out.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MotionVecWarning)
            fonts = choose_fonts(text, style.font, style.folder)
        style = replace(style, ligatures=_has_ligatures(text, slots, style, fonts))
        plain = set_lines(text, replace(style, size=1.0, spacing=0.0), fonts)
    except MotionVecError:
        return None
    slots, own = _boxes(plain, slots)
    if not slots:
        return None
    seen = np.array([slot.box for slot in slots])
    sides, own_sides = seen[:, 2:] - seen[:, :2], own[:, 2:] - own[:, :2]
    size = _weighted_median(sides[:, 1] / own_sides[:, 1], own_sides[:, 1])
    is_same = abs(sides[:, 0].sum() / (size * own_sides[:, 0].sum()) - 1) < SAME_WIDTHS
    line = np.array([text.count("\n", 0, slot.start) for slot in slots])
    beside = np.diff(line) == 0
    steps = np.abs(np.diff([(slot.start + slot.end) / 2 for slot in slots]))[beside]
    spacing = 0.0
    if beside.any() and is_same:
        strides = (np.diff(middle(seen)[:, 0]) / size - np.diff(middle(own)[:, 0]))[beside]
        spacing = float(strides.sum() / steps.sum())
    elif beside.any():
        gaps = (seen[1:, 0] - seen[:-1, 2]) / size - (own[1:, 0] - own[:-1, 2])
        spacing = float(np.median(gaps[beside]))
    spacing = 0.0 if abs(spacing) < NO_SPACING else max(round(spacing, 4), -0.2)
    fitted = replace(style, size=round(size, 3), spacing=spacing)
    return Fit(fitted, _origin(set_lines(text, fitted, fonts), slots, is_same), bool(is_same))


def _has_ligatures(text: str, slots: Sequence[Slot], style: Style, fonts: list[Font]) -> bool:
    """Whether the letters that the font would join are drawn joined."""
    spans = [
        {(c.start, c.end) for c in set_lines(text, replace(style, ligatures=on), fonts).clusters}
        for on in (True, False)
    ]
    joined = [any(s.start <= a and b <= s.end for s in slots) for a, b in spans[0] - spans[1]]
    return bool(joined) and all(joined)


def _origin(block: Block, slots: Sequence[Slot], is_same: bool) -> Floats:
    slots, own = _boxes(block, slots)
    seen = np.array([slot.box for slot in slots])
    y = _weighted_median(seen[:, 3] - own[:, 3], own[:, 3] - own[:, 1])
    if is_same:
        return np.array([np.mean(middle(seen)[:, 0] - middle(own)[:, 0]), y])
    left, right = seen[:, 0].min() - own[:, 0].min(), seen[:, 2].max() - own[:, 2].max()
    x = {"left": left, "center": (left + right) / 2, "right": right}[block.style.align]
    return np.array([x, y])


def _boxes(block: Block, slots: Sequence[Slot]) -> tuple[list[Slot], Floats]:
    """The slots that have glyphs in `block`, row by row from left to right, and their boxes."""
    found = []
    for slot in slots:
        within = [c for c in block.clusters if slot.start <= c.start < slot.end]
        if within:
            box = union([block.box(cluster) for cluster in within])
            found.append((block.clusters.index(within[0]), slot, box))
    found.sort(key=lambda entry: entry[0])
    return [slot for _, slot, _ in found], np.array([box for _, _, box in found])


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    total = np.cumsum(weights[order])
    return float(np.interp(total[-1] / 2, total - weights[order] / 2, values[order]))
