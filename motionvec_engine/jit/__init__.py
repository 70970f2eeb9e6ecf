"""Compiling hot loops to machine code, with a cache on disk that cannot go stale."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from motionvec_engine.jit.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    """Compile on the first call, with numba's `options`. Other threads run meanwhile."""
    compiled = numba.njit(**{"nogil": True, "error_model": "numpy", **options})(function)
    # What `cache=True` sets. Numba's own cache misses a change in another file, and raises at
    # import when it has nowhere to write.
    compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)


def is_uncompiled(compiled: Any) -> bool:
    """Whether compiling it in another process would spare this one the wait."""
    return not compiled.signatures and bool(compiled._cache.is_wanting())
