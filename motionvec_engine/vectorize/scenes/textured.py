"""A scene that holds photographs, grain or soft alpha."""

from __future__ import annotations

from collections.abc import Callable

from motionvec_engine.program import Program
from motionvec_engine.vectorize.scenes.survey import Scene
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.vectorize.verdict import Verdict


def solve_textured(
    scene: Scene, settings: Settings, check: Callable[[Program], Verdict]
) -> tuple[Program, Verdict]:
    from motionvec_engine.vectorize import sprites

    program = sprites.run(scene.clip, settings)
    return program, check(program)
