"""Text layers, and the fonts that they name."""

from __future__ import annotations

import math

from ae_bridge.lottie.spelling import Json
from ae_bridge.plan.text import Words
from motionvec_engine.program import Color

_JUSTIFY = {"left": 0, "right": 1, "center": 2}


def font(words: Words) -> Json:
    """By name only: the page or the app must have it."""
    face = words.type
    family = face.family or face.font or "Arial"
    style = face.font.removeprefix(family).strip() or "Regular"
    if face.italic and "italic" not in style.lower():
        style += " Italic"
    names = {"fName": words.font, "fFamily": family, "fStyle": style}
    return names | {"fWeight": str(face.weight), "ascent": 75}


def text(words: Words) -> Json:
    face, line = words.type, words.stroke
    document = {
        "t": words.lines,
        "f": words.font,
        "s": round(face.size, 2),
        "j": _JUSTIFY[face.align],
        "tr": round(1000 * face.spacing),
        "lh": round(face.size * face.line_height, 2),
        "ls": 0,
        "fc": words.fill and _levels(words.fill),
    }
    if line and isinstance(line.color, Color):
        document |= {"sc": _levels(line.color), "sw": round(line.width, 2), "of": True}
    grouping = {"g": 1, "a": {"a": 0, "k": [0, 0]}}
    return {"d": {"k": [{"s": document, "t": 0}]}, "p": {}, "m": grouping, "a": []}


def _levels(color: Color) -> list[float]:
    return [math.ceil(level / 0.255 - 1e-6) / 1000 for level in color.rgb]
