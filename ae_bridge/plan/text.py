"""Words as text layers, in place of the outlines of their letters."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from motionvec_engine.lowering.features import warn
from motionvec_engine.lowering.letters import steady_letters
from motionvec_engine.lowering.shapes import shapes_of
from motionvec_engine.program import (
    Affine,
    Color,
    Drawing,
    Group,
    Letter,
    Lettering,
    Looks,
    MotionVecError,
    Object,
    Program,
    Rectangle,
    Shape,
    Stroke,
)
from motionvec_engine.queries.words import letters, span, text_matrices

# Ems that a letter may stray from its place in a word that still counts as moving as one.
_STRAY = 0.03
# The sizes of type that After Effects takes.
_SIZES = 1, 1296
_MOST_SAMPLES = 400


@dataclass(frozen=True, eq=False)
class Words:
    """Text whose first baseline starts at `origin`, in units of `pixel` of its object's."""

    type: Lettering
    fill: Color | None
    stroke: Stroke | None
    origin: tuple[float, float]
    pixel: float

    @property
    def lines(self) -> str:
        return self.type.text.replace("\n", "\r")

    @property
    def font(self) -> str:
        return self.type.postscript_name or self.type.font.replace(" ", "") or "ArialMT"


def live_words(program: Program) -> dict[Object, Words]:
    """Leave one object for each text layer: a word if it moves as one, or else each letter."""
    found: dict[Object, Words] = {}
    outlined = []
    steady_letters(program)
    for word in [node for node in program.nodes if isinstance(node, Group)]:
        if word.lettering is None or not (parts := letters(word)):
            continue
        singles = [[*same] for _, same in groupby(parts, key=lambda obj: span([obj])[0])]
        if not (all(map(_is_plain, parts)) and all(map(_act_as_one, singles))):
            outlined.append(word)
        elif _act_as_one(parts) and _spell(parts, word.lettering.text):
            found |= _replace(parts, word.lettering, Affine(), word.name)
        else:
            for pieces in singles:
                found |= _replace(pieces, *_alone(pieces, word.lettering), pieces[0].name)
    if outlined:
        warn(
            "Live text needs letters of one fixed shape and colour, so these are outlines", outlined
        )
    return found


def _paints(obj: Object) -> set[tuple]:
    return {(shape.fill, shape.stroke, shape.fill_opacity) for shape in shapes_of(obj)}


def _is_plain(obj: Object) -> bool:
    if not obj.appearance.is_constant or len(_paints(obj)) != 1 or obj.masks or obj.filters:
        return False
    shape = shapes_of(obj)[0]
    line = shape.stroke
    if line and not (isinstance(line.color, Color) and line.color.alpha == line.opacity == 1):
        return False
    if shape.trim or (line and line.dashes) or not isinstance(shape.fill, Color | None):
        return False
    return not (shape.fill and line) or _alpha(shape) == 1


def _alpha(shape: Shape) -> float:
    return shape.fill.alpha * shape.fill_opacity if isinstance(shape.fill, Color) else 1.0


def _act_as_one(parts: list[Object]) -> bool:
    def traits(obj: Object) -> tuple:
        # A group that only poses or names some letters, as each word's does, parts nothing.
        groups = [g for g in obj.enclosing if g.is_isolated or g.visible.values != (True,)]
        return groups, obj.opacity, obj.visible, obj.matte, obj.blend_mode, _paints(obj)

    first, count = parts[0], parts[0].program.frame_count
    if any(traits(obj) != traits(first) for obj in parts):
        return False
    frames = np.linspace(0, count - 1, min(count, _MOST_SAMPLES))
    frames = frames[first.visible.sample(frames).astype(bool)]
    lead, word = text_matrices(first, frames), next(g for g in first.enclosing if g.lettering)
    assert word.lettering is not None
    em = word.lettering.size * np.linalg.norm(lead[:, :2, :2], 2, axis=(1, 2))
    for obj in parts[1:]:
        corners = np.column_stack([_ink([obj]), (1, 1)]).T
        strays = np.abs((text_matrices(obj, frames) - lead) @ corners).max(axis=(1, 2), initial=0)
        if (strays > _STRAY * em + 1e-6).any():
            return False
    return True


