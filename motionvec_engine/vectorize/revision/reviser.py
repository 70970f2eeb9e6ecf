"""Each layer in turn, the largest first, is dropped, stiffened or prolonged if that costs less."""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.film import Film
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.prolonging import prolonged
from motionvec_engine.vectorize.revision.stack import Stack, Worth
from motionvec_engine.vectorize.revision.stiffening import stiffened

LEAST_CARRIER = 60.0
"""Pixels. A smaller layer's poses are too unsure to carry another."""
SPARE_SHARE = 0.06
"""A piece that puts under this share of its pixels right adds nothing to the layer it lies on."""


def revise(film: Film, ground: Array, layers: list[Layer]) -> list[Layer]:
    """Both lists are from front to back."""
    return _Reviser(Stack(film, ground, layers)).revise() if layers else layers


class _Reviser:
    def __init__(self, stack: Stack) -> None:
        self.stack = stack
        self._waiting = {layer: _weight(layer) for layer in stack.layers}
        self._carriers: list[Layer] = []

    def revise(self) -> list[Layer]:
        while self._waiting:
            layer = max(self._waiting, key=self._waiting.__getitem__)
            del self._waiting[layer]
            worth = self.stack.worth(layer)
            if _is_spare(layer, worth):
                self.stack.remove(layer)
            elif layer.spans is None:
                self._improve(layer, worth)
        return self.stack.layers

    def _improve(self, layer: Layer, worth: Worth) -> None:
        if stiff := stiffened(self.stack, layer, worth, self._carriers):
            self.stack.add(stiff, self.stack.depths[layer])
            self._keep(layer, ~np.isin(layer.frames, stiff.frames))
            layer = stiff
        if layer.deforms:
            return
        if longer := prolonged(self.stack, layer, self._waiting):
            self.stack.add(longer, self.stack.depths[layer])
            self.stack.remove(layer)
            self._drop_pieces(longer, np.setdiff1d(longer.frames, layer.frames))
            layer = longer
        moves = layer.carrier is None and np.ptp(layer.poses, axis=0).any()
        if moves and layer.areas.max() > LEAST_CARRIER:
            self._carriers.append(layer)

    def _drop_pieces(self, whole: Layer, frames: Array) -> None:
        """Cut from lesser layers the frames in which `whole` now does their work."""
        for piece in list(self._waiting):
            shared = np.intersect1d(piece.frames, frames)
            ours, theirs = shared - whole.frames[0], shared - piece.frames[0]
            is_on = (piece.boxes[theirs, :2] < whole.boxes[ours, 2:]).all(axis=1)
            is_on &= (piece.boxes[theirs, 2:] > whole.boxes[ours, :2]).all(axis=1)
            tints = np.linalg.norm(piece.colors[theirs] - whole.colors[ours], axis=1)
            is_on &= tints < piece.doubts[theirs] + whole.doubts[ours] + 4
            if is_on.any():
                gains, spare = self.stack.worth(piece).gain, np.zeros(len(piece), bool)
                limits = np.minimum(SPARE_SHARE * piece.areas, 0.05 * piece.lengths) + 0.5
                spare[theirs] = is_on & (gains < limits + prices.frame_prices(piece))[theirs]
                # Only from its ends: what shows before and after is still there meanwhile.
                kept = np.maximum.accumulate(~spare) & np.maximum.accumulate(~spare[::-1])[::-1]
                if not kept.all():
                    self._keep(piece, kept)

    def _keep(self, layer: Layer, kept: Array) -> None:
        """Replace a layer with its stretches of `kept` frames, each to be revised in its turn."""
        bounds = np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2)
        for first, end in bounds.tolist():
            rest = layer.between(first, end)
            self.stack.add(rest, self.stack.depths[layer])
            self._waiting[rest] = _weight(rest)
        self.stack.remove(layer)
        self._waiting.pop(layer, None)


def _weight(layer: Layer) -> float:
    return float(np.sqrt(layer.areas).sum())


def _is_spare(layer: Layer, worth: Worth) -> bool:
    """Whether it costs more than it puts right. Keys are no reason to drop what plainly shows."""
    keys = min(prices.frame_prices(layer).sum(), 0.1 * worth.shown.sum())
    price = min(prices.shape_price(layer.templates[0]), 0.1 * worth.shown.sum() + len(layer) / 8)
    return bool(worth.gain.sum() < price + keys * (worth.gain.sum() < 40))
