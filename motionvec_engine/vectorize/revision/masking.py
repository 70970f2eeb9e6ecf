"""The proposal that a shape which seems to deform is whole, and seen through a window."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.stack import Stack, Worth

MOST_WINDOWS = 4
"""The smallest layers that hold it are tried as its window."""
LEAST_SHARE = 0.6
"""The whole shape must be known in this share of its frames."""
MARGIN = 3.0
"""Pixels by which it may stick out of one."""


def masked(stack: Stack, layer: Layer, worth: Worth) -> Layer | None:
    """Its `uncut` shape within the outline of another layer, if that lowers the cost."""
    if layer.uncut is None:
        return None
    _, at, theirs = np.intersect1d(layer.frames, layer.uncut.frames, return_indices=True)
    if len(at) < LEAST_SHARE * len(layer):
        return None
    whole, best, most = layer.uncut.between(theirs[0], theirs[-1] + 1), None, 0.0
    savings = prices.frame_prices(layer)[at] - prices.frame_prices(whole)
    holders = [other for other in stack.layers if _holds(other, layer)]
    for window in sorted(holders, key=lambda other: other.most_area)[:MOST_WINDOWS]:
        found = stack.trial(layer, *whole.placings, window=window)
        net = np.sum(savings - prices.losses(worth.gain[at] - found.gain, layer, at))
        net -= prices.frame_prices(window).sum()
        if net > most + prices.OBJECT_PRICE:
            best, most = replace(whole, window=window), net - prices.OBJECT_PRICE
    return best


def _holds(window: Layer, layer: Layer) -> bool:
    at = layer.frames - window.frames[0]
    if window.deforms or window.templates[0].width or at[0] < 0 or at[-1] >= len(window):
        return False
    is_plain = window.templates[0].primitive or not np.ptp(window.poses, axis=0).any()
    if not is_plain or window.most_area < 2 * layer.most_area:
        return False
    margins = (layer.boxes - window.boxes[at]) * (1, 1, -1, -1)
    return bool(np.mean(margins.min(axis=1) > -MARGIN) > 0.8)
