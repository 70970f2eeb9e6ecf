"""The things that move: objects, and the groups that carry them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program.affine import Affine, Channels, Floats, Point, compose, decompose
from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.looks import Looks
from motionvec_engine.program.queries import collisions, cycles, events, properties, selection
from motionvec_engine.program.steps import Steps
from motionvec_engine.program.track import Track

if TYPE_CHECKING:
    from motionvec_engine.program.program import Program

CHANNELS = Channels._fields
_ZERO, _ONE = Track.constant(0), Track.constant(1)


@dataclass(eq=False, repr=False, kw_only=True)
class Mover:
    """Anything with a pose: translate(x, y) · rotate · skewX · scale · translate(−anchor).

    So (x, y) is where the anchor, a point in the mover's own coordinates, lands in its parent's.
    """

    id: str = ""
    name: str = ""
    anchor: Point = (0.0, 0.0)
    x: Track = _ZERO
    y: Track = _ZERO
    rotation: Track = _ZERO
    scale_x: Track = _ONE
    scale_y: Track = _ONE
    skew: Track = _ZERO
    _program: Program | None = field(default=None, init=False)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id} {self.name!r}>"

    @property
    def program(self) -> Program:
        if self._program is None:
            raise MotionVecError(f"{self!r} is in no program. Add it with program.add().")
        return self._program

    def local_matrices(self, frames: ArrayLike) -> Floats:
        """n×3×3: from own coordinates to the group's, or to the frame's if there is no group."""
        channels = Channels(*(getattr(self, name).sample(frames) for name in CHANNELS))
        return compose(channels, self.anchor)

    def matrices(self, frames: ArrayLike) -> Floats:
        """n×3×3: from own coordinates to the frame's."""
        return self.local_matrices(frames)

    def transform(self, frame: float) -> Affine:
        """From own coordinates to the frame's."""
        return Affine.from_matrix(self.matrices([frame])[0])

    def set_local_matrices(self, frames: ArrayLike, matrices: Floats) -> None:
        """Replace the motion with one linear key for each of `frames`."""
        for name, values in zip(CHANNELS, decompose(matrices, self.anchor), strict=True):
            # Rounding drops float dust, so that a channel which does not move has no keys.
            setattr(self, name, Track.from_arrays(frames, np.round(values, 9) + 0.0))

    @property
    def parts(self) -> list[Object]:
        """The objects that it draws: itself, or a group's members."""
        parts = [self] if isinstance(self, Object) else getattr(self, "members", [])
        if not parts:
            raise MotionVecError(f"{self!r} has no members left. Select again.")
        return parts

    # The state queries.
    center = property(properties.center)
    color = property(selection.usual_color)
    positions = properties.positions
    velocities = properties.velocities
    bounds = properties.bounds
    sizes = properties.sizes
    rotations = properties.rotations
    scales = properties.scales
    opacities = properties.opacities
    depths = properties.depths
    colors = properties.colors
    on_screen = properties.on_screen
    holds = events.holds
    moves = events.moves
    turns = events.turns
    entries = events.entries
    exits = events.exits
    collisions = collisions.collisions
    cycles = cycles.cycles


@dataclass(eq=False, repr=False, kw_only=True)
class Group(Mover):
    """Motion that several objects share. Groups do not nest, and have no depth of their own."""

    @property
    def members(self) -> list[Object]:
        return [obj for obj in self.program.objects if obj.group is self]


@dataclass(eq=False, repr=False, kw_only=True)
class Object(Mover):
    """A drawn thing. A greater depth is in front; of equal depths, the later object is."""

    appearance: Looks
    opacity: Track = _ONE
    depth: Steps[float] = field(default=Steps.constant(0.0))
    visible: Steps[bool] = field(default=Steps.constant(True))
    group: Group | None = None

    def matrices(self, frames: ArrayLike) -> Floats:
        local = self.local_matrices(frames)
        return local if self.group is None else self.group.matrices(frames) @ local
