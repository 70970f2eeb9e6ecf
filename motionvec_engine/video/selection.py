"""Reading the options that pick out part of a video, as numbers or as a person types them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction

from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.video.clock import MAX_RATE

Seconds = float | Fraction | str
Rate = float | Fraction | str
Crop = Sequence[int] | str
Box = tuple[int, int, int, int]
"""Left, top, width, height."""

_NUMBER = r"(?:\d{1,9}\.?\d{0,20}|\.\d{1,20})"


def as_seconds(value: Seconds, name: str) -> Fraction:
    """From `2.5`, `2.5s`, `1:02.5` or `1:00:02`."""
    text = value.strip().lower() if isinstance(value, str) else f"{float(value):.9f}"
    match = re.fullmatch(rf"(?:(?:(\d{{1,9}}):)?(\d{{1,9}}):)?({_NUMBER}) ?s?", text)
    if match is None:
        raise MotionVecError(
            f"The {name} {value!r} is not a time. Give seconds from the beginning, "
            "such as 2.5 or 1:02.5."
        )
    hours, minutes, seconds = (Fraction(part or 0) for part in match.groups())
    return hours * 3600 + minutes * 60 + seconds


def as_rate(value: Rate) -> Fraction:
    """From `30`, `30000/1001` or `29.97`, which means the same."""
    match = re.fullmatch(rf"({_NUMBER})(?:/([1-9]\d{{0,8}}))?", str(value).strip())
    rate = Fraction(match[1]) / int(match[2] or 1) if match else Fraction(0)
    if not Fraction(1, 1000) <= rate <= MAX_RATE:
        raise MotionVecError(
            f"The frame rate {value!r} is not a number above 0 and up to {MAX_RATE}. "
            "Give one such as 30, 29.97 or 30000/1001."
        )
    broadcast = Fraction(round(rate) * 1000, 1001)
    if round(rate) in (24, 30, 48, 60, 120) and abs(rate - broadcast) < 0.005:
        return broadcast
    return rate.limit_denominator(100_000)


def as_box(value: Crop, size: tuple[int, int]) -> Box:
    """From (left, top, width, height), `left,top,width,height` or `WIDTHxHEIGHT+LEFT+TOP`."""
    text = value.strip().lower() if isinstance(value, str) else ",".join(map(str, value))
    whole = r"(\d{1,9})(?:\.0)?"
    if match := re.fullmatch(r"\s*[, ]\s*".join([whole] * 4), text):
        left, top, width, height = map(int, match.groups())
    elif match := re.fullmatch(rf"{whole}[x×]{whole}\+{whole}\+{whole}", text):
        width, height, left, top = map(int, match.groups())
    else:
        raise MotionVecError(
            f"The crop {value!r} is not a box. Give LEFT,TOP,WIDTH,HEIGHT in whole pixels, "
            "such as 0,40,640,360."
        )
    if min(width, height) < 1 or left + width > size[0] or top + height > size[1]:
        raise MotionVecError(
            f"The crop of {width}×{height} at {left},{top} does not fit in the "
            f"{size[0]}×{size[1]} picture. Give LEFT,TOP,WIDTH,HEIGHT inside it."
        )
    return left, top, width, height
