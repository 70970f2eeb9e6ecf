"""The nodes of the scene tree: objects, and the groups that hold them."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program.affine import Affine, Channels, Floats, Point, compose, decompose
from motionvec_engine.program.animated import TrackChange, map_tracks
from motionvec_engine.program.compositing import BlendMode, Filter, Mask, MatteMode
from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.lettering import Letter, Lettering
from motionvec_engine.program.looks import Looks
from motionvec_engine.program.methods import NodeMethods
from motionvec_engine.program.motion_path import MotionPath
from motionvec_engine.program.steps import Steps
from motionvec_engine.program.track import Track
from motionvec_engine.program.tree import LINKS, STAMPS, has_role, refuse_circle
from motionvec_engine.program.values import understood

if TYPE_CHECKING:
    from motionvec_engine.program.program import Program

CHANNELS = Channels._fields
POSE = ("anchor", *CHANNELS, "motion_path")
"""All that a node's own pose is made of, in an order in which it can be copied."""
Role = Literal["", "background", "matte", "shot", "camera", "patch"]
"""What a node is for. Nothing in a background or a matte is among `program.objects`, and a matte
is drawn only through the nodes that use it. A patch is traced frame by frame, not understood."""
ROLES: tuple[Role, ...] = get_args(Role)
_ZERO, _ONE = Track.constant(0), Track.constant(1)


@dataclass(eq=False, repr=False, kw_only=True)
class Mover(NodeMethods):
    """A node, with the pose translate(x, y) · rotate · skewX · scale · translate(−anchor).

    So (x, y) is where the anchor, a point in the node's own coordinates, lands in its carrier's.
    Its `parent` and its `matte` are in the same `group` as itself, as in After Effects.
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
    motion_path: MotionPath | None = None
    """Curved travel. `x` and `y` then follow it, and setting either of them drops it."""
    opacity: Track = _ONE
    visible: Steps[bool] = field(default=Steps.constant(True))
    group: Group | None = None
    parent: Mover | None = None
    """Hands down its pose and nothing else."""
    masks: tuple[Mask, ...] = ()
    filters: tuple[Filter, ...] = ()
    matte: Mover | None = None
    """A node with the role "matte", whose picture says where this one shows."""
    matte_mode: MatteMode = "alpha"
    blend_mode: BlendMode = "normal"
    role: Role = ""
    _program: Program | None = field(default=None, init=False)

    def __setattr__(self, name: str, value: Any) -> None:
        state = self.__dict__
        if name in state and value is state[name]:
            return
        value = understood(name, value)
        if name == "motion_path" and value is not None:
            state["x"], state["y"] = value.channels()
        elif name in ("x", "y"):
            state["motion_path"] = None
        elif name in LINKS and value is not None:
            if not isinstance(value, Group if name == "group" else Mover):
                kind = "a group" if name == "group" else "an object or a group"
                raise MotionVecError(f"The {name} of {self!r} must be {kind}, not {value!r}.")
            if name in state:  # Nothing can hang from a node that is still being made.
                refuse_circle(self, name, value)
            if isinstance(value, Group) and value._program is None and self._program is not None:
                self._program.add_group(value, ())
        if name in state and (name in LINKS or name == "role"):
            STAMPS.links = object()
        if name not in ("id", "name"):
            STAMPS.anything = state["_stamp"] = object()
        state[name] = value

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id} {self.name!r}>"

    @property
    def program(self) -> Program:
        if self._program is None:
            raise MotionVecError(f"{self!r} is in no program. Add it with program.add().")
        return self._program

    @property
    def carrier(self) -> Mover | None:
        """The node in whose coordinates its pose is given: its parent, or else its group."""
        return self.parent or self.group

    @property
    def enclosing(self) -> list[Group]:
        """The groups that it is in, from the innermost outward."""
        groups, group = [], self.group
        while group is not None:
            groups.append(group)
            group = group.group
        return groups

    @property
    def followers(self) -> list[Mover]:
        """The nodes whose parent it is."""
        return list(self.program.tree.linked.get(("parent", self), ()))

    @property
    def is_isolated(self) -> bool:
        """Whether it must be drawn as one picture, to be faded, masked, filtered or blended."""
        treated = self.masks or self.filters or self.matte or self.blend_mode != "normal"
        return bool(treated) or self.opacity != _ONE

    def tracks(self) -> dict[str, Track]:
        """Every property that has keys, by its path, such as `appearance.0.shapes.1.trim.end`.

        `visible`, `depth` and the cuts of `appearance` switch at whole frames, and are no tracks.
        """
        found: dict[str, Track] = {}
        self.change_tracks(found.setdefault)
        return found

    def change_tracks(self, change: TrackChange) -> None:
        """Replace each of `tracks()` by what `change` makes of its path and itself."""
        derived = ("x", "y") if self.motion_path else ()
        for name in (f.name for f in fields(self) if f.name not in derived):
            value = getattr(self, name)
            if (changed := map_tracks(value, change, name)) is not value:
                setattr(self, name, changed)

    def local_matrices(self, frames: ArrayLike) -> Floats:
        """n×3×3: from own coordinates to the carrier's, or to the frame's if there is none."""
        if self.motion_path is None:
            x, y = self.x.sample(frames), self.y.sample(frames)
        else:
            x, y = self.motion_path.sample(frames).T
        rest = (getattr(self, name).sample(frames) for name in CHANNELS[2:])
        return compose(Channels(x, y, *rest), self.anchor)

    def matrices(self, frames: ArrayLike) -> Floats:
        """n×3×3: from own coordinates to the frame's, through every parent and group."""
        matrices, carrier = self.local_matrices(frames), self.carrier
        while carrier is not None:
            matrices, carrier = carrier.local_matrices(frames) @ matrices, carrier.carrier
        return matrices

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
        """The objects that it stands for: itself, or a group's members.

        A group with none stands for its backgrounds or its matte, and a null for what it carries.
        """
        if isinstance(self, Object):
            return [self]
        tree = self.program.tree
        parts = list(tree.members.get(cast(Group, self), ()))
        for links in ("group",), ("group", "parent"):
            if not parts:
                drawn = [node for node in tree.below([self], *links) if isinstance(node, Object)]
                parts = [obj for obj in drawn if not has_role(obj, "background", "matte")] or drawn
        if not parts:
            raise MotionVecError(f"{self!r} has no members left. Select again.")
        return parts


