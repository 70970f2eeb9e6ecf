"""A second draft, of the video without its soft effects, which then gets them back as filters."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from motionvec_engine.program import Object, Program, Shadow
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.effects.blurs import find_blurs
from motionvec_engine.vectorize.effects.flattening import flattened
from motionvec_engine.vectorize.effects.shadows import find_shadows, unshaded
from motionvec_engine.vectorize.effects.stills import Still, Viewer
from motionvec_engine.vectorize.flats import level_gaps, palette_of
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.scenes.excerpt import excerpt
from motionvec_engine.vectorize.screening import spread

GLANCES = 3
"""Effects are looked for in this many evenly spaced frames, and in the busiest."""
RAMP_LEVELS, LEAST_RAMPS, RAMP_SHARE = 20, 150, 0.03
"""Flattening is tried if it changes this many pixels by these levels, and this share of the ink."""
MOST_ERROR, TELLING = 1.05, 0.8
"""A draft with effects may have this share of the first's error, and of its own without them."""
LEAST_LIFE = 0.2
"""Something with a shadow must show for this share of the frames, to be worth a second draft."""

Drafter = Callable[[Projector], Program]


def with_effects(first: Program, projector: Projector, draft: Drafter) -> Program:
    """`first` itself, if it shows no shadow, glow or blur, or if those do no better."""
    viewer = Viewer(first, projector)
    stills = [*viewer.stills(_glances(first))]
    retouch: Callable[[int, Array], Array]
    # Ramps spoil the outlines that a shadow would be fitted to, so any are flattened first.
    if ramped := next((still for still in stills if still.soft and _has_ramps(still)), None):
        sample, retouch = ramped, lambda _, rows: flattened(rows)
    elif any(map(_lasts, shadows := find_shadows(stills))):
        sample = max(stills, key=lambda still: len(shadows.keys() & still.boxes.keys()))
        retouch = partial(_unshaded, viewer, shadows)
    else:
        return first
    # One frame is tried before all of them.
    one = projector.of(excerpt(projector.clip, sample.slot, sample.slot + 1), {})
    trial = draft(one.retouched(lambda _, rows: retouch(sample.slot, rows)))
    if not _gains_effects(trial, one, [0], _error([sample])):
        return first
    second, slots = draft(projector.retouched(retouch)), [still.slot for still in stills]
    is_simpler = len(second.objects) <= len(first.objects)
    return (
        second if is_simpler and _gains_effects(second, projector, slots, _error(stills)) else first
    )


def _gains_effects(plain: Program, projector: Projector, slots: list[int], error: float) -> bool:
    """Give its objects their filters. Returns whether those tell, and it then rivals `error`."""
    stills = [*(viewer := Viewer(plain, projector)).stills(slots)]
    bare = _error(stills)
    blurs = find_blurs(viewer) if any(still.soft for still in stills) else {}
    shadows = find_shadows(stills)
    for obj in plain.objects:
        obj.filters = tuple(found[obj] for found in (blurs, shadows) if obj in found)
    left = _error([*Viewer(plain, projector).stills(slots)])
    return left < min(TELLING * bare, MOST_ERROR * error)


def _lasts(obj: Object) -> bool:
    frames = np.arange(obj.program.frame_count)
    return bool(obj.visible.sample(frames).mean() > LEAST_LIFE)


def _unshaded(viewer: Viewer, shadows: dict[Object, Shadow], slot: int, rows: Array) -> Array:
    levels = unshaded(Still(viewer, slot, rows), shadows, viewer.whole)
    return np.rint(levels).clip(0, 255).astype(np.uint8)


def _glances(program: Program) -> list[int]:
    frames = np.arange(program.frame_count)
    counts = sum((obj.visible.sample(frames) for obj in program.objects), 0 * frames)
    return sorted({*spread(len(frames), GLANCES).tolist(), int(counts.argmax())})


def _has_ramps(still: Still) -> bool:
    rows = still.picture[..., :3].copy()
    ramps, ink = (
        np.count_nonzero(level_gaps(rows, other) > RAMP_LEVELS)
        for other in (flattened(rows), palette_of(rows)[0][0])
    )
    return bool(ramps > max(LEAST_RAMPS, RAMP_SHARE * ink))


def _error(stills: list[Still]) -> float:
    """Squared levels, but for those at sharp edges, which would drown a faint shadow."""
    return sum(
        float(np.square(still.render(still.viewer.whole) - still.picture)[~still.sharp].sum())
        for still in stills
    )
