"""What a detail rides on, and the frames in which it shows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import label

from motionvec_engine.program import Drawing, Looks, Object, Program, Shape, Steps
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.queries.silhouette import silhouette
from motionvec_engine.vectorize.building.clock import as_steps
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import level_gaps
from motionvec_engine.vectorize.layering.views import moved

ON_SHARE = 0.2
"""A detail lies on each object that is under this share of it."""
LEAST_AREA = 0.01
"""The determinant under which an object has shrunk too far to carry one."""
MOST_NEIGHBOURS = 3
"""Of the objects that it only lies beside, this many may carry it, as a stem does the dot of i."""
OPAQUE = 0.95
"""A detail fades with what carries it, if that is this opaque where the detail was traced."""
SAME_LEVELS, SAME_FRAMES = 30, 0.85
"""Details on one object are one if their colours are this near, and this share of their frames."""


@dataclass(eq=False)
class Seat:
    slot: int
    """The frame in which the detail was traced."""
    base: Object | None
    """What it moves with."""
    top: Object | None
    """The foremost thing that it lies on."""
    matrices: Array
    """For each frame, from the coordinates of `base` to the pixels of the picture."""

    @cached_property
    def back(self) -> Array:
        """From the pixels of `slot` to the coordinates of `base`."""
        return np.linalg.inv(self.matrices[self.slot])

    @cached_property
    def onward(self) -> Array:
        """From the pixels of `slot` to those of each frame."""
        return self.matrices @ self.back

    @cached_property
    def opacities(self) -> Array:
        """Of the detail, in each frame."""
        if not self.base:
            return np.ones(len(self.matrices))
        own = footprint(self.base)
        return own.shown * (own.opacities if self._fades else 1.0)

    @property
    def _fades(self) -> bool:
        return bool(self.base and footprint(self.base).opacities[self.slot] >= OPAQUE)

    def mounted(
        self, shapes: Iterable[Shape], shown: Array, tops: Iterable[Object | None]
    ) -> Object:
        """An object in front of `tops`, of shapes in the coordinates of `base`."""
        obj = Object(appearance=Looks.constant(Drawing(tuple(shapes))), visible=as_steps(shown))
        depths = (top.depth for top in tops if top)
        front = max(depths, key=lambda depth: max(depth.values), default=Steps.constant(0.0))
        obj.depth = Steps((frame, depth + 0.5) for frame, depth in front.keys)
        if base := self.base:
            obj.group, obj.matte = base.group, base.matte
            obj.opacity = base.opacity if self._fades else obj.opacity
            obj.parent = None if base.role == "background" else base
        return obj


class Seating:
    """The objects of one frame of a program, whose picture is `shrink` times smaller."""

    def __init__(self, program: Program, slot: int, shrink: int) -> None:
        self._slot, self._shrink, self._frame_count = slot, shrink, program.frame_count
        self._objects = [
            obj
            for obj in program.painting_order(slot)[::-1]
            if obj.role != "patch"
            and abs(np.linalg.det(footprint(obj).matrices[slot])) > LEAST_AREA
        ]
        self._boxes = np.reshape([footprint(obj).bounds[slot] for obj in self._objects], (-1, 4))

    def seats(self, points: Array, reach: float = 0.0) -> list[Seat]:
        """On what these lie on, from the front; on what is within `reach`; and on nothing."""
        points, slot, boxes = points * self._shrink, self._slot, self._boxes
        gaps = np.maximum(boxes[:, :2] - points.max(axis=0), points.min(axis=0) - boxes[:, 2:])
        under, beside = list[Object](), []
        for index in np.flatnonzero(gaps.max(axis=1) <= reach * self._shrink).tolist():
            obj = self._objects[index]
            own = moved(points, np.linalg.inv(footprint(obj).matrices[slot]))
            if silhouette(obj.appearance.at(slot)).covers(own).mean() > ON_SHARE:
                under.append(obj)
            elif reach:
                beside.append(obj)
        beside.sort(key=lambda obj: np.hypot(*(footprint(obj).positions[slot] - points[0])))
        zoom = np.diag([1 / self._shrink, 1 / self._shrink, 1])
        top = under[0] if under else None
        carried = [
            Seat(slot, obj, top, zoom @ footprint(obj).matrices)
            for obj in (*under, *beside[:MOST_NEIGHBOURS])
        ]
        still = Seat(slot, None, top, np.broadcast_to(zoom, (self._frame_count, 3, 3)))
        return [*carried, still]


def lasting(shares: Array, sure: float, gone: float) -> Array:
    """The runs of frames in which `shares` stay over `gone`, and reach `sure`."""
    runs, _ = label(shares > gone)
    return np.isin(runs, runs[shares > sure])


def gathered(
    seats: Sequence[Seat], colors: Sequence[Array], shown: Sequence[Array]
) -> list[list[int]]:
    """Sets of details that can be drawn as their first is. The greatest should come first."""
    sets: list[list[int]] = []
    for n, own in enumerate(shown):
        for members in sets:
            first = members[0]
            if (
                seats[n].base is seats[first].base
                and level_gaps(colors[n], colors[first]) < SAME_LEVELS
                and np.sum(own & shown[first]) >= SAME_FRAMES * np.sum(own | shown[first])
            ):
                members.append(n)
                break
        else:
            sets.append([n])
    return sets
