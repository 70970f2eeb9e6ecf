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
    from motionvec_engine.vectorize.collage.draft import draft_collage

    clip, first = scene.clip, None
    may_be_collage = settings.regions == "auto" and not (settings.wants_sprites or clip.has_alpha)
    if may_be_collage and (collage := draft_collage(clip, settings)) is not None:
        first = collage, check(collage)
        # Sprites know only a still background.
        if first[1].grade == "good" or (collage.backdrops and first[1].grade != "poor"):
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
    from motionvec_engine.vectorize.collage.draft import draft_collage

    if scene.clip.has_alpha or (collage := draft_collage(scene.clip, settings)) is None:
        return None
    verdict = check(collage)
    is_nearer = verdict.grade == "good" and verdict.error < SURELY_NEARER * flat.error
    return (collage, verdict) if is_nearer else None
