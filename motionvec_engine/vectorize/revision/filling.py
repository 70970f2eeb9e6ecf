"""The proposal that a shape goes on across its holes and bays, wherever others hide them."""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer, boxes_meet
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.stack import Stack
from motionvec_engine.vectorize.tracing.curves import Curve
from motionvec_engine.vectorize.tracing.edges import signed_area

LEAST_SEGMENTS = 5
"""A simpler shape has no bay worth filling."""
HARM_PIXELS, HARM_PER_LENGTH, MOST_SHOWN = 0.1, 0.002, 0.2
"""A filling may make this many pixels wrong in a frame, and this many more for each of its
outline. At most this share of it may show."""
PROBES = 3


def may_fill(layer: Layer) -> bool:
    own = layer.templates[0]
    return not (own.primitive or own.width or layer.ink or own.segments < LEAST_SEGMENTS)


def filled(stack: Stack, layer: Layer) -> Layer | None:
    """A rigid layer with fewer nodes, if what now lies in front of it allows that."""
    own = layer.templates[0]
    if not may_fill(layer):
        return None
    at = int(layer.areas.argmax())
    frame, box = layer.frames[at], layer.boxes[at]
    if not any(
        x.frames[0] <= frame <= x.frames[-1] and boxes_meet(box, x.boxes[frame - x.frames[0]])
        for x in stack.in_front_of(layer)
    ):
        return None
    curves = []
    for curve in own.curves:
        if signed_area(curve.flatten(4)) <= 0:
            curves += [] if _is_hidden(stack, layer, curve) else [curve]
        elif len(own.curves) == 1 or _shows(stack, layer, curve):
            curves.append(_without_bays(stack, layer, curve))
    if not curves or (whole := Template(tuple(curves))).segments == own.segments:
        return None
    simpler = layer.as_rigid(whole, layer.poses)
    simpler.carrier, simpler.uncut = layer.carrier, layer.uncut
    return simpler


def _without_bays(stack: Stack, layer: Layer, curve: Curve) -> Curve:
    """Each run of segments that lies wholly inside its chord gives way to that, if none shows."""
    count, places = len(curve.straight), curve.controls @ (1, 1j)
    first = int(places[:-1:3].real.argmin())
    kept = [first]
    for end in range(first + 1, first + count + 1):
        for back in range(len(kept) - 1):
            run = places[np.arange(3 * kept[back], 3 * end + 1) % (3 * count)]
            chord = run[-1] - run[0]
            is_bay = abs(chord) > 1 and ((run[::3] - run[0]) / chord).imag.min() > -1e-9
            if is_bay and _is_hidden(stack, layer, _closed(run)):
                del kept[back + 1 :]
                break
        kept.append(end)
    if not 4 <= len(kept) <= count:
        return curve
    starts, is_chord = np.array(kept[:-1]) % count, np.diff(kept) > 1
    rows = places[3 * starts[:, None] + np.arange(3)]
    rows[is_chord, 1], rows[is_chord, 2] = rows[is_chord, 0], np.roll(rows[:, 0], -1)[is_chord]
    smooth = curve.smooth[starts] & ~is_chord & ~np.roll(is_chord, 1)
    return Curve(
        _points(np.append(rows, rows[0, 0])), curve.straight[starts] | is_chord, smooth, True
    )


def _closed(run: Array) -> Curve:
    flags = np.zeros(len(run) // 3 + 1, bool)
    return Curve(_points(np.append(run, run[[-1, 0, 0]])), flags, flags, True)


def _points(places: Array) -> Array:
    return np.column_stack([places.real, places.imag])


def _is_hidden(stack: Stack, layer: Layer, curve: Curve) -> bool:
    """Whether painting a curve's inside as the layer would hardly show, and would do no harm."""
    piece = Template((curve,))
    allowed = HARM_PIXELS + HARM_PER_LENGTH * piece.length
    for at in np.arange(len(layer))[:: len(layer) // PROBES + 1], np.arange(len(layer)):
        where = layer.frames[at], [piece] * len(at), layer.poses[at], layer.paints[at]
        found = stack.trial(layer, *where, area=piece.area)
        if found.harm.max() > 4 * allowed or found.harm.mean() > allowed:
            return False
        if np.median(found.shown) > MOST_SHOWN * piece.area:
            return False
    return True


def _shows(stack: Stack, layer: Layer, curve: Curve) -> bool:
    """Whether one of its pieces puts more right, over all frames, than its nodes are worth."""
    piece = Template((curve,))
    where = layer.frames, [piece] * len(layer), layer.poses, layer.paints
    found = stack.trial(layer, *where, area=piece.area)
    # The harm is in its holes.
    return bool(np.sum(found.gain + found.harm) > min(prices.shape_price(piece), piece.area / 2))
