"""Text objects as letters again: those that came in, or else those that Blender draws now."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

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
    Mover,
    Object,
    Outline,
    Shape,
    Track,
)
from motionvec_engine.program.lettering import ALIGNS
from motionvec_engine.queries.perception import color_name
from motionvec_engine.queries.words import letters, span, word_of
from motionvec_engine.svg import read_svg
from motionvec_engine.transform.timeline.links import bare_copy
from motionvec_engine.transform.words.naming import name_for
from motionvec_engine.typesetting import fonts
from motionvec_engine.typesetting.boxes import middle, union

from .. import compat, glyphs, stored
from ..plan.reposing import reposed
from ..plan.scene import Stage
from ..plan.space import Space
from ..plan.splines import Spline, to_contour
from ..plan.texts import FOLDED, Run, stand_in, strays
from ..plan.typeset import ink
from .notes import Notes
from .paints import PaintReader

# Pixels that a glyph or a pose may differ from what was written, and still be untouched.
UNTOUCHED = 0.02
# The fields of a lettering that name its font.
FONT_FIELDS = "font", "family", "postscript_name", "weight", "italic"


@dataclass
class Text:
    """One text object. `node` has its motion, and its own coordinates are text space."""

    node: Object
    letters: list[Object]
    groups: list[Group]
    """Those that only the letters are in, which the scene does not have."""
    old: Lettering
    place: tuple[int, int]
    """The characters of `old` that it came in with."""
    new: Lettering | None = None
    """What it says now, if it was changed. Its letters then count from its own start."""

    @property
    def run(self) -> Run:
        own = {name: getattr(self.node, name) for name in FOLDED}
        group, parent = (n.id if n else None for n in (self.node.group, self.node.parent))
        return Run(tuple(obj.id for obj in self.letters), group, parent, own)


def read_texts(
    nodes: Mapping[Any, Mover], paints: PaintReader, stage: Stage, notes: Notes
) -> dict[Any, Text]:
    """Also brings the lettering of each group up to date with what was typed."""
    texts, words = {}, defaultdict[Group | None, dict[tuple[int, int], Text]](dict)
    for obj, node in nodes.items():
        if obj.type == "FONT" and isinstance(node, Object):
            text = texts[obj] = _read(obj, node, paints, stage, notes)
            word = word_of(node)
            if word is None or text.place in words[word]:  # Taken out of its text, or a duplicate.
                word = _own_word(text)
            words[word][text.place] = text
    for word, own in words.items():
        assert word is not None
        _respell(word, [own[place] for place in sorted(own)])
    return texts


def _read(obj: Any, node: Object, paints: PaintReader, stage: Stage, notes: Notes) -> Text:
    curve, space = obj.data, Space(node.anchor, stage.unit)
    if compat.fcurves(curve) or (curve.animation_data and curve.animation_data.drivers):
        notes.add(obj, "A text's size, spacing and other settings keep their present values")
    drawn = glyphs.drawn(curve)
    materials = dict(enumerate(slot.material for slot in obj.material_slots))
    fills = {n: paints.paint(materials.get(slot), space).track() for n, (slot, _) in drawn.items()}
    place = span([node]) if node.letter else (0, len(curve.body))
    text = Text(node, [], [], Lettering(curve.body, curve.size / stage.unit), place)
    record = curve[stored.KEY] if stored.role(curve) == stored.TEXT else None
    if record:
        top = read_svg(record["letters"].encode()).objects[0].enclosing[-1]
        assert top.lettering is not None
        text.old, now = top.lettering, glyphs.boxes(drawn).ravel() / stage.unit
        is_same = record["body"] == curve.body and len(now) == len(record["boxes"])
        is_same = is_same and np.allclose(now, list(record["boxes"]), rtol=0, atol=UNTOUCHED)
        fill, *others = fills.values() or [None]
        is_even = fill and isinstance(fill.values[0], Color) and all(f == fill for f in others)
        if is_same and fill and is_even:
            _restore(text, top, fill, stage.frame_count)
    if not text.letters:
        _retype(text, curve, drawn, fills, space, stage.frame_count)
    for letter in text.letters:
        for name in "opacity", "visible", "depth", "parent":
            setattr(letter, name, getattr(node, name))
    if text.letters:
        text.letters[0].id = node.id
        color = next(iter(fills.values())).values[0]
        boxes = [shape.bounds for shape in _outlines(drawn, space).values()]
        node.appearance = stand_in(
            union([*map(np.array, boxes)]), color if isinstance(color, Color) else Color(0, 0, 0)
        )
    if obj.name != obj[stored.KEY]["label"]:
        if len(text.letters) == 1:
            text.letters[0].name = obj.name
        else:
            notes.add(obj, "A text object's name is left out. Rename its parent instead")
    return text


def _restore(text: Text, top: Group, fill: Track, frame_count: int) -> None:
    """The letters that came in, with their own keys unless the text object's have changed."""
    node, parts, frames = text.node, letters(top), np.arange(frame_count)
    inner = [group for group in top.program.groups if group is not top]
    twins: dict[Mover | None, Any] = {each: bare_copy(each) for each in (*inner, *parts)}
    for each in (*inner, *parts):
        twin = twins[each]
        twin.id, twin.name = each.id, each.name
        twin.group = twins.get(each.group, node.group)
    text.groups, text.letters = [twins[g] for g in inner], [twins[obj] for obj in parts]
    assert parts[0].letter is not None
    was = parts[0].local_matrices(frames) @ parts[0].letter.place.inverse().matrix
    is_moved = strays(node.local_matrices(frames), was, ink(parts)).max() > UNTOUCHED
    for obj in text.letters:
        assert obj.letter is not None
        if is_moved:
            for name, value in reposed(node, obj.letter.place, obj.anchor, frame_count).items():
                setattr(obj, name, value)
        if node.parent is not None:  # A parent must be in the same group as its child.
            obj.group, text.groups = node.group, []
        if (shapes := shapes_of(obj))[0].track("fill") != fill:
            obj.appearance = Looks.constant(Drawing(tuple(s.keyed("fill", fill) for s in shapes)))
            obj.source = ""