@dataclass(eq=False, repr=False, kw_only=True)
class Group(Mover):
    """Nodes that share a pose, an opacity and a visible range. An empty one is a null parent.

    It has no depth of its own: its objects lie anywhere in the stack, unless it `is_isolated`.
    """

    lettering: Lettering | None = None
    """The words that its members spell, if they do."""

    @property
    def text(self) -> str | None:
        """What it spells, if it is a text or a part of one."""
        whole = next((g.lettering for g in (self, *self.enclosing) if g.lettering), None)
        if whole is None or whole is self.lettering:
            return whole.text if whole else None
        own = [obj.letter for obj in self.members if obj.letter]
        return whole.text[min(c.start for c in own) : max(c.end for c in own)] if own else None

    @property
    def children(self) -> list[Mover]:
        """The groups and objects directly in it."""
        return list(self.program.tree.linked.get(("group", self), ()))

    @property
    def members(self) -> list[Object]:
        """Its objects, those of the groups in it included. Backgrounds and mattes are not."""
        return list(self.program.tree.members.get(self, ()))


@dataclass(eq=False, repr=False, kw_only=True)
class Object(Mover):
    """A drawn thing. A greater depth is in front; of equal depths, the later object is."""

    appearance: Looks
    depth: Steps[float] = field(default=Steps.constant(0.0))
    source: str = ""
    """A name that repeats of one piece of art share. Hosts store their appearance once."""
    letter: Letter | None = None
    """Its place in the words of the nearest group that has `lettering`."""

    @property
    def repeats(self) -> list[Object]:
        """Itself, and the objects that share its source and still look as it does."""
        if not self.source:
            return [self]
        alike = (obj for obj in self.program.objects if obj.source == self.source)
        return [obj for obj in alike if obj.appearance == self.appearance] or [self]
