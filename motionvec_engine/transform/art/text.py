"""Words as vector outlines, which need no font wherever the program is played."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Literal

import numpy as np

from motionvec_engine.program import Color, Contour, Drawing, MotionVecError, Outline, Shape
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.program.files import PathLike
from motionvec_engine.queries.perception import ColorLike, as_color
from motionvec_engine.transform.art.fonts import EM, font_for
from motionvec_engine.transform.art.lettering import trace_letters

if TYPE_CHECKING:
    from PIL.ImageFont import FreeTypeFont

LINE_HEIGHT = 1.2  # ems
MOST_CHARACTERS = 5000
_ALIGNS = {"left": 0.0, "center": 0.5, "right": 1.0}


@dataclass(frozen=True)
class Text:
    """Words to use as an appearance. A newline starts another line."""

    text: str
    font: PathLike | None = None
    """A font's file, or the name of an installed one, such as `"Georgia Bold"`."""
    color: ColorLike | None = None
    """By default, that of the object which it replaces."""
    size: float = 48.0
    """The em, in pixels, when the text is not fitted to an object."""
    align: Literal["left", "center", "right"] = "center"


def draw_text(text: Text, default_color: Color) -> Drawing:
    words = unicodedata.normalize("NFC", str(text.text)).replace("\t", " ")
    if not words.strip():
        raise MotionVecError("The text is empty. Give some words, or delete the object.")
    if len(words) > MOST_CHARACTERS:
        raise MotionVecError(f"The text is past the limit of {MOST_CHARACTERS:,} characters.")
    if text.align not in _ALIGNS:
        raise unknown_choice("alignment", text.align, _ALIGNS)
    font, contours = font_for(words, text.font), []
    for row, line in enumerate(words.splitlines()):
        left = -font.getlength(line) * _ALIGNS[text.align]
        for piece, advance in _pieces(font, line):
            for points in _outlines(font, piece):
                moved = (
                    (points + np.array([left + advance, row * LINE_HEIGHT * EM])) * text.size / EM
                )
                contours.append(Contour(tuple(map(tuple, moved.tolist()))))
    color = default_color if text.color is None else as_color(text.color)
    # Letters may overlap, so the fill goes by winding.
    return Drawing((Shape(Outline(tuple(contours), even_odd=False), color),))


def _pieces(font: FreeTypeFont, line: str) -> list[tuple[str, float]]:
    """Parts to trace, each with where it starts. Single letters are traced once and reused."""
    if all(map(_stands_alone, line)):
        features = ["-liga", "-clig"] if font.layout_engine else None
        ends = [font.getlength(line[: i + 1], features=features) for i in range(len(line))]
        return [(c, end - font.getlength(c)) for c, end in zip(line, ends, strict=True)]
    if not font.layout_engine and any(unicodedata.bidirectional(c) in ("R", "AL") for c in line):
        raise MotionVecError(
            f"{line!r} runs from right to left, which needs FriBiDi. Install that library."
        )
    return [(line, 0.0)]


def _stands_alone(character: str) -> bool:
    """Latin, Greek, Cyrillic, signs and CJK keep their shape and order beside any neighbour."""
    code = ord(character)
    simple = code < 0x530 or 0x1E00 <= code < 0xA000 or 0xAC00 <= code < 0xD7A4
    return simple and unicodedata.category(character) not in ("Mn", "Mc", "Me", "Cf")


@lru_cache(maxsize=4096)
def _outlines(font: FreeTypeFont, piece: str) -> list[Floats]:
    """Bézier chains about the piece's start on the baseline."""
    from PIL import Image, ImageDraw

    left, top, right, bottom = map(int, font.getbbox(piece, anchor="ls"))
    image = Image.new("L", (right - left + 4, bottom - top + 4))
    ImageDraw.Draw(image).text((2 - left, 2 - top), piece, fill=255, font=font, anchor="ls")
    return [chain + np.array([left - 2, top - 2]) for chain in trace_letters(np.asarray(image))]
