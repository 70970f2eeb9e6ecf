"""Plainer motions that a layer might have: none, a neighbour's, or fewer channels of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from motionvec_engine.process.cores import meanwhile
from motionvec_engine.vectorize.compiled import Array, kernel
from motionvec_engine.vectorize.keyframes.outline import as_matrices
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.affines import after, inverse, is_sound, onward
from motionvec_engine.vectorize.layering.alignment import align, freedom
from motionvec_engine.vectorize.layering.film import KIND, OWN, SLACK
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.poses import SIZE, TURN
from motionvec_engine.vectorize.layering.template import Template

MOST_CARRIERS = 3
"""The likeliest neighbours whose motion is tried."""
DRIFT_PIXELS, DRIFT_SHARE = 1.5, 0.12
"""A carrier is likely where it takes a layer's middle this near: and this share of its size."""
NEAR_MISFIT = 0.1
"""A pose that misses more than this share of an outline is tried from a second start."""
LOST_MISFIT, LOST_FRAMES = 0.45, 3
"""A shape that misses this share in this many frames in a row is followed no further."""
SHARED_FRAMES = 6
"""With more than this many on each side, the two are followed on two cores."""


def carried(carrier: Layer, frames: Array, seed: int) -> Array:
    """What takes the frame `seed` to each of `frames`. Outside its own, a carrier stays."""
    poses, first = carrier.poses, carrier.frames[0]
    back = inverse(poses[min(max(seed - first, 0), len(poses) - 1)])
    return poses.take(frames - first, axis=0, mode="clip") @ back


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
    rim, resistance = shape.rim, freedom(*family)
    if shape is not layer.templates[seed] and layer.frames[seed] in layer.marks:
        pose = align(rim, layer.marks[layer.frames[seed]], pose, resistance, 6.0, True)
    poses = np.array([pose] * len(layer))
    sides: list[Callable[[], None]] = []
    for step in (1, -1):
        old, new, turns = layer.steps[step]
        turns = (turns / np.abs(turns)) ** (TURN in family) * np.abs(turns) ** (SIZE in family)
        changes = as_matrices(turns, 1j * turns, new - turns * old)
        known = *layer.packed_marks, layer.is_still, changes, resistance
        sides.append(partial(_follow, rim, *known, seed, step, poses))
    if min(seed, len(layer) - seed) > SHARED_FRAMES:
        sides[1] = meanwhile(sides[1])
    for side in sides:
        side()
    return poses


@kernel
def _follow(
    rim: Array,
    marks: Array,
    bounds: Array,
    is_still: Array,
    changes: Array,
    resistance: Array,
    seed: int,
    step: int,
    poses: Array,
) -> None:
    """Fill in the poses on one side of `seed`."""
    lost, last = 0, poses[seed]
    earlier = last
    for index in range(seed + step, len(poses) if step > 0 else -1, step):
        own, between, best = marks[bounds[index] : bounds[index + 1]], index - (step > 0), last
        if len(own) and not is_still[between] and lost < LOST_FRAMES:
            least = np.inf
            # As the layer moves; or, where that has drifted out of sight, as the shape was going.
            for turn in range(2):
                start = onward(earlier, last) if turn else after(changes[between], last)
                if least > NEAR_MISFIT and is_sound(start, last):
                    pose = align(rim, own, start, resistance, 2.0, step != 0)
                    share = _misfit(rim, pose, own) if is_sound(pose, last) else np.inf
                    if share < least:
                        best, least = pose, share
            lost = lost + 1 if least > LOST_MISFIT else 0
        for k in range(6):
            poses[index, k // 3, k % 3] = best[k // 3, k % 3]
        earlier, last = last, poses[index]


def misfits(layer: Layer, shape: Template, poses: Array) -> Array:
    """For each frame, the share of the layer's own outline that is off a posed shape."""
    shares = np.ones(len(layer))
    for frame, marks in layer.marks.items():
        index = frame - layer.frames[0]
        shares[index] = _misfit(shape.rim, poses[index], marks)
    return shares


@kernel
def _misfit(rim: Array, pose: Array, marks: Array) -> float:
    placed, missed, count = np.empty_like(rim), 0, 1e-9
    rims.place_into(rim, pose, placed)
    matches = rims.find_nearest(placed, marks, 1.5)
    for i in range(len(marks)):
        if marks[i, KIND] == OWN:
            missed += abs(matches[i, rims.DISTANCE]) > marks[i, SLACK]
            count += 1
    return missed / count
