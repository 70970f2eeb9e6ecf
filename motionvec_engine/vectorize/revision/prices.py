"""What it costs to have a layer, in the wrong pixels that would be as bad."""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template

USUAL_TOLERANCE = 0.5
"""Pixels. The prices are for this; with a finer one, a plainer motion must fit better."""
OBJECT_PRICE, SEGMENT_PRICE = 6.0, 1.0
"""For being there at all, and for each segment of its path."""
OBJECT_SHARE = 2e-5
"""And this share of the film's ink, for one that hardly shows."""
CHANNEL_PRICE = 0.6
"""For each frame in which a channel of its own pose changes."""
BEND_PRICE, MOST_BEND_PRICE = 0.8, 40.0
"""For each segment and frame in which a path changes; and for the whole path, at most."""
NOISE_PER_LENGTH = 0.008
"""Wrong pixels, for each pixel of outline, by which two right answers differ."""
CRISP_SLACK, MOST_NOISE = 0.8, 12.0
"""An edge with more slack than this is noisier, by up to this many times."""
GLARING_PIXELS, GLARING_PER_LENGTH = 4.0, 0.06
"""A frame's loss counts double at this many pixels, and this many more for each of outline."""


def shape_price(template: Template) -> float:
    return OBJECT_PRICE + SEGMENT_PRICE * template.segments


def frame_prices(layer: Layer) -> Array:
    """For the keys that each of its frames takes."""
    if not layer.deforms:
        return pose_prices(layer.poses) * (layer.carrier is None)
    bends = [min(BEND_PRICE * t.segments, MOST_BEND_PRICE) + 2 for t in layer.templates]
    changes = [a is not b for a, b in zip(layer.templates, layer.templates[1:], strict=False)]
    cuts = np.diff(layer.cuts, prepend=layer.cuts[0]) != 0
    return np.multiply(bends, np.array([changes[0], *changes]) + 2 * cuts)


def pose_prices(poses: Array) -> Array:
    (a, c, x), (b, d, y) = np.moveaxis(poses[:, :2], 0, -1)
    area = a * d - b * c
    channels = [
        x / 50,
        y / 50,
        np.arctan2(b - c, a + d),
        area,
        (a * a + b * b) / area,
        a * c + b * d,
    ]
    changes = np.abs(np.diff(channels, prepend=np.array(channels)[:, :1])) > 1e-4
    return CHANNEL_PRICE * changes.sum(axis=0)


def losses(lost: Array, layer: Layer, at: Array | slice = slice(None)) -> Array:
    """What it counts that some of a layer's frames have `lost` more wrong pixels."""
    lengths = layer.lengths[at] * np.clip((layer.slack / CRISP_SLACK) ** 4, 1, MOST_NOISE)
    lost = np.minimum(lost, np.maximum(lost - NOISE_PER_LENGTH * lengths, 0))
    return lost * (1 + lost.clip(0) / (GLARING_PIXELS + GLARING_PER_LENGTH * lengths))
