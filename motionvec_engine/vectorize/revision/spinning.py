"""A disc's own turn cannot be seen, but that of the things on it can."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.views import similarity

ORBIT_PIXELS = 1.0
"""A rider is mostly within this of one distance from the disc's centre."""
LEAST_TURN, MOST_SLIP = 0.2, 0.15
"""Radians that the riders must turn through in all, and the share by which they may differ."""
LEAST_RIDERS = 2


def spun(disc: Layer, others: Iterable[Layer]) -> Layer | None:
    """A round layer that turns as those that go round on it do, if they agree."""
    form = disc.templates[0].primitive
    if form is None or not form.is_circle or len(disc) < 3:
        return None
    centre, back = complex(form.x, form.y), np.linalg.inv(disc.poses)
    reach, riders = form.half_width + disc.templates[0].width, []
    for other in others:
        frames, ours, theirs = np.intersect1d(disc.frames, other.frames, return_indices=True)
        if len(frames) > 3 and not other.deforms:
            places = back[ours, :2] @ np.insert(other.middles[theirs], 2, 1, axis=1)[..., None]
            arms = places[..., 0] @ (1, 1j) - centre
            radius = np.median(np.abs(arms))
            is_on = np.abs(np.abs(arms) - radius) < ORBIT_PIXELS
            if 4 * ORBIT_PIXELS < radius < reach and is_on.mean() > 0.8:
                riders.append(np.zeros(len(disc), complex))
                riders[-1][ours] = arms * is_on
    turns = _agreed(np.array(riders)) if len(riders) >= LEAST_RIDERS else None
    if turns is None:
        return None
    spins = [similarity(turn, centre - turn * centre) for turn in np.exp(1j * turns)]
    return replace(disc, poses=disc.poses @ spins, carrier=None)


def _agreed(arms: Array) -> Array | None:
    """The angle in each frame, from the way to each rider, which is 0 where that is unknown."""
    swings = arms[:, 1:] * arms[:, :-1].conj()
    is_turning = np.abs(np.angle(swings)).sum(axis=1) > 0.01 * (swings != 0).sum(axis=1)
    arms, steps = arms[is_turning], np.ma.masked_where(swings == 0, np.angle(swings))[is_turning]
    if steps.count(axis=0).max(initial=0) < LEAST_RIDERS:
        return None
    usual, known = np.ma.median(steps, axis=0), np.flatnonzero(steps.count(axis=0))
    if np.abs((steps - usual).sum(axis=1)).sum() > MOST_SLIP * np.abs(usual + 0 * steps).sum():
        return None
    turns = np.cumsum([0, *np.interp(np.arange(len(usual)), known, usual[known])])
    # Steps drift, but each rider keeps its place on the disc.
    for _ in range(3):
        own = arms * np.exp(-1j * turns)
        misses = own * own.mean(axis=1, keepdims=True).conj()
        turns += np.ma.median(np.ma.masked_where(misses == 0, np.angle(misses)), axis=0).filled(0)
    return turns - turns[0] if np.ptp(turns) > LEAST_TURN else None
