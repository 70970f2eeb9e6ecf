"""How a process takes its memory, and gives it back."""

from __future__ import annotations

import atexit
import ctypes
import gc
import sys

OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""Searching numba's objects for cycles would take a second of a short run."""
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
"""The numbers of glibc's options."""
KEPT_BYTES = 32 << 20


def tune() -> None:
    """For a process that is wholly ours."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Or each picture's memory goes back to the system, and is faulted in again for the next.
    _glibc("mallopt", _MMAP_THRESHOLD, KEPT_BYTES)
    _glibc("mallopt", _TRIM_THRESHOLD, 4 * KEPT_BYTES)


def give_back() -> None:
    """What is free, but was kept."""
    _glibc("malloc_trim", 0)


def _glibc(name: str, *numbers: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*numbers)
