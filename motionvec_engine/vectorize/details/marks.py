"""Each missing dot, tick or band that lasts, as a shape on the object that it moves with."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice

import cv2
import numpy as np

from motionvec_engine.process.forks import Progress
from motionvec_engine.program import Color, Program, Shape
from motionvec_engine.render.boxes import Box
from motionvec_engine.vectorize.adjustment.codec import Codec, mismatch, softened
from motionvec_engine.vectorize.checking import Comparison, Viewing, by_stretches, compared
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.details.faults import crop_of, find_faults
from motionvec_engine.vectorize.details.inking import Inker
from motionvec_engine.vectorize.details.mark import Mark
from motionvec_engine.vectorize.details.seats import Seat, Seating, gathered, lasting
from motionvec_engine.vectorize.flats import ranges_of
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.tracing.edges import sample

LEAST_LEVELS, MOST_FAULTS = 25, 40
"""A fault is looked into if its levels add up to this, and only the worst so many of a glance."""
FRINGE_LEVELS = 8
"""Levels by which a codec's fringe may be at fault, frame after frame."""
GLANCE_PRICE, LONE_PRICE, PATCH_PRICE = 0.25, 4.0, 30.0
"""Wrong pixels that a node must save: in the frame where it is traced; and in the whole clip, if
its mark stands alone, or only touches up an edge."""
OBJECT_NODES, SWITCH_NODES = 16, 2
"""An object of its own costs as much as this many more, and so does each time it comes or goes."""
RENT = 1.5
"""Wrong pixels that it must save in each frame besides, since a long clip makes nothing visible."""
LEAST_PATCH = 4.0
"""Pixels. What an edge lacks by less, such as the very tip of a star, is not worth a patch."""
TOUCH_LEVELS = 30
"""A mark touches an edge where the pixels next to it vary by more than this."""
REACH = 8.0
"""Pixels from a mark to what may carry it."""
MOST_SAMPLES = 48
"""Pixels of a mark by which it is looked for in other frames."""
SURE, HARMLESS = 0.5, -0.1
"""It comes with the first share of what it gained where it was traced, and stays down to the
second."""


@dataclass(eq=False)
class _Rider:
    mark: Mark
    seat: Seat
    samples: Array
    """Rows of x, y, the share of luma there that is the mark's, and that of chroma."""
    is_alone: bool

    def price(self, nodes: int) -> float:
        return nodes * (LONE_PRICE if self.is_alone else PATCH_PRICE)

    def paint(self, slot: int, rgb: Array) -> None:
        self.mark.paint(rgb, self.seat.onward[slot], self.seat.opacities[slot])


def add_marks(
    program: Program, projector: Projector, frames: range, glances: list[Comparison], inker: Inker
) -> float:
    """From `glances` at those `frames` that show this scene alone.

    What only touches up an edge is a patch. Returns the percent of the picture that those hold.
    """
    riders = _found(program, glances, inker, projector.shrink, len(frames))
    if not riders:
        return 0.0

    def gains_in(stretch: Sequence[int], _: Progress) -> dict[int, Array]:
        pairs = Viewing(program, projector).pairs(stretch)
        return {x.slot: _gains(riders, x.slot, x.rows, shown, inker.codec) for x, shown in pairs}

    gains = np.zeros((len(riders), program.frame_count))
    for slot, column in by_stretches(gains_in, frames).items():
        gains[:, slot:] = column[:, None]
    gains[:, : frames.start] = gains[:, [frames.start]]
    shares = _shares(gains, [rider.seat.slot for rider in riders])
    visibles = [
        lasting(own, SURE, HARMLESS) & (rider.seat.opacities > 0)
        for own, rider in zip(shares, riders, strict=True)
    ]
    worths = (shares * visibles).sum(axis=1) * [rider.mark.gain for rider in riders]
    worths -= RENT * np.sum(visibles, axis=1)
    nodes = [rider.mark.nodes for rider in riders] + SWITCH_NODES * np.diff(visibles).sum(axis=1)
    profits = worths - [*map(_Rider.price, riders, nodes)]
    patches = []
    for numbers in _sets(riders, visibles, profits):
        own, visible = [riders[n] for n in sorted(numbers)], visibles[numbers[0]]
        if profits[numbers].sum() > own[0].price(OBJECT_NODES):
            obj = own[0].seat.mounted(_shapes(own), visible, (rider.seat.top for rider in own))
            if not own[0].is_alone:
                obj.role = "patch"
                patches += [(rider, visible) for rider in own]
            program.add(obj)
    return _held(patches, glances) if patches else 0.0


