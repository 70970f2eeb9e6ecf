"""Each layer in turn, the largest first, is dropped, stiffened or prolonged if that costs less."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.film import Film
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.masking import masked
from motionvec_engine.vectorize.revision.prolonging import prolonged
from motionvec_engine.vectorize.revision.pruning import between_ends, needed, spoils
from motionvec_engine.vectorize.revision.rejoining import rejoined
from motionvec_engine.vectorize.revision.sharing import Sharer
from motionvec_engine.vectorize.revision.spinning import spun
from motionvec_engine.vectorize.revision.stack import Stack
from motionvec_engine.vectorize.revision.stiffening import stiffened

LEAST_CARRIER = 60.0
"""Pixels. A smaller layer's poses are too unsure to carry another."""
MOST_DEPTHS = 2
"""Pieces whose depth a layer tries."""
STUB_FRAMES = 4
"""Frames in which its depth must not matter, for that to change."""
SPARE_SHARE = 0.06
"""A piece that puts under this share of its pixels right adds nothing to the layer it lies on."""


def revise(film: Film, ground: Array, layers: list[Layer], sweeps: int) -> list[Layer]:
    """Both lists are from front to back."""
    if not (layers and sweeps):
        return layers
    reviser = _Reviser(Stack(film, ground, layers))
    for _ in range(sweeps):
        reviser.sweep()
    return reviser.result(ground)


class _Reviser:
    def __init__(self, stack: Stack) -> None:
        self.stack = stack
        self._waiting: dict[Layer, float] = {}
        self._carriers: list[Layer] = []
        self._masked: dict[Layer, Layer] = {}
        """By the deforming layer that stands for each in the stack."""
        ink = sum(frame.areas.sum() - frame.areas.max() for frame in stack.film.frames)
        self._most_price = prices.OBJECT_PRICE + prices.OBJECT_SHARE * ink

    def sweep(self) -> None:
        self._waiting = {x: _weight(x) for x in self.stack.layers if x not in self._masked}
        self._carriers = []
        while self._waiting:
            layer = max(self._waiting, key=self._waiting.__getitem__)
            del self._waiting[layer]
            if spoils(self.stack, layer):
                layer = self._swap(layer, replace(layer, ink=None))
            worth = self.stack.worth(layer)
            if not layer.ink and not (kept := needed(layer, worth, self._most_price)).all():
                self._keep(layer, kept)
            elif whole := masked(self.stack, layer, worth):
                first = whole.frames[0] - layer.frames[0]
                self._masked[self._swap(layer, layer.between(first, first + len(whole)))] = whole
            elif layer.spans is None:
                if stiff := stiffened(self.stack, layer, worth, self._carriers):
                    layer = self._swap(layer, stiff)
                if not layer.deforms:
                    layer = self._grown(layer)
                    if turning := spun(layer, self._waiting):
                        layer = self._swap(layer, turning)
                    self._offer(layer)

    def result(self, ground: Array) -> list[Layer]:
        sharer, layers = Sharer(self.stack, ground), self.stack.layers
        plain = [layer for layer in layers if layer not in self._masked]
        final = {
            x: sharer.shared(x) for x in sorted(plain, key=_weight, reverse=True)
        } | self._masked
        return [final[layer] for layer in layers]

    def _swap(self, layer: Layer, other: Layer) -> Layer:
        """Put `other` in the place of the frames that the two share."""
        self.stack.add(other, self.stack.depths[layer])
        self._keep(layer, ~np.isin(layer.frames, other.frames))
        return other

    def _offer(self, layer: Layer) -> None:
        moves = layer.carrier is None and np.ptp(layer.poses, axis=0).any()
        if moves and layer.areas.max() > LEAST_CARRIER:
            self._carriers.append(layer)

    def _grown(self, layer: Layer) -> Layer:
        """Layers that never meet are in no order, so it may take the depth of a piece of it."""
        if len(layer) == len(self.stack.film):
            return layer
        layer = self._grown_in_place(layer)
        for depth, step in _other_depths(self.stack, layer, self._lesser()):
            if longer := self._grown_at(layer, depth):
                layer = longer
            elif len(layer) > 2 * STUB_FRAMES and depth < self.stack.depths[layer]:
                layer = self._gone_behind(layer, depth, step)
        return layer

    def _grown_at(self, layer: Layer, depth: float) -> Layer | None:
        """At another depth, if it can lie there and then grows."""
        if self._restacking_losses(layer, depth).sum() > prices.OBJECT_PRICE:
            return None
        before = self.stack.depths[layer]
        self.stack.restack(layer, depth)
        if (longer := self._grown_in_place(layer)) is not layer:
            return longer
        self.stack.restack(layer, before)
        return None

    def _restacking_losses(self, layer: Layer, depth: float) -> Array:
        before, gains = self.stack.depths[layer], self.stack.worth(layer).gain
        self.stack.restack(layer, depth)
        lost = prices.losses(gains - self.stack.worth(layer).gain, layer.lengths)
        self.stack.restack(layer, before)
        return lost

    def _gone_behind(self, layer: Layer, depth: float, step: int) -> Layer:
        """It may change depth, as a moon does, in the frames at one end where that cannot show."""
        free = int((self._restacking_losses(layer, depth) > 2)[::-step].argmax())
        if free < STUB_FRAMES:
            return layer
        at = len(layer) - (free + 1) // 2 if step > 0 else (free + 1) // 2
        rest, stub = (layer.between(0, at), layer.between(at, len(layer)))[::step]
        before = self.stack.depths[layer]
        for part in rest, stub:
            self.stack.add(part, before)
        self.stack.remove(layer)
        if self._grown_at(stub, depth):
            return rest
        for part in rest, stub:
            self.stack.remove(part)
        self.stack.add(layer, before)
        return layer

    def _grown_in_place(self, layer: Layer) -> Layer:
        while True:
            if longer := prolonged(self.stack, layer, self._lesser()):
                layer = self._lengthen(layer, longer)
            if not (pair := rejoined(self.stack, layer, self._lesser())):
                return layer
            self._keep(pair[1], np.zeros(len(pair[1]), bool))
            layer = self._lengthen(layer, pair[0])

    def _lesser(self) -> dict[Layer, None]:
        """The layers that may yet turn out to be pieces of another."""
        stack, masked = self.stack.depths, self._masked
        return {x: None for x in stack if x in self._waiting or (x.deforms and x not in masked)}

    def _lengthen(self, layer: Layer, longer: Layer) -> Layer:
        self._swap(layer, longer)
        self._drop_pieces(longer, np.setdiff1d(longer.frames, layer.frames))
        return longer

    def _drop_pieces(self, whole: Layer, frames: Array) -> None:
        """Cut from lesser layers the frames in which `whole` now does their work."""
        for piece in self._lesser():
            shared = frames[(piece.frames[0] <= frames) & (frames <= piece.frames[-1])]
            if not len(shared):
                continue
            ours, theirs = shared - whole.frames[0], shared - piece.frames[0]
            is_on = _meet(piece.boxes[theirs], whole.boxes[ours])
            tints = np.linalg.norm(piece.colors[theirs] - whole.colors[ours], axis=1)
            is_on &= tints < piece.doubts[theirs] + whole.doubts[ours] + 4
            if is_on.any():
                gains, spare = self.stack.worth(piece).gain, np.zeros(len(piece), bool)
                limits = np.minimum(SPARE_SHARE * piece.areas, 0.05 * piece.lengths) + 0.5
                spare[theirs] = is_on & (gains < limits + prices.frame_prices(piece))[theirs]
                # Only from its ends: what shows before and after is still there meanwhile.
                if not (kept := between_ends(~spare)).all():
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


