"""Each layer in turn is dropped, masked, stiffened or grown, if that costs less."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.film import Film
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.agenda import Agenda
from motionvec_engine.vectorize.revision.crossing import uncross
from motionvec_engine.vectorize.revision.drawing_on import drawn_on
from motionvec_engine.vectorize.revision.filling import filled
from motionvec_engine.vectorize.revision.growth import grown, lengthen
from motionvec_engine.vectorize.revision.masking import masked
from motionvec_engine.vectorize.revision.pruning import flashes, needed, spoils
from motionvec_engine.vectorize.revision.raising import raise_inlays
from motionvec_engine.vectorize.revision.recasting import recast
from motionvec_engine.vectorize.revision.relinking import relink, undouble
from motionvec_engine.vectorize.revision.sealing import seal
from motionvec_engine.vectorize.revision.sharing import Sharer, steadied
from motionvec_engine.vectorize.revision.smoothing import fused, smoothed
from motionvec_engine.vectorize.revision.spinning import spun
from motionvec_engine.vectorize.revision.stack import Stack
from motionvec_engine.vectorize.revision.stiffening import stiffened
from motionvec_engine.vectorize.revision.underlaying import underlaid
from motionvec_engine.vectorize.revision.welding import weld
from motionvec_engine.vectorize.revision.wiping import as_wipe

LEAST_CARRIER = 60.0
"""Pixels. A smaller layer's poses are too unsure to carry another."""


def revise(film: Film, ground: Array, layers: list[Layer], sweeps: int) -> list[Layer]:
    """Both lists are from front to back."""
    if not (layers and sweeps):
        return layers
    agenda = Agenda(Stack(film, ground, [*map(steadied, layers)]))
    ink = sum(frame.areas.sum() - frame.areas.max() for frame in film.frames)
    relink(agenda)
    for _ in range(sweeps):
        _sweep(agenda, prices.OBJECT_PRICE + prices.OBJECT_SHARE * ink)
    undouble(agenda)
    weld(agenda)
    windows = {whole.window for whole in agenda.masked.values()}
    fixed = {*filter(None, windows), *agenda.masked}
    for layer in agenda.sweep():
        if not (layer.deforms or layer in fixed):
            if uncross(agenda, layer):
                continue
            for proposal in fused, underlaid, smoothed, filled:
                if whole := proposal(agenda.stack, layer):
                    layer = agenda.swap(layer, whole)
            raise_inlays(agenda, layer, fixed)
    for layer in agenda.sweep():
        seal(agenda, layer, fixed)
    recast(agenda)
    for layer in flashes(agenda.stack, agenda.stack.layers, ink) - windows:
        agenda.stack.remove(layer)
    sharer, layers = Sharer(agenda.stack, ground), agenda.stack.layers
    final = dict(agenda.masked)
    for layer in sorted(layers, key=agenda.weight, reverse=True):
        if layer not in final:
            final[layer] = sharer.shared(layer)
    return [final[layer] for layer in layers]


def _sweep(agenda: Agenda, most_price: float) -> None:
    stack, carriers = agenda.stack, list[Layer]()
    for layer in agenda.sweep():
        if spoils(stack, layer):
            layer = agenda.swap(layer, replace(layer, ink=None))
        worth = stack.worth(layer)
        if not layer.ink and not (kept := needed(layer, worth, most_price, stack.film)).all():
            agenda.keep(layer, kept)
        elif wipe := as_wipe(agenda, layer):
            lengthen(agenda, layer, wipe)
        elif whole := masked(stack, layer, worth):
            first = whole.frames[0] - layer.frames[0]
            agenda.masked[agenda.swap(layer, layer.between(first, first + len(whole)))] = whole
        elif drawn := drawn_on(stack, layer, worth):
            agenda.swap(layer, drawn)
        elif layer.spans is None:
            if stiff := stiffened(stack, layer, worth, carriers):
                layer = agenda.swap(layer, stiff)
            if not layer.deforms:
                layer = grown(agenda, layer)
                if turning := spun(layer, agenda.waiting):
                    layer = agenda.swap(layer, turning)
                moves = layer.carrier is None and np.ptp(layer.poses, axis=0).any()
                if moves and layer.most_area > LEAST_CARRIER:
                    carriers.append(layer)
