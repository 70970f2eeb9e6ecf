"""Which stretches of a film are flat art, which hold photographs, and which are camera footage."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from motionvec_engine.program import MotionVecError
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.scenes.cuts import find_cuts
from motionvec_engine.vectorize.scenes.excerpt import excerpt
from motionvec_engine.vectorize.scenes.filmed import REFUSAL, is_filmed
from motionvec_engine.vectorize.screening import SAMPLES, is_textured, textures
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.video.clip import Clip

Kind = Literal["pixel art", "flat", "textured", "footage"]
GLANCE_SECONDS = 0.75
"""Flat art is looked at this often for a shot that is not flat."""
TOGETHER_SECONDS = 10
"""Flat shots in a row are solved together, up to this long, so that objects can outlast a cut."""


@dataclass(frozen=True)
class Scene:
    """Frames `first` up to `end` of a film: one shot, or some flat ones in a row."""

    film: Clip
    first: int
    end: int
    kind: Kind
    filmed_frames: int = 0
    """For footage: how many frames of the film are."""

    @property
    def clip(self) -> Clip:
        return excerpt(self.film, self.first, self.end)

    @property
    def is_whole(self) -> bool:
        return self.end - self.first == self.film.frame_count


def find_scenes(projector: Projector, settings: Settings) -> list[Scene]:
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
    if film.frame_count <= most and not settings.wants_sprites:
        glances = max(SAMPLES, math.ceil(film.frame_count / film.frame_rate / GLANCE_SECONDS))
        if not any(texture.is_textured for texture in textures(projector, glances)):
            return [whole]
    settings.progress("Finding shots", 0, 1)
    scenes: list[Scene] = []
    for first, end in pairwise([0, *find_cuts(film), film.frame_count]):
        kind = _kind(excerpt(film, first, end), settings)
        if scenes and kind == scenes[-1].kind == "flat" and end - scenes[-1].first <= most:
            first = scenes.pop().first
        scenes.append(Scene(film, first, end, kind))
        settings.progress("Finding shots", end, film.frame_count)
    if all(scene.kind == "footage" for scene in scenes):
        raise MotionVecError(REFUSAL)
    filmed = sum(scene.end - scene.first for scene in scenes if scene.kind == "footage")
    return [replace(s, filmed_frames=filmed) if s.kind == "footage" else s for s in scenes]


def _kind(shot: Clip, settings: Settings) -> Kind:
    if not is_textured(Projector(shot)):
        return "textured" if settings.wants_sprites else "flat"
    return "footage" if not settings.force and is_filmed(shot) else "textured"
