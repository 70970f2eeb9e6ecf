"""The proposal that a shape kept its size behind something, and shows there in several places.

Followed by one of those glimpses alone, it seems to shrink onto that one.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from motionvec_engine.vectorize.layering.film import KIND, OWN
from motionvec_engine.vectorize.layering.layer import Layer, boxes_meet
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.prolonging import prolonged
from motionvec_engine.vectorize.revision.stack import Stack

SHRUNK, WHOLE = 0.5, 0.95
"""Shares of its greatest area: at an end where it may be hidden, and where it is still whole."""
LEAST_HIDDEN = 0.2
"""The share of what bounds it at that end that is something in front."""


def unshrunk(stack: Stack, layer: Layer, lesser: Collection[Layer], step: int) -> Layer | None:
    """Followed again, one way in time, from where it was last whole."""
    end = -1 if step > 0 else 0
    marks, frame = layer.marks.get(layer.frames[end]), layer.frames[end]
    if marks is None or layer.areas[end] > SHRUNK * layer.most_area:
        return None
    at = int(np.flatnonzero(layer.areas > WHOLE * layer.most_area)[end])
    around = layer.boxes[at] + layer.most_area**0.5 * np.array([-1, -1, 1, 1])
    is_glimpsed = any(
        frame in x.marks and boxes_meet(x.boxes[frame - x.frames[0]], around) for x in lesser
    )
    if not is_glimpsed or np.mean(marks[:, KIND] != OWN) < LEAST_HIDDEN:
        return None
    cut = at + (step > 0)
    whole, rest = (layer.between(0, cut), layer.between(cut, len(layer)))[::step]
    before, depth = stack.trial(layer, *layer.placings, lesser).gain, stack.depths[layer]
    stack.remove(layer)
    stack.add(whole, depth)
    longer = prolonged(stack, whole, [*lesser, rest])
    stack.remove(whole)
    stack.add(layer, depth)
    if not (longer and np.isin(layer.frames, longer.frames).all()):
        return None
    gained = stack.trial(layer, *longer.placings, lesser).gain.sum() - before.sum()
    return longer if gained > prices.OBJECT_PRICE else None
