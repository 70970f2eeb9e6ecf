"""What a command takes in time and memory, with the copies that it forks. For Linux."""

import os
import re
import select
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

GLANCE_SECONDS = 0.2


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    """The peak of its largest process, or of all together with shared pages counted once."""


def usage_of(command: Sequence[Any], **options: Any) -> Usage:
    """`options` are those of `Popen`. A failure is raised."""
    began, most = time.perf_counter(), 0
    child = subprocess.Popen(command, **options)
    end = os.pidfd_open(child.pid)
    while not select.select([end], [], [], GLANCE_SECONDS)[0]:
        with suppress(OSError):  # One of them has just ended.
            if copies := Path(f"/proc/{child.pid}/task/{child.pid}/children").read_text().split():
                most = max(most, sum(map(_kilobytes, [str(child.pid), *copies])))
    os.close(end)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if status:
        raise subprocess.CalledProcessError(child.returncode, command)
    seconds = time.perf_counter() - began
    return Usage(seconds, usage.ru_utime + usage.ru_stime, max(most, usage.ru_maxrss) / 1000)


def _kilobytes(process: str) -> int:
    shares = re.findall(r"^Pss: +(\d+)", Path(f"/proc/{process}/smaps_rollup").read_text(), re.M)
    return sum(map(int, shares))
