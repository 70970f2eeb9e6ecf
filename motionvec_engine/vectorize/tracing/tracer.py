"""Turn a program's bitmaps into drawings, wherever a drawing is measured to look the same."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from motionvec_engine.program import Bitmap, Look, Looks, MotionVecError, Object, Program
from motionvec_engine.vectorize.tracing.backdrop import trace_background
from motionvec_engine.vectorize.tracing.blends import fit_blends
from motionvec_engine.vectorize.tracing.compression import compress_bitmaps
from motionvec_engine.vectorize.tracing.morphs import Still, chain_stills
from motionvec_engine.vectorize.tracing.palette import Palette
from motionvec_engine.vectorize.tracing.picture import Picture
from motionvec_engine.vectorize.tracing.pieces import DECIMALS, Piece, draw
from motionvec_engine.vectorize.tracing.rebasing import set_upright, shift_origin
from motionvec_engine.vectorize.tracing.sketches import Sketch, sketch_picture
from motionvec_engine.vectorize.tracing.twins import Twins

LENIENCE = 2.0
"""How much more error a look may have when most looks of its object are drawings, or less when
they are not. An object that flickers between image and drawing is worse than either."""


def trace_program(program: Program, tolerance: float = 0.5) -> None:
    """Replace bitmaps by shapes that stay within `tolerance` frame pixels of their edges.

    Works in place. What stays an image is compressed.
    """
    if not 0 < tolerance < math.inf:
        raise MotionVecError(f"The tolerance is in pixels and must be above 0, not {tolerance}.")
    if isinstance(program.background, Bitmap):
        program.background = trace_background(program.background, program.size, tolerance)
    twins, palette = Twins(), Palette(program.background)
    traced = []
    # Look-alikes copy the first of their kind, so start with those seen for longest.
    for obj in sorted(program.objects, key=lambda obj: -len(_shown_frames(obj))):
        zoom = _zoom(obj)
        if obj.appearance.is_constant:
            stills, kept = _trace_constant(obj, zoom, tolerance, twins)
        else:
            stills, kept = _trace_changing(obj, zoom, tolerance)
        palette.add(piece.ink for still in stills for piece in still.pieces)
        traced.append((obj, stills, kept, DECIMALS + int(math.log10(max(zoom / 1.5, 1)))))
    for obj, stills, kept, decimals in traced:
        drawn = [
            Look(still.frame, draw(_recolored(still.pieces, palette), decimals), still.easing)
            for still in stills
        ]
        obj.appearance = Looks([*kept, *drawn])
    compress_bitmaps(program)


def _trace_constant(
    obj: Object, zoom: float, tolerance: float, twins: Twins
) -> tuple[list[Still], list[Look]]:
    bitmap = obj.appearance.at(0)
    if not isinstance(bitmap, Bitmap):
        return [], list(obj.appearance.keys)
    picture = Picture.of(bitmap, zoom)
    if picture is None:
        return [Still(0, ())], []
    if twin := twins.find(picture, tolerance / zoom):
        pieces, shift = twin
        shift_origin(obj, shift)
    else:
        sketch = sketch_picture(picture, zoom, tolerance, obj.program.size)
        if sketch is None or sketch.badness > 1:
            return [], list(obj.appearance.keys)
        pieces = sketch.pieces
        twins.add(picture, pieces, tolerance / zoom)
    return [Still(0, set_upright(obj, [pieces], tolerance / zoom)[0])], []


def _trace_changing(obj: Object, zoom: float, tolerance: float) -> tuple[list[Still], list[Look]]:
    shown = _shown_frames(obj)
    kept: list[Look] = []
    sketches: dict[Bitmap, Sketch | None] = {}
    spans: list[tuple[int, list[int], Bitmap]] = []
    for first, last, looks in obj.appearance.runs(obj.program.frame_count):
        bitmap = looks[0].appearance
        frames = shown[(shown >= first) & (shown <= last)].tolist()
        if not isinstance(bitmap, Bitmap):
            kept += looks
        elif frames or not (len(shown) or spans):
            if bitmap not in sketches:
                picture = Picture.of(bitmap, zoom)
                sketches[bitmap] = (
                    sketch_picture(picture, zoom, tolerance, obj.program.size)
                    if picture
                    else Sketch((), 0.0)
                )
            spans.append((first, frames or [first], bitmap))
    badness = [sketch.badness if sketch else math.inf for sketch in sketches.values()]
    limit = LENIENCE if badness and np.median(badness) <= 1 else 1 / LENIENCE
    drawn = {
        b: sketch.pieces for b, sketch in sketches.items() if sketch and sketch.badness <= limit
    }
    if not kept and len(drawn) == len(sketches):
        upright = set_upright(obj, list(drawn.values()), tolerance / zoom)
        drawn = dict(zip(drawn, upright, strict=True))
    runs: list[list[Still]] = [[]]
    for first, frames, bitmap in spans:
        if any(runs[-1] and runs[-1][-1].frame < look.frame < first for look in kept):
            runs.append([])
        if bitmap in drawn:
            runs[-1].append(Still(frames[0], drawn[bitmap], until=frames[-1]))
        else:
            kept.append(Look(first, bitmap))
    stills = [
        still
        for run in runs
        for chain in chain_stills(run, tolerance / zoom)
        for still in fit_blends(chain, tolerance / zoom)
    ]
    return stills, kept


def _recolored(pieces: tuple[Piece, ...], palette: Palette) -> list[Piece]:
    return [replace(piece, ink=palette.snap(piece.ink)) for piece in pieces]


def _shown_frames(obj: Object) -> np.ndarray:
    return np.flatnonzero(obj.visible.sample(np.arange(obj.program.frame_count)))


def _zoom(obj: Object) -> float:
    """The most frame pixels that a unit of the object's own coordinates spans."""
    frames = _shown_frames(obj)
    linear = obj.matrices(frames if len(frames) else [0])[:, :2, :2]
    return max(float(np.linalg.norm(linear, 2, axis=(1, 2)).max()), 1e-3)
