"""Traced letters without the noise of tracing, which would keep them from becoming live text."""

from dataclasses import replace

import numpy as np

from motionvec_engine.program import Appearance, Color, Drawing, Group, Looks, Object, Program
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.words import letters, rest

# How far a letter may stray from itself: ems of its outline, and levels of its colour.
_EMS, _LEVELS = 0.08, 16
_MOST_FRAMES, _MOST_POINTS = 100, 400


def steady_letters(program: Program) -> None:
    """Give one look to each letter that barely changes, and one colour to those nearly alike."""
    for word in program.nodes:
        if not (isinstance(word, Group) and word.lettering and (parts := letters(word))):
            continue
        frame, usual = rest(word)[0], list[Color]()
        for obj in parts:
            look = obj.appearance.at(frame)
            color = _color(look)
            if color is None or not _stays(obj, look, color, word.lettering.size):
                continue
            assert isinstance(look, Drawing)
            usual.append(next((other for other in usual if _is_near(other, color)), color))
            shapes = tuple(replace(shape, fill=usual[-1]) for shape in look.shapes)
            if (steady := Looks.constant(Drawing(shapes))) != obj.appearance:
                obj.appearance, obj.source = steady, ""


def _stays(obj: Object, look: Appearance, color: Color, em: float) -> bool:
    """Whether it is nearly `look` wherever all of it shows."""
    if obj.appearance.is_constant:
        return True
    # At the frame's edge, only a part of it could be traced.
    boxes, far = obj.bounds(), np.subtract(obj.program.size, 1)
    is_inside = (boxes[:, :2] > 1).all(axis=1) & (boxes[:, 2:] < far).all(axis=1)
    shown = np.flatnonzero(obj.on_screen() & is_inside).tolist()
    outline = _outline(obj, look)
    for frame in shown[:: 1 + len(shown) // _MOST_FRAMES]:
        now = obj.appearance.at(frame)
        if (other := _color(now)) is None or not _is_near(other, color):
            return False
        gaps = np.linalg.norm(outline[:, None] - _outline(obj, now), axis=2)
        if max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) > _EMS * em:
            return False
    return bool(shown)


def _color(look: Appearance) -> Color | None:
    """Its one flat colour, if it is outlines that are filled and no more."""
    shapes = look.shapes if isinstance(look, Drawing) else ()
    first = shapes[0].fill if shapes else None
    is_plain = all(
        s.contours and not (s.stroke or s.trim) and s.fill_opacity == 1 and _is_near(s.fill, first)
        for s in shapes
    )
    return first if is_plain and isinstance(first, Color) else None


def _is_near(one: object, other: object) -> bool:
    if not (isinstance(one, Color) and isinstance(other, Color)):
        return False
    return one.alpha == other.alpha and np.abs(np.subtract(one.rgb, other.rgb)).max() <= _LEVELS


def _outline(obj: Object, look: Appearance) -> Floats:
    """Points along it, in text space."""
    assert obj.letter is not None and isinstance(look, Drawing)
    points = np.concatenate([c.flatten(16) for shape in look.shapes for c in shape.contours])
    return obj.letter.place.apply(points[:: 1 + len(points) // _MOST_POINTS])
