"""Flights that suited the old letters' places, mended for the new letters'."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from motionvec_engine.program import LINEAR, Group, Mover, Object, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import carriers, footprint, placements
from motionvec_engine.queries.frames import Flags
from motionvec_engine.transform.words.donors import IN_STEP, Donor

USUALLY = 0.85  # share of the time for which old letters must keep apart, to make it a rule
_EDGES = (0, -1), (0, 1), (1, -1), (1, 1)


def crosses_an_edge(obj: Object) -> bool:
    return any(_beyond(obj, axis, side).any() for axis, side in _EDGES)


def keep_outside(
    word: Group, heirs: Sequence[tuple[Object, Donor]], frame: int, as_one: bool
) -> None:
    """Lengthen each flight that began or ended beyond an edge, so that the new one does too."""
    gains: dict[tuple[Mover, str, int], float] = {}
    for axis, side in _EDGES:
        away = np.array([_beyond(donor.obj, axis, side) for _, donor in heirs])
        if as_one:
            away &= (away | [~footprint(donor.obj).shown for _, donor in heirs]).all(axis=0)
        wanted = []
        for (heir, donor), frames in zip(heirs, away, strict=True):
            was, now = _reach(donor.obj, axis, side), _reach(heir, axis, side)
            flight, poke = (was[frame] - was)[frames], (now - np.maximum(was, 0))[frames]
            far = flight > np.ptp(footprint(donor.obj).bounds[frame, axis::2]) / 2
            wanted.append(1 + float((poke[far] / flight[far]).max(initial=0)))
        for (heir, _), gain in zip(heirs, wanted, strict=True):
            own = [heir, *(node for node in carriers(heir) if word in (node, *node.enclosing))]
            # The node that travels furthest is the one that flies.
            flier = max(own, key=lambda node: np.ptp(getattr(node, "xy"[axis]).values))
            key = flier, "xy"[axis], side
            gains[key] = max(gains.get(key, 1), max(wanted) if as_one else gain)
    for (node, name, side), gain in gains.items():
        if gain > 1 and node.motion_path is None:
            track: Track[float] = getattr(node, name)
            values = np.array(track.values) - track.at(frame)
            values = track.at(frame) + np.where(values * side > 0, values * gain, values)
            setattr(node, name, Track.from_arrays(track.frames, values, track.easings))


def keep_in_order(old: Sequence[Object], new: Sequence[Object], frame: int, em: float) -> None:
    """If old letters slid along the line and never ran into each other, nor do the new."""
    before, now = _slides(old, frame), _slides(new, frame)
    closing = -np.diff(before, axis=0)[np.abs(before[1:]) + np.abs(before[:-1]) > IN_STEP * em]
    if not len(closing) or np.mean(closing < IN_STEP * em) < USUALLY:
        return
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


def _reach(obj: Object, axis: int, side: int) -> Floats:
    """How far it pokes into the frame from one edge."""
    boxes = footprint(obj).bounds
    return boxes[:, 2 + axis] if side < 0 else obj.program.size[axis] - boxes[:, axis]


def _beyond(obj: Object, axis: int, side: int) -> Flags:
    """The frames on which it is past an edge, or is first or last seen within a step of it."""
    where, reach = footprint(obj), _reach(obj, axis, side)
    shown, length = where.shown, where.bounds[:, 2 + axis] - where.bounds[:, axis]
    steps = np.pad(np.abs(np.diff(reach)) * (shown[1:] & shown[:-1]), 3)
    speed = np.lib.stride_tricks.sliding_window_view(steps, 6).max(axis=1)
    speed[[0, -1]] = 0  # What the clip starts or ends with has not come through an edge.
    ends = ~(np.append(shown[1:], False) & np.insert(shown[:-1], 0, False))
    return shown & ((reach <= 0) | (ends & (reach < length + speed)))
