"""How far a patterned disc or square has turned, which its outline cannot tell."""

import math

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array, kernel, nearest
from motionvec_engine.vectorize.refinement.alignment import Placed
from motionvec_engine.vectorize.refinement.sprite import Sprite
from motionvec_engine.vectorize.tracking.placement import area_scale, invert, rotation, square_root
from motionvec_engine.vectorize.tracking.silhouette import apply

# An outline is symmetric under a turn that moves less than this share of its area.
SYMMETRY = 0.05


class Spinner:
    """Turns one sprite within its own outline, frame after frame, to match the picture."""

    def __init__(self, sprite: Sprite) -> None:
        self.sprite, self.angle = sprite, 0.0
        self.center, self.root = sprite.moments[0], square_root(sprite.moments[1])
        self.folds = 1 if sprite.is_flat else self._folds()

    def _folds(self) -> int | None:
        """In how many positions the outline looks the same. None for an ellipse."""
        if self.sprite.is_elliptical:
            return None
        alpha = np.ascontiguousarray(self.sprite.pixels[..., 3])
        short, long = np.linalg.eigvalsh(self.root)
        for folds in (6, 5, 4, 3, 2) if long < 1.1 * short else (2,):
            turned = cv2.warpAffine(alpha, self._turn(2 * math.pi / folds)[:2], alpha.shape[::-1])
            if cv2.norm(alpha, turned, cv2.NORM_L1) < 2 * SYMMETRY * alpha.sum():
                return folds
        return 1

    def _turn(self, angle: float) -> Array:
        turn = np.eye(3)
        turn[:2, :2] = self.root @ rotation(angle) @ np.linalg.inv(self.root)
        turn[:2, 2] = self.center - turn[:2, :2] @ self.center
        return turn

    def __call__(self, placed: Placed, frame: Array) -> Placed:
        if self.folds == 1:
            return placed
        level, pose = self.sprite.level(placed.pose)
        probes = apply(invert(placed.pose) @ pose, self.sprite.probes(level))
        unit = (probes - self.center) @ np.linalg.inv(self.root).T
        inner = np.hypot(*unit.T) < (1.8 if self.folds is None else 1.6)
        if inner.sum() >= 12:
            x, y = np.rint(probes[inner]).astype(int).T
            to_frame = placed.pose[:2, :2] @ self.root
            radius = 2 * math.sqrt(area_scale(placed.pose) * np.linalg.det(self.root))
            count = self.folds or int(np.clip(4 * radius, 24, 240))
            offsets = (np.arange(count) - count // 2) * 2 * math.pi / count
            costs = _spin_costs(
                frame, unit[inner], self.sprite.pixels[y, x, :3], to_frame,
                apply(placed.pose, self.center), self.angle + offsets,
            )  # fmt: skip
            best, usual = (costs * (1 + 0.05 * np.abs(offsets))).argmin(), np.median(costs)
            noise = 5 * np.median(np.abs(costs - usual))
            if self.folds or costs[best] < max(0.75 * usual, usual - noise):
                self.angle += offsets[best]
        return placed._replace(pose=placed.pose @ self._turn(self.angle))


@kernel
def _spin_costs(
    frame: Array, unit: Array, colors: Array, to_frame: Array, center: Array, angles: Array
) -> Array:
    costs = np.zeros(len(angles))
    for k, angle in enumerate(angles):
        cos, sin = math.cos(angle), math.sin(angle)
        for i in range(len(unit)):
            u, v = cos * unit[i, 0] - sin * unit[i, 1], sin * unit[i, 0] + cos * unit[i, 1]
            x = nearest(to_frame[0, 0] * u + to_frame[0, 1] * v + center[0])
            y = nearest(to_frame[1, 0] * u + to_frame[1, 1] * v + center[1])
            gap = 120.0
            if 0 <= y < frame.shape[0] and 0 <= x < frame.shape[1]:
                gap = 0.0
                for c in range(3):
                    gap += abs(float(frame[y, x, c]) - float(colors[i, c]))
            costs[k] += min(gap, 120.0)
    return costs
