"""A program at one moment, as figures and layers. What has not changed is the same as before."""

from __future__ import annotations

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import CHANNELS, Affine, Mover, Object, Program
from motionvec_engine.program.affine import Floats
from motionvec_engine.render.art import Art, MovingArt, MovingPath
from motionvec_engine.render.filters import Effect
from motionvec_engine.render.layers import Layer, Stencil
from motionvec_engine.render.painting import Figure, Region, tolerance_under
from motionvec_engine.render.polygons import Path

Item = Figure | Layer
Stack = dict[Mover, "Stack"]
"""Objects and isolated groups from back to front, each with what it holds."""

# Frames whose poses are worked out together, since sampling a track costs the same for one.
_BLOCK = 64
# Blocks that a node keeps: enough for whole frames and a few moments between them.
_MOST_BLOCKS = 8


class _State(NamedTuple):
    """All that decides what a node adds to a frame."""

    art: Art | None
    children: list[Item]
    matrix: Affine
    opacity: float
    treatment: tuple[list[tuple[Path, float]], tuple[Effect, ...], list[Item]] | None = None
    """Its masks with their opacities, its filters, and its matte if that shows."""


_UNSEEN = _State(None, [], Affine(), 0.0)


class Scene:
    def __init__(self, program: Program, stretch: Affine) -> None:
        self._stretch = stretch
        self._actors = {node: _Actor(node) for node in program.nodes}
        self._objects = [actor for actor in self._actors.values() if actor.art]
        switches = {frame for node in self._actors for frame in node.visible.frames}
        switches.update(frame for actor in self._objects for frame in actor.depth.frames)
        self._switches, self._period = sorted(switches), -1
        self._stacks: dict[Mover | None, Stack] = {}
        self._frame = math.nan
        self._matrices: dict[Mover, Affine] = {}
        self._items: dict[Mover, tuple[_State | None, Item]] = {}
        self._earlier = self._items

    def at(self, frame: float) -> list[Item]:
        """From back to front."""
        return list(self.by_node(frame).values())

    def by_node(self, frame: float) -> dict[Mover, Item]:
        """The same, by the object or the isolated group that each one shows."""
        if (period := bisect_right(self._switches, frame)) != self._period:
            self._period, self._stacks = period, self._arrange(frame)
        self._frame, self._matrices = frame, {}
        self._earlier, self._items = self._items, {}
        stack = self._stacks.get(None, {})
        return dict(zip(stack, self._stacked(stack), strict=True))

    def _arrange(self, frame: float) -> dict[Mover | None, Stack]:
        """`Program.painting_order` as trees: the frame's, and that of each matte."""
        shown = [a for a in self._objects if all(steps.at(frame) for steps in a.switches)]
        stacks: dict[Mover | None, Stack] = {}
        for actor in sorted(shown, key=lambda actor: actor.depth.at(frame)):
            stack = stacks.setdefault(actor.matte, {})
            for node in actor.nesting:
                stack = stack.setdefault(node, {})
        return stacks

    def _stacked(self, stack: Stack) -> list[Item]:
        return [self._item(node, inside) for node, inside in stack.items()]

    def _item(self, node: Mover, inside: Stack) -> Item:
        if node not in self._items:
            # A matte that is matted by itself finds this, and so shows nothing.
            self._items[node] = None, Layer([])
            state, before = self._state(node, inside), self._earlier.get(node)
            self._items[node] = (
                before if before and before[0] == state else (state, _made(node, state))
            )
        return self._items[node][1]

    def _state(self, node: Mover, inside: Stack) -> _State:
        actor, frame, matrix = self._actors[node], self._frame, self._matrix(node)
        opacity = min(node.opacity.at(frame), 1.0)
        if opacity <= 0:
            return _UNSEEN
        art, children = actor.art.at(frame) if actor.art else None, self._stacked(inside)
        if not actor.is_treated:
            return _State(art, children, matrix, opacity)
        masks = [
            (path.at(frame), min(max(mask.opacity.at(frame), 0.0), 1.0))
            for path, mask in zip(actor.masks, node.masks, strict=True)
        ]
        effects = tuple(Effect.of(effect, frame, matrix) for effect in node.filters)
        mattes = self._stacked(self._stacks.get(node.matte, {})) if node.matte else []
        return _State(art, children, matrix, opacity, (masks, effects, mattes))

    def _matrix(self, node: Mover | None) -> Affine:
        if node is None:
            return self._stretch
        if node not in self._matrices:
            outer, own = self._matrix(node.carrier), self._actors[node].pose(self._frame)
            self._matrices[node] = outer if own is None else outer @ own
        return self._matrices[node]


def _made(node: Mover, state: _State) -> Item:
    art, children, matrix, opacity, treatment = state
    if treatment is None:
        return Layer(children, opacity) if art is None else Figure(art, matrix, opacity)
    masks, effects, mattes = treatment
    tolerance = tolerance_under(matrix) or 1.0
    stencils = []
    for mask, (path, share) in zip(node.masks, masks, strict=True):
        region = Region.of(path.flatten(tolerance)[0], path.even_odd, matrix)
        stencils.append(Stencil(region, mask.mode, mask.inverted, share))
    return Layer(
        children if art is None else [Figure(art, matrix, 1.0)],
        opacity,
        tuple(stencils),
        effects,
        mattes[0] if mattes else None,
        node.matte_mode if node.matte else None,
        node.blend_mode,
    )


class _Actor:
    """What is worked out once for a node."""

    def __init__(self, node: Mover) -> None:
        self._node = node
        self.masks = [MovingPath(mask.geometry) for mask in node.masks]
        self.is_treated = bool(
            node.masks or node.filters or node.matte or node.blend_mode != "normal"
        )
        self._blocks: dict[float, Floats] = {}
        self._moves = bool(node.motion_path) or any(len(getattr(node, c)) > 1 for c in CHANNELS)
        still = Affine() if self._moves else Affine.from_matrix(node.local_matrices([0])[0])
        self._still = None if still == Affine() else still
        self.art = MovingArt(node.appearance) if isinstance(node, Object) else None
        if isinstance(node, Object):
            outward = [node, *node.enclosing]
            self.depth = node.depth
            self.switches = [n.visible for n in outward if n.visible.values != (True,)]
            self.matte = next((n for n in outward if n.role == "matte"), None)
            if self.matte:
                outward = outward[: outward.index(self.matte) + 1]
            self.nesting = [n for n in outward[::-1] if n in (node, self.matte) or n.is_isolated]

    def pose(self, frame: float) -> Affine | None:
        """From its own coordinates to its carrier's, unless they are the same."""
        if not self._moves:
            return self._still
        index = math.floor(frame) % _BLOCK
        start = round(frame - index, 9)
        if start not in self._blocks:
            if len(self._blocks) == _MOST_BLOCKS:
                self._blocks.clear()
            matrices = self._node.local_matrices(start + np.arange(_BLOCK))
            self._blocks[start] = matrices[:, :2].transpose(0, 2, 1).reshape(-1, 6)
        return Affine(*self._blocks[start][index].tolist())
