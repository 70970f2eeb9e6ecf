"""Measurements of the regions of one frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motionvec_engine.vectorize.compiled import Array, inner, kernel

# Columns of `Regions.sums`.
AREA, X, Y, XX, XY, YY, BORDER, RED, GREEN, BLUE, POWER = range(11)
NO_COLORS = np.zeros((0, 0, 3), np.uint8)


@dataclass(frozen=True)
class Regions:
    """Row n of each table is region n. Region 0 is the background, and its row is empty."""

    labels: Array
    sums: Array
    box: Array
    """Left, top, right, bottom, with the last two excluded."""
    pairs: Array
    """Regions that touch, lower label first."""
    contact: Array
    """For each pair, the pixels of shared outline."""
    steps: Array
    """For each pair, the RGB change across that outline, summed along it."""
    textured: Array

    def __len__(self) -> int:
        return len(self.sums)

    @cached_property
    def area(self) -> Array:
        return self.sums[:, AREA].copy()

    @cached_property
    def _means(self) -> Array:
        return self.sums / np.maximum(self.area, 1)[:, None]

    @cached_property
    def color(self) -> Array:
        return self._means[:, RED : BLUE + 1].copy()

    @cached_property
    def spread(self) -> Array:
        """The root mean square distance of its pixels from its colour."""
        return np.sqrt(np.maximum(self._means[:, POWER] - (self.color**2).sum(axis=1), 0))

    @cached_property
    def center(self) -> Array:
        return self._means[:, X : Y + 1].copy()

    @cached_property
    def covariance(self) -> Array:
        second = self._means[:, [XX, XY, XY, YY]].reshape(-1, 2, 2)
        return second - self.center[:, :, None] * self.center[:, None] + np.eye(2) / 12

    @cached_property
    def step(self) -> Array:
        """For each pair, the mean colour change between them, in RGB levels."""
        return np.linalg.norm(self.steps, axis=1) / self.contact

    @property
    def border(self) -> Array:
        """Pixels of outline on the frame's border."""
        return self.sums[:, BORDER]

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

    def neighbours(self, region: int) -> tuple[Array, Array]:
        """What a region touches and along how many pixels, the longest contact first."""
        rows = np.flatnonzero((self.pairs == region).any(axis=1))
        rows = rows[np.argsort(-self.contact[rows], kind="stable")]
        return self.pairs[rows].sum(axis=1) - region, self.contact[rows]

    def ground(self, region: int) -> list[int]:
        """The regions that it lies on: those that reach around it on every side."""
        if self.free[region] > 0.15 * self.perimeter[region]:
            return []
        others, contact = self.neighbours(region)
        box, around = self.box[region], self.box[others]
        encloses = (around[:, :2] <= box[:2]).all(axis=1) & (around[:, 2:] >= box[2:]).all(axis=1)
        return sorted(others[encloses & (contact > 0.3 * self.perimeter[region])].tolist())

    def without(self, ground: list[int]) -> "Regions":
        """As seen by something that lies on these regions, to which they are background."""
        if not ground:
            return self
        if (key := tuple(ground)) not in self._views:
            table = np.arange(len(self))
            table[ground] = 0
            self._views[key] = self.renamed(table, len(self))
        return self._views[key]

    @cached_property
    def _views(self) -> dict[tuple[int, ...], "Regions"]:
        return {}

    def renamed(self, table: Array, count: int) -> "Regions":
        """Each region under the label that `table` gives it. Equal labels become one region."""
        sums, box = np.zeros((count, self.sums.shape[1])), np.zeros((count, 4), np.int64)
        box[:, :2] = self.labels.shape[::-1]
        np.add.at(sums, table, self.sums)
        np.minimum.at(box[:, :2], table, self.box[:, :2])
        np.maximum.at(box[:, 2:], table, self.box[:, 2:])
        sums[0] = 0
        a, b = table[self.pairs].T
        apart = a != b
        pairs = _gather(a[apart], b[apart], self.contact[apart], self.steps[apart], count)
        textured = np.bincount(table, self.textured * self.area, count) > 0.5 * sums[:, AREA]
        textured[0] = False
        return Regions(_renamed(self.labels, table, self.box), sums, box, *pairs, textured)

    def redrawn(self, labels: Array, like: Array) -> "Regions":
        """Regions for new labels. Each takes the colour of the old region that `like` names."""
        new = measure(labels, NO_COLORS, self.textured[like])
        new.sums[:, RED:] = self._means[like, RED:] * new.sums[:, AREA, None]
        return new


