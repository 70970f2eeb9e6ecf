"""The fonts in one file."""

from __future__ import annotations

import io
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.limits import check_file_size

_WEB_FONTS = b"wOFF", b"wOF2"
_OUTLINE_TABLES = {"glyf", "CFF ", "CFF2", "CBDT", "sbix"}
_FAMILY, _STYLE, _POSTSCRIPT, _TYPOGRAPHIC_FAMILY, _TYPOGRAPHIC_STYLE = 1, 2, 6, 16, 17
_PLAIN_STYLES = "Regular", "Book", "Roman", "Normal"


@dataclass(frozen=True)
class Font:
    """One style of a family: a face in a file, or a named instance of a variable one."""

    path: Path
    index: int
    coordinates: tuple[float, ...]
    family: str
    style: str
    postscript_name: str
    weight: int
    width: float
    italic: bool
    is_color: bool
    stamp: int
    """When its file was written, so that nothing cached outlives a change to it."""

    def __hash__(self) -> int:
        return hash(self.postscript_name)

    @property
    def name(self) -> str:
        return self.family if self.style == "Regular" else f"{self.family} {self.style}"

    @property
    def record(self) -> dict[str, Any]:
        """What a `Lettering` keeps of it."""
        kept = "family", "postscript_name", "weight", "italic"
        return {"font": self.name, **{name: getattr(self, name) for name in kept}}

    @property
    def shaper(self) -> Any:
        """HarfBuzz's font, which works in `units` to the em."""
        return _shaper(self.path, self.stamp, self.index, self.coordinates)

    @property
    def units(self) -> int:
        return int(self.shaper.face.upem)

    def has(self, characters: str) -> bool:
        shaper = self.shaper
        return all(shaper.get_nominal_glyph(ord(character)) for character in characters)

    def distance(self, weight: int = 400, italic: bool = False, width: float = 100) -> float:
        """How unlike a wanted style it is. As in CSS, width counts most and weight least."""
        unusual = self.style not in _PLAIN_STYLES
        unlike = 100 * abs(self.width - width) + 1000 * (self.italic != italic)
        return unlike + abs(self.weight - weight) + unusual / 2


def harfbuzz() -> Any:
    try:
        import uharfbuzz
    except ImportError:
        raise MotionVecError(
            "Text needs the package uharfbuzz, which this Python lacks. Install it with pip."
        ) from None
    return uharfbuzz


def read_fonts(path: Path) -> list[Font]:
    """Every style in a file; none if it is no scalable font."""
    hb, fonts = harfbuzz(), []
    try:
        stamp = path.stat().st_mtime_ns
        blob = _blob(path, stamp)
    except OSError as error:
        raise MotionVecError(f"Cannot read the font {path}: {error.strerror}.") from error
    for index in range(hb.Face(blob).count):
        face = hb.Face(blob, index)
        if not (face.glyph_count and _OUTLINE_TABLES & set(face.table_tags)):
            continue
        family = face.get_name(_TYPOGRAPHIC_FAMILY) or face.get_name(_FAMILY) or path.stem
        is_color = face.has_color_png or face.has_color_layers or face.has_color_paint
        styles = [
            (tuple(i.design_coords), face.get_name(i.subfamily_name_id), i.postscript_name_id)
            for i in face.named_instances
        ] or [((), face.get_name(_TYPOGRAPHIC_STYLE) or face.get_name(_STYLE), _POSTSCRIPT)]
        shaper = hb.Font(face)
        for coordinates, given, postscript_id in styles:
            if coordinates:
                shaper.set_var_coords_design([*coordinates])
            style, value = given or "Regular", shaper.get_style_value
            postscript = face.get_name(postscript_id) or f"{family}-{style}".replace(" ", "")
            italic = bool(value(hb.StyleTag.ITALIC) or value(hb.StyleTag.SLANT_ANGLE))
            look = round(value(hb.StyleTag.WEIGHT)), value(hb.StyleTag.WIDTH), italic, is_color
            fonts.append(Font(path, index, coordinates, family, style, postscript, *look, stamp))
    return fonts


@lru_cache(maxsize=512)
def _shaper(path: Path, stamp: int, index: int, coordinates: tuple[float, ...]) -> Any:
    shaper = harfbuzz().Font(_face(path, stamp, index))
    if coordinates:
        shaper.set_var_coords_design([*coordinates])
    return shaper


@lru_cache(maxsize=64)
def _face(path: Path, stamp: int, index: int) -> Any:
    return harfbuzz().Face(_blob(path, stamp), index)


@lru_cache(maxsize=4)
def _blob(path: Path, _stamp: int) -> Any:
    """Mapped, not read: a machine may have gigabytes of fonts, and only their names are needed."""
    hb = harfbuzz()
    with path.open("rb") as file:
        start = file.read(4)
    if start in _WEB_FONTS:
        return hb.Blob(_unpacked(path))
    try:
        return hb.Blob.from_file_path(path)
    except (hb.HarfBuzzError, UnicodeError):
        check_file_size(path.stat().st_size)
        return hb.Blob(path.read_bytes())


def _unpacked(path: Path) -> bytes:
    check_file_size(path.stat().st_size)
    plain = io.BytesIO()
    try:
        from fontTools.ttLib import TTFont

        with TTFont(path, recalcBBoxes=False) as font:
            font.flavor = None
            font.save(plain)
    except ImportError:
        raise MotionVecError(
            f"The web font {path} needs the packages fonttools and brotli. Give a .ttf or .otf."
        ) from None
    except Exception:  # A damaged file fails in any of fontTools' parsers, each in its own way.
        return b""
    return plain.getvalue()
