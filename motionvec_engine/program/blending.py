"""Values between two others: numbers, and tuples and records of numbers."""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from functools import cache
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from motionvec_engine.program.geometry import Contour
from motionvec_engine.program.paint import Color

T = TypeVar("T")
_NUMBERS = int, float, np.integer, np.floating


def is_number(value: Any) -> bool:
    return isinstance(value, _NUMBERS) and not isinstance(value, bool)


def same_structure(a: Any, b: Any) -> bool:
    """Whether two values differ in their numbers alone."""
    if is_number(a):
        return is_number(b)
    if type(a) is not type(b):
        return False
    if isinstance(a, Contour):
        return a.closed == b.closed and len(a.points) == len(b.points)
    if isinstance(a, tuple):
        return len(a) == len(b) and all(map(same_structure, a, b))
    if names := _field_names(a.__class__):
        return all(same_structure(getattr(a, name), getattr(b, name)) for name in names)
    return bool(a == b)


def blend(a: T, b: T, progress: float) -> T:
    """`a` at a progress of 0 and `b` at 1. They must have the same structure."""
    return _blend(a, b, progress)


def numbers_of(value: Any) -> list[float]:
    """Every number in a value, in the order of its fields."""
    if is_number(value):
        return [value]
    if isinstance(value, Contour):
        return [*chain.from_iterable(value.points)]
    names = _field_names(value.__class__)
    parts = value if isinstance(value, tuple) else [getattr(value, name) for name in names]
    return [*chain.from_iterable(map(numbers_of, parts))]


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind)) if is_dataclass(kind) else ()


def _blend(a: Any, b: Any, progress: float) -> Any:
    if a is b:
        return a
    if is_number(a):
        return a + (b - a) * progress
    if isinstance(a, Contour):
        pairs = zip(a.points, b.points, strict=True)
        points = [(x + (u - x) * progress, y + (v - y) * progress) for (x, y), (u, v) in pairs]
        return Contour(tuple(points), a.closed)
    if isinstance(a, Color):
        red, green, blue = (min(max(round(v), 0), 255) for v in _blend(a.rgb, b.rgb, progress))
        return Color(red, green, blue, min(max(_blend(a.alpha, b.alpha, progress), 0.0), 1.0))
    if isinstance(a, tuple):
        return tuple([_blend(p, q, progress) for p, q in zip(a, b, strict=True)])
    if names := _field_names(a.__class__):
        return type(a)(**{n: _blend(getattr(a, n), getattr(b, n), progress) for n in names})
    return a
