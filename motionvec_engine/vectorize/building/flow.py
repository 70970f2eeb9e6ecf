"""One camera move, from how the edges of layers cross the picture from frame to frame.

It needs nothing to stand still in the world for long, only much to do so at each moment. A move is
a fixed flow, `rate · z + drift` at the complex place z, that runs at a changing speed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from motionvec_engine.vectorize.building.camera import (
    LEAST_FRAMES,
    LEAST_RIDERS,
    RIDING_SHARE,
    Plane,
)
from motionvec_engine.vectorize.building.clock import Stage
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.keyframes.channel import Signal, Timing, fit_channel
from motionvec_engine.vectorize.keyframes.outline import as_matrices
from motionvec_engine.vectorize.layering.film import KIND, OWN, WEIGHT
from motionvec_engine.vectorize.layering.layer import Layer

LEADERS = 6
"""The motions of this many of the largest layers are tried as the flow."""
SLIP_PIXELS, SLIP_SHARE = 0.06, 0.1
"""An edge goes with the flow if it misses by less than these pixels and this share of its step."""
LEAST_STEP, LEAST_MOVING, LEAST_TRAVEL = 0.25, 0.3, 0.1
"""The flow takes edges this many pixels a frame, in this share of the frames, and in all this
share of the picture's size."""
MOST_STILL, LEAST_SPREAD = 0.05, 0.5
"""Of the edges that it would move, at most this share stand still. Those that go with it span this
share of the picture."""
MINOR_SHARE = 0.12
"""A zoom, roll or pan that is less than this share of the flow is noise."""
MOST_ZOOM = 50.0
"""A flow that enlarges by more than this is things that grow from nothing, one after another."""
SMOOTHING, KEY_TOLERANCES = 20.0, 2.0
"""How much a sudden change of speed is doubted, and by how much the keys may miss the move."""


class _Edges(NamedTuple):
    """A row for each marked point of a rigid layer, in each frame that has a next."""

    frames: Array
    layers: Array
    places: Array
    """From the picture's middle, in units of half its diagonal."""
    terms: Array
    """How far each of a flow's four numbers takes it along its normal."""
    steps: Array
    """Pixels that it does go along its normal."""
    lengths: Array


def find_move(layers: list[Layer], stage: Stage) -> Plane | None:
    rigid = [x for x in layers if len(x) > 1 and not x.deforms and x.spans is None and x.marks]
    if len(rigid) < LEAST_RIDERS or not any(_is_cropped(x, stage.size) for x in rigid):
        return None
    edges, count = _edges_of(rigid, stage.size), len(stage.clock.slots) - 2
    travels = np.bincount(edges.layers, edges.lengths * np.abs(edges.steps).clip(0, 1))
    if not len(edges.frames) or count < LEAST_FRAMES:
        return None
    flows = [_leading_flow(edges, edges.layers == n) for n in np.argsort(-travels)[:LEADERS]]
    flow = max(flows, key=lambda flow: edges.lengths @ _followed(edges, flow, count)[2])
    for _ in range(2):
        speeds, _, is_carried = _followed(edges, flow, count)
        if not is_carried.any():
            return None
        weights = np.sqrt(edges.lengths * is_carried)
        terms = edges.terms * (speeds[edges.frames] * weights)[:, None]
        flow = np.linalg.lstsq(terms, edges.steps * weights, rcond=None)[0]
        flow *= np.abs(flow) > MINOR_SHARE * np.linalg.norm(flow) * np.array([1, 1, 0, 0])
        flow /= np.linalg.norm(flow)
    speeds, weights, is_carried = _followed(edges, flow, count)
    if not _is_camera(edges, speeds[edges.frames] * (edges.terms @ flow), is_carried, count):
        return None
    return _keyed(flow, np.cumsum([0, *_smoothed(speeds, weights)]), stage)


def _is_cropped(layer: Layer, size: tuple[int, int]) -> bool:
    """Whether it moves, and at some time reaches past the picture's edge."""
    is_over = (layer.boxes[:, :2] < 0).any() or (layer.boxes[:, 2:] > size).any()
    return bool(is_over and not layer.is_still.all())


def _edges_of(layers: list[Layer], size: tuple[int, int]) -> _Edges:
    parts, middle = [], complex(*size) / 2
    for number, layer in enumerate(layers):
        marks, bounds = layer.packed_marks
        at = np.repeat(np.arange(len(layer)), np.diff(bounds))
        is_used = (marks[:, KIND] == OWN) & (at < len(layer) - 1)
        marks, at = marks[is_used], at[is_used]
        changes = (layer.poses[1:] @ np.linalg.inv(layer.poses[:-1]) - np.eye(3))[at, :2]
        shifts = np.einsum("nij,nj->ni", changes[..., :2], marks[:, :2]) + changes[..., 2]
        places = ((marks[:, :2] + shifts / 2) @ (1, 1j) - middle) / abs(middle)
        normals = marks[:, 2:4] @ (1, 1j)
        turned = places * normals.conj()
        terms = np.column_stack([turned.real, -turned.imag, normals.real, normals.imag])
        steps = (shifts * marks[:, 2:4]).sum(axis=1)
        parts.append((layer.frames[at], 0 * at + number, places, terms, steps, marks[:, WEIGHT]))
    return _Edges(*map(np.concatenate, zip(*parts, strict=True)))


