"""Where an object is on every frame. Each query starts from this, so it is worked out once."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce, wraps
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from motionvec_engine.program import (
    Appearance,
    Drawing,
    Looks,
    Mover,
    Object,
    Outline,
    Shape,
    Track,
)
from motionvec_engine.program.affine import Channels, Floats, compose
from motionvec_engine.program.tree import LINKS, STAMPS, needed_by
from motionvec_engine.queries.frames import Flags, Ints
from motionvec_engine.queries.silhouette import extreme_points, hull
from motionvec_engine.queries.stills import FORM, changes, fullest, tracks_of

FAINTEST = 0.02  # opacity under which nothing is seen
EVERYWHERE = np.array([-np.inf, -np.inf, np.inf, np.inf])
N = TypeVar("N", bound=Mover)
T = TypeVar("T")
_tracks = attrgetter(*Channels._fields)


def sampled(track: Track, count: int) -> Floats:
    """Read-only values on frames 0 to `count` − 1, kept with the track, which never changes."""
    values: Floats | None = track.__dict__.get("_sampled")
    if values is None or len(values) != count:
        values = track.sample(np.arange(count))
        values.flags.writeable = False
        track.__dict__["_sampled"] = values
    return values


def scaled(track: Track, factor: float) -> Track:
    """With every value multiplied, and what was sampled too."""
    new = Track.from_arrays(track.frames, np.multiply(track.values, factor), track.easings)
    if "_sampled" in track.__dict__:
        new.__dict__["_sampled"] = track.__dict__["_sampled"] * factor
    return new


def _kept_on_the_node(measure: Callable[[N], T]) -> Callable[[N], T]:
    """Until it changes, or a node that it hangs from, or the length of the clip."""

    name = f"_kept_{measure.__name__}"

    @wraps(measure)
    def remembered(node: N) -> T:
        count = node.program.frame_count
        stamp, made_from, found = node.__dict__.get(name, (None, (0,), None))
        if stamp is not STAMPS.anything or made_from[0] != count:
            now = count, *(each.__dict__["_stamp"] for each in needed_by([node], LINKS[:2]))
            found = found if now == made_from else measure(node)
            node.__dict__[name] = STAMPS.anything, now, found
        return found

    return remembered


def channels(mover: Mover, rows: slice | Ints = slice(None)) -> Channels:
    """Its own channels on the clip's frames, or on `rows` of them."""
    count = mover.program.frame_count
    return Channels(*(sampled(track, count)[rows] for track in _tracks(mover)))


def carriers(mover: Mover) -> list[Mover]:
    """The nodes that its pose goes through, the nearest first."""
    found, carrier = [], mover.carrier
    while carrier is not None:
        found.append(carrier)
        carrier = carrier.carrier
    return found


def placements(mover: Mover, rows: slice | Ints = slice(None)) -> Floats:
    """`mover.matrices` on the clip's frames, or on `rows` of them. Read-only."""
    # From the top down, in strides, so that a long chain of parents does not recurse far.
    for carrier in carriers(mover)[99::100][::-1]:
        _placements(carrier)
    return _placements(mover)[rows]


@_kept_on_the_node
def _placements(mover: Mover) -> Floats:
    local = compose(channels(mover), mover.anchor)
    matrices = local if mover.carrier is None else _placements(mover.carrier) @ local
    matrices.flags.writeable = False
    return matrices


@dataclass(frozen=True, eq=False)
class Footprint:
    """Where an object is on every frame of the clip, whatever its masks and mattes hide."""

    matrices: Floats
    bounds: Floats
    positions: Floats
    opacities: Floats
    shown: Flags

    @cached_property
    def extents(self) -> Floats:
        """The longer side of the bounds."""
        left, top, right, bottom = self.bounds.T
        return np.maximum(right - left, bottom - top)


