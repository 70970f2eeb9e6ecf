"""Tracing new images and fitting new motion, as the vectorizer would have."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from motionvec_engine.program import Bitmap, Looks, Object, Program
from motionvec_engine.vectorize.corrections.takes import Take
from motionvec_engine.vectorize.keyframes.fit import fit_objects
from motionvec_engine.vectorize.tracing.compression import compress_bitmaps
from motionvec_engine.vectorize.tracing.tracer import trace_program

_SAMPLES = 12
"""Moments of a keyed shape that stand for it while its pose is fitted."""


def trace_new_images(
    program: Program, old: Collection[object], tolerance: float, bitmaps: bool
) -> list[Object]:
    """Those that are not among `old`. Returns the objects that now have a key on every frame."""

    def is_new(art: object) -> bool:
        return isinstance(art, Bitmap) and art not in old

    def traced(scratch: Program) -> Program:
        # A program of just these keeps the tracer off everything else.
        compress_bitmaps(scratch) if bitmaps else trace_program(scratch, tolerance)
        return scratch

    stage = program.size, program.frame_rate, program.frame_count
    if is_new(program.ground):
        program.ground = traced(Program(*stage, program.ground)).ground
    for backdrop in program.backdrops:
        if is_new(art := backdrop.appearance.at(0)):
            program.replace_backdrops([backdrop], traced(Program(*stage, art)).ground)
    ground = program.background
    scratch, twins = Program(*stage, None if isinstance(ground, Bitmap) else ground), {}
    for obj in program.objects:
        if any(is_new(look.appearance) for look in obj.appearance.keys):
            fresh = [is_new(obj.appearance.at(frame)) for frame in range(program.frame_count)]
            if (take := Take.of(obj).only(np.array(fresh))).shown.any():
                twins[obj] = scratch.add(Object(appearance=take.looks))
                take.write(twins[obj])
    if twins:
        traced(scratch)
    for obj, twin in twins.items():
        Take.of(obj).overlaid(Take.of(twin)).write(obj)
    return list(twins)


def refit(obj: Object, tolerance: float) -> None:
    """Few keys for its pose. A disc that morphs later has a turn that shows."""
    looks = obj.appearance
    if not all(look.appearance.is_constant for look in looks.keys):
        frames = Take.of(obj).frames
        moments = {*frames[:: len(frames) // _SAMPLES + 1].tolist(), *frames[-1:].tolist(), 0}
        moments |= {look.frame for look in looks.keys}
        obj.appearance = Looks((frame, looks.at(frame)) for frame in moments)
    fit_objects(obj.program, [obj], tolerance)
    obj.appearance = looks
