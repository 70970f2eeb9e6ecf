"""Copies give the results, progress and warnings that one process would, and are cleared away."""

import os
import threading
import time
import warnings

import pytest

from motionvec_engine.process.forks import apart


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})
    monkeypatch.setattr(threading, "enumerate", list)  # Other tests may have left servers running.
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)


def results(work, items, progress=lambda *_: None):
    with apart(work, items) as waits:
        return [wait(progress) for wait in waits]


def process_of(*_):
    return os.getpid()


def test_results_and_progress_come_in_order():
    def square(number, progress):
        time.sleep(0.1 * (number == 0))
        progress("Squaring", number, 5)
        return number**2, os.getpid()

    steps = []
    squares, processes = zip(*results(square, range(5), lambda *s: steps.append(s[1])), strict=True)
    assert squares == (0, 1, 4, 9, 16) and steps == [0, 1, 2, 3, 4]
    assert len(set(processes) - {os.getpid()}) == 2


def test_a_warning_and_an_error_reach_the_caller():
    with pytest.warns(UserWarning, match="careful"):
        results(lambda *_: warnings.warn("careful", stacklevel=1), range(2))
    with pytest.raises(ZeroDivisionError):
        results(lambda number, _: 1 / (number - 2), range(4))


def test_the_work_of_copies_that_die_is_done_here():
    home = os.getpid()
    found = results(lambda n, _: n if n < 2 or os.getpid() == home else os._exit(1), range(6))
    assert found == [*range(6)]


def test_no_copy_outlives_an_interruption():
    def endless(_, progress):
        progress("Sleeping", os.getpid(), 0)
        time.sleep(600)

    def interrupt(_, process, __):
        raise KeyboardInterrupt(process)

    with pytest.raises(KeyboardInterrupt) as stop:
        results(endless, range(2), interrupt)
    with pytest.raises(ProcessLookupError):
        os.kill(stop.value.args[0], 0)


def test_nothing_is_forked_beside_a_thread_of_the_host(monkeypatch):
    monkeypatch.setattr(threading, "enumerate", lambda: [threading.Thread(name="host")])
    assert set(results(process_of, range(3))) == {os.getpid()}


def test_a_worker_of_a_batch_keeps_to_its_share(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert set(results(process_of, range(3))) == {os.getpid()}