@_kept_on_the_node
def footprint(obj: Object) -> Footprint:
    count = obj.program.frame_count
    at, matrices = np.arange(count), placements(obj)
    # By columns, since nearly all that follows works on one side or one axis at a time.
    boxes, middles = np.empty((4, count)).T, np.empty((2, count)).T
    for rows, points in _outlines(obj.appearance, at):
        boxes[rows] = boxes_of(matrices[rows], points)
        x, y = ((points.min(axis=-1) + points.max(axis=-1)) / 2).T
        across, down, shift = matrices[rows, :2].T
        middles.T[:, rows] = across * x + down * y + shift
    shown, opacities = np.ones(count, bool), _paint_opacities(obj.appearance, at)
    for node in obj, *obj.enclosing:
        if node.visible.values != (True,):
            shown &= node.visible.sample(at).astype(bool)
        if node.opacity.values != (1,):
            opacities *= sampled(node.opacity, count).clip(0, 1)
    shown &= (opacities > FAINTEST) & (np.minimum(*(boxes[:, 2:] - boxes[:, :2]).T) > 1e-6)
    shown &= matrices[:, 0, 0] * matrices[:, 1, 1] != matrices[:, 0, 1] * matrices[:, 1, 0]
    return Footprint(matrices, boxes, middles, opacities, shown)


def bounds_between(obj: Object) -> Floats:
    """As a footprint's, half way from each frame to the next."""
    at: Any = np.arange(obj.program.frame_count) + 0.5
    boxes, matrices = np.empty((len(at), 4)), obj.matrices(at)
    for rows, points in _outlines(obj.appearance, at):
        boxes[rows] = boxes_of(matrices[rows], points)
    return boxes


def unmasked(obj: Object) -> tuple[Floats, Flags]:
    """The bounds of what its masks and mattes leave, and whether anything is left to see.

    Where nothing is, the bounds are those of the whole object.
    """
    each = footprint(obj)
    treated = [node for node in (obj, *obj.enclosing) if node.masks or node.matte]
    if not treated:
        return each.bounds, each.shown
    boxes = each.bounds
    for node in treated:
        boxes = overlap(overlap(boxes, _mask_window(node)), _matte_window(node))
    left = (boxes[:, 2:] - boxes[:, :2]).min(axis=1) > 1e-6
    return np.where(left[:, None], boxes, each.bounds), each.shown & left


def boxes_of(matrices: Floats, points: Floats) -> Floats:
    """n×4 bounds of 2×m or n×2×m points."""
    if points.ndim == 2:
        # One product, with the points along the first axis, is ten times quicker to reduce.
        rows = matrices[:, :2, :2].T.reshape(2, -1)
        placed = (points.T @ rows).reshape(points.shape[1], 2, -1)
    else:
        placed = (matrices[:, :2, :2] @ points).T
    shift = matrices[:, :2, 2].T
    return np.concatenate([placed.min(axis=0) + shift, placed.max(axis=0) + shift]).T


def union(boxes: Floats) -> Floats:
    """Over the first axis. A box of NaN counts for nothing."""
    return np.concatenate([np.fmin.reduce(boxes[..., :2]), np.fmax.reduce(boxes[..., 2:])], -1)


def overlap(a: Floats, b: Floats) -> Floats:
    return np.concatenate([np.maximum(a, b)[..., :2], np.minimum(a, b)[..., 2:]], -1)


@_kept_on_the_node
def _mask_window(node: Mover) -> Floats:
    """Bounds outside which its masks show nothing. A hole does not narrow them."""
    at = np.arange(node.program.frame_count)
    window = -EVERYWHERE if node.masks and node.masks[0].mode == "add" else EVERYWHERE
    window = np.tile(window, (len(at), 1))
    for mask in node.masks:
        boxes = np.tile(EVERYWHERE, (len(at), 1))
        if mask.inverted == (mask.mode == "subtract"):
            shape = Shape(mask.geometry.values[0]).keyed("geometry", mask.geometry)
            for rows, points in _keyed_outlines(Drawing((shape,)), at, 0):
                boxes[rows] = boxes_of(placements(node, rows), points)
        window = union(np.array([window, boxes])) if mask.mode == "add" else overlap(window, boxes)
    return window


