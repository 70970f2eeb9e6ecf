"""What is too fine for the softened check to see in one frame: lines, specks and lone marks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress, islice

import cv2
import numpy as np

from motionvec_engine.program import Affine, Color, Contour, Drawing, Outline, Shape, Stroke
from motionvec_engine.render.painting import blank, still_figure
from motionvec_engine.vectorize.checking import Comparison
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.details.faults import Fault, crop_of, find_faults
from motionvec_engine.vectorize.details.hairlines import are_many
from motionvec_engine.vectorize.details.inking import Inker
from motionvec_engine.vectorize.details.ridges import Residual, as_stroke
from motionvec_engine.vectorize.patches import polygons, specks
from motionvec_engine.vectorize.reels import Projector

SPECK_SHARE, SPECK_COLORS = 0.02, 4
"""Specks are patched if they are this share of a frame's ink, in this many colours."""
LINE_TOLERANCE = 0.5
"""Pixels by which a patch may leave a hairline."""
DROPPED_PRICE, LONE_PRICE = 1.0, 3.0
"""Pixels that each node must put right: of a thing that was dropped, and of another lone fault."""
LEVELS_PER_PRICE = 75
"""A fault can pay a price only if its levels add up to this many times as much."""
FRINGE_LEVELS, STARK_LEVELS, STARK_PIXELS = 16, 140, 12
"""A codec's fringe may be at fault by the first. A ghost of the second shows even by an edge."""
FEW = 3
"""Where a frame has more faults that were not dropped, none catches the eye: they are blots."""
STRIDE = 16
"""Pixels that a dropped thing may move in a frame."""
MOST_LONE, MOST_FAULTS = 12, 48
"""Only so many in a frame, from among the worst so many of all kinds."""

Priced = list[tuple[Fault, float]]


def lines(comparison: Comparison, projector: Projector) -> Iterator[Shape]:
    shrink, luma = projector.shrink, projector.segment.from_rgb[0, :3]
    ridges = [*Residual(comparison.picture, comparison.shown, luma).ridges()]
    if are_many(ridges, comparison):
        colors, lengths = np.array([r.color for r in ridges]), np.array([r.length for r in ridges])
        for is_own in _by_shade(colors, lengths):
            own = [*compress(ridges, is_own)]
            corners = (cv2.approxPolyDP(r.points.astype("f"), LINE_TOLERANCE, False) for r in own)
            placed = (np.rint(2 * line[:, 0].astype(float)) / 2 * shrink for line in corners)
            yield as_stroke(own, [_polyline(line) for line in placed], shrink)


def dashes(comparison: Comparison, projector: Projector) -> Iterator[Shape]:
    least, luma = max(SPECK_SHARE * 4 * comparison.ink, 1), projector.segment.from_rgb[0, :3]
    if found := specks.find_specks(comparison.picture, comparison.shown, luma, least):
        ends, colors = np.rint(2 * found[0]) / 2 * projector.shrink, found[1]
        # Some players draw nothing for a line of no length.
        ends[(ends[:, 0] == ends[:, 1]).all(axis=1), 1, 0] += 0.1
        for is_own in _by_shade(colors, np.ones(len(colors))):
            color = Color(*np.rint(colors[is_own].mean(axis=0)).astype(int).tolist())
            outline = Outline(tuple(map(_polyline, ends[is_own])))
            yield Shape(outline, None, Stroke(color, specks.WIDTH * projector.shrink))


def lone_faults(comparison: Comparison, inker: Inker) -> Priced:
    """Where one picture has a thing, and the other is plain."""
    picture, shown, dropped, others = comparison.picture, comparison.shown, [], []
    levels = inker.fault_levels(picture, shown, ghosts=True)
    for fault in islice(find_faults(levels, LEVELS_PER_PRICE * DROPPED_PRICE), MOST_FAULTS):
        if fault.is_dropped(shown):
            dropped.append((fault, DROPPED_PRICE))
        elif _may_pay(fault, LONE_PRICE) and (peak := fault.levels.max()) >= FRINGE_LEVELS:
            is_ghost = peak >= STARK_LEVELS and _is_ghost(fault, comparison, inker)
            if is_ghost or any(map(fault.is_alone, (shown, picture))):
                others.append((fault, LONE_PRICE))
    return dropped + others * (len(others) <= FEW)


def _is_ghost(fault: Fault, comparison: Comparison, inker: Inker) -> bool:
    """Whether it is a speck that the program has too many, and not the tip of a shape too few."""
    picture, shown = (crop_of(rows, fault.box) for rows in (comparison.picture, comparison.shown))
    lacking = inker.fault_levels(picture, shown)[fault.zone].sum()
    return bool(np.count_nonzero(fault.levels) <= STARK_PIXELS and 2 * lacking < fault.levels.sum())


def following(faults: Priced, before: Priced) -> Priced:
    """One with no fault near it in the frame `before` may be a codec's flaw, and costs more."""
    places = [fault.box.grown(STRIDE, STRIDE) for fault, _ in before]
    return [
        (fault, price if any(map(fault.box.overlap, places)) else LONE_PRICE)
        for fault, price in faults
    ]


def _may_pay(fault: Fault, price: float) -> bool:
    return bool(fault.levels.sum() >= LEVELS_PER_PRICE * price)


def lone_marks(
    comparison: Comparison, faults: Priced, patch: Sequence[Shape], inker: Inker, shrink: int
) -> Iterator[Shape]:
    """For those `faults` that the frame's `patch` leaves."""
    picture, shown = comparison.picture, comparison.shown.copy()
    figure = still_figure(Drawing(tuple(patch)), Affine.scale(1 / shrink)) if patch else None

    def left(fault: Fault) -> Fault:
        if not figure:
            return fault
        figure.paint(over := blank(fault.box), fault.box)
        crop = crop_of(shown, fault.box)
        crop[:] = np.rint(crop * (1 - over[..., 3:]) + 255 * over[..., :3])
        levels = inker.fault_levels(crop_of(picture, fault.box), crop, ghosts=True)
        return fault._replace(levels=fault.zone * levels)

    unmended = ((left(fault), price) for fault, price in faults)
    for fault, price in islice((pair for pair in unmended if _may_pay(*pair)), MOST_LONE):
        for mark in inker.marks(picture, shown, fault, price):
            yield Shape(mark.rough(Affine.scale(shrink).matrix), Color(*map(int, mark.rgb)))


def _by_shade(colors: Array, weights: Array) -> Iterator[Array]:
    shades = polygons.shades_of(colors, weights, SPECK_COLORS)
    return (shades == shade for shade in np.unique(shades))


def _polyline(points: Array) -> Contour:
    return Contour.polygon([*map(tuple, points.tolist())], closed=False)