def _found(
    program: Program, glances: list[Comparison], inker: Inker, shrink: int, frame_count: int
) -> list[_Rider]:
    """The marks that were dropped or are wanted in two glances, each on its best seat."""
    codec, riders = inker.codec, list[_Rider]()
    # What is drawn on is whole at the end.
    for number, glance in reversed([*enumerate(glances)]):
        shown, marks = glance.shown.copy(), dict[Mark, tuple[bool, int]]()
        for rider, gain in zip(
            riders, _gains(riders, glance.slot, glance.picture, shown, codec), strict=True
        ):
            if gain > 0:
                rider.paint(glance.slot, shown)
        levels = inker.fault_levels(glance.picture, shown)
        for fault in islice(find_faults(levels, LEAST_LEVELS), MOST_FAULTS):
            is_dropped = fault.is_dropped(shown)
            if is_dropped or (fault.levels.max() >= FRINGE_LEVELS and not codec.is_soft):
                is_alone = fault.is_alone(shown) and not fault.is_alone(glance.picture)
                wanted = 1 if is_dropped else min(2, len(glances))
                for mark in inker.marks(glance.picture, shown, fault, GLANCE_PRICE):
                    is_apart = is_alone or _touches_nothing(mark, glance.shown)
                    if is_apart or mark.area >= LEAST_PATCH:
                        marks[mark] = is_apart, wanted
        if not marks:
            continue
        seating, options = Seating(program, glance.slot, shrink), list[_Rider]()
        for mark, (is_alone, _) in marks.items():
            if len(samples := _samples(mark, shown, codec)):
                seats = seating.seats(samples[:, :2], REACH)
                options += [_Rider(mark, seat, samples, is_alone) for seat in seats]
        gains = np.column_stack(
            [_gains(options, each.slot, each.picture, each.shown, codec) for each in glances]
        )
        shares = _shares(gains, [number] * len(options))
        shares[shares < SURE] = 0
        for _, rivals in groupby(zip(options, shares, strict=True), lambda pair: pair[0].mark):
            rider, own = max(rivals, key=lambda pair: round(pair[1].sum(), 1))
            is_worth = own.mean() * rider.mark.gain * frame_count > rider.price(rider.mark.nodes)
            riders += [rider] * bool(is_worth and np.count_nonzero(own) >= marks[rider.mark][1])
    return riders


def _touches_nothing(mark: Mark, shown: Array) -> bool:
    if not (found := mark.coverage(Box(0, 0, *shown.shape[1::-1]))):
        return False
    return bool((ranges_of(crop_of(shown, found[0]), 3)[found[1] > 0.3] <= TOUCH_LEVELS).all())


def _samples(mark: Mark, picture: Array, codec: Codec) -> Array:
    if not (found := mark.coverage(Box(0, 0, *picture.shape[1::-1]))):
        return np.zeros((0, 4))
    box, coverage = found
    y, x = np.nonzero(coverage >= 0.3 * coverage.max())
    y, x = (each[:: -(-len(each) // MOST_SAMPLES)] for each in (y, x))
    shares = coverage[y, x], softened(coverage, codec.bleed)[y, x]
    return np.column_stack([x + box.left + 0.5, y + box.top + 0.5, *shares])


def _gains(riders: list[_Rider], slot: int, picture: Array, shown: Array, codec: Codec) -> Array:
    """The wrong pixels that each would save among its samples."""
    if not riders:
        return np.zeros(0)
    owners = np.repeat(np.arange(len(riders)), [len(rider.samples) for rider in riders])
    samples = np.concatenate([rider.samples for rider in riders])
    matrices = np.array([rider.seat.onward[slot] for rider in riders])[owners]
    places = np.einsum("nij,nj->ni", matrices[:, :2, :2], samples[:, :2]) + matrices[:, :2, 2]
    # Four places, on a circle whose variance is that of the bleed, stand for blurring the picture.
    steps = codec.bleed * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])[:, None]
    around = sample(shown, (places + steps).reshape(-1, 2)).reshape(4, -1, 3).mean(axis=0)
    video, under, bled = codec.levels(
        np.array([sample(picture, places), sample(shown, places), around])
    )
    bled[:, 0] = under[:, 0]
    colors = codec.levels(np.array([[rider.mark.rgb for rider in riders]]))[0, owners]
    opacities = np.array([rider.seat.opacities[slot] for rider in riders])[owners, None]
    lacks, painted = video - bled, opacities * samples[:, [2, 3, 3]] * (colors - bled)
    is_inside = ((places > 2) & (places + 2 < picture.shape[1::-1])).all(axis=1)
    gains = is_inside * (mismatch(lacks) - mismatch(lacks - painted))
    return np.bincount(owners, gains, len(riders))


def _shares(gains: Array, sources: list[int]) -> Array:
    """Of what each row gains in the column where it was traced."""
    own = gains[np.arange(len(gains)), sources][:, None]
    return np.where(own > 0, np.minimum(gains / np.maximum(own, 1e-9), 1), -1)


def _sets(riders: list[_Rider], shown: list[Array], profits: Array) -> Iterator[list[int]]:
    """Those that pay, and can be one object. A patch may be of many colours."""
    order = np.argsort(-profits, kind="stable").tolist()
    for is_alone in True, False:
        kept = [n for n in order if profits[n] > 0 and riders[n].is_alone == is_alone]
        seats, colors = (
            [riders[n].seat for n in kept],
            [riders[n].mark.rgb * is_alone for n in kept],
        )
        for members in gathered(seats, colors, [shown[n] for n in kept]):
            yield [kept[n] for n in members]


def _shapes(riders: list[_Rider]) -> Iterator[Shape]:
    """Those that stand alone take the colour that gains most among them."""
    colors = [Color(*map(int, rider.mark.rgb)) for rider in riders]
    gains = dict.fromkeys(colors, 0.0)
    for rider, color in zip(riders, colors, strict=True):
        gains[color] += rider.mark.gain
    best = max(gains, key=gains.__getitem__)
    for rider, color in zip(riders, colors, strict=True):
        mark, back = rider.mark, rider.seat.back
        yield Shape(mark.geometry(back), best) if rider.is_alone else Shape(mark.rough(back), color)


def _held(patches: list[tuple[_Rider, Array]], glances: list[Comparison]) -> float:
    mended = 0
    for glance in glances:
        shown = glance.shown.copy()
        for rider, visible in patches:
            if visible[glance.slot]:
                rider.paint(glance.slot, shown)
        left = compared(glance.slot, glance.picture, shown).wrong
        mended += max(cv2.countNonZero(glance.wrong) - cv2.countNonZero(left), 0)
    return 100 * mended / max(sum(glance.ink for glance in glances), 1)
