"""A motion program: a stage, a clock and the objects on it."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from fractions import Fraction
from itertools import count
from typing import NamedTuple, cast

from motionvec_engine.program.affine import Affine
from motionvec_engine.program.appearance import Appearance, Drawing
from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.geometry import Rectangle
from motionvec_engine.program.looks import Looks
from motionvec_engine.program.methods import ProgramMethods
from motionvec_engine.program.objects import CHANNELS, Group, Mover, Object, Role
from motionvec_engine.program.paint import Color
from motionvec_engine.program.shapes import Shape

Background = Color | Appearance | None
"""A colour, an appearance in the frame's coordinates, or nothing."""
_LINKS = ("group", "parent", "matte")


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
        if min(size) < 1 or frame_rate <= 0 or frame_count < 1:
            raise MotionVecError("A program's size, frame rate and frame count must be positive.")
        self.size = size
        self.frame_rate = Fraction(frame_rate).limit_denominator(100_000)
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
        for obj in objects:
            self.add(obj)

    def __repr__(self) -> str:
        width, height = self.size
        return f"<Program {width}×{height}, {self.frame_count} frames, {len(self.objects)} objects>"

    @property
    def objects(self) -> list[Object]:
        """Every drawn object. A new list each time: change the program with `add` and `remove`."""
        return [obj for obj in self._objects if not _has_role(obj, "background", "matte")]

    @property
    def groups(self) -> list[Group]:
        """The groups that have members."""
        return list(dict.fromkeys(group for obj in self.objects for group in obj.enclosing[::-1]))

    @property
    def nodes(self) -> list[Mover]:
        """The whole tree: every group, then every object, with backgrounds and mattes."""
        used = dict.fromkeys(node for obj in self._objects for node in _needed_by(obj))
        return [*(node for node in used if isinstance(node, Group)), *self._objects]

    @property
    def backdrops(self) -> list[Object]:
        """The objects that are backgrounds: those that change, or belong to a shot."""
        return [obj for obj in self._objects if _has_role(obj, "background")]

    @property
    def background(self) -> Background:
        """The first shot's, as it starts. Setting it gives that shot a still one."""
        first = self._first_backdrop()
        if first is None:
            return self.ground
        look = first.appearance.at(first.visible.values.index(True) and first.visible.frames[1])
        if isinstance(look, Drawing) and len(look.shapes) == 1:
            fill = look.shapes[0].fill
            return fill if isinstance(fill, Color) else look
        return look

    @background.setter
    def background(self, background: Background) -> None:
        first = self._first_backdrop()
        if first is None:
            self.ground = background
        elif background is None:
            self.remove(first)
            self.ground = None
        else:
            if isinstance(background, Color):
                background = Drawing((Shape(Rectangle(0, 0, *self.size), background),))
            first.appearance, first.parent = Looks.constant(background), None
            first.anchor = (0.0, 0.0)
            first.set_local_matrices([0], Affine().matrix[None])

    def add(self, obj: Object) -> Object:
        """Take in an object and its groups. One with no ID gets the lowest free number."""
        self._adopt(obj, "")
        self._objects.append(obj)
        self._adopt_groups(obj)
        return obj

    def remove(self, obj: Object) -> None:
        """Take an object out. A null takes over as the parent of any children."""
        if obj._program is not self:
            raise MotionVecError(f"{obj!r} is not in this program.")
        nodes = self.nodes
        self._objects.remove(obj)
        del self._by_id[obj.id]
        obj._program = None
        if children := [node for node in nodes if node.parent is obj]:
            kept = ("name", "anchor", *CHANNELS, "motion_path", "group", "parent")
            null = Group(**{name: getattr(obj, name) for name in kept})
            self._adopt(null, "g")
            for child in children:
                child.parent = null
        for node in nodes:
            if node.matte is obj:
                node.matte = None

    def add_group(self, group: Group, members: Iterable[Mover]) -> Group:
        """Put `members` in `group`. Their own tracks stay as they are."""
        self._adopt_groups(group)
        for node in members:
            node.group = group
        return group

    def stack(self, frame: float) -> list[Object]:
        """The visible objects, from back to front."""
        return [obj for obj in self.painting_order(frame) if not _has_role(obj, "background")]

    def painting_order(self, frame: float, matte: Mover | None = None) -> list[Object]:
        """What is visible, backgrounds too, from back to front; or else what a matte is made of.

        An isolated group lies, all together, where its hindmost visible object would.
        """
        shown = [
            obj
            for obj in self._objects
            if _matte_of(obj) is matte and all(n.visible.at(frame) for n in (obj, *obj.enclosing))
        ]
        shown.sort(key=lambda obj: obj.depth.at(frame))
        places: dict[Mover, int] = {}
        for place, obj in enumerate(shown):
            for node in (obj, *obj.enclosing):
                places.setdefault(node, place)
        return sorted(
            shown,
            key=lambda obj: [
                *(places[g] for g in obj.enclosing[::-1] if g.is_isolated),
                places[obj],
            ],
        )

    def copy(self) -> Program:
        """An independent program. It is cheap, since tracks and appearances are shared values."""
        twin = copy.copy(self)
        twin.markers = list(self.markers)
        twins = {node: copy.copy(node) for node in self.nodes}
        for node in twins.values():
            node._program = twin
            for link in _LINKS:
                setattr(node, link, twins.get(getattr(node, link)))
        twin._objects = [cast(Object, twins[obj]) for obj in self._objects]
        twin._by_id = {node.id: node for node in twins.values() if node.id}
        return twin

    def _adopt(self, mover: Mover, prefix: str) -> None:
        if mover._program is not None:
            raise MotionVecError(f"{mover!r} is already in a program. Add a copy of it.")
        if mover.id in self._by_id:
            raise MotionVecError(f"The ID {mover.id!r} is taken. Leave it empty to get a free one.")
        free = (f"{prefix}{n}" for n in count(1) if f"{prefix}{n}" not in self._by_id)
        mover.id = mover.id or next(free)
        mover.name = mover.name or f"{type(mover).__name__.lower()} {mover.id}"
        mover._program = self
        self._by_id[mover.id] = mover

    def _adopt_groups(self, node: Mover) -> None:
        for group in _needed_by(node):
            if isinstance(group, Group) and group._program is not self:
                self._adopt(group, "g")

    def _first_backdrop(self) -> Object | None:
        if not (backdrops := self.backdrops):
            return None
        starts = {0} | {f for o in backdrops for n in (o, *o.enclosing) for f in n.visible.frames}
        drawn = (obj for frame in sorted(starts) for obj in self.painting_order(frame))
        return next((obj for obj in drawn if obj in backdrops), None)


def _has_role(node: Mover, *roles: Role) -> bool:
    return node.role in roles or (node.group is not None and _has_role(node.group, *roles))


def _matte_of(obj: Object) -> Mover | None:
    """The innermost matte that an object is a part of."""
    return next((node for node in (obj, *obj.enclosing) if node.role == "matte"), None)


def _needed_by(start: Mover) -> list[Mover]:
    """A node and all that it hangs from, the furthest first."""
    found, waiting = {start: None}, [start]
    while waiting:
        node = waiting.pop()
        for other in (getattr(node, link) for link in _LINKS):
            if other is not None and other not in found:
                found[other] = None
                waiting.append(other)
    return list(found)[::-1]
