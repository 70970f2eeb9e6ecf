"""Colours as a person sees and names them."""

from __future__ import annotations

import colorsys
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.paint import Color, ColorLike

# Björn Ottosson's Oklab, in which distance follows perceived difference. Black to white is 1.
_TO_CONES = np.array([
    [0.4122214708, 0.5363325363, 0.0514459929],
    [0.2119034982, 0.6806995451, 0.1073969566],
    [0.0883024619, 0.2817188376, 0.6299787005],
])  # fmt: skip
_TO_LAB = np.array([
    [0.2104542553, 0.7936177850, -0.0040720468],
    [1.9779984951, -2.4285922050, 0.4505937099],
    [0.0259040371, 0.7827717662, -0.8086757660],
])  # fmt: skip

GRAY_CHROMA = 0.035  # Oklab chroma under which no hue is seen
SAME = 0.05  # Oklab distance within which two colours pass for one
SIMILAR = 0.2  # Oklab distance within which a colour of the same name can be the one meant
# Where each name ends on the HSV colour wheel, in degrees.
_HUES = {"red": 15, "orange": 41, "yellow": 70, "green": 165, "teal": 192, "blue": 256,
         "purple": 305, "pink": 345}  # fmt: skip
_BASIC_NAMES = {*_HUES, "brown", "black", "gray", "white"}
_SYNONYMS = {"grey": "gray", "violet": "purple", "cyan": "teal"}


def oklab(rgb: ArrayLike) -> Floats:
    """From sRGB levels, on the last axis."""
    level = np.asarray(rgb, float) / 255
    linear = np.where(level <= 0.04045, level / 12.92, ((level + 0.055) / 1.055) ** 2.4)
    return np.cbrt(linear @ _TO_CONES.T) @ _TO_LAB.T


def as_color(color: ColorLike) -> Color:
    """Also takes what people type: `dark blue`, and hex without its `#`."""
    if isinstance(color, Color):
        return color
    if isinstance(color, str):
        text = color.strip()
        if re.fullmatch(r"[0-9a-fA-F]{6}", text):
            return Color.parse(f"#{text}")
        try:
            return Color.parse(re.sub(r"(?<=[a-zA-Z])[ _-](?=[a-zA-Z])", "", text))
        except MotionVecError:
            return Color.parse(text)
    try:
        red, green, blue = (round(level) for level in color)
        if min(red, green, blue) >= 0 and max(red, green, blue) <= 255:
            return Color(red, green, blue)
    except (TypeError, ValueError, OverflowError):
        pass
    raise MotionVecError(f"{color!r} is not a colour. Use a CSS name, hex, or three levels to 255.")


def color_name(color: Color, hue_shift: float = 0.0, gray_chroma: float = GRAY_CHROMA) -> str:
    """The everyday name: one of twelve."""
    lightness, a, b = oklab(color.rgb)
    if np.hypot(a, b) < gray_chroma:
        return "black" if lightness < 0.33 else "white" if lightness > 0.92 else "gray"
    hue, saturation, value = colorsys.rgb_to_hsv(*(level / 255 for level in color.rgb))
    degrees = (hue * 360 + hue_shift) % 360
    name = next((name for name, end in _HUES.items() if degrees < end), "red")
    if (name == "orange" and value < 0.7) or (name == "yellow" and value < 0.55):
        return "brown"
    if name == "red" and saturation < 0.45 and value > 0.8:
        return "pink"
    if name == "pink" and value < 0.6:
        return "purple" if degrees < 335 else "red"
    return name


def matching(wanted: ColorLike, colors: Sequence[Color]) -> list[bool]:
    """Which of `colors` a person would point at on hearing `wanted`.

    An everyday name takes every shade of it, and a borderline shade only when nothing is a clear
    case. Any other colour takes the nearest one, with those that pass for it.
    """
    word = wanted.strip().lower() if isinstance(wanted, str) else ""
    word = _SYNONYMS.get(word, word)
    if word in _BASIC_NAMES:
        clear = [color_name(color) == word for color in colors]
        return clear if any(clear) else [word in _borderline_names(color) for color in colors]
    target = as_color(wanted)
    if not colors:
        return []
    distance = np.linalg.norm(oklab([c.rgb for c in colors]) - oklab(target.rgb), axis=1)
    name = color_name(target)
    akin = np.array([name in _borderline_names(color) for color in colors])
    near = (distance < SAME) | (akin & (distance < SIMILAR))
    return (near & (distance < distance[near].min(initial=1) + SAME)).tolist()


def _borderline_names(color: Color) -> set[str]:
    return {
        *(color_name(color, hue_shift=degrees) for degrees in (-8, 0, 8)),
        *(color_name(color, gray_chroma=GRAY_CHROMA * factor) for factor in (0.6, 1.8)),
    }
