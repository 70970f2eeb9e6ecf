"""Numbers as short text, and back."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.errors import MotionVecError

# Atomic, so that a long run of digits with a fault at its end is not tried at every split.
NUMBER = r"(?>[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
# Browsers hold coordinates in 32 bits, so a greater number is a mistake and never a position.
LARGEST = 1e12

_NUMBER = re.compile(NUMBER)
_NOT_NUMERIC = re.compile(r"[^-+0-9.eE,\s]")


def rounded(values: ArrayLike, digits: int | Floats) -> Floats:
    """The nearest decimals with `digits` after the point, and no negative zero."""
    numbers = np.asarray(values, float)
    check_range(numbers)
    unit = 10.0**digits
    return np.rint(numbers * unit) / unit + 0.0


def round_number(
    value: float, digits: int, low: float = -math.inf, high: float = math.inf
) -> float:
    """`rounded` for one number, kept between two bounds."""
    if not abs(value) <= LARGEST:
        check_range(np.array([value]))
    unit = 10.0**digits
    return float(min(max(round(float(value) * unit) / unit, low), high)) + 0.0


def check_range(numbers: Floats) -> None:
    if numbers.size and not np.abs(numbers).max() <= LARGEST:
        raise MotionVecError(f"A number is not finite, or is past the limit of {LARGEST:g}.")


def spell(value: float) -> str:
    """The shortest text that reads back as `value`."""
    text = repr(float(value) + 0.0).removesuffix(".0")
    return text.replace("0.", ".", 1) if text.startswith(("0.", "-0.")) else text


def spell_rows(rows: Floats) -> list[str]:
    """`spell` for a whole table at once: one string a row, with spaces between the numbers."""
    pattern = " %r" * rows.shape[1] + " ;"
    text = pattern * len(rows) % tuple(rows.ravel().tolist())
    text = text.replace(".0 ", " ").replace(" 0.", " .").replace(" -0.", " -.")
    return text[1:-2].split(" ; ")


def parse_numbers(text: str) -> Floats:
    """A list with spaces, commas or only signs between its numbers."""
    try:
        if _NOT_NUMERIC.search(text):
            raise ValueError
        numbers = np.array(text.replace(",", " ").split(), float)
    except ValueError:
        if _NUMBER.sub("", text).replace(",", "").strip():
            raise MotionVecError(f"{excerpt(text)} is not a list of numbers.") from None
        numbers = np.array(_NUMBER.findall(text), float)
    check_range(numbers)
    return numbers


def parse_number(text: str) -> float:
    if not _NUMBER.fullmatch(text.strip()):
        raise MotionVecError(f"{excerpt(text)} is not a number.")
    number = float(text)
    if abs(number) > LARGEST:
        raise MotionVecError(f"{excerpt(text)} is past the limit of {LARGEST:g}.")
    return number


def excerpt(text: str) -> str:
    """Enough of a value to find it by, for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
