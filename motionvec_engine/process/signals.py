"""Every request to stop arrives as a `KeyboardInterrupt`, so that drafts are removed."""

from __future__ import annotations

import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
CLEAN_UP_SECONDS = 2
"""A worker hears of Ctrl-C and then from its parent. The second must not cut its clean-up short."""


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """A signal that is ignored, as under `nohup`, stays ignored."""
    asked_at = -math.inf

    def stop(*_: Any) -> None:
        nonlocal asked_at
        if time.monotonic() - asked_at > CLEAN_UP_SECONDS:
            asked_at = time.monotonic()
            raise KeyboardInterrupt

    def lost(unraisable: Any) -> None:
        # It was raised inside a callback of the compiler or a finalizer, which cannot pass it on.
        nonlocal asked_at
        if unraisable.exc_type is not KeyboardInterrupt:
            return report_lost(unraisable)
        asked_at = -math.inf
        again = threading.Timer(0.05, signal.raise_signal, [signal.SIGTERM])
        again.daemon = True
        again.start()

    heard = [number for number in STOPS if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, stop) for number in heard}
    report_lost, sys.unraisablehook = sys.unraisablehook, lost
    try:
        yield
    except Exception as error:
        if asked_at > -math.inf:  # Compiled code turns an interruption into another error.
            raise KeyboardInterrupt from error
        raise
    finally:
        sys.unraisablehook = report_lost
        for number, handler in before.items():
            signal.signal(number, handler)


def hold_signals(held: bool) -> None:
    """Make requests to stop wait, or let them through. A new process inherits the choice."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK if held else signal.SIG_UNBLOCK, STOPS)
