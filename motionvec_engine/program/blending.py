"""Values between two others: numbers, and tuples and records of numbers."""

from __future__ import annotations

from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from motionvec_engine.program.paint import Color

T = TypeVar("T")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def same_structure(a: Any, b: Any) -> bool:
    """Whether two values differ in their numbers alone."""
    if is_number(a):
        return is_number(b)
    if type(a) is not type(b):
        return False
    if isinstance(a, tuple):
        return len(a) == len(b) and all(map(same_structure, a, b))
    if is_dataclass(a):
        return all(same_structure(getattr(a, f.name), getattr(b, f.name)) for f in fields(a))
    return bool(a == b)


def blend(a: T, b: T, progress: float) -> T:
    """`a` at a progress of 0 and `b` at 1. They must have the same structure."""
    return _blend(a, b, progress)


def numbers_of(value: Any) -> list[float]:
    """Every number in a value, in the order of its fields."""
    if is_number(value):
        return [value]
    if isinstance(value, tuple):
        return [number for part in value for number in numbers_of(part)]
    if is_dataclass(value):
        return [number for f in fields(value) for number in numbers_of(getattr(value, f.name))]
    return []


def _blend(a: Any, b: Any, progress: float) -> Any:
    if isinstance(a, Color):
        red, green, blue = (min(max(round(v), 0), 255) for v in _blend(a.rgb, b.rgb, progress))
        return Color(red, green, blue, min(max(_blend(a.alpha, b.alpha, progress), 0), 1))
    if is_number(a):
        return a + (b - a) * progress
    if isinstance(a, tuple):
        return tuple(_blend(p, q, progress) for p, q in zip(a, b, strict=True))
    if is_dataclass(a) and not isinstance(a, type):
        parts = {
            f.name: _blend(getattr(a, f.name), getattr(b, f.name), progress) for f in fields(a)
        }
        return replace(a, **parts)
    return a
