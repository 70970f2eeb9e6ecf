"""Measuring what precomps and repeaters would expand to, before any of it is made."""

from __future__ import annotations

import json
import math

from motionvec_engine.lottie import limits
from motionvec_engine.lottie.records import Record, as_number, damaged, printable
from motionvec_engine.program import MotionVecError


class _Size:
    def __init__(self) -> None:
        self.items = self.bytes = self.depth = 0

    def add(self, items: int, size: int, depth: int = 0) -> None:
        self.items, self.bytes = self.items + items, self.bytes + size
        self.depth = max(self.depth, depth)
        limits.check(self.items, limits.MAX_ITEMS, "layers and shapes once it is expanded")
        limits.check(self.bytes, limits.MAX_JSON_BYTES, "bytes once it is expanded")
        _check_depth(self.depth)


def check_expansion(layers: list[Record], assets: dict[str, Record]) -> None:
    known: dict[str, _Size] = {}

    def of_layers(layers: list[Record], within: tuple[str, ...]) -> _Size:
        _check_depth(len(within))
        total = _Size()
        for layer in layers:
            total.add(1, _length(layer, "shapes", "layers"))
            inner, name = _of_shapes(layer.records("shapes"), 0), layer.text("refId")
            if layer.code("ty", -1) == 0 and name in assets:
                if name in within:
                    raise MotionVecError(
                        f"The precomp {printable(name)!r} contains itself, so it never ends. "
                        "Export the file again."
                    )
                if name not in known:
                    known[name] = of_layers(assets[name].records("layers"), (*within, name))
                inner = known[name]
            elif layer.code("ty", -1) == 0:
                inner = of_layers(layer.records("layers"), (*within, ""))
            total.add(inner.items, inner.bytes, inner.depth + 1)
        return total

    of_layers(layers, ())


def most_copies(repeater: Record) -> int:
    value = repeater.record("c").get("k")
    if isinstance(value, list) and value and isinstance(value[0], dict):
        keys = repeater.record("c").records("k")
        counts = [key.number(side) for key in keys for side in "se" if side in key]
    else:
        counts = [] if value is None else [as_number(value, "a repeater's count")]
    return max(math.ceil(max(counts, default=1)), 0)


def _of_shapes(items: list[Record], depth: int) -> _Size:
    _check_depth(depth)
    total = _Size()
    for item in items:
        total.add(1, _length(item, "it"))
        if item.text("ty") == "gr":
            inner = _of_shapes(item.records("it"), depth + 1)
            total.add(inner.items, inner.bytes, inner.depth + 1)
        elif item.text("ty") == "rp":
            more = max(most_copies(item) - 1, 0)
            total.add(more * total.items, more * total.bytes, total.depth + 1)
    return total


def _length(record: Record, *but: str) -> int:
    try:
        own = [value for key, value in record.fields.items() if key not in but]
        return len(json.dumps(own, separators=(",", ":")))
    except RecursionError:
        raise damaged("its JSON is nested too deeply") from None


def _check_depth(depth: int) -> None:
    limits.check(depth, limits.MAX_NESTING, "precomps and groups within one another")
