"""Joining regions that are one thing, split by noise or by a blurred edge."""

import numpy as np

from motionvec_engine.vectorize.background import Backdrop
from motionvec_engine.vectorize.compiled import Array, kernel
from motionvec_engine.vectorize.regions.table import Regions

# RGB levels. Neighbours with a smaller step between them are one region.
SAME_STEP = 15.0
# Pixels. A region this thin, with a colour between its neighbours', is a blurred edge.
SLIVER_THICKNESS = 3.2
# Times the foreground threshold. Below this, a thin or soft-edged region is grain or shadow.
FAINT_CONTRAST = 3.0
# Pixels. A smaller mark on a shape is part of that shape.
SPECK_AREA = 24


def components(count: int, pairs: Array) -> Array:
    """For each of `count` nodes, the lowest node that `pairs` connect it to."""
    return _components(count, np.ascontiguousarray(pairs, np.int64).reshape(-1, 2))


@kernel
def _components(count: int, pairs: Array) -> Array:
    root = np.arange(count)
    for i in range(len(pairs)):
        a, b = pairs[i, 0], pairs[i, 1]
        while root[a] != a:
            a = root[a]
        while root[b] != b:
            b = root[b]
        root[max(a, b)] = root[pairs[i, 0]] = root[pairs[i, 1]] = min(a, b)
    for node in range(count):
        root[node] = root[root[node]]
    return root


def join(regions: Regions, pairs: Array, textured: bool = False) -> Regions:
    """Make each pair one region. A pair with 0 sends a region to the background."""
    if not len(pairs) and regions.area[1:].all():
        return regions
    root = components(len(regions), pairs)
    root[regions.area == 0] = 0
    kept, table = np.unique(root, return_inverse=True)
    joined = regions.renamed(table, len(kept))
    if textured:
        joined.textured[table[pairs.ravel()]] = True
    return joined


def alike_pairs(regions: Regions) -> Array:
    a, b = regions.pairs.T
    apart = np.linalg.norm(regions.color[a] - regions.color[b], axis=1)
    # A thin part takes its colour from few pixels, so it may be further off.
    thin = np.minimum(regions.thickness[a], regions.thickness[b]) < 2 * SLIVER_THICKNESS
    # Grain and shading make steps of their own within one shape.
    allowed = SAME_STEP * np.where(thin, 2.5, 1) + 0.5 * np.maximum(
        regions.spread[a], regions.spread[b]
    )
    step = np.where(thin, np.minimum(regions.step, apart), regions.step)
    return regions.pairs[(a > 0) & (step < allowed)]


def sliver_pairs(regions: Regions, backdrop: Backdrop) -> Array:
    """Each blurred edge, rim, faint speck or soft shadow, with the neighbour that it belongs to."""
    x, y = np.rint(regions.center).astype(int).T
    behind, threshold = backdrop.picture[y, x].astype(float), backdrop.threshold
    contrast = np.linalg.norm(regions.color - behind, axis=1)
    outer = regions.pairs[:, 0] == 0
    sharpness = np.bincount(regions.pairs[outer, 1], regions.step[outer], len(regions))
    thin = (regions.thickness < SLIVER_THICKNESS) & (regions.area > 0)
    faint = (contrast < FAINT_CONTRAST * threshold) & (regions.free > 0.25 * regions.perimeter)
    haze = faint & (thin | (sharpness < np.maximum(1.3 * threshold, 0.75 * contrast)))
    joins = [(region, 0) for region in np.flatnonzero(haze).tolist()]
    for region in np.flatnonzero(thin & ~haze & (regions.free < regions.perimeter)).tolist():
        joins += [
            (region, side) for side in _hosts(regions, region, behind[region]) if not haze[side]
        ]
    return np.array(joins, np.int64).reshape(-1, 2)


def _hosts(regions: Regions, sliver: int, behind: Array) -> list[int]:
    sides, contact = regions.neighbours(sliver)
    sides = sides[:2][contact[:2] > 0.15 * regions.perimeter[sliver]]
    if not len(sides):
        return []
    colors = np.where(sides[:, None] > 0, regions.color[sides], behind)
    gaps = np.linalg.norm(colors - regions.color[sliver], axis=1)
    span = np.linalg.norm(colors[0] - colors[-1])
    thick = [int(s) for s in sides if regions.thickness[s] > 1.6 * regions.thickness[sliver]]
    if len(sides) == 1:
        speck = regions.area[sliver] < SPECK_AREA or gaps[0] < 2 * FAINT_CONTRAST * SAME_STEP
        return sides[sides > 0].tolist() if speck else []
    if len(thick) == 2 and span < 2 * SAME_STEP:
        return thick  # a crease across one surface
    if thick:
        return [min(thick, key=lambda side: gaps[sides == side][0])]
    between = gaps.sum() < 1.25 * span + SAME_STEP
    return [int(sides[gaps.argmin()])] if between or gaps.min() < 5 * SAME_STEP else []
