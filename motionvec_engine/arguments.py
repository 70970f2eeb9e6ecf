"""Telling a user which argument of a public function was of the wrong kind."""

from __future__ import annotations

import inspect
import math
import reprlib
from collections.abc import Callable, Mapping
from functools import wraps
from numbers import Real
from types import UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin

import numpy as np

from motionvec_engine.process.faults import known_cause
from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.files import PathLike

Function = TypeVar("Function", bound=Callable[..., Any])
_SYMPTOMS = TypeError, ValueError, AttributeError, LookupError, ArithmeticError
_WORDS = {
    "float": "a number", "int": "a whole number", "str": "text", "bool": "True or False",
    "Point": "a pair of numbers", "PathLike": "the name of a file", "Program": "a program",
    "Mover": "an object or a group", "Targets": "objects or groups", "ColorLike": "a colour",
    "Frames": "a frame, a (first, last) pair or None",
}  # fmt: skip


def explained(function: Function) -> Function:
    """If a call fails and an argument defies its annotation, that is the error. Else it stands."""

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except OSError as error:  # Such as a full temporary folder.
            if (cause := known_cause(error)) is None:
                raise
            raise MotionVecError(cause) from error
        except _SYMPTOMS as error:
            if (complaint := _complaint(function, arguments, keywords)) is None:
                raise
            raise MotionVecError(complaint) from error

    call.__module__ = "motionvec_engine"  # Where pickle finds it.
    return cast(Function, call)


def _complaint(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> str | None:
    signature = inspect.signature(function)
    try:
        given = signature.bind(*arguments, **keywords).arguments
    except TypeError:  # Python's own message says what is missing or unknown.
        return None
    for name, value in given.items():
        parameter = signature.parameters[name]
        kind = parameter.annotation
        try:
            kind = (
                eval(kind, inspect.unwrap(function).__globals__) if isinstance(kind, str) else kind
            )
        except NameError:  # It is imported only for the type checker.
            continue
        for each in value if parameter.kind is parameter.VAR_POSITIONAL else [value]:
            if not _fits(each, kind):
                names = str("PathLike" if kind == PathLike else parameter.annotation).split(" | ")
                wanted = " or ".join(_WORDS.get(k, k) for k in names)
                return (
                    f"In {function.__name__}(), {name} must be {wanted}, not {reprlib.repr(each)}."
                )
    return None


def _fits(value: Any, kind: Any) -> bool:
    """Leniently: a list or an array will do for a tuple."""
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        return any(_fits(value, part) for part in parts)
    if origin is Literal:
        return isinstance(value, str) and value in parts
    if kind in (int, float):
        return isinstance(value, Real) and math.isfinite(value) and (kind is float or not value % 1)
    if origin is tuple and parts and ... not in parts:
        listed = isinstance(value, tuple | list) or np.ndim(value) > 0
        return listed and len(value) == len(parts) and all(map(_fits, value, parts))
    if kind in (Any, inspect.Parameter.empty) or not isinstance(origin, type):
        return True
    if not isinstance(value, origin):
        return False
    if isinstance(value, Mapping) and len(parts) == 2:
        return all(_fits(key, parts[0]) and _fits(item, parts[1]) for key, item in value.items())
    if not parts or not isinstance(value, tuple | list | set | dict | str | bytes | np.ndarray):
        return True
    return not isinstance(value, str) and all(_fits(item, parts[0]) for item in value)
