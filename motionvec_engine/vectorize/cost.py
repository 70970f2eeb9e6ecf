"""What a whole program costs: its mismatch, and the pieces that a designer would have to manage."""

from __future__ import annotations

import numpy as np

from motionvec_engine.program import Bitmap, Drawing, Object, Program
from motionvec_engine.vectorize.verdict import GOOD_PERCENT, Verdict

PIECES_PER_PERCENT = 0.35
"""One percent of the picture being wrong is as bad as this share more pieces."""
IMAGE_PIECES = 3
"""An image counts as this many shapes."""
SURELY_BETTER = 0.9
"""Whole shapes take edits better, so they stay unless sprites cost less than this share."""
RIGID_SHARE, TURNOVER = 0.75, 1.12
"""Sprites are tried if this share of the art is rigid, yet it is in this many times the pieces that
ever show at once."""
SPECK_SHARE, SPECK_TURNOVER = 0.9, 3
"""Or if this share of the objects are rigid, and number this many times those shown at once."""


def is_better(sprites: tuple[Program, Verdict], layers: tuple[Program, Verdict]) -> bool:
    has_no_more = len(sprites[0].objects) <= len(layers[0].objects)
    return has_no_more and _cost(*sprites) < SURELY_BETTER * _cost(*layers)


def _cost(program: Program, verdict: Verdict) -> float:
    return max(_pieces(program), 1) * (1 + PIECES_PER_PERCENT * (verdict.wrong + verdict.patched))


def may_be_sprites(program: Program, verdict: Verdict) -> bool:
    """Whether it is rigid things on a still ground, some of which were lost or are textured."""
    objects = [obj for obj in program.objects if obj.role != "patch"]
    if program.backdrops or not objects or any(group.role for group in program.groups):
        return False
    shown = np.array([obj.visible.sample(np.arange(program.frame_count)) for obj in objects])
    weights = shown.sum(axis=1) * [_side(obj) for obj in objects]
    rigid, at_once = np.array([_is_rigid(obj) for obj in objects]), shown.sum(axis=0).max()
    if weights @ rigid < RIGID_SHARE * weights.sum():
        # Grain on a shape comes back as a crowd of specks, and makes the shape seem to deform.
        return bool(rigid.mean() > SPECK_SHARE and len(objects) > SPECK_TURNOVER * at_once)
    is_wrong = verdict.wrong + verdict.patched > 2 * GOOD_PERCENT
    return is_wrong or _pieces(program) > TURNOVER * at_once + 2


def _pieces(program: Program) -> int:
    """Each distinct look of each object."""
    looks = [
        {id(look.appearance): look.appearance for look in obj.appearance.keys}
        for obj in program.objects
        if obj.role != "patch"
    ]
    return sum(
        IMAGE_PIECES if isinstance(look, Bitmap) else 1 for own in looks for look in own.values()
    )


def _side(obj: Object) -> float:
    left, top, right, bottom = obj.appearance.keys[0].appearance.bounds
    return ((right - left) * (bottom - top)) ** 0.5


def _is_rigid(obj: Object) -> bool:
    """Whether no path or trim of it has keys for most of the time that it shows."""
    spans = [
        max(
            (
                track.frames[-1] - track.frames[0]
                for name, track in shape.tracks
                if name.startswith(("geometry", "trim"))
            ),
            default=0,
        )
        for look in obj.appearance.keys
        if isinstance(look.appearance, Drawing)
        for shape in look.appearance.shapes
    ]
    return sum(spans) < 0.3 * obj.visible.sample(np.arange(obj.program.frame_count)).sum()
