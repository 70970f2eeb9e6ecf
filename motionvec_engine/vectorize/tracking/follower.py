"""An object while it is being tracked: its silhouette, colour, motion and history."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from motionvec_engine.program.affine import Point
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.regions import Regions
from motionvec_engine.vectorize.tracking.placement import (
    Placement,
    area_scale,
    invert,
    pose_through,
    rotation,
    stretch,
    turn,
)
from motionvec_engine.vectorize.tracking.silhouette import Silhouette, observe

# RGB levels. A region this near in colour may be the same object.
COLOR_TOLERANCE = 42.0
# Costs are in the units of the visibility loss.
SURPRISE_COST = 0.07
JUMP_COST = 0.25
STRETCH_COST = 0.22
TURN_COST = 0.08
RECOLOR_COST = 1 / 400


class Sighting(NamedTuple):
    """An object in one frame."""

    source: int
    """The ID under which it was tracked."""
    pose: Array
    """From that object's lasting coordinates to the frame. It drifts; stage 4 refits it."""
    area: float
    color: tuple[float, float, float]
    spread: float
    free: float
    """The share of its outline that is against the background."""
    cut: float
    """The share of its outline that is on the frame's border."""
    center: Point
    textured: bool


Trail = dict[int, Sighting]


def sight(source: int, pose: Array, regions: Regions, label: int) -> Sighting:
    perimeter = regions.perimeter[label]
    return Sighting(
        source, pose, float(regions.area[label]),
        tuple(regions.color[label].tolist()), float(regions.spread[label]),
        float(regions.free[label] / perimeter), float(regions.border[label] / perimeter),
        tuple(regions.center[label].tolist()), bool(regions.textured[label]),
    )  # fmt: skip


@dataclass(eq=False)
class Follower:
    id: int
    silhouette: Silhouette
    pose: Array
    color: Array
    spread: float
    textured: bool
    trail: Trail = field(default_factory=dict)
    from_lasting: Array = field(default_factory=lambda: np.eye(3))
    """From the lasting coordinates to those of the present silhouette."""
    velocity: Point | None = None
    spin: float = 0.0
    paused: bool = False
    """It stood still in the last frame, but may go on at `velocity`, as when drawn on twos."""
    unseen: int = 0
    edges_with: Counter[int] = field(default_factory=Counter)
    """For other IDs, in how many frames an edge was seen between the two."""
    ground: list[tuple[Array, float]] = field(default_factory=list)
    """The colour and area of each shape that it was last seen lying on."""
    may_jump: bool = False
    """It was just seen well inside the frame, so it cannot have left, however far it went."""
    was_whole: bool = False
    """It has been seen with nearly all of its own outline."""

    @classmethod
    def of(cls, id: int, objects: Regions, label: int) -> "Follower":
        view = objects.without(objects.ground(label))
        silhouette, pose = observe(view.labels, label, objects.box[label])
        color, spread = objects.color[label], objects.spread[label]
        follower = cls(id, silhouette, pose, color, spread, bool(objects.textured[label]))
        follower.reshape(silhouette, pose)
        follower.settle(objects, label)
        return follower

    @property
    def was_cut(self) -> bool:
        return bool(self.silhouette.cut.any())

    @property
    def area(self) -> float:
        return self.silhouette.area * area_scale(self.pose)

    @property
    def center(self) -> Point:
        return self.center_at(self.pose)

    def center_at(self, pose: Array) -> Point:
        ((a, b, x), (c, d, y), _), (u, v) = pose.tolist(), self.silhouette.center.tolist()
        return a * u + b * v + x, c * u + d * v + y

    @property
    def size(self) -> float:
        """About its radius on screen, in pixels."""
        return self.silhouette.radius * math.sqrt(area_scale(self.pose))

    @property
    def speed(self) -> float:
        return 0.0 if self.velocity is None else math.hypot(*self.velocity)

    @property
    def leeway(self) -> float:
        """Pixels by which the next position may well miss the prediction."""
        unknown = 3.0 if self.velocity is None else 1.0 + 0.3 * min(self.unseen, 6)
        return (3 + 0.35 * self.size + 0.4 * self.speed) * unknown

    def predict(self) -> Array:
        if self.velocity is None or self.speed + abs(self.spin) * self.size < 0.3:
            return self.pose
        linear = rotation(self.spin) @ self.pose[:2, :2]
        return pose_through(linear, self.silhouette.center, np.add(self.center, self.velocity))

    def settle(self, objects: Regions, label: int) -> None:
        """Note what it lies on."""
        self.ground = [(objects.color[g], objects.area[g]) for g in objects.ground(label)]

    def view(self, regions: Regions) -> Regions:
        """The regions, with those that look like its ground as background."""
        if not self.ground:
            return regions
        alike = np.zeros(len(regions), bool)
        for color, area in self.ground:
            gaps = np.linalg.norm(regions.color - color, axis=1)
            nearer = gaps < min(COLOR_TOLERANCE, 0.5 * math.dist(color, self.color))
            alike |= nearer & (regions.area > 0.3 * area)
        return regions.without(np.flatnonzero(alike).tolist())

    def accepts(self, regions: Regions, slack: float = 1.0) -> Array:
        """Which regions could show this object, going by colour."""
        allowed = slack * (COLOR_TOLERANCE + 1.2 * self.spread)
        near = ((regions.color - self.color) ** 2).sum(axis=1) < allowed**2
        accept = near | regions.textured | self.textured
        return accept & (regions.area > 0)

    def surprise(self, x: float, y: float) -> float:
        """The cost of turning up with its centre at this point."""
        (cx, cy), leeway = self.center, self.leeway
        miss = (x - cx) ** 2 + (y - cy) ** 2
        if self.velocity is not None:
            stop = 0.0 if self.paused else min(self.speed, leeway) ** 2
            miss = min(miss + stop, math.dist((x - cx, y - cy), self.velocity) ** 2)
        cost = SURPRISE_COST * (math.log1p(miss / leeway**2) + 0.15 * math.sqrt(miss) / leeway)
        return min(cost, JUMP_COST + miss / (50 * self.size) ** 2) if self.may_jump else cost

    def change_cost(self, placement: Placement, regions: Regions) -> float:
        """How unlikely it is that the object moved so, however well it fits there."""
        pose, turned = placement.pose, turn(self.pose, placement.pose)
        recolor = math.dist(regions.color[placement.region].tolist(), self.color.tolist())
        if self.textured or regions.textured[placement.region]:
            recolor = min(recolor, COLOR_TOLERANCE)
        return (
            self.surprise(*self.center_at(pose))
            + STRETCH_COST * stretch(self.pose, pose)
            + TURN_COST * min(abs(turned), abs(turned - self.spin))
            + RECOLOR_COST * recolor
        )

    def move(self, pose: Array) -> None:
        (x, y), (last_x, last_y) = self.center_at(pose), self.center
        step = x - last_x, y - last_y
        spin = turn(self.pose, pose)
        still = math.hypot(*step) + abs(spin) * self.size < 0.5
        if self.velocity is not None and still and not self.paused:
            self.paused = True
        elif not self.unseen:
            self.velocity, self.spin, self.paused = step, spin, still
        self.pose, self.unseen = pose, 0

    def coast(self) -> None:
        self.pose = self.pose if self.paused else self.predict()
        self.unseen, self.may_jump = self.unseen + 1, False

    def reshape(self, silhouette: Silhouette, pose: Array) -> None:
        self.from_lasting = invert(pose) @ self.pose @ self.from_lasting
        self.silhouette, self.pose = silhouette, pose
        self.was_whole |= silhouette.certainty > 0.9 and silhouette.area > 30
