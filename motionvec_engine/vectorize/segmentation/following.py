"""Segmenting a run of pictures, each only where it differs from a key picture before it."""

from __future__ import annotations

import math
import threading
from typing import NamedTuple

import cv2
import numpy as np

from motionvec_engine.render.boxes import Box, merged
from motionvec_engine.vectorize.compiled import Array, leaf
from motionvec_engine.vectorize.segmentation.segmenter import Labelling, Segmentation, Segmenter
from motionvec_engine.vectorize.segmentation.stitching import Patch, stitched

TILE = 8
"""Pixels. Change is found in squares of this side."""
NOISE_LEVELS, SHIFT_LEVELS = 10, 1.5
"""A tile has changed if an RGB level has by more than the first, or the mean one by the second."""
CONTEXT = 12
"""Pixels round a window that are labelled with it."""
MOST_SHARE, WINDOW_PIXELS = 0.5, 10_000
"""A picture becomes the key if more of it must be labelled again. A window costs this much more."""
MOST_WINDOWS = 100


class Key:
    """A picture that is labelled whole, by the first thread that needs it."""

    def __init__(self, rows: Array, segmenter: Segmenter) -> None:
        self.rows, self.segmenter = rows, segmenter
        self._lock, self._labelling = threading.Lock(), list[Labelling]()
        self._least, self._waste = math.inf, 0.0

    def serves(self, share: float) -> bool:
        """For a picture with this share to label, unless a newer key would have paid by now."""
        self._least = min(self._least, share)
        self._waste += share - self._least
        return share < MOST_SHARE and self._waste < 1

    @property
    def labelling(self) -> Labelling:
        with self._lock:
            self._labelling = self._labelling or [self.segmenter.label(self.rows)]
            return self._labelling[0]


class Update(NamedTuple):
    """A picture, and the windows outside which it is as its key is."""

    rows: Array
    key: Key
    windows: list[Box]

    def segmented(self) -> Segmentation:
        segmenter, patches = self.key.segmenter, []
        for window in self.windows:
            crop = _with_context(window, self.rows)
            rows = self.rows[crop.top : crop.bottom, crop.left : crop.right]
            patches.append(Patch(window, crop, segmenter.label(np.ascontiguousarray(rows))))
        found = stitched(self.key.labelling, patches) if patches else self.key.labelling
        return segmenter.measure(found or segmenter.label(self.rows))


def update(rows: Array, key: Key | None, segmenter: Segmenter) -> Update:
    """Against `key`, unless it is too unlike that."""
    if key is not None and (windows := changed_windows(rows, key.rows)) is not None:
        crops = (_with_context(window, rows) for window in windows)
        if key.serves(sum(c.width * c.height + WINDOW_PIXELS for c in crops) / (rows.size / 3)):
            return Update(rows, key, windows)
    return Update(rows, Key(rows, segmenter), [])


def changed_windows(rows: Array, others: Array) -> list[Box] | None:
    """Boxes that are apart, round all that differs. Nothing, if they would be too many."""
    height, width = rows.shape[:2]
    is_changed = np.zeros((-(-height // TILE), -(-width // TILE)), np.uint8)
    _mark_changes(
        cv2.absdiff(rows, others).reshape(height, -1), np.empty((2, 3 * width), "u2"), is_changed
    )
    # With a tile more, so that a seam has the same pixels on both its sides.
    _, _, stats, _ = cv2.connectedComponentsWithStats(
        cv2.dilate(is_changed, np.ones((3, 3), np.uint8))
    )
    if len(stats) > MOST_WINDOWS:
        return None
    boxes = (
        Box(x, y, x + w, y + h).grown(TILE, TILE) for x, y, w, h in (TILE * stats[1:, :4]).tolist()
    )
    frame = Box(0, 0, width, height)
    return [box for wide in merged(boxes) if (box := wide.grown(-TILE, -TILE).overlap(frame))]


def _with_context(window: Box, rows: Array) -> Box:
    return window.grown(CONTEXT, CONTEXT).overlap(Box(0, 0, rows.shape[1], len(rows))) or window


@leaf
def _mark_changes(gaps: Array, columns: Array, is_changed: Array) -> None:
    """`gaps` has the levels of a row side by side. `columns` is room for two numbers for each."""
    peaks, sums = columns[0], columns[1]
    for j in range(len(is_changed)):
        for x in range(len(peaks)):
            peaks[x] = sums[x] = 0
        for y in range(j * TILE, min((j + 1) * TILE, len(gaps))):
            line = gaps[y]
            for x in range(len(line)):
                peaks[x] = max(peaks[x], np.uint16(line[x]))
                sums[x] += line[x]
        for i in range(is_changed.shape[1]):
            peak = total = 0
            for x in range(np.uint64(3 * TILE * i), np.uint64(min(3 * TILE * (i + 1), len(peaks)))):
                peak, total = max(peak, int(peaks[x])), total + int(sums[x])
            is_changed[j, i] = peak > NOISE_LEVELS or total > SHIFT_LEVELS * 3 * TILE * TILE
