"""What users assign to a program or a node: understood where its meaning is plain, or refused."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from motionvec_engine.program.affine import Channels, Point
from motionvec_engine.program.appearance import Bitmap, Drawing
from motionvec_engine.program.compositing import BLEND_MODES, MATTE_MODES, Blur, Mask, Shadow
from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.looks import Looks
from motionvec_engine.program.motion_path import MotionPath
from motionvec_engine.program.paint import Color
from motionvec_engine.program.steps import Steps
from motionvec_engine.program.track import Track


def understood(name: str, value: Any) -> Any:
    """`value`, as the attribute `name` holds it."""
    if name not in _ATTRIBUTES:
        return value
    read, wanted = _ATTRIBUTES[name]
    with suppress(TypeError, ValueError, OverflowError, ZeroDivisionError):
        return read(value)
    raise MotionVecError(
        f"The {name.replace('_', ' ')} must be {wanted}, not {reprlib.repr(value)}."
    )


def _only(value: Any, fits: object) -> Any:
    if not fits:
        raise ValueError
    return value


def _number(value: Any) -> float:
    return float(_only(value, isinstance(value, Real) and math.isfinite(value)))


def _count(value: Any) -> int:
    whole = round(_number(value))
    return int(_only(whole, whole >= 1 and abs(whole - value) < 1e-6))


def _size(value: Any) -> tuple[int, int]:
    """Part of a pixel is a whole one, as when a file is read."""
    width, height = (_count(math.ceil(_number(side) - 1e-3)) for side in value)
    return width, height


def _rate(value: Any) -> Fraction:
    rate = Fraction(value if isinstance(value, Fraction | str) else _number(value))
    return _only(rate := rate.limit_denominator(100_000), rate > 0)


def _point(value: Any) -> Point:
    x, y = value
    return _number(x), _number(y)


def _background(value: Any) -> Any:
    if value is None or isinstance(value, Color | Bitmap | Drawing):
        return value
    if isinstance(value, str):
        return None if value.strip().lower() in ("none", "transparent") else Color.parse(value)
    red, green, blue = (round(_only(level, 0 <= _number(level) <= 255)) for level in value)
    return Color(red, green, blue)


def _track(value: Any) -> Track:
    if isinstance(value, Track):
        return _only(value, value.is_scalar)
    return Track.constant(_number(value))


def _switch(value: Any) -> bool:
    return bool(_only(value, isinstance(value, bool | np.bool_ | int)))


def _steps(read: Callable[[Any], Any]) -> Callable[[Any], Steps]:
    return lambda value: value if isinstance(value, Steps) else Steps.constant(read(value))


def _looks(value: Any) -> Looks:
    if isinstance(value, Looks):
        return value
    return Looks.constant(_only(value, isinstance(value, Bitmap | Drawing)))


def _markers(value: Any) -> list[Any]:
    return [_only(marker, hasattr(marker, "duration")) for marker in value]


def _one(kind: Any) -> Callable[[Any], Any]:
    return lambda value: _only(value, isinstance(value, kind))


def _several(kind: Any) -> Callable[[Any], tuple[Any, ...]]:
    return lambda values: tuple(map(_one(kind), values))


def _choice(choices: tuple[str, ...]) -> tuple[Callable[[Any], str], str]:
    return lambda value: _only(value, _one(str)(value) in choices), f"one of {', '.join(choices)}"


_BACKGROUND = _background, "a colour, an appearance or None (mv.change_background takes a file)"
_ATTRIBUTES: dict[str, tuple[Callable[[Any], Any], str]] = {
    "size": (_size, "a positive width and height in pixels"),
    "frame_rate": (_rate, "a positive number"),
    "frame_count": (_count, "a positive whole number"),
    "background": _BACKGROUND,
    "ground": _BACKGROUND,
    "loops": (_switch, "True or False"),
    "shutter": (lambda value: _only(_number(value), value >= 0), "a share of a frame, from 0"),
    **dict.fromkeys(("id", "name", "source", "role"), (_one(str), "text")),
    **dict.fromkeys((*Channels._fields, "opacity"), (_track, "a number, or a Track of numbers")),
    "anchor": (_point, "a pair of numbers"),
    "motion_path": (_one(MotionPath | None), "a MotionPath or None"),
    "visible": (_steps(_switch), "True, False or Steps"),
    "depth": (_steps(_number), "a number or Steps"),
    "appearance": (_looks, "Looks, a Drawing or a Bitmap (mv.change_appearance takes other art)"),
    "masks": (_several(Mask), "a list of Mask"),
    "filters": (_several(Blur | Shadow), "a list of Blur and Shadow"),
    "markers": (_markers, "a list of Marker(name, frame, duration)"),
    "matte_mode": _choice(MATTE_MODES),
    "blend_mode": _choice(BLEND_MODES),
}
