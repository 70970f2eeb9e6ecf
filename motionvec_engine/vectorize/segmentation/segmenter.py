"""The steps from a picture to its regions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array, leaf
from motionvec_engine.vectorize.segmentation import boundaries, colors, growing
from motionvec_engine.vectorize.segmentation.paints import (
    PAINT_SIZE,
    flat_paints,
    luma_chroma_matrix,
    mean_colors,
    sampled_paint,
)
from motionvec_engine.vectorize.segmentation.ramps import find_ramps

CALM_LEVELS = 4
"""The range, across three pixels, of each channel in a region's interior."""
LEAST_INTERIOR = 8
"""Pixels. A smaller calm patch is as likely to be noise."""
UNEVEN_LEVELS = 3.2
"""An interior whose RGB levels spread more than this may be a gradient."""
BAND_WIDTHS, BAND_DOUBT = (1.2, 2.2), 0.5
"""Pixels. Between these widths a line gets pixels that are wholly its own, and the doubt of its
colour falls to this share."""
CUT_DOUBT = 1.2
"""A sliver at the picture's edge has this much of the doubt, being mostly fringe."""
MOST_REGIONS = 60_000


@dataclass(frozen=True, eq=False)
class Segmentation:
    """Arrays with a row for each region. Region 0 is what lies beyond the frame."""

    starts: Array
    runs: Array
    """With `starts`, the label of each pixel: see `boundaries.encode_runs`."""
    paints: Array
    colors: Array
    """The mean of each paint."""
    doubts: Array
    """Levels by which each colour may be off: more for a thin region."""
    saliences: Array
    """About how many pixels would be wrong without it."""
    areas: Array
    lengths: Array
    """Of each region's boundary."""
    centres: Array
    spreads: Array
    """The covariance of its pixels, as xx, xy and yy."""
    boxes: Array
    points: Array
    beyond: Array
    """The region on the far side of each of `points`."""
    loops: Array
    """Rows of (region, first point, end), in order of region."""
    first_loops: Array
    """Where each region's loops start."""

    def __len__(self) -> int:
        return len(self.areas)

    def labels(self) -> Array:
        lengths: Array = np.diff(self.runs[:, 0].astype(np.int32), prepend=0)
        lengths[self.starts[:-1]] = self.runs[self.starts[:-1], 0]
        return np.repeat(self.runs[:, 1], lengths).reshape(len(self.starts) - 1, -1)


class Labelling(NamedTuple):
    """A picture in luma and chroma, the label of each pixel, and a row for each label."""

    picture: Array
    labels: Array
    paints: Array
    interiors: Array
    """How many of its pixels are calm."""
    areas: Array


class Segmenter:
    """For pictures recorded with these luma weights, and chroma blurred by this many pixels."""

    def __init__(self, luma_weights: tuple[float, float, float], chroma_blur: float) -> None:
        self.from_rgb = luma_chroma_matrix(luma_weights)
        self._chroma_weight = 1 / (1 + 5 * chroma_blur**2)
        self._blur = cv2.getGaussianKernel(5, max(chroma_blur, 0.01)).ravel()

    def __call__(self, rgb: Array) -> Segmentation:
        return self.measure(self.label(rgb))

    def measure(self, labelling: Labelling) -> Segmentation:
        return _measured(*labelling[:4], self._chroma_weight)

    def label(self, rgb: Array) -> Labelling:
        picture = cv2.transform(rgb, self.from_rgb)
        labels, paints, interiors, banded = _interiors(picture, rgb, self.from_rgb)
        kinds, flanks = np.full(labels.shape, growing.PURE, np.uint8), np.empty(labels.shape, "f")
        pixels = growing.classify(picture, labels, kinds, flanks)
        ranges = cv2.morphologyEx(picture, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8))
        seeds = _seeds(picture, pixels[kinds.take(pixels) != growing.MIXED], flanks, banded)
        known, room = paints, min(len(paints) + len(seeds), MOST_REGIONS) + 1
        paints = np.zeros((room, PAINT_SIZE), np.float32)
        paints[: len(known)] = known
        count = growing.grow(picture, ranges, kinds, flanks, labels, paints, len(interiors), seeds)
        growing.share_out(picture, kinds, labels, paints, pixels)
        count = max(count, 2)
        interiors = np.pad(interiors, (0, count - len(interiors)))
        grown = labels.take(pixels)
        areas = interiors + np.bincount(grown, minlength=count)
        colors.unblur_colors(
            picture, kinds, flanks, labels, paints, interiors, areas, pixels, self._blur
        )
        if banded is not None:
            interiors += np.bincount(grown[banded.ravel()[pixels]], minlength=count)
        found = _joined(labels, pixels, paints, interiors, areas, np.zeros(count))
        # A grain is in hundreds of pieces until most of them are joined.
        if (grain := colors.grains(picture, labels, pixels, found[2])).any():
            found = _joined(labels, pixels, *found, grain)
        return Labelling(picture, labels, *found)


def _joined(
    labels: Array, pixels: Array, paints: Array, interiors: Array, areas: Array, grain: Array
) -> tuple[Array, Array, Array]:
    """Give alike neighbours one label. Returns the paints, interiors and areas that are left."""
    touching = colors.contacts(labels, pixels, paints)
    roots = colors.join_alike(touching, labels.shape[1], paints, interiors, areas, grain)
    kept, renamed = np.unique(roots, return_inverse=True)
    _rename(labels, renamed)
    return paints[kept], interiors[kept], areas[kept]


