"""Work in forked copies of this process, since Python runs one thread at a time.

A copy has all that this process knows, for nothing, and sends back only its results. Where a
fork is not safe, or a copy fails, the work is done here, and comes out the same.
"""

from __future__ import annotations

import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, Generic, TypeVar

from motionvec_engine.process import cores, memory

MOST_COPIES = 4
"""Each may take as much memory again."""

T = TypeVar("T")
U = TypeVar("U")
Progress = Callable[[str, int, int], None]


@contextmanager
def apart(
    work: Callable[[T, Progress], U], items: Sequence[T], is_wanted: bool = True
) -> Iterator[list[Callable[[Progress], U]]]:
    """Yields for each item what waits for its result, and passes on its progress meanwhile.

    `work` must change nothing that is used later, since a copy's changes are lost.
    """
    count = min(cores.core_count(), _thread_limit(), MOST_COPIES, len(items))
    if count < 2 or not (is_wanted and _may_fork()):
        yield [partial(work, item) for item in items]
        return
    crew = _Crew(work, items)
    memory.give_back()
    try:
        with _opencv_alone(), suppress(OSError):
            for _ in range(count):
                crew.fork()
        yield [partial(crew.result, number) for number in range(len(items))]
    finally:
        crew.dismiss()


def _thread_limit() -> int:
    """A batch and a cluster set this for their workers, which have the other cores."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return int(limit) if limit.isdecimal() else MOST_COPIES


def _may_fork() -> bool:
    """A lock that another thread holds would stay locked in the copy. So would those of macOS."""
    others = (t for t in threading.enumerate() if t is not threading.current_thread())
    return sys.platform == "linux" and all(t.name.startswith(cores.SPARE) for t in others)


@contextmanager
def _opencv_alone() -> Iterator[None]:
    """In a copy it would wait for threads that are not there."""
    if (cv2 := sys.modules.get("cv2")) is None:
        yield
        return
    threads = cv2.getNumThreads()
    cv2.setNumThreads(0)
    try:
        yield
    finally:
        cv2.setNumThreads(threads)


class _Crew(Generic[T, U]):
    def __init__(self, work: Callable[[T, Progress], U], items: Sequence[T]) -> None:
        self._work, self._items = work, items
        self._waiting = deque(range(len(items)))
        self._processes: dict[Connection, int] = {}
        self._busy: dict[Connection, int] = {}
        self._steps: dict[int, tuple[str, int, int]] = {}
        """The latest progress of each item, if it has not been passed on."""
        self._results: dict[int, tuple[U, list[Warning]]] = {}

    def fork(self) -> None:
        ours, theirs = Pipe()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            process = os.fork()
        if not process:
            try:
                for pipe in (ours, *self._processes):
                    pipe.close()
                self._serve(theirs)
            finally:
                os._exit(0)
        theirs.close()
        self._processes[ours] = process
        self._assign(ours)

    def _serve(self, pipe: Connection) -> None:
        cores.keep_to_one()
        while True:
            with warnings.catch_warnings(record=True) as caught:
                result = self._work(self._items[pipe.recv()], lambda *step: pipe.send(step))
            pipe.send((result, [each.message for each in caught]))

    def _assign(self, pipe: Connection) -> None:
        if self._waiting:
            self._busy[pipe] = self._waiting.popleft()
            with suppress(OSError):  # A copy that has died shows up when it is listened to.
                pipe.send(self._busy[pipe])

    def result(self, number: int, progress: Progress) -> U:
        while True:
            if step := self._steps.pop(number, None):
                progress(*step)
            if number in self._results:
                result, notices = self._results.pop(number)
                for notice in notices:
                    warnings.warn(notice, stacklevel=2)
                return result
            if not (self._busy and number in (*self._busy.values(), *self._waiting)):
                return self._work(self._items[number], progress)
            self._listen()

    def _listen(self) -> None:
        ready: list[Any] = wait([*self._busy])
        for pipe in ready:
            try:
                message = pipe.recv()
            except (EOFError, OSError):
                del self._busy[pipe]
                continue
            if len(message) == 3:
                self._steps[self._busy[pipe]] = message
            else:
                self._results[self._busy.pop(pipe)] = message
                self._assign(pipe)

    def dismiss(self) -> None:
        for pipe, process in self._processes.items():
            pipe.close()
            with suppress(OSError):
                os.kill(process, signal.SIGKILL)
        for process in self._processes.values():
            with suppress(OSError):
                os.waitpid(process, 0)
