"""How a process that is wholly ours takes its memory, and gives it back."""

from __future__ import annotations

import atexit
import gc
import sys

OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""Searching numba's objects for cycles would take a second of a short run."""
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
"""The numbers of glibc's options."""
KEPT_BYTES = 32 << 20


def tune() -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    if sys.platform == "linux":
        import ctypes

        # Or each picture's memory goes back to the system, and is faulted in again for the next.
        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_MMAP_THRESHOLD, KEPT_BYTES)
            mallopt(_TRIM_THRESHOLD, 4 * KEPT_BYTES)
