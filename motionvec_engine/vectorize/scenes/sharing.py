"""A film's scenes on a Dask cluster, each solved by whichever worker is free."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from motionvec_engine.batch.cluster import run_on_cluster
from motionvec_engine.batch.job import Job
from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.scenes.scene import Scene
from motionvec_engine.vectorize.settings import Settings, quiet
from motionvec_engine.vectorize.shutter.sharpening import Shutter
from motionvec_engine.vectorize.verdict import Verdict
from motionvec_engine.video.clip import open_clip


@dataclass(frozen=True)
class Cluster:
    address: str
    video: Path
    opening: Mapping[str, Any]
    """The options that the video was opened with."""

    def solved(
        self, scenes: list[Scene], shutter: Shutter | None, settings: Settings
    ) -> Iterator[tuple[Scene, Program, Verdict]]:
        """In order. The longest are sent first, so that no worker is left with one at the end."""
        inputs = {"video": self.video}
        if settings.background is not None:
            inputs["background"] = Path(settings.background)
        plain = replace(settings, progress=quiet, cluster=None, background=None, fonts=None)
        common = {"opening": self.opening, "shutter": shutter, "settings": plain}
        jobs = {}
        for n, scene in sorted(enumerate(scenes), key=lambda pair: -len(pair[1].solved)):
            place = {f.name: getattr(scene, f.name) for f in fields(scene) if f.name != "film"}
            name = f"scene {n + 1}"
            jobs[Job(name, _solve, Path(name), inputs, common | {"place": place})] = n
        found: dict[int, tuple[Program, Verdict]] = {}
        settings.progress("Solving scenes on the cluster", 0, len(jobs))
        with closing(run_on_cluster([*jobs], self.address, None)) as outcomes:
            for job, result in outcomes:
                if result.error is not None:
                    raise MotionVecError(f"In {job.name} of {self.video}: {result.error}")
                for notice in result.notices:
                    warnings.warn(notice, MotionVecWarning, stacklevel=2)
                found[jobs[job]] = result.value
                settings.progress("Solving scenes on the cluster", len(found), len(jobs))
        return ((scene, *found.pop(n)) for n, scene in enumerate(scenes))


def _solve(
    output: Path,
    video: Path,
    opening: Mapping[str, Any],
    place: Mapping[str, Any],
    shutter: Shutter | None,
    settings: Settings,
    background: Path | None = None,
) -> tuple[Program, Verdict]:
    """Runs on a worker. It writes no `output`, since a file would round the program's numbers."""
    from motionvec_engine.vectorize.pipeline import solve_or_keep

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MotionVecWarning)  # The client has said these already.
        projector = Projector(open_clip(video, **opening))
    projector.shutter = shutter
    scene = Scene(projector.clip, **place)
    return solve_or_keep(scene, projector, replace(settings, background=background))
