"""A job with its files inside, for a worker that shares no disk with us."""

from __future__ import annotations

import os
import tempfile
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from motionvec_engine.batch.job import Job, Result, execute, files_of
from motionvec_engine.program import MotionVecError
from motionvec_engine.program.files import write_atomically
from motionvec_engine.program.inputs import check_not_input

Files = dict[str, bytes]
"""By relative path, with forward slashes: the two machines may not run the same system."""

_ONE_AT_A_TIME = threading.Lock()
"""Catching warnings and numba's thread pool are both unsafe from two threads of one worker."""


@dataclass(frozen=True)
class Parcel:
    """It holds no `Path`, since those of one system cannot be unpickled on another."""

    function: Callable[..., Any]
    settings: Mapping[str, Any]
    places: dict[str, tuple[str, str]]
    """For the output and each input: its path in `files`, and as the user gave it."""
    files: Files
    version: str


def pack(job: Job) -> Parcel:
    places = {"output": (f"output/{job.output.name}", str(job.output))}
    files = {}
    for index, (name, path) in enumerate(job.inputs.items()):
        place = f"{index}/{Path(os.path.abspath(path)).name}"
        places[name] = place, str(path)
        try:
            for member in files_of(path):
                files[place if member == path else f"{place}/{member.name}"] = member.read_bytes()
        except OSError as error:
            raise MotionVecError(f"Cannot read {path}: {error.strerror}.") from error
    return Parcel(job.function, job.settings, places, files, version("motionvec"))


def execute_parcel(parcel: Parcel) -> tuple[Result, Files]:
    """Runs on the worker, in a folder that is gone afterwards."""
    if parcel.version != (installed := version("motionvec")):
        return Result(error=f"A worker has motionvec {installed}. Install {parcel.version}."), {}
    with _ONE_AT_A_TIME, tempfile.TemporaryDirectory(prefix="motionvec-") as scratch:
        root = Path(scratch)
        for place, data in parcel.files.items():
            write_atomically(root / place, data)
        paths = {name: root / place for name, (place, _) in parcel.places.items()}
        output = paths.pop("output")
        result = execute(Job(output.name, parcel.function, output, paths, parcel.settings))
        made = {
            path.relative_to(output.parent).as_posix(): path.read_bytes()
            for path in output.parent.rglob("*")
            if path.is_file()
        }

    def as_given(message: str) -> str:
        for place, given in parcel.places.values():
            message = message.replace(str(root / place), given)
        return message

    notices = tuple(map(as_given, result.notices))
    return replace(result, error=result.error and as_given(result.error), notices=notices), made


def unpack(job: Job, made: Files) -> None:
    """Write what a worker made. The output itself comes last, since it marks the job finished."""
    for place in made:
        check_not_input(job.output.parent / place)
    for place in sorted(made, key=lambda place: place == job.output.name):
        write_atomically(job.output.parent / place, made[place])
