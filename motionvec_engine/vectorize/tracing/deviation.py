"""How far a blend of two looks strays from the looks that were seen, in tolerances."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.tracing.curves import Curve, misfit
from motionvec_engine.vectorize.tracing.edges import Edge, normals
from motionvec_engine.vectorize.tracing.palette import color_doubt
from motionvec_engine.vectorize.tracing.pieces import Piece

SLIDING = 0.15
"""How much a mark's slide along its outline counts, against a move across it."""
SURELY = 0.45
"""What a blend may add to a path's own error, in tolerances, unchecked against the edge."""
SLID = 8.0
"""The error of marks, in tolerances, up to which sliding nodes may be its only cause."""
ALPHA_STEP = 0.025
"""The change of alpha that matters as much as one tolerance."""


class Series:
    """Matched looks, as marks: points and numbers that blend linearly.

    A mark is (x, y, nx, ny), where n is the direction in which a move shows, over the move allowed.
    """

    def __init__(self, looks: list[tuple[Piece, ...]], tolerance: float) -> None:
        self._tolerance = tolerance
        self._curves: list[list[Curve]] = []
        self._edges: list[list[Edge]] = []
        blocks, owners = [], []
        for track in zip(*looks, strict=True):
            blocks.append(np.stack([_number_marks(piece, tolerance) for piece in track]))
            owners += [-1] * blocks[-1].shape[1]
            for k, forms in enumerate(zip(*(piece.forms for piece in track), strict=True)):
                if curves := [form for form in forms if isinstance(form, Curve)]:
                    blocks.append(np.stack([_curve_marks(curve, tolerance) for curve in curves]))
                    owners += [len(self._curves)] * blocks[-1].shape[1]
                    self._curves.append(curves)
                    self._edges.append([piece.middle or piece.edges[k] for piece in track])
        marks = np.concatenate(blocks, axis=1)
        changing = np.ptp(marks[..., :2], axis=0).any(axis=1)
        self._marks, self._owners = marks[:, changing], np.array(owners)[changing]

    def distances(self, looks: list[int], others: list[int]) -> Floats:
        """By the marks alone, which is quick and errs on the high side."""
        return _errors(self._marks[looks], self._marks[others, :, :2]).max(axis=1, initial=0)

    def most_typical(self) -> int:
        middle = np.median(self._marks[..., :2], axis=0)
        return int(np.argmin(np.square(_errors(self._marks, middle)).sum(axis=1)))

    def progress(self, looks: list[int], start: int, end: int) -> Floats:
        """How far each look is on the way from one look to another."""
        marks, origin = self._marks[looks], self._marks[start, :, :2]
        rate = (marks[..., 2:] * (self._marks[end, :, :2] - origin)).sum(axis=2)
        gone = (marks[..., 2:] * (marks[..., :2] - origin)).sum(axis=2)
        return (rate * gone).sum(axis=1) / (np.square(rate).sum(axis=1) + 1e-9)

    def fits(self, looks: list[int], start: int, end: int, progress: Floats) -> bool:
        """Whether the blend at each progress is within the tolerance of that look."""
        origin, goal = self._marks[start, :, :2], self._marks[end, :, :2]
        errors = _errors(self._marks[looks], origin + progress[:, None, None] * (goal - origin))
        if errors.max(initial=0) > SLID or errors[:, self._owners < 0].max(initial=0) > 1:
            return False
        for row in np.argsort(-errors.max(axis=1, initial=0), kind="stable"):
            for owner in np.unique(self._owners[(errors[row] > SURELY) & (self._owners >= 0)]):
                a, b, seen = (self._curves[owner][k] for k in (start, end, looks[row]))
                blend = replace(a, controls=a.controls + progress[row] * (b.controls - a.controls))
                edge = self._edges[owner][looks[row]]
                error = misfit(blend, edge, self._tolerance)
                if error > 1 and error > misfit(seen, edge, self._tolerance) + SURELY:
                    return False
        return True


def _curve_marks(curve: Curve, tolerance: float) -> Floats:
    points = curve.flatten(4)
    # Corners and the ends of a line show a move in any direction.
    sharp = curve.controls[::3][np.append(~curve.smooth, not curve.closed)]
    across = np.hstack([points, normals(points, curve.closed) / tolerance])
    return np.concatenate([across, _scalars(sharp.ravel(), 1.5 * tolerance)])


def _number_marks(piece: Piece, tolerance: float) -> Floats:
    ink = piece.ink
    marks = [_scalars(ink.colors.ravel(), 1 + color_doubt(ink)), _scalars([ink.alpha], ALPHA_STEP)]
    if not ink.flat:
        # A gradient may move until its colours are off by a few levels.
        change = 3 / max(float(np.ptp(ink.colors, axis=0).max()), 3)
        reach = max(change * float(np.hypot(*(ink.end - ink.start))), tolerance)
        marks += [_scalars([*ink.start, *ink.end], reach), _scalars(ink.offsets, change)]
    if piece.pen:
        marks.append(_scalars([piece.pen.width / 2], tolerance))
    for form in piece.forms:
        if not isinstance(form, Curve):
            x, y, a, b, _, radius = form.numbers
            marks.append(_scalars([x - a, x + a, y - b, y + b, 0.4 * radius], tolerance))
    return np.concatenate(marks)


def _scalars(values: Floats | list[float], allowed: float) -> Floats:
    marks = np.zeros((len(values), 4))
    marks[:, 0], marks[:, 2] = values, 1 / allowed
    return marks


def _errors(marks: Floats, points: Floats) -> Floats:
    """The distance of each mark from a point, in tolerances."""
    dx, dy, nx, ny = (
        marks[..., 0] - points[..., 0],
        marks[..., 1] - points[..., 1],
        marks[..., 2],
        marks[..., 3],
    )
    return np.hypot(dx * nx + dy * ny, SLIDING * (dx * ny - dy * nx))
