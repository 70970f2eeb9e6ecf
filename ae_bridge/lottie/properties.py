"""Keys as Lottie JSON.

The `lottie` package makes several objects of each key, which is too slow and too large for long
clips. So a property goes into its tree as finished text.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from lottie.objects.base import LottieBase

from ae_bridge.plan.keys import Keys, joined
from motionvec_engine.program import LINEAR, Easing
from motionvec_engine.program.affine import Floats

# Outlines are most of a file, and a still edge hides more rounding than a moving one.
OUTLINE_SLACK = 3
# A streaming parser must meet a type, or the header, before what depends on it.
_KEY_ORDER = {"v": -1, "ty": -1, "assets": 1, "layers": 2}


class Text(LottieBase):
    """JSON that is already written."""

    def __init__(self, text: str) -> None:
        self.text = text

    def to_dict(self) -> Text:
        return self


def dumps(node: Any) -> str:
    """Compact JSON, with the keys in an order that every player accepts."""
    if isinstance(node, Text):
        return node.text
    if isinstance(node, dict):
        names = sorted(node, key=lambda name: _KEY_ORDER.get(name, 0))
        return "{" + ",".join(f'"{name}":{dumps(node[name])}' for name in names) + "}"
    if isinstance(node, list):
        return "[" + ",".join(map(dumps, node)) + "]"
    return json.dumps(node)


def number(keys: Keys) -> Text:
    """A property of one number, or of a vector."""
    keys = keys.rounded()
    rows = _rows(keys.values)
    return _property(keys, rows, rows[0] if keys.values.shape[1] == 1 else f"[{rows[0]}]")


def percent(keys: Keys) -> Text:
    return number(keys.times(100))


def unless(default: float, keys: Keys, write: Callable[[Keys], Text] = number) -> Text | None:
    """Nothing, for a property that keeps the value which players assume."""
    return None if (keys.values == default).all() else write(keys)


def position(x: Keys, y: Keys) -> Text | None:
    """Whichever is shorter of one property and two. Two are needed if the easings differ."""
    both = joined(x, y)
    if both is not None and len(both.frames) <= len(x.frames) + len(y.frames):
        return unless(0, both)
    return Text(f'{{"s":true,"x":{number(x).text},"y":{number(y).text}}}')


def color(keys: Keys) -> Text:
    """Some players cut a level down to a whole number, so each lies just above its own."""
    levels = np.minimum(np.ceil(keys.values * 1000 - 1e-6) / 1000, 1)
    rgba = np.hstack([levels, np.ones((len(levels), 1))])
    return number(keys.with_values(rgba, keys.tolerance))


def gradient(keys: Keys) -> Text:
    """Every colour stop, and then every alpha stop unless all are opaque."""
    stops = _finer_fades(keys.values.reshape(len(keys.frames), -1, 5))
    parts = [stops[..., :4]] if (stops[..., 4] == 1).all() else [stops[..., :4], stops[..., ::4]]
    values = np.hstack([part.reshape(len(stops), -1) for part in parts])
    return Text(
        f'{{"p":{stops.shape[1]},"k":{number(keys.with_values(values, keys.tolerance)).text}}}'
    )


def _finer_fades(stops: Floats) -> Floats:
    """More stops where colour and alpha both change, since rlottie blends them premultiplied."""
    pieces = [stops[:, :1]]
    for start, end in pairwise(stops.swapaxes(0, 1)):
        change = np.abs(end - start).max(axis=0)
        # The two ways of blending differ by a quarter of this product, halfway between stops.
        count = max(math.ceil(math.sqrt(change[1:4].max() * change[4] / 4 * 255)), 1)
        pieces.append(np.linspace(start, end, count + 1, axis=1)[:, 1:])
    return np.concatenate(pieces, axis=1)


def path(keys: Keys, closed: bool) -> Text:
    keys = keys.rounded(OUTLINE_SLACK)
    rows = []
    for values in keys.values:
        places, incoming, outgoing = map(_compact, values.reshape(-1, 3, 2).swapaxes(0, 1))
        rows.append(f'{{"c":{json.dumps(closed)},"v":{places},"i":{incoming},"o":{outgoing}}}')
    return _property(keys, rows, rows[0])


def _property(keys: Keys, rows: list[str], still: str) -> Text:
    if keys.is_constant:
        return Text(f'{{"a":0,"k":{still}}}')
    times = _times(keys.frames.tobytes())
    linear = _handles(LINEAR)
    easings = [linear if easing is LINEAR else _handles(easing) for easing in keys.easings[:-1]]
    # After a hold, rlottie drops a last key that is not a hold itself.
    easings.append(easings[-1] if keys.easings[-2].hold else "")
    parts = zip(times, rows, easings, strict=True)
    body = ",".join([f'{{"t":{time},"s":[{row}]{easing}}}' for time, row, easing in parts])
    return Text(f'{{"a":1,"k":[{body}]}}')


@lru_cache(maxsize=16)
def _times(frames: bytes) -> list[str]:
    """Cached, since the properties of a dense program all have the same frames."""
    return _rows(np.round(np.frombuffer(frames), 4)[:, None])


@lru_cache(maxsize=4096)
def _handles(easing: Easing) -> str:
    if easing.hold:
        return ',"h":1'
    # Any handles on the diagonal are linear. These are short, and After Effects accepts them.
    handles = (
        (0.3, 0.3, 0.7, 0.7) if easing.linear else (easing.x1, easing.y1, easing.x2, easing.y2)
    )
    x1, y1, x2, y2 = _rows(np.round(handles, 4)[:, None] + 0.0)
    return f',"o":{{"x":{x1},"y":{y1}}},"i":{{"x":{x2},"y":{y2}}}'


def _rows(values: Floats) -> list[str]:
    if values.shape[1] == 1:
        return _compact(values[:, 0])[1:-1].split(",")
    return _compact(values)[2:-2].split("],[")


def _compact(values: Floats) -> str:
    text = json.dumps(values.tolist(), separators=(",", ":"))
    return text.replace(".0,", ",").replace(".0]", "]")
