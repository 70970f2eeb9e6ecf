"""The vectorizer's loop: draft a program, compare it with the video, and mend what is wrong."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from motionvec_engine.process.forks import Progress, apart
from motionvec_engine.program import Object, Program
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.transform.naming import name_objects
from motionvec_engine.vectorize.adjustment.adjuster import adjust
from motionvec_engine.vectorize.checking import glance
from motionvec_engine.vectorize.cost import Draft, is_better, may_be_sprites
from motionvec_engine.vectorize.details.hairlines import add_hairlines
from motionvec_engine.vectorize.details.inking import Inker
from motionvec_engine.vectorize.details.marks import add_marks
from motionvec_engine.vectorize.details.reinking import reink
from motionvec_engine.vectorize.drafting import draft
from motionvec_engine.vectorize.effects.redrafting import with_effects
from motionvec_engine.vectorize.looping import close_loop
from motionvec_engine.vectorize.patches.patcher import Patcher, flipbook
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.reviewing import check
from motionvec_engine.vectorize.scenes.cuts import thumbnails_of
from motionvec_engine.vectorize.scenes.joining import join
from motionvec_engine.vectorize.scenes.pacing import paced
from motionvec_engine.vectorize.scenes.pictures import keep_as_pictures, or_pictures
from motionvec_engine.vectorize.scenes.scene import Scene
from motionvec_engine.vectorize.scenes.survey import find_scenes
from motionvec_engine.vectorize.scenes.textured import better_collage, solve_textured
from motionvec_engine.vectorize.screening import may_hold_photograph
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.vectorize.shutter.estimate import find_shutter
from motionvec_engine.vectorize.verdict import POOR_PERCENT, Verdict, overall
from motionvec_engine.video.clip import Clip
from motionvec_engine.words import find_words

if TYPE_CHECKING:
    from motionvec_engine.vectorize.corrections.syntax import Line

SOFT_ALPHA_ERROR = 0.006
"""The mean RGB distance within which effects stand for soft alpha, which pictures hold exactly."""


def run(
    clip: Clip, settings: Settings, corrections: Sequence[Line] = ()
) -> tuple[Program, Verdict]:
    projector = Projector(clip)
    shrink = 1 if clip.has_alpha else projector.shrink
    clip.keep_frames(shrink)
    thumbnails = thumbnails_of(clip, shrink)
    scenes = find_scenes(projector, thumbnails, settings)
    if any(scene.kind == "flat" for scene in scenes):
        projector.shutter = find_shutter(projector, thumbnails)
    program, verdicts = join(
        settings.cluster.solved(scenes, projector.shutter, settings)
        if settings.cluster
        else _solved(scenes, projector, settings)
    )
    for mixed in (scene.leaves.frames for scene in scenes if scene.leaves):
        verdicts.append((0, check(program, projector, settings, Patcher(projector), mixed)))
    verdict = overall(verdicts)
    if verdict.footage:
        warnings.warn(verdict.footage_note, MotionVecWarning, stacklevel=3)
    if clip.has_alpha and verdict.wrong > POOR_PERCENT and not settings.wants_sprites:
        program, verdict = _soft_alpha(projector, settings)
    if not settings.dense_keys:
        close_loop(program)
    name_objects(program)
    if not settings.dense_keys:
        find_words(program, settings.fonts)
    if corrections:
        from motionvec_engine.vectorize.corrections import apply_corrections

        options: dict[str, Any] = {
            name: getattr(settings, name) for name in ("bitmaps", "dense_keys", "fonts")
        }
        apply_corrections(program, corrections, clip, settings.tolerance, **options)
        verdict = replace(check(program, projector, settings), footage=verdict.footage)
    return program, verdict


def _solved(
    scenes: list[Scene], projector: Projector, settings: Settings
) -> Iterator[tuple[Scene, Program, Verdict]]:
    def solved(scene: Scene, progress: Progress) -> tuple[Program, Verdict]:
        return solve_or_keep(scene, projector, replace(settings, progress=progress))

    # Torch and its devices do not survive a fork.
    with apart(solved, scenes, is_wanted=settings.aligner is None) as results:
        for (scene, own), result in zip(paced(scenes, settings), results, strict=True):
            yield scene, *result(own.progress)


def solve_or_keep(
    scene: Scene, projector: Projector, settings: Settings
) -> tuple[Program, Verdict]:
    return or_pictures(scene, solve(scene, projector, settings), settings)


def solve(scene: Scene, projector: Projector, settings: Settings) -> tuple[Program, Verdict]:
    """One scene, by the draft that suits it, on a clock that starts with it."""
    projector = projector.of(scene.clip, scene.hidden)
    judge = partial(check, projector=projector, settings=settings, frames=scene.unmixed)
    if scene.kind == "footage":
        return keep_as_pictures(scene, settings)
    if scene.kind == "textured":
        return solve_textured(scene, settings, judge)
    if scene.kind == "pixel art":
        from motionvec_engine.vectorize.pixel_art import vectorize_pixel_art

        program = vectorize_pixel_art(scene.clip, settings.progress)
        return program, judge(program)
    projector = projector.smaller(settings.effort.shrink)
    program = draft_with_effects(projector, settings)
    # Without details, since a line more or less says nothing of which draft is the better.
    drafted = {*program.objects}
    patcher = refine(program, projector, settings, scene.unmixed)
    kept = [obj for obj in program.objects if obj in drafted]
    layers = Draft(program, kept, judge(program, projector=projector, patcher=patcher))
    if settings.regions != "auto" or not settings.effort.redrafts:
        return program, layers.verdict
    is_doubtful = layers.verdict.grade != "good" and may_hold_photograph(projector)
    if is_doubtful and (collage := better_collage(scene, settings, judge, layers.verdict)):
        return collage
    if may_be_sprites(layers):
        from motionvec_engine.vectorize import sprites

        rival = sprites.run(scene.clip, settings)
        if is_better(second := Draft(rival, rival.objects, judge(rival)), layers):
            return rival, second.verdict
    return program, layers.verdict


def refine(program: Program, projector: Projector, settings: Settings, frames: range) -> Patcher:
    """Add the details that it lacks, and adjust its numbers. Returns what patches the rest."""
    if projector.shutter:
        return Patcher(projector)
    lines, lacks_lines = list[Object](), False
    if projector.key is None:
        glances = glance(program, projector, frames)
        lines, lacks_lines = add_hairlines(program, projector, frames, glances, settings.tolerance)
    if not settings.effort.sweeps:
        return Patcher(projector, lacks_lines, Inker(program, projector))
    codec = adjust(program, projector, frames, on_trial=lines)
    inker = Inker(program, projector, codec)
    glances = reink(program, projector, glance(program, projector, frames), inker)
    held = add_marks(program, projector, frames, glances, inker)
    return Patcher(projector, lacks_lines, inker, held)


def _soft_alpha(projector: Projector, settings: Settings) -> tuple[Program, Verdict]:
    """A transparent clip that came out poor is shapes with effects, or else a picture a frame."""
    program = draft_with_effects(projector, settings)
    if any(obj.filters for obj in program.objects):
        verdict = check(program, projector, settings)
        if verdict.grade == "good" and verdict.error < SOFT_ALPHA_ERROR:
            return program, verdict
    program = flipbook(projector.clip)
    return program, replace(check(program, projector, settings), patched=100.0)


def draft_with_effects(projector: Projector, settings: Settings) -> Program:
    program = draft(projector, settings)
    if projector.shutter or not settings.effort.redrafts:
        return program
    return with_effects(program, projector, partial(draft, settings=settings))
