"""The wrong parts of one frame, as polygons of a few colours."""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.vectorize.checking import VISIBLE_LEVELS
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import level_gaps
from motionvec_engine.vectorize.segmentation import Segmentation
from motionvec_engine.vectorize.segmentation.paints import FLAT, KIND, flat_paints

LEAST_SALIENCE = 2.0
"""A region that fewer pixels would miss than this is left out of a patch."""
FAULT_SHARE, REACH = 0.15, 3
"""A region is redrawn for this many pixels around those that are off, if they are this share."""
TELLING_LEVELS = 10
"""A patch mends nothing where its colour is this near the program's. What is off is a fringe."""
MOST_COLORS = 24
"""A patch with more regions than this shares that many colours among them."""
_ROUGHNESS, _CUT_ROUGHNESS = 0.55, 0.8
"""Pixels by which a patch's polygons may stray: round whole regions, and round parts of them."""
_FINENESS = 3
"""The latter are traced on a grid this many times finer than the picture's."""

Coats = list[tuple[Array, list[Array]]]
"""The segmenter's paints, each with its polygons."""


def disc(radius: int) -> Array:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1,) * 2)


def unmatched(picture: Array, shown: Array) -> Array:
    """Where either has a colour that the other has nowhere next to it."""
    near = np.ones((3, 3), np.uint8)
    gaps = (
        level_gaps(a, np.clip(a, cv2.erode(b, near), cv2.dilate(b, near)))
        for a, b in ((picture, shown), (shown, picture))
    )
    return np.maximum(*gaps) > VISIBLE_LEVELS


def trace_faults(frame: Segmentation, off: Array) -> Coats:
    """The regions that have pixels which are `off`, or those parts of them, from back to front."""
    labels, place = frame.labels(), cv2.dilate(off.view(np.uint8), disc(REACH)) > 0
    # A pixel on an edge may be off through the fault of the region beyond.
    inner = place & (cv2.morphologyEx(labels, cv2.MORPH_GRADIENT, disc(1)) == 0)
    inside, faults, tried, failed = (
        np.bincount(labels[mask], minlength=len(frame)) for mask in (place, off, inner, inner & off)
    )
    inside *= (faults > FAULT_SHARE * inside) & ((failed > 0) | (tried < inside / 2))
    shades, is_cut = shades_of(frame.colors, inside), inside < 0.7 * frame.areas
    is_shaded = frame.paints[:, KIND] != FLAT
    shades = np.where(is_shaded, len(frame) + np.arange(len(frame)), shades)
    loops: dict[tuple[bool, int], list[Array]] = {}
    # What reaches far out of the place is cut to it, and lies under the rest.
    for shade in np.unique(shades[is_cut & (inside > 0)]).tolist():
        loops[False, shade] = _outlines((is_cut & (inside > 0) & (shades == shade))[labels] & place)
    is_drawn = ~is_cut & (frame.saliences > LEAST_SALIENCE)
    for region, first, end in frame.loops[is_drawn[frame.loops[:, 0]]].tolist():
        points = frame.points[first:end, :2] + 0.15 * frame.points[first:end, 2:4]
        polygon = cv2.approxPolyDP(points, _ROUGHNESS, True)[:, 0]
        loops.setdefault((True, int(shades[region])), []).append(polygon)
    coats = []
    for key in sorted(loops, key=lambda key: (key[0], -inside[shades == key[1]].sum())):
        members = shades == key[1]
        levels = np.average(frame.colors[members], axis=0, weights=inside[members] + 1e-9)
        paint = frame.paints[members][0] if key[1] >= len(frame) else flat_paints(levels[None])[0]
        coats.append((paint, [loop for loop in loops[key] if len(loop) > 2]))
    return coats


def worthwhile(
    loops: list[Array], color: Array, shown: Array, gains: Array, price: float
) -> list[Array]:
    """The pieces of a coat whose `gains` pay `price` for each node, which it then takes from those.

    A pixel counts only where the RGB `color` changes what is `shown`.
    """
    if not loops:
        return []
    low = np.min([loop.min(axis=0) for loop in loops], axis=0).astype(int).clip(0)
    right, bottom = np.max([loop.max(axis=0) for loop in loops], axis=0).astype(int) + 1
    box = np.s_[low[1] : bottom, low[0] : right]
    if not (covered := np.zeros(gains[box].shape, np.uint8)).size:
        return []
    corners = [np.rint(8 * (loop - low - 0.5)).astype(np.int32) for loop in loops]
    y, x = np.nonzero(cv2.fillPoly(covered, corners, (1,), shift=3) * (gains[box] > 0))
    tells = level_gaps(shown[box][y, x], color) > TELLING_LEVELS
    _, pieces = cv2.distanceTransformWithLabels(1 - covered, cv2.DIST_L1, 3)
    starts = ((np.array([c[0] for c in corners]) + 4) // 8).clip(
        0, np.subtract(pieces.shape[::-1], 1)
    )
    owners, count = pieces[starts[:, 1], starts[:, 0]], pieces.max() + 1
    nodes = np.bincount(owners, [len(loop) for loop in loops], count)
    pays = np.bincount(pieces[y, x], gains[box][y, x] * tells, count) > price * nodes
    gains[box][y, x] *= ~(pays[pieces[y, x]] & tells)
    return [loop for loop, owner in zip(loops, owners, strict=True) if pays[owner]]


def _outlines(mask: Array) -> list[Array]:
    """Polygons round some pixels, without their stairs, which would look ragged and take nodes."""
    fine = cv2.resize(np.pad(mask, 2).astype(np.float32), None, fx=_FINENESS, fy=_FINENESS)
    # Under a half, so that neighbours overlap and a hairline lasts.
    inside = np.uint8(cv2.GaussianBlur(fine, (0, 0), 0.6 * _FINENESS) > 0.4)
    found = cv2.findContours(inside, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    polygons = (cv2.approxPolyDP(loop, _CUT_ROUGHNESS * _FINENESS, True) for loop in found)
    return [(polygon[::-1, 0] + 0.5) / _FINENESS - 2 for polygon in polygons]


def shades_of(colors: Array, weights: Array, most: int = MOST_COLORS) -> Array:
    """For each region, the one whose colour it takes: the furthest from those so far, in turn."""
    chosen = np.full(len(colors), weights.argmax())
    gaps = np.linalg.norm(colors - colors[chosen[0]], axis=1)
    for _ in range(most - 1):
        region = int((np.maximum(gaps - 4, 0) * np.sqrt(weights)).argmax())
        if gaps[region] <= 4 or not weights[region]:
            break
        nearer = np.linalg.norm(colors - colors[region], axis=1)
        chosen[nearer < gaps], gaps = region, np.minimum(gaps, nearer)
    return chosen