def _matte_window(node: Mover) -> Floats:
    if node.matte is None or node.matte_mode.endswith("inverted"):
        return EVERYWHERE
    prints = [footprint(obj) for obj, _ in node.program.tree.pictures.get(node.matte, ())]
    boxes = [np.where(each.shown[:, None], each.bounds, -EVERYWHERE) for each in prints]
    return union(np.array(boxes)) if boxes else -EVERYWHERE


def stretches(looks: Looks, at: Ints) -> Iterator[tuple[slice, Appearance, Appearance, Floats]]:
    """For each look shown: its rows of `at`, what it blends from and to, and how far on each."""
    starts = at.searchsorted([look.frame for look in looks.keys]).tolist()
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


def _paint_opacities(looks: Looks, at: Ints) -> Floats:
    """That of the most opaque fill or stroke."""

    def of(look: Appearance, frames: Ints) -> Any:
        levels = []
        for shape in look.shapes if isinstance(look, Drawing) else ():
            keyed = dict(shape.tracks)
            for name, paint, level in (
                ("fill_opacity", shape.fill, shape.fill_opacity),
                ("stroke.opacity", shape.stroke, shape.stroke.opacity if shape.stroke else 0.0),
            ):
                if paint is not None:
                    levels.append(keyed[name].sample(frames) if name in keyed else level)
        return reduce(np.maximum, levels) if levels else 1.0

    found = np.empty(len(at))
    for rows, start, end, progress in stretches(looks, at):
        first = of(start, at[rows])
        found[rows] = first if start is end else first + (of(end, at[rows]) - first) * progress
    return np.minimum(np.maximum(found, 0), 1)


def _outlines(looks: Looks, at: Ints) -> Iterator[tuple[slice, Floats]]:
    """Rows of `at`, with the 2×m points (n×2×m in a morph) that span the appearance there."""
    for rows, start, end, progress in stretches(looks, at):
        if not (isinstance(start, Drawing) and isinstance(end, Drawing)):
            yield rows, hull(start).T
        elif start is end:
            yield from _keyed_outlines(start, at[rows], rows.start)
        elif (points := _morph(start, end, progress)) is not None:
            yield rows, points
        else:
            for row in range(rows.start, rows.stop):
                yield slice(row, row + 1), hull(looks.at(at[row])).T


def _morph(start: Drawing, end: Drawing, progress: Floats) -> Floats | None:
    """Nothing where points do not correspond: along a trim, or if corners become round."""
    first, last = extreme_points(start).T, extreme_points(end).T
    if np.array_equal(first, last):
        return hull(start).T
    if first.shape != last.shape or any(shape.trim for shape in start.shapes):
        return None
    return first + (last - first) * progress[:, None, None]


def _keyed_outlines(drawing: Drawing, at: Ints, offset: int) -> Iterator[tuple[slice, Floats]]:
    """As `_outlines`, for one drawing on frames whose rows begin at `offset`."""
    tracks = tracks_of(drawing, *FORM)
    if not tracks:
        yield slice(offset, offset + len(at)), hull(drawing).T
        return
    # One path that morphs is the common case, and needs measuring only at its keys.
    keys = tracks[0].values
    morphs = len(tracks) == 1 and isinstance(keys[0], Outline) and len(keys) < len(at)
    morphs = morphs and not any(shape.trim for shape in drawing.shapes)
    index, progress = tracks[0].locate(at)
    starts = np.flatnonzero(np.diff(index, prepend=-1)) if morphs else changes(tracks, at)
    for start, end in zip(starts.tolist(), [*starts[1:].tolist(), len(at)], strict=True):
        if morphs and not tracks[0].easings[key := index[start]].hold:
            before, after = map(drawing.at, tracks[0].frames[key : key + 2])
            if (points := _morph(before, after, progress[start:end])) is not None:
                yield slice(offset + start, offset + end), points
                continue
        cuts = (start + changes(tracks, at[start:end])).tolist() if morphs else [start]
        for first, stop in zip(cuts, [*cuts[1:], end], strict=True):
            points = extreme_points(drawing.at(at[first]))
            if not len(points):
                points = hull(fullest(drawing)).mean(axis=0, keepdims=True)
            yield slice(offset + first, offset + stop), points.T
