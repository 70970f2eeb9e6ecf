"""Telling pixel art, whose every pixel was placed, from shapes that merely have hard edges."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program.appearance import Pixels
from motionvec_engine.video.restoration.palette import PaletteRepairs, few_colors

LARGEST_PIXEL = 128
ON_GRID = 0.9
"""The share of runs that must be whole pixels long. Sprites may cross at any offset."""
FEWEST_SINGLES, SINGLES_SHARE = 6, 0.08
"""Runs of just one pixel, in a frame and among all runs. Plain rectangles have none."""
FEWEST_STEPS = 6
"""In a frame. Squares that are all of one size have none."""
ICON_SIDE, SCREEN_SIDE, MOST_COLORS = 64, 400, 64
"""At its own size, pixel art is an icon, or at most a small screen with fine detail all over."""
FINE_SHARE = 0.3
FAINT = 30
"""Levels. A run that differs less than this from both its neighbours may be dither."""
SOFT_ICON, SOFT_SCREEN = 0.2, 0.05
"""If more runs of one pixel than this are mixes of their neighbours, edges are anti-aliased."""


def packed(rows: Pixels) -> NDArray[np.uint32]:
    """One number for each RGBA colour. All clear pixels are 0."""
    if rows.shape[2] == 3:
        rows = np.dstack([rows, np.full(rows.shape[:2], 255, np.uint8)])
    return np.ascontiguousarray(rows).view("<u4")[..., 0] * (rows[..., 3] > 0)


def find_pixel_size(samples: Sequence[Pixels], repairs: PaletteRepairs) -> int | None:
    """For frames that a palette could hold. `repairs` is what they would need otherwise."""
    if sum(map(_steps, map(packed, samples))) < FEWEST_STEPS * len(samples):
        return None
    found = [_runs(lines) for rows in map(packed, samples) for lines in (rows, rows.T)]
    lengths, mixes = (np.concatenate(part) for part in zip(*found, strict=True))
    counts = np.bincount(lengths, minlength=LARGEST_PIXEL + 1)
    fewest = max(FEWEST_SINGLES * len(samples), SINGLES_SHARE * len(lengths))
    for size in range(LARGEST_PIXEL, 1, -1):
        if counts[size] >= fewest and counts[::size].sum() >= ON_GRID * len(lengths):
            return size
    # Enlarged by 4.5, pixels are 4 or 5 wide, but no two edges in the whole clip are closer.
    size = _least_gap([*map(packed, samples)])
    if 1 < size < LARGEST_PIXEL and counts[size : size + 2].sum() >= fewest:
        return size
    side = max(samples[0].shape[:2])
    if side > SCREEN_SIDE or counts[1] < fewest or repairs.matte:
        return None
    soft = mixes[lengths == 1].mean()
    if side <= ICON_SIDE:
        most = 16 if repairs.dither else MOST_COLORS
        return 1 if soft <= SOFT_ICON and all(few_colors(rows, most) for rows in samples) else None
    # Thin lines drawn with no anti-aliasing are fine detail too, but in very few colours.
    colorful = all(few_colors(rows, MOST_COLORS) and not few_colors(rows, 4) for rows in samples)
    detailed = counts[1] >= FINE_SHARE * len(lengths) and not repairs.dither
    return 1 if soft <= SOFT_SCREEN and colorful and detailed else None


def commonest(pictures: Sequence[NDArray[np.uint32]]) -> int:
    values, counts = np.unique([picture[::2, ::2] for picture in pictures], return_counts=True)
    return int(values[counts.argmax()])


def _least_gap(pictures: Sequence[NDArray[np.uint32]]) -> int:
    """Between two columns, or two rows, at which any of the pictures has an edge."""
    gaps = []
    for axis in 0, 1:
        edged = np.any([np.diff(picture, axis=axis).any(axis=1 - axis) for picture in pictures], 0)
        gaps += np.diff(np.flatnonzero(edged)).tolist()
    return min(gaps, default=0)


def _steps(picture: NDArray[np.uint32]) -> int:
    """Corners at which a drawn colour turns inward, or meets itself along a diagonal."""
    a, b, c, d = picture[:-1, :-1], picture[:-1, 1:], picture[1:, :-1], picture[1:, 1:]
    ground = commonest([picture])
    falling = (a == d) & (a != ground) & ((a != b) | (a != c))
    rising = (b == c) & (b != ground) & ((b != a) | (b != d))
    return int(np.count_nonzero(falling | rising))


def _runs(lines: NDArray[np.uint32]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Each run of one colour between two others: its length, and whether it is a mix of them."""
    ground = commonest([lines])
    lines = lines[np.append(True, (lines[1:] != lines[:-1]).any(axis=1))]
    y, x = np.nonzero(lines[:, 1:] != lines[:, :-1])
    inner = y[1:] == y[:-1]
    y, before, last = y[1:][inner], x[:-1][inner], x[1:][inner]
    # The gaps between sprites can be of any length.
    drawn = (lines[y, last] != ground) | (last - before == 1)
    y, before, last = y[drawn], before[drawn], last[drawn]
    left, own, right = (
        lines[y, at][:, None].view(np.uint8).astype(np.float32) for at in (before, last, last + 1)
    )
    span, seen = right - left, own - left
    share = (seen * span).sum(axis=1) / np.maximum((span**2).sum(axis=1), 1)
    near = np.linalg.norm(seen - share[:, None] * span, axis=1) < 0.15 * np.linalg.norm(
        span, axis=1
    )
    mixed = (near & (share > 0) & (share < 1)) | (own[:, 3] % 255 > 0)
    plain = np.maximum(np.abs(own - left), np.abs(own - right)).max(axis=1) >= FAINT
    return (last - before)[plain], mixed[plain]
