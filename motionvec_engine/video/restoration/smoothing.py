"""An edge-avoiding à-trous filter, whose idea of an edge follows the strength of the dither."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.jit import kernel
from motionvec_engine.program.appearance import Pixels

Array = NDArray[Any]
LEVELS = (1, 1.3), (1, 0.4), (2, 0.25), (4, 0.12)
"""The pixels between taps, and the share of a dither's step past which a difference is an edge."""


def smooth(rgb: Pixels, steps: Pixels, where: Array) -> Pixels:
    """`steps` is the strength of the dither, for each pixel and channel."""
    picture = rgb.astype(np.float32)
    spare = picture.copy()
    for spacing, share in LEVELS:
        _blur(picture, spare, steps, where, spacing, 0, share)
        _blur(spare, picture, steps, where, 0, spacing, share)
    return np.rint(picture, out=picture).astype(np.uint8)


@kernel
def _blur(
    source: Array, target: Array, steps: Array, where: Array, dx: int, dy: int, share: float
) -> None:
    height, width = where.shape
    for y in range(height):
        for x in range(width):
            if not where[y, x]:
                continue
            red, green, blue = source[y, x, 0], source[y, x, 1], source[y, x, 2]
            least = max(steps[y, x, 0], steps[y, x, 1], steps[y, x, 2]) * 0.4
            most_red = max(steps[y, x, 0], least) * share + 1
            most_green = max(steps[y, x, 1], least) * share + 1
            most_blue = max(steps[y, x, 2], least) * share + 1
            total, to_red, to_green, to_blue = 6.0, 0.0, 0.0, 0.0
            for tap, weight in ((-2, 1.0), (-1, 4.0), (1, 4.0), (2, 1.0)):
                v, u = y + tap * dy, x + tap * dx
                if 0 <= v < height and 0 <= u < width:
                    r, g, b = source[v, u, 0] - red, source[v, u, 1] - green, source[v, u, 2] - blue
                    near = (abs(r) <= most_red) & (abs(g) <= most_green) & (abs(b) <= most_blue)
                    weight *= near
                    total += weight
                    to_red += weight * r
                    to_green += weight * g
                    to_blue += weight * b
            target[y, x, 0] = red + to_red / total
            target[y, x, 1] = green + to_green / total
            target[y, x, 2] = blue + to_blue / total
