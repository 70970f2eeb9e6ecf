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
    steps, weights = [], []
    for other in others:
        frames, ours, theirs = np.intersect1d(disc.frames, other.frames, return_indices=True)
        if len(frames) > 3 and not other.deforms:
            places = back[ours, :2] @ np.insert(other.middles[theirs], 2, 1, axis=1)[..., None]
            arms = places[..., 0] @ (1, 1j) - centre
            radius = np.median(np.abs(arms))
            is_on = np.abs(np.abs(arms) - radius) < ORBIT_PIXELS
            if (
                4 * ORBIT_PIXELS < radius < form.half_width + disc.templates[0].width
                and is_on.mean() > 0.8
            ):
                steps.append(np.zeros(len(disc) - 1))
                weights.append(np.zeros(len(disc) - 1))
                steps[-1][ours[:-1]] = np.angle(arms[1:] * arms[:-1].conj())
                weights[-1][ours[:-1]] = radius**2 * (is_on[1:] & is_on[:-1])
    turns = _agreed(np.array(steps), np.array(weights)) if len(steps) >= LEAST_RIDERS else None
    if turns is None:
        return None
    spins = [similarity(turn, centre - turn * centre) for turn in np.exp(1j * turns)]
    return replace(disc, poses=disc.poses @ spins, carrier=None)


def _agreed(steps: Array, weights: Array) -> Array | None:
    """The angle in each frame, from each rider's steps."""
    turning = np.abs(steps).sum(axis=1) > 0.01 * (weights > 0).sum(axis=1)
    steps, weights = steps[turning], weights[turning]
    known = weights.sum(axis=0) > 0
    if (weights > 0).sum(axis=0).max(initial=0) < LEAST_RIDERS:
        return None
    usual = np.ma.median(np.ma.masked_where(weights == 0, steps), axis=0).filled(0)
    weights = weights / (1 + ((steps - usual) / (0.01 + MOST_SLIP * np.abs(usual))) ** 4)
    mean = (steps * weights).sum(axis=0) / (weights.sum(axis=0) + 1e-9)
    slips = np.abs(((steps - mean) * (weights > 0)).sum(axis=1)).sum()
    travel = (np.abs(mean) * (weights > 0)).sum()
    turns = np.cumsum([0, *np.interp(np.arange(len(mean)), np.flatnonzero(known), mean[known])])
    return turns if np.ptp(turns) > LEAST_TURN and slips < MOST_SLIP * travel else None
