"""Each missing hairline as a stroke, on the object that it moves with."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import label

from motionvec_engine.program import (
    Contour,
    Drawing,
    Looks,
    Object,
    Program,
    Steps,
)
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.queries.silhouette import silhouette
from motionvec_engine.vectorize.building.clock import as_steps
from motionvec_engine.vectorize.checking import Comparison, compare
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import level_gaps
from motionvec_engine.vectorize.hairlines.ridges import Residual, Ridge, as_stroke
from motionvec_engine.vectorize.layering.layer import boxes_meet
from motionvec_engine.vectorize.layering.views import moved
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.screening import spread
from motionvec_engine.vectorize.tracing.curves import fit_curve
from motionvec_engine.vectorize.tracing.edges import make_edge

GLANCES = 8
"""Lines are looked for in this many frames, and must show in two of them."""
ON_SHARE = 0.2
"""A line lies on each object that is under this share of it."""
SEEN_HEIGHT = 0.5
"""A point of it shows where it stands out by this share of what it did."""
SURE, GONE = 0.65, 0.35
"""It comes with the first share of its points showing, and stays down to the second."""
SAME_LEVELS, SAME_FRAMES = 30, 0.85
"""Lines on one object are one if their colours are this near, and this share of their frames."""
LEAST_INK = 30
"""Pixels of line that are worth an object."""
LOOSE_SHARE = 0.005
"""Lines that no object carries are worth patches if they are this share of a frame's ink."""
LEAST_AREA = 0.01
"""The determinant under which an object has shrunk too far to carry a line."""


@dataclass(eq=False)
class _Line:
    ridge: Ridge
    slot: int
    """The frame in which it was traced."""
    base: Object | None
    """What it moves with."""
    top: Object | None
    """The foremost thing that it lies on."""
    matrices: Array
    """For each frame, from the coordinates of `base` to the pixels of the picture."""

    def placed(self, slot: int) -> Array:
        return moved(
            self.ridge.points, self.matrices[slot] @ np.linalg.inv(self.matrices[self.slot])
        )

    def seen(self, slot: int, residual: Residual) -> float:
        """The share of it that is missing in a frame."""
        if self.base and not footprint(self.base).shown[slot]:
            return 0.0
        heights = residual.heights(self.placed(slot), self.ridge.sign)
        return float(np.mean(heights > SEEN_HEIGHT * self.ridge.height))


def add_hairlines(
    program: Program, projector: Projector, frames: range, tolerance: float
) -> tuple[list[Object], bool]:
    """From those `frames` that show this scene alone.

    Returns them, and whether many are left, since they deform or move by themselves.
    """
    weights, slots = projector.segment.from_rgb[0, :3], spread(len(frames), GLANCES) + frames.start
    glances = [*compare(program, projector, np.unique(slots).tolist())]
    residuals = {each.slot: Residual(each.picture, each.shown, weights) for each in glances}
    lines, loose = _found(program, residuals, projector.shrink)
    added = []
    if _length(lines) >= LEAST_INK:
        seen = np.zeros((len(lines), program.frame_count))
        for each in compare(program, projector, frames):
            residual = Residual(each.picture, each.shown, weights)
            seen[:, each.slot :] = [[line.seen(each.slot, residual)] for line in lines]
        seen[:, : frames.start] = seen[:, [frames.start]]
        for members, shown in _gathered(lines, [*map(_lasting, seen)]):
            if _length(members) >= LEAST_INK:
                added.append(program.add(_as_object(members, shown, tolerance)))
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
        for ridge in residual.ridges(known):
            options = _options(ridge, slot, program, shrink)
            seen = np.array([[line.seen(*pair) for pair in residuals.items()] for line in options])
            best = int(seen.sum(axis=1).argmax())
            if np.count_nonzero(seen[best] > SURE) >= min(2, len(residuals)):
                lines.append(options[best])
            else:
                loose[slot].append(ridge)
    return lines, loose


def _options(ridge: Ridge, slot: int, program: Program, shrink: int) -> list[_Line]:
    """On each object that it lies on, from the front; and on none."""
    points, under = ridge.points * shrink, list[Object]()
    box = np.append(points.min(axis=0), points.max(axis=0))
    for obj in (obj for obj in program.painting_order(slot)[::-1] if obj.role != "patch"):
        matrix = footprint(obj).matrices[slot]
        if boxes_meet(box, footprint(obj).bounds[slot]) and abs(np.linalg.det(matrix)) > LEAST_AREA:
            is_on = silhouette(obj.appearance.at(slot)).covers(moved(points, np.linalg.inv(matrix)))
            under += [obj] * bool(is_on.mean() > ON_SHARE)
    zoom, top = np.diag([1 / shrink, 1 / shrink, 1]), under[0] if under else None
    still = _Line(ridge, slot, None, top, np.broadcast_to(zoom, (program.frame_count, 3, 3)))
    return [*(_Line(ridge, slot, obj, top, zoom @ footprint(obj).matrices) for obj in under), still]


def _lasting(seen: Array) -> Array:
    runs, _ = label(seen > GONE)
    return np.isin(runs, runs[seen > SURE])


def _gathered(lines: list[_Line], shown: list[Array]) -> list[tuple[list[_Line], Array]]:
    """Sets of lines that are drawn as one, each with the frames that show its longest."""
    sets: list[tuple[list[_Line], Array]] = []
    for line, own in sorted(zip(lines, shown, strict=True), key=lambda x: -x[0].ridge.length):
        for members, theirs in sets:
            is_alike = level_gaps(line.ridge.color, members[0].ridge.color) < SAME_LEVELS
            is_with = np.sum(own & theirs) >= SAME_FRAMES * np.sum(own | theirs)
            if line.base is members[0].base and is_alike and is_with:
                members.append(line)
                break
        else:
            sets.append(([line], own))
    return sets


def _as_object(lines: list[_Line], shown: Array, tolerance: float) -> Object:
    backs = [np.linalg.inv(line.matrices[line.slot]) for line in lines]
    contours = [_contour(x.ridge, tolerance, back) for x, back in zip(lines, backs, strict=True)]
    stroke = as_stroke([x.ridge for x in lines], contours, abs(np.linalg.det(backs[0])) ** 0.5)
    obj = Object(appearance=Looks.constant(Drawing((stroke,))), visible=as_steps(shown))
    tops = [line.top.depth for line in lines if line.top]
    depths = max(tops, key=lambda depth: max(depth.values), default=Steps.constant(0.0))
    obj.depth = Steps((frame, depth + 0.5) for frame, depth in depths.keys)
    if base := lines[0].base:
        obj.group, obj.opacity, obj.matte = base.group, base.opacity, base.matte
        obj.parent = None if base.role == "background" else base
    return obj


def _contour(ridge: Ridge, tolerance: float, matrix: Array) -> Contour:
    curve = fit_curve(make_edge(ridge.points, False, 1.0), tolerance).moved(matrix)
    return Contour(tuple(map(tuple, curve.controls.round(2).tolist())), closed=False)
