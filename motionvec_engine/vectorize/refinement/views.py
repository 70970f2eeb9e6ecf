"""Gathering what several frames show of one canonical image."""

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array, kernel, nearest
from motionvec_engine.vectorize.refinement.alignment import Placed, Scene
from motionvec_engine.vectorize.tracking.placement import invert

# What a label is to the object in hand.
BEHIND, OWN, IN_FRONT = 0, 1, 2
# Channels of the sums.
SEEN, UNDER, COLOR_WEIGHT, MEMBER, MEMBER_WEIGHT = slice(0, 3), slice(3, 6), 6, 7, 8


class Views:
    """Weighted sums, for each pixel, of the colour seen, the colour under it, and its label.

    Compositing is linear, so the means obey it too, and one matte can be solved from them.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.sums = np.zeros((*shape[:2], 9), np.float32)
        self.alpha: Array | None = None
        """The sum of the clip's own alpha, if it has any, weighted as the colours are."""

    def add(
        self,
        placed: Placed,
        scene: Scene,
        labels: Array,
        roles: Array,
        weight: float,
        alpha: Array | None = None,
    ) -> None:
        height, width = self.sums.shape[:2]

        def warp(image: Array, pose: Array, interpolation: int, border: int) -> Array:
            flags = interpolation | cv2.WARP_INVERSE_MAP
            return cv2.warpAffine(image, pose[:2], (width, height), flags=flags, borderMode=border)

        seen = warp(scene.frame, placed.pose, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE)
        under = warp(scene.backdrop, placed.pose, cv2.INTER_LINEAR, cv2.BORDER_REPLICATE)
        for other in scene.behind:
            level, pose = other.sprite.level(other.pose)
            image, back = other.sprite.premultiplied(level), invert(pose) @ placed.pose
            _cover(under, warp(image, back, cv2.INTER_LINEAR, cv2.BORDER_CONSTANT), other.opacity)
        scale = np.array(labels.shape[::-1]) / scene.frame.shape[1::-1]
        to_labels = placed.pose[:2] * scale[:, None]
        to_labels[:, 2] += (scale - 1) / 2
        crowded = bool((roles == IN_FRONT).any())
        before = self.sums[..., COLOR_WEIGHT].copy()
        _accumulate(
            self.sums, seen, under, labels, roles, crowded, to_labels, placed.opacity, weight
        )
        if alpha is not None:
            own = warp(alpha, placed.pose, cv2.INTER_LINEAR, cv2.BORDER_REPLICATE) / placed.opacity
            added = own * (self.sums[..., COLOR_WEIGHT] - before)
            self.alpha = added if self.alpha is None else self.alpha + added


@kernel
def _cover(under: Array, layer: Array, opacity: float) -> None:
    for y in range(under.shape[0]):
        for x in range(under.shape[1]):
            if layer[y, x, 3]:
                through = 1 - opacity * layer[y, x, 3] / 255
                for c in range(3):
                    under[y, x, c] = min(
                        opacity * layer[y, x, c] + through * under[y, x, c] + 0.5, 255
                    )


@kernel
def _accumulate(
    sums: Array, seen: Array, under: Array, labels: Array, roles: Array, crowded: bool,
    to_labels: Array, opacity: float, weight: float,
) -> None:  # fmt: skip
    rows, columns = labels.shape
    weight *= opacity * opacity
    for v in range(sums.shape[0]):
        for u in range(sums.shape[1]):
            x = nearest(to_labels[0, 0] * u + to_labels[0, 1] * v + to_labels[0, 2])
            y = nearest(to_labels[1, 0] * u + to_labels[1, 1] * v + to_labels[1, 2])
            if not (0 <= x < columns and 0 <= y < rows) or roles[labels[y, x]] == IN_FRONT:
                continue
            sums[v, u, MEMBER] += weight * (roles[labels[y, x]] == OWN)
            sums[v, u, MEMBER_WEIGHT] += weight
            # Beside an occluder the colour is tainted, though the label still holds.
            tainted = False
            if crowded:
                for dx, dy in (
                    (2, 0),
                    (-2, 0),
                    (0, 2),
                    (0, -2),
                    (1, 1),
                    (-1, 1),
                    (1, -1),
                    (-1, -1),
                ):
                    near = labels[min(max(y + dy, 0), rows - 1), min(max(x + dx, 0), columns - 1)]
                    tainted |= roles[near] == IN_FRONT
            if tainted:
                continue
            sums[v, u, COLOR_WEIGHT] += weight
            for c in range(3):
                below = float(under[v, u, c])
                sums[v, u, c] += weight * (below + (float(seen[v, u, c]) - below) / opacity)
                sums[v, u, 3 + c] += weight * below
