"""A proposal for flat art: the layers that the vectorizer finds when it must explain a mask."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.program import Affine, Program
from motionvec_engine.vectorize.building.builder import build
from motionvec_engine.vectorize.building.clock import Clock, Stage
from motionvec_engine.vectorize.building.paints import Palette
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.corrections.takes import Flags, Take
from motionvec_engine.vectorize.flats import grown
from motionvec_engine.vectorize.layering.film import Film
from motionvec_engine.vectorize.layering.ground import find_ground
from motionvec_engine.vectorize.layering.peeling import Peeler
from motionvec_engine.vectorize.layering.succession import chains
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.revision.reviser import revise
from motionvec_engine.vectorize.revision.stack import Stack
from motionvec_engine.vectorize.scenes.excerpt import excerpt
from motionvec_engine.vectorize.screening import is_textured
from motionvec_engine.video.clip import Clip
from motionvec_engine.video.shrinking import shrunk

WITHIN = 0.92
"""A region is the mask's if this share of it is. Such regions must make up this share of it."""
SALIENCE = 1e6
"""Pixels that a region under the mask is said to put right, so that it is worth following."""


def redraft(program: Program, clip: Clip, frame: int, own: Flags, tolerance: float) -> list[Take]:
    """The shapes that show these pixels of a frame, provided that they are whole flat regions."""
    if is_textured(Projector(excerpt(clip, frame, frame + 1))):
        return []
    first = max((at for s in program.shots for at in s.visible.frames if at <= frame), default=0)
    projector = Projector(excerpt(clip, first, clip.frame_count))
    reel = next(reel for reel in projector.reels(lambda _: None) if first + reel.end > frame)
    slots = first + np.array([*reel.slots, reel.end])
    index = int(np.searchsorted(slots, frame, side="right")) - 1
    labels, areas = reel.frames[index].labels(), reel.frames[index].areas
    inside = shrunk(own.astype(np.float32), projector.shrink) > 0.5
    masked = np.bincount(labels[grown(inside, 2)], minlength=len(areas)) > WITHIN * areas
    if (inside & grown(masked[labels], 1)).sum() <= WITHIN * inside.sum():
        return []

    film = Film(reel.frames, projector.size, tolerance / projector.shrink**0.5)
    key = None if projector.key is None else projector.segment.from_rgb @ [*projector.key, 1]
    ground = find_ground(film, key)
    _insist(film, index, masked)
    layers = revise(film, ground, Peeler(film).peel(lambda done, total: None), sweeps=1)
    stack = Stack(film, ground, layers)
    showing = {
        layer
        for layer in layers
        if index in layer.frames and masked[stack.worth(layer).region[index - layer.frames[0]]]
    }
    chosen = [
        x for chain in chains(layers, film.size) if showing.intersection(chain) for x in chain
    ]
    stage = Stage(
        Clock(slots), Palette(projector.segment.from_rgb), program.frame_count, film.size,
        Affine.scale(projector.shrink).matrix, film.tolerance * projector.shrink, dense_keys=True,
    )  # fmt: skip
    scratch = Program(program.size, program.frame_rate, program.frame_count)
    return [Take.of(obj) for obj in build(scratch, chosen, stack.depths, stage)]


def _insist(film: Film, index: int, masked: Array) -> None:
    """Have some regions of one frame followed, with all that they are linked to."""
    lineages = {film.owners[index][region].lineage for region in np.flatnonzero(masked)}
    for at, (seen, owners) in enumerate(zip(film.frames, film.owners, strict=True)):
        is_meant = [owner.lineage in lineages for owner in owners]
        film.frames[at] = replace(seen, saliences=np.where(is_meant, SALIENCE, seen.saliences))
