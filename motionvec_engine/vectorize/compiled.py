"""The decorator for hot loops, and the small helpers that they share."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from motionvec_engine import jit

Array = NDArray[Any]
as_int = cast(Callable[[Any], int], np.int64)
"""A 64-bit integer. In a kernel, `int` would leave a pixel's level as narrow as it is."""
_ARITHMETIC = {"contract", "arcp", "nsz"}
"""Measurements may round a little differently. Infinity and no-number keep their meaning."""
kernel = partial(jit.kernel, fastmath=_ARITHMETIC)
inner = partial(jit.inner, fastmath=_ARITHMETIC)
leaf = partial(jit.leaf, fastmath=_ARITHMETIC)


@inner
def color_gap(a: Array, ay: int, ax: int, b: Array, by: int, bx: int) -> float:
    """The RGB distance, in levels, between a pixel of one picture and a pixel of another."""
    red = float(a[ay, ax, 0]) - float(b[by, bx, 0])
    green = float(a[ay, ax, 1]) - float(b[by, bx, 1])
    blue = float(a[ay, ax, 2]) - float(b[by, bx, 2])
    return math.sqrt(red * red + green * green + blue * blue)


@inner
def nearest(value: float) -> int:
    return math.floor(value + 0.5)


@inner
def norm(x: float, y: float) -> float:
    """`math.hypot` guards against overflow, and takes ten times as long."""
    return math.sqrt(x * x + y * y)
