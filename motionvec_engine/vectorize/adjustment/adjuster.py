"""Render a few frames, record them as the codec did, and keep changes that bring them nearer."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from motionvec_engine.program import Object, Program
from motionvec_engine.vectorize.adjustment.codec import LUMA_BLUR, Codec, mismatch, softened
from motionvec_engine.vectorize.adjustment.colors import adjust_colors
from motionvec_engine.vectorize.adjustment.forms import adjust_forms
from motionvec_engine.vectorize.adjustment.glance import Glance, Viewer
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.screening import spread

FEWEST_GLANCES, MOST_GLANCES, GLANCED_PIXELS = 3, 6, 2e6
"""Frames that are looked at: as many as hold this many pixels."""
OBJECT_PRICE = 4.0
"""Wrong pixels that an object on trial must save in each frame that shows it."""


def adjust(
    program: Program, projector: Projector, frames: range, on_trial: Collection[Object] = ()
) -> Codec:
    """From those `frames` that show this scene alone. Any `on_trial` go, unless they pay.

    Returns the codec, as it was fitted to the clip.
    """
    count = np.clip(GLANCED_PIXELS // math.prod(projector.size), FEWEST_GLANCES, MOST_GLANCES)
    pictures = dict(projector.pictures((spread(len(frames), int(count)) + frames.start).tolist()))
    codec = Codec(projector.segment.from_rgb, projector.bleed)
    viewer = Viewer(pictures, codec, projector.shrink, projector.key)
    _unite_repeats(program)
    if glances := viewer.glances(program):
        viewer.calibrate(glances)
        adjust_forms(program, viewer, glances)
        unpaid = _unpaid(on_trial, viewer, glances) if on_trial else []
        adjust_colors(program, viewer, glances)
        for obj in unpaid:
            program.remove(obj)
    return viewer.codec


def _unite_repeats(program: Program) -> None:
    """With the very same shapes, they have the same unknowns, and so stay repeats."""
    firsts: dict[str, Object] = {}
    for obj in program.objects:
        if obj.source and firsts.setdefault(obj.source, obj).appearance == obj.appearance:
            obj.appearance = firsts[obj.source].appearance


def _unpaid(objects: Collection[Object], viewer: Viewer, glances: list[Glance]) -> list[Object]:
    profits = dict.fromkeys(objects, 0.0)
    for glance, residual in zip(glances, viewer.residuals(glances), strict=True):
        for dab in (dab for dab in glance.dabs if dab.obj in profits):
            lacks = residual[dab.box.within(glance.box)][..., :1]
            without = lacks + softened(dab.shares * dab.step, LUMA_BLUR)[..., None]
            profits[dab.obj] += float((mismatch(without) - mismatch(lacks)).sum()) - OBJECT_PRICE
    return [obj for obj, profit in profits.items() if profit < 0]
