"""Joining regions that are one thing: split by noise, edge slivers, and patches of a texture."""

import numpy as np

from motionvec_engine.vectorize.compiled import Array, color_gap, kernel
from motionvec_engine.vectorize.regions.table import Regions, measure, renamed

# RGB levels. Neighbours with a smaller step between them are one region.
SAME_STEP = 15.0
# Pixels. A region this thin, with a colour between its neighbours', is a blurred edge.
SLIVER_THICKNESS = 3.2
# Times the foreground threshold. Below this, a thin or soft-edged region is grain or shadow.
FAINT_CONTRAST = 3.0
# Pixels. A smaller mark on a shape is part of that shape.
SPECK_AREA = 24
# A texture has at least this many fine details close together.
TEXTURE_DETAILS = 6
# Shares of the frame's long side: how thin a detail is, and how thin the ground between details.
DETAIL_THICKNESS = 0.006
GROUND_THICKNESS = 0.025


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
    flags = np.zeros(len(kept), bool)
    flags[table[regions.textured]] = True
    if textured:
        flags[table[pairs.ravel()]] = True
    return measure(renamed(regions.labels, table), regions.clean, flags)


def alike_pairs(regions: Regions) -> Array:
    a, b = regions.pairs.T
    apart = np.linalg.norm(regions.color[a] - regions.color[b], axis=1)
    thin = np.minimum(regions.thickness[a], regions.thickness[b]) < 2 * SLIVER_THICKNESS
    # A thin part takes its colour from few pixels, so it may be further off.
    alike = (regions.step < SAME_STEP) | (
        thin & (np.minimum(regions.step, apart) < 2.5 * SAME_STEP)
    )
    return regions.pairs[(a > 0) & alike]


def sliver_pairs(regions: Regions, backdrop: Array, threshold: float) -> Array:
    """Each blurred edge, rim, faint speck or soft shadow, with the neighbour that it belongs to."""
    x, y = np.rint(regions.center).astype(int).T
    behind = backdrop[y, x].astype(float)
    contrast = np.linalg.norm(regions.color - behind, axis=1)
    outer = regions.pairs[:, 0] == 0
    sharpness = np.bincount(regions.pairs[outer, 1], regions.step[outer], len(regions))
    thin = (regions.thickness < SLIVER_THICKNESS) & (regions.area > 0)
    faint = (contrast < FAINT_CONTRAST * threshold) & (regions.free > 0.25 * regions.perimeter)
    haze = faint & (thin | (sharpness < np.maximum(1.3 * threshold, 0.75 * contrast)))
    joins = [(region, 0) for region in np.flatnonzero(haze)]
    for region in np.flatnonzero(thin & ~haze & (regions.free < regions.perimeter)):
        joins += [(region, side) for side in _hosts(regions, region, behind[region])]
    return np.array(joins, np.int64).reshape(-1, 2)


def _hosts(regions: Regions, sliver: int, behind: Array) -> list[int]:
    rows = np.flatnonzero((regions.pairs == sliver).any(axis=1))
    rows = rows[np.argsort(-regions.contact[rows], kind="stable")[:2]]
    rows = rows[regions.contact[rows] > 0.15 * regions.perimeter[sliver]]
    if not len(rows):
        return []
    sides = regions.pairs[rows].sum(axis=1) - sliver
    colors = np.where(sides[:, None] > 0, regions.color[sides], behind)
    gaps = np.linalg.norm(colors - regions.color[sliver], axis=1)
    span = np.linalg.norm(colors[0] - colors[-1])
    thick = [int(s) for s in sides if regions.thickness[s] > 2 * regions.thickness[sliver]]
    if len(sides) == 1:
        speck = regions.area[sliver] < SPECK_AREA or gaps[0] < 2 * FAINT_CONTRAST * SAME_STEP
        return thick if speck else []
    if len(thick) == 2 and span < 2 * SAME_STEP:
        return thick  # a crease across one surface
    if thick:
        return [min(thick, key=lambda side: gaps[sides == side][0])]
    return [int(sides[gaps.argmin()])] if gaps.sum() < 1.25 * span + SAME_STEP else []


