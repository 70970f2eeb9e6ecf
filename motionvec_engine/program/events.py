"""Moments and stretches of a clip, as the queries take and return them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from motionvec_engine.program.affine import Point

if TYPE_CHECKING:
    from motionvec_engine.program.objects import Object

Frames = tuple[int, int] | int | range | None
"""`(first, last)` with both ends included, one frame, or `None` for the whole clip."""


@dataclass(frozen=True)
class Event:
    """Something that happens on a frame."""

    frame: int


@dataclass(frozen=True)
class Span(Event):
    """Something that lasts from `frame` to `last`."""

    last: int

    @property
    def frames(self) -> tuple[int, int]:
        """`(first, last)`, as the operators take it."""
        return self.frame, self.last

    @property
    def length(self) -> int:
        return self.last - self.frame + 1


@dataclass(frozen=True)
class Collision(Event):
    """Points are in the frame's coordinates."""

    object: Object
    """The object asked about, or the member of the group that was hit."""
    other: Object
    point: Point
    other_point: Point
    gap: float
    """Pixels between the two points; negative for an overlap."""
    inside: bool
    """Whether one object meets the other's edge from within."""

    def _swapped(self) -> Collision:
        return Collision(
            self.frame, self.other, self.object, self.other_point, self.point, self.gap, self.inside
        )
