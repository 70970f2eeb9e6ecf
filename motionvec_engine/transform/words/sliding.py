"""Letters that slide along their line one behind another, as a train's carriages do."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from motionvec_engine.program import LINEAR, Object, Steps, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import footprint, placements
from motionvec_engine.queries.frames import true_runs
from motionvec_engine.transform.timeline.poses import adjust, translations
from motionvec_engine.transform.words.donors import IN_STEP
from motionvec_engine.transform.words.flights import TOLERANCE, crosses_an_edge

USUALLY = 0.85  # share of the time for which old letters must keep apart, to make it a rule
MANY_KEYS = 8  # in a slide: it was traced from uneven frames, and is no ease that can start later
JUMP = 0.25  # ems in a frame, against the other letters: there a tracker took one for another


def slide_in_order(
    old: dict[int, Object], new: Sequence[tuple[float, Object]], frame: int, em: float
) -> None:
    """If old letters slid along the line and never ran into each other, nor do the new.

    Each letter comes with its place among the old ones. `frame` is their rest.
    """
    donors, heirs = [*old.values()], [heir for _, heir in new]
    before = _slides(donors, frame)
    closing = -np.diff(before, axis=0)[np.abs(before[1:]) + np.abs(before[:-1]) > IN_STEP * em]
    if not len(closing) or np.mean(closing < IN_STEP * em) < USUALLY:
        return
    is_traced = np.median([len(obj.x) for obj in donors]) >= MANY_KEYS
    if is_traced and np.mean([*map(crosses_an_edge, donors)]) > 0.5:
        # Such slides stutter together. Delayed, they would stutter in turn, and the letters bunch.
        earlier, later = _unbroken(before[:, frame::-1], em), _unbroken(before[:, frame:], em)
        whole = np.hstack([earlier[:, :0:-1], later])
        between = np.array([np.interp([at for at, _ in new], [*old], each) for each in whole.T]).T
        for heir, slide in zip(heirs, between, strict=True):
            _slide(heir, slide, frame)
    _hold_back(heirs, frame, em)


def _unbroken(slides: Floats, em: float) -> Floats:
    """From the rest outward. Once a letter is lost, it keeps its distance from a neighbour."""
    slides, steps = slides.copy(), np.diff(slides, axis=1)
    trend = np.sign(np.nansum(np.sign(steps), axis=0))
    is_lost = np.isnan(steps) | (steps * trend < -JUMP * em)
    lasts = np.where(
        is_lost.any(axis=1), is_lost.argmax(axis=1) if steps.size else 0, steps.shape[1]
    )
    slides[:, 0], done = np.nan_to_num(slides[:, 0]), list[int]()
    for index in np.argsort(-lasts, kind="stable").tolist():
        own, last = slides[index], lasts[index]
        if done:
            ahead = slides[done[np.abs(np.subtract(done, index)).argmin()], last:]
        else:
            speed = (own[last] - own[max(last - 3, 0)]) / np.clip(last, 1, 3)
            ahead = speed * np.arange(len(own) - last)
        own[last:] = own[last] + ahead - ahead[0]
        done.append(index)
    return slides


def _slide(obj: Object, slide: Floats, frame: int) -> None:
    x = footprint(obj).positions[:, 0]
    push = np.column_stack([slide - (x - x[frame]), np.zeros_like(x)])
    adjust(obj, 0, before=translations(push), tolerance=TOLERANCE)
    boxes, shown = footprint(obj).bounds, obj.visible.sample(np.arange(len(x))).astype(bool)
    inside = (boxes[:, 2] > 0) & (boxes[:, 0] < obj.program.size[0])
    for first, last in true_runs(inside):
        if first <= frame <= last:
            shown[first:frame] |= first > 0
            shown[frame : last + 1] |= last < len(x) - 1
            obj.visible = Steps.per_frame(shown)


def _hold_back(new: Sequence[Object], frame: int, em: float) -> None:
    now = _slides(new, frame)
    # A letter on its way from the right waits behind the one before it, and the other way about.
    from_right = np.fmax.accumulate(now.clip(0), axis=0)
    from_left = np.fmin.accumulate(now.clip(None, 0)[::-1], axis=0)[::-1]
    for obj, push in zip(new, np.nan_to_num(from_right + from_left - now), strict=True):
        frames = np.flatnonzero(np.abs(push) > IN_STEP * em)
        if not len(frames) or obj.motion_path is not None:
            continue
        if obj.carrier is not None:
            zoom = placements(obj.carrier)[:, 0, 0]
            push = np.divide(push, zoom, out=np.zeros_like(push), where=np.abs(zoom) > 0.05)
        span = range(max(frames[0] - 1, 0), min(frames[-1] + 2, len(push)))
        keys = [key for key in obj.x.split(span).keys if not span[0] <= key.frame < span[-1]]
        values = obj.x.sample(span) + push[span] * np.isin(span, frames)
        moved = [(at, value, LINEAR) for at, value in zip(span[:-1], values.tolist(), strict=False)]
        obj.x = Track(sorted([*keys, *moved], key=lambda key: key[0]))


def _slides(objects: Sequence[Object], frame: int) -> Floats:
    """m×n: how far to the right of its rest each is on each frame; NaN where it is hidden."""
    prints = map(footprint, objects)
    return np.array(
        [np.where(p.shown, p.positions[:, 0] - p.positions[frame, 0], np.nan) for p in prints]
    )
