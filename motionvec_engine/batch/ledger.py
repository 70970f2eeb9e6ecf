"""Which outputs are finished, and from what, so that a second run skips only what is current."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from motionvec_engine.batch.job import Job, Result, files_of

NAME = ".motionvec-finished.jsonl"
"""In the outputs' folder. A line is added for each job, so a killed run loses at most one."""


class Ledger:
    def __init__(self) -> None:
        self._entries = cache(_read_entries)
        self._digest = cache(_digest)
        self._version = version("motionvec")

    def finished(self, job: Job) -> Result | None:
        """The earlier result, if the output is there and came from these inputs and settings."""
        # Taken first in any case, so that what is recorded is the input as the job found it.
        recipe = self._recipe(job)
        entry = self._entries(job.output.parent).get(job.output.name, {})
        if entry.get("recipe") != recipe or not job.output.is_file():
            return None
        return Result(entry["value"], notices=entry["notices"], skipped=True)

    def record(self, job: Job, result: Result) -> None:
        entry = {"output": job.output.name, "recipe": self._recipe(job), "value": result.value}
        entry["notices"] = result.notices
        # Failing to record costs only a repeat of the job.
        with suppress(OSError), (job.output.parent / NAME).open("a", encoding="ascii") as file:
            file.write(f"\n{json.dumps(entry)}")

    def _recipe(self, job: Job) -> str:
        inputs = {name: self._digest(path) for name, path in job.inputs.items()}
        parts = [self._version, job.function.__name__, inputs, dict(job.settings)]
        return hashlib.sha256(json.dumps(parts, sort_keys=True, default=repr).encode()).hexdigest()


def _read_entries(folder: Path) -> dict[str, dict[str, Any]]:
    entries = {}
    with suppress(OSError):
        for line in (folder / NAME).read_bytes().splitlines():
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                entries[entry["output"]] = {
                    "recipe": entry["recipe"],
                    "value": entry["value"],
                    "notices": tuple(map(str, entry.get("notices", ()))),
                }
    return entries


def _digest(path: Path) -> list[str]:
    digests = []
    with suppress(OSError):
        for member in files_of(path):
            with member.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return digests
