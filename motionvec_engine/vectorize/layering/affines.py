"""Poses as 3×3 matrices, for kernels and for code that handles one at a time."""

from __future__ import annotations

from functools import partial

import numpy as np

from motionvec_engine.vectorize.compiled import Array, inner, kernel, leaf


@partial(inner, _nrt=True)
def after(second: Array, first: Array) -> Array:
    """`second @ first`."""
    both = np.empty((3, 3))
    for i in range(3):
        for j in range(3):
            both[i, j] = (
                second[i, 0] * first[0, j] + second[i, 1] * first[1, j] + second[i, 2] * first[2, j]
            )
    return both


@inner
def determinant(pose: Array) -> float:
    return float(pose[0, 0] * pose[1, 1] - pose[0, 1] * pose[1, 0])


@kernel
def inverse(pose: Array) -> Array:
    back, area = np.empty((3, 3)), determinant(pose)
    back[0, 0], back[0, 1] = pose[1, 1] / area, -pose[0, 1] / area
    back[1, 0], back[1, 1] = -pose[1, 0] / area, pose[0, 0] / area
    for i in range(2):
        back[i, 2] = -back[i, 0] * pose[0, 2] - back[i, 1] * pose[1, 2]
    back[2, 0], back[2, 1], back[2, 2] = 0.0, 0.0, 1.0
    return back


@leaf
def is_sound(pose: Array, last: Array) -> bool:
    """Whether it neither mirrors nor flattens the shape to nothing."""
    before, size = determinant(last), 0.0
    for k in range(4):
        size += abs(pose[k // 2, k % 2])
    return max(1e-5, before / 60) < determinant(pose) < min(60 * before, 400) and size < 60


@kernel
def onward(earlier: Array, last: Array) -> Array:
    """The pose after two in a row, if the motion goes on."""
    change = 0.0
    for k in range(6):
        change += abs(last[k // 3, k % 3] - earlier[k // 3, k % 3])
    pose = after(after(last, inverse(earlier)), last)
    return pose if change and is_sound(pose, last) else last
