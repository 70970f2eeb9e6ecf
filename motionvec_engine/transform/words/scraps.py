"""Scraps of old letters that a vectorizer left as objects of their own.

A letter half through the frame's edge may be one for a few frames, or be touched up by one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from motionvec_engine.program import Color, Object
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.queries.frames import Flags

LONGEST = 0.3  # seconds that a scrap lasts
REACH = 0.2  # seconds, before or after, within which a letter is where its scrap is
NEAR = 0.35  # ems
SAME_COLOR = 45  # RGB distance


def scraps_of(letters: Sequence[Object], em: float) -> list[Object]:
    """The brief objects that lie on the letters or on their way, in their colour or a paler one."""
    program, rate = letters[0].program, float(letters[0].program.frame_rate)
    prints = [footprint(obj) for obj in letters]
    boxes, shown = np.array([p.bounds for p in prints]), np.array([p.shown for p in prints])
    inks = np.array([*{obj.color.rgb for obj in letters}], float)
    ground, reach, found = program.background, max(round(REACH * rate), 2), []
    for obj in program.objects:
        own = footprint(obj)
        frames = np.flatnonzero(own.shown)
        brief = 0 < len(frames) <= min(max(LONGEST * rate, 3), program.frame_count / 3)
        if (
            obj.letter
            or not brief
            or (own.bounds[frames, 2:] - own.bounds[frames, :2]).max() > 2 * em
        ):
            continue
        near = slice(max(frames[0] - reach, 0), frames[-1] + reach + 1)
        places = boxes[:, near][shown[:, near]] + NEAR * em * np.array([-1, -1, 1, 1])
        box = own.bounds[frames, None]
        touches = (box[..., :2] < places[:, 2:]) & (box[..., 2:] > places[:, :2])
        on_them = touches.all(axis=2).any(axis=1) | _in_lane(box[:, 0], places, program.size, em)
        if on_them.mean() > 0.75 and _is_blend(obj.color, inks, ground):
            found.append(obj)
    return found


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
