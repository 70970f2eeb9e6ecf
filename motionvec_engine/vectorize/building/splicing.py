"""Objects that show one after another, in one carrier, as a single object."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from motionvec_engine.program import (
    CHANNELS,
    HOLD,
    Contour,
    Drawing,
    Key,
    LinearGradient,
    Looks,
    Object,
    Outline,
    RadialGradient,
    Shape,
    Steps,
    Track,
)
from motionvec_engine.program.blending import numbers_of, same_structure

_JUST_BEFORE = 0.05
"""Frames before the next piece at which one that is still moving has its last key."""
_SAME_LEVELS = 6


def splice(target: Object, pieces: list[Object], tolerance: float) -> None:
    """`target` is one of `pieces`, which are in order of time, and becomes all of them."""
    starts = [piece.visible.frames[piece.visible.values.index(True)] for piece in pieces]
    runs = [piece.visible.runs(target.program.frame_count) for piece in pieces]
    ends = [max(last for _, last, shown in own if shown) + 1 for own in runs]
    looks: list[tuple[int, Any]] = []
    for piece, start in zip(pieces, starts, strict=True):
        dx, dy = np.subtract(target.anchor, piece.anchor).tolist()
        for look in piece.appearance.keys:
            assert isinstance(look.appearance, Drawing)
            drawing = Drawing(tuple(_shifted(shape, dx, dy) for shape in look.appearance.shapes))
            alike = (known for _, known in looks if _looks_alike(known, drawing, tolerance))
            looks.append((max(look.frame, start) * bool(looks), next(alike, drawing)))
    for name in (*CHANNELS, "opacity"):
        setattr(target, name, _in_turn([getattr(piece, name) for piece in pieces], starts, ends))
    target.depth = Steps(
        (start, piece.depth.at(start)) for piece, start in zip(pieces, starts, strict=True)
    )
    switches = [(0, False), *((end, False) for end in ends if end < target.program.frame_count)]
    target.visible, target.appearance = (
        Steps([*switches, *((start, True) for start in starts)]),
        Looks(looks),
    )


def _in_turn(tracks: list[Track], starts: list[int], ends: list[int]) -> Track:
    if all(track == tracks[0] for track in tracks):
        return tracks[0]
    keys: list[Key] = []
    for track, start, end, following in zip(
        tracks, starts, ends, [*starts[1:], np.inf], strict=True
    ):
        stop = min(end, following - _JUST_BEFORE, max(track.frames[-1], start))
        own = [key for key in track.split([start, stop]).keys if start <= key.frame <= stop]
        own = own or [Key(start, track.values[0])]
        keys += [*own[:-1], own[-1]._replace(easing=HOLD)]
    return Track(keys)


def _looks_alike(a: Drawing, b: Drawing, tolerance: float) -> bool:
    if not (a.is_constant and same_structure(a, b)):
        return False
    shapes = [numbers_of(tuple(shape.geometry for shape in drawing.shapes)) for drawing in (a, b)]
    paints = [
        numbers_of(tuple((shape.fill, shape.stroke) for shape in drawing.shapes))
        for drawing in (a, b)
    ]
    widths = [
        sum(shape.stroke.width for shape in drawing.shapes if shape.stroke) for drawing in (a, b)
    ]
    near = np.allclose([*shapes[0], widths[0]], [*shapes[1], widths[1]], rtol=0, atol=tolerance)
    return near and np.allclose(paints[0], paints[1], rtol=0, atol=_SAME_LEVELS)


def _shifted(shape: Shape, dx: float, dy: float) -> Shape:
    def moved(value: Any) -> Any:
        if isinstance(value, Outline):
            contours = (
                Contour(tuple((x + dx, y + dy) for x, y in c.points), c.closed)
                for c in value.contours
            )
            return replace(value, contours=tuple(contours))
        if isinstance(value, LinearGradient):
            return replace(
                value,
                start=(value.start[0] + dx, value.start[1] + dy),
                end=(value.end[0] + dx, value.end[1] + dy),
            )
        if isinstance(value, RadialGradient):
            return replace(value, center=(value.center[0] + dx, value.center[1] + dy))
        return (
            value.placed((value.center[0] + dx, value.center[1] + dy), value.size)
            if hasattr(value, "placed")
            else value
        )

    for name in (
        ("geometry", *["fill"] * bool(shape.fill), *["stroke.color"] * bool(shape.stroke))
        if dx or dy
        else ()
    ):
        shape = shape.keyed(name, shape.track(name).map(moved))
    return shape
