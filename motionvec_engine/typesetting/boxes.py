"""Boxes as arrays of left, top, right and bottom."""

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program.affine import Floats


def union(boxes: ArrayLike) -> Floats:
    every = np.asarray(boxes)
    return np.concatenate([every[:, :2].min(axis=0), every[:, 2:].max(axis=0)])


def around(points: Floats) -> Floats:
    return np.concatenate([points.min(axis=0), points.max(axis=0)])


def middle(box: Floats) -> Floats:
    """Of one box or of several."""
    return (box[..., :2] + box[..., 2:]) / 2


def corners(box: Floats) -> Floats:
    """4×2."""
    return box[[0, 1, 2, 1, 2, 3, 0, 3]].reshape(4, 2)
