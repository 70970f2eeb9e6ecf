"""The anchor that makes a motion simplest: a lever's pivot, a wheel's axle, a bar's foot."""

from __future__ import annotations

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.keyframes.channel import price_in_keys
from motionvec_engine.vectorize.keyframes.outline import Points, place
from motionvec_engine.vectorize.keyframes.poses import AXES, ROTATION, Poses, X, Y

# Degrees. Any slide with a slight turn, or with growth, has a fixed point somewhere far away, which
# no designer chose. Only a real swing may have its pivot off the object.
_SWING = 20.0
# Of the object's size: how far outside its box a pivot still counts as on it.
_MARGIN = 0.3
# Samples. Differences over several frames stand further above the noise.
_LAG = 3
# A candidate is worth a trial fit if its path is this much calmer than the centre's.
_CALMER = 0.85
# Keys: what an anchor off the centre must save.
_SAVING = 0.7


def simplest_anchor(poses: Poses, outline: Points) -> complex:
    """The point whose path needs the fewest keys. The present anchor wins a tie."""
    if len(poses.frames) < 3 or not np.ptp(poses.values[:, ROTATION:], axis=0).any():
        return poses.anchor
    matrices = poses.matrices(poses.values)
    path = place(matrices, np.array([poses.anchor]))[:, 0]
    # The path of the point anchor + p is rows @ (p.x, p.y, 1), for x and then for y.
    rows = np.concatenate([matrices[:, :2, :2], path.view(float).reshape(-1, 2, 1)], axis=2)
    size = max(np.ptp(outline.real), np.ptp(outline.imag))
    swings = np.ptp(poses.values[:, ROTATION]) >= _SWING
    lag = min(_LAG, (len(rows) - 1) // 2)
    speed = rows[lag:] - rows[:-lag]
    candidates: list[complex] = []
    # A point that never moves, one that mostly rests, and one that mostly moves steadily.
    measures = [rows - rows.mean(axis=0), speed, speed[lag:] - speed[:-lag]]
    # And one that keeps to a level, like the axle of a rolling wheel.
    measures += [measures[0][:, k] for k in (X, Y) if np.ptp(rows[:, k, 2]) < size]
    for changes in measures:
        offset = _calmest(changes.reshape(-1, 3), size)
        point = poses.anchor + offset
        beyond = max(
            outline.real.min() - point.real, point.real - outline.real.max(),
            outline.imag.min() - point.imag, point.imag - outline.imag.max(),
        )  # fmt: skip
        new = all(abs(point - other) > 0.25 for other in [poses.anchor, *candidates])
        if new and (swings or beyond <= _MARGIN * size):
            candidates.append(point)
    if not candidates:
        return poses.anchor
    best, lowest = poses.anchor, _position_price(poses, poses.anchor) - _SAVING
    for point in candidates:
        if lowest > 0 and (price := _position_price(poses, point)) < lowest:
            best, lowest = point, price - _SAVING
    return best


def _calmest(changes: Floats, size: float) -> complex:
    """The offset with the least sum of absolute changes, by reweighted least squares, or 0."""
    slopes, base = changes[:, :2], changes[:, 2]
    # A slight pull to the centre settles a direction that the motion leaves open.
    pull = len(changes) * 0.05 / max(size, 1.0) ** 2
    products = (slopes[:, :, None] * changes[:, None, :]).reshape(-1, 6)
    offset, weights = np.zeros(2), np.ones(len(changes))
    for _ in range(10):
        xx, xy, xb, _, yy, yb = (weights @ products).tolist()
        xx, yy = xx + pull, yy + pull
        offset = np.array([xy * yb - yy * xb, xy * xb - xx * yb]) / (xx * yy - xy * xy)
        weights = 1 / np.maximum(np.abs(slopes @ offset + base), 0.1)
    # The square root counts a change that vanishes above one that only shrinks.
    before, after = np.sqrt(np.abs(base)).sum(), np.sqrt(np.abs(slopes @ offset + base)).sum()
    return complex(*offset) if after < _CALMER * before else 0j


def _position_price(poses: Poses, anchor: complex) -> float:
    trial = poses.copy()
    trial.move_anchor(anchor)
    trial.freeze_position()
    return sum(price_in_keys(trial.signal(AXES[axis], 1.0)) for axis in (X, Y))
