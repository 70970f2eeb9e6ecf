"""The proposal that a base goes on beneath its shading, now that the depths are known."""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import trace
from motionvec_engine.vectorize.layering.views import Views
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.retracing import views_of
from motionvec_engine.vectorize.revision.stack import Stack
from motionvec_engine.vectorize.tracing.edges import signed_area

LEAST_GROWTH = 1.05
"""The ratio by which the shading must add to its area."""
HARM_PER_LENGTH = 0.06
"""Pixels that it may make wrong in a frame for each of its outline, where the two edges meet."""


def underlaid(stack: Stack, layer: Layer) -> Layer | None:
    own, at = layer.templates[0], np.flatnonzero(np.isin(layer.frames, list(layer.marks)))
    if own.width or layer.ink or not len(at):
        return None
    at = at[layer.areas[at] >= 0.9 * layer.areas[at].max()]
    seed = int(at[len(at) // 2])
    found = views_of(stack, layer, layer.frames[[seed]], layer.poses[[seed]])
    views, least = Views(stack.film, found, under_shading=True), LEAST_GROWTH * layer.areas[seed]
    if not found or sum(signed_area(loop.points) for loop in views.loops) < least:
        return None
    if not (shape := trace(views, stack.film.tolerance)) or shape.area < least:
        return None
    whole = layer.reshaped(shape, seed)
    before, after = stack.worth(layer), stack.trial(layer, *whole.placings, area=layer.most_area)
    lost = before.gain - after.gain - HARM_PER_LENGTH * whole.lengths
    return whole if prices.losses(lost.clip(0), whole).sum() < prices.shape_price(own) else None
