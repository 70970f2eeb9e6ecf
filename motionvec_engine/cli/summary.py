"""Vectorizing one video to a file, and the figures that say how it went."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Any, TypedDict

import motionvec_engine as mv
from motionvec_engine.cli.formats import write_output
from motionvec_engine.queries.redraws import redraws

PART = ("start", "end", "crop", "fps", "matrix", "as_is")
"""The settings that say how to read the video, and which part."""


class Summary(TypedDict):
    objects: int
    frames: int
    error: float
    samples: int
    bytes: int
    seconds: float
    redrawn: list[str]


def vectorize_to_file(
    video: Path,
    output: Path,
    progress: Callable[[str, int, int], None] | None = None,
    **settings: Any,
) -> Summary:
    from motionvec_engine.video.clip import open_clip

    began = time.perf_counter()
    # Opened first, so that a bad file is refused before the vectorizer's libraries load.
    clip = open_clip(video, **{name: settings[name] for name in PART if name in settings})
    program = mv.vectorize(video, progress=progress, **settings)
    files = write_output(program, output, progress=progress)

    from motionvec_engine.video.fidelity import sampled_errors

    errors = sampled_errors(program, clip)
    return Summary(
        objects=len(program.objects),
        frames=program.frame_count,
        error=fmean(errors.values()),
        samples=len(errors),
        bytes=sum(file.stat().st_size for file in files),
        seconds=time.perf_counter() - began,
        redrawn=[obj.name for obj in program.objects if redraws(obj)],
    )
