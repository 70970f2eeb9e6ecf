"""Progress through a film of several scenes."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from motionvec_engine.vectorize.scenes.scene import Scene
from motionvec_engine.vectorize.settings import Settings


def paced(
    scenes: list[Scene], settings: Settings, clock: Callable[[], float] = time.monotonic
) -> Iterator[tuple[Scene, Settings]]:
    """Each scene, with settings whose progress says which it is and how long the film has to go."""
    if len(scenes) == 1:
        yield scenes[0], settings
        return

    def report(where: str, stage: str, done: int, total: int) -> None:
        settings.progress(f"{stage} ({where})", done, total)

    spent: list[float] = []
    for index, scene in enumerate(scenes):
        where = f"scene {index + 1} of {len(scenes)}"
        if spent:
            where += f", about {_duration(_seconds_left(scenes, spent))} left"
        began = clock()
        yield scene, replace(settings, progress=partial(report, where))
        spent.append(clock() - began)


def _seconds_left(scenes: list[Scene], spent: list[float]) -> float:
    """Each scene goes at the pace of those of its kind so far, or else of them all."""
    done, left = list(zip(scenes, spent, strict=False)), 0.0
    for scene in scenes[len(spent) :]:
        alike = [pair for pair in done if pair[0].kind == scene.kind] or done
        frames = sum(other.end - other.first for other, _ in alike)
        left += (scene.end - scene.first) * sum(seconds for _, seconds in alike) / frames
    return left


def _duration(seconds: float) -> str:
    return f"{round(seconds / 60)} min" if seconds >= 90 else f"{max(round(seconds / 5), 1) * 5} s"
