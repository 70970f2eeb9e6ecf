"""What a group of letters knows about the words that it spells.

Text space has its origin where the first baseline meets the alignment's edge or middle, with x
along the baseline and y down. Each letter carries its own place in it, so neither record goes stale
when letters are moved, retimed, copied or deleted.
"""

from __future__ import annotations

import json
import math
from dataclasses import MISSING, astuple, dataclass, fields
from typing import Literal, get_args

from motionvec_engine.program.affine import Affine
from motionvec_engine.program.errors import MotionVecError

Align = Literal["left", "center", "right"]
ALIGNS: dict[Align, float] = dict(zip(get_args(Align), (0.0, 0.5, 1.0), strict=True))
"""The share of a line's width that lies before the origin."""


@dataclass(frozen=True)
class Lettering:
    """The words of a group, and the type that they are set in. A newline starts another line."""

    text: str
    size: float
    """The em, in text space."""
    font: str = ""
    """The family and the style, as `font=` takes them: "Montserrat Bold"."""
    family: str = ""
    postscript_name: str = ""
    weight: int = 400
    italic: bool = False
    match: float = 1.0
    """How much of their area the letters share with the font's, from 0 to 1."""
    align: Align = "center"
    spacing: float = 0.0
    """Ems added between letters, which designers call tracking."""
    line_height: float = 1.2
    """Ems from one baseline to the next."""

    def encode(self) -> str:
        """As JSON without the defaults, for a file or a host to keep."""
        values = ((each, getattr(self, each.name)) for each in fields(self))
        given = {each.name: value for each, value in values if value != each.default}
        return json.dumps(given, separators=(",", ":"))

    @classmethod
    def decode(cls, encoded: str) -> Lettering:
        """Fields that a later version adds are passed over."""
        kinds = {"str": str, "Align": str, "float": int | float, "int": int, "bool": bool}
        try:
            given = json.loads(encoded)
            values = {each.name: given.get(each.name, each.default) for each in fields(cls)}
            typed = all(isinstance(values[f.name], kinds[str(f.type)]) for f in fields(cls))  # type: ignore[arg-type]
            numbers = (v for v in values.values() if isinstance(v, int | float))
            if typed and all(map(math.isfinite, numbers)) and MISSING not in values.values():
                lettering = cls(**values)
                if lettering.size > 0 and lettering.align in ALIGNS:
                    return lettering
        except (ValueError, AttributeError, OverflowError, RecursionError):
            pass
        raise _damaged(encoded)


@dataclass(frozen=True)
class Letter:
    """An object's part in its group's text: the characters `start` up to `end`.

    A dot or an accent that is an object of its own has the same characters as its stem.
    """

    start: int
    end: int
    place: Affine
    """From the object's own coordinates to text space, when the letters stand in line."""

    def encode(self) -> str:
        return " ".join(
            f"{round(n, 7) + 0:.7g}" for n in (self.start, self.end, *astuple(self.place))
        )

    @classmethod
    def decode(cls, encoded: str) -> Letter:
        try:
            start, end, a, b, c, d, e, f = numbers = [*map(float, encoded.split())]
            if all(map(math.isfinite, numbers)) and 0 <= start < end and a * d != b * c:
                return cls(int(start), int(end), Affine(a, b, c, d, e, f))
        except ValueError:
            pass
        raise _damaged(encoded)


def _damaged(encoded: str) -> MotionVecError:
    return MotionVecError(
        f"The record of a text is damaged: {encoded[:80]!r}. Remove it; the letters will stay."
    )
