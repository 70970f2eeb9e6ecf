"""A whole shot that fades from a colour, or to one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motionvec_engine.vectorize.collage.model import gaps
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.scenes.cuts import thumbnail

LEAST_LEVELS = 20.0
"""Most of the picture must end this far from the colour. Less is art arriving on a plain ground."""
STALLED = 0.15
"""A fade is over when a frame adds this share of what those before it did."""
LIKENESS = 0.8
"""The correlation of each frame of a fade with the next."""


@dataclass(frozen=True)
class Fade:
    color: Array
    shares: Array
    """For each frame, how much of the picture shows through the colour."""

    def undone(self, rows: Array, frame: int) -> Array:
        if (share := self.shares[frame]) == 1:
            return rows
        return np.rint(self.color + (rows - self.color) / share).clip(0, 255).astype(np.uint8)


def find_fades(frames: Sequence[Array]) -> list[Fade]:
    small = [thumbnail(rows, 48 * 27).astype(np.float32) for rows in frames]
    start, end = _fade_in(small), _fade_in(small[::-1])
    return [*([start] if start else []), *([Fade(end.color, end.shares[::-1])] if end else [])]


def _fade_in(frames: list[Array]) -> Fade | None:
    means = np.array([rows.mean(axis=(0, 1)) for rows in frames])
    contrasts = np.array([(rows - mean).std() for rows, mean in zip(frames, means, strict=True)])
    if not (later := int(np.argmax(contrasts > 2 * contrasts[0] + 2))):
        return None
    # The colour is what would be left with no contrast at all.
    slope = (means[later] - means[0]) / (contrasts[later] - contrasts[0])
    color = (means[0] - slope * contrasts[0]).clip(0, 255)
    levels = np.array([np.median(gaps(rows, color)) for rows in frames])
    last = later
    while last + 1 < len(frames) and (
        levels[last + 1] - levels[last] > STALLED * (levels[last] - levels[0]) / last
    ):
        last += 1
    pairs = [(frames[n] - means[n], frames[n + 1] - means[n + 1]) for n in range(last // 2, last)]
    is_alike = all(
        (a * b).sum() > LIKENESS * np.linalg.norm(a) * np.linalg.norm(b) for a, b in pairs
    )
    if last < 2 or levels[last] < LEAST_LEVELS or not is_alike:
        return None
    shares = np.ones(len(frames))
    shares[:last] = (levels[:last] / levels[last]).clip(0, 1)
    return Fade(color, shares)