def _interiors(
    picture: Array, rgb: Array, from_rgb: Array
) -> tuple[Array, Array, Array, Array | None]:
    """Labels of the calm areas, their paints and sizes, and the calm pixels that no paint fits."""
    ranges = cv2.morphologyEx(picture, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    calm = cv2.inRange(ranges, (0, 0, 0), (CALM_LEVELS,) * 3)
    count, labels = cv2.connectedComponents(calm, connectivity=4)
    ramps = dict(enumerate(find_ramps(picture, ranges, calm), count))
    for label, (pixels, _) in ramps.items():
        labels.put(pixels, label)
    count += len(ramps)
    sums = colors.interior_sums(rgb, labels, count)
    sizes = sums[:, 0]
    means = sums[:, 1:4] / np.maximum(sizes, 1)[:, None]
    spreads = sums[:, 4] / np.maximum(sizes, 1) - np.square(means).sum(axis=1)
    # From RGB, since rounding luma and chroma would shift a flat colour by a level.
    means = means @ from_rgb[:, :3].T + from_rgb[:, 3]
    paints, kept, unfit = flat_paints(means), sizes >= LEAST_INTERIOR, np.zeros(count, bool)
    kept[0], kept[MOST_REGIONS // 2 :] = False, False
    uneven = kept & (spreads > UNEVEN_LEVELS**2) & (sizes >= colors.SURE_PIXELS)
    for label, (_, ramp) in ramps.items():
        paints[label], uneven[label] = ramp, False
    if uneven.any():
        # An odd stride, so that the samples do not line up in columns.
        stride = 3 if labels.shape[1] % 3 else 5
        pixels = stride * np.flatnonzero(uneven.take(labels.ravel()[::stride]))
        owners = labels.ravel()[pixels]
        for label in np.flatnonzero(uneven).tolist():
            own = pixels[owners == label]
            if len(own) < 4:
                continue
            paint = sampled_paint(picture, own, sizes[label])
            if paint is None:
                kept[label], unfit[label] = False, True
            else:
                paints[label] = paint
    banded = unfit.take(labels) if unfit.any() else None
    _rename(labels, np.cumsum(kept) * kept)
    kept[0], sizes[0] = True, 0
    return labels, paints[kept], sizes[kept], banded


@leaf
def _rename(labels: Array, names: Array) -> None:
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            labels[y, x] = names[np.uint32(labels[y, x])]


def _seeds(picture: Array, pure: Array, flanks: Array, banded: Array | None) -> Array:
    """Pure pixels in the order that they may start regions: common colours, then sharp ridges."""
    merit = np.abs(flanks.take(pure) - picture.take(3 * pure))
    if banded is not None:
        calm = banded.take(pure)
        shades = (picture.reshape(-1, 3)[pure[calm]] >> 2) @ np.array([4096, 64, 1])
        merit[calm] = 256 + np.bincount(shades)[shades] / 16
    # Sixteen bits sort in one pass.
    return pure[np.argsort(-merit.clip(0, 30_000).astype(np.int16), kind="stable")]


def _measured(
    picture: Array, labels: Array, paints: Array, interiors: Array, chroma_weight: float
) -> Segmentation:
    starts, runs = boundaries.encode_runs(labels)
    sums, boxes = boundaries.measure_runs(starts, runs, len(paints))
    points, beyond, loops = boundaries.trace_boundaries(
        picture, labels, paints, starts, runs, chroma_weight
    )
    loops = loops[np.argsort(loops[:, 0], kind="stable")]
    areas = sums[:, 0]
    means = sums[:, 1:] / np.maximum(areas, 1)[:, None]
    x, y = means[:, 0], means[:, 1]
    thin = np.clip(1 - interiors / (colors.SURE_PIXELS + 0.25 * areas), 0, 1)
    lengths = _lengths(points, loops, len(paints))
    is_cut = ((boxes[:, :2] <= 0) | (boxes[:, 2:] >= labels.shape[::-1])).any(axis=1)
    bands = np.interp(2 * areas / (lengths + 1e-9), BAND_WIDTHS, (1, BAND_DOUBT))
    thin *= np.where(is_cut, CUT_DOUBT, bands)
    tints = mean_colors(paints)
    return Segmentation(
        starts=starts,
        runs=runs.copy(),
        paints=paints,
        colors=tints,
        saliences=colors.saliences(points, beyond, loops, tints, areas),
        doubts=colors.ALIKE_LEVELS + thin * (colors.THIN_LEVELS + 60 / np.sqrt(areas + 4)),
        areas=areas,
        lengths=lengths,
        centres=means[:, :2].copy(),
        spreads=means[:, 2:] - np.column_stack([x * x, x * y, y * y]),
        boxes=boxes,
        points=points.copy(),
        beyond=beyond.copy(),
        loops=loops,
        first_loops=np.searchsorted(loops[:, 0], np.arange(len(paints) + 1)),
    )


def _lengths(points: Array, loops: Array, count: int) -> Array:
    along = np.append(0, np.cumsum(points[:, boundaries.LENGTH]))
    return np.bincount(loops[:, 0], np.diff(along[loops[:, 1:]])[:, 0], count)
