"""The layers that are still to be revised, kept in step with the stack."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress, pairwise

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.revision.stack import Stack

KIN_REACH = 12.0
"""Levels, past their doubts, within which one layer may be a piece of another."""
SLIGHT_SHARE = 0.4
"""What has under this share of its area may be a glimpse of it, however long that lasts."""


class Agenda:
    def __init__(self, stack: Stack) -> None:
        self.stack = stack
        self.waiting: dict[Layer, float] = {}
        self.masked: dict[Layer, Layer] = {}
        """By the deforming layer that stands for each in the stack."""

    def sweep(self) -> Iterable[Layer]:
        """Every layer, the heaviest first, and any that is left over from one meanwhile."""
        self.waiting = {x: self.weight(x) for x in self.stack.layers if x not in self.masked}
        while self.waiting:
            layer = max(self.waiting, key=self.waiting.__getitem__)
            del self.waiting[layer]
            yield layer

    def lesser(self, layer: Layer) -> dict[Layer, None]:
        """Those that may yet turn out to be pieces of it."""
        slight = SLIGHT_SHARE * layer.most_area
        others = [
            x
            for x in self.stack.depths
            if x in self.waiting or ((x.deforms or x.most_area < slight) and x not in self.masked)
        ]
        gamuts = np.frombuffer(b"".join([other.gamut for other in others])).reshape(-1, 2, 3)
        low, high = np.frombuffer(layer.gamut).reshape(2, 3)
        gaps = np.maximum(gamuts[:, 0] - high, low - gamuts[:, 1])
        return dict.fromkeys(compress(others, gaps.max(axis=1) < KIN_REACH))

    def swap(self, layer: Layer, other: Layer) -> Layer:
        """Put `other` in the place of the frames that the two share."""
        self.stack.add(other, self.stack.depths[layer])
        self.keep(layer, ~np.isin(layer.frames, other.frames))
        return other

    def keep(self, layer: Layer, kept: Array) -> None:
        """Replace a layer with its stretches of `kept` frames, each to be revised in its turn."""
        bounds = np.flatnonzero(np.diff(kept, prepend=False, append=False))
        self._replace(layer, bounds.reshape(-1, 2).tolist())

    def cut(self, layer: Layer, starts: list[int]) -> None:
        """Replace a layer with pieces, which start at these indices and at its first."""
        self._replace(layer, pairwise([0, *starts, len(layer)]))

    def _replace(self, layer: Layer, stretches: Iterable[Sequence[int]]) -> None:
        for first, end in stretches:
            rest = layer.between(first, end)
            self.stack.add(rest, self.stack.depths[layer])
            self.waiting[rest] = self.weight(rest)
        self.stack.remove(layer)
        self.waiting.pop(layer, None)

    def weight(self, layer: Layer) -> float:
        """What lies beyond the picture is only a guess, and may be a wild one."""
        boxes = layer.boxes.clip(0, self.stack.film.size * 2)
        within = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1)
        return float(np.sqrt(np.minimum(layer.areas, within)).sum())
