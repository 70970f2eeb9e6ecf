"""Keeping collisions through a change of appearance.

At each collision, and wherever the object rests on something that it collides with, it is shifted
until the gap is what it was. In between, the shift changes in step with the distance travelled, so
the path has no jump and a still object does not drift.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import exp, hypot
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Mover, Object
from motionvec_engine.queries.collisions import SMALLEST_TOUCH, TOUCH
from motionvec_engine.queries.contact import Asking, Question, along, answered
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
    normal: complex
    is_key: bool
    """A collision or an end of a rest, where the shift needs a key."""


def record_contacts(movers: Sequence[Mover], span: tuple[int, int]) -> list[list[Touch]]:
    return answered(_touches(mover, span) for mover in movers)


def _touches(mover: Mover, span: tuple[int, int]) -> Asking[list[Touch]]:
    hits, touches = mover.collisions(), {}
    for part, other in dict.fromkeys((hit.object, hit.other) for hit in hits):
        for inside in {hit.inside for hit in hits if hit.other is other} | {False}:
            for touch in (yield from _rests(part, other, inside, span)):
                touches[touch.frame, other] = touch
    hits = [hit for hit in hits if span[0] <= hit.frame <= span[1]]
    contacts = yield [Question(hit.object, hit.other, hit.frame, hit.inside) for hit in hits]
    for hit, found in zip(hits, contacts, strict=True):
        if found:
            touch = Touch(hit.frame, hit.other, hit.inside, found.gap, found.normal, True)
            touches[hit.frame, hit.other] = touch
    return sorted(touches.values(), key=lambda touch: touch.frame)


def _rests(obj: Object, other: Object, inside: bool, span: tuple[int, int]) -> Asking[list[Touch]]:
    """Contacts that last too long to be one object passing in front of the other."""
    own, theirs, blink = footprint(obj), footprint(other), blink_frames(obj.program)
    a, b = own.bounds.T, theirs.bounds.T
    apart = np.maximum(*np.maximum(a[:2] - b[2:], b[:2] - a[2:]))
    near = np.maximum(TOUCH * np.minimum(own.extents, theirs.extents), SMALLEST_TOUCH)
    close = own.shown & theirs.shown & (apart <= near)
    runs = [(max(start, span[0]), min(end, span[1])) for start, end in true_runs(close)]
    found: dict[int, Touch] = {}

    def measure(frames: list[int]) -> Asking[None]:
        contacts = yield [Question(obj, other, frame, inside) for frame in frames]
        for frame, now in zip(frames, contacts, strict=True):
            if now and abs(now.gap) <= near[frame]:
                found[frame] = Touch(frame, other, inside, now.gap, now.normal, False)

    # Any rest that is long enough takes in one of these frames, so the others can wait.
    tried = [frame for start, end in runs for frame in range(start + blink, end + 1, blink + 1)]
    yield from measure(tried)
    beside = {frame + step for frame in found for step in range(-blink, blink + 1)} - {*tried}
    yield from measure([f for start, end in runs for f in range(start, end + 1) if f in beside])
    touching = np.zeros(span[1] + 1, bool)
    touching[list(found)] = True
    return [
        found[frame]._replace(is_key=frame in (start, end))
        for start, end in true_runs(touching)
        if end - start >= blink
        for frame in range(start, end + 1)
    ]


def restore_contacts(
    touches: Mapping[Object, list[Touch]], span: tuple[int, int], stand_ins: Mapping[Object, Object]
) -> None:
    """`stand_ins` maps replaced objects to those that now show their art.

    Of two objects that meet, the earlier moves first. Those that do not meet move side by side.
    """
    turns: dict[Object, int] = {}
    waits: dict[Object, int] = {}
    rounds: dict[int, list[Asking[None]]] = {}
    for obj, own in touches.items():
        own = [touch._replace(other=stand_ins.get(touch.other, touch.other)) for touch in own]
        turn = turns[obj] = max([waits.get(obj, 0), *(turns.get(t.other, -1) + 1 for t in own)])
        waits |= {touch.other: max(waits.get(touch.other, 0), turn + 1) for touch in own}
        rounds.setdefault(turn, []).append(_restore(obj, own, span))
    for turn in sorted(rounds):
        answered(rounds[turn])


def _restore(obj: Object, touches: list[Touch], span: tuple[int, int]) -> Asking[None]:
    by_frame: dict[int, list[Touch]] = {}
    for touch in touches:
        by_frame.setdefault(touch.frame, []).append(touch)
    if not by_frame:
        return
    frames, each = np.array(sorted(by_frame)), footprint(obj)
    at = np.arange(span[0], span[1] + 1)
    steps = np.hypot(*np.diff(each.positions, axis=0).T)
    travelled = np.concatenate([[0], np.cumsum(steps + JITTER / 100)])
    shifts, shift = np.zeros((len(frames), 2)), 0j
    for index, frame in enumerate(frames.tolist()):
        # Starting from the last shift keeps a rest or a roll smooth; a long flight forgets it.
        flown = travelled[frame] - travelled[frames[max(index - 1, 0)]]
        memory = exp(-flown / (MEMORY * each.extents[frame] + JITTER))
        shift = yield from _shift(obj, by_frame[frame], shift * memory)
        shifts[index] = shift.real, shift.imag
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


def _shift(obj: Object, touches: list[Touch], shift: complex) -> Asking[complex]:
    """The move nearest to `shift` that gives every touch of one frame its old gap back.

    Where no move can, as between two walls, it is the one that came closest.
    """
    best, least = shift, np.inf
    for _ in range(12):
        misses, normals = [0.0] * len(touches), [touch.normal for touch in touches]
        found = yield [Question(obj, t.other, t.frame, t.inside, shift) for t in touches]
        for index, (touch, now) in enumerate(zip(touches, found, strict=True)):
            if now is not None:
                misses[index] = touch.gap - now.gap
                # The nearest edge may now be another wall than the one that was hit.
                if along(now.normal, touch.normal) > 0.3:
                    normals[index] = now.normal
        miss = hypot(*misses)
        if miss >= least:
            break
        best, least = shift, miss
        if miss < CLOSE_ENOUGH / 4:
            break
        if len(touches) == 1:
            shift += normals[0] * misses[0]
        else:
            rows = [(normal.real, normal.imag) for normal in normals]
            shift += complex(*np.linalg.lstsq(rows, misses, rcond=0.2)[0])
    return best
