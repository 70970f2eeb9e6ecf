"""The proposal that a layer is one shape with a plainer motion, over all its frames or some."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.poses import AFFINE, RIGID, SHIFT, SIMILAR, STRETCH, ZOOM
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.copying import as_copy
from motionvec_engine.vectorize.revision.motions import carried, fitted, likely_carriers, misfits
from motionvec_engine.vectorize.revision.retracing import consensus
from motionvec_engine.vectorize.revision.rounding import as_ellipse
from motionvec_engine.vectorize.revision.stack import Stack, Worth

OWN_FAMILIES = SHIFT, RIGID, ZOOM, (*ZOOM, STRETCH), SIMILAR, AFFINE
LEAST_SHARE = 0.4
"""A shape that fits less than this share of a layer's frames would only cut it up."""
MOST_MISFIT = 0.4
"""A frame may show the same shape if no more than this share of its outline is off it."""
KEPT_AREA = 0.97
"""A rigid shape that is traced again must keep this share of its area."""
SHAPE_WORTH = 3.0
"""The segments that it then saves count this many times their price."""
ELLIPSE_WORTH = 0.5
"""Pixels in each frame that a true ellipse is worth, since it has no turn to go wrong."""
COPY_WORTH = 1.0
"""And that the shape of what hides it is, since that is no guess."""
PROBES = 5
"""Frames that a proposal is tried on before all the others."""


def stiffened(stack: Stack, layer: Layer, worth: Worth, carriers: list[Layer]) -> Layer | None:
    """The rigid layer that lowers the cost most in the place of some of this one, if any does."""
    own = prices.frame_prices(layer)
    probes = np.unique(((np.arange(PROBES) + 0.5) * len(layer) / PROBES).astype(int))
    best, most, strictness = None, 0.0, prices.USUAL_TOLERANCE / stack.film.tolerance
    for seed, template, pose, bonus in _shapes(stack, layer, worth):
        for channels, motion, carrier in _motions(layer, seed, template, pose, carriers):
            if bonus + own.sum() - channels * prices.CHANNEL_PRICE * np.count_nonzero(own) <= most:
                break
            poses = motion()
            savings = own - prices.pose_prices(poses) * (carrier is None)
            if carrier is not None:
                savings[~np.isin(layer.frames, carrier.frames)] = -1e9
            for at in (probes, np.arange(len(layer))):
                where = layer.frames[at], [template] * len(at), poses[at], layer.paints[at]
                lost = (worth.gain[at] - stack.trial(layer, *where).gain) * strictness
                nets = savings[at] - prices.losses(lost, layer, at)
                if np.mean(nets > -2) < LEAST_SHARE:
                    break
            else:
                first, end, net = _best_run(nets, seed, 2 * prices.shape_price(template))
                if net + bonus > most and end - first >= LEAST_SHARE * len(layer):
                    whole = replace(layer.as_rigid(template, poses), carrier=carrier)
                    best, most = whole.between(first, end), net + bonus
    return best


def _shapes(
    stack: Stack, layer: Layer, worth: Worth
) -> Iterator[tuple[int, Template, Array, float]]:
    """The index of a frame, a shape and its pose there, and what that shape itself saves."""
    seeds = _seeds(layer, worth)
    price = prices.shape_price(layer.templates[seeds[0]])
    if ellipse := as_ellipse(layer, seeds[0]):
        yield seeds[0], ellipse, np.eye(3), price + ELLIPSE_WORTH * len(layer)
    for shape, pose in as_copy(stack, layer, seeds[0]):
        yield seeds[0], shape, pose, price + COPY_WORTH * len(layer)
    if not layer.deforms:
        own, at = layer.templates[0], np.flatnonzero(np.isin(layer.frames, list(layer.marks)))
        is_plain = own.primitive or own.width or own.segments < 4 or layer.ink
        agreed = None if is_plain or len(at) < 3 else consensus(stack, layer, at, layer.poses)
        # What is lost may be a guess at what lies under shading.
        if agreed and agreed[1].area > KEPT_AREA * layer.areas[agreed[0]]:
            yield *agreed, np.eye(3), SHAPE_WORTH * (price - prices.shape_price(agreed[1]))
        yield seeds[0], layer.templates[0], layer.poses[seeds[0]], 0.0
        return
    fits = {}
    for seed in seeds:
        poses = fitted(layer, seed, AFFINE, layer.templates[seed], layer.poses[seed])
        at = np.flatnonzero(misfits(layer, layer.templates[seed], poses) < MOST_MISFIT)
        if len(at) >= LEAST_SHARE * len(layer):
            fits[seed] = at, poses
    if fits and (agreed := consensus(stack, layer, *max(fits.values(), key=lambda f: len(f[0])))):
        yield *agreed, np.eye(3), price - prices.shape_price(agreed[1])
    for seed in fits:
        yield (
            seed,
            layer.templates[seed],
            layer.poses[seed],
            price - prices.shape_price(layer.templates[seed]),
        )


def _motions(
    layer: Layer, seed: int, template: Template, pose: Array, carriers: list[Layer]
) -> Iterator[tuple[int, Callable[[], Array], Layer | None]]:
    """With the fewest channels of its own first: their number, the poses, and whose they are."""

    def riding(carrier: Layer) -> Array:
        return carried(carrier, layer.frames, layer.frames[seed]) @ pose

    yield 0, lambda: np.array([pose] * len(layer)), None
    for carrier in likely_carriers(layer, seed, carriers):
        yield 0, partial(riding, carrier), carrier
    for family in OWN_FAMILIES:
        yield len(family), partial(fitted, layer, seed, family, template, pose), None


def _seeds(layer: Layer, worth: Worth) -> list[int]:
    """Frames that show much of it rightly: the best, and the simplest of the nearly as good."""
    merits = worth.gain - 2 * worth.harm
    good = np.flatnonzero(merits >= min(np.median(merits), 0.8 * merits.max(), merits.max()))
    if not layer.deforms:
        return [int(good[np.argsort(merits[good])[len(good) * 3 // 4]])]
    segments = np.array([layer.templates[n].segments for n in good])
    plain = good[segments == segments.min()]
    chosen = int(merits.argmax()), int(plain[np.argsort(merits[plain])[len(plain) // 2]])
    return list(dict.fromkeys(chosen))


def _best_run(nets: Array, seed: int, cut_price: float) -> tuple[int, int, float]:
    """The stretch round `seed` with the greatest sum, less a price for each end left over."""
    sums = [np.cumsum(np.append(0, side)) for side in (nets[:seed][::-1], nets[seed + 1 :])]
    for side in sums:
        side[:-1] -= cut_price
    before, after = (int(side.argmax()) for side in sums)
    return seed - before, seed + after + 1, float(nets[seed] + sums[0][before] + sums[1][after])
