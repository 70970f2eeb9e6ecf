"""Look-alikes: a picture that matches one already traced takes its shapes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.tracing.edges import Field
from motionvec_engine.vectorize.tracing.picture import Picture
from motionvec_engine.vectorize.tracing.regions import find_regions
from motionvec_engine.vectorize.tracing.sketches import ERROR_LIMITS, Sketch

ALIKE = 0.5
"""How far apart two outlines may lie, in tolerances, and be the same shape."""
COLOR_GAP = 2.5
"""The mean levels by which two many-coloured pictures may differ."""
MOST_TRIES = 6


@dataclass(frozen=True, eq=False)
class _Original:
    picture: Picture
    sketch: Sketch
    center: Floats
    tolerance: float


class Twins:
    """Tolerances are in the objects' own units."""

    def __init__(self) -> None:
        self._originals: list[_Original] = []
        self._sizes: list[Floats] = []

    def add(self, picture: Picture, sketch: Sketch, tolerance: float) -> None:
        center, size = _measure(picture)
        self._originals.append(_Original(picture, sketch, center, tolerance))
        self._sizes.append(size)

    def find(self, picture: Picture, tolerance: float) -> tuple[Sketch, Floats] | None:
        """A twin's sketch, and the shift from this picture's coordinates to theirs."""
        if not self._originals:
            return None
        center, size = _measure(picture)
        reach = ALIKE * min(tolerance / picture.placement.a, 1.0)
        gaps = np.abs(np.array(self._sizes) - size).max(axis=1)
        for k in np.flatnonzero(gaps < reach)[:MOST_TRIES]:
            twin = self._originals[k]
            if twin.picture.placement.a != picture.placement.a or twin.tolerance > 1.5 * tolerance:
                continue
            if sketch := _adopt(twin, picture, twin.center - center, reach):
                ours, theirs = picture.placement, twin.picture.placement
                return sketch, theirs.apply(twin.center + 0.5) - ours.apply(center + 0.5)
        return None


def _measure(picture: Picture) -> tuple[Floats, Floats]:
    """The centroid, and lengths in pixels that a shift leaves alone."""
    m = cv2.moments(np.clip(1.25 * picture.coverage - 0.125, 0, 1))
    mass = max(m["m00"], 1e-6)
    spreads = np.array([m["mu20"], m["mu02"], (m["mu20"] + m["mu02"]) / 2 + m["mu11"]]) / mass
    size = np.sqrt(np.abs([mass / np.pi, *(4 * spreads)]))
    return np.array([m["m10"], m["m01"]]) / mass, size


def _adopt(twin: _Original, picture: Picture, shift: Floats, reach: float) -> Sketch | None:
    def difference(ours: Field, theirs: Field) -> Field:
        matrix = np.column_stack([np.eye(2), shift])
        moved = cv2.warpAffine(ours, matrix, theirs.shape[1::-1])
        return np.abs(cv2.GaussianBlur(moved - theirs, (0, 0), 1.2))

    # After that blur, an edge that is one pixel off leaves a third of its contrast.
    limit = reach / 3 + 0.03
    if difference(picture.coverage, twin.picture.coverage).max() > limit:
        return None
    sketch, noise = twin.sketch, ERROR_LIMITS[-1]
    if len({piece.ink.paint() for piece in sketch.pieces}) == 1 and sketch.error < noise:
        regions = find_regions(picture, noise)
        if regions and len(regions.inks) == 1 and regions.inks[0].flat:
            return replace(
                sketch, pieces=tuple(replace(p, ink=regions.inks[0]) for p in sketch.pieces)
            )
    levels = difference(*(p.premultiplied.astype(np.float32) for p in (picture, twin.picture)))
    same = levels.max() < 160 * limit and levels.sum() / 4 / picture.area < COLOR_GAP
    return sketch if same else None
