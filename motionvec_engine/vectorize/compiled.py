"""The decorator for hot loops, and the small helpers that they share."""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile to machine code, cached on disk. Other threads run meanwhile."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


@kernel
def color_gap(a: Array, ay: int, ax: int, b: Array, by: int, bx: int) -> float:
    """The RGB distance, in levels, between a pixel of one picture and a pixel of another."""
    red = float(a[ay, ax, 0]) - float(b[by, bx, 0])
    green = float(a[ay, ax, 1]) - float(b[by, bx, 1])
    blue = float(a[ay, ax, 2]) - float(b[by, bx, 2])
    return math.sqrt(red * red + green * green + blue * blue)


@kernel
def nearest(value: float) -> int:
    return math.floor(value + 0.5)
