"""The parameters of effects and scripts, and their values as people type them."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.queries.perception import as_color
from motionvec_engine.transform.files import loose_key

Kind = Literal["int", "float", "bool", "text", "choice", "color", "file", "any"]
_TRUE = {"true", "yes", "y", "on", "1", "x", "wahr", "vrai", "verdadero", "ja", "oui", "sí", "si"}
_FALSE = {"false", "no", "n", "off", "0", "falsch", "faux", "falso", "nein", "non"}


@dataclass(frozen=True)
class Parameter:
    """Enough to build a control from. Text, colours and files are strings; "" is not set."""

    name: str
    kind: Kind
    default: Any = None
    doc: str = ""
    required: bool = False
    choices: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None

    def convert(self, value: Any) -> Any:
        """The checked value. Text, as from a command line or a table, is parsed."""
        if self.kind == "any":
            return _guess(value) if isinstance(value, str) else value
        if self.kind in ("int", "float"):
            return self._number(value)
        if self.kind == "bool":
            word = str(value).strip().lower()
            if word not in _TRUE | _FALSE:
                raise MotionVecError(f"{self.name} must be yes or no, not {value!r}.")
            return word in _TRUE
        if self.kind == "choice":
            for choice in self.choices:
                if loose_key(choice) == loose_key(str(value)):
                    return choice
            raise unknown_choice(self.name, value, self.choices)
        if self.kind == "color" and value != "":
            color = as_color(value)
            return color.hex + (f"{round(color.alpha * 255):02x}" if color.alpha < 1 else "")
        return os.fspath(value) if isinstance(value, os.PathLike) else str(value)

    def _number(self, value: Any) -> float:
        try:
            number = _parse_number(value, self.name) if isinstance(value, str) else float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number) or (self.kind == "int" and number != int(number)):
            noun = "a whole number" if self.kind == "int" else "a number"
            raise MotionVecError(f"{self.name} must be {noun}, not {value!r}.")
        if self.minimum is not None and number < self.minimum:
            raise MotionVecError(f"{self.name} must be at least {self.minimum:g}, not {value}.")
        if self.maximum is not None and number > self.maximum:
            raise MotionVecError(f"{self.name} must be at most {self.maximum:g}, not {value}.")
        # Where the default is a whole number, a whole value stays one: it may count something.
        whole = self.kind == "int" or (isinstance(self.default, int) and number == int(number))
        return int(number) if whole else number


def find(name: str, parameters: Iterable[Parameter]) -> Parameter | None:
    """The parameter that `name` spells, in any letter case."""
    alike = [each for each in parameters if loose_key(each.name) == loose_key(name)]
    return next((each for each in alike if each.name == name), alike[0] if alike else None)


def bind(
    given: Mapping[str, Any],
    parameters: list[Parameter],
    owner: str,
    takes_any: bool = False,
    later: Collection[str] = (),
) -> dict[str, Any]:
    """Checked keyword arguments. `later` names required ones that will come from elsewhere."""
    bound = {}
    for name, value in given.items():
        parameter = find(name, parameters)
        if parameter is None and not takes_any:
            if not parameters:
                raise MotionVecError(f"{owner} takes no parameters, so it cannot take {name!r}.")
            raise unknown_choice(f"parameter of {owner}", name, [each.name for each in parameters])
        parameter = parameter or Parameter(name, "any")
        bound[parameter.name] = parameter.convert(value)
    for parameter in parameters:
        if (
            parameter.required
            and parameter.name not in later
            and bound.get(parameter.name, "") == ""
        ):
            raise MotionVecError(f"{owner} needs a value for {parameter.name}.")
    return bound


def _parse_number(text: str, name: str) -> float:
    """As spreadsheets write them too: `1,5`, `150%`, a typeset minus."""
    text = text.strip().replace("−", "-")
    if text.endswith("%"):
        return _parse_number(text[:-1], name) / 100
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise MotionVecError(
            f"{name} is {text}, which could mean {text.replace(',', '')} or "
            f"{text.replace(',', '.')}. Write one of those."
        )
    return float(text.replace(",", ".").replace("_", "?"))


def _guess(text: str) -> Any:
    """A number or a truth value only where nothing is lost: `007` and `1.50` stay text."""
    for kind in int, float:
        try:
            if str(kind(text)) == text and math.isfinite(kind(text)):
                return kind(text)
        except (ValueError, OverflowError):
            pass
    return {"true": True, "false": False}.get(text.lower(), text)
