"""A drawing whose shapes have keys, as a few drawings that have none."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary, finalize

import numpy as np

from motionvec_engine.program import Appearance, Color, Drawing, Looks, Paint, Shape, Track
from motionvec_engine.queries.frames import Ints

T = TypeVar("T")
A = TypeVar("A", bound=Appearance)
MOMENTS = 5  # that are compared in looking for the fullest
_INK, _CLEAR = Color(0, 0, 0), Color(0, 0, 0, 0.0)
FORM = "geometry", "trim", "stroke.width"
"""How the names begin of the properties that decide where a shape has ink."""


def once_per_appearance(measure: Callable[[A], T]) -> Callable[[A], T]:
    """Remember a measurement for as long as its appearance lives."""
    by_value: WeakKeyDictionary[A, T] = WeakKeyDictionary()
    # Hashing a long path takes longer than many a measurement.
    by_identity: dict[int, T] = {}

    @wraps(measure)
    def remembered(appearance: A) -> T:
        found = by_identity.get(id(appearance))
        if found is None:
            found = by_value.get(appearance)
            if found is None:
                found = by_value[appearance] = measure(appearance)
            by_identity[id(appearance)] = found
            finalize(appearance, by_identity.pop, id(appearance), None).atexit = False
        return found

    return remembered


def once_per_form(measure: Callable[[Appearance], T]) -> Callable[[Appearance], T]:
    """For a measure of where the ink is, which drawings that differ only in colour share."""
    remembered = once_per_appearance(measure)

    @wraps(measure)
    def of_its_form(appearance: Appearance) -> T:
        return remembered(_form(appearance) if isinstance(appearance, Drawing) else appearance)

    return of_its_form


@once_per_appearance
def _form(drawing: Drawing) -> Drawing:
    def inked(paint: Paint) -> Paint:
        return _INK if any(color.alpha > 0 for color in paint_colors(paint)) else _CLEAR

    shapes = []
    for shape in fullest(drawing).shapes:
        stroke = shape.stroke and replace(shape.stroke, color=inked(shape.stroke.color))
        shapes.append(replace(shape, fill=shape.fill and inked(shape.fill), stroke=stroke))
    return Drawing(tuple(shapes))


def paint_colors(paint: Paint) -> list[Color]:
    return [paint] if isinstance(paint, Color) else [color for _, color in paint.stops]


def fullest(appearance: A) -> A:
    """It with no keys: untrimmed, opaque where it fades, and at its largest."""
    if isinstance(appearance, Drawing) and not appearance.is_constant:
        return _fullest(appearance)  # type: ignore[return-value]
    return appearance


@once_per_appearance
def _fullest(drawing: Drawing) -> Drawing:
    whole = Drawing(tuple(map(_whole, drawing.shapes)))
    frames = sorted({f for track in tracks_of(whole, *FORM) for f in track.frames}) or [-np.inf]
    stills = [whole.at(frame) for frame in frames[:: -(-len(frames) // MOMENTS)] + frames[-1:]]
    return max(stills, key=lambda still: np.ptp(np.reshape(still.bounds, (2, 2)), axis=0).prod())


def _whole(shape: Shape) -> Shape:
    for name, track in shape.tracks:
        if name.endswith("opacity"):
            shape = shape.keyed(name, Track.constant(max(track.values)))
    kept = tuple(each for each in shape.tracks if not each[0].startswith("trim"))
    return replace(shape, trim=shape.trim if kept == shape.tracks else None, tracks=kept)


def tracks_of(drawing: Drawing, *names: str) -> list[Track]:
    """The tracks of its shapes whose names begin with one of `names`."""
    return [t for shape in drawing.shapes for name, t in shape.tracks if name.startswith(names)]


def keeps_its_form(looks: Looks) -> bool:
    [first, *rest] = (look.appearance for look in looks.keys)
    return not rest and not (isinstance(first, Drawing) and tracks_of(first, *FORM))


def changes(tracks: Iterable[Track], at: Ints) -> Ints:
    """The rows of `at` on which any of `tracks` may differ from the row before, and the first."""
    fresh = np.arange(len(at)) == 0
    for track in tracks:
        index, progress = track.locate(at)
        waits = np.array([a == b for a, b in zip(track.values, track.values[1:], strict=False)])
        fresh[1:] |= (np.diff(index) != 0) | (np.diff(np.where(waits[index], 0, progress)) != 0)
    return np.flatnonzero(fresh)
