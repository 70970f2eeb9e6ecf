"""Putting new shapes in the place of a program's, wherever they are used."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from motionvec_engine.program import Color, Drawing, Looks, Object, Program, Shape
from motionvec_engine.vectorize.compiled import Array


def shapes_of(obj: Object) -> Iterator[Shape]:
    for look in obj.appearance.keys:
        if isinstance(look.appearance, Drawing):
            yield from look.appearance.shapes


def restyled(looks: Looks, shapes: Mapping[int, Shape]) -> Looks:
    """`shapes` are by the `id` of those that they replace."""
    drawings: dict[int, Drawing] = {}
    for look in looks.keys:
        old = look.appearance
        if isinstance(old, Drawing) and any(id(shape) in shapes for shape in old.shapes):
            drawings[id(old)] = Drawing(tuple(shapes.get(id(s), s) for s in old.shapes))
    if not drawings:
        return looks
    return Looks(
        k._replace(appearance=drawings.get(id(k.appearance), k.appearance)) for k in looks.keys
    )


def flat_colors_of(program: Program) -> Array:
    """Rows of RGB, for its ground and its fills and strokes."""
    shapes = [shape for obj in program.objects for shape in shapes_of(obj)]
    paints = [
        program.ground,
        *(s.fill for s in shapes),
        *(s.stroke and s.stroke.color for s in shapes),
    ]
    return np.reshape(sorted({paint.rgb for paint in paints if isinstance(paint, Color)}), (-1, 3))
