"""Where an object is on every frame. Each query starts from this, so it is worked out once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np

from motionvec_engine.program.affine import Channels, Floats, compose
from motionvec_engine.program.appearance import Appearance, Drawing
from motionvec_engine.program.looks import Looks
from motionvec_engine.program.track import Track
from motionvec_engine.queries.frames import Flags, Ints
from motionvec_engine.queries.silhouette import extreme_points, hull

if TYPE_CHECKING:
    from motionvec_engine.program.objects import Mover, Object

FAINTEST = 0.02  # opacity under which nothing is seen
_tracks = attrgetter(*Channels._fields)
POSE = attrgetter("anchor", *Channels._fields)
STATE = attrgetter("anchor", *Channels._fields, "appearance", "opacity", "visible", "group")
"""With its group's `POSE`, all that an object's footprint depends on."""


def sampled(track: Track, count: int) -> Floats:
    """Read-only values on frames 0 to `count` − 1, kept with the track, which never changes."""
    values: Floats | None = track.__dict__.get("_sampled")
    if values is None or len(values) != count:
        values = track.sample(np.arange(count))
        values.flags.writeable = False
        track.__dict__["_sampled"] = values
    return values


def channels(mover: Mover, rows: slice | Ints = slice(None)) -> Channels:
    """Its own channels on the clip's frames, or on `rows` of them."""
    count = mover.program.frame_count
    return Channels(*(sampled(track, count)[rows] for track in _tracks(mover)))


def placements(mover: Mover, rows: slice | Ints = slice(None)) -> Floats:
    """`mover.matrices` on the clip's frames, or on `rows` of them."""
    local, group = compose(channels(mover, rows), mover.anchor), getattr(mover, "group", None)
    return local if group is None else placements(group, rows) @ local


@dataclass(frozen=True, eq=False)
class Footprint:
    """Where an object is on every frame of the clip."""

    made_from: tuple[object, ...]
    matrices: Floats
    bounds: Floats
    positions: Floats
    shown: Flags


def footprint(obj: Object) -> Footprint:
    """Kept on the object until any of the immutable values that it is made from is replaced."""
    count = obj.program.frame_count
    made_from = count, STATE(obj), obj.group and POSE(obj.group)
    known: Footprint | None = obj.__dict__.get("_footprint")
    if known is not None and known.made_from == made_from:
        return known
    at = np.arange(count)
    matrices = placements(obj)
    boxes, middles = np.empty((count, 4)), np.empty((count, 2))
    for rows, points in _outlines(obj.appearance, at):
        linear, shift = matrices[rows, :2, :2], matrices[rows, :2, 2]
        placed = linear @ points
        boxes[rows] = np.hstack([placed.min(axis=2) + shift, placed.max(axis=2) + shift])
        middle = (points.min(axis=-1, keepdims=True) + points.max(axis=-1, keepdims=True)) / 2
        middles[rows] = (linear @ middle)[..., 0] + shift
    shown = obj.visible.sample(at).astype(bool) & (sampled(obj.opacity, count) > FAINTEST)
    shown &= (boxes[:, 2:] - boxes[:, :2]).min(axis=1) > 1e-6
    shown &= matrices[:, 0, 0] * matrices[:, 1, 1] != matrices[:, 0, 1] * matrices[:, 1, 0]
    known = obj.__dict__["_footprint"] = Footprint(made_from, matrices, boxes, middles, shown)
    return known


def stretches(looks: Looks, at: Ints) -> Iterator[tuple[slice, Appearance, Appearance, Floats]]:
    """For each look shown: its rows of `at`, what it blends from and to, and how far on each."""
    starts = np.searchsorted(at, [look.frame for look in looks.keys]).tolist()
    for index, (start, end) in enumerate(zip(starts, [*starts[1:], len(at)], strict=True)):
        if start == end:
            continue
        look, rows = looks.keys[index], slice(start, end)
        if look.easing.hold:
            yield rows, look.appearance, look.appearance, np.zeros(end - start)
        else:
            after = looks.keys[index + 1]
            progress = look.easing((at[rows] - look.frame) / (after.frame - look.frame))
            yield rows, look.appearance, after.appearance, progress


def _outlines(looks: Looks, at: Ints) -> Iterator[tuple[slice, Floats]]:
    """Rows of `at`, with the 2×m points (n×2×m in a morph) that span the appearance there."""
    for rows, start, end, progress in stretches(looks, at):
        if start is end or not (isinstance(start, Drawing) and isinstance(end, Drawing)):
            yield rows, hull(start).T
            continue
        first, last = extreme_points(start).T, extreme_points(end).T
        if np.array_equal(first, last):
            yield rows, hull(start).T
        elif first.shape == last.shape:
            yield rows, first + (last - first) * progress[:, None, None]
        else:  # corners that become round gain points
            for row in range(rows.start, rows.stop):
                yield slice(row, row + 1), hull(looks.at(at[row])).T
