"""Layers that show one after another, as a single object with one pose."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from motionvec_engine.program import HOLD, Drawing, Key, Looks, Object, Steps, Track
from motionvec_engine.program.blending import numbers_of, same_structure
from motionvec_engine.vectorize.building.clock import Stage, as_steps
from motionvec_engine.vectorize.building.morphs import Morphs
from motionvec_engine.vectorize.building.objects import (
    along_its_stroke,
    natural_placing,
    rigid_look,
    set_poses,
)
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.ends import with_ends
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.layering.views import similarity

RIGID_SHARE = 0.35
"""A figure is keyed as a pose if this share of it is rigid, and otherwise as a path."""
MOST_ZOOM = 5.0
"""A piece takes over a pose that enlarges or shrinks by no more than this."""
FAINT_SHARE, MOST_SLACK = 0.75, 1.8
"""A faint shape is keyed to this share of its edges' slack, up to this many tolerances."""
QUICK_PIXELS, QUICK_SLACK = 8.0, 0.5
"""A quick one gets a tolerance more for this many pixels a frame, up to this many more."""
_JUST_BEFORE = 0.05
"""Frames before the next piece at which one that is still fading has its last key."""
_SAME_LEVELS = 6


@dataclass(eq=False)
class Piece:
    layer: Layer
    slots: Array
    rows: Array
    """The index of the layer's frame in each slot."""
    opacity: Track
    depth: float

    @property
    def weight(self) -> float:
        return float(np.sqrt(self.layer.areas[self.rows]).sum())


class Figure:
    """`obj` is visible wherever its pose is known, until `finish`."""

    def __init__(self, chain: list[Layer], depths: dict[Layer, float], stage: Stage) -> None:
        self.stage, self.pieces = stage, list[Piece]()
        self.boxes = np.full((stage.frame_count, 4), np.nan)
        """Left, top, right and bottom in every frame of the clip; no number where it is not."""
        stroked = [*map(along_its_stroke, chain)]
        for n, layer in enumerate(chain):
            before, heir = chain[n - 1] if n else None, next(iter(stroked[n + 1 :]), None)
            is_free = before is None or before.frames[-1] + 1 < layer.frames[0]
            whole = with_ends(stroked[n], len(stage.clock.slots) - 1, is_free, heir)
            slots, rows = stage.slots(whole)
            whole, opacity = stage.palette.faded(whole, slots, rows)
            self.pieces.append(Piece(whole, slots, rows, opacity, depths[layer]))
            self.boxes[slots] = whole.boxes[rows] * stage.zoom[0, 0]
        self.slots = np.flatnonzero(~np.isnan(self.boxes[:, 0]))
        self.weight = float(np.nansum(np.prod(self.boxes[:, 2:] - self.boxes[:, :2], axis=1)))
        rigid = [piece for piece in self.pieces if not piece.layer.deforms]
        self.is_posed = any(piece.layer.spans is not None for piece in rigid) or sum(
            piece.weight for piece in rigid
        ) >= RIGID_SHARE * sum(piece.weight for piece in self.pieces)
        self.is_posed &= bool(rigid)
        self._looks: dict[Piece, Drawing] = {}
        starts = [int(piece.slots[0]) for piece in self.pieces]
        self.obj = Object(
            appearance=Looks.constant(Drawing(())),
            visible=self._visible(with_overruns=True),
            depth=Steps(zip([0, *starts[1:]], (p.depth for p in self.pieces), strict=True)),
            opacity=_in_turn(self.pieces),
        )

    def slacks(self) -> Array:
        """For every frame of the clip, the tolerances by which its pose is unsure."""
        slacks = np.ones(self.stage.frame_count)
        for piece in self.pieces:
            layer, tolerance = piece.layer, self.stage.tolerance / self.stage.zoom[0, 0]
            faint = np.clip(FAINT_SHARE * layer.slack / tolerance, 1, MOST_SLACK)
            speeds = np.abs(np.gradient(layer.boxes, axis=0)).max(axis=1) if len(layer) > 1 else 0
            quick = 1 + np.minimum(np.broadcast_to(speeds, len(layer)) / QUICK_PIXELS, QUICK_SLACK)
            slacks[piece.slots] = np.maximum(faint, quick)[piece.rows]
        return slacks

    def morphs(self, pieces: list[Piece] | None = None) -> Morphs:
        return Morphs([piece.layer for piece in pieces or self.pieces], self.stage)

    def pose(self, follow: Callable[[Morphs], Array]) -> None:
        """Key the pose on every frame. `follow` gives a path's, for every frame of the clip."""
        stage, pieces = self.stage, self.pieces
        lead = max(
            range(len(pieces)), key=lambda n: (not pieces[n].layer.deforms, pieces[n].weight)
        )
        poses, placed = np.empty((stage.frame_count, 3, 3)), dict[int, Array]()
        placings: dict[Template, Array] = {}
        for n in [*range(lead, len(pieces)), *range(lead - 1, -1, -1)]:
            piece, layer = pieces[n], pieces[n].layer
            if layer.deforms:
                world = follow(self.morphs([piece]))[piece.slots]
                placing = np.eye(3)
            else:
                world, placing = stage.zoom @ layer.poses[piece.rows], natural_placing(layer, stage)
            if n != lead:
                near = n - 1 if n > lead else n + 1
                meeting = _meeting(piece, world, pieces[near], placed[near], n > lead)
                placing = placing if meeting is None else meeting
            if not layer.deforms:
                placing = placings.setdefault(layer.templates[0], placing)
            placed[n] = world @ placing
            if not layer.deforms:
                self._looks[piece] = rigid_look(layer, placing, stage)
        for n, piece in enumerate(pieces):
            poses[piece.slots] = placed[n]
        set_poses(self.obj, self.slots, poses[self.slots])
        self._dress([(piece.slots[0], look) for piece, look in self._looks.items()])

    def finish(self, paths: list[tuple[int, Drawing]] | None = None) -> None:
        """With the looks of a figure that is not posed."""
        looks = paths or [(piece.slots[0], look) for piece, look in self._looks.items()]
        if self.is_posed and (rest := [p for p in self.pieces if p not in self._looks]):
            morphs = self.morphs(rest)
            poses = self.obj.matrices(np.arange(self.stage.frame_count + 1))
            looks += morphs.looks(poses, morphs.keys(poses))
        self._dress(looks)
        self.obj.visible = self._visible(with_overruns=False)

    def _dress(self, looks: list[tuple[int, Drawing]]) -> None:
        keys: list[tuple[int, Any]] = []
        for start, look in sorted(looks, key=lambda pair: pair[0]):
            alike = (known for _, known in keys if _looks_alike(known, look, self.stage.tolerance))
            keys.append((int(start) * bool(keys), next(alike, look)))
        self.obj.appearance = Looks(keys)

    def _visible(self, with_overruns: bool) -> Steps[bool]:
        shown = np.zeros(self.stage.frame_count, bool)
        for piece in self.pieces:
            shown[piece.slots[: len(piece.slots) - (piece.layer.overruns > with_overruns)]] = True
        return as_steps(shown)


