"""One list of keys for both axes of a position or a scale, as a designer sets them."""

from __future__ import annotations

import numpy as np

from motionvec_engine.program import Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.keyframes.blends import best_values, fit_blends
from motionvec_engine.vectorize.keyframes.poses import AXES, Poses

_LEAST_ROOM = 0.4
"""Of the tolerance: what a pair may use, however much the other channels have."""
_ROUNDING = 0.3
"""Tolerances: the largest step between the round numbers that keys take."""


def fit_pair(poses: Poses, pair: list[int], measured: Floats) -> list[Track]:
    """Tracks with the same frames and easings for two channels, from their n×2 values."""
    values = poses.values.copy()
    values[:, pair] = measured
    room = (1 - np.abs(poses.misses(values))).clip(_LEAST_ROOM)
    effects = np.stack([poses.effect(AXES[channel]) / room for channel in pair], axis=-1)
    points = np.repeat(measured[:, None], effects.shape[1], axis=1)
    keys = fit_blends(poses.frames, points, np.stack([effects.real, effects.imag], axis=2))
    digits = int(np.ceil(np.log10(np.abs(effects).max() / _ROUNDING + 1e-9)))
    best = best_values(poses.frames, measured, keys).round(digits) + 0.0
    return [
        Track((poses.frames[at], float(column[value]), easing) for at, value, easing in keys)
        for column in best.T
    ]
