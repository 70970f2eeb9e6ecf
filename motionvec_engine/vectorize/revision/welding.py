"""The proposal that layers of one colour, which touch and never part, are a single shape."""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.layering.layer import Layer, boxes_meet
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.agenda import Agenda
from motionvec_engine.vectorize.revision.motions import carried
from motionvec_engine.vectorize.revision.retracing import consensus
from motionvec_engine.vectorize.revision.stack import Stack, Worth

TOGETHER, DRIFT_PIXELS = 0.75, 2.5
"""For this share of its own frames, a piece keeps its place on the layer to within this."""
JOINED = 0.4
"""In this share of those, the two lie on one region."""


def weld(agenda: Agenda) -> None:
    """Each rigid layer takes lesser ones into its shape, where that costs less."""
    for layer in agenda.sweep():
        if layer.deforms or layer.templates[0].primitive or not _is_plain(layer):
            continue
        for piece in filter(_is_plain, agenda.lesser(layer)):
            if _is_fixed_on(piece, layer) and (whole := _with_piece(agenda.stack, layer, piece)):
                agenda.keep(piece, ~np.isin(piece.frames, layer.frames))
                layer = agenda.swap(layer, whole)


def _is_plain(layer: Layer) -> bool:
    return layer.ink is None and layer.spans is None


def _is_fixed_on(piece: Layer, layer: Layer) -> bool:
    first, last = max(piece.frames[0], layer.frames[0]), min(piece.frames[-1], layer.frames[-1])
    frames = np.arange(first, last + 1)
    ours, theirs = frames - layer.frames[0], frames - piece.frames[0]
    if boxes_meet(piece.boxes[theirs], layer.boxes[ours]).sum() < TOGETHER * len(piece):
        return False
    back = np.linalg.inv(carried(layer, frames, (first + last) // 2))
    places = np.einsum("nij,nj->ni", back[:, :2, :2], piece.middles[theirs]) + back[:, :2, 2]
    drifts = np.hypot(*(places - np.median(places, axis=0)).T)
    return bool((drifts < DRIFT_PIXELS).sum() >= TOGETHER * len(piece))


def _with_piece(stack: Stack, layer: Layer, piece: Layer) -> Layer | None:
    def worth_of(shape: Layer) -> Worth:
        return stack.trial(layer, *shape.placings, [piece])

    ours, theirs = np.isin(layer.frames, piece.frames), np.isin(piece.frames, layer.frames)
    own, added = worth_of(layer), stack.worth(piece)
    if np.mean(own.region[ours] == added.region[theirs]) < JOINED:
        return None
    if not (agreed := consensus(stack, layer, np.flatnonzero(ours), layer.poses, piece)):
        return None
    seed, shape = agreed
    whole = layer.reshaped(shape, seed)
    lost = own.gain - worth_of(whole).gain
    lost[ours] += added.gain[theirs]
    saved = prices.frame_prices(piece)[theirs].sum() - prices.shape_price(shape)
    saved += prices.shape_price(layer.templates[0]) + prices.shape_price(piece.templates[0])
    return whole if prices.losses(lost, whole).sum() < saved else None
