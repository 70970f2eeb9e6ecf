"""A picture's regions, from those of an earlier one and of the windows in which the two differ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from motionvec_engine.render.boxes import Box
from motionvec_engine.vectorize.compiled import Array, inner, leaf
from motionvec_engine.vectorize.segmentation.boundaries import encode_runs
from motionvec_engine.vectorize.segmentation.colors import ALIKE_LEVELS, SURE_PIXELS, THIN_LEVELS
from motionvec_engine.vectorize.segmentation.paints import COLORS, FLAT, KIND, START, colors_at
from motionvec_engine.vectorize.segmentation.segmenter import MOST_REGIONS, Labelling

SEAM = 2
"""Pixels round a window on which both labellings are compared."""
MOST_ASTRAY = 6
"""Pixels of a seam that two regions may share, though they are not the same one."""
LEAST_PIECE = 6
"""Pixels. A smaller piece that is cut off from its region keeps its label."""
_GRADIENT_SAMPLES = 60


class Patch(NamedTuple):
    window: Box
    crop: Box
    """The window and some of what is round it, which is what was labelled."""
    labelling: Labelling


def stitched(key: Labelling, patches: Sequence[Patch]) -> Labelling | None:
    """Nothing, if a patch and the `key` picture do not agree on what crosses its seam."""
    frame = Box(0, 0, *key.labels.shape[::-1])
    firsts = np.cumsum([len(key.paints), *(len(p.labelling.paints) for p in patches)])
    picture, labels, links = key.picture.copy(), key.labels.copy(), [np.zeros((2, 0), int)]
    paints, solidities = [key.paints], [key.interiors / key.areas.clip(1)]
    for first, (window, crop, own) in zip(firsts, patches, strict=False):
        paints.append(own.paints.copy())
        paints[-1][:, START:COLORS] += (crop.left, crop.top) * 2
        solidities.append(own.interiors / own.areas.clip(1))
        if (pairs := _links(key, Patch(window, crop, own._replace(paints=paints[-1])))) is None:
            return None
        links.append(pairs + np.array([[0], [first]]))
        picture[window.within(frame)] = own.picture[window.within(crop)]
        labels[window.within(frame)] = own.labels[window.within(crop)] + first
    if firsts[-1] > MOST_REGIONS // 2:
        return None
    ends = np.concatenate(links, axis=1)
    graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), (firsts[-1],) * 2)
    starts, runs = encode_runs(labels)
    regions, sources, areas = _regions(starts, runs, connected_components(graph, False)[1])
    # A gradient of the key picture was fitted to all of its region, and a patch's to a part.
    rows = np.concatenate(paints)
    for old, new in ends.T[key.paints[ends[0], KIND] != FLAT].tolist():
        rows[new] = key.paints[old]
    _paint_runs(starts, runs, regions, labels)
    return Labelling(
        picture, labels, rows[sources], np.concatenate(solidities)[sources] * areas, areas
    )


def _links(key: Labelling, patch: Patch) -> Array | None:
    """Two rows of labels that are one region: the key picture's, and the patch's."""
    window, crop, own = patch
    around = window.grown(SEAM, SEAM).overlap(crop) or window
    is_seam = np.ones((around.height, around.width), bool)
    is_seam[window.within(around)] = False
    olds = key.labels[around.top : around.bottom, around.left : around.right][is_seam]
    news = own.labels[around.within(crop)][is_seam]
    pairs, counts = np.unique(olds.astype(int) * len(own.paints) + news, return_counts=True)
    olds, news = np.divmod(pairs, len(own.paints))
    is_best = [counts == _most(side, counts)[side] for side in (olds, news)]
    is_linked = is_best[0] | is_best[1]
    is_thin = np.minimum(key.interiors[olds], own.interiors[news]) < SURE_PIXELS
    steps = key.paints[olds, COLORS : COLORS + 3] - own.paints[news, COLORS : COLORS + 3]
    gaps = np.sqrt(np.square(steps) @ (1, 0.5, 0.5))
    for n in np.flatnonzero(
        is_linked & ((key.paints[olds, KIND] + own.paints[news, KIND]) != FLAT)
    ):
        y, x = np.nonzero(own.labels == news[n])
        places = np.column_stack([x + crop.left, y + crop.top])[:: len(x) // _GRADIENT_SAMPLES + 1]
        shades = (
            colors_at(paint, places + 0.5) for paint in (key.paints[olds[n]], own.paints[news[n]])
        )
        gaps[n] = np.linalg.norm(np.subtract(*shades), axis=1).max() - ALIKE_LEVELS
    is_alike = gaps < ALIKE_LEVELS + 2 * THIN_LEVELS * is_thin
    if (counts[is_linked & ~is_alike] > MOST_ASTRAY).any():
        return None
    return np.array([olds, news])[:, is_linked & is_alike]


def _most(labels: Array, counts: Array) -> Array:
    most = np.zeros(labels.max(initial=0) + 1, int)
    np.maximum.at(most, labels, counts)
    return most


def _regions(starts: Array, runs: Array, kinds: Array) -> tuple[Array, Array, Array]:
    """The region of each run; and for each region, its largest label and its area.

    Runs that touch are one region if their labels are of one of `kinds`.
    """
    lengths = np.diff(runs[:, 0].astype(int), prepend=0)
    lengths[starts[:-1]] = runs[starts[:-1], 0]
    own, roots = kinds[runs[:, 1]].astype(np.int64), np.arange(len(runs))
    _unite(starts, runs, own, roots)
    sizes, largest = np.bincount(roots, lengths, len(runs)), np.zeros(kinds.max() + 1, int)
    pieces = np.flatnonzero(sizes)
    pieces = pieces[np.argsort(sizes[pieces], kind="stable")]
    largest[own[pieces]] = pieces
    roots = np.where(sizes[roots] < LEAST_PIECE, largest[own], roots)
    regions = np.cumsum(np.bincount(roots) > 0)[roots]
    pairs, inverse = np.unique(regions * len(kinds) + runs[:, 1], return_inverse=True)
    pairs = pairs[np.argsort(np.bincount(inverse, lengths), kind="stable")]
    sources = np.zeros(regions.max() + 1, int)
    sources[pairs // len(kinds)] = pairs % len(kinds)
    return regions, sources, np.bincount(regions, lengths)


@leaf
def _unite(starts: Array, runs: Array, kinds: Array, roots: Array) -> None:
    """Give runs of one kind that touch, if only at a corner, the first of them for a root."""
    for y in range(len(starts) - 1):
        above, left = starts[max(y - 1, 0)], 0
        for run in range(starts[y], starts[y + 1]):
            while above < starts[y] and runs[above, 0] < left:
                above += 1
            for other in range(above, starts[y]):
                _join(kinds, roots, run, other)
                if runs[other, 0] > runs[run, 0]:
                    break
            _join(kinds, roots, run, run - (left > 0))
            left = int(runs[run, 0])
    for run in range(len(runs)):
        roots[run] = roots[roots[run]]


@inner
def _join(kinds: Array, roots: Array, a: int, b: int) -> None:
    if kinds[a] == kinds[b]:
        while roots[a] != a or roots[b] != b:
            roots[a], roots[b] = roots[roots[a]], roots[roots[b]]
            a, b = roots[a], roots[b]
        roots[max(a, b)] = min(a, b)


@leaf
def _paint_runs(starts: Array, runs: Array, regions: Array, labels: Array) -> None:
    for y in range(len(labels)):
        left = np.uint64(0)
        for run in range(starts[y], starts[y + 1]):
            for x in range(left, np.uint64(runs[run, 0])):
                labels[y, x] = regions[run]
            left = np.uint64(runs[run, 0])
