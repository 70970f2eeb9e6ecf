"""Parents: each object hangs from the node in whose coordinates it takes the fewest keys."""

from __future__ import annotations

from collections import Counter
from itertools import islice
from typing import Any

import numpy as np

from motionvec_engine.program import (
    CHANNELS,
    Drawing,
    Ellipse,
    Geometry,
    Group,
    Looks,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
)
from motionvec_engine.vectorize.building.camera import Plane
from motionvec_engine.vectorize.building.clock import during
from motionvec_engine.vectorize.building.morphs import Morphs
from motionvec_engine.vectorize.building.objects import set_poses
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.keyframes.blends import fit_blends
from motionvec_engine.vectorize.keyframes.fit import fit_objects
from motionvec_engine.vectorize.keyframes.outline import centre_of_symmetry, middle, outline

MOST_TRIED = 4
"""The nearest moving nodes that are tried as an object's parent."""
PARENT_GAIN = 0.7
"""A parent must bring the numbers down to this share."""
MOST_SQUASH = 1.6
"""A node that is stretched more than this along one axis, against the other, carries nothing."""
NUMBERS_PER_KEY = 5
LOOSE = 3.0
"""Tolerances to which a pose is keyed when a path takes up what it misses."""
POSE_WORTH = 1.3
"""A path that travels gets a pose of its own, unless that takes this many times the numbers."""
MOST_LEFT = 0.8
"""A pose that leaves more than this share of the path's travel is not tried."""


