"""Parents: each object hangs from the node in whose coordinates it takes the fewest keys."""

from __future__ import annotations

import numpy as np

from motionvec_engine.program import (
    CHANNELS,
    Drawing,
    Ellipse,
    Group,
    Looks,
    Mover,
    Object,
    Program,
    Shape,
)
from motionvec_engine.vectorize.building.clock import during
from motionvec_engine.vectorize.building.objects import Morphs, set_poses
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


class Rigger:
    """Keys objects one at a time. Those that came before may carry those that come after."""

    def __init__(self, program: Program, tolerance: float) -> None:
        self.program, self.tolerance = program, tolerance
        self._clock = np.arange(program.frame_count + 1)
        self._carriers: list[tuple[Mover, Array, Array]] = []

    def offer(self, node: Mover, boxes: Array) -> None:
        """Let a keyed node carry others. `boxes` has its place in each frame, or no number."""
        matrices = node.matrices(self._clock)
        if np.ptp(matrices, axis=0).max() > 1e-6:
            self._carriers.append((node, matrices, boxes))

    def key_rigid(self, obj: Object, slots: Array, boxes: Array) -> None:
        """`obj` has a key on every frame, and no carrier."""
        world, hull = obj.matrices(slots), outline(obj)
        centre = middle(hull)
        reach = (
            0.0
            if centre_of_symmetry(obj, self.tolerance) is not None
            else np.abs(hull - centre).max()
        )
        marks = np.array(
            [
                [centre.real, centre.imag, 1],
                [centre.real + reach, centre.imag, 1],
                [centre.real, centre.imag + reach, 1],
            ]
        )
        parent, least = (
            None,
            PARENT_GAIN * self._moves(slots, world, marks, np.eye(3)[None].repeat(len(slots), 0)),
        )
        for node, matrices in self._near(slots, boxes) if least else ():
            if (moves := self._moves(slots, world, marks, matrices[slots])) < least:
                parent, least = node, moves
        if parent is not None:
            _hang(obj, parent)
            set_poses(obj, slots, np.linalg.solve(parent.matrices(slots), world))
        fit_objects(self.program, [obj], self.tolerance)

    def key_morphs(self, obj: Object, morphs: Morphs, boxes: Array) -> None:
        """Give `obj` its paths, within no pose, a neighbour's, or one of its own."""
        slots, still = morphs.slots, np.eye(3)[None].repeat(len(self._clock), 0)
        keys = morphs.keys(still)
        best: tuple[Mover | None, Array] = (None, still)
        least, size = (
            0.9 * morphs.numbers(keys),
            max(run.templates[0].segments for run in morphs.runs),
        )
        # A stroke's width cannot make up for a squash.
        squash = 1.04 if morphs.runs[0].templates[0].width or len(morphs.runs) > 1 else MOST_SQUASH
        options = self._near(slots, boxes, squash) if sum(map(len, keys)) > len(keys) + 1 else []
        for node, matrices in options:
            tried = morphs.keys(matrices)
            if morphs.numbers(tried) < least:
                best, keys, least = (node, matrices), tried, morphs.numbers(tried)
        if size > 2 and sum(map(len, keys)) > len(keys) + 3:
            own = self._own_pose(morphs)
            tried = morphs.keys(matrices := own.matrices(self._clock))
            if (
                morphs.numbers(tried)
                + NUMBERS_PER_KEY * sum(len(getattr(own, c)) for c in CHANNELS)
                < least
            ):
                best, keys = (None, matrices), tried
                for name in (*CHANNELS, "anchor"):
                    setattr(obj, name, getattr(own, name))
        if best[0] is not None:
            _hang(obj, best[0])
        obj.appearance = morphs.looks(best[1], keys)

    def _own_pose(self, morphs: Morphs) -> Object:
        """A keyed turn and shift that follow the path as a whole."""
        poses, turn, centre = [], 0.0, 0j
        for run in morphs.runs:
            marks = run.marks @ (1, 1j)
            weights = (
                np.abs(np.gradient(marks, axis=1)).mean(axis=0)
                * np.abs(run.metrics).sum(axis=(2, 3)).min(axis=0) ** 2
            )
            centres = marks @ weights / weights.sum()
            arms = marks - centres[:, None]
            turns = turn + np.unwrap(np.angle((arms * arms[0].conj()) @ weights))
            centres += (centre - centres[0]) * bool(poses)
            poses = poses[: run.slots[0] - morphs.slots[0]] + list(
                zip(centres, np.exp(1j * turns), strict=True)
            )
            turn, centre, reach = turns[-1], centres[-1], float(np.abs(arms).max())
        shifts, spins = np.array(poses[: len(morphs.slots)]).T
        rows = [[spins.real, -spins.imag, shifts.real], [spins.imag, spins.real, shifts.imag]]
        matrices = np.concatenate(
            [np.transpose(rows, (2, 0, 1)), np.tile([[[0, 0, 1]]], (len(shifts), 1, 1))], axis=1
        )
        stand_in = Object(
            appearance=Looks.constant(Drawing((Shape(Ellipse(0, 0, reach, reach / 2)),))),
            visible=during(morphs.slots, self.program.frame_count),
        )
        set_poses(stand_in, morphs.slots, matrices)
        scratch = Program(
            self.program.size, self.program.frame_rate, self.program.frame_count, None, [stand_in]
        )
        fit_objects(scratch, [stand_in], LOOSE * self.tolerance)
        return stand_in

    def _near(
        self, slots: Array, boxes: Array, most_squash: float = MOST_SQUASH
    ) -> list[tuple[Mover, Array]]:
        found = []
        own = boxes[slots]
        for node, matrices, theirs in self._carriers:
            theirs = theirs[slots]
            both = ~np.isnan(theirs[:, 0])
            wide, narrow = _stretches(matrices[slots[0] : slots[-1] + 2])
            if both.mean() > 0.6 and narrow.min() > 0.03 and (wide / narrow).max() < most_squash:
                gaps = np.maximum(
                    theirs[both, :2] - own[both, 2:], own[both, :2] - theirs[both, 2:]
                ).max(axis=1)
                # How unlike the two move, and how far apart they are.
                drift = (
                    (own[both, :2] + own[both, 2:] - theirs[both, :2] - theirs[both, 2:])
                    .std(axis=0)
                    .sum()
                )
                found.append(
                    (
                        drift + max(float(np.median(gaps)), 0) - 10 * isinstance(node, Group),
                        len(found),
                        node,
                        matrices,
                    )
                )
        return [(node, matrices) for *_, node, matrices in sorted(found)[:MOST_TRIED]]

    def _moves(self, slots: Array, world: Array, marks: Array, carrier: Array) -> float:
        """About how many keys it takes to carry `marks` within `carrier`."""
        points = (np.linalg.solve(carrier, world) @ marks.T).transpose(0, 2, 1)[..., :2]
        metrics = np.repeat(carrier[:, None, :2, :2], len(marks), axis=1) / (1.5 * self.tolerance)
        return len(fit_blends(slots, np.ascontiguousarray(points), metrics)) - 1


def _stretches(matrices: Array) -> tuple[Array, Array]:
    """The greater and the lesser singular value of each."""
    (a, c), (b, d) = np.moveaxis(matrices[:, :2, :2], 0, -1)
    turning, mirroring = np.hypot(a + d, b - c) / 2, np.hypot(a - d, b + c) / 2
    return turning + mirroring, turning - mirroring


def _hang(obj: Object, carrier: Mover) -> None:
    if isinstance(carrier, Group):
        obj.group = carrier
    else:
        obj.group, obj.parent = carrier.group, carrier
