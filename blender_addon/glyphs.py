"""What Blender draws for a text. Both writing and reading go through here."""

from typing import Any

import bpy
import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.typesetting.faces import Font

from .plan.splines import Spline

Glyphs = dict[int, tuple[int, list[Spline]]]
"""For the index of each character that has ink: its material slot, and its outline in units."""


def drawn(curve: Any) -> Glyphs:
    """By way of an object in no scene, since Blender does not evaluate one that is hidden."""
    graph = bpy.context.view_layer.depsgraph or bpy.context.evaluated_depsgraph_get()
    probe, found = bpy.data.objects.new("motionvec probe", curve), Glyphs()
    try:
        for spline in probe.to_curve(graph).splines:
            points = spline.bezier_points
            nodes = [[p.handle_left[:2], p.co[:2], p.handle_right[:2]] for p in points]
            if len(nodes) > 1:
                _, splines = found.setdefault(spline.character_index, (spline.material_index, []))
                splines.append(Spline(np.array(nodes), True))
    finally:
        bpy.data.objects.remove(probe)
    return found


def boxes(glyphs: Glyphs) -> Floats:
    """n×4: the least and the greatest corner of each glyph's points."""
    points = (np.concatenate([s.nodes[:, 1] for s in own]) for _, own in glyphs.values())
    return np.array([[*each.min(axis=0), *each.max(axis=0)] for each in points]).reshape(-1, 4)


def em_of(typeface: Any, font: Font, text: str) -> float | None:
    """The em at a Size of 1, which Blender takes from the font's box. `text` has a sample."""
    glyphs = {c: font.shaper.get_nominal_glyph(ord(c)) for c in text if not c.isspace()}
    for character, glyph in glyphs.items():
        if not (glyph and (advance := font.shaper.get_glyph_h_advance(glyph))):
            continue
        curve = bpy.data.curves.new("motionvec probe", "FONT")
        curve.font, curve.body = typeface, character * 2
        found = boxes(drawn(curve))
        bpy.data.curves.remove(curve)
        if len(found) == 2:
            return float(abs(found[1, 0] - found[0, 0]) * font.units / advance)
    return None
