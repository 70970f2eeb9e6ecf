"""One unit of work: files and settings in, a file out."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from motionvec_engine.process.faults import explain
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.inputs import protecting_inputs


@dataclass(frozen=True, eq=False)
class Job:
    """The call `function(output=output, **inputs, **settings)`, wherever it runs.

    `function` is a module's own function, and returns something that JSON can hold. It reads no
    file but `inputs`, and writes only `output` and files beside it.
    """

    name: str
    function: Callable[..., Any]
    output: Path
    inputs: Mapping[str, Path] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    value: Any = None
    error: str | None = None
    notices: tuple[str, ...] = ()
    skipped: bool = False


def execute(job: Job) -> Result:
    value, error = None, None
    with warnings.catch_warnings(record=True) as caught, protecting_inputs():
        warnings.simplefilter("always", MotionVecWarning)
        try:
            value = job.function(output=job.output, **job.inputs, **job.settings)
        except Exception as fault:
            error = explain(fault)
    notices = (str(w.message) for w in caught if issubclass(w.category, MotionVecWarning))
    return Result(value, error, tuple(dict.fromkeys(notices)))


def files_of(path: Path) -> list[Path]:
    """An input is a file, or a folder of them. A missing one is for the job itself to report."""
    return [p for p in (sorted(path.iterdir()) if path.is_dir() else [path]) if p.is_file()]
