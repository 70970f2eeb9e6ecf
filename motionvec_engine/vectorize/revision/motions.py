"""Plainer motions that a layer might have: none, a neighbour's, or fewer channels of its own."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.alignment import align, freedom
from motionvec_engine.vectorize.layering.following import is_sound
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.layering.views import moved, similarity

MOST_CARRIERS = 3
"""The likeliest neighbours whose motion is tried."""
DRIFT_PIXELS, DRIFT_SHARE = 1.5, 0.12
"""A carrier is likely where it takes a layer's middle this near: and this share of its size."""


def carried(carrier: Layer, frames: Array, seed: int) -> Array:
    """What takes the frame `seed` to each of `frames`. Outside its own, a carrier stays."""
    poses = carrier.poses[(np.append(frames, seed) - carrier.frames[0]).clip(0, len(carrier) - 1)]
    return poses[:-1] @ np.linalg.inv(poses[-1])


def likely_carriers(layer: Layer, seed: int, others: Iterable[Layer]) -> list[Layer]:
    """`seed` is an index into the layer's frames."""
    middles = layer.middles
    near = DRIFT_PIXELS + DRIFT_SHARE * np.ptp(layer.boxes[seed].reshape(2, 2), axis=0).max()
    frame, merits = layer.frames[seed], {}
    for other in others:
        if other.frames[0] <= frame <= other.frames[-1]:
            aims = carried(other, layer.frames, frame)[:, :2] @ [*middles[seed], 1]
            misses = np.hypot(*(aims - middles).T) / near
            merit = np.mean(1 / (1 + misses**2))
            if merit > 0.35:
                merits[other] = merit + 0.01 * np.log(other.areas.sum() + 1)
    return sorted(merits, key=merits.__getitem__, reverse=True)[:MOST_CARRIERS]


def fitted(layer: Layer, seed: int, family: tuple[int, ...], shape: Template, pose: Array) -> Array:
    """Poses, within a family, that put a shape on all of a layer's frames, from `pose` at one."""
    rim, resistance, middles = shape.rim, freedom(*family), layer.middles
    if shape is not layer.templates[seed] and layer.frames[seed] in layer.marks:
        pose = align(rim, layer.marks[layer.frames[seed]], pose, resistance, 6.0, True)
    poses = np.array([pose] * len(layer))
    for step in (1, -1):
        for index in range(seed + step, len(layer) if step > 0 else -1, step):
            last = poses[index] = poses[index - step]
            marks = layer.marks.get(layer.frames[index])
            is_same = layer.templates[index] is layer.templates[index - step]
            if marks is None or (
                is_same and (layer.poses[index] == layer.poses[index - step]).all()
            ):
                continue
            start = _change(layer, index - step, index, len(family) > 2, middles) @ last
            pose = align(
                rim, marks, start if is_sound(start, last) else last, resistance, 2.0, True
            )
            poses[index] = pose if is_sound(pose, last) else last
    return poses


def _change(layer: Layer, before: int, after: int, turns: bool, middles: Array) -> Array:
    """The shift, or with `turns` the similarity, that takes one frame's nodes nearest another's."""
    a, b, turn = middles[before] @ (1, 1j), middles[after] @ (1, 1j), 1 + 0j
    if layer.cuts[before] == layer.cuts[after]:
        old, new = (
            moved(layer.templates[n].controls[::3], layer.poses[n]) @ (1, 1j)
            for n in (before, after)
        )
        a, b = old.mean(), new.mean()
        if turns:
            turn = np.vdot(old - a, new - b) / (np.vdot(old - a, old - a) + 1e-9)
    return similarity(turn, b - turn * a)
