"""What is known of one layer: its shape, pose and paint in each frame that has it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.film import KIND, OWN, SLACK
from motionvec_engine.vectorize.layering.mismatch import Mismatch, Target
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.segmentation.paints import mean_colors

FADING_LEVELS = 12
"""A layer whose colour changes by less than this is not fading."""


@dataclass(eq=False)
class Sighting:
    """With no `target`, the layer is wholly hidden."""

    template: Template
    pose: Array
    target: Target | None = None
    mismatch: Mismatch | None = None
    cut: int = 0
    """Templates blend into each other for as long as this number stays the same."""
    pieces: int = 1
    """How many of the target's regions the template was traced from."""

    @property
    def placed(self) -> Template:
        return self.template.moved(self.pose)


@dataclass(frozen=True)
class Ink:
    """A stroke that lies just outside a template, and is as wide as this in its coordinates."""

    width: float
    color: Array
    is_mitred: bool


@dataclass(eq=False)
class Layer:
    """Frames are counted among the film's distinct ones, and follow each other with no gap."""

    frames: Array
    poses: Array
    templates: list[Template]
    """In the layer's own coordinates: one object throughout, unless it deforms."""
    cuts: Array
    paints: Array
    """A row for each frame, in the frame's coordinates."""
    doubts: Array
    """Levels by which each frame's colour may be off."""
    marks: dict[int, Array]
    """By frame, a few rows of the evidence that it explains."""
    behinds: Array | None = None
    """If its colour changes, the one colour around it in each frame, or no number."""
    spans: Array | None = None
    """If it is a trimmed stroke, the shares of its path between which each frame shows it."""
    overruns: bool = False
    """Whether its last frame only says where it was heading, and does not show it."""
    strictness: list[Array] = field(default_factory=list)
    """If it deforms, how well each frame shows each segment, from 0 to 1."""
    exits: dict[int, Template] = field(default_factory=dict)
    """By index, the shape that the template before a cut was heading for."""
    stretches: list[Template] | None = None
    """If it is a trimmed stroke, what each frame shows of it."""
    carrier: Layer | None = None
    """The layer whose motion it has, if that is known."""
    ink: Ink | None = None
    uncut: Layer | None = None
    """If it deforms or is stretched, the layer that it would be if a window cut it off."""
    window: Layer | None = None
    """The layer within whose outline alone it shows."""
    identity: int | None = None
    """Layers with the same are one thing at different times."""
    turn: int = 0
    """How many were peeled before it. The film knows by this which regions it explains."""

    def __len__(self) -> int:
        return len(self.frames)

    def between(self, first: int, end: int) -> Layer:
        """The frames with these indices."""
        rows = "frames", "poses", "templates", "cuts", "paints", "doubts", "behinds", "spans"
        parts = {
            name: values[first:end]
            for name in (*rows, "strictness", "stretches")
            if (values := getattr(self, name)) is not None
        }
        exits = {n - first: shape for n, shape in self.exits.items() if first < n < end}
        marks = {frame: self.marks[frame] for frame in parts["frames"] if frame in self.marks}
        return replace(self, **parts, exits=exits, marks=marks)

    def as_rigid(self, template: Template, poses: Array) -> Layer:
        """The same frames and paints, with one shape."""
        return replace(
            self, templates=[template] * len(self), poses=poses, cuts=0 * self.cuts,
            strictness=[], exits={}, carrier=None, uncut=None,
        )  # fmt: skip

    def reshaped(self, template: Template, at: int) -> Layer:
        """With the same motion, and a shape in the coordinates of the frame at an index."""
        poses = self.poses @ np.linalg.inv(self.poses[at])
        return replace(self.as_rigid(template, poses), carrier=self.carrier)

    def is_kin(self, at: int | slice, other: Layer, theirs: int) -> Array:
        """Whether its colour at an index may be another's at one of theirs."""
        tints = np.linalg.norm(self.colors[at] - other.colors[theirs], axis=-1)
        return np.asarray(tints < self.doubts[at] + other.doubts[theirs])

    @property
    def drawn(self) -> list[Template]:
        return self.stretches or self.templates

    @property
    def placings(self) -> tuple[Array, list[Template], Array, Array]:
        """Its frames, and what it draws in each, where, and in what paint."""
        return self.frames, self.drawn, self.poses, self.paints

    @cached_property
    def colors(self) -> Array:
        return mean_colors(self.paints)

    @cached_property
    def gamut(self) -> bytes:
        """The least and the most that each level of its colour may be. Bytes join up quickly."""
        doubts = self.doubts[:, None]
        bounds = (self.colors - doubts).min(axis=0), (self.colors + doubts).max(axis=0)
        return np.array(bounds, float).tobytes()

    @cached_property
    def areas(self) -> Array:
        return np.array([t.area for t in self.drawn]) * np.abs(np.linalg.det(self.poses))

    @cached_property
    def most_area(self) -> float:
        return float(self.areas.max())

    @cached_property
    def lengths(self) -> Array:
        """Of its outline, nearly."""
        own = np.array([template.length for template in self.drawn])
        return own * np.sqrt(np.square(self.poses[:, :2, :2]).sum(axis=(1, 2)) / 2)

    @cached_property
    def slack(self) -> float:
        """Pixels by which its edges are unsure, mostly."""
        marks = list(self.marks.values())[:: len(self.marks) // 5 + 1]
        slacks = [slack for rows in marks for slack in rows[rows[:, KIND] == OWN, SLACK]]
        return float(np.median(slacks)) if slacks else 0.0

    @cached_property
    def boxes(self) -> Array:
        """Left, top, right and bottom in each frame."""
        placed = self.poses[:, :2] @ np.array([template.extremes for template in self.templates])
        return np.hstack([placed.min(axis=2), placed.max(axis=2)])

    @cached_property
    def steps(self) -> dict[int, Array]:
        """By the way in time, the similarities that best take each frame's nodes to the next's.

        Three rows of complex numbers: the middle before, the middle after, and the turn.
        """
        middles = self.middles @ (1, 1j)
        early, late, turns = (
            middles[:-1].copy(),
            middles[1:].copy(),
            np.ones((2, len(self)), complex),
        )
        for run in np.split(np.arange(len(self)), np.flatnonzero(np.diff(self.cuts)) + 1):
            own, poses = np.array([self.templates[n].controls[::3] for n in run]), self.poses[run]
            nodes = (own @ poses[:, :2, :2].transpose(0, 2, 1) + poses[:, None, :2, 2]) @ (1, 1j)
            means, at = nodes.mean(axis=1), run[:-1]
            arms, early[at], late[at] = nodes - means[:, None], means[:-1], means[1:]
            sizes = np.square(np.abs(arms)).sum(axis=1) + 1e-9
            swings = (arms[:-1].conj() * arms[1:]).sum(axis=1) + 1e-9
            turns[:, at] = swings / sizes[:-1], swings.conj() / sizes[1:]
        return {
            1: np.array([early, late, turns[0, :-1]]),
            -1: np.array([late, early, turns[1, :-1]]),
        }

    @cached_property
    def is_still(self) -> Array:
        """Whether nothing changes from each frame to the next."""
        is_same = np.array([a is b for a, b in pairwise(self.templates)], bool)
        return is_same & (self.poses[1:] == self.poses[:-1]).all(axis=(1, 2))

    @cached_property
    def packed_marks(self) -> tuple[Array, Array]:
        """All of `marks`, and the row at which each frame's start."""
        none = np.empty((0, 8))
        rows = [self.marks.get(frame, none) for frame in self.frames.tolist()]
        return np.concatenate(rows), np.cumsum([0, *map(len, rows)])

    @cached_property
    def middles(self) -> Array:
        return (self.boxes[:, :2] + self.boxes[:, 2:]) / 2

    @cached_property
    def deforms(self) -> bool:
        return any(template is not self.templates[0] for template in self.templates)


def boxes_meet(boxes: Array, others: Array) -> Array:
    sides = (boxes[..., :2] < others[..., 2:]) & (boxes[..., 2:] > others[..., :2])
    return np.asarray(sides[..., 0] & sides[..., 1])


def as_layer(sightings: dict[int, Sighting]) -> Layer:
    frames = np.array(sorted(sightings))
    rows = [sightings[frame] for frame in frames]
    targets = [row.target for row in rows if row.target]
    shown = np.array([target.frame for target in targets])
    nearest = np.abs(frames[:, None] - shown).argmin(axis=1)
    films = [(target.film.frames[target.frame], target.regions[0]) for target in targets]
    changes = (
        np.ptp([frame.colors[region] for frame, region in films], axis=0).max() > FADING_LEVELS
    )
    return Layer(
        marks={target.frame: target.sparse(40, first_only=True) for target in targets},
        behinds=np.array([target.surrounding() for target in targets])[nearest]
        if changes
        else None,
        frames=frames,
        poses=np.array([row.pose for row in rows]),
        templates=[row.template for row in rows],
        cuts=np.array([row.cut for row in rows]),
        paints=np.array([frame.paints[region] for frame, region in films])[nearest],
        doubts=np.array([frame.doubts[region] for frame, region in films])[nearest],
    )
