"""Scraps of old letters that a vectorizer left as objects of their own.

A letter half through the frame's edge may be one for a few frames, or be touched up by one.
"""

from __future__ import annotations

import numpy as np

from motionvec_engine.program import Color, Group, Object
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.queries.frames import Flags
from motionvec_engine.queries.words import letters, word_of

LONGEST = 0.3  # seconds that a scrap lasts
REACH = 0.2  # seconds, before or after, within which a letter is where its scrap is
NEAR = 0.35  # ems
SAME_COLOR = 45  # RGB distance


def scraps_of(word: Group, em: float) -> list[Object]:
    """The objects outside a text that are parts of its letters, or are its letters for a while."""
    program, own = word.program, letters(word)
    prints = [footprint(obj) for obj in own]
    boxes, shown = np.array([p.bounds for p in prints]), np.array([p.shown for p in prints])
    inks, rate = np.array([*{obj.color.rgb for obj in own}], float), float(program.frame_rate)
    longest = min(max(LONGEST * rate, 3), program.frame_count / 3)
    reach, found = max(round(REACH * rate), 2), []
    for obj in program.objects:
        frames, line = np.flatnonzero(footprint(obj).shown), word_of(obj)
        # Some letters that a tracker took for new ones may have been read as a text of their own.
        is_echo = line is None or (line is not word and _is_part(line, word))
        box = footprint(obj).bounds[frames]
        if not (is_echo and len(frames)) or (box[:, 2:] - box[:, :2]).max() > 2 * em:
            continue
        if len(frames) <= longest and line is None:
            near = slice(max(frames[0] - reach, 0), frames[-1] + reach + 1)
            places = boxes[:, near][shown[:, near]] + NEAR * em * np.array([-1, -1, 1, 1])
            touches = (box[:, None, :2] < places[:, 2:]) & (box[:, None, 2:] > places[:, :2])
            on_them = touches.all(axis=2).any(axis=1) | _in_lane(box, places, program.size, em)
            if on_them.mean() > 0.75 and _is_blend(obj.color, inks, program.background):
                found.append(obj)
                continue
        if _stands_in(box, boxes[:, frames], shown[:, frames], em).mean() > 0.75:
            found += [obj] * _is_blend(obj.color, inks, None)
    return found


def _is_part(line: Group, word: Group) -> bool:
    return line.text != word.text and f"{line.text}" in f"{word.text}"


def _stands_in(box: Floats, boxes: Floats, shown: Flags, em: float) -> Flags:
    """On each frame, whether it lies within the text, or near it at a missing letter's size."""
    there = np.where(shown[..., None], boxes, np.nan)
    low, high = np.fmin.reduce(there[..., :2]), np.fmax.reduce(there[..., 2:])
    out = np.maximum(low - box[:, :2], box[:, 2:] - high).max(axis=1)
    unlike = np.abs(boxes[..., 2:] - boxes[..., :2] - (box[:, 2:] - box[:, :2])).max(axis=2)
    is_missing = (~shown & (unlike < 0.1 * em)).any(axis=0) & (out < 4 * em)
    return (shown.mean(axis=0) > 0.35) & ((out < 0.1 * em) | is_missing)


def _in_lane(boxes: Floats, places: Floats, size: tuple[int, int], em: float) -> Flags:
    """Whether each box is cut by an edge of the frame, straight out from a letter nearby."""
    found = np.zeros(len(boxes), bool)
    for axis in 0, 1:
        low, high, across = boxes[:, axis, None], boxes[:, axis + 2, None], 1 - axis
        level = (boxes[:, across, None] >= places[:, across]) & (
            boxes[:, across + 2, None] <= places[:, across + 2]
        )
        gap = np.maximum(low - places[:, axis + 2], places[:, axis] - high)
        found |= (((low < 2) | (high > size[axis] - 2)) & level & (gap < 2 * em)).any(axis=1)
    return found


def _is_blend(color: Color, inks: Floats, ground: object) -> bool:
    """Whether it is a letter's colour, the background's, or between the two."""
    behind = np.array(ground.rgb, float) if isinstance(ground, Color) else inks
    blends = behind + np.linspace(0, 1, 17)[:, None, None] * (inks - behind)
    return bool(np.linalg.norm(blends - color.rgb, axis=2).min() < SAME_COLOR)
