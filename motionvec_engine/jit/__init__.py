"""Compiling hot loops to machine code, with a cache on disk that cannot go stale."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from motionvec_engine.jit.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function, **options: Any) -> Function:
    """Compile on the first call, with numba's `options`. Other threads run meanwhile."""
    compiled = numba.njit(**_OPTIONS | options)(function)
    # What `cache=True` sets. Numba's own cache misses a change in another file, and raises at
    # import when it has nowhere to write.
    compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)


def leaf(function: Function, **options: Any) -> Function:
    """A kernel that makes no array, and so need not count references to those that it is given."""
    return kernel(function, _nrt=False, **options)


def inner(function: Function, **options: Any) -> Function:
    """For what only kernels call, and makes no array unless it has `_nrt`.

    The code that would let Python call it is a good part of the time to compile it.
    """
    options = {"no_cpython_wrapper": True, "_nrt": False, **options}
    return cast(Function, numba.njit(**_OPTIONS | options)(function))


def is_uncompiled(compiled: Any) -> bool:
    """Whether compiling it in another process would spare this one the wait."""
    return not compiled.signatures and bool(compiled._cache.is_wanting())
