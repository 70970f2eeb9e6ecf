"""Each pixel between regions, as a mix of the two inks near it that explain it best."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.compiled import inner, kernel
from motionvec_engine.vectorize.tracing.edges import Field

Labels = NDArray[np.int16]

REACH = 3
"""Pixels over which an edge's blur and chroma bleed can mix in a neighbour's ink."""
RINGING = 0.1
"""The share of an edge's contrast by which the codec overshoots beside it."""
RIM_CONTRAST = 45.0
"""Levels. At the silhouette the fringe drowns a weaker edge, so it is continued from inside."""
CHROMA_TRUST = 0.35
"""How much chroma counts in placing an edge. It decides only where the lumas are alike."""


@kernel
def unmix(
    image: Field, coverage: Field, depth: Field, seeds: Labels, flats: Floats, model: Field
) -> tuple[Labels, Labels, Field, Field]:
    """The main ink, the other ink, the other's share, and the levels that no mix explains.

    `image` is luma and chroma. `seeds` numbers the inks at pixels known to be pure and is -1
    elsewhere; `flats` has each ink's colour, or NaN if `model` has it at those pixels.
    """
    height, width = seeds.shape
    source = _nearest_seeds(seeds)
    main, other = seeds.copy(), seeds.copy()
    share, surprise = np.zeros(seeds.shape, np.float32), np.zeros(seeds.shape, np.float32)
    inks, gaps, colors = np.zeros(6, np.int16), np.zeros(6), np.zeros((6, 3))
    for y in range(height):
        for x in range(width):
            if seeds[y, x] >= 0:
                continue
            main[y, x] = other[y, x] = seeds[source[y, x] // width, source[y, x] % width]
            if coverage[y, x] < 0.25:
                continue
            count = 0
            for v in range(max(y - REACH, 0), min(y + REACH + 1, height)):
                for u in range(max(x - REACH, 0), min(x + REACH + 1, width)):
                    sy, sx = source[v, u] // width, source[v, u] % width
                    k, gap = 0, float((sy - y) ** 2 + (sx - x) ** 2)
                    while k < count and inks[k] != seeds[sy, sx]:
                        k += 1
                    if k < 6 and (k == count or gap < gaps[k]):
                        inks[k], gaps[k], count = seeds[sy, sx], gap, max(count, k + 1)
                        for c in range(3):
                            flat = flats[inks[k], c]
                            colors[k, c] = model[sy, sx, c] if np.isnan(flat) else flat
            best = 1e18
            for a in range(count):
                for b in range(a + 1, count):
                    dot, span, square = 0.0, 1e-6, 0.0
                    for c in range(3):
                        trust = CHROMA_TRUST if c else 1.0
                        arm, axis = image[y, x, c] - colors[a, c], colors[b, c] - colors[a, c]
                        dot, span = dot + trust * arm * axis, span + trust * axis * axis
                        square += trust * arm * arm
                    t = min(max(dot / span, 0.0), 1.0)
                    if depth[y, x] < 2.5 and span < RIM_CONTRAST**2:
                        t = min(max(0.5 + (np.sqrt(gaps[a]) - np.sqrt(gaps[b])) / 2, 0.0), 1.0)
                    # Of mixes that look alike, take the one of inks that are nearer.
                    cost = square - 2 * t * dot + t * t * span
                    cost += 6 * ((1 - t) * gaps[a] + t * gaps[b]) + 0.5 * (gaps[a] + gaps[b])
                    if cost < best:
                        best, share[y, x] = cost, min(t, 1 - t)
                        main[y, x], other[y, x] = (
                            inks[a if t < 0.5 else b],
                            inks[b if t < 0.5 else a],
                        )
            square = 0.0
            for c in range(3):
                low = high = colors[0, c]
                for k in range(1, count):
                    low, high = min(low, colors[k, c]), max(high, colors[k, c])
                beyond = max(low - image[y, x, c], image[y, x, c] - high) - RINGING * (high - low)
                square += max(beyond, 0.0) ** 2
            surprise[y, x] = np.sqrt(square)
    return main, other, share, surprise


@partial(inner, _nrt=True)
def _nearest_seeds(seeds: Labels) -> NDArray[np.int32]:
    """The flat index of a nearest seed, for each pixel. There must be one."""
    height, width = seeds.shape
    source, gap = np.zeros(seeds.shape, np.int32), np.zeros(seeds.shape, np.int32)
    for y in range(height):
        for x in range(width):
            source[y, x], gap[y, x] = y * width + x, 0 if seeds[y, x] >= 0 else 1 << 28
    for step in (1, -1):
        for row in range(height):
            y = row if step > 0 else height - 1 - row
            for column in range(width):
                x = column if step > 0 else width - 1 - column
                for k in range(4 if gap[y, x] else 0):
                    v, u = (y - step, x + k - 1) if k < 3 else (y, x - step)
                    if 0 <= v < height and 0 <= u < width:
                        further = gap[v, u] + (5 if k % 2 else 7)
                        if further < gap[y, x]:
                            gap[y, x], source[y, x] = further, source[v, u]
    return source
