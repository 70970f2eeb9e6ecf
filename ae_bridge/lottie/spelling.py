"""Compact JSON, written quickly: a long clip has a million numbers."""

from __future__ import annotations

import json
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program.affine import Floats

Json = dict[str, Any]

NUMBER = "%.10g"
# Rows from which it pays to look numbers up by the column, and the digits on either side of the
# point that the tables have.
_MANY, _PLACES = 48, 10_000


class Text(str):
    """JSON that is already written."""

    __slots__ = ()


def dumps(tree: Any) -> str:
    """Compact JSON. Members keep their order, since some players read them as a stream."""
    pieces: list[str] = []
    add = pieces.append

    def write(node: Any) -> None:
        if isinstance(node, Text):
            add(node)
        elif isinstance(node, dict):
            opening = "{"
            for name, value in node.items():
                if value is not None:
                    add(f'{opening}"{name}":')
                    write(value)
                    opening = ","
            add("}" if opening == "," else "{}")
        elif isinstance(node, list):
            for index, item in enumerate(node):
                add("," if index else "[")
                write(item)
            add("]" if node else "[]")
        else:
            add(json.dumps(node) if isinstance(node, str | bool) else NUMBER % node)

    write(tree)
    return "".join(pieces)


def rows(form: str, numbers: Floats, endings: list[str]) -> str:
    """Each row of rounded numbers in `form`, which has a NUMBER for each, and then its ending."""
    scaled = np.abs(numbers) * _PLACES if len(numbers) >= _MANY else None
    if scaled is not None and scaled.max() < _PLACES**2 - 1:
        digits = np.rint(scaled)
        if np.abs(digits - scaled).max() < 1e-6:
            return _looked_up(form, digits.astype(np.int32), numbers < 0, endings)
    return (form + form.join(endings)) % tuple(numbers.ravel().tolist())


def _looked_up(form: str, digits: NDArray, negative: NDArray, endings: list[str]) -> str:
    """The text as a grid of 8-byte cells, padded with zero bytes that are dropped at the end."""
    template, slots = _cells(form)
    kinds = {ending: index for index, ending in enumerate(set(endings))}
    tails = np.array([*kinds], f"S{(max(map(len, kinds)) // 8 + 1) * 8}")
    tails = tails.view(np.uint64).reshape(len(kinds), -1)
    grid = np.empty((len(digits), len(template) + tails.shape[1]), np.uint64)
    grid[:, : len(template)] = template
    grid[:, len(template) :] = tails.take(np.fromiter(map(kinds.get, endings), np.intp), axis=0)
    wholes, fractions = _tables()
    whole = digits // _PLACES
    grid[:, slots] = wholes.take(whole + _PLACES * negative)
    grid[:, slots + 1] = fractions.take(digits - _PLACES * whole)
    return grid.tobytes().translate(None, b"\0").decode()


@lru_cache(maxsize=64)
def _cells(form: str) -> tuple[NDArray[np.uint64], NDArray[np.intp]]:
    """The cells of a row, and which of them start a number."""
    cells, slots = b"", []
    for piece in form.encode().split(NUMBER.encode()):
        cells += piece + bytes(-len(piece) % 8)
        slots.append(len(cells) // 8)
        cells += bytes(16)
    return np.frombuffer(cells[:-16], np.uint64), np.array(slots[:-1])


@cache
def _tables() -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    wholes = [f"{sign}{number}" for sign in ("", "-") for number in range(_PLACES)]
    fractions = [f".{number:04}".rstrip("0.") for number in range(_PLACES)]
    return np.array(wholes, "S8").view(np.uint64), np.array(fractions, "S8").view(np.uint64)
