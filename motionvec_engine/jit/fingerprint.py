"""A digest of everything that goes into a kernel's machine code."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Iterator
from enum import EnumType
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from motionvec_engine.jit import lanes

LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
"""Their versions stand for their contents."""


def fingerprint(kernel: Any) -> str:
    """It follows calls and constants into other files, and ignores lines that merely moved."""
    versions = sys.implementation.cache_tag, numba.__version__, np.__version__
    checks = vars(numba.config)["BOUNDSCHECK"]
    return digest(versions, checks, _operators(), *_describe(kernel, (), set()))


@cache
def _operators() -> str:
    """The code of `lanes`, whose operators a kernel uses without naming them."""
    loader: Any = lanes.__loader__
    return digest(*_describe(loader.get_code(lanes.__name__), (), set()))


def describe_type(kind: Any) -> object:
    """Numba's name for a named tuple leaves out its fields, whose order is compiled in."""
    parts = kind if isinstance(kind, tuple) else getattr(kind, "types", ())
    return str(kind), getattr(kind, "fields", None), [*map(describe_type, parts)]


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _describe(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """`names` are those that the calling code uses, and so may look up in a module."""
    if isinstance(value, ModuleType):
        yield value.__name__
        if not _in_library(value.__name__) and (value, names) not in seen:
            seen.add((value, names))
            yield from _look_up(vars(value), names, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, tuple | frozenset):
        yield len(value), getattr(value, "_fields", None)
        for part in value if isinstance(value, tuple) else sorted(value, key=repr):
            yield from _describe(part, names, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        yield from _describe(value.co_consts, names, seen)
    elif isinstance(value, type):
        members = list(value) if isinstance(value, EnumType) else None  # type: ignore[var-annotated]
        yield value, members, getattr(value, "_fields", 0), getattr(value, "_field_defaults", 0)
    elif isinstance(function := getattr(value, "__wrapped__", value), FunctionType):
        options = getattr(value, "targetoptions", {}).items()
        yield function.__module__, function.__qualname__
        yield [(name, sorted(own) if isinstance(own, set) else own) for name, own in options]
        if not _in_library(function.__module__) and function not in seen:
            seen.add(function)
            used = _names(function.__code__)
            cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
            yield from _describe((function.__code__, function.__defaults__, cells), used, seen)
            yield from _look_up(function.__globals__, used, seen)
    else:
        yield type(value), value


def _look_up(scope: dict[str, Any], names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    for name in names:
        if name in scope:
            yield from _describe(scope[name], names, seen)


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (name for c in code.co_consts if isinstance(c, CodeType) for name in _names(c))
    return (*code.co_names, *inner)


def _in_library(module: str) -> bool:
    return module.partition(".")[0] in LIBRARIES or module == lanes.__name__
