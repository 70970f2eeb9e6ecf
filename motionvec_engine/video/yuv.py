"""8-bit 4:2:0 as RGB. Swscale's exact way is slow, and takes chroma to be where it is tagged."""

from __future__ import annotations

from functools import partial
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from motionvec_engine.jit import leaf
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.video.siting import planes_of

Array = NDArray[Any]


def rgb_of(frame: av.VideoFrame, mix: Array, is_centred: bool) -> Pixels:
    """Its sides are even. `mix` is 3×4, from the levels of its planes."""
    rows = np.empty((frame.height, frame.width, 3), np.uint8)
    room, rounding = np.empty((3, frame.width + 4), np.float32), np.array([0, 0, 0, 0.5])
    leans = np.array([0.25, 0.25] if is_centred else [0, 0.5], np.float32)
    lines = rows.reshape(len(rows), -1)
    _convert(*planes_of(frame), (mix + rounding).astype(np.float32), leans, room, lines)
    return rows


@partial(leaf, fastmath={"contract"})
def _convert(
    luma: Array, blue: Array, red: Array, mix: Array, leans: Array, room: Array, lines: Array
) -> None:
    """Even and odd pixels take the shares `leans` of the chroma to their left and right."""
    width, dark, bright = lines.shape[1] // 3, np.float32(0), np.float32(255)
    half, blues, reds, blend = width // 2, room[0], room[1], room[2]
    gain, rv, gu, gv, bu = mix[0, 0], mix[0, 2], mix[1, 1], mix[1, 2], mix[2, 1]
    r, g, b, even, odd = mix[0, 3], mix[1, 3], mix[2, 3], leans[0], leans[1]
    for y in range(len(lines)):
        for k in range(2):
            plane, wide = red if k else blue, room[k]
            own, other = plane[y // 2], plane[min(max(y // 2 + 2 * (y % 2) - 1, 0), len(plane) - 1)]
            for x in range(half):
                blend[x + 1] = np.float32(0.75) * own[x] + np.float32(0.25) * other[x]
            blend[0], blend[half + 1] = blend[1], blend[half]
            for x in range(half):
                wide[2 * x] = blend[x + 1] + even * (blend[x] - blend[x + 1])
                wide[2 * x + 1] = blend[x + 1] + odd * (blend[x + 2] - blend[x + 1])
        levels, line = luma[y], lines[y]
        for x in range(width):
            grey, u, v = gain * levels[x], blues[x], reds[x]
            line[3 * x] = np.int32(min(max(grey + rv * v + r, dark), bright))
            line[3 * x + 1] = np.int32(min(max(grey + gu * u + gv * v + g, dark), bright))
            line[3 * x + 2] = np.int32(min(max(grey + bu * u + b, dark), bright))
