"""Jobs in worker processes on this machine. A pool would fail them all if one worker crashed."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from motionvec_engine.batch.job import Job, Result, execute
from motionvec_engine.program.inputs import Inputs, protected_inputs, protecting_inputs

MOST_BY_DEFAULT = 4
"""Workers, unless more are asked for: each may need more than a gigabyte."""
GRACE = 3
"""Seconds that a stopped worker gets to remove its draft."""
THREAD_SETTINGS = (
    "NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM",
)  # fmt: skip


def run_locally(jobs: Sequence[Job], workers: int | None) -> Generator[tuple[Job, Result]]:
    """Yield each job with its result, as it ends."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    count = min(workers or min(cores, MOST_BY_DEFAULT), len(jobs))
    waiting = deque(jobs)
    busy: dict[_Worker, Job] = {}
    idle: list[_Worker] = []
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                worker = idle.pop() if idle else _Worker(threads=max(cores // count, 1))
                busy[worker] = waiting.popleft()
                with suppress(OSError):  # A dead worker shows up below.
                    worker.pipe.send(busy[worker])
            ready = wait([worker.pipe for worker in busy])
            for worker in [worker for worker in busy if worker.pipe in ready]:
                try:
                    result = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    result = Result(
                        error=f"Its process died (status {worker.finish()}), perhaps out of "
                        "memory. Try fewer jobs at once."
                    )
                yield busy.pop(worker), result
    finally:
        for worker in busy:
            worker.process.terminate()
        for worker in (*busy, *idle):
            worker.finish()


class _Worker:
    def __init__(self, threads: int) -> None:
        # Windows has only spawn, and forking is unsafe on macOS and beside threads.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, protected_inputs()))
        with _thread_limit(threads):
            self.process.start()
        far_end.close()

    def finish(self) -> int | None:
        self.pipe.close()
        self.process.join(GRACE)
        self.process.kill()
        self.process.join()
        return self.process.exitcode


@contextmanager
def _thread_limit(threads: int) -> Iterator[None]:
    """Libraries size their pools as they load, so a worker must be born with its share."""
    unset = [name for name in THREAD_SETTINGS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, str(threads)))
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]


def _serve(pipe: Connection, inputs: Inputs) -> None:
    stops = signal.SIGINT, signal.SIGTERM

    def stop(*_: Any) -> None:
        # Ctrl-C and the parent's request both arrive; the second must not cut the clean-up short.
        for number in stops:
            signal.signal(number, signal.SIG_IGN)
        sys.exit(1)

    for number in stops:
        signal.signal(number, stop)
    with suppress(EOFError, OSError), protecting_inputs(inputs):
        while True:
            pipe.send(execute(pipe.recv()))
