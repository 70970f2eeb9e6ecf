"""Vectorizing one video to a file, and the figures that say how it went."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypedDict

import motionvec_engine as mv
from motionvec_engine.cli.formats import write_output
from motionvec_engine.queries.redraws import redraws
from motionvec_engine.vectorize.verdict import Verdict


class Summary(TypedDict):
    objects: int
    frames: int
    error: float
    samples: int
    bytes: int
    seconds: float
    redrawn: list[str]
    grade: str
    verdict: str


def vectorize_to_file(
    video: Path,
    output: Path,
    progress: Callable[[str, int, int], None] | None = None,
    **settings: Any,
) -> Summary:
    began, verdicts = time.perf_counter(), list[Verdict]()
    program = mv.vectorize(video, progress=progress, on_verdict=verdicts.append, **settings)
    files = write_output(program, output, progress=progress)
    [verdict] = verdicts
    return Summary(
        objects=len(program.objects),
        frames=program.frame_count,
        error=verdict.error,
        samples=verdict.samples,
        bytes=sum(file.stat().st_size for file in files),
        seconds=time.perf_counter() - began,
        redrawn=[obj.name for obj in program.objects if obj.role != "patch" and redraws(obj)],
        grade=verdict.grade,
        verdict=str(verdict),
    )
