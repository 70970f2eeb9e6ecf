"""Keeping collisions through a change of appearance.

At each collision, and wherever the object rests on something that it collides with, it is shifted
until the gap is what it was. In between, the shift changes in step with the distance travelled, so
the path has no jump and a still object does not drift.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Mover, Object
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.collisions import SMALLEST_TOUCH, TOUCH
from motionvec_engine.queries.contact import contact, extent
from motionvec_engine.queries.events import JITTER, blink_frames
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.queries.frames import true_runs
from motionvec_engine.transform.timeline.poses import adjust, translations

CLOSE_ENOUGH = 0.2  # pixels
MEMORY = 8.0  # object sizes of travel over which an earlier shift fades


class Touch(NamedTuple):
    frame: int
    other: Object
    inside: bool
    gap: float
    normal: Floats
    is_key: bool
    """A collision or an end of a rest, where the shift needs a key."""


def record_contacts(mover: Mover, span: tuple[int, int]) -> list[Touch]:
    hits, touches = mover.collisions(), {}
    for part, other in dict.fromkeys((hit.object, hit.other) for hit in hits):
        for inside in {hit.inside for hit in hits if hit.other is other} | {False}:
            for touch in _rests(part, other, inside, span):
                touches[touch.frame, other] = touch
    for hit in hits:
        found = contact(hit.object, hit.other, hit.frame, hit.inside)
        if found and span[0] <= hit.frame <= span[1]:
            touch = Touch(hit.frame, hit.other, hit.inside, found.gap, found.normal, True)
            touches[hit.frame, hit.other] = touch
    return sorted(touches.values(), key=lambda touch: touch.frame)


def _rests(obj: Object, other: Object, inside: bool, span: tuple[int, int]) -> list[Touch]:
    """Contacts that last too long to be one object passing in front of the other."""
    own, theirs = footprint(obj), footprint(other)
    apart = np.maximum(
        own.bounds[:, :2] - theirs.bounds[:, 2:], theirs.bounds[:, :2] - own.bounds[:, 2:]
    )
    sizes = np.minimum(obj.sizes().max(axis=1), other.sizes().max(axis=1))
    near = np.maximum(TOUCH * sizes, SMALLEST_TOUCH)
    close = own.shown & theirs.shown & (apart.max(axis=1) <= near)
    found: dict[int, Touch] = {}
    for start, end in true_runs(close):
        if end - start >= blink_frames(obj.program):
            for frame in range(max(start, span[0]), min(end, span[1]) + 1):
                now = contact(obj, other, frame, inside)
                if now and abs(now.gap) <= near[frame]:
                    found[frame] = Touch(frame, other, inside, now.gap, now.normal, False)
    touching = np.isin(np.arange(span[1] + 1), list(found))
    return [
        found[frame]._replace(is_key=frame in (start, end))
        for start, end in true_runs(touching)
        if end - start >= blink_frames(obj.program)
        for frame in range(start, end + 1)
    ]


def restore_contacts(
    obj: Object, touches: list[Touch], span: tuple[int, int], stand_ins: Mapping[Object, Object]
) -> None:
    """`stand_ins` maps replaced objects to those that now show their art."""
    by_frame: dict[int, list[Touch]] = {}
    for touch in touches:
        other = stand_ins.get(touch.other, touch.other)
        by_frame.setdefault(touch.frame, []).append(touch._replace(other=other))
    if not by_frame:
        return
    frames = np.array(sorted(by_frame))
    at = np.arange(span[0], span[1] + 1)
    steps = np.hypot(*np.diff(obj.positions(), axis=0).T)
    travelled = np.concatenate([[0], np.cumsum(steps + JITTER / 100)])
    shifts = np.zeros((len(frames), 2))
    for index, frame in enumerate(frames.tolist()):
        # Starting from the last shift keeps a rest or a roll smooth; a long flight forgets it.
        flown = travelled[frame] - travelled[frames[max(index - 1, 0)]]
        memory = np.exp(-flown / (MEMORY * extent(obj, frame) + JITTER))
        shifts[index] = _shift(obj, by_frame[frame], shifts[max(index - 1, 0)] * memory)
    offsets = np.stack([np.interp(travelled[at], travelled[frames], s) for s in shifts.T], axis=1)
    # Old art outside the range stays where it was, so the shift fades towards such an end.
    for edge, anchor, is_cut in (
        (span[0], frames[0], span[0] > 0),
        (span[1], frames[-1], span[1] < len(steps)),
    ):
        if is_cut and edge != anchor:
            part = (travelled[at] - travelled[edge]) / (travelled[anchor] - travelled[edge])
            offsets *= np.clip(part, 0, 1)[:, None]
    tolerance = np.full(len(travelled), np.inf)
    tolerance[frames] = CLOSE_ENOUGH
    cuts = [touch.frame for touch in touches if touch.is_key]
    adjust(obj, span[0], before=translations(offsets), tolerance=tolerance, cuts=cuts)


def _shift(obj: Object, touches: list[Touch], shift: Floats) -> Floats:
    """The move nearest to `shift` that gives every touch of one frame its old gap back.

    Where no move can, as between two walls, it is the one that came closest.
    """
    best, least = shift, np.inf
    for _ in range(12):
        misses, normals = np.zeros(len(touches)), np.array([touch.normal for touch in touches])
        for index, touch in enumerate(touches):
            now = contact(obj, touch.other, touch.frame, touch.inside, shift)
            if now is not None:
                misses[index] = touch.gap - now.gap
                # The nearest edge may now be another wall than the one that was hit.
                if now.normal @ touch.normal > 0.3:
                    normals[index] = now.normal
        miss = float(np.hypot.reduce(np.abs(misses)))
        if miss >= least:
            break
        best, least = shift, miss
        if miss < CLOSE_ENOUGH / 4:
            break
        shift = shift + np.linalg.lstsq(normals, misses, rcond=0.2)[0]
    return best