def hairline_pairs(regions: Regions, frame: Array, backdrop: Array, threshold: float) -> Array:
    """Close pale lines drawn on a shape, which pass for background. Returns what they parted."""
    solid = regions.thickness > SLIVER_THICKNESS
    found = _hairlines(regions.labels, regions.color, solid, frame, backdrop, 3 * threshold)
    pairs, length = np.unique(found[:, :2], axis=0, return_counts=True)
    long = length > 0.2 * regions.perimeter[pairs].min(axis=1, initial=np.inf)
    joined = np.zeros(len(regions), bool)
    joined[pairs[long]] = True
    closed = found[joined[found[:, 0]] & joined[found[:, 1]]]
    regions.labels.flat[closed[:, 2]] = closed[:, 0]
    regions.clean.reshape(-1, 3)[closed[:, 2]] = regions.color[closed[:, 0]]
    return pairs[long]


@kernel
def _hairlines(
    labels: Array, colors: Array, solid: Array, frame: Array, backdrop: Array, contrast: float
) -> Array:
    """(label, label, pixel) for tinted background pixels squeezed between equal colours."""
    height, width = labels.shape
    found = [(0, 0, 0)][:0]
    for y in range(height - 3):
        for x in range(width - 3):
            a = labels[y, x]
            if a == 0 or not solid[a]:
                continue
            for dy, dx in ((0, 1), (1, 0)):
                if labels[y + dy, x + dx]:
                    continue
                span = 2 if labels[y + 2 * dy, x + 2 * dx] else 3
                b = labels[y + span * dy, x + span * dx]
                if b == 0 or not solid[b] or np.abs(colors[a] - colors[b]).sum() > 3 * SAME_STEP:
                    continue
                for i in range(1, span):
                    py, px = y + i * dy, x + i * dx
                    if color_gap(frame, py, px, backdrop, py, px) > contrast:
                        found.append((min(a, b) + 0, max(a, b) + 0, py * width + px))
    table = np.empty((len(found), 3), np.int64)
    for i, row in enumerate(found):
        table[i, 0], table[i, 1], table[i, 2] = row
    return table


def inlay_pairs(regions: Regions) -> Array:
    """Flat patches within a texture belong to it."""
    pairs = np.concatenate([regions.pairs, regions.pairs[:, ::-1]])
    host, patch = pairs.T
    surrounded = np.tile(regions.contact, 2) > 0.55 * regions.perimeter[patch]
    smaller = regions.area[patch] < regions.area[host]
    return pairs[regions.textured[host] & surrounded & smaller & (patch > 0)]


def texture_pairs(regions: Regions) -> Array:
    """Dense clusters of fine detail, such as a photograph inside a disc."""
    side = max(regions.labels.shape)
    inner = regions.free < 0.4 * regions.perimeter
    detail = inner & (regions.thickness < max(DETAIL_THICKNESS * side, 4)) & (regions.area > 0)
    if detail.sum() < TEXTURE_DETAILS:
        return np.empty((0, 2), np.int64)
    a, b = regions.pairs.T
    beside = np.bincount(a, regions.contact * detail[b], len(regions))
    beside += np.bincount(b, regions.contact * detail[a], len(regions))
    ground = (beside > 0.25 * regions.perimeter) & (regions.thickness < GROUND_THICKNESS * side)
    member = (
        detail
        | ground
        | (regions.free < 0.25 * regions.perimeter)
        & (beside > 0)
        & (regions.thickness < GROUND_THICKNESS * side)
    )
    pairs = regions.pairs[(a > 0) & member[a] & member[b]]
    root = components(len(regions), pairs)
    dense = np.bincount(root, detail, len(regions)) >= TEXTURE_DETAILS
    return pairs[dense[root[pairs[:, 0]]]]
