"""Codec noise on flat colours, which converting from a wider gamut can make ten times stronger."""

from __future__ import annotations

from collections.abc import Iterable

import cv2
import numpy as np

from motionvec_engine.video.color_spaces import Signal

NOISE, SAME = 4 * 256, 128
"""In 16-bit levels."""
MOST_COLORS, SMALLEST_SHARE = 12, 0.002


def find_flat_colors(samples: Iterable[Signal]) -> list[np.ndarray]:
    """Those that most pixels near them have exactly, as no colour of a gradient does."""
    pixels = np.concatenate([signal[::2, ::2].reshape(-1, 3) for signal in samples]).astype(
        np.int64
    )
    fewest, colors, left = SMALLEST_SHARE * len(pixels), [], np.ones(len(pixels), bool)
    cells = (pixels // SAME) @ [1 << 18, 1 << 9, 1]
    for _ in range(MOST_COLORS):
        values, counts = np.unique(cells[left], return_counts=True)
        if counts.max(initial=0) < fewest:
            break
        color = np.median(pixels[cells == values[counts.argmax()]], axis=0)
        distances = np.abs(pixels - color).max(axis=1)
        if 2 * np.count_nonzero(distances <= SAME) > np.count_nonzero(distances <= 2 * NOISE):
            colors.append(color)
        left &= distances > NOISE
    return colors


def flatten(signal: Signal, colors: list[np.ndarray]) -> None:
    for color in colors:
        signal[cv2.inRange(signal, color - NOISE, color + NOISE) > 0] = color
