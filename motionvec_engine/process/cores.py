"""Work on several threads, whose results come in order and do not depend on their number."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import TypeVar

MOST_THREADS = 8
SPARE = "motionvec-spare"
"""How the names of threads start that are idle but for `meanwhile`."""
T = TypeVar("T")
U = TypeVar("U")
_has_one = False


def core_count() -> int:
    """Those that this process may run on."""
    affinity = getattr(os, "sched_getaffinity", None)
    return 1 if _has_one else len(affinity(0)) if affinity else os.cpu_count() or 1


def keep_to_one() -> None:
    """For the rest of this process's life, since others have the other cores."""
    global _has_one
    _has_one = True


def side_by_side(work: Callable[[T], U], items: Iterable[T]) -> Iterator[tuple[T, U]]:
    """Each item with its result, worked out a few ahead on every core."""
    count = min(core_count(), MOST_THREADS)
    if count == 1:
        yield from ((item, work(item)) for item in items)
        return
    with ThreadPoolExecutor(count) as workers:
        waiting: deque[tuple[T, Future[U]]] = deque()
        for item in items:
            waiting.append((item, workers.submit(work, item)))
            if len(waiting) > count + 1:
                item, result = waiting.popleft()
                yield item, result.result()
        for item, result in waiting:
            yield item, result.result()


def ahead(items: Iterator[T], depth: int = 3) -> Iterator[T]:
    """The same items, made on another thread a few steps early."""
    if core_count() == 1:
        yield from items
        return
    with ThreadPoolExecutor(1) as worker:
        pending = [worker.submit(next, items, None) for _ in range(depth)]
        while (item := pending.pop(0).result()) is not None:
            pending.append(worker.submit(next, items, None))
            yield item


def meanwhile(work: Callable[[], T]) -> Callable[[], T]:
    """Starts it on a spare core, if there is one. Returns what gives its result.

    It is for compiled work that changes nothing, since Python runs one thread at a time.
    """
    if core_count() == 1:
        return work
    future = _spare_threads(os.getpid()).submit(work)
    return lambda: work() if future.cancel() else future.result()


@cache
def _spare_threads(process: int) -> ThreadPoolExecutor:
    """For each process, since a forked one has none of its parent's threads."""
    return ThreadPoolExecutor(min(core_count(), MOST_THREADS) - 1, SPARE)
