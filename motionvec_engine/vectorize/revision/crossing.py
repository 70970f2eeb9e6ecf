"""The proposal that a cross is two bars, each of which goes straight on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import from_primitive
from motionvec_engine.vectorize.revision.agenda import Agenda
from motionvec_engine.vectorize.revision.sheet import Sheet
from motionvec_engine.vectorize.tracing.edges import make_edge, normals, resample
from motionvec_engine.vectorize.tracing.primitives import Primitive, fit_primitive

LEAST_SEGMENTS, MOST_SEGMENTS = 5, 28
"""An outline with fewer or more is no cross."""
LEAST_LENGTH = 3.5
"""A bar is this many times as long as wide. A stubbier cross is a sign of its own."""
ELBOW, ELBOW_REACH = -0.6, 3
"""Where arms meet, the outline turns by these radians within this many points on each side."""


def uncross(agenda: Agenda, layer: Layer) -> bool:
    """Returns whether it was a cross."""
    own, seed = layer.templates[0], int(layer.areas.argmax())
    # Bars that fade would be darker where they cross.
    if layer.ink or own.primitive or layer.spans is not None or layer.behinds is not None:
        return False
    if len(own.curves) > 1 or not LEAST_SEGMENTS <= own.segments <= MOST_SEGMENTS:
        return False
    # From pixels, since it may have been traced as one stroke that goes out and back.
    sheet = Sheet.round(agenda.stack, layer, int(layer.frames[seed]))
    if not sheet or len(edges := sheet.edges(sheet.coverage(layer))) != 1:
        return False
    loop = edges[0].points
    facing = normals(loop, True, 2) @ (1, 1j)
    is_elbow = np.angle(np.roll(facing, -ELBOW_REACH) / np.roll(facing, ELBOW_REACH)) < ELBOW
    ends = np.flatnonzero(~is_elbow & np.roll(is_elbow, 1))
    if len(ends) != 4:
        return False
    parts = np.split(np.roll(np.arange(len(loop)), -ends[0]), ends[1:] - ends[0])
    arms, bars = [loop[part[~is_elbow[part]]] for part in parts], list[Primitive]()
    for first in 0, 1:
        edge = make_edge(resample(np.concatenate(arms[first::2]), True), True, 1.0)
        bar = fit_primitive(edge, 1.5 * agenda.stack.film.tolerance)
        sizes = (bar.half_width, bar.half_height) if bar else (1, 1)
        if not bar or bar.is_ellipse or max(sizes) < LEAST_LENGTH * min(sizes):
            return False
        bars.append(bar)
    rear, front = (layer.reshaped(from_primitive(bar), seed) for bar in bars)
    agenda.stack.add(replace(front, carrier=front.carrier or rear), agenda.stack.depths[layer])
    agenda.swap(layer, rear)
    return True