def measure(labels: Array, colors: Array, textured: Array) -> Regions:
    sums, box, crossings = _scan(labels, colors, len(textured))
    a, b = crossings[:, :2].T.astype(np.int64)
    pairs = _gather(a, b, np.ones(len(a)), crossings[:, 2:], len(textured))
    return Regions(labels, sums, box, *pairs, textured)


def _gather(
    a: Array, b: Array, contact: Array, steps: Array, count: int
) -> tuple[Array, Array, Array]:
    keys, which = np.unique(np.minimum(a, b) * count + np.maximum(a, b), return_inverse=True)
    sign = np.sign(b - a)
    totals = [np.bincount(which, sign * steps[:, c], len(keys)) for c in range(3)]
    pairs = np.stack(np.divmod(keys, count), axis=1)
    return pairs, np.bincount(which, contact, len(keys)), np.stack(totals, axis=1)


@kernel
def _scan(labels: Array, colors: Array, count: int) -> tuple[Array, Array, Array]:
    """Sums and boxes, and a row of two labels and an RGB step for each pixel of outline."""
    height, width = labels.shape
    sums, box = np.zeros((count, 11)), np.zeros((count, 4), np.int64)
    box[:, 0], box[:, 1] = width, height
    crossings, size = np.empty((2 * height * width, 5), np.int32), 0
    for y in range(height):
        row, below, start = labels[y], labels[min(y + 1, height - 1)], 0
        for x in range(width):
            label = row[x]
            if below[x] != label:
                size = _add_crossing(crossings, size, labels, colors, y, x, y + 1, x)
            if x < width - 1:
                if row[x + 1] == label:
                    continue
                size = _add_crossing(crossings, size, labels, colors, y, x, y, x + 1)
            if label:
                _add_run(sums[label], colors, y, start, x + 1)
                sums[label, BORDER] += (start == 0) + (x == width - 1)
                sums[label, BORDER] += (x + 1 - start) * (y == 0 or y == height - 1)
                box[label, 0], box[label, 1] = min(box[label, 0], start), min(box[label, 1], y)
                box[label, 2], box[label, 3] = max(box[label, 2], x + 1), y + 1
            start = x + 1
    return sums, box, crossings[:size]


@inner
def _add_crossing(
    crossings: Array, size: int, labels: Array, colors: Array, y: int, x: int, ny: int, nx: int
) -> int:
    crossings[size, 0], crossings[size, 1] = labels[y, x], labels[ny, nx]
    for c in range(3):
        step = np.int32(colors[y, x, c]) - np.int32(colors[ny, nx, c]) if len(colors) else 0
        crossings[size, 2 + c] = step
    return size + 1


@inner
def _add_run(sums: Array, colors: Array, y: int, start: int, end: int) -> None:
    length, middle = end - start, (start + end - 1) / 2
    sums[AREA] += length
    sums[X] += length * middle
    sums[Y] += length * y
    sums[XX] += length * (middle * middle + (length * length - 1) / 12)
    sums[XY] += length * middle * y
    sums[YY] += length * y * y
    if len(colors):
        red = green = blue = power = np.int64(0)
        for x in range(start, end):
            r, g, b = (
                np.int64(colors[y, x, 0]),
                np.int64(colors[y, x, 1]),
                np.int64(colors[y, x, 2]),
            )
            red, green, blue, power = red + r, green + g, blue + b, power + r * r + g * g + b * b
        sums[RED] += red
        sums[GREEN] += green
        sums[BLUE] += blue
        sums[POWER] += power


@kernel
def _renamed(labels: Array, table: Array, boxes: Array) -> Array:
    result = labels.copy()
    for old in range(1, len(table)):
        if table[old] != old:
            for y in range(boxes[old, 1], boxes[old, 3]):
                for x in range(boxes[old, 0], boxes[old, 2]):
                    if labels[y, x] == old:
                        result[y, x] = table[old]
    return result
