"""A second draft, of the video without its soft effects, which then gets them back as filters."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from motionvec_engine.program import Program
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.effects.blurs import find_blurs
from motionvec_engine.vectorize.effects.flattening import flattened
from motionvec_engine.vectorize.effects.shadows import find_shadows, unshaded
from motionvec_engine.vectorize.effects.stills import Still, Viewer
from motionvec_engine.vectorize.flats import level_gaps, palette_of
from motionvec_engine.vectorize.reels import Projector

GLANCES = 3
"""Effects are looked for in this many evenly spaced frames, and in the busiest."""
RAMP_LEVELS, LEAST_RAMPS, RAMP_SHARE = 20, 150, 0.03
"""Flattening is worth a draft if it changes this many pixels by these levels, and this share of
the ink."""
MOST_ERROR = 1.05
"""The second draft stands if it has no more objects, and at most this share of the error."""


def with_effects(
    first: Program, projector: Projector, draft: Callable[[Projector], Program]
) -> Program:
    """`first` itself, if it shows no shadow, glow or blur, or if those do no better."""
    slots, viewer = _glances(first), Viewer(first, projector)
    stills = [*viewer.stills(slots)]
    # Ramps spoil the outlines that a shadow would be fitted to, so any are flattened first.
    has_ramps = any(_has_ramps(still.picture[..., :3].copy()) for still in stills if still.soft)
    if not (has_ramps or (shadows := find_shadows(stills))):
        return first

    def retouch(slot: int, rows: Array) -> Array:
        if has_ramps:
            return flattened(rows)
        plain = unshaded(Still(viewer, slot, rows), shadows, viewer.whole)
        return np.rint(plain).clip(0, 255).astype(np.uint8)

    second = draft(projector.retouched(retouch))
    again = Viewer(second, projector)
    cast = find_shadows([*again.stills(slots)])
    blurs = find_blurs(again) if has_ramps else {}
    for obj in second.objects:
        obj.filters = tuple(found[obj] for found in (blurs, cast) if obj in found)
    is_simpler = (cast or blurs) and len(second.objects) <= len(first.objects)
    is_near = _error([*Viewer(second, projector).stills(slots)]) <= MOST_ERROR * _error(stills)
    return second if is_simpler and is_near else first


def _glances(program: Program) -> list[int]:
    frames = np.arange(program.frame_count)
    counts = sum((obj.visible.sample(frames) for obj in program.objects), 0 * frames)
    spread = (np.arange(GLANCES) + 0.5) * len(frames) // GLANCES
    return sorted({*spread.astype(int).tolist(), int(counts.argmax())})


def _has_ramps(rows: Array) -> bool:
    ramps, ink = (
        np.count_nonzero(level_gaps(rows, other) > RAMP_LEVELS)
        for other in (flattened(rows), palette_of(rows)[0][0])
    )
    return bool(ramps > max(LEAST_RAMPS, RAMP_SHARE * ink))


def _error(stills: list[Still]) -> float:
    return sum(float(np.square(s.render(s.viewer.whole) - s.picture).mean()) for s in stills)
