"""Layers that are one object in turn: an eye between blinks, a shape that was lost and found."""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.segmentation.paints import mean_colors

HANDOVER_FRAMES, HANDOVER_LEVELS = 2, 14.0
"""A layer takes over from another within this many frames, and these levels past its doubt."""
RETURN_OVERLAP = 0.55
"""One that comes back later keeps to a box that shares this much of a union with the other's."""


def chains(layers: list[Layer], size: tuple[int, int]) -> list[list[Layer]]:
    """Each chain in order of time."""
    if not layers:
        return []
    spans = np.array([layer.frames[[0, -1]] for layer in layers])
    ends = np.array([layer.boxes[[0, -1]] for layer in layers])
    lives = np.array(
        [[*layer.boxes[:, :2].min(axis=0), *layer.boxes[:, 2:].max(axis=0)] for layer in layers]
    )
    marks = [[0, -1, int(layer.doubts.argmin())] for layer in layers]
    colors = np.array([mean_colors(x.paints[at]) for x, at in zip(layers, marks, strict=True)])
    doubts = np.array([x.doubts[at] for x, at in zip(layers, marks, strict=True)])
    within: Array = np.asarray(
        ((ends[..., 2:] > 2) & (ends[..., :2] < np.subtract(size, 2))).all(axis=2)
    )
    identities = np.array([-1 if x.identity is None else x.identity for x in layers])
    offers = []
    for a in range(len(layers)):
        later = np.flatnonzero(spans[:, 0] > spans[a, 1])
        gaps = spans[later, 0] - spans[a, 1]
        tints = (
            np.linalg.norm(colors[later][:, [0, 2]] - colors[a, [1, 2]], axis=2)
            - doubts[later][:, [0, 2]]
            - doubts[a, [1, 2]]
        )
        boxes = layers[a].boxes
        drift = np.tile((boxes[-1] - boxes[max(len(boxes) - 2, 0)]).reshape(2, 2).mean(axis=0), 2)
        heading = ends[a, 1] + drift
        near, alike = (
            np.maximum(
                _overlap(heading, ends[later, 0], 6), 0.7 * _overlap(ends[a, 1], ends[later, 0], 6)
            ),
            _overlap(lives[a], lives[later], 1),
        )
        takes_over = (
            (gaps <= HANDOVER_FRAMES) & (near > 0.08) & (tints.min(axis=1) < HANDOVER_LEVELS)
        )
        # What leaves the picture is not what enters it next.
        returns = (alike > RETURN_OVERLAP) & (tints[:, 1] < 0) & within[a, 1] & within[later, 0]
        costs = np.where(
            takes_over, 1 - near + 0.2 * gaps, 3 - alike + 0.02 * gaps
        ) + 0.02 * tints.min(axis=1).clip(0)
        is_same = (identities[later] == identities[a]) & (identities[a] >= 0)
        costs = np.where(is_same, np.where(gaps <= HANDOVER_FRAMES, -1, 2) + 1e-4 * gaps, costs)
        offers += [(costs[k], a, later[k]) for k in np.flatnonzero(takes_over | returns | is_same)]
    following: dict[int, int] = {}
    taken: set[int] = set()
    for _, a, b in sorted(offers):
        if a not in following and b not in taken:
            following[a] = b
            taken.add(b)
    found = []
    for first in sorted(set(range(len(layers))) - taken):
        chain = [first]
        while chain[-1] in following:
            chain.append(following[chain[-1]])
        found.append([layers[index] for index in chain])
    return found


def _overlap(box: Array, others: Array, margin: float) -> Array:
    """Intersection over union, of boxes grown by `margin`."""
    shared = (
        (np.minimum(box[2:], others[:, 2:]) - np.maximum(box[:2], others[:, :2]) + 2 * margin)
        .clip(0)
        .prod(axis=1)
    )
    areas = (box[2:] - box[:2] + 2 * margin).prod() + (
        others[:, 2:] - others[:, :2] + 2 * margin
    ).prod(axis=1)
    return shared / (areas - shared)
