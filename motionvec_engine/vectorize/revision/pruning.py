"""The proposal that a layer is not needed, at all or at its ends, or that its stroke is not."""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.film import Film
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.succession import chains
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.stack import Stack, Worth
from motionvec_engine.vectorize.segmentation.paints import flat_paints

PLAIN_SHARE = 0.25
"""A layer that puts this share of its own pixels right plainly shows."""
BRIEF_FRAMES, FRINGE_GIRTH = 12, 0.8
"""If it lasts longer a third of that will do; and if not, it must have this area for its length."""
DOT_SALIENCE = 1.2
"""But not if its region has this salience for each pixel, as no mix of its neighbours does."""
INK_PROBES, INK_PER_LENGTH = 8, 0.04
"""A stroke is tried in this many frames, and may be this many pixels wrong for each of length."""
TIP_PIXELS = 3.5
"""What briefly reaches less far into the picture is the tip of something, in a mixed colour."""
IDLE_FRAMES = 3
"""At an end, this many frames in which it lies on its own colour are cut."""
FLASH_FRAMES, FLASH_SHARE = 2, 0.004
"""What shows for so few frames must put this share of a frame's ink right."""


def needed(layer: Layer, worth: Worth, most_price: float, film: Film) -> Array:
    """Whether each frame is worth keeping. What plainly shows is, whatever it costs."""
    gain, shown = worth.gain.sum(), worth.shown.sum()
    is_dot = _is_dot(layer, worth, film)
    least = min(prices.shape_price(layer.templates[0]), 0.3 * shown + len(layer) / 8 * (not is_dot))
    is_brief = len(layer) <= BRIEF_FRAMES and layer.behinds is None
    is_fringe = np.max(layer.areas / layer.lengths) < FRINGE_GIRTH and not is_dot
    is_doubtful = gain < PLAIN_SHARE * shown / (1 if is_brief else 3) or (is_brief and is_fringe)
    depths = np.minimum(layer.boxes[:, 2:], film.size - layer.boxes[:, :2]).min(axis=1)
    is_tip = len(layer) <= min(BRIEF_FRAMES, len(film) // 3) and depths.max() < TIP_PIXELS
    if is_tip or gain < least or (gain < most_price and is_doubtful):
        return np.zeros(len(layer), bool)
    is_idle = (worth.gain < 0.3 + 0.02 * worth.shown) & (worth.shown > 1) & (layer.behinds is None)
    kept = between_ends(~is_idle & (worth.shown > 0))
    for end in (np.cumsum(kept) == 0), (np.cumsum(kept[::-1])[::-1] == 0):
        kept |= end & (is_idle[end].sum() < IDLE_FRAMES)
    return kept


def _is_dot(layer: Layer, worth: Worth, film: Film) -> bool:
    """Whether it is a region that stands out from all around it, however small."""
    at = int(worth.gain.argmax())
    frame, region = film.frames[layer.frames[at]], worth.region[at]
    is_its_own = region > 0 and frame.areas[region] < 2 * layer.areas[at]
    return bool(is_its_own and frame.saliences[region] > DOT_SALIENCE * frame.areas[region])


def spoils(stack: Stack, layer: Layer) -> bool:
    """Whether its stroke does more harm than good."""
    if layer.ink is None:
        return False
    at = np.arange(0, len(layer), len(layer) // INK_PROBES + 1)
    paints = flat_paints(np.tile(layer.ink.color, (len(at), 1)))
    inner, outer = (
        stack.trial(layer, layer.frames[at], [shape] * len(at), layer.poses[at], paints)
        for shape in (layer.templates[0], layer.templates[0].grown(layer.ink.width))
    )
    return bool(np.sum(inner.gain - outer.gain) > INK_PER_LENGTH * layer.lengths[at].sum())


def between_ends(flags: Array) -> Array:
    """True from the first that is to the last."""
    return np.maximum.accumulate(flags) & np.maximum.accumulate(flags[::-1])[::-1]


def flashes(stack: Stack, layers: list[Layer], ink: float) -> set[Layer]:
    """The slight ones that come and go at once, and are no turn in the life of another.

    `ink` is the film's, in pixels. Patches mend any that shows, without adding an object.
    """
    if len(stack.film) <= BRIEF_FRAMES:
        return set()
    lone = (
        chain for chain in chains(layers, stack.film.size) if sum(map(len, chain)) <= FLASH_FRAMES
    )
    most = FLASH_SHARE * ink / len(stack.film)
    return {x for chain in lone for x in chain if stack.worth(x).gain.max() < most}
