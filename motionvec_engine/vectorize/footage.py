"""A clip's frames as the vectorizer sees them: opaque, and small enough to track quickly."""

import math
from collections.abc import Iterable, Iterator
from itertools import product

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.video.clip import Clip

# Tracking works at no more than this many pixels. Poses and appearances finish at full size.
WORKING_PIXELS = 500_000
SAMPLE_FRAMES = 17
# RGB levels. A frame with no greater change than this repeats the one before it.
REPEAT_LEVELS = 6


class Footage:
    """Transparent input is laid over a key colour that it does not use, which is its background."""

    def __init__(self, clip: Clip) -> None:
        self.clip = clip
        width, height = clip.size
        shrink = min(1.0, math.sqrt(WORKING_PIXELS / (width * height)))
        self.size = max(round(width * shrink), 1), max(round(height * shrink), 1)
        slots = np.linspace(0, clip.frame_count - 1, SAMPLE_FRAMES).round().astype(int)
        self.key = key_colors(clip)[0] if clip.has_alpha else None
        self.samples = [self.shrink(rows) for _, rows in self.frames(slots)]

    @property
    def to_full(self) -> Array:
        """From working pixels to full-size ones, each counted at its centre."""
        sx, sy = self.clip.size[0] / self.size[0], self.clip.size[1] / self.size[1]
        return np.array([[sx, 0, (sx - 1) / 2], [0, sy, (sy - 1) / 2], [0, 0, 1]])

    def frames(self, slots: Iterable[int] | None = None) -> Iterator[tuple[int, Array]]:
        """Full-size RGB."""
        return ((slot, rows) for slot, rows, _ in self.frames_with_alpha(slots))

    def frames_with_alpha(
        self, slots: Iterable[int] | None = None
    ) -> Iterator[tuple[int, Array, Array | None]]:
        """Full-size RGB, and the alpha that it had, if any."""
        for slot, rows in self.clip.frames(slots):
            if self.key is None:
                yield slot, rows, None
                continue
            yield slot, over_key(rows, self.key), rows[..., 3:] * np.float32(1 / 255)

    def changes(self) -> Iterator[tuple[int, Array]]:
        """Working-size RGB, without the frames that repeat."""
        last = None
        for slot, rows in self.frames():
            rows = self.shrink(rows)
            if last is None or cv2.norm(rows, last, cv2.NORM_INF) > REPEAT_LEVELS:
                last = rows
                yield slot, rows

    def shrink(self, rows: Array) -> Array:
        # Halving is several times quicker than a general area resize.
        while rows.shape[1] >= 2 * self.size[0]:
            half = rows.shape[1] // 2, max(rows.shape[0] // 2, 1)
            rows = cv2.resize(rows, half, interpolation=cv2.INTER_LINEAR)
        if rows.shape[1::-1] == self.size:
            return np.require(rows, requirements=["C", "W"])
        return cv2.resize(rows, self.size, interpolation=cv2.INTER_LINEAR)


def over_key(rows: Array, key: Array) -> Array:
    alpha = rows[..., 3:] * np.float32(1 / 255)
    return np.rint(key + (rows[..., :3] - key) * alpha).astype(np.uint8)


def key_colors(clip: Clip) -> tuple[Array, Array]:
    """Two colours to lay a transparent clip over."""
    slots = np.linspace(0, clip.frame_count - 1, SAMPLE_FRAMES).round().astype(int)
    samples = [rows[::8, ::8].copy() for _, rows in clip.frames(slots)]
    return unused_colors(np.concatenate([rows[rows[..., 3] > 127][:, :3] for rows in samples]))


def unused_colors(pixels: Array) -> tuple[Array, Array]:
    """The two colours that are furthest from a list of them, and from each other."""
    used = np.unique(pixels // 16, axis=0) * 16 + 8.0
    choices = np.array(list(product((0, 128, 255), repeat=3)), np.float32)
    gaps = np.linalg.norm(choices[:, None] - used, axis=2).min(axis=1, initial=np.inf)
    first = choices[gaps.argmax()]
    return first, choices[np.minimum(gaps, np.linalg.norm(choices - first, axis=1) / 2).argmax()]
