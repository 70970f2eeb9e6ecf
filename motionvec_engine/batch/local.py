"""Jobs in worker processes on this machine. A pool would fail them all if one worker crashed."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait

from motionvec_engine.batch.job import Job, Result, execute
from motionvec_engine.process.cores import core_count
from motionvec_engine.process.signals import hold_signals, stopping_cleanly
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
    cores = core_count()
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
        if os.name == "posix":
            resource_tracker.ensure_running()  # Starting it would let signals through again.
        try:
            with _thread_limit(threads), _signals_held():
                self.process.start()
        except KeyboardInterrupt:
            self.pipe.close()  # Or it would wait for a job, and we for it.
            raise
        far_end.close()

    def finish(self) -> int | None:
        self.pipe.close()
        self.process.join(GRACE)
        self.process.kill()
        self.process.join()
        return self.process.exitcode


@contextmanager
def _signals_held() -> Iterator[None]:
    """Until a new worker can stop cleanly, Ctrl-C would end its imports with a traceback."""
    hold_signals(True)
    try:
        yield
    finally:
        hold_signals(False)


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
    threading.Thread(target=_die_with_parent, daemon=True).start()
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # For once the work is over: no traceback.
    ending = suppress(EOFError, OSError, KeyboardInterrupt)
    with ending, stopping_cleanly(), protecting_inputs(inputs):
        hold_signals(False)
        try:
            while True:
                pipe.send(execute(pipe.recv()))
        finally:
            hold_signals(True)


def _die_with_parent() -> None:
    """A parent that was killed outright cannot tell us to stop."""
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(GRACE)
        os._exit(1)
