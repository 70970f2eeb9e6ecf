"""A font as a file that Blender draws rightly."""

import io
from contextlib import suppress
from functools import lru_cache

from motionvec_engine.typesetting.faces import Font

# Font units that a quadratic curve may stray from a cubic one.
CURVE_SLACK = 0.5


@lru_cache(maxsize=8)
def font_file(font: Font) -> bytes:
    """Blender takes a file's first face in its default style, and leaves holes in overlaps.

    So any other face or style is written out as a plain font of its own.
    """
    if not (font.coordinates or font.index) and font.path.suffix.lower() in (".ttf", ".otf"):
        return font.path.read_bytes()
    from fontTools.fontBuilder import FontBuilder

    shaper = font.shaper
    numbers = {code: shaper.get_nominal_glyph(code) or 0 for code in shaper.face.unicodes}
    names = {0: ".notdef"} | {n: f"glyph{n}" for n in sorted(set(numbers.values())) if n}
    glyphs = {name: _glyph(font, number) for number, name in names.items()}
    builder, extents = FontBuilder(font.units), shaper.get_font_extents("ltr")
    builder.setupGlyphOrder([*glyphs])
    builder.setupCharacterMap({code: names[number] for code, number in numbers.items()})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(
        {
            name: (max(shaper.get_glyph_h_advance(number), 0), getattr(glyphs[name], "xMin", 0))
            for number, name in names.items()
        }
    )
    builder.setupHorizontalHeader(ascent=extents.ascender, descent=extents.descender)
    builder.setupNameTable(
        {"familyName": font.family, "styleName": font.style, "psName": font.postscript_name}
    )
    builder.setupOS2(usWeightClass=font.weight)
    builder.setupPost(keepGlyphNames=False)
    builder.save(file := io.BytesIO())
    return file.getvalue()


def _glyph(font: Font, number: int) -> object:
    import pathops
    from fontTools.pens.cu2quPen import Cu2QuPen
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    path, pen = pathops.Path(), TTGlyphPen(None)
    font.shaper.draw_glyph_with_pen(number, path.getPen())
    with suppress(pathops.PathOpsError):  # One odd glyph must not cost the whole font.
        path = pathops.simplify(path, clockwise=True)
    path.draw(Cu2QuPen(pen, CURVE_SLACK))
    return pen.glyph()
