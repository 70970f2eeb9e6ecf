"""Where a layer is just before it first shows and just after it last does.

Displays run faster than the clip, so what grows from nothing must do so between frames too.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.segmentation.paints import FLAT, KIND, flat_paints, mean_colors

FURTHEST = 2.2
"""A layer that would shrink to nothing within this many frames of its end is taken to do so."""
GONE = 0.004
"""The share of its area that counts as nothing."""


def with_ends(layer: Layer, frame_count: int, may_lead: bool) -> Layer:
    """With a frame before, if it comes from nothing, and one after that it heads for."""
    if len(layer.frames) < 2:
        return layer
    if layer.frames[-1] + 1 < frame_count and layer.cuts[-1] == layer.cuts[-2]:
        share = _vanishing(layer, -1, -2)
        layer = replace(_extended(layer, -1, -2, share or 1.0, share is not None), overruns=True)
    if may_lead and layer.frames[0] and layer.cuts[0] == layer.cuts[1]:
        share = _vanishing(layer, 0, 1)
        if share or _fades(layer, 0, 1):
            layer = _extended(layer, 0, 1, share or 1.0, share is not None)
    return layer


def _fades(layer: Layer, last: int, before: int) -> bool:
    if layer.behinds is None:
        return False
    faint, strong = np.linalg.norm(
        mean_colors(layer.paints[[last, before]]) - layer.behinds[[last, before]], axis=1
    )
    return bool(faint < FURTHEST * (strong - faint))


def _onward(layer: Layer, last: int, before: int, share: float) -> tuple[Template, Array]:
    template, earlier = layer.templates[last], layer.templates[before]
    if template is not earlier:
        controls = template.controls + share * (template.controls - earlier.controls)
        width = max(template.width + share * (template.width - earlier.width), 1e-3)
        template = replace(template.with_controls(controls), width=width * bool(template.width))
    return template, layer.poses[last] + share * (layer.poses[last] - layer.poses[before])


def _vanishing(layer: Layer, last: int, before: int) -> float | None:
    """How many frames on it is nothing, if that is soon."""
    if layer.spans is not None:
        short, long = np.diff(layer.spans[[last, before]])[:, 0]
        return max(short / (long - short), 1e-3) if short < FURTHEST * (long - short) else None
    chord = np.diff(layer.templates[last].controls[[0, -1]], axis=0)[0]

    def size(share: float) -> float:
        template, pose = _onward(layer, last, before, share)
        if not layer.deforms:
            # A shape that shrinks through nothing comes out turned round, not inside out.
            change = pose[:2, :2] @ np.linalg.inv(layer.poses[last][:2, :2])
            return float(np.linalg.det(change)) if np.trace(change) > 0 else -1.0
        rim = template.rim
        if template.width and not template.curves[0].closed:
            reach = np.diff(template.controls[[0, -1]], axis=0)[0] @ chord
            return float(template.width * reach) if template.width > 1e-3 else -1.0
        return float((rim[:, rims.X] * rim[:, rims.DY] - rim[:, rims.Y] * rim[:, rims.DX]).sum())

    whole, low, high = size(0.0), 0.0, 0.0
    if whole <= 0 or size(0.3) > 0.92 * whole:
        return None
    while size(high := high + 0.2) > GONE * whole:
        low = high
        if high > FURTHEST:
            return None
    for _ in range(8):
        middle = (low + high) / 2
        low, high = (middle, high) if size(middle) > GONE * whole else (low, middle)
    return max(low, 1e-3)


def _extended(layer: Layer, last: int, before: int, share: float, gone: bool) -> Layer:
    template, pose = _onward(layer, last, before, share)
    if gone and template.width and layer.deforms and template.round_caps:
        template = replace(template, width=1e-3)
    if np.linalg.det(pose) < 1e-7:
        pose = layer.poses[last]
    at = 0 if last == 0 else len(layer.frames)

    def grown(rows: Array, value: Array) -> Array:
        return np.insert(rows, at, value, axis=0)

    paint, spans, behinds = layer.paints[last], layer.spans, layer.behinds
    if behinds is not None:
        if paint[KIND] == layer.paints[before, KIND] == FLAT:
            paint = (2 * paint - layer.paints[before]).clip(0, 255)
        paint = (
            flat_paints((2 * behinds[[last]] - behinds[[before]]).clip(0, 255))[0]
            if _fades(layer, last, before)
            else paint
        )
        behinds = grown(behinds, (2 * behinds[last] - behinds[before]).clip(0, 255))
    if spans is not None:
        spans = grown(spans, spans[last] + share * (spans[last] - spans[before]))
    return replace(
        layer,
        spans=spans,
        stretches=None,
        behinds=behinds,
        frames=grown(layer.frames, layer.frames[last] + (1 if last else -1)),
        poses=grown(layer.poses, pose),
        templates=[*layer.templates[:at], template, *layer.templates[at:]],
        cuts=grown(layer.cuts, layer.cuts[last]),
        paints=grown(layer.paints, paint),
        doubts=grown(layer.doubts, layer.doubts[last]),
        strictness=[
            *layer.strictness[:at],
            *([layer.strictness[last] / 2] if layer.strictness else []),
            *layer.strictness[at:],
        ],
        exits={index + (last == 0): shape for index, shape in layer.exits.items()},
    )
