"""Flights that suited the old letters' places, mended for the new letters'."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from motionvec_engine.program import Group, Mover, Object, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import carriers, footprint
from motionvec_engine.queries.frames import Flags
from motionvec_engine.transform.timeline.poses import adjust, translations
from motionvec_engine.transform.words.donors import Donor, path
from motionvec_engine.typesetting.boxes import middle

TOLERANCE = 0.25  # pixels by which the keys of a changed flight may miss it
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


def keep_course(dot: Object, old: Donor, stem: Donor, ends: Floats, frame: int, em: float) -> None:
    """A dot that travels to its letter keeps its old course as far as the word.

    So it still shows from the start, and meets what it met. `ends` are the left and right of the
    old word, and then of the new, in pixels.
    """
    was, now = footprint(old.obj).positions[:, 0], footprint(dot).positions[:, 0]
    apart = was - path(stem.carried, middle(old.box))[:, 0]
    strays = (np.abs(apart) > em) & footprint(old.obj).shown
    width = dot.program.size[0]
    knots = np.array([[0, 0], ends[:, 0], [was[frame], now[frame]], ends[:, 1], [width, width]])
    if (np.diff(knots, axis=0) < 0).any():
        knots = knots[::2]
    push = np.zeros((len(was), 2))
    for side in np.s_[:frame], np.s_[frame:]:
        if strays[side].any():
            push[side, 0] = (was + np.interp(was, knots[:, 0], np.diff(knots)[:, 0]) - now)[side]
    if push.any():
        adjust(dot, 0, before=translations(push), tolerance=TOLERANCE)


def _reach(obj: Object, axis: int, side: int) -> Floats:
    """How far it pokes into the frame from one edge."""
    boxes = footprint(obj).bounds
    return boxes[:, 2 + axis] if side < 0 else obj.program.size[axis] - boxes[:, axis]


def _beyond(obj: Object, axis: int, side: int) -> Flags:
    """The frames on which it is past an edge, or is first or last seen within a step of it."""
    where, reach = footprint(obj), _reach(obj, axis, side)
    shown, length = where.shown, where.bounds[:, 2 + axis] - where.bounds[:, axis]
    steps = np.pad(np.abs(np.diff(reach)) * (shown[1:] & shown[:-1]), 4)
    speed = np.lib.stride_tricks.sliding_window_view(steps, 8).max(axis=1)
    speed[[0, -1]] = 0  # What the clip starts or ends with has not come through an edge.
    ends = ~(np.append(shown[1:], False) & np.insert(shown[:-1], 0, False))
    return shown & ((reach <= 0) | (ends & (reach < length + speed)))
