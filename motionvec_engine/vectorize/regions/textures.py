"""Where the foreground is textured, edges cut it to bits, so connected pieces stay together."""

import numpy as np

from motionvec_engine.vectorize.background import Backdrop
from motionvec_engine.vectorize.compiled import Array, color_gap, kernel
from motionvec_engine.vectorize.regions.merging import SAME_STEP, SPECK_AREA, components, join
from motionvec_engine.vectorize.regions.table import Regions

# A region is part of a hatched shape if pale lines make this share of its outline. Letters set
# close together stay below it.
HATCHED_SHARE = 0.4
# A texture has at least this many fine details close together.
TEXTURE_DETAILS = 6
# Shares of the frame's long side: how thin a detail is, and how thin the ground between details.
DETAIL_THICKNESS = 0.006
GROUND_THICKNESS = 0.025


def close_hatching(regions: Regions, frame: Array, backdrop: Backdrop) -> Regions:
    """Fill pale hairlines drawn on a shape, which pass for background and cut it into strips."""
    contrast = 3 * backdrop.threshold
    found = _hairlines(
        regions.labels, regions.color, regions.box, frame, backdrop.picture, contrast
    )
    length = np.bincount(found[:, :2].ravel(), minlength=len(regions))
    hatched = (length > HATCHED_SHARE * regions.perimeter) & (regions.area > SPECK_AREA)
    if not hatched.any():
        return regions
    parts = found[hatched[found[:, :2]].any(axis=1), :2]
    closed = found[np.isin(found[:, :2], parts).all(axis=1)]
    regions.labels.flat[closed[:, 2]] = closed[:, 0]
    filled = regions.redrawn(regions.labels, np.arange(len(regions)))
    # The colour steps are kept from before, for the pairs that there were.
    known = {tuple(pair): row for row, pair in enumerate(regions.pairs.tolist())}
    for row, pair in enumerate(filled.pairs.tolist()):
        if (old := known.get(tuple(pair))) is not None:
            filled.steps[row] = regions.steps[old] * filled.contact[row] / regions.contact[old]
    return join(filled, closed[:, :2])


@kernel
def _hairlines(
    labels: Array, colors: Array, boxes: Array, frame: Array, backdrop: Array, contrast: float
) -> Array:
    """(label, label, pixel) for tinted background pixels squeezed between like colours."""
    height, width = labels.shape
    found, size = np.empty((4 * height * width, 3), np.int64), 0
    for a in range(1, len(boxes)):
        for y in range(boxes[a, 1], min(boxes[a, 3], height - 3)):
            for x in range(boxes[a, 0], min(boxes[a, 2], width - 3)):
                if labels[y, x] != a or (labels[y, x + 1] and labels[y + 1, x]):
                    continue
                for dy, dx in ((0, 1), (1, 0)):
                    span = 2 if labels[y + 2 * dy, x + 2 * dx] else 3
                    b = labels[y + span * dy, x + span * dx]
                    if b == 0 or labels[y + dy, x + dx]:
                        continue
                    if np.abs(colors[a] - colors[b]).sum() > 8 * SAME_STEP:
                        continue
                    for i in range(1, span):
                        py, px = y + i * dy, x + i * dx
                        if color_gap(frame, py, px, backdrop, py, px) > contrast:
                            found[size, 0], found[size, 1], found[size, 2] = a, b, py * width + px
                            size += 1
    return found[:size]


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
    enclosed = (regions.free < 0.25 * regions.perimeter) & (beside > 0)
    narrow = regions.thickness < GROUND_THICKNESS * side
    member = detail | narrow & (enclosed | (beside > 0.25 * regions.perimeter))
    pairs = regions.pairs[(a > 0) & member[a] & member[b]]
    root = components(len(regions), pairs)
    dense = np.bincount(root, detail, len(regions)) >= TEXTURE_DETAILS
    return pairs[dense[root[pairs[:, 0]]]]


def inlay_pairs(regions: Regions) -> Array:
    """Flat patches within a texture belong to it."""
    pairs = np.concatenate([regions.pairs, regions.pairs[:, ::-1]])
    host, patch = pairs.T
    surrounded = np.tile(regions.contact, 2) > 0.55 * regions.perimeter[patch]
    smaller = regions.area[patch] < regions.area[host]
    return pairs[regions.textured[host] & surrounded & smaller & (patch > 0)]
