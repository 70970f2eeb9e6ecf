"""Each layer in turn, the largest first, is dropped, stiffened or prolonged if that costs less."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.film import Film
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.masking import masked
from motionvec_engine.vectorize.revision.prolonging import prolonged
from motionvec_engine.vectorize.revision.rejoining import rejoined
from motionvec_engine.vectorize.revision.rounding import rounded
from motionvec_engine.vectorize.revision.sharing import Sharer
from motionvec_engine.vectorize.revision.spinning import spun
from motionvec_engine.vectorize.revision.stack import Stack, Worth
from motionvec_engine.vectorize.revision.stiffening import stiffened

LEAST_CARRIER = 60.0
"""Pixels. A smaller layer's poses are too unsure to carry another."""
MOST_DEPTHS = 2
"""Pieces whose depth a layer tries."""
STUB_FRAMES = 4
"""Frames in which its depth must not matter, for that to change."""
PLAIN_SHARE = 0.25
"""A layer that puts this share of its own pixels right plainly shows."""
BRIEF_FRAMES, FRINGE_GIRTH = 12, 0.8
"""If it lasts longer a third of that will do; and if not, it must have this area for its length."""
SPARE_SHARE = 0.06
"""A piece that puts under this share of its pixels right adds nothing to the layer it lies on."""


def revise(film: Film, ground: Array, layers: list[Layer], sweeps: int) -> list[Layer]:
    """Both lists are from front to back."""
    if not (layers and sweeps):
        return layers
    reviser = _Reviser(Stack(film, ground, layers))
    for _ in range(sweeps):
        reviser.sweep()
    return reviser.result()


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
            worth = self.stack.worth(layer)
            if not layer.ink and not (kept := _needed(layer, worth, self._most_price)).all():
                self._keep(layer, kept)
            elif whole := masked(self.stack, layer, worth):
                first = whole.frames[0] - layer.frames[0]
                self._masked[self._swap(layer, layer.between(first, first + len(whole)))] = whole
            elif layer.spans is None:
                if round_one := rounded(self.stack, layer, worth):
                    layer = self._swap(layer, round_one)
                if stiff := stiffened(self.stack, layer, worth, self._carriers):
                    layer = self._swap(layer, stiff)
                if not layer.deforms:
                    layer = self._grown(layer)
                    if turning := spun(layer, self._waiting):
                        layer = self._swap(layer, turning)
                    self._offer(layer)

    def result(self) -> list[Layer]:
        sharer, layers = Sharer(self.stack), self.stack.layers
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
        for piece in _likely_pieces(layer, self._lesser())[:MOST_DEPTHS]:
            if piece not in self.stack.depths:
                continue
            if longer := self._grown_beside(layer, piece):
                layer = longer
            elif (
                len(layer) > 2 * STUB_FRAMES and self.stack.depths[piece] < self.stack.depths[layer]
            ):
                layer = self._gone_behind(layer, piece)
        return layer

    def _grown_beside(self, layer: Layer, piece: Layer) -> Layer | None:
        """At the depth of `piece`, if it can lie there and then grows."""
        depth, gains = self.stack.depths[layer], self.stack.worth(layer).gain
        self.stack.restack(layer, self.stack.depths[piece] - 1e-3)
        lost = prices.losses(gains - self.stack.worth(layer).gain, layer.lengths).sum()
        if lost < prices.OBJECT_PRICE and (longer := self._grown_in_place(layer)) is not layer:
            return longer
        self.stack.restack(layer, depth)
        return None

    def _gone_behind(self, layer: Layer, piece: Layer) -> Layer:
        """It may change depth, as a moon does, at the last frames where that cannot be seen."""
        step = -1 if piece.frames[0] < layer.frames[0] else 1
        depth, gains = self.stack.depths[layer], self.stack.worth(layer).gain
        self.stack.restack(layer, self.stack.depths[piece] - 1e-3)
        shows = prices.losses(gains - self.stack.worth(layer).gain, layer.lengths) > 2
        self.stack.restack(layer, depth)
        free = int(shows[::-step].argmax())
        if free < STUB_FRAMES:
            return layer
        at = len(layer) - (free + 1) // 2 if step > 0 else (free + 1) // 2
        rest, stub = (layer.between(0, at), layer.between(at, len(layer)))[::step]
        for part in rest, stub:
            self.stack.add(part, depth)
        self.stack.remove(layer)
        if self._grown_beside(stub, piece):
            return rest
        for part in rest, stub:
            self.stack.remove(part)
        self.stack.add(layer, depth)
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
                if not (kept := _between_ends(~spare)).all():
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


def _likely_pieces(layer: Layer, others: Iterable[Layer]) -> list[Layer]:
    """Those of its colour that are at one of its ends in place, and beyond it in time."""
    weights = {}
    for other in others:
        for ours, is_beyond in (
            (0, other.frames[0] < layer.frames[0]),
            (-1, other.frames[-1] > layer.frames[-1]),
        ):
            at = min(max(layer.frames[ours] - other.frames[0], 0), len(other) - 1)
            if is_beyond and other.areas[at] > 0.2 * layer.areas[ours]:
                tint = np.linalg.norm(other.colors[at] - layer.colors[ours])
                reach = layer.areas[ours] ** 0.5 * min(
                    abs(other.frames[at] - layer.frames[ours]), 6
                )
                is_near = _meet(
                    layer.boxes[ours] + reach * np.array([-1, -1, 1, 1]), other.boxes[at]
                )
                if tint < other.doubts[at] + layer.doubts[ours] and is_near:
                    weights[other] = _weight(other)
    return sorted(weights, key=weights.__getitem__, reverse=True)


def _meet(boxes: Array, others: Array) -> Array:
    return ((boxes[..., :2] < others[..., 2:]) & (boxes[..., 2:] > others[..., :2])).all(axis=-1)


def _needed(layer: Layer, worth: Worth, most_price: float) -> Array:
    """Whether each frame is worth keeping. What plainly shows is, whatever it costs."""
    gain, shown = worth.gain.sum(), worth.shown.sum()
    least = min(prices.shape_price(layer.templates[0]), 0.3 * shown + len(layer) / 8)
    is_brief = len(layer) <= BRIEF_FRAMES and layer.behinds is None
    is_fringe = np.max(layer.areas / layer.lengths) < FRINGE_GIRTH
    is_doubtful = gain < PLAIN_SHARE * shown / (1 if is_brief else 3) or (is_brief and is_fringe)
    if gain < least or (gain < most_price and is_doubtful):
        return np.zeros(len(layer), bool)
    helps = worth.gain > 0.3 + 0.03 * worth.shown
    is_idle = ~helps & (worth.shown > 1)
    if layer.behinds is None and is_idle.sum() > 2 * helps.sum() and gain < 0.1 * shown:
        return _between_ends(helps)
    return np.ones(len(layer), bool)


def _between_ends(flags: Array) -> Array:
    """True from the first that is to the last."""
    return np.maximum.accumulate(flags) & np.maximum.accumulate(flags[::-1])[::-1]