def _meeting(
    piece: Piece, world: Array, near: Piece, theirs: Array, is_after: bool
) -> Array | None:
    """The coordinates for a piece in which its pose runs on from that of the one beside it."""
    early, late = (near, piece) if is_after else (piece, near)
    if late.slots[0] > early.slots[-1] + 1 - early.layer.overruns:
        return None
    if is_after:
        ours, goal = world[0], theirs[min(piece.slots[0] - near.slots[0], len(theirs) - 1)]
    else:
        ours, goal = world[min(near.slots[0] - piece.slots[0], len(world) - 1)], theirs[0]
    for matrix in ours, goal:
        if not MOST_ZOOM**-2 < np.linalg.det(matrix) < MOST_ZOOM**2:
            return None
    # Only a similarity, which keeps strokes even.
    (a, c, x), (b, d, y) = np.linalg.solve(ours, goal)[:2].tolist()
    turn = np.sqrt(a * d - b * c) * np.exp(1j * np.arctan2(b - c, a + d))
    return similarity(turn, complex(x, y))


def _in_turn(pieces: list[Piece]) -> Track:
    """Their opacities."""
    if all(piece.opacity == pieces[0].opacity for piece in pieces):
        return pieces[0].opacity
    keys: list[Key] = []
    for piece, following in zip(pieces, [*(p.slots[0] for p in pieces[1:]), np.inf], strict=True):
        track, start = piece.opacity, int(piece.slots[0])
        stop = min(following - _JUST_BEFORE, max(track.frames[-1], start))
        own = [key for key in track.split([start, stop]).keys if start <= key.frame <= stop]
        own = own or [Key(start, track.values[0])]
        keys += [*own[:-1], own[-1]._replace(easing=HOLD)]
    return Track(keys)


def _looks_alike(a: Drawing, b: Drawing, tolerance: float) -> bool:
    if not (a.is_constant and same_structure(a, b)):
        return False
    shapes = [numbers_of(tuple(shape.geometry for shape in drawing.shapes)) for drawing in (a, b)]
    paints = [
        numbers_of(tuple((shape.fill, shape.stroke) for shape in drawing.shapes))
        for drawing in (a, b)
    ]
    widths = [
        sum(shape.stroke.width for shape in drawing.shapes if shape.stroke) for drawing in (a, b)
    ]
    near = np.allclose([*shapes[0], widths[0]], [*shapes[1], widths[1]], rtol=0, atol=tolerance)
    return near and np.allclose(paints[0], paints[1], rtol=0, atol=_SAME_LEVELS)
