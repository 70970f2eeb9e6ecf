"""Rectangles of whole pixels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple


class Box(NamedTuple):
    """The right and bottom are just outside."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def height(self) -> int:
        return self.bottom - self.top

    def within(self, outer: Box) -> tuple[slice, slice]:
        """This box's rows and columns in an array that covers `outer`."""
        top, left = self.top - outer.top, self.left - outer.left
        return slice(top, top + self.height), slice(left, left + self.width)

    def grown(self, x: int, y: int) -> Box:
        return Box(self.left - x, self.top - y, self.right + x, self.bottom + y)

    def moved(self, x: int, y: int) -> Box:
        return Box(self.left + x, self.top + y, self.right + x, self.bottom + y)

    def overlap(self, other: Box) -> Box | None:
        if other[0] >= self[2] or other[2] <= self[0] or other[1] >= self[3] or other[3] <= self[1]:
            return None
        left, right = max(self.left, other.left), min(self.right, other.right)
        top, bottom = max(self.top, other.top), min(self.bottom, other.bottom)
        return Box(left, top, right, bottom) if left < right and top < bottom else None


def around(boxes: Iterable[Box]) -> Box:
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return Box(min(lefts), min(tops), max(rights), max(bottoms))


def merged(boxes: Iterable[Box]) -> list[Box]:
    """Boxes that cover these and do not overlap."""
    apart: list[Box] = []
    for box in boxes:
        while touching := [other for other in apart if box.overlap(other)]:
            apart = [other for other in apart if other not in touching]
            box = around([box, *touching])
        apart.append(box)
    return apart
