"""The JSON objects of a file, read with every type checked."""

from __future__ import annotations

import math
import re
from typing import Any

from motionvec_engine.lottie.limits import MAX_NUMBER
from motionvec_engine.program import MotionVecError

_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_DIGITS = re.compile(r"-?\d{1,12}(\.\d+)?")
_LONGEST_NAME = 200


def damaged(what: str) -> MotionVecError:
    return MotionVecError(f"The Lottie file is damaged: {what}. Export it again.")


def printable(text: str) -> str:
    """Short, and with nothing that an XML file or a terminal cannot hold."""
    return _UNPRINTABLE.sub(" ", text[:_LONGEST_NAME]).strip()


def as_number(value: Any, what: str) -> float:
    """Players take a list of one number for that number, and its digits too."""
    if type(value) is list and value:
        value = value[0]
    if type(value) is str and _DIGITS.fullmatch(value):
        return float(value)
    if type(value) not in (int, float, bool) or not abs(value) <= MAX_NUMBER:
        raise damaged(f"{what} is {printable(repr(value))[:40]}, where a number belongs")
    return float(value)


class Record:
    """A field that is null counts as missing. Some exporters confuse `[]` with `{}`."""

    __slots__ = ("fields",)

    def __init__(self, fields: Any, what: str = "an entry") -> None:
        if not isinstance(fields, dict):
            raise damaged(f"{what} is not a JSON object")
        self.fields: dict[str, Any] = fields

    def __contains__(self, key: str) -> bool:
        return self.fields.get(key) is not None

    def get(self, key: str) -> Any:
        return self.fields.get(key)

    def flag(self, key: str) -> bool:
        return bool(self.fields.get(key))

    def number(self, key: str, default: float | None = None) -> float:
        value = self.fields.get(key)
        if value is None and default is not None:
            return default
        if value is None:
            raise damaged(f'"{key}" is missing')
        return as_number(value, f'"{key}"')

    def code(self, key: str, default: int = 0) -> int:
        """One of the format's numbered choices. Old files have words for some, which mean none."""
        value = self.fields.get(key)
        is_word = isinstance(value, str) and not _DIGITS.fullmatch(value)
        return default if is_word else int(self.number(key, default))

    def bound(self, key: str, default: float) -> float:
        """An in or out point, for which the largest number there is may stand for never."""
        value = self.fields.get(key)
        if isinstance(value, int | float) and abs(value) > MAX_NUMBER:
            return math.inf if value > 0 else -math.inf
        return self.number(key, default)

    def label(self, key: str) -> float | str:
        """What a layer is referred to by: a number, or in some exporters' files a word."""
        try:
            return self.number(key)
        except MotionVecError:
            return self.text(key)

    def numbers(self, key: str) -> list[float]:
        return [as_number(value, f'"{key}"') for value in self.items(key)]

    def text(self, key: str) -> str:
        value = self.fields.get(key)
        return str(value) if type(value) in (str, int, float) else ""

    @property
    def name(self) -> str:
        return printable(self.text("nm"))

    def items(self, key: str) -> list[Any]:
        """Players take a number for an empty list."""
        value = self.fields.get(key)
        if isinstance(value, int | float):
            return []
        if value and not isinstance(value, list):
            raise damaged(f'"{key}" is not a list')
        return value or []

    def record(self, key: str) -> Record:
        return Record(self.fields.get(key) or {}, f'"{key}"')

    def records(self, key: str) -> list[Record]:
        return [
            Record(item, f'an entry of "{key}"') for item in self.items(key) if item is not None
        ]