def _outlines(drawn: glyphs.Glyphs, space: Space) -> dict[int, Drawing]:
    def outline(splines: list[Spline]) -> Outline:
        contours = (to_contour(Spline(space.to_pixels(s.nodes), True)) for s in splines)
        return Outline(tuple(contours), even_odd=False)

    return {n: Drawing((Shape(outline(own), Color(0, 0, 0)),)) for n, (_, own) in drawn.items()}


def _retype(
    text: Text,
    curve: Any,
    drawn: glyphs.Glyphs,
    fills: Mapping[int, Track],
    space: Space,
    frame_count: int,
) -> None:
    node, body, to_text = text.node, curve.body, Affine()
    text.new = _lettering(curve, text.old, space.unit)
    if text.place == (0, len(text.old.text)):
        to_text = Affine.translate(*(-space.to_pixels((curve.offset_x, curve.offset_y))).tolist())
    for index, art in _outlines(drawn, space).items():
        x, y = middle(np.array(art.bounds)).tolist()
        obj = Object(
            appearance=Looks.constant(Drawing((art.shapes[0].keyed("fill", fills[index]),))),
            letter=Letter(index, index + 1, to_text),
            group=node.group,
            **reposed(node, Affine(), (x, y), frame_count),
        )
        obj.name = f"{color_name(obj.color)} letter {body[index : index + 1]}"
        text.letters.append(obj)


def _lettering(curve: Any, old: Lettering, unit: float) -> Lettering:
    """A text object's settings. Without its font's file, its Size has to stand for the em."""
    typeface, em = curve.font, None
    known = Lettering("", 1, typeface.name if typeface else "")
    if stored.role(typeface) == stored.TYPEFACE:
        known, em = Lettering.decode(typeface[stored.KEY]["lettering"]), typeface[stored.KEY]["em"]
    elif typeface:
        try:
            font = fonts.named(bpy.path.abspath(typeface.filepath))
            known, em = replace(known, **font.record), glyphs.em_of(typeface, font, curve.body)
        except MotionVecError:
            pass
    em, align = em or 1.0, curve.align_x.lower()
    return replace(
        old,
        text=curve.body,
        size=max(round(curve.size * em / unit, 3), 0.001),
        align=align if align in ALIGNS else "left",
        spacing=round((curve.space_character - 1) / 2 / em, 4) + 0.0,
        line_height=round(curve.space_line / em, 4),
        match=1.0,
        **{name: getattr(known, name) for name in FONT_FIELDS},
    )


def _own_word(text: Text) -> Group:
    """A group for a text object that is no part of the text that it came in."""
    node, (start, end) = text.node, text.place
    if text.new is None:
        _shift(text, -start)
    text.old, text.place = replace(text.old, text=text.old.text[start:end]), (0, end - start)
    name = name_for(text.old.text)
    word = Group(name=name, lettering=text.old, group=node.group, parent=node.parent)
    for each in (*text.groups, *text.letters):
        each.parent = None
        if each.group is node.group:
            each.group = word
    text.groups.append(word)
    return word


def _respell(word: Group, texts: list[Text]) -> None:
    was, old = word.lettering, texts[0].old
    assert was is not None
    said, done = "", 0
    for text in texts:
        start, end = text.place
        said += old.text[done:start]
        _shift(text, len(said) - (0 if text.new else start))
        said, done = said + (text.new.text if text.new else old.text[start:end]), end
    is_whole = texts[0].place == (0, len(old.text))
    word.lettering = replace((is_whole and texts[0].new) or old, text=said + old.text[done:])
    if word.name == name_for(was.text):
        word.name = name_for(word.lettering.text) or word.name


def _shift(text: Text, by: int) -> None:
    for obj in text.letters:
        assert obj.letter is not None
        obj.letter = replace(obj.letter, start=obj.letter.start + by, end=obj.letter.end + by)
