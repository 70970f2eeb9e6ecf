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
MOST_SQUASH, MOST_FILLING = 1.6, 1.25
"""Two layers are one shape if their boxes' aspects, and their shares of those, are this alike."""
NEAR_PIXELS = 2.0
"""Its own speed will do, if that takes its box this near to its heir's."""


def with_ends(layer: Layer, frame_count: int, may_lead: bool, heir: Layer | None = None) -> Layer:
    """With a frame before, if it comes from nothing, and one after that it heads for.

    Its `heir` is the same object from a later frame on.
    """
    goes_on = len(layer) > 1 and layer.cuts[-1] == layer.cuts[-2]
    may_lead = may_lead and len(layer) > 1
    if heir and (change := _onto(layer, heir, goes_on)) is not None:
        toward = layer.templates[-1], change @ layer.poses[-1]
        layer = replace(_with_frame(layer, -1, -1, 0.0, *toward), overruns=True)
    elif goes_on and layer.frames[-1] + 1 < frame_count:
        share = _vanishing(layer, -1, -2)
        layer = replace(_extended(layer, -1, -2, share or 1.0, share is not None), overruns=True)
    if may_lead and layer.frames[0] and layer.cuts[0] == layer.cuts[1]:
        share = _vanishing(layer, 0, 1)
        if share or _fades(layer, 0, 1):
            layer = _extended(layer, 0, 1, share or 1.0, share is not None)
    return layer


def _onto(layer: Layer, heir: Layer, goes_on: bool) -> Array | None:
    """What takes its last box to the next frame's, if that is of the same shape.

    Nothing if it `goes_on` to there by itself.
    """
    if heir.frames[0] != layer.frames[-1] + 1 or layer.spans is not None or heir.spans is not None:
        return None
    ours, theirs = layer.boxes[-1], heir.boxes[0]
    old, new = (box[2:] - box[:2] + 1e-6 for box in (ours, theirs))
    zooms, growth = new / old, heir.areas[0] / (layer.areas[-1] + 1e-6)
    changes = np.abs(np.log([zooms[0] / zooms[1], growth / zooms.prod() + 1e-9]))
    if (changes > np.log([MOST_SQUASH, MOST_FILLING])).any() or np.abs(np.log(zooms)).max() > 1.2:
        return None
    if goes_on and np.abs(2 * ours - layer.boxes[-2] - theirs).max() < NEAR_PIXELS:
        return None
    change = np.diag([*zooms, 1.0])
    if layer.templates[-1].width:
        change[:2, :2] = np.eye(2) * zooms.prod() ** 0.5
    change[:2, 2] = heir.middles[0] - change[:2, :2] @ layer.middles[-1]
    return change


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
    return _with_frame(layer, last, before, share, template, pose)


def _with_frame(
    layer: Layer, last: int, before: int, share: float, template: Template, pose: Array
) -> Layer:
    """Beyond its `last`, at either end. Its paint and trim go on as they came from `before`."""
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
