"""Makes the data of a text object, and packs its font."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy

from motionvec_engine.program import MotionVecError, Track

from .. import glyphs, stored
from ..plan.fontfiles import font_file
from ..plan.paints import plan_paint
from ..plan.space import Space
from ..plan.typeset import TextPlan
from .materials import Materials


def text_data(plan: TextPlan, name: str, space: Space, materials: Materials) -> Any:
    lettering, typeface = plan.lettering, _typeface(plan)
    em = typeface[stored.KEY]["em"]
    curve = bpy.data.curves.new(name, "FONT")
    curve.font, curve.body = typeface, plan.body
    curve.size = lettering.size * space.unit / em
    curve.align_x = lettering.align.upper()
    # Blender adds half of what Character Spacing is more than 1.
    curve.space_character = 1 + 2 * lettering.spacing * em
    curve.space_line = lettering.line_height * em
    curve.offset_x, curve.offset_y = space.to_blender(plan.origin).tolist()
    for character, kerning in zip(curve.body_format, plan.kerning, strict=False):
        character.kerning = kerning
    curve.materials.append(materials.paint(plan_paint(Track.constant(plan.color), space), name))
    shown = (glyphs.boxes(glyphs.drawn(curve)) / space.unit).ravel().tolist()
    stored.mark(curve, stored.TEXT, body=plan.body, boxes=shown, letters=plan.letters)
    return curve


def _typeface(plan: TextPlan) -> Any:
    """Packed, so that the .blend needs no font beside it."""
    font = plan.font
    record = replace(plan.lettering, text="", **font.record).encode()
    for typeface in bpy.data.fonts:
        if stored.role(typeface) == stored.TYPEFACE and typeface[stored.KEY]["name"] == font.name:
            return typeface
    with TemporaryDirectory() as folder:
        path = Path(folder) / f"{bpy.path.clean_name(font.name)}.ttf"
        path.write_bytes(font_file(font))
        try:
            typeface = bpy.data.fonts.load(str(path))
            typeface.pack()
        except RuntimeError:
            typeface = None
    if typeface is None or (em := glyphs.em_of(typeface, font, plan.body)) is None:
        raise MotionVecError(f"Blender cannot draw the font {font.path}. Turn off Live Text.")
    typeface.name, typeface.filepath = font.name, f"//fonts/{path.name}"
    stored.mark(typeface, stored.TYPEFACE, name=font.name, em=em, lettering=record)
    return typeface
