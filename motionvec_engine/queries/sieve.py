"""A quick test that clears most near misses in a crowd, before any pair is measured finely.

A convex object is known by how far it reaches in each direction, so many pairs can be tried at
once. The test errs towards keeping a pair, and keeps every pair that is not of two convex objects.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.appearance import Appearance
from motionvec_engine.queries.frames import Flags, Ints
from motionvec_engine.queries.silhouette import hull, silhouette
from motionvec_engine.queries.stills import keeps_its_form, once_per_form

if TYPE_CHECKING:
    from motionvec_engine.program.objects import Object

DIRECTIONS = 32
TURNS = 512  # directions in which a hull's reach is tabulated
SOLID = 0.93  # of its hull's area, from which a shape counts as convex
ASKEW = np.sin(np.pi / DIRECTIONS)  # how far the nearest direction may be off, a unit of length
_ANGLES = np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS
_TURNS = np.exp(1j * np.linspace(-np.pi, np.pi, TURNS + 1)).view(float).reshape(-1, 2)
_COMPASS = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=1).astype(np.float32)


class Sieve:
    def __init__(self, objects: Sequence[Object], matrices: Sequence[Floats]) -> None:
        self._objects = objects
        self._matrices = np.array([each[:, :2] for each in matrices], np.float32)
        self._reaches = np.zeros((len(objects), TURNS + 1), np.float32)
        self._middles = np.zeros((len(objects), 2), np.float32)
        self._known, self._convex = np.zeros((2, len(objects)), bool)

    def keeps(
        self, pairs: Ints, frames: Ints, sizes: Floats, touch: Floats, carries_on: float
    ) -> Flags:
        """Which pairs (n×2, the smaller first, with their `sizes`) may be colliding.

        `frames` is n×3: before, at and after the moment in question.
        """
        for index in np.unique(pairs[~self._known[pairs]]).tolist():
            looks = self._objects[index].appearance
            self._known[index] = True
            self._convex[index] = keeps_its_form(looks) and _is_convex(looks.at(0))
            self._middles[index], self._reaches[index] = _reaches(looks.at(0))
        convex = self._convex[pairs[:, 0]] & self._convex[pairs[:, 1]]
        small, large = (self._reach(each, frames) for each in pairs.T)
        outside = -(large + np.roll(small, DIRECTIONS // 2, axis=2))
        inside, rows = large - small, np.arange(len(pairs))
        speed = np.abs(np.diff(outside, axis=1)).max(axis=(1, 2))
        doubt, reach, kept = (
            ASKEW * (speed + sizes.sum(axis=1)),
            touch + ASKEW * sizes[:, 1],
            ~convex,
        )
        for gaps, best in (
            (outside, outside[:, 1].argmax(axis=1)),
            (inside, inside[:, 1].argmin(axis=1)),
        ):
            before, now, after = gaps[rows, :, best].T
            closing, still_closing = before - now, now - after
            stops = (closing > -doubt) & (still_closing < carries_on * closing + doubt)
            step = np.maximum(closing, -still_closing).clip(0)
            kept |= stops & (np.abs(now) < reach + step / 2)
        return kept

    def _reach(self, objects: Ints, frames: Ints) -> Floats:
        """n×3×DIRECTIONS: how far each reaches, from how far it does in its own coordinates."""
        matrices = self._matrices[objects[:, None], frames]
        columns = np.moveaxis(matrices, 3, 0).reshape(-1, 2) @ _COMPASS.T
        x, y, shift = columns.reshape(3, *frames.shape, DIRECTIONS)
        turn = (np.arctan2(y, x) * (TURNS / 2 / np.pi) + (TURNS / 2 + 0.5)).astype(np.intp)
        reach = self._reaches.take(turn + (objects * (TURNS + 1))[:, None, None])
        middle_x, middle_y = self._middles[objects].T[..., None, None]
        return np.sqrt(x * x + y * y) * reach + x * middle_x + y * middle_y + shift


@once_per_form
def _is_convex(appearance: Appearance) -> bool:
    corners = hull(appearance)
    corners = corners - corners.mean(axis=0)
    x, y = corners[np.arctan2(*corners.T).argsort()].T
    return silhouette(appearance).area > SOLID * abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


@once_per_form
def _reaches(appearance: Appearance) -> tuple[Floats, Floats]:
    """Its middle, and how far it reaches from there in each of `_TURNS`."""
    corners = hull(appearance)
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    return middle, ((corners - middle) @ _TURNS.T).max(axis=0)