def _leading_flow(edges: _Edges, is_own: Array) -> Array:
    """The flow that one layer has in its middling frame."""
    frames, terms, steps = (rows[is_own] for rows in (edges.frames, edges.terms, edges.steps))
    starts = np.flatnonzero(np.diff(frames, prepend=-1))
    flows = np.zeros((1, 4))
    if len(starts):
        systems = np.add.reduceat(terms[:, None] * terms[..., None], starts) + 1e-4 * np.eye(4)
        pulls = np.add.reduceat(terms * steps[:, None], starts)[..., None]
        flows = np.vstack([flows, np.linalg.solve(systems, pulls)[..., 0]])
    flow = np.median(flows, axis=0)
    return np.asarray(flow / (np.linalg.norm(flow) + 1e-12))


def _followed(edges: _Edges, flow: Array, count: int) -> tuple[Array, Array, Array]:
    """In each frame the speed that most edges agree on, and how sure that is; and the edges that
    it plainly carries."""
    along, order = edges.terms @ flow, np.argsort(edges.frames, kind="stable")
    speeds, weights = np.zeros((2, count))
    is_carried = np.zeros(len(along), bool)
    for rows in np.split(order, np.flatnonzero(np.diff(edges.frames[order])) + 1):
        own, steps, lengths = along[rows], edges.steps[rows], edges.lengths[rows]
        ratios = steps * own / (own**2 + 1e-9)
        tried = np.quantile(ratios, np.linspace(0.05, 0.95, 19))[:, None] * own
        agree = np.abs(tried - steps) < SLIP_PIXELS + SLIP_SHARE * np.abs(tried)
        shares = lengths * agree[(agree @ (lengths * np.sqrt(np.abs(own)))).argmax()]
        frame = edges.frames[rows[0]]
        weights[frame] = shares @ own**2
        speeds[frame] = shares @ (own * steps) / (weights[frame] + 1e-9)
        is_carried[rows] = (shares > 0) & (np.abs(speeds[frame] * own) > LEAST_STEP)
    return speeds, weights, is_carried


def _is_camera(edges: _Edges, expected: Array, is_carried: Array, count: int) -> bool:
    """Whether it takes nearly everything along, all over the picture, for a good while."""
    would = edges.lengths * (np.abs(expected) > LEAST_STEP)
    places = edges.places[is_carried]
    return bool(
        len(np.unique(edges.layers[is_carried])) >= LEAST_RIDERS
        and len(np.unique(edges.frames[is_carried])) > LEAST_MOVING * count
        and would @ is_carried > RIDING_SHARE * would.sum()
        and would @ (np.abs(edges.steps) < SLIP_PIXELS) < MOST_STILL * would.sum()
        and abs(complex(np.ptp(places.real), np.ptp(places.imag))) > 2 * LEAST_SPREAD
    )


def _smoothed(speeds: Array, weights: Array) -> Array:
    """Frames that show the move poorly, or show something else, follow those around them."""
    from scipy.sparse import diags
    from scipy.sparse.linalg import spsolve

    bends = diags([1.0, -2.0, 1.0], [0, 1, 2], (len(speeds) - 2, len(speeds)))
    trust, smooth = weights / np.median(weights[weights > 0]), speeds
    for _ in range(6):
        own = trust / (1 + np.square((speeds - smooth) / (SLIP_PIXELS + SLIP_SHARE * abs(smooth))))
        smooth = spsolve((SMOOTHING * bends.T @ bends + diags(own + 1e-6)).tocsc(), own * speeds)
    # Smoothing overshoots at either end of a move.
    return smooth * ((smooth * smooth.sum() > 0) | (np.abs(speeds) > LEAST_STEP))


def _keyed(flow: Array, distances: Array, stage: Stage) -> Plane | None:
    """From how far it has run by each of the film's frames, in pixels at the picture's corner."""
    middle = complex(*stage.size) / 2
    growth, travel = flow[0] / abs(middle), np.ptp(distances)
    if travel < LEAST_TRAVEL * 2 * abs(middle) or abs(growth) * travel > np.log(MOST_ZOOM):
        return None
    slots, rows = stage.clock.spread(np.arange(len(distances)))
    # A designer eases the scale itself, not its logarithm.
    values = (np.expm1(growth * distances) / growth if growth else distances)[rows]
    slack = np.full(len(slots), KEY_TOLERANCES * stage.tolerance / stage.zoom[0, 0])
    signal = Signal(slots * 1.0, values, 1 / slack, values - slack, values + slack)
    values = fit_channel(signal, Timing())[1]
    distances = np.log((1 + growth * values).clip(1e-3)) / growth if growth else values
    rate, drift = complex(*flow[:2]) / abs(middle), complex(*flow[2:])
    turns = np.exp(rate * distances)
    shifts = middle * (1 - turns) + drift * ((turns - 1) / rate if rate else distances)
    return Plane(slots, as_matrices(turns, 1j * turns, stage.zoom[0, 0] * shifts), 1.0)
