"""The proposal that a layer is a greater one again: after a blink, faded, or at another depth."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.revision.agenda import Agenda
from motionvec_engine.vectorize.revision.motions import carried
from motionvec_engine.vectorize.revision.rejoining import in_shape_of

MOST_TRIED = 2
"""The nearest greater layers whose shape is tried."""
AREA_RATIO = 3.0
"""Theirs is within this ratio of its area, since its own hidden part was only guessed."""
KIN_REACH, OTHER_REACH = 1.5, 0.3
"""They were last within this many times their size of it: if of its colour, and if not."""


def recast(agenda: Agenda) -> None:
    """Give layers that are one thing, and never show together, one shape and one `identity`."""
    stack, things = agenda.stack, list[list[Layer]]()
    for layer in sorted(stack.layers, key=agenda.weight, reverse=True):
        if layer in agenda.masked or layer.spans is not None:
            continue
        for _, thing, model in sorted(_models(layer, things), key=lambda row: row[0])[:MOST_TRIED]:
            if (poses := in_shape_of(stack, model, layer, layer)) is not None:
                again = layer.as_rigid(model.templates[0], poses)
                thing.append(
                    agenda.swap(layer, replace(again, identity=model.identity, ink=model.ink))
                )
                break
        else:
            if not layer.deforms:
                layer.identity = len(things)
                things.append([layer])


def _models(layer: Layer, things: list[list[Layer]]) -> Iterator[tuple[float, list[Layer], Layer]]:
    """The things that it may be, each with a cost and its piece that is nearest in time."""
    first, last = layer.frames[[0, -1]]
    for thing in things if layer.marks else ():
        gaps = [max(first - piece.frames[-1], piece.frames[0] - last) for piece in thing]
        if min(gaps) < 1:
            continue
        model = thing[int(np.argmin(gaps))]
        theirs, ours = (-1, 0) if model.frames[0] < first else (0, -1)
        areas = model.areas[theirs] + 9, layer.areas[ours] + 9
        if max(areas) > AREA_RATIO * min(areas) or bool(model.ink) != bool(layer.ink):
            continue
        places = [model.middles[theirs]]
        if carrier := model.carrier or layer.carrier:
            way = carried(carrier, layer.frames[[ours]], model.frames[theirs])[0]
            places.append(way[:2] @ [*places[0], 1])
        reach = np.hypot(*(places - layer.middles[ours]).T).min() / areas[0] ** 0.5
        is_kin = model.is_kin(slice(None), layer, int(layer.doubts.argmin())).any()
        if reach < (KIN_REACH if is_kin else OTHER_REACH * (min(gaps) < 4)):
            yield reach + 0.05 * min(gaps) + (not is_kin), thing, model
