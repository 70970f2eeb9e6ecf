"""The proposal that a layer is one shape with a plainer motion, over all its frames or some."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.poses import SIZE, STRETCH, TURN, X, Y
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.motions import carried, fitted, likely_carriers
from motionvec_engine.vectorize.revision.stack import Stack, Worth

OWN_FAMILIES = (X, Y), (X, Y, SIZE, STRETCH), (X, Y, TURN, SIZE), tuple(range(6))
LEAST_SHARE = 0.4
"""A shape that fits less than this share of a layer's frames would only cut it up."""
PROBES = 5
"""Frames that a proposal is tried on before all the others."""


def stiffened(stack: Stack, layer: Layer, worth: Worth, carriers: Iterable[Layer]) -> Layer | None:
    """The rigid layer that lowers the cost most in the place of some of this one, if any does."""
    own = prices.frame_prices(layer)
    if not own.any():
        return None
    probes = np.unique(((np.arange(PROBES) + 0.5) * len(layer) / PROBES).astype(int))
    best, most = None, 0.0

    def could_win(channels: int) -> bool:
        return bool(own.sum() - channels * prices.CHANNEL_PRICE * np.count_nonzero(own) > most)

    for seed, poses, carrier in _proposals(layer, worth, list(carriers), could_win):
        template = layer.templates[seed]
        savings = own - prices.pose_prices(poses) * (carrier is None)
        if carrier is not None:
            savings[~np.isin(layer.frames, carrier.frames)] = -1e9
        for at in (probes, np.arange(len(layer))):
            found = stack.trial(
                layer, layer.frames[at], [template] * len(at), poses[at], layer.paints[at]
            )
            nets = savings[at] - prices.losses(worth.gain[at] - found.gain, layer.lengths[at])
            if np.mean(nets > -2) < LEAST_SHARE:
                break
        else:
            first, end, net = _best_run(nets, seed, 2 * prices.shape_price(template))
            if net > most and end - first >= LEAST_SHARE * len(layer):
                whole = replace(layer.as_rigid(template, poses), carrier=carrier)
                best, most = whole.between(first, end), net
    return best


def _proposals(
    layer: Layer, worth: Worth, carriers: list[Layer], could_win: Callable[[int], bool]
) -> Iterator[tuple[int, Array, Layer | None]]:
    """The index of the frame to take the shape from, its poses, and whose motion they are."""
    for seed in _seeds(layer, worth):
        if not could_win(0):
            return
        yield seed, layer.poses[[seed] * len(layer)], None
        for carrier in likely_carriers(layer, seed, carriers):
            poses = carried(carrier, layer.frames, layer.frames[seed]) @ layer.poses[seed]
            yield seed, poses, carrier
        for family in OWN_FAMILIES:
            if could_win(len(family)):
                yield seed, fitted(layer, seed, family), None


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
