"""Each missing hairline as a stroke, on the object that it moves with."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from motionvec_engine.program import Contour, Object, Program
from motionvec_engine.vectorize.checking import Comparison, compare
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.details.ridges import Residual, Ridge, as_stroke
from motionvec_engine.vectorize.details.seats import Seat, Seating, gathered, lasting
from motionvec_engine.vectorize.layering.views import moved
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.tracing.curves import fit_curve
from motionvec_engine.vectorize.tracing.edges import make_edge

SEEN_HEIGHT = 0.5
"""A point of it shows where it stands out by this share of what it did."""
SURE, GONE = 0.65, 0.35
"""It comes with the first share of its points showing, and stays down to the second."""
LEAST_INK = 30
"""Pixels of line that are worth an object."""
LOOSE_SHARE = 0.005
"""Lines that no object carries are worth patches if they are this share of a frame's ink."""


@dataclass(eq=False)
class _Line:
    ridge: Ridge
    seat: Seat

    def placed(self, slot: int) -> Array:
        return moved(self.ridge.points, self.seat.onward[slot])

    def seen(self, slot: int, residual: Residual) -> float:
        """The share of it that is missing in a frame."""
        if not self.seat.opacities[slot]:
            return 0.0
        heights = residual.heights(self.placed(slot), self.ridge.sign)
        return float(np.mean(heights > SEEN_HEIGHT * self.ridge.height))


def add_hairlines(
    program: Program,
    projector: Projector,
    frames: range,
    glances: list[Comparison],
    tolerance: float,
) -> tuple[list[Object], bool]:
    """From `glances` at those `frames` that show this scene alone.

    Returns them, and whether many are left, since they deform or move by themselves.
    """
    weights = projector.segment.from_rgb[0, :3]
    residuals = {each.slot: Residual(each.picture, each.shown, weights) for each in glances}
    lines, loose = _found(program, residuals, projector.shrink)
    added = []
    lines.sort(key=lambda line: -line.ridge.length)
    if _length(lines) >= LEAST_INK:
        seen = np.zeros((len(lines), program.frame_count))
        for each in compare(program, projector, frames):
            residual = Residual(each.picture, each.shown, weights)
            seen[:, each.slot :] = [[line.seen(each.slot, residual)] for line in lines]
        seen[:, : frames.start] = seen[:, [frames.start]]
        shown = [lasting(own, SURE, GONE) for own in seen]
        for numbers in gathered([x.seat for x in lines], [x.ridge.color for x in lines], shown):
            if _length(members := [lines[n] for n in numbers]) >= LEAST_INK:
                added.append(program.add(_as_object(members, shown[numbers[0]], tolerance)))
    return added, any(are_many(loose[each.slot], each) for each in glances)


def are_many(ridges: list[Ridge], comparison: Comparison) -> bool:
    return sum(r.length for r in ridges) > LEAST_INK + LOOSE_SHARE * 4 * comparison.ink


def _length(lines: list[_Line]) -> float:
    return sum(line.ridge.length for line in lines)


def _found(
    program: Program, residuals: dict[int, Residual], shrink: int
) -> tuple[list[_Line], dict[int, list[Ridge]]]:
    """The lines that something carries, and the others of each frame."""
    lines, loose = list[_Line](), {slot: list[Ridge]() for slot in residuals}
    # Lines that are drawn on are whole at the end.
    for slot, residual in reversed(residuals.items()):
        known = [line.placed(slot) for line in lines if line.seen(slot, residual) > GONE]
        if not (ridges := [*residual.ridges(known)]):
            continue
        seating = Seating(program, slot, shrink)
        for ridge in ridges:
            options = [_Line(ridge, seat) for seat in seating.seats(ridge.points)]
            seen = np.array([[line.seen(*pair) for pair in residuals.items()] for line in options])
            best = int(seen.sum(axis=1).argmax())
            if np.count_nonzero(seen[best] > SURE) >= min(2, len(residuals)):
                lines.append(options[best])
            else:
                loose[slot].append(ridge)
    return lines, loose


def _as_object(lines: list[_Line], shown: Array, tolerance: float) -> Object:
    seat, contours = lines[0].seat, [_contour(x.ridge, tolerance, x.seat.back) for x in lines]
    stroke = as_stroke([x.ridge for x in lines], contours, abs(np.linalg.det(seat.back)) ** 0.5)
    return seat.mounted([stroke], shown, (line.seat.top for line in lines))


def _contour(ridge: Ridge, tolerance: float, matrix: Array) -> Contour:
    curve = fit_curve(make_edge(ridge.points, False, 1.0), tolerance).moved(matrix)
    return Contour(tuple(map(tuple, curve.controls.round(2).tolist())), closed=False)
