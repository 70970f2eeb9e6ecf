"""Turn a program's bitmaps into drawings, wherever a drawing is measured to look the same."""

from __future__ import annotations

import math
from bisect import bisect
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from motionvec_engine.program import Bitmap, Look, Looks, MotionVecError, Object, Program
from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.tracing.backdrop import trace_background
from motionvec_engine.vectorize.tracing.blends import fit_blends
from motionvec_engine.vectorize.tracing.compression import compress_bitmaps
from motionvec_engine.vectorize.tracing.morphs import Still, chain_stills
from motionvec_engine.vectorize.tracing.palette import Palette
from motionvec_engine.vectorize.tracing.picture import Picture
from motionvec_engine.vectorize.tracing.pieces import DECIMALS, Piece, draw
from motionvec_engine.vectorize.tracing.rebasing import set_upright, shift_origin
from motionvec_engine.vectorize.tracing.sketches import (
    LENIENCE,
    Budget,
    Sketch,
    sketch_picture,
)
from motionvec_engine.vectorize.tracing.twins import Twins


@dataclass(frozen=True, eq=False)
class _Span:
    """A bitmap from frame `first` on, the frames in which it is seen, and its sketch."""

    first: int
    frames: list[int]
    bitmap: Bitmap
    sketch: Sketch | None


@dataclass(frozen=True, eq=False)
class _Draft:
    """An object's sketches, before the choice between them and its bitmaps."""

    obj: Object
    zoom: float
    spans: list[_Span]
    kept: list[Look]
    """The looks that were drawings already."""
    shift: Floats | None = None
    """To the coordinates of the look-alike whose sketch it took."""


def trace_program(program: Program, tolerance: float = 0.5) -> None:
    """Replace bitmaps by shapes that stay within `tolerance` frame pixels of their edges.

    Works in place. What stays an image is compressed.
    """
    if not 0 < tolerance < math.inf:
        raise MotionVecError(f"The tolerance is in pixels and must be above 0, not {tolerance}.")
    if isinstance(program.background, Bitmap):
        program.background = trace_background(program.background, program.size, tolerance)
    # Look-alikes copy the first of their kind, so start with those seen for longest.
    objects = sorted(program.objects, key=lambda obj: -len(_shown_frames(obj)))
    twins, budget = Twins(), Budget()
    drafts = [_draft(obj, tolerance, twins, budget) for obj in objects]
    chosen = [_choose(draft, budget.limit, tolerance / draft.zoom) for draft in drafts]
    palette = Palette(program.background)
    palette.add(piece.ink for stills, _ in chosen for still in stills for piece in still.pieces)
    for draft, (stills, kept) in zip(drafts, chosen, strict=True):
        decimals = DECIMALS + int(math.log10(max(draft.zoom / 1.5, 1)))
        drawn = [
            Look(still.frame, draw(_recolored(still.pieces, palette), decimals), still.easing)
            for still in stills
        ]
        draft.obj.appearance = Looks([*kept, *drawn])
    compress_bitmaps(program)


def _draft(obj: Object, tolerance: float, twins: Twins, budget: Budget) -> _Draft:
    zoom, shown, shift = _zoom(obj), _shown_frames(obj), None
    spans: list[_Span] = []
    kept: list[Look] = []
    sketches: dict[Bitmap, Sketch | None] = {}
    for first, last, looks in obj.appearance.runs(obj.program.frame_count):
        bitmap, frames = looks[0].appearance, shown[(shown >= first) & (shown <= last)].tolist()
        if not isinstance(bitmap, Bitmap):
            kept += looks
            continue
        if not frames and (len(shown) or spans):
            continue
        if bitmap not in sketches:
            picture = Picture.of(bitmap, zoom)
            alone = obj.appearance.is_constant
            if picture is None:
                sketches[bitmap] = Sketch(())
            elif alone and (twin := twins.find(picture, tolerance / zoom)):
                sketches[bitmap], shift = twin
            elif budget.rules_out(picture):
                sketches[bitmap] = None
            else:
                lenience = 1.0 if alone else LENIENCE
                sketches[bitmap] = sketch_picture(
                    picture, zoom, tolerance, obj.program.size, budget.limit, lenience
                )
                if alone and (sketch := sketches[bitmap]):
                    twins.add(picture, sketch, tolerance / zoom)
        budget.charge(sketches[bitmap], len(frames) / obj.program.frame_count)
        spans.append(_Span(first, frames or [first], bitmap, sketches[bitmap]))
    return _Draft(obj, zoom, spans, kept, shift)


def _choose(draft: _Draft, limit: float, tolerance: float) -> tuple[list[Still], list[Look]]:
    """The keys of the looks that become drawings, and the looks that stay as they are."""
    badness = [span.sketch.badness(limit) if span.sketch else math.inf for span in draft.spans]
    most = LENIENCE if badness and np.median(badness) <= 1 else 1 / LENIENCE
    kept, stills = list(draft.kept), []
    for span, bad in zip(draft.spans, badness, strict=True):
        if span.sketch and bad <= most:
            stills.append(Still(span.frames[0], span.sketch.pieces, until=span.frames[-1]))
        else:
            kept.append(Look(span.first, span.bitmap))
    if not kept:
        if draft.shift is not None:
            shift_origin(draft.obj, draft.shift)
        upright = set_upright(draft.obj, [still.pieces for still in stills], tolerance)
        stills = [replace(s, pieces=pieces) for s, pieces in zip(stills, upright, strict=True)]
    cuts = sorted(look.frame for look in kept)
    runs = groupby(stills, key=lambda still: bisect(cuts, still.frame))
    chains = [chain for _, run in runs for chain in chain_stills(list(run), tolerance)]
    return [key for chain in chains for key in fit_blends(chain, tolerance)], kept


def _recolored(pieces: tuple[Piece, ...], palette: Palette) -> list[Piece]:
    return [replace(piece, ink=palette.snap(piece.ink)) for piece in pieces]


def _shown_frames(obj: Object) -> np.ndarray:
    return np.flatnonzero(obj.visible.sample(np.arange(obj.program.frame_count)))


def _zoom(obj: Object) -> float:
    """The most frame pixels that a unit of the object's own coordinates spans."""
    frames = _shown_frames(obj)
    linear = obj.matrices(frames if len(frames) else [0])[:, :2, :2]
    return max(float(np.linalg.norm(linear, 2, axis=(1, 2)).max()), 1e-3)
