"""Passes over the shapes of one object. Each changes the node that it is given."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from operator import eq
from typing import Any

import numpy as np

from motionvec_engine.lowering.tracks import baked, merged, within
from motionvec_engine.program import (
    Contour,
    Drawing,
    Geometry,
    Look,
    Looks,
    Mover,
    Object,
    Outline,
    Rectangle,
    Shape,
    Track,
)
from motionvec_engine.program.blending import same_structure
from motionvec_engine.program.shapes import SHAPE_PROPERTIES
from motionvec_engine.program.trimming import contour_length, stretch_of

GEOMETRY_PARTS = ("geometry.center", "geometry.size", "geometry.radius")
# Dashes in one contour, past which they are too fine to see and the line is left whole.
_MOST_DASHES = 2000


def shapes_of(node: Mover) -> list[Shape]:
    """Every shape of every look."""
    looks = node.appearance.keys if isinstance(node, Object) else ()
    drawings = [look.appearance for look in looks if isinstance(look.appearance, Drawing)]
    return [shape for drawing in drawings for shape in drawing.shapes]


def change_shapes(node: Mover, change: Callable[[Shape], Shape | Sequence[Shape]]) -> None:
    """Replace each shape by one or several. Blends become shape tracks first."""
    blends_to_tracks(node)
    if not isinstance(node, Object):
        return
    looks = []
    for look in node.appearance.keys:
        if isinstance(look.appearance, Drawing):
            made = map(change, look.appearance.shapes)
            shapes = [s for one in made for s in ([one] if isinstance(one, Shape) else one)]
            look = look._replace(appearance=Drawing(tuple(shapes)))
        looks.append(look)
    node.appearance = Looks(looks)


def has_blends(node: Mover) -> bool:
    return isinstance(node, Object) and not all(k.easing.hold for k in node.appearance.keys)


def blends_to_tracks(node: Mover, joins: Callable[[Any, Any], bool] = eq) -> None:
    """Looks that blend become one look, with keys on those properties that change.

    So do those with a cut between them, where `joins` says so of their appearances.
    """
    if not (isinstance(node, Object) and (joins is not eq or has_blends(node))):
        return
    chains: list[list[Look]] = []
    for look in node.appearance.keys:
        last = chains[-1][-1] if chains else None
        if last and (not last.easing.hold or joins(last.appearance, look.appearance)):
            chains[-1].append(look)
        else:
            chains.append([look])
    node.appearance = Looks(
        chain[0] if len(chain) == 1 else Look(chain[0].frame, keyed_drawing(chain))
        for chain in chains
    )


def merge_geometry(shape: Shape, end: float) -> Shape:
    """With one `geometry` track, in place of those of a primitive's centre, size and radius."""
    own = tuple(pair for pair in shape.tracks if pair[0].startswith("geometry"))
    if not any(name in GEOMETRY_PARTS for name, _ in own):
        return shape
    bare = Shape(shape.geometry)

    def build(*values: Any) -> Any:
        made = bare
        for (name, _), value in zip(own, values, strict=True):
            made = made.keyed(name, Track.constant(value))
        return made.geometry

    geometry = merged([track for _, track in own], build, end)
    return without_tracks(shape, "geometry").keyed("geometry", geometry)


def as_outline(track: Track[Geometry], end: float) -> Track[Outline]:
    """A primitive's keys as those of a path. They stay sparse unless a radius meets its limit."""
    boxes = [form for form in track.values if isinstance(form, Rectangle)]
    rounded = not track.is_constant and any(box.radius for box in boxes)

    def outline(form: Geometry) -> Outline:
        if isinstance(form, Outline):
            return form
        # Every key needs the same nodes, even where a side or a corner has no length.
        if isinstance(form, Rectangle) and rounded:
            return Outline((_eight_nodes(form),))
        return Outline(form.contours)

    if rounded and any(box.radius > min(box.size) / 2 + 1e-6 for box in boxes):
        return baked(lambda frame: outline(track.at(frame)), [track], end)
    return track.map(outline)


def to_path(shape: Shape, end: float) -> Shape:
    """With a free path in place of a primitive."""
    shape = merge_geometry(shape, end)
    return shape.keyed("geometry", as_outline(shape.track("geometry"), end))


def without_tracks(shape: Shape, *prefixes: str) -> Shape:
    return replace(shape, tracks=tuple(p for p in shape.tracks if not p[0].startswith(prefixes)))


def bake_trim(shape: Shape, end: float) -> Shape:
    """With the path that the trim leaves, keyed on every half frame in which that changes."""
    if shape.trim is None:
        return shape
    even_odd = getattr(shape.geometry, "even_odd", False)
    tracks = [track for name, track in shape.tracks if name.startswith(("geometry", "trim"))]
    path = baked(lambda frame: Outline(shape.at(frame).contours, even_odd), tracks, end)
    return replace(without_tracks(shape, "geometry", "trim"), trim=None).keyed("geometry", path)


