"""Which stretches of a film are flat art, which hold photographs, and which are camera footage."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

from motionvec_engine.program import MotionVecError
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.scenes.cuts import find_cuts
from motionvec_engine.vectorize.scenes.dissolves import Dissolve, find_dissolves
from motionvec_engine.vectorize.scenes.excerpt import excerpt
from motionvec_engine.vectorize.scenes.filmed import REFUSAL, is_filmed
from motionvec_engine.vectorize.scenes.scene import Kind, Scene
from motionvec_engine.vectorize.scenes.slides import find_slides
from motionvec_engine.vectorize.scenes.transition import Transition
from motionvec_engine.vectorize.screening import SAMPLES, has_textured_frame, is_textured
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.video.clip import Clip

GLANCE_SECONDS = 0.75
"""Flat art is looked at this often for a shot that is not flat."""
TOGETHER_SECONDS = 10
"""Flat shots that only cuts part are solved together, up to this long, so that objects can outlast
a cut."""


def find_scenes(
    projector: Projector, thumbnails: dict[int, Array], settings: Settings
) -> list[Scene]:
    """Refuses a clip that is nothing but camera footage."""
    film = projector.clip
    whole, most = Scene(film, 0, film.frame_count, "flat"), TOGETHER_SECONDS * film.frame_rate
    if film.recording.pixel_size and settings.background is None and not settings.bitmaps:
        return [replace(whole, kind="pixel art")]
    if settings.background is not None:
        return [replace(whole, kind="textured")]
    if film.has_alpha:
        is_flat = not (settings.wants_sprites or is_textured(projector))
        return [replace(whole, kind="flat" if is_flat else "textured")]
    transitions = find_transitions(film, thumbnails)
    if film.frame_count <= most and not (transitions or settings.wants_sprites):
        glances = max(SAMPLES, math.ceil(film.frame_count / film.frame_rate / GLANCE_SECONDS))
        if not has_textured_frame(projector, glances):
            return [whole]
    settings.progress("Finding shots", 0, 1)
    scenes: list[Scene] = []
    for shot in _shots(whole, find_cuts(thumbnails), transitions):
        scene = replace(shot, kind=_kind(excerpt(film, shot.first, shot.end), settings))
        if scenes and scene.end - scenes[-1].first <= most and _go_together(scenes[-1], scene):
            scene = replace(scene, first=scenes.pop().first)
        scenes.append(scene)
        settings.progress("Finding shots", scene.end, film.frame_count)
    if all(scene.kind == "footage" for scene in scenes):
        raise MotionVecError(REFUSAL)
    filmed = sum(len(scene.solved) for scene in scenes if scene.kind == "footage")
    return [replace(s, filmed_frames=filmed) if s.kind == "footage" else s for s in scenes]


def find_transitions(film: Clip, thumbnails: dict[int, Array]) -> list[Transition]:
    """In order, with at least a frame between one and the next."""
    frames = [thumbnails[0]]
    for slot in range(1, film.frame_count):
        frames.append(thumbnails.get(slot, frames[-1]))
    found: list[Transition] = []
    dissolves = (each for each in find_dissolves(film, frames) if not _fades_photograph(film, each))
    for new in [*find_slides(film, frames), *dissolves]:
        if all(
            new.frames.stop < old.frames.start or old.frames.stop < new.frames.start
            for old in found
        ):
            found.append(new)
    return sorted(found, key=lambda transition: transition.frames.start)


def _fades_photograph(film: Clip, dissolve: Dissolve) -> bool:
    """A collage undoes such a fade itself."""
    frame = dissolve.frames.stop if dissolve.blank[0] else dissolve.frames.start - 1
    return any(dissolve.blank) and is_textured(Projector(excerpt(film, frame, frame + 1)))


def _shots(whole: Scene, cuts: list[int], transitions: list[Transition]) -> list[Scene]:
    shots = []
    for enters, leaves in pairwise([None, *transitions, None]):
        first = enters.frames.stop if enters else whole.first
        end = leaves.frames.start if leaves else whole.end
        for a, b in pairwise([first, *(cut for cut in cuts if first < cut < end), end]):
            ends = enters if a == first else None, leaves if b == end else None
            shots.append(Scene(whole.film, a, b, whole.kind, *ends))
    return shots


def _go_together(*scenes: Scene) -> bool:
    return all(scene.kind == "flat" and not (scene.enters or scene.leaves) for scene in scenes)


def _kind(shot: Clip, settings: Settings) -> Kind:
    if not is_textured(Projector(shot)):
        return "textured" if settings.wants_sprites else "flat"
    return "footage" if not settings.force and is_filmed(shot) else "textured"
