"""Measuring what precomps and repeaters would expand to, before any of it is made."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass

from motionvec_engine.lottie import limits, styles
from motionvec_engine.lottie.records import Record, as_number, damaged, printable
from motionvec_engine.program import MotionVecError
from motionvec_engine.program.limits import MAX_OBJECTS


@dataclass
class _Size:
    items: int = 0
    bytes: int = 0
    objects: int = 0
    depth: int = 0

    def add(self, other: _Size, times: int = 1, deeper: int = 0) -> None:
        self.items += times * other.items
        self.bytes += times * other.bytes
        self.objects += times * other.objects
        self.depth = max(self.depth, other.depth + deeper)
        limits.check(self.objects, MAX_OBJECTS, "objects once it is expanded")
        limits.check(self.items, limits.MAX_ITEMS, "layers and shapes once it is expanded")
        limits.check(self.bytes, limits.MAX_JSON_BYTES, "bytes once it is expanded")
        _check_depth(self.depth)


def check_expansion(layers: list[Record], assets: dict[str, Record]) -> None:
    known: dict[str, _Size] = {}

    def of_layers(layers: list[Record], within: tuple[str | None, ...]) -> _Size:
        _check_depth(len(within))
        total = _Size()
        named = {layer.label("tp") for layer in layers if "tp" in layer}
        for index, layer in enumerate(layers):
            kind, name = layer.code("ty", -1), layer.text("refId")
            total.add(_Size(1, _length(layer, "shapes", "layers"), kind in (1, 2, 5)))
            if kind != 0:
                inner = _of_shapes(layer.records("shapes"), 0)
            elif name not in assets:
                inner = of_layers(layer.records("layers"), (*within, None))
            elif name in within:
                raise MotionVecError(
                    f"The precomp {printable(name)!r} contains itself, so it never ends. "
                    "Export the file again."
                )
            else:
                inner = known.get(name) or of_layers(
                    assets[name].records("layers"), (*within, name)
                )
                known[name] = inner
            # A matte that also shows is made twice.
            over = any(below.flag("tt") for below in layers[index + 1 : index + 2])
            is_matte = over or ("ind" in layer and layer.label("ind") in named)
            total.add(inner, times=1 + (is_matte and not layer.flag("td")), deeper=1)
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
    total, painting = _Size(), False
    for item in items:
        kind = item.text("ty")
        # Styles that follow one another make one object.
        total.add(_Size(1, _length(item, "it"), kind in styles.KINDS and not painting))
        painting = kind in styles.KINDS
        if kind == "gr":
            total.add(_of_shapes(item.records("it"), depth + 1), deeper=1)
        elif kind == "rp":
            total.add(total, times=max(most_copies(item) - 1, 0), deeper=1)
    return total


def _length(record: Record, *but: str) -> int:
    own = [value for key, value in record.fields.items() if key not in but]
    try:
        return len(json.dumps(own, separators=(",", ":")))
    except RecursionError:
        raise damaged("its JSON is nested too deeply") from None


def _check_depth(depth: int) -> None:
    limits.check(depth, limits.MAX_NESTING, "precomps and groups within one another")