def bake_dashes(shape: Shape, end: float) -> list[Shape]:
    """The fill, if there is one, and then a stroke along one contour for each dash."""
    if shape.stroke is None or not shape.stroke.dashes:
        return [shape]
    cutting = "geometry", "trim", "stroke.dash"
    tracks = [track for name, track in shape.tracks if name.startswith(cutting)]
    path = baked(lambda frame: Outline(_dashes(shape.at(frame))), tracks, end)
    stroke = replace(shape.stroke, dashes=(), dash_offset=0.0)
    line = replace(without_tracks(shape, "fill", *cutting), fill=None, trim=None, stroke=stroke)
    fill = [replace(without_tracks(shape, "stroke"), stroke=None)] if shape.fill else []
    return [*fill, line.keyed("geometry", path)]


def restructurings(shape: Shape, alike: Callable[[Any, Any], bool] = same_structure) -> set[int]:
    """The first whole frames after each hold that leads to another kind of value."""
    return {
        math.ceil(after.frame - 1e-6)
        for _, track in shape.tracks
        if not track.is_scalar
        for key, after in pairwise(track.keys)
        if key.easing.hold and not alike(key.value, after.value)
    }


def cut_at_restructurings(node: Mover, alike: Callable[[Any, Any], bool] = same_structure) -> None:
    """A cut to a new look wherever a shape's keys change in kind, or in number of nodes."""
    if not isinstance(node, Object):
        return
    looks: list[Look] = []
    ends = [*node.appearance.keys[1:], None]
    for look, following in zip(node.appearance.keys, ends, strict=True):
        shapes = look.appearance.shapes if isinstance(look.appearance, Drawing) else ()
        if not (cuts := {frame for shape in shapes for frame in restructurings(shape, alike)}):
            looks.append(look)
            continue
        end = following.frame if following else math.inf
        edges = [look.frame, *sorted(frame for frame in cuts if look.frame < frame < end), end]
        for first, stop in pairwise(edges):
            drawing = Drawing(tuple(_stint(shape, first, stop, alike) for shape in shapes))
            looks.append(Look(int(first), drawing))
    node.appearance = Looks(looks)


def _eight_nodes(box: Rectangle) -> Contour:
    """`box.contours[0]`, scaled corner by corner from that of a box with room for its radius."""
    radius = max(min(box.radius, *(side / 2 for side in box.size)), 0)
    unit = np.array(Rectangle(-2, -2, 4, 4, 1).contours[0].points)
    points = (
        box.center + np.sign(unit) * np.array(box.size) / 2 + (unit - 2 * np.sign(unit)) * radius
    )
    return Contour(tuple(map(tuple, points.tolist())))


def _stint(shape: Shape, first: float, stop: float, alike: Callable[[Any, Any], bool]) -> Shape:
    """The shape with only the keys of one stretch, up to the first of another kind."""
    still = shape.at(first)
    for name, track in shape.tracks:
        keys = within(track, first, stop).keys
        count = next((n for n, k in enumerate(keys) if not alike(keys[0].value, k.value)), None)
        still = still.keyed(name, Track(keys[:count]))
    return still


def keyed_drawing(chain: Sequence[Look]) -> Drawing:
    """Looks that blend, each into the next, as one drawing with keys."""
    frames, easings = [look.frame for look in chain], [look.easing for look in chain]
    drawings = [look.appearance for look in chain if isinstance(look.appearance, Drawing)]
    keyed = []
    for forms in zip(*(drawing.shapes for drawing in drawings), strict=True):
        shape = forms[0]
        for name in SHAPE_PROPERTIES:
            part, _, field = name.partition(".")
            if name not in GEOMETRY_PARTS and getattr(shape, part) is not None:
                values = [getattr(form, part) for form in forms]
                values = [getattr(value, field) for value in values] if field else values
                if any(value != values[0] for value in values):
                    shape = shape.keyed(name, Track.from_arrays(frames, values, easings))
        keyed.append(shape)
    return Drawing(tuple(keyed))


def _dashes(shape: Shape) -> tuple[Contour, ...]:
    assert shape.stroke is not None
    pattern = [max(length, 0.0) for length in shape.stroke.dashes]
    pattern *= 1 + len(pattern) % 2
    period = sum(pattern)
    dashes = []
    for contour in shape.contours:
        length = contour_length(contour)
        if length * len(pattern) >= 2 * _MOST_DASHES * period:
            dashes.append(contour)
            continue
        start, index = -(shape.stroke.dash_offset % period), 0
        while start < length:
            stop = start + pattern[index % len(pattern)]
            if index % 2 == 0 and (stop > 0 or start == 0):
                dashes.append(stretch_of(contour, max(start, 0), min(stop, length)))
            start, index = stop, index + 1
    return tuple(dashes)
