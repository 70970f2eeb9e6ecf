"""Proposals that draw the same shape with fewer nodes: without ripples, or as one outline."""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template, from_edges
from motionvec_engine.vectorize.revision.sheet import Sheet, fullest_frame
from motionvec_engine.vectorize.revision.stack import Stack
from motionvec_engine.vectorize.tracing.edges import girth, make_edge, resample, signed_area

LOOSER, PER_GIRTH = 1.8, 0.2
"""It is fitted to this many tolerances, but to no more than this share of its girth."""
LEAST_SEGMENTS, MOST_KEPT = 7, 0.8
"""It has this many segments, and keeps no more than this share of them."""


def smoothed(stack: Stack, layer: Layer) -> Layer | None:
    own, seed = layer.templates[0], int(layer.areas.argmax())
    if own.primitive or own.width or layer.ink or own.segments < LEAST_SEGMENTS:
        return None
    loops = [resample(c.moved(layer.poses[seed]).flatten(12), True) for c in own.curves]
    tolerance = min(LOOSER * stack.film.tolerance, PER_GIRTH * girth(loops[0]))
    if tolerance < stack.film.tolerance or min(map(len, loops)) < 8:
        return None
    edges = [make_edge(loop, True, 1.0) for loop in loops]
    shape = from_edges(edges, tolerance, snap=stack.film.tolerance)
    if not shape.primitive and shape.segments > MOST_KEPT * own.segments:
        return None
    plain = layer.reshaped(shape, seed)
    return plain if stack.looks_alike(layer, plain) else None


def fused(stack: Stack, layer: Layer) -> Layer | None:
    """With one outline for those of its pieces whose hidden parts overlap."""
    own, frame = layer.templates[0], fullest_frame(layer)
    if layer.ink or _pieces(own) < 2:
        return None
    sheet = Sheet.round(stack, layer, frame)
    if not (sheet := sheet and sheet.holding(layer)):
        return None
    coverage = sheet.coverage(layer)
    if cv2.connectedComponents(np.uint8(coverage > 0.5))[0] > _pieces(own):
        return None
    whole = sheet.redrawn(layer, coverage)
    return whole if whole and stack.looks_alike(layer, whole) else None


def _pieces(shape: Template) -> int:
    return sum(signed_area(curve.flatten(4)) > 0 for curve in shape.curves)