def _other_depths(stack: Stack, layer: Layer, others: Iterable[Layer]) -> list[tuple[float, int]]:
    """Where it might lie to go on, each with the way in time: as a likely piece of it does, or
    behind the largest thing that it passes over to get there."""
    found = {}
    for other, (ours, step) in product(others, ((0, -1), (-1, 1))):
        if step * (other.frames[ours] - layer.frames[ours]) > 0:
            at = min(max(layer.frames[ours] - other.frames[0], 0), len(other) - 1)
            tint = np.linalg.norm(other.colors[at] - layer.colors[ours])
            if (
                tint < other.doubts[at] + layer.doubts[ours]
                and other.areas[at] > 0.2 * layer.areas[ours]
            ):
                reach = layer.areas[ours] ** 0.5 * min(
                    abs(other.frames[at] - layer.frames[ours]), 6
                )
                if _meet(layer.boxes[ours] + reach * np.array([-1, -1, 1, 1]), other.boxes[at]):
                    found[other] = ours, step
    depths = []
    for piece in sorted(found, key=_weight, reverse=True)[:MOST_DEPTHS]:
        (ours, step), own = found[piece], stack.depths[layer]
        depths.append((stack.depths[piece] - 1e-3, step))
        frame, box = layer.frames[ours], layer.boxes[ours] + (-4, -4, 4, 4)
        passed = [
            x
            for x, depth in stack.depths.items()
            if depth < own and x.frames[0] <= frame <= x.frames[-1]
            if _meet(box, theirs := x.boxes[frame - x.frames[0]])
            and ((box - theirs) * (1, 1, -1, -1)).min() < 0
        ]
        depths += [(stack.depths[max(passed, key=_weight)] - 1e-3, step)] if passed else []
    return list(dict.fromkeys(depths))


def _meet(boxes: Array, others: Array) -> Array:
    sides = (boxes[..., :2] < others[..., 2:]) & (boxes[..., 2:] > others[..., :2])
    return np.asarray(sides.all(axis=-1))
