"""The layers of one frame as pixels, round a layer that a proposal is about."""

from __future__ import annotations

import math

import numpy as np

from motionvec_engine.program import Affine
from motionvec_engine.render.boxes import Box, around
from motionvec_engine.render.painting import Region
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer, boxes_meet
from motionvec_engine.vectorize.layering.template import TRACING_SHARE, from_edges
from motionvec_engine.vectorize.revision.stack import Stack
from motionvec_engine.vectorize.tracing.edges import Edge, find_edges

LEAST_PIECE = 3.0
"""The area under which a piece is not traced."""
MOST_PICTURES = 3
"""A sheet is at most this many times as large as the picture."""


class Sheet:
    def __init__(self, stack: Stack, frame: int, box: Box) -> None:
        self.stack, self.frame, self.box = stack, frame, box

    @staticmethod
    def round(stack: Stack, layer: Layer, frame: int, margin: int = 3) -> Sheet | None:
        """Within the picture, if the layer is."""
        within = _box(layer, frame, margin).overlap(Box(0, 0, *stack.film.size))
        return Sheet(stack, frame, within) if within else None

    def holding(self, layer: Layer) -> Sheet | None:
        """Widened to all of a layer, past the picture too, unless it is far larger than that."""
        box = around([self.box, _box(layer, self.frame, 3)])
        is_small = box.width * box.height < MOST_PICTURES * math.prod(self.stack.film.size)
        return Sheet(self.stack, self.frame, box) if is_small else None

    def near(self) -> list[Layer]:
        """From front to back."""
        frame, box = self.frame, np.array(self.box)
        return [
            x
            for x in self.stack.layers
            if x.frames[0] <= frame <= x.frames[-1]
            and boxes_meet(box, x.boxes[frame - x.frames[0]])
        ]

    def coverage(self, layer: Layer) -> Array:
        at, box = self.frame - int(layer.frames[0]), self.box
        rim = (layer.drawn[at].grown(layer.ink.width) if layer.ink else layer.drawn[at]).rim
        edges = np.hstack([rim[:, :2], rim[:, :2] + rim[:, 2:4]]).astype(float)
        region = Region.of(edges, False, Affine.from_matrix(layer.poses[at]))
        return region.coverage(box) if region else np.zeros((box.height, box.width), np.float32)

    def edges(self, coverage: Array) -> list[Edge]:
        """In the frame's coordinates."""
        shift = Affine.translate(self.box.left - 1, self.box.top - 1).matrix
        return [edge.moved(shift) for edge in find_edges(np.pad(coverage, 1), None, LEAST_PIECE)]

    def redrawn(self, layer: Layer, coverage: Array) -> Layer | None:
        """A rigid layer with the shape that has this coverage."""
        if not (edges := self.edges(coverage)):
            return None
        shape = from_edges(edges, TRACING_SHARE * self.stack.film.tolerance)
        return layer.reshaped(shape, self.frame - int(layer.frames[0]))


def _box(layer: Layer, frame: int, margin: int) -> Box:
    return Box(*layer.boxes[frame - layer.frames[0]].astype(int).tolist()).grown(margin, margin)


def fullest_frame(layer: Layer) -> int:
    return int(np.median(layer.frames[layer.areas >= 0.9 * layer.most_area]))
