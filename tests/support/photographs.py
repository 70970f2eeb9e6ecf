"""Stand-ins for photographs and camera footage."""

from collections.abc import Iterator

import cv2
import numpy as np


def photograph(size: tuple[int, int], seed: int = 0) -> np.ndarray:
    """RGB rows with detail at every scale down to a few pixels, and no flat colour."""
    random, total, cell = np.random.default_rng(seed), np.float32(0), 3
    while cell < max(size) / 2:
        shape = size[1] // cell + 2, size[0] // cell + 2
        noise = random.normal(0, 13, (*shape, 1)) + random.normal(0, 9 * (cell > 8), (*shape, 3))
        total = total + cv2.resize(noise.astype(np.float32), size, interpolation=cv2.INTER_CUBIC)
        cell *= 2
    return (random.uniform(90, 160, 3) + total).clip(0, 255).astype(np.uint8)


def footage(size: tuple[int, int], frame_count: int, seed: int = 0) -> Iterator[np.ndarray]:
    """A photograph that ripples, as water or leaves do, so that no rigid motion explains it."""
    rows, (xs, ys) = photograph(size, seed), np.indices(size, np.float32).transpose(0, 2, 1)
    reach = size[0] / 25
    for frame in range(frame_count):
        across = xs + reach * np.sin(ys / (2 * reach) + 0.3 * frame)
        down = ys + reach * np.cos(xs / (2.5 * reach) + 0.25 * frame)
        yield cv2.remap(rows, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
