"""One list of keys for both axes of a position or a scale, as a designer sets them."""

from __future__ import annotations

import numpy as np

from motionvec_engine.program import Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.keyframes.blends import best_values, fit_blends
from motionvec_engine.vectorize.keyframes.poses import AXES, Poses

_SHARE, _LEAST_ROOM = 0.95, 0.3
"""Of the tolerance: what a pair may use with the other channels, and however much those have."""
_ROUNDING = 0.3
"""Tolerances: the largest step between the round numbers that keys take."""


def fit_pair(poses: Poses, pair: list[int], measured: Floats) -> list[Track] | None:
    """Tracks with the same frames and easings for two channels, from their n×2 values.

    None if those leave the tolerance.
    """
    values = poses.values.copy()
    values[:, pair] = measured
    room = (_SHARE - np.abs(poses.misses(values))).clip(_LEAST_ROOM)
    effects = np.stack([poses.effect(AXES[channel]) / room for channel in pair], axis=-1)
    points = np.repeat(measured[:, None], effects.shape[1], axis=1)
    keys = fit_blends(poses.frames, points, np.stack([effects.real, effects.imag], axis=2))
    digits = int(np.ceil(np.log10(np.abs(effects).max() / _ROUNDING + 1e-9)))
    for levels in best_values(poses.frames, measured, keys), measured:
        # A scale of 0 could carry nothing.
        levels = np.where(levels.round(digits), levels.round(digits), levels.round(9))
        tracks = [
            Track((poses.frames[at], float(column[value]), easing) for at, value, easing in keys)
            for column in levels.T + 0.0
        ]
        values[:, pair] = np.transpose([track.sample(poses.frames) for track in tracks])
        if np.abs(poses.misses(values)).max() <= 1:
            return tracks
    return None
