"""Putting new shapes in the place of a program's, wherever they are used."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from motionvec_engine.program import Drawing, Looks, Object, Shape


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
