"""A real Dask scheduler and worker processes on loopback."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition: Callable[[], object], seconds: float = 300) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "Gave up waiting."
        time.sleep(0.01)


@contextmanager
def cluster(folder: Path, workers: int = 2) -> Iterator[tuple[str, dict[Path, subprocess.Popen]]]:
    """Yield the address, and the workers by their own folder, which holds their temporary files.

    A client that gives relative paths therefore shares no file with a worker.
    """
    processes: dict[Path, subprocess.Popen] = {}

    def start(name: str, *arguments: str) -> None:
        (home := folder / name).mkdir(parents=True)
        with (home / "log").open("w") as log:
            processes[home] = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
                cwd=home,
                env=os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(home)},
                stdout=log,
                stderr=log,
            )

    contact = folder / "scheduler.json"
    try:
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", str(contact))
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        for number in range(workers):
            start(f"worker{number}", "worker", address, "--nthreads", "1", "--no-nanny")
        homes = list(processes)[1:]
        wait_until(lambda: all("Registered to" in (home / "log").read_text() for home in homes))
        yield address, {home: processes[home] for home in homes}
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def is_busy(home: Path) -> bool:
    """Whether the worker with this folder is in the middle of a job."""
    return any(home.glob("motionvec-*"))
