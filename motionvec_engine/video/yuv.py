"""8-bit 4:2:0 as RGB: the very levels of swscale's exact conversion, in a fifth of the time."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from motionvec_engine.jit import leaf
from motionvec_engine.program.appearance import Pixels

Array = NDArray[Any]
Converter = Callable[[av.VideoFrame], Pixels]

SITINGS = (0, 2), (1, 1)
"""The quarters that even and odd pixels take of the chroma beside their own: if that lies on the
left of each pair, and if between them."""
_BITS = 13
"""Of swscale's factors, after the point."""


def converter_like(exact: Converter, spare: av.VideoFrame, mix: Array) -> Converter | None:
    """One that agrees with `exact` on noise, which is written over a `spare` frame.

    PyAV does not say where a frame's chroma lies. `mix` is 3×3, for studio range.
    """
    random = np.random.default_rng(0)
    for plane in spare.planes:
        plane.update(random.integers(64, 192, plane.buffer_size, np.uint8).tobytes())
    expected, factors = exact(spare), np.rint(mix * 2**_BITS).astype(np.int32)
    tried = (partial(_converted, factors, np.array(siting, np.int32)) for siting in SITINGS)
    return next((each for each in tried if np.array_equal(each(spare), expected)), None)


def _converted(factors: Array, siting: Array, frame: av.VideoFrame) -> Pixels:
    planes: Any = frame.planes
    luma, blue, red = (np.frombuffer(p, np.uint8).reshape(p.height, -1) for p in planes)
    rows = np.empty((frame.height, frame.width, 3), np.uint8)
    room = np.empty((3, frame.width + 4), np.int32)
    _convert(luma, blue, red, factors, siting, room, rows.reshape(len(rows), -1))
    return rows


@leaf
def _convert(
    luma: Array, blue: Array, red: Array, mix: Array, siting: Array, room: Array, lines: Array
) -> None:
    """Chroma is read bilinearly, in sixteenths of a level. Both sides are even."""
    width, blues, reds, blend = lines.shape[1] // 3, room[0], room[1], room[2]
    gain, rv, gu, gv, bu = 16 * mix[0, 0], mix[0, 2], mix[1, 1], mix[1, 2], mix[2, 1]
    half, even, odd, shift = width // 2, siting[0], siting[1], np.int32(_BITS + 4)
    dark, bright = np.int32(0), np.int32((256 << shift) - 1)
    for y in range(len(lines)):
        for k in range(2):
            plane, wide = red if k else blue, room[k]
            own, other = plane[y // 2], plane[min(max(y // 2 + 2 * (y % 2) - 1, 0), len(plane) - 1)]
            for x in range(half):
                blend[x + 1] = 3 * np.int32(own[x]) + np.int32(other[x]) - 4 * 128
            blend[0], blend[half + 1] = blend[1], blend[half]
            for x in range(half):
                wide[2 * x] = (4 - even) * blend[x + 1] + even * blend[x]
                wide[2 * x + 1] = (4 - odd) * blend[x + 1] + odd * blend[x + 2]
        levels, line = luma[y], lines[y]
        for x in range(width):
            grey, u, v = gain * (np.int32(levels[x]) - 16) + (1 << (_BITS + 3)), blues[x], reds[x]
            line[3 * x] = min(max(np.int32(grey + rv * v), dark), bright) >> shift
            line[3 * x + 1] = min(max(np.int32(grey + gu * u + gv * v), dark), bright) >> shift
            line[3 * x + 2] = min(max(np.int32(grey + bu * u), dark), bright) >> shift
