"""Flat art as whole shapes: each reel is peeled, revised and built into the program."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from motionvec_engine.process.forks import Progress, apart
from motionvec_engine.program import Affine, Program
from motionvec_engine.vectorize.building.builder import backdrop, build
from motionvec_engine.vectorize.building.clock import Clock, Stage
from motionvec_engine.vectorize.building.paints import Palette
from motionvec_engine.vectorize.building.shots import Shot, add_shots, split_layers
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.film import Film
from motionvec_engine.vectorize.layering.ground import find_ground
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.peeling import Peeler
from motionvec_engine.vectorize.reels import Projector, Reel
from motionvec_engine.vectorize.revision.reviser import revise
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.vectorize.stacking import gather_groups

BATCH_BYTES = 100e6
"""Reels are read until they take this much memory, and are then solved and let go."""


def draft(projector: Projector, settings: Settings) -> Program:
    clip = projector.clip
    program = Program(clip.size, clip.frame_rate, clip.frame_count)
    shots: list[Shot] = []
    reels = projector.reels(
        lambda slot: settings.progress("Segmenting", slot + 1, clip.frame_count)
    )
    for batch in _batches(reels):
        # Until the last reel is read, other threads are at work, and might leave a lock in a copy.
        is_read = batch[-1].end == clip.frame_count
        with apart(partial(_layers, projector, settings), batch, is_read) as results:
            for reel, result in zip(batch, results, strict=True):
                found = _shots(program, reel, *result(settings.progress), projector, settings)
                reel.frames.clear()
                if not reel.starts_at_cut:
                    rest, shots[-1].end = found.pop(0), reel.end
                    shots[-1].backdrops += rest.backdrops
                    shots[-1].objects += rest.objects
                shots += found
    add_shots(program, shots)
    gather_groups(program)
    program.shutter = projector.shutter.share if projector.shutter else 0.0
    return program


def _batches(reels: Iterable[Reel]) -> Iterator[list[Reel]]:
    batch: list[Reel] = []
    for reel in reels:
        batch.append(reel)
        if sum(each.bytes for each in batch) > BATCH_BYTES:
            yield batch
            batch = []
    if batch:
        yield batch


def _layers(
    projector: Projector, settings: Settings, reel: Reel, progress: Progress
) -> tuple[Array, list[Layer]]:
    """The ground's paint in each frame, and the layers from front to back."""
    film = Film(reel.frames, projector.size, _tolerance(projector, settings))
    key = None if projector.key is None else projector.segment.from_rgb @ [*projector.key, 1]
    for index, curtain in reel.curtains.items():
        film.settle(index, np.array([curtain]))
    ground = find_ground(film, key)
    # Only revision makes a mask of a window.
    peeler = Peeler(film, settings.effort.patience, with_windows=settings.effort.sweeps > 0)
    layers = peeler.peel(partial(progress, "Following shapes"))
    return ground, revise(film, ground, layers, settings.effort.sweeps)


def _tolerance(projector: Projector, settings: Settings) -> float:
    """In the projector's pixels."""
    return float(settings.tolerance / projector.shrink**0.5)


def _shots(
    program: Program,
    reel: Reel,
    ground: Array,
    layers: list[Layer],
    projector: Projector,
    settings: Settings,
) -> list[Shot]:
    settings.progress("Fitting keys", 0, 1)
    slots = np.array([*reel.slots, reel.end])
    stage = Stage(
        Clock(slots), Palette(projector.segment.from_rgb), program.frame_count, projector.size,
        Affine.scale(projector.shrink).matrix, _tolerance(projector, settings) * projector.shrink,
        settings.dense_keys,
    )  # fmt: skip
    depths = {layer: float(depth) for depth, layer in enumerate(reversed(layers), 1)}
    parts, staying = split_layers(layers, ground, slots, projector.size)
    build(program, staying, depths, stage)
    return [
        Shot(
            [backdrop(ground, frames, program.size, stage)] if projector.key is None else [],
            build(program, own, depths, stage),
            int(slots[frames[0]]),
            int(slots[frames[-1] + 1]),
        )
        for frames, own in parts
    ]
