"""A motion program: a stage, a clock and the objects on it."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple, cast

import numpy as np

from motionvec_engine.program.appearance import Appearance, Drawing
from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.geometry import Rectangle
from motionvec_engine.program.looks import Looks
from motionvec_engine.program.methods import ProgramMethods
from motionvec_engine.program.objects import POSE, Group, Mover, Object
from motionvec_engine.program.paint import Color
from motionvec_engine.program.shapes import Shape
from motionvec_engine.program.steps import Steps
from motionvec_engine.program.tree import LINKS, STAMPS, Tree, has_role, needed_by
from motionvec_engine.program.values import understood

Background = Color | Appearance | None
"""A colour, an appearance in the frame's coordinates, or nothing."""


class Marker(NamedTuple):
    """A named moment, or a named stretch of `duration` frames."""

    name: str
    frame: float
    duration: float = 0.0


class Program(ProgramMethods):
    """Objects over a background, for `frame_count` frames of `size` pixels."""

    def __init__(
        self,
        size: tuple[int, int],
        frame_rate: Fraction | int,
        frame_count: int,
        background: Background = None,
        objects: Iterable[Object] = (),
    ) -> None:
        self.size = size
        self.frame_rate = cast(Fraction, frame_rate)
        self.frame_count = frame_count
        self.ground = background
        """The still background beneath everything, the backdrops too."""
        self.markers: list[Marker] = []
        self.loops = False
        """Whether frame `frame_count` is frame 0 again, so that keys run on through the seam."""
        self.shutter = 0.0
        """The share of a frame, centred on it, over which motion was blurred in the recording."""
        self._objects: list[Object] = []
        self._by_id: dict[str, Mover] = {}
        self._free_ids: dict[str, int] = {}
        self._tree = Tree(())
        for obj in objects:
            self.add(obj)

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, understood(name, value))

    def __repr__(self) -> str:
        width, height = self.size
        return f"<Program {width}×{height}, {self.frame_count} frames, {len(self.objects)} objects>"

    @property
    def tree(self) -> Tree:
        """An index of the links as they are now, for our own packages."""
        if self._tree.stamp is not STAMPS.links or self._tree.drawn != self._objects:
            self._tree = Tree(self._objects)
        return self._tree

    @property
    def objects(self) -> list[Object]:
        """Every drawn object. A new list each time: change the program with `add` and `remove`."""
        return list(self.tree.objects)

    @property
    def groups(self) -> list[Group]:
        """The groups that have members."""
        return list(self.tree.members)

    @property
    def nodes(self) -> list[Mover]:
        """The whole tree: every group, then every object, with backgrounds and mattes."""
        return list(self.tree.nodes)

    @property
    def shots(self) -> list[Group]:
        """The groups whose role is "shot", in the order that they play."""
        shots = [
            node for node in self.tree.nodes if isinstance(node, Group) and node.role == "shot"
        ]
        return sorted(
            shots, key=lambda shot: min((f for f, on in shot.visible.keys if on), default=0)
        )

    @property
    def backdrops(self) -> list[Object]:
        """The objects that are backgrounds: those that change, or belong to a shot."""
        return list(self.tree.backdrops)

    @property
    def background(self) -> Background:
        """The first shot's, as it starts. Setting it gives that shot a still one."""
        frame, shown = self._first_backdrops()
        if not shown:
            return self.ground
        look = shown[0].appearance.at(frame)
        if isinstance(look, Drawing) and len(look.shapes) == 1:
            fill = look.shapes[0].fill
            return fill if isinstance(fill, Color) else look
        return look

    @background.setter
    def background(self, background: Background) -> None:
        _, shown = self._first_backdrops()
        if not shown or background is None:
            self.ground = background
        self.replace_backdrops(shown, background)

    def replace_backdrops(self, backdrops: list[Object], background: Background) -> None:
        """Make the first of `backdrops` a still `background` of its shot, and remove the others."""
        for obj in backdrops[background is not None :]:
            self.remove(obj)
        if background is None or not backdrops:
            return
        first, frames = backdrops[0], np.arange(self.frame_count)
        self._hand_over(first)
        shown = first.visible.sample(frames)
        while first.group is not None and first.group.role != "shot":
            shown &= first.group.visible.sample(frames)
            first.group = first.group.group
        still = Object(appearance=first.appearance, role="background")
        for name in (*POSE, "parent", "opacity", "masks", "filters", "matte", "blend_mode", "role"):
            setattr(first, name, getattr(still, name))
        first.visible = Steps.per_frame(shown)
        if first.group is not None:
            first.set_local_matrices(
                frames, np.linalg.pinv(first.group.matrices(frames)).astype(float)
            )
        if isinstance(background, Color):
            background = Drawing((Shape(Rectangle(0, 0, *self.size), background),))
        first.appearance = Looks.constant(background)

    def add(self, obj: Object, before: Object | None = None) -> Object:
        """Take in an object and its groups. One with no ID gets the lowest free number.

        It comes last, and so in front of others at its depth, unless it is to come `before` one.
        """
        if before is not None and before._program is not self:
            raise MotionVecError(f"{before!r} is not in this program.")
        self._adopt(obj, "")
        self._objects.insert(self._objects.index(before) if before else len(self._objects), obj)
        self._adopt_groups(obj)
        return obj

    def remove(self, obj: Object) -> None:
        """Take an object out. A null takes over as the parent of any children."""
        if obj._program is not self:
            raise MotionVecError(f"{obj!r} is not in this program.")
        self._hand_over(obj)
        self._objects.remove(obj)
        del self._by_id[obj.id]
        self._free_ids = {}
        obj._program = None
        for node in self._by_id.values():
            if node.matte is obj:
                node.matte = None

    def check(self) -> None:
        """Refuse a parent or a matte that is outside the program, or outside its node's group."""
        self.tree.check()

    def add_group(self, group: Group, members: Iterable[Mover]) -> Group:
        """Put `members` in `group`. Their own tracks stay as they are."""
        self._adopt_groups(group)
        for node in members:
            node.group = group
        return group

    def stack(self, frame: float) -> list[Object]:
        """The visible objects, from back to front."""
        return [obj for obj in self.painting_order(frame) if not has_role(obj, "background")]

    def painting_order(self, frame: float, matte: Mover | None = None) -> list[Object]:
        """What is visible, backgrounds too, from back to front; or else what a matte is made of.

        An isolated group lies, all together, where its hindmost visible object would.
        """
        showing: dict[Group, bool] = {}
        shown = []
        for obj, groups in self.tree.pictures.get(matte, ()):
            for group in groups:
                if group not in showing:
                    showing[group] = group.visible.at(frame)
            if obj.visible.at(frame) and all(map(showing.__getitem__, groups)):
                shown.append((obj, groups))
        shown.sort(key=lambda entry: entry[0].depth.at(frame))
        isolated = {group for group in showing if group.is_isolated}
        places: dict[Group, int] = {}
        ranks = {
            obj: [*(places.setdefault(g, place) for g in groups if g in isolated), place]
            for place, (obj, groups) in enumerate(shown)
        }
        return sorted(ranks, key=ranks.__getitem__)

    def copy(self) -> Program:
        """An independent program. It is cheap, since tracks and appearances are shared values."""
        twin = copy.copy(self)
        twin.markers = list(self.markers)
        twins = {node: copy.copy(node) for node in self.nodes}
        for node in twins.values():
            node._program = twin
            node.__dict__.update({link: twins.get(getattr(node, link)) for link in LINKS})
        twin._free_ids, twin._tree = {}, Tree(())
        twin._objects = [cast(Object, twins[obj]) for obj in self._objects]
        twin._by_id = {node.id: node for node in twins.values() if node.id}
        return twin

    def _adopt(self, mover: Mover, prefix: str) -> None:
        if mover._program is not None:
            raise MotionVecError(f"{mover!r} is already in a program. Add a copy of it.")
        if mover.id in self._by_id:
            raise MotionVecError(f"The ID {mover.id!r} is taken. Leave it empty to get a free one.")
        if not mover.id:
            numbers = count(self._free_ids.get(prefix, 1))
            self._free_ids[prefix] = next(n for n in numbers if f"{prefix}{n}" not in self._by_id)
            mover.id = f"{prefix}{self._free_ids[prefix]}"
        mover.name = mover.name or f"{type(mover).__name__.lower()} {mover.id}"
        mover._program = self
        self._by_id[mover.id] = mover

    def _adopt_groups(self, node: Mover) -> None:
        for group in needed_by([node]):
            if isinstance(group, Group) and group._program is not self:
                self._adopt(group, "g")

    def _hand_over(self, obj: Object) -> None:
        """Put a null with the same pose in its place as a parent."""
        if children := [node for node in self._by_id.values() if node.parent is obj]:
            null = Group(
                **{name: getattr(obj, name) for name in ("name", *POSE, "group", "parent")}
            )
            self._adopt(null, "g")
            for child in children:
                child.parent = null

    def _first_backdrops(self) -> tuple[int, list[Object]]:
        """The first frame that has any, and those that it shows, from back to front."""
        backdrops = set(self.tree.backdrops)
        starts = {f for obj in backdrops for n in (obj, *obj.enclosing) for f in n.visible.frames}
        for frame in sorted(starts):
            if shown := [obj for obj in self.painting_order(frame) if obj in backdrops]:
                return frame, shown
        return 0, []
