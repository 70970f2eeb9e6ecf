"""A camera's pan, zoom or roll, and the planes that parallax moves faster or slower than it."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Object, Program
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.grouping import Body, measure, rides, shared_motion, travels
from motionvec_engine.vectorize.keyframes.outline import place

MOST_BODIES, LEAST_FRAMES = 40, 5
"""It is sought among this many of the largest objects that show for this many frames."""
LEAST_RIDERS, RIDING_SHARE, MOVING_SHARE = 3, 0.4, 0.6
"""So many of them stand still in its planes. By size and time on screen those are this share of
all, and this share moves."""
MOST_PLANES, LEADERS = 5, 3
"""For each plane, the motions of this many of the largest objects are tried."""
SCENERY_SHARE = 0.5
"""One object is a plane of its own if it is this share of the picture's width."""
LEAST_PARALLAX, MOST_STRAY = 0.08, 0.03
"""A plane's speed differs from the camera's by this share, and its path is a multiple of the
camera's to within this share of its length."""


class Plane(NamedTuple):
    frames: Array
    matrices: Array
    """One for each of `frames`."""
    speed: float
    """As a multiple of the camera's."""


class _Motion(NamedTuple):
    matrices: Array
    riders: list[Body]

    @property
    def shown(self) -> Array:
        return np.asarray(np.any([body.shown for body in self.riders], axis=0))


def find_planes(program: Program, objects: list[Object], tolerance: float) -> list[Plane]:
    """The camera's own first, in which most of `objects` stand still. Or none.

    What tells a camera from a figure that moves is that it takes things past the picture's edge.
    """
    bodies = [body for body in map(measure, objects) if body.shown.sum() >= LEAST_FRAMES]
    bodies = sorted(bodies, key=_weight, reverse=True)[:MOST_BODIES]
    whole = _weight(*bodies)
    left = [body for body in bodies if _moves(body, tolerance)]
    if len(left) < LEAST_RIDERS or _weight(*left) < MOVING_SHARE * whole:
        return []
    camera = _likeliest(bodies, left, tolerance)
    if not any(_passes_edge(body, program.size) for body in camera.riders):
        return []
    speeds, riders = [(camera, 1.0)], camera.riders
    left = [body for body in left if body not in riders]
    for _ in range(2 * MOST_PLANES):
        if not left or len(speeds) == MOST_PLANES:
            break
        plane = _likeliest(left, left, tolerance)
        is_wide = any(body.size > SCENERY_SHARE * program.size[0] for body in plane.riders)
        if (is_wide or len(plane.riders) > 1) and (speed := _speed(plane, camera, program.size)):
            speeds, riders = [*speeds, (plane, speed)], [*riders, *plane.riders]
        left = [body for body in left if body not in (plane.riders or left[:1])]
    passing = sum(_passes_edge(body, program.size) for body in riders)
    if len(riders) < LEAST_RIDERS or _weight(*riders) <= RIDING_SHARE * whole or passing < 2:
        return []
    return [Plane(np.flatnonzero(m.shown), m.matrices[m.shown], speed) for m, speed in speeds]


def _weight(*bodies: Body) -> float:
    return float(sum(body.size**0.5 * body.shown.sum() for body in bodies))


def _moves(body: Body, tolerance: float) -> bool:
    return travels(place(body.matrices[body.shown], body.corners[:1])[:, 0], tolerance)


def _passes_edge(body: Body, size: tuple[int, int]) -> bool:
    """Or lies across it all the while, as a landscape does."""
    low, high = body.boxes[body.shown, :2] < 0, body.boxes[body.shown, 2:] > size
    cropped = (low | high).any(axis=1)
    return bool((cropped.any() and not cropped.all()) or (low & high).any())


def _likeliest(bodies: list[Body], leaders: list[Body], tolerance: float) -> _Motion:
    """The slide, or else the zoom and roll, in which most of `bodies` stand still."""
    best = _Motion(np.empty(0), [])
    for leader, model in product(leaders[:LEADERS], (0, 1)):
        matrices = shared_motion(bodies, leader, model, tolerance)
        riders = [body for body in bodies if rides(body, matrices, body.shown, tolerance)]
        if _weight(*riders) > 1.1 * _weight(*best.riders):
            best = _Motion(matrices, riders)
    return best


def _speed(plane: _Motion, camera: _Motion, size: tuple[int, int]) -> float | None:
    """If it goes the camera's way, at the camera's times, and only faster or slower."""
    both = plane.shown & camera.shown
    if both.sum() < LEAST_FRAMES:
        return None
    corners = np.array([0, size[0], complex(*size), 1j * size[1]])
    own, theirs = (
        (place(m[both] @ np.linalg.inv(m[both][0]), corners) - corners).ravel()
        for m in (plane.matrices, camera.matrices)
    )
    speed = float(np.vdot(theirs, own).real / (np.vdot(theirs, theirs).real + 1e-9))
    is_steady = np.abs(own - speed * theirs).max() < 1 + MOST_STRAY * np.abs(own).max()
    return speed if is_steady and speed > 0 and abs(speed - 1) > LEAST_PARALLAX else None
