"""The marks that best mend a fault, in colours that the program has if those will do."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from motionvec_engine.program import Program
from motionvec_engine.render.boxes import Box
from motionvec_engine.vectorize.adjustment.codec import SOFT_BLUR, Codec, mismatch, softened
from motionvec_engine.vectorize.adjustment.restyling import flat_colors_of
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.details.faults import (
    LUMA_LEVELS,
    MARGIN,
    Fault,
    crop_of,
    fault_levels,
)
from motionvec_engine.vectorize.details.level_set import FINENESS, WEIGHTS, Canvas, Coat
from motionvec_engine.vectorize.details.mark import Mark
from motionvec_engine.vectorize.flats import grown, level_gaps
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.tracing.edges import march, signed_area

KNOWN_SHARE, KNOWN_SLANT, KNOWN_STRENGTHS = 0.95, 0.3, (0.35, 1.15)
"""A colour that the program has is taken if it gains this share of what the best does. It is tried
if the best is within this tangent of the way to it, and between these shares of that way."""
LEAST_AREA, LEAST_LUMA, LEAST_TINT = 0.5, 13.0, 45.0
"""Pixels, levels of luma, and else of RGB. A smaller loop or a fainter mark may be the codec's."""
GRAIN_PEAKS = 16.0
"""A fault must also stand out by this many times the grain round it."""
EXPLAINED_SHARE, STARK_GAIN = 0.4, 2.5
"""A mark puts right this share of what is wrong round it, or gains this for each of its pixels.
A piece of a fringe does neither."""
MOST_COATS, LEFT_SHARE = 3, 0.2
"""Colours that are laid on one fault, while this share of it is left."""


class Inker:
    def __init__(self, program: Program, projector: Projector, codec: Codec | None = None) -> None:
        self.codec = codec or Codec(projector.segment.from_rgb, projector.bleed)
        from_rgb = self.codec.from_rgb
        self._palette = (flat_colors_of(program) @ from_rgb[:, :3].T + from_rgb[:, 3]).astype("f")
        # In a transparent clip, another colour may be partly that which it was laid over.
        self._may_invent = projector.key is None

    def mismatch(self, picture: Array, shown: Array, box: Box) -> Array:
        video, levels = (self.codec.levels(crop_of(rows, box)) for rows in (picture, shown))
        return mismatch(self.codec.residual(video, levels))

    def fault_levels(self, picture: Array, shown: Array, ghosts: bool = False) -> Array:
        shown = softened(shown, SOFT_BLUR * self.codec.is_soft)
        return fault_levels(picture, shown, self.codec.from_rgb, ghosts)

    def marks(self, picture: Array, shown: Array, fault: Fault, price: float) -> Iterator[Mark]:
        """Those that gain `price` for each node, from the back. They are painted on `shown`."""
        levels = fault.levels.astype(np.float32)
        for _ in range(MOST_COATS):
            before = self.mismatch(picture, shown, fault.box)
            if not (coat := self.coat(picture, shown, fault.box, fault.zone, levels * before)):
                return
            marks = [
                mark
                for mark in self.pieces(coat, before)
                if mark.gain > price * max(mark.nodes, 4) and _explains(mark, before, fault.box)
            ]
            for mark in marks:
                mark.paint(shown)
            yield from marks
            levels *= coat.left > before / 2
            if not marks or levels.sum() < LEFT_SHARE * fault.levels.sum():
                return

    def coat(self, picture: Array, shown: Array, box: Box, zone: Array, need: Array) -> Coat | None:
        """The best within `zone`, of about the colour that the picture has where `need` is most."""
        video, under = (self.codec.levels(crop_of(rows, box)) for rows in (picture, shown))
        canvas = Canvas(self.codec, box, video, under, zone)
        seed = np.unravel_index(softened(need, 0.7).argmax(), need.shape)
        if np.linalg.norm(canvas.lacks[seed] * WEIGHTS) < LUMA_LEVELS + GRAIN_PEAKS * canvas.grain:
            return None
        best = canvas.coated(under[seed] + canvas.lacks[seed], is_free=True)
        if best.coverage.sum() < LEAST_AREA:
            return None
        ground = np.tensordot(best.coverage, under, 2) / best.coverage.sum()
        is_faint = abs(best.color[0] - ground[0]) < LEAST_LUMA
        if is_faint and level_gaps(self.rgb(best.color), self.rgb(ground)) < LEAST_TINT:
            return None
        if (known := self._known(best.color, ground)) is not None:
            other, whole = canvas.coated(known), mismatch(self.codec.residual(video, under)).sum()
            if whole - other.left.sum() >= KNOWN_SHARE * (whole - best.left.sum()):
                return other
        return best if self._may_invent else None

    def pieces(self, coat: Coat, before: Array) -> Iterator[Mark]:
        """Each connected one, with what it gains on the mismatch `before`."""
        points, ends = march(np.pad(0.5 + coat.field / 4, 1))
        if not len(ends):
            return
        count, labels = cv2.connectedComponents(np.uint8(coat.field > 0))
        owned = dict[int, list[Array]]()
        for loop in np.split(points - 1, ends[:-1]):
            if abs(signed_area(loop)) >= LEAST_AREA * FINENESS**2:
                # A loop starts on the left side of a pixel that is painted.
                x, y = int(loop[0, 0] + 0.5), int(loop[0, 1])
                piece = int(labels[y, max(x - 1, 0) : x + 1].max())
                owned.setdefault(piece, []).append(loop / FINENESS + coat.box[:2])
        coarse = cv2.dilate(labels.astype(np.uint16), np.ones((FINENESS,) * 2, np.uint8))
        coarse = coarse[FINENESS // 2 :: FINENESS, FINENESS // 2 :: FINENESS]
        coarse = np.where(coarse, coarse, cv2.dilate(coarse, np.ones((5, 5), np.uint8)))
        gains = np.bincount(coarse.ravel(), (before - coat.left).ravel(), count)
        for piece, loops in owned.items():
            yield Mark(loops, self.rgb(coat.color), float(gains[piece]))

    def rgb(self, color: Array) -> Array:
        return self.codec.rgb(color[None, None])[0, 0].round()

    def _known(self, color: Array, ground: Array) -> Array | None:
        """The colour of the palette that this may be, thinned."""
        own, ways = (color - ground) * WEIGHTS, (self._palette - ground) * WEIGHTS
        strengths = ways @ own / (np.square(ways).sum(axis=1) + 1e-9)
        slants = np.linalg.norm(own - strengths[:, None] * ways, axis=1) / np.linalg.norm(own)
        low, high = KNOWN_STRENGTHS
        fits = np.flatnonzero((slants < KNOWN_SLANT) & (strengths > low) & (strengths < high))
        doubts = slants + KNOWN_SLANT / 2 * np.abs(1 - strengths)
        return self._palette[fits[doubts[fits].argmin()]] if len(fits) else None


def _explains(mark: Mark, before: Array, box: Box) -> bool:
    if not (found := mark.coverage(box)):
        return False
    near = np.zeros(before.shape, bool)
    near[found[0].within(box)] = found[1] > 0.2
    around = EXPLAINED_SHARE * before[grown(near, MARGIN)].sum()
    return bool(mark.gain > min(around, STARK_GAIN * found[1].sum()))
