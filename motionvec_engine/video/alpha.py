"""Alpha channels: whether a file uses its own, and how; and flattening them."""

import numpy as np

from motionvec_engine.program.appearance import Pixels

OPAQUE = 250
"""Alpha levels from here up count as opaque, since lossy codecs dent a solid channel."""
EDGE_STEP = 48
"""Levels between two neighbours' alphas that make them a soft edge, clear of codec noise."""


def is_transparent(rgba: Pixels) -> bool:
    return bool(rgba[..., 3].min() < OPAQUE)


def premultiplied_evidence(rgba: Pixels) -> float:
    """Positive if colour fades with alpha across soft edges, negative if it stays."""
    alpha = rgba[..., 3].astype(np.int16)
    left, right = alpha[:, :-1], alpha[:, 1:]
    rows, columns = np.nonzero((np.abs(left - right) > EDGE_STEP) & (np.minimum(left, right) > 8))
    rising = left[rows, columns] < right[rows, columns]
    faint = rgba[rows, columns + ~rising].astype(float)
    solid = rgba[rows, columns + rising].astype(float)
    faded = solid[:, :3] * faint[:, 3:] / solid[:, 3:]
    return float(np.abs(faint[:, :3] - solid[:, :3]).sum() - np.abs(faint[:, :3] - faded).sum())


def unpremultiply(rgba: Pixels) -> Pixels:
    alpha = np.maximum(rgba[..., 3:], 1).astype(np.uint16)
    straight = rgba.copy()
    straight[..., :3] = np.minimum((rgba[..., :3] * np.uint16(255) + alpha // 2) // alpha, 255)
    return straight


def over(rgba: Pixels, grey: int) -> Pixels:
    """The RGB of straight RGBA rows on a plain backdrop."""
    alpha = rgba[..., 3:].astype(np.uint16)
    return ((rgba[..., :3] * alpha + grey * (255 - alpha) + 127) // 255).astype(np.uint8)
