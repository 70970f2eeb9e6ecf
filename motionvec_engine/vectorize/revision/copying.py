"""The proposal that a mostly hidden shape is a shifted copy of what hides it, as a shadow is."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.alignment import align, freedom
from motionvec_engine.vectorize.layering.film import KIND, OWN, SLACK
from motionvec_engine.vectorize.layering.layer import Layer, boxes_meet
from motionvec_engine.vectorize.layering.poses import SHIFT
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.layering.views import similarity
from motionvec_engine.vectorize.revision.stack import Stack

LEAST_HIDDEN, LEAST_MARKS = 0.3, 12
"""This share of what bounds it is something in front, and this many points are its own."""
MOST_SHIFT = 0.5
"""Of the original's size."""
MOST_MISSED = 0.06
"""The share of its outline that may be off the copy's."""


def as_copy(stack: Stack, layer: Layer, seed: int) -> Iterator[tuple[Template, Array]]:
    """Shapes in front of it, each with the pose that lays it on the layer's outline at an index."""
    frame, box = layer.frames[seed], layer.boxes[seed]
    marks = layer.marks.get(frame)
    if marks is None or layer.ink or layer.templates[seed].primitive:
        return
    is_own = marks[:, KIND] == OWN
    if is_own.sum() < LEAST_MARKS or is_own.mean() > 1 - LEAST_HIDDEN:
        return
    outward = marks[is_own, 2:4].mean(axis=0) @ (1, 1j)
    for other in stack.in_front_of(layer):
        at = frame - other.frames[0]
        if other.deforms or other.spans is not None or not 0 <= at < len(other):
            continue
        size = np.max(other.boxes[at, 2:] - other.boxes[at, :2])
        is_like = 0.6 < np.max(box[2:] - box[:2]) / size < 1.3
        if not (is_like and boxes_meet(box, other.boxes[at])):
            continue
        shape, start = other.templates[0], similarity(1, 3 * outward) @ other.poses[at]
        pose = align(shape.rim, marks, start, freedom(*SHIFT), 0.2 * size, True)
        gaps = rims.match(rims.place(shape.rim, pose), marks, 1.5)[:, rims.DISTANCE]
        missed = np.mean(np.where(is_own, np.abs(gaps), gaps) > marks[:, SLACK])
        shift = np.hypot(*(pose - other.poses[at])[:2, 2])
        if missed <= MOST_MISSED and 1 < shift < MOST_SHIFT * size:
            yield shape, pose
