"""The simplest motion that the picture allows: no false spin, skew, squash or zoom."""

import numpy as np

from motionvec_engine.program.affine import Channels, compose, decompose
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.refinement.sprite import Sprite
from motionvec_engine.vectorize.tracking.placement import rotation, square_root

# Pixels, as the root mean square over the visible edges. A channel that can be held still at
# this cost in nearly every frame does not move.
UNSEEN = 0.11
# The same, for one frame of a channel that does move.
UNSEEN_ONCE = 0.04
# Colour bleeds between objects that touch, and their edges are this many times less sure.
BLEED = 2.7
# Columns of the state, from the least likely to be animated: see `_to_state`.
SKEW, SQUASH, ZOOM, TURN = 5, 4, 3, 2


def simplest_poses(sprite: Sprite, poses: Array, information: Array, touching: Array) -> Array:
    """Poses that start from the sprite's centre. `information` is as in `alignment.Fit`."""
    center, covariance = sprite.moments
    poses = poses.copy()
    poses[:, :2, 2] += poses[:, :2, :2] @ center
    if sprite.is_flat and sprite.is_elliptical:
        return _without_spin(poses, square_root(covariance))
    state = _to_state(poses)
    slopes = np.stack(
        [
            (_to_poses(state + 1e-5 * step) - _to_poses(state))[:, :2].reshape(-1, 6) / 1e-5
            for step in np.eye(6)
        ],
        axis=2,
    )
    # A weak hold on every channel keeps the unseen ones from absorbing the others' changes.
    radius = np.sqrt(np.trace(covariance) * np.abs(np.linalg.det(poses)))
    hold = 2e-4 * np.eye(6) * np.where(np.arange(6) < 2, 1, radius[:, None] ** 2)[:, None]
    doubt = np.linalg.inv(slopes.transpose(0, 2, 1) @ information @ slopes + hold)
    for channel in (SKEW, SQUASH, ZOOM, TURN):
        variance = np.maximum(doubt[:, channel, channel], 1e-18)
        rest = _weighted_median(state[:, channel], 1 / variance)
        if abs(rest) < 0.5 * UNSEEN * np.sqrt(np.median(variance)):
            rest = 0.0
        cost = np.abs(state[:, channel] - rest) / np.sqrt(variance)
        still = np.percentile(cost / np.where(touching, BLEED, 1), 90) < UNSEEN
        snap = cost < (4 * UNSEEN if still else UNSEEN_ONCE)
        gain = doubt[:, :, channel] / variance[:, None] * snap[:, None]
        state -= gain * (state[:, channel] - rest)[:, None]
        doubt = doubt - gain[:, :, None] * doubt[:, None, channel]
    return _to_poses(state)


def _to_state(poses: Array) -> Array:
    """x, y, turn in radians, log zoom, log squash, and the tangent of the skew."""
    x, y, turn, wide, tall, skew = decompose(poses, (0, 0))
    wide, tall = np.log(np.maximum(np.abs([wide, tall]), 1e-4))
    columns = x, y, np.radians(turn), (wide + tall) / 2, (wide - tall) / 2, np.tan(np.radians(skew))
    return np.stack(columns, axis=1)


def _to_poses(state: Array) -> Array:
    x, y, turn, zoom, squash, shear = state.T
    wide, tall = np.exp(zoom + squash), np.exp(zoom - squash)
    return compose(
        Channels(x, y, np.degrees(turn), wide, tall, np.degrees(np.arctan(shear))), (0, 0)
    )


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    shares = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(shares, shares[-1] / 2)]])


def _without_spin(poses: Array, shape: Array) -> Array:
    """A plain ellipse looks the same however it spins in itself, so it turns only to squash."""
    widths, axes = np.linalg.eigh(shape)
    if widths[1] < 1.03 * widths[0]:
        shape, home = np.eye(2) * np.sqrt(widths.prod()), 0.0
    else:
        home = (np.arctan2(axes[1, 1], axes[0, 1]) + np.pi / 4) % (np.pi / 2) - np.pi / 4
    ellipses = poses[:, :2, :2] @ shape
    spreads = ellipses @ ellipses.transpose(0, 2, 1)
    radii = 2 * np.sqrt(np.linalg.eigvalsh(spreads))
    leaning = 0.5 * np.arctan2(2 * spreads[:, 0, 1], spreads[:, 0, 0] - spreads[:, 1, 1])
    oval, angle, angles = radii[:, 1] - radii[:, 0], 0.0, []
    for lean, excess in zip(leaning.tolist(), oval.tolist(), strict=True):
        # Upright if that is as good; else along the axis nearest to the last one.
        for choice in (round(angle / (np.pi / 2)) * np.pi / 2, angle, None):
            if choice is None:
                angle = lean + round((angle - lean) / (np.pi / 2)) * np.pi / 2
            elif excess * abs(np.sin(2 * (lean - choice))) < 4 * UNSEEN:
                angle = choice
                break
        angles.append(angle)
    turns = np.array([rotation(angle) for angle in angles])
    sizes = np.sqrt(np.einsum("nia,nij,nja->na", turns, spreads, turns))
    rest = np.median(sizes, axis=0)
    if np.percentile(np.abs(sizes - rest).max(axis=1), 90) < UNSEEN:
        sizes[np.abs(sizes - rest).max(axis=1) < 3 * UNSEEN] = rest
    poses[:, :2, :2] = (turns * sizes[:, None]) @ rotation(-home) @ np.linalg.inv(shape)
    return poses
