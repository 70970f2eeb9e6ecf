"""A motion program: a stage, a clock and the objects on it."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from fractions import Fraction
from itertools import count
from pathlib import Path

from motionvec_engine.program.appearance import Appearance
from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.files import PathLike, write_atomically
from motionvec_engine.program.objects import Group, Mover, Object
from motionvec_engine.program.paint import Color
from motionvec_engine.program.queries import selection

Background = Color | Appearance | None
"""A colour, an appearance in the frame's coordinates, or nothing."""


class Program:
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
        self.background = background
        self._objects: list[Object] = []
        self._by_id: dict[str, Mover] = {}
        for obj in objects:
            self.add(obj)

    def __repr__(self) -> str:
        width, height = self.size
        return (
            f"<Program {width}×{height}, {self.frame_count} frames, {len(self._objects)} objects>"
        )

    @property
    def objects(self) -> list[Object]:
        """A new list each time: change the program with `add` and `remove`."""
        return list(self._objects)

    @property
    def groups(self) -> list[Group]:
        """The groups that have members."""
        return list(dict.fromkeys(obj.group for obj in self._objects if obj.group is not None))

    def add(self, obj: Object) -> Object:
        """Take in an object and its group. One with no ID gets the lowest free number."""
        self._adopt(obj, "")
        self._objects.append(obj)
        if obj.group is not None and obj.group._program is not self:
            self._adopt(obj.group, "g")
        return obj

    def remove(self, obj: Object) -> None:
        if obj._program is not self:
            raise MotionVecError(f"{obj!r} is not in this program.")
        self._objects.remove(obj)
        self._by_id = {key: mover for key, mover in self._by_id.items() if mover is not obj}
        obj._program = None

    def add_group(self, group: Group, members: Iterable[Object]) -> Group:
        """Make `group` the parent of `members`, whose own tracks stay as they are."""
        if group._program is not self:
            self._adopt(group, "g")
        for obj in members:
            obj.group = group
        return group

    select = selection.select

    def stack(self, frame: float) -> list[Object]:
        """The visible objects, from back to front."""
        shown = [obj for obj in self._objects if obj.visible.at(frame)]
        return sorted(shown, key=lambda obj: obj.depth.at(frame))

    def copy(self) -> Program:
        """An independent program. It is cheap, since tracks and appearances are shared values."""
        twin = Program(self.size, self.frame_rate, self.frame_count, self.background)
        groups = {group: copy.copy(group) for group in self.groups}
        for group in groups.values():
            group._program = None
        for obj in map(copy.copy, self._objects):
            obj._program = None
            obj.group = None if obj.group is None else groups[obj.group]
            twin.add(obj)
        return twin

    def save(self, path: PathLike) -> None:
        """Write the SVG file. If that fails, an earlier file stays as it was."""
        from motionvec_engine.svg import write_svg

        if Path(path).suffix.lower() not in (".svg", ""):
            raise MotionVecError(
                f"A program is saved as .svg, not as {Path(path).name}. "
                "For other formats, run `motionvec export` on the saved file."
            )
        write_atomically(path, write_svg(self))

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
