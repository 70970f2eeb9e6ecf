"""A rigid layer takes in its pieces and the frames that hid it, at whatever depth allows that."""

from __future__ import annotations

from itertools import product

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer, boxes_meet
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.agenda import Agenda
from motionvec_engine.vectorize.revision.glimpsing import SHRUNK, unshrunk
from motionvec_engine.vectorize.revision.prolonging import prolonged, reposed
from motionvec_engine.vectorize.revision.pruning import between_ends
from motionvec_engine.vectorize.revision.rejoining import rejoined

MOST_DEPTHS, LEAST_PIECE = 2, 0.05
"""A layer tries the depths of this many pieces, which have this share of its area."""
STUB_FRAMES = 4
"""Frames in which its depth must not matter, for that to change."""
SPARE_SHARE = 0.06
"""A piece that puts under this share of its pixels right adds nothing to the layer it lies on."""


def grown(agenda: Agenda, layer: Layer) -> Layer:
    for step in (1, -1) if layer.areas.min() < SHRUNK * layer.most_area else ():
        if whole := unshrunk(agenda.stack, layer, agenda.lesser(layer), step):
            _drop_pieces(agenda, layer := agenda.swap(layer, whole), whole.frames)
    if len(layer) < len(agenda.stack.film):
        layer = _longest(agenda, layer)
    if better := reposed(agenda.stack, layer, agenda.lesser(layer)):
        moved = layer.frames[(better.poses != layer.poses).any(axis=(1, 2))]
        _drop_pieces(agenda, layer := agenda.swap(layer, better), moved)
    return layer


def _longest(agenda: Agenda, layer: Layer) -> Layer:
    """Layers that never meet are in no order, so it may take the depth of a piece of it."""
    layer = _grown_in_place(agenda, layer)
    for depth, step in _other_depths(agenda, layer):
        losses = _restacking_losses(agenda, layer, depth)
        if longer := _grown_at(agenda, layer, depth, losses):
            layer = longer
        elif len(layer) > 2 * STUB_FRAMES and depth < agenda.stack.depths[layer]:
            layer = _gone_behind(agenda, layer, depth, step, losses)
    return layer


def _grown_at(agenda: Agenda, layer: Layer, depth: float, losses: Array) -> Layer | None:
    """At another depth, if it can lie there and then grows."""
    if losses.sum() > prices.OBJECT_PRICE:
        return None
    before = agenda.stack.depths[layer]
    agenda.stack.restack(layer, depth)
    if (longer := _grown_in_place(agenda, layer)) is not layer:
        return longer
    agenda.stack.restack(layer, before)
    return None


def _restacking_losses(agenda: Agenda, layer: Layer, depth: float) -> Array:
    before, gains = agenda.stack.depths[layer], agenda.stack.worth(layer).gain
    agenda.stack.restack(layer, depth)
    lost = prices.losses(gains - agenda.stack.worth(layer).gain, layer)
    agenda.stack.restack(layer, before)
    return lost


def _gone_behind(agenda: Agenda, layer: Layer, depth: float, step: int, losses: Array) -> Layer:
    """It may change depth, as a moon does, in the frames at one end where that cannot show."""
    free = int((losses > 2)[::-step].argmax())
    if free < STUB_FRAMES:
        return layer
    at = len(layer) - (free + 1) // 2 if step > 0 else (free + 1) // 2
    rest, stub = (layer.between(0, at), layer.between(at, len(layer)))[::step]
    before = agenda.stack.depths[layer]
    for part in rest, stub:
        agenda.stack.add(part, before)
    agenda.stack.remove(layer)
    if _grown_at(agenda, stub, depth, _restacking_losses(agenda, stub, depth)):
        return rest
    for part in rest, stub:
        agenda.stack.remove(part)
    agenda.stack.add(layer, before)
    return layer


def _grown_in_place(agenda: Agenda, layer: Layer) -> Layer:
    while True:
        if longer := prolonged(agenda.stack, layer, agenda.lesser(layer)):
            layer = lengthen(agenda, layer, longer)
        if not (pair := rejoined(agenda.stack, layer, agenda.lesser(layer))):
            return layer
        agenda.keep(pair[1], np.zeros(len(pair[1]), bool))
        layer = lengthen(agenda, layer, pair[0])


def lengthen(agenda: Agenda, layer: Layer, longer: Layer) -> Layer:
    agenda.swap(layer, longer)
    _drop_pieces(agenda, longer, np.setdiff1d(longer.frames, layer.frames))
    return longer


def _drop_pieces(agenda: Agenda, whole: Layer, frames: Array) -> None:
    """Cut from lesser layers the frames in which `whole` now does their work."""
    for piece in agenda.lesser(whole):
        shared = frames[(piece.frames[0] <= frames) & (frames <= piece.frames[-1])]
        if not len(shared):
            continue
        ours, theirs = shared - whole.frames[0], shared - piece.frames[0]
        is_on = boxes_meet(piece.boxes[theirs], whole.boxes[ours])
        tints = np.linalg.norm(piece.colors[theirs] - whole.colors[ours], axis=1)
        is_on &= tints < piece.doubts[theirs] + whole.doubts[ours] + 4
        if is_on.any():
            gains, spare = agenda.stack.worth(piece).gain, np.zeros(len(piece), bool)
            limits = np.minimum(SPARE_SHARE * piece.areas, 0.05 * piece.lengths) + 0.5
            spare[theirs] = is_on & (gains < limits + prices.frame_prices(piece))[theirs]
            # Only from its ends: what shows before and after is still there meanwhile.
            if not (kept := between_ends(~spare)).all():
                agenda.keep(piece, kept)


def _other_depths(agenda: Agenda, layer: Layer) -> list[tuple[float, int]]:
    """Where it might lie to go on, each with the way in time: as a likely piece of it does, or
    behind the largest thing that it passes over to get there."""
    stack, found = agenda.stack, {}
    for other, (ours, step) in product(agenda.lesser(layer), ((0, -1), (-1, 1))):
        if step * (other.frames[ours] - layer.frames[ours]) > 0:
            at = min(max(layer.frames[ours] - other.frames[0], 0), len(other) - 1)
            if other.areas[at] > LEAST_PIECE * layer.areas[ours] and layer.is_kin(ours, other, at):
                reach = layer.areas[ours] ** 0.5 * min(
                    abs(other.frames[at] - layer.frames[ours]), 6
                )
                if boxes_meet(
                    layer.boxes[ours] + reach * np.array([-1, -1, 1, 1]), other.boxes[at]
                ):
                    found[other] = ours, step
    depths = []
    for piece in sorted(found, key=agenda.weight, reverse=True)[:MOST_DEPTHS]:
        (ours, step), own = found[piece], stack.depths[layer]
        depths.append((stack.depths[piece] - 1e-3, step))
        frame, box = layer.frames[ours], layer.boxes[ours] + (-4, -4, 4, 4)
        passed = [
            x
            for x, depth in stack.depths.items()
            if depth < own and x.frames[0] <= frame <= x.frames[-1]
            if boxes_meet(box, theirs := x.boxes[frame - x.frames[0]])
            and ((box - theirs) * (1, 1, -1, -1)).min() < 0
        ]
        depths += [(stack.depths[max(passed, key=agenda.weight)] - 1e-3, step)] if passed else []
    return [place for place in dict.fromkeys(depths) if abs(place[0] - stack.depths[layer]) > 0.01]
