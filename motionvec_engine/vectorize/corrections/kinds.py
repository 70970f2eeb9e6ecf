"""What a user can correct. An object is given by its ID, by its name, or as itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from motionvec_engine.program import Group, Object
from motionvec_engine.program.affine import Point
from motionvec_engine.program.files import PathLike

Which = str | int | Object


@dataclass(frozen=True, init=False)
class _Several:
    objects: tuple[Which, ...]

    def __init__(self, *objects: Which) -> None:
        object.__setattr__(self, "objects", objects)


class Merge(_Several):
    """These are one object, which keeps the first one's ID and name."""


class Delete(_Several):
    """These are no objects, and nothing takes their place."""


class ToBackground(_Several):
    """These are part of the background."""


@dataclass(frozen=True)
class Split:
    """From `frame` on, this is another object."""

    object: Which
    frame: int
    name: str | None = None


@dataclass(frozen=True)
class Swap:
    """From `frame` on, each of these two is really the other."""

    first: Which
    second: Which
    frame: int


@dataclass(frozen=True)
class Rename:
    object: Which
    name: str


@dataclass(frozen=True)
class Mask:
    """At `frame`, this region shows the object, or a new one if `object` is None.

    The region is an image file, an array of the picture's shape, or the corners of a polygon.
    """

    object: Which | None
    frame: int
    region: PathLike | np.ndarray | Sequence[Point] = field(hash=False)
    name: str | None = None


@dataclass(frozen=True, init=False)
class Spell:
    """These objects, or this text, say `text`. With "", they are no words."""

    objects: tuple[Which | Group, ...]
    text: str

    def __init__(self, *objects: Which | Group, text: str) -> None:
        object.__setattr__(self, "objects", objects)
        object.__setattr__(self, "text", text)


Correction = Merge | Delete | ToBackground | Split | Swap | Rename | Mask | Spell
