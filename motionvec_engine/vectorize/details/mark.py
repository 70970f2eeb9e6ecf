"""A small shape of one colour, traced from one frame."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from motionvec_engine.program import Affine, Contour, Ellipse, Outline
from motionvec_engine.render.boxes import Box
from motionvec_engine.render.painting import Region
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.views import moved
from motionvec_engine.vectorize.tracing.curves import fit_curve
from motionvec_engine.vectorize.tracing.edges import arc_lengths, make_edge, resample, signed_area

ROUGHNESSES, TOLERANCE = (0.35, 0.7), 0.3
"""Pixels by which its polygons may stray, from the thinnest to the broadest; and its paths."""
ZOOM = 3
"""Paths are fitted at this size, where the end of a stem is not taken for noise."""
DOT_PIXELS, OUT_OF_ROUND = 40, 0.35
"""A loop of up to this area is a disc if no point is further than these pixels from one."""


@dataclass(frozen=True, eq=False)
class Mark:
    loops: list[Array]
    """In the picture's pixels."""
    rgb: Array
    gain: float
    """In wrong pixels."""

    @cached_property
    def polygons(self) -> list[Array]:
        return [_polygon(loop) for loop in self.loops]

    @property
    def nodes(self) -> int:
        return sum(map(len, self.polygons))

    @property
    def area(self) -> float:
        return sum(map(signed_area, self.loops))

    def coverage(self, frame: Box, matrix: Array | None = None) -> tuple[Box, Array] | None:
        """Of the pixels of `frame` that it reaches, and of two more all round."""
        edges = np.concatenate([np.hstack([x, np.roll(x, -1, axis=0)]) for x in self.loops])
        region = Region.of(edges, False, Affine() if matrix is None else Affine.from_matrix(matrix))
        box = region and region.box.grown(2, 2).overlap(frame)
        return (box, region.coverage(box)) if region and box else None

    def paint(self, rgb: Array, matrix: Array | None = None, opacity: float = 1.0) -> None:
        frame = Box(0, 0, *rgb.shape[1::-1])
        if found := self.coverage(frame, matrix):
            crop = rgb[found[0].within(frame)]
            crop[:] = np.rint(crop + opacity * found[1][..., None] * (self.rgb - crop))

    def contours(self, matrix: Array) -> tuple[Contour, ...]:
        edges = (make_edge(resample(ZOOM * loop, True), True, 1.0) for loop in self.loops)
        back = matrix @ Affine.scale(1 / ZOOM).matrix
        controls = (fit_curve(edge, ZOOM * TOLERANCE).moved(back).controls for edge in edges)
        return tuple(Contour(tuple(_rounded(points, matrix)), True) for points in controls)

    def rough(self, matrix: Array) -> Outline:
        corners = (_rounded(moved(polygon, matrix), matrix, 4) for polygon in self.polygons)
        return Outline(tuple(map(Contour.polygon, corners)), even_odd=False)

    def geometry(self, matrix: Array) -> Ellipse | Outline:
        first, zooms = self.loops[0], np.linalg.svd(matrix[:2, :2], compute_uv=False)
        radius, middle = math.sqrt(abs(signed_area(first)) / math.pi), first.mean(axis=0)
        strays = np.abs(np.hypot(*(first - middle).T) - radius).max() + np.ptp(zooms) / zooms[0]
        if len(self.loops) > 1 or math.pi * radius**2 > DOT_PIXELS or strays > OUT_OF_ROUND:
            return Outline(self.contours(matrix), even_odd=False)
        x, y = moved(middle[None], matrix)[0].round(2).tolist()
        return Ellipse(x, y, *[round(radius * float(zooms.mean()), 2)] * 2)


def _rounded(points: Array, matrix: Array, parts: int = 10) -> list[tuple[float, float]]:
    """To about these parts of the pixels that `matrix` took them from."""
    parts *= 10 ** max(-math.floor(math.log10(2 * np.linalg.norm(matrix[:2, :2], -2))), 0)
    return [(x, y) for x, y in (np.rint(points * parts) / parts).tolist()]


def _polygon(loop: Array) -> Array:
    """Of the same area, since cutting corners would thin a dot."""
    slack = np.clip(abs(signed_area(loop)) / arc_lengths(loop)[-1] / 2, *ROUGHNESSES)
    corners = cv2.approxPolyDP(loop.astype(np.float32), slack, True)[:, 0].astype(float)
    if len(corners) < 3:
        corners = loop[:: max(len(loop) // 4, 1)]
    chords = np.roll(corners, -1, axis=0) - np.roll(corners, 1, axis=0)
    lengths = np.hypot(*chords.T)[:, None] + 1e-9
    push = 2 * (signed_area(loop) - signed_area(corners)) / lengths.sum()
    return corners + push * chords[:, ::-1] * (1, -1) / lengths