class Rigger:
    """Keys objects one at a time. Those that came before may carry those that come after."""

    def __init__(self, program: Program, tolerance: float, slacks: dict[Object, Array]) -> None:
        self.program, self.tolerance, self.slacks = program, tolerance, slacks
        self._clock = np.arange(program.frame_count + 1)
        self._still = np.eye(3)[None].repeat(len(self._clock), 0)
        self._camera: list[tuple[Mover, Array]] = []
        self._carriers: list[tuple[Mover, Array, Array]] = []

    def offer(self, node: Mover, boxes: Array) -> None:
        """Let a keyed node carry others. `boxes` has its place in each frame, or no number."""
        matrices = node.matrices(self._clock)
        if np.ptp(matrices, axis=0).max() > 1e-6:
            self._carriers.append((node, matrices, boxes))

    def add_camera(self, planes: list[Plane]) -> None:
        """Key groups that every object may hang from: the camera, and the other planes in it."""
        camera = self._plane(planes[0].frames, planes[0].matrices, name="camera", role="camera")
        self._camera = [(camera, view := camera.matrices(self._clock))]
        others = sorted(planes[1:], key=lambda plane: abs(np.log(plane.speed)))
        counts = Counter[str]()
        for frames, matrices, speed in others:
            counts[side := "far" if speed < 1 else "near"] += 1
            name = f"{side} layer" + f" {counts[side]}" * (counts[side] > 1)
            own = np.linalg.solve(view[frames], matrices)
            plane = self._plane(frames, own, name=name, group=camera)
            self._camera.append((plane, plane.matrices(self._clock)))

    def _plane(self, frames: Array, matrices: Array, **fields: Any) -> Group:
        # Keyed by where it takes what is in view, which is more than one picture of the world.
        width, height = self.program.size
        corners = np.linalg.inv(matrices)[:, :2] @ np.array(
            [[0, width, 0, width], [0, 0, height, height], [1, 1, 1, 1]]
        )
        (left, top), (right, bottom) = corners.min(axis=(0, 2)), corners.max(axis=(0, 2))
        world = Rectangle(left, top, right - left, bottom - top)
        stand_in = self._keyed(world, frames, matrices, 0.7 * self.tolerance)
        fields |= {name: getattr(stand_in, name) for name in (*CHANNELS, "anchor")}
        return self.program.add_group(Group(**fields), ())

    def _keyed(self, geometry: Geometry, slots: Array, matrices: Array, tolerance: float) -> Object:
        """An object of no program, with keys that take `geometry` through `matrices`."""
        count = self.program.frame_count
        stand_in = Object(
            appearance=Looks.constant(Drawing((Shape(geometry),))), visible=during(slots, count)
        )
        set_poses(stand_in, slots, matrices)
        fit_objects(
            Program(self.program.size, self.program.frame_rate, count, None, [stand_in]),
            [stand_in],
            tolerance,
        )
        return stand_in

    def key_rigid(self, obj: Object, slots: Array, boxes: Array) -> None:
        """`obj` has a key on every frame."""
        world, parent = obj.matrices(slots), None
        if np.ptp(world, axis=0).max() > 0:
            hull = outline(obj)
            centre, is_disc = middle(hull), centre_of_symmetry(obj, self.tolerance) is not None
            places = centre + np.abs(hull - centre).max() * (not is_disc) * np.array([0, 1, 1j])
            marks = np.column_stack([places.real, places.imag, np.ones(3)])
            least = PARENT_GAIN * self._moves(slots, world, marks, self._still[slots])
            for node, matrices in self._near(slots, boxes, MOST_SQUASH) if least else ():
                # A matte must be in the group of what it cuts.
                if obj.matte is not None and (node.group or isinstance(node, Group)):
                    continue
                moves = self._moves(slots, world, marks, matrices[slots])
                if moves < least or (node.role == "camera" and moves <= 1 + least / PARENT_GAIN):
                    parent, least = node, min(least, PARENT_GAIN * moves)
        if parent is not None:
            _hang(obj, parent)
            set_poses(obj, slots, np.linalg.solve(parent.matrices(slots), world))
        if not all(getattr(obj, name).is_constant for name in (*CHANNELS, "opacity")):
            fit_objects(self.program, [obj], self.tolerance, slacks=self.slacks)

    def key_morphs(self, obj: Object, morphs: Morphs, boxes: Array) -> list[tuple[int, Drawing]]:
        """Its looks, within no pose, a neighbour's, or one of its own."""
        keys = morphs.keys(self._still)
        carrier, poses, least = None, self._still, 0.9 * morphs.numbers(keys)
        if sum(map(len, keys)) <= len(keys) + 1:
            return morphs.looks(poses, keys)
        # A stroke's width cannot make up for a squash.
        squash = 1.04 if any(run.templates[0].width for run in morphs.runs) else MOST_SQUASH
        for node, matrices in self._near(morphs.slots, boxes, squash):
            if morphs.numbers(tried := morphs.keys(matrices)) < least:
                carrier, poses, keys, least = node, matrices, tried, morphs.numbers(tried)
        motion, reach, left = morphs.motion()
        if left < MOST_LEFT and max(run.templates[0].segments for run in morphs.runs) > 2:
            own = self._keyed(
                Ellipse(0, 0, reach, reach / 2), morphs.slots, motion, LOOSE * self.tolerance
            )
            tried = morphs.keys(matrices := own.matrices(self._clock))
            price = NUMBERS_PER_KEY * sum(len(getattr(own, name)) for name in CHANNELS)
            # New art that is put on it follows only its pose, so that is worth some numbers.
            worth = POSE_WORTH if carrier is None and left < MOST_LEFT / 2 else 1
            if morphs.numbers(tried) + price < least * worth:
                carrier, poses, keys = None, matrices, tried
                for name in (*CHANNELS, "anchor"):
                    setattr(obj, name, getattr(own, name))
        if carrier is not None:
            _hang(obj, carrier)
        return morphs.looks(poses, keys)

    def follow(self, morphs: Morphs) -> Array:
        """For every frame of the clip, a plain pose that follows a path as a whole."""
        motion, reach, left = morphs.motion()
        if left > MOST_LEFT:
            return motion[[0] * len(self._clock)]
        form = Ellipse(0, 0, reach, reach / 2)
        return self._keyed(form, morphs.slots, motion, LOOSE * self.tolerance).matrices(self._clock)

    def _near(self, slots: Array, boxes: Array, squash: float) -> list[tuple[Mover, Array]]:
        """The moving nodes that are nearest, and whose boxes move most like these."""
        if not self._carriers:
            return self._camera
        own, theirs = boxes[slots], np.array([row[2][slots] for row in self._carriers])
        shown = np.flatnonzero((~np.isnan(theirs[..., 0])).mean(axis=1) > 0.6)
        theirs = theirs[shown]
        gaps = (
            np.maximum(theirs[..., :2] - own[:, 2:], own[:, :2] - theirs[..., 2:])
            .max(axis=2)
            .clip(0)
        )
        drifts = np.nanstd(own[:, :2] + own[:, 2:] - theirs[..., :2] - theirs[..., 2:], axis=1).sum(
            axis=1
        )
        costs = (
            drifts
            + np.nanmean(gaps, axis=1)
            - [10 * isinstance(self._carriers[n][0], Group) for n in shown]
        )
        nearest = (self._carriers[n][:2] for n in shown[np.argsort(costs, kind="stable")])
        return self._camera + list(
            islice((row for row in nearest if _can_carry(row[1], slots, squash)), MOST_TRIED)
        )

    def _moves(self, slots: Array, world: Array, marks: Array, carrier: Array) -> float:
        """About how many keys it takes to carry `marks` within `carrier`."""
        points = (np.linalg.solve(carrier, world) @ marks.T).transpose(0, 2, 1)[..., :2]
        metrics = np.repeat(carrier[:, None, :2, :2], len(marks), axis=1) / (1.5 * self.tolerance)
        return len(fit_blends(slots, np.ascontiguousarray(points), metrics)) - 1


def _can_carry(matrices: Array, slots: Array, squash: float) -> bool:
    (a, c), (b, d) = np.moveaxis(matrices[slots[0] : slots[-1] + 2, :2, :2], 0, -1)
    turning, mirroring = np.hypot(a + d, b - c) / 2, np.hypot(a - d, b + c) / 2
    # The two singular values.
    wide, narrow = turning + mirroring, turning - mirroring
    return bool(narrow.min() > 0.03 and (wide / narrow).max() < squash)


def _hang(obj: Object, carrier: Mover) -> None:
    if isinstance(carrier, Group):
        obj.group = carrier
    else:
        obj.group, obj.parent = carrier.group, carrier
