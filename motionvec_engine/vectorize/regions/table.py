"""Measurements of the regions of one frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motionvec_engine.vectorize.compiled import Array, kernel


@dataclass(frozen=True)
class Regions:
    """Row n of each table is region n. Region 0 is the background, and its row is empty."""

    labels: Array
    clean: Array
    """Each pixel's colour without antialiasing."""
    area: Array
    color: Array
    center: Array
    covariance: Array
    box: Array
    """Left, top, right, bottom, with the last two excluded."""
    border: Array
    """Pixels of outline on the frame's border."""
    pairs: Array
    """Regions that touch, lower label first."""
    contact: Array
    """For each pair, the pixels of shared outline."""
    step: Array
    """For each pair, the mean colour change across that outline, in RGB levels."""
    textured: Array

    def __len__(self) -> int:
        return len(self.area)

    @cached_property
    def perimeter(self) -> Array:
        shared = np.bincount(self.pairs.ravel(), np.repeat(self.contact, 2), len(self))
        return np.maximum(shared + self.border, 1)

    @cached_property
    def free(self) -> Array:
        """Pixels of outline against the background."""
        return np.bincount(self.pairs[:, 1], self.contact * (self.pairs[:, 0] == 0), len(self))

    @cached_property
    def thickness(self) -> Array:
        """About a stroke's width, or a disc's radius."""
        return 2.5 * self.area / self.perimeter


def measure(labels: Array, clean: Array, textured: Array) -> Regions:
    count = len(textured)
    sums, box, crossings = _scan(labels, clean, count)
    area = sums[:, 0]
    means = sums / np.maximum(area, 1)[:, None]
    center = means[:, 4:6]
    covariance = means[:, [6, 7, 7, 8]].reshape(-1, 2, 2) - center[:, :, None] * center[:, None]
    keys, which, contact = np.unique(crossings[:, 0], return_inverse=True, return_counts=True)
    steps = [np.bincount(which, crossings[:, c], len(keys)) for c in (1, 2, 3)]
    return Regions(
        labels, clean, area, means[:, 1:4], center, covariance + np.eye(2) / 12, box, sums[:, 9],
        np.stack(np.divmod(keys, count), axis=1), contact,
        np.linalg.norm(steps, axis=0) / contact, textured,
    )  # fmt: skip


@kernel
def _scan(labels: Array, clean: Array, count: int) -> tuple[Array, Array, Array]:
    height, width = labels.shape
    sums, box = np.zeros((count, 10)), np.zeros((count, 4), np.int64)
    box[:, 0], box[:, 1] = width, height
    crossings, size = np.empty((2 * height * width, 4), np.int64), 0
    for y in range(height):
        start = 0
        for x in range(width):
            label = labels[y, x]
            for ny, nx in ((y, min(x + 1, width - 1)), (min(y + 1, height - 1), x)):
                other = labels[ny, nx]
                if other != label:
                    crossings[size, 0] = min(label, other) * count + max(label, other)
                    for c in range(3):
                        step = np.int64(clean[y, x, c]) - np.int64(clean[ny, nx, c])
                        crossings[size, c + 1] = step if label < other else -step
                    size += 1
            if x < width - 1 and labels[y, x + 1] == label:
                continue
            if label:
                _add_run(sums[label], clean[y], y, start, x + 1)
                sums[label, 9] += (start == 0) + (x == width - 1)
                sums[label, 9] += (x + 1 - start) * (y == 0 or y == height - 1)
                box[label, 0], box[label, 1] = min(box[label, 0], start), min(box[label, 1], y)
                box[label, 2], box[label, 3] = max(box[label, 2], x + 1), y + 1
            start = x + 1
    return sums, box, crossings[:size]


@kernel
def _add_run(sums: Array, row: Array, y: int, start: int, end: int) -> None:
    red = green = blue = first = second = 0
    for x in range(start, end):
        red, green, blue = red + row[x, 0], green + row[x, 1], blue + row[x, 2]
        first, second = first + x, second + x * x
    length = end - start
    values = (length, red, green, blue, first, y * length, second, y * first, y * y * length)
    for i in range(9):
        sums[i] += values[i]


@kernel
def renamed(labels: Array, table: Array) -> Array:
    """A copy of a label map with each label looked up in `table`. The background stays."""
    result = np.zeros(labels.shape, np.int32)
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            if labels[y, x]:
                result[y, x] = table[labels[y, x]]
    return result
