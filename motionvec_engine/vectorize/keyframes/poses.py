"""A mover's poses while their channels are replaced, one by one, with keyed ones.

Every change keeps the outline within the tolerance of where it was tracked, so the bound holds for
all channels together. It is measured in the frame, after any group.
"""

from __future__ import annotations

import copy

import numpy as np

from motionvec_engine.program.affine import Channels, Floats, compose
from motionvec_engine.vectorize.keyframes.channel import Signal
from motionvec_engine.vectorize.keyframes.outline import Points, place

X, Y, ROTATION, SCALE_X, SCALE_Y, SKEW = range(6)
AXES = np.eye(6)

# Of the tolerance: a channel whose changes move the outline by less than this, as a root mean
# square, is noise. Its worst frame must be within the tolerance too.
_NOISE_SHARE = 0.4
# Of the tolerance: a constant this near to no turn, no skew or a scale of 1 is taken for it.
_SNAP_SHARE = 0.06
# Of the outline's reach from the anchor: no error in the other channels explains this much travel.
_PLAIN_TRAVEL = 0.25
# A point outside the picture is not seen, and its tracked place is a guess. It gets this much of
# the weight, and the nearest point inside the picture stands in for it.
_UNSEEN_WEIGHT = 0.125


class Poses:
    """`values` is n×6, in the order of the channels. `goal` is where the outline should be."""

    def __init__(
        self,
        frames: Floats,
        values: Floats,
        anchor: complex,
        outline: Points,
        parent: Floats | None,
        tracked: Floats,
        strictness: Floats,
        size: tuple[int, int],
    ) -> None:
        """`tracked` are the matrices to the frame, and `strictness` is 1 / tolerance by frame."""
        self.frames, self.values, self.anchor, self.parent = frames, values, anchor, parent
        self.aspect: float | None = None
        self.goal = place(tracked, outline)
        self.points = np.broadcast_to(outline, self.goal.shape)
        self.weight = np.broadcast_to(strictness[:, None], self.goal.shape)
        seen = np.clip(self.goal.real, 0, size[0]) + 1j * np.clip(self.goal.imag, 0, size[1])
        outside = seen != self.goal
        if outside.any():
            (a, c), (b, d) = np.moveaxis(tracked[:, :2, :2], 0, -1)[..., None]
            det, shift = a * d - b * c, seen - self.goal
            solid = np.abs(det) > 1e-4
            back = d * shift.real - c * shift.imag + 1j * (a * shift.imag - b * shift.real)
            stand_ins = outline + solid * back / np.where(solid, det, 1)
            self.points = np.hstack([stand_ins, self.points])
            self.goal = place(tracked, self.points)
            self.weight = np.hstack([self.weight, self.weight * _UNSEEN_WEIGHT])

    def copy(self) -> Poses:
        twin = copy.copy(self)
        twin.values = self.values.copy()
        return twin

    def move_anchor(self, anchor: complex) -> None:
        """The same poses about another anchor."""
        if anchor == self.anchor:
            return
        position = place(self.matrices(self.values), np.array([anchor]))[:, 0]
        self.values[:, :ROTATION], self.anchor = (
            position.view(float).reshape(-1, 2).round(9),
            anchor,
        )

    def matrices(self, values: Floats) -> Floats:
        return compose(Channels(*values.T), (self.anchor.real, self.anchor.imag))

    def misses(self, values: Floats) -> Points:
        """n×m: from where each point should be to where it is, in tolerances."""
        matrices = self.matrices(values)
        if self.parent is not None:
            matrices = self.parent @ matrices
        return (place(matrices, self.points) - self.goal) * self.weight

    def effect(self, direction: Floats) -> Points:
        """n×m: how far each point moves for one unit of a mix of channels, in tolerances."""
        first, *others = (self._effect(k) * direction[k] for k in range(6) if direction[k])
        return sum(others, first)

    def _effect(self, channel: int) -> Points:
        if channel in (X, Y):
            moved = np.full(self.goal.shape, 1j if channel == Y else 1 + 0j)
        else:
            _, _, rotation, scale_x, scale_y, skew = self.values.T[..., None]
            arm, shear = self.points - self.anchor, np.tan(np.radians(skew))
            if channel == ROTATION:
                local = (scale_x * arm.real + (shear + 1j) * scale_y * arm.imag) * (
                    np.pi / 180 * 1j
                )
            elif channel == SKEW:
                local = (1 + shear**2) * scale_y * (np.pi / 180) * arm.imag
            else:
                local = arm.real if channel == SCALE_X else (shear + 1j) * arm.imag
            moved = local * np.exp(1j * np.radians(rotation))
        if self.parent is not None:
            moved = place(self.parent * [1, 1, 0], moved)
        return moved * self.weight

    def signal(self, direction: Floats, share: float) -> Signal:
        """The first channel of `direction`, with the bounds that the others leave it.

        The other channels of `direction` move in step. `share` keeps some tolerance for later.
        """
        effect, misses = self.effect(direction), self.misses(self.values)
        # |miss + δ·effect| ≤ limit is a quadratic in δ for each point.
        square = np.maximum(np.abs(effect) ** 2, 1e-12)
        cross, used = (misses * np.conj(effect)).real, np.abs(misses) ** 2
        limit = np.maximum(used.max(axis=1, keepdims=True), share**2)
        root = np.sqrt(cross**2 + square * (limit - used))
        values = self.values[:, np.flatnonzero(direction)[0]].copy()
        low = values + ((-cross - root) / square).max(axis=1)
        high = values + ((-cross + root) / square).min(axis=1)
        return Signal(self.frames, values, np.sqrt(square.max(axis=1)), low, high)

    def directions(self) -> list[Floats]:
        """The mixes of channels that still change. Scales that keep their ratio are one."""
        directions = list(AXES)
        if self.aspect is not None:
            directions[SCALE_X:SKEW] = [AXES[SCALE_X] + self.aspect * AXES[SCALE_Y]]
        extent = np.ptp(self.values, axis=0)
        return [direction for direction in directions if extent @ (direction != 0)]

    def freeze_noise(self, order: tuple[int, ...]) -> None:
        """Make constant each channel that only jitters, and let the others make up for it."""
        if not any(np.ptp(self.values[:, channel]) for channel in order):
            return
        basis = np.array(self.directions())
        effects = np.stack([self.effect(direction) for direction in basis], axis=1).view(float)
        normal = effects @ effects.transpose(0, 2, 1) / self.goal.shape[1]
        normal += np.eye(len(basis)) * (normal * 1e-6 + 1e-9)
        # The covariance of the channels in each frame, for an error of 1 along the outline.
        spread = basis.T @ np.linalg.inv(normal) @ basis
        for channel in order:
            if channel == SCALE_X:
                self.aspect = self._freeze_aspect(spread)
            if np.ptp(self.values[:, channel]) > 0:
                neutral = 1.0 if channel in (SCALE_X, SCALE_Y) else 0.0
                level = self._freeze(AXES[channel], spread, neutral, True)
                if level is not None:
                    self.values[:, channel] = level
            if self.aspect is not None:
                self.values[:, SCALE_Y] = self.values[:, SCALE_X] * self.aspect

    def freeze_position(self) -> None:
        """`freeze_noise` for x and y, unless they plainly travel."""
        reach = np.abs(self.points[0] - self.anchor).max()
        travel = self.values[:, :ROTATION].std(axis=0)
        self.freeze_noise(tuple(k for k in (X, Y) if travel[k] < _PLAIN_TRAVEL * (reach + 10)))

    def _freeze_aspect(self, spread: Floats) -> float | None:
        wide, tall = self.values[:, SCALE_X], self.values[:, SCALE_Y]
        if np.ptp(wide) == 0 or np.ptp(tall) == 0 or wide @ tall == 0:
            return None
        for ratio in (1.0, float(wide @ tall / (wide @ wide))):
            if self._freeze(AXES[SCALE_Y] - ratio * AXES[SCALE_X], spread, 0.0, False) is not None:
                return ratio
        return None

    def _freeze(self, mix: Floats, spread: Floats, neutral: float, any_level: bool) -> float | None:
        """Hold a mix of channels at one level, by least squares in each frame, if that fits."""
        gain = (spread.reshape(-1, 6) @ mix).reshape(-1, 6)
        variance, values = np.maximum(gain @ mix, 1e-30), self.values @ mix
        level = float(np.average(values, weights=1 / variance)) if any_level else neutral
        if np.mean((level - neutral) ** 2 / variance) < _SNAP_SHARE**2:
            level = neutral
        if np.mean((values - level) ** 2 / variance) > _NOISE_SHARE**2:
            return None
        gain /= variance[:, None]
        changed = self.values + gain * (level - values)[:, None]
        if np.abs(self.misses(changed)).max() > 1:
            return None
        self.values = changed
        spread -= gain[:, :, None] * gain[:, None, :] * variance[:, None, None]
        if any_level:
            spread[:, mix != 0] = spread[:, :, mix != 0] = 0
        return level