def _spell(parts: list[Object], text: str) -> bool:
    """Whether no letter has been deleted."""
    kept = {n for obj in parts if obj.letter for n in range(obj.letter.start, obj.letter.end)}
    return all(index in kept or character.isspace() for index, character in enumerate(text))


def _ink(parts: list[Object]) -> np.ndarray:
    """The least and the greatest corner of letters, in text space."""
    points = np.concatenate(
        [
            obj.letter.place.apply(contour.flatten(4))
            for obj in parts
            if obj.letter
            for shape in shapes_of(obj)
            for contour in shape.contours
        ]
        or [np.zeros((1, 2))]
    )
    return np.array([points.min(axis=0), points.max(axis=0)])


def _alone(pieces: list[Object], lettering: Lettering) -> tuple[Lettering, Affine]:
    """One letter's text, and the shift from its own text space to the word's."""
    from motionvec_engine.typesetting import fonts, layout

    letter = pieces[0].letter
    assert letter is not None
    own = replace(
        lettering, text=lettering.text[letter.start : letter.end], align="center", spacing=0
    )
    x = float(_ink(pieces)[:, 0].mean())
    try:
        style = layout.Style(fonts.named(lettering.font), lettering.size)
        x -= float(layout.set_lines(own.text, style).bounds[::2].mean())
    except MotionVecError:
        pass  # Without the font, the ink is taken to lie in the middle of the letter's width.
    row = lettering.text.count("\n", 0, letter.start)
    return own, Affine.translate(x, row * lettering.line_height * lettering.size)


def _replace(
    parts: list[Object], lettering: Lettering, shift: Affine, name: str
) -> dict[Object, Words]:
    """The first of `parts` carries the text, and the others go."""
    first, program, shape = parts[0], parts[0].program, shapes_of(parts[0])[0]
    assert first.letter is not None
    to_own = first.letter.place.inverse() @ shift
    low, high = shift.inverse().apply(_ink(parts)) + np.array([[-1], [1]]) * lettering.size
    line_scale = 1.0
    if to_own.a <= 0 or not np.allclose([to_own.b, to_own.c, to_own.d], [0, 0, to_own.a], 0, 1e-4):
        # The letter's own coordinates lie askew of the text's, so a child takes up the difference.
        kept = (
            "group",
            "opacity",
            "visible",
            "depth",
            "matte",
            "matte_mode",
            "blend_mode",
            "appearance",
        )
        child = Object(
            parent=first,
            letter=Letter(first.letter.start, first.letter.end, shift),
            **{field: getattr(first, field) for field in kept},
        )
        child.set_local_matrices([0], to_own.matrix[None])
        line_scale = abs(to_own.a * to_own.d - to_own.b * to_own.c) ** -0.5
        first, to_own = program.add(child), Affine()
    for obj in parts:
        if obj is not first:
            program.remove(obj)
    corner, size = to_own.apply(low).tolist(), ((high - low) * to_own.a).tolist()
    first.appearance = Looks.constant(Drawing((Shape(Rectangle(*corner, *size), Color(0, 0, 0)),)))
    first.name, first.source, alpha = name, "", _alpha(shape)
    first.opacity = first.opacity.map(lambda share: share * alpha)
    em = lettering.size * to_own.a
    pixel = em / min(max(em, _SIZES[0]), _SIZES[1])
    stroke = shape.stroke and replace(shape.stroke, width=shape.stroke.width * line_scale / pixel)
    fill = shape.fill if isinstance(shape.fill, Color) else None
    sized = replace(lettering, size=em / pixel)
    return {first: Words(sized, fill, stroke, (to_own.e, to_own.f), pixel)}
