"""A scene that holds photographs, grain or soft alpha: a collage, or else the paper's sprites."""

from __future__ import annotations

from collections.abc import Callable

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.vectorize.scenes.filmed import PERHAPS, REFUSAL, moves_much, unexplained_share
from motionvec_engine.vectorize.scenes.pictures import give_up, keep_as_pictures
from motionvec_engine.vectorize.scenes.scene import Scene
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.vectorize.verdict import Verdict

HOPELESS = 0.5
"""Sprites would take minutes to fail where a few motions leave this share of the picture."""
SURELY_NEARER = 0.9
"""A collage that is not good stands only if it has this share of the error of sprites, or less."""


def solve_textured(
    scene: Scene, settings: Settings, check: Callable[[Program], Verdict]
) -> tuple[Program, Verdict]:
    from motionvec_engine.vectorize import sprites

    clip = scene.clip
    first = _collage(scene, settings, check) if settings.regions == "auto" else None
    # Sprites know only a still background.
    if first and (first[1].grade == "good" or (first[0].backdrops and first[1].grade != "poor")):
        return first
    if not (settings.force or settings.background or clip.has_alpha):
        unexplained = unexplained_share(clip)
        if unexplained > PERHAPS and moves_much(clip):
            if scene.is_whole:
                raise MotionVecError(REFUSAL)
            return keep_as_pictures(scene, settings)
        if unexplained > HOPELESS:
            return give_up(scene, settings)
    program = sprites.run(clip, settings)
    verdict = check(program)
    if first is not None and first[1].error < SURELY_NEARER * verdict.error:
        return first
    return program, verdict


def better_collage(
    scene: Scene, settings: Settings, check: Callable[[Program], Verdict], flat: Verdict
) -> tuple[Program, Verdict] | None:
    """For a scene that was taken for flat art, and came out with the verdict `flat`."""
    found = _collage(scene, settings, check)
    is_nearer = found and found[1].grade == "good" and found[1].error < SURELY_NEARER * flat.error
    return found if is_nearer else None


def _collage(
    scene: Scene, settings: Settings, check: Callable[[Program], Verdict]
) -> tuple[Program, Verdict] | None:
    from motionvec_engine.vectorize.collage.draft import draft_collage

    if settings.wants_sprites or scene.clip.has_alpha:
        return None
    collage = draft_collage(scene.clip, settings)
    return None if collage is None else (collage, check(collage))
