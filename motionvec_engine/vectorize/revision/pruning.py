"""The proposal that a layer is not needed, at all or at its ends."""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.stack import Worth

PLAIN_SHARE = 0.25
"""A layer that puts this share of its own pixels right plainly shows."""
BRIEF_FRAMES, FRINGE_GIRTH = 12, 0.8
"""If it lasts longer a third of that will do; and if not, it must have this area for its length."""
IDLE_FRAMES = 3
"""At an end, this many frames in which it lies on its own colour are cut."""


def needed(layer: Layer, worth: Worth, most_price: float) -> Array:
    """Whether each frame is worth keeping. What plainly shows is, whatever it costs."""
    gain, shown = worth.gain.sum(), worth.shown.sum()
    least = min(prices.shape_price(layer.templates[0]), 0.3 * shown + len(layer) / 8)
    is_brief = len(layer) <= BRIEF_FRAMES and layer.behinds is None
    is_fringe = np.max(layer.areas / layer.lengths) < FRINGE_GIRTH
    is_doubtful = gain < PLAIN_SHARE * shown / (1 if is_brief else 3) or (is_brief and is_fringe)
    if gain < least or (gain < most_price and is_doubtful):
        return np.zeros(len(layer), bool)
    is_idle = (worth.gain < 0.3 + 0.02 * worth.shown) & (worth.shown > 1) & (layer.behinds is None)
    kept = between_ends(~is_idle & (worth.shown > 0))
    for end in (np.cumsum(kept) == 0), (np.cumsum(kept[::-1])[::-1] == 0):
        kept |= end & (is_idle[end].sum() < IDLE_FRAMES)
    return kept


def between_ends(flags: Array) -> Array:
    """True from the first that is to the last."""
    return np.maximum.accumulate(flags) & np.maximum.accumulate(flags[::-1])[::-1]
