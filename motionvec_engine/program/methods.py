"""The methods that the model declares, and that the layers above it provide.

The model imports nothing else of ours. `motionvec_engine/__init__.py`, which runs before any of
its modules can be used, hands the queries and the SVG writer down through `provide`.
"""
# mypy: disable-error-code="empty-body"

from __future__ import annotations

import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program.affine import Floats, Point
from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.events import Collision, Event, Frames, Span
from motionvec_engine.program.files import PathLike, write_atomically
from motionvec_engine.program.paint import Color, ColorLike

if TYPE_CHECKING:
    from motionvec_engine.program.program import Program

F = TypeVar("F", bound=Callable[..., Any])
PROVIDED: dict[str, Callable[..., Any]] = {}


def provide(*functions: Callable[..., Any]) -> None:
    """Make each function the body of the method of its name."""
    PROVIDED.update({function.__name__: function for function in functions})


def _provided(declaration: F) -> F:
    @wraps(declaration)
    def method(*arguments: Any, **keywords: Any) -> Any:
        return PROVIDED[declaration.__name__](*arguments, **keywords)

    return cast(F, method)


class NodeMethods:
    """The paper's state queries. Properties are in the frame's coordinates, one row a frame."""

    @property
    @_provided
    def center(self) -> Point:
        """The middle, in its own coordinates: what to turn or scale a local adjustment about."""

    @property
    @_provided
    def color(self) -> Color:
        """The colour that it has for the longest while on screen."""

    @_provided
    def positions(self, frames: Frames = None) -> Floats:
        """n×2: its middle."""

    @_provided
    def velocities(self, frames: Frames = None) -> Floats:
        """n×2: pixels from each frame to the next."""

    @_provided
    def bounds(self, frames: Frames = None) -> Floats:
        """n×4: left, top, right and bottom of what is drawn."""

    @_provided
    def sizes(self, frames: Frames = None) -> Floats:
        """n×2: the width and height of the bounds."""

    @_provided
    def rotations(self, frames: Frames = None) -> Floats:
        """Degrees clockwise, counting whole turns."""

    @_provided
    def scales(self, frames: Frames = None) -> Floats:
        """n×2: along its own x and y. A mirror is negative."""

    @_provided
    def opacities(self, frames: Frames = None) -> Floats:
        """From 0 to 1, with the fades of its groups."""

    @_provided
    def depths(self, frames: Frames = None) -> Floats:
        """Greater is in front."""

    @_provided
    def colors(self, frames: Frames = None) -> list[Color]:
        """The largest cluster of colour."""

    @_provided
    def on_screen(self, frames: Frames = None) -> NDArray[np.bool_]:
        """Whether any of it is shown inside the frame."""

    @_provided
    def holds(self, frames: Frames = None) -> list[Span]:
        """The stretches in which it is on screen and does not move."""

    @_provided
    def moves(self, frames: Frames = None) -> list[Span]:
        """The stretches of motion."""

    @_provided
    def turns(self, frames: Frames = None) -> list[Event]:
        """The frames on which it sharply turns back."""

    @_provided
    def entries(self, frames: Frames = None) -> list[Event]:
        """The first frame of each stay on screen."""

    @_provided
    def exits(self, frames: Frames = None) -> list[Event]:
        """The last frame of each stay on screen."""

    @_provided
    def collisions(self, frames: Frames = None) -> list[Collision]:
        """Each time it hits another object or is hit."""

    @_provided
    def cycles(self, frames: Frames = None) -> list[Span]:
        """Each whole repeat of a periodic motion."""


class ProgramMethods:
    @_provided
    def select(
        self,
        where: Callable[[Any], object] | str | None = None,
        *,
        color: ColorLike | None = None,
        name: str | None = None,
        id: str | int | None = None,
        text: str | None = None,
        role: str | None = None,
        size: str | tuple[float, float] | None = None,
        place: str | tuple[float, ...] | None = None,
        motion: str | None = None,
        frames: Frames = None,
        groups: bool = False,
        allow_empty: bool = False,
    ) -> list[Any]:
        """The objects that meet every condition, or the groups that do if `groups` is set."""

    def save(self, path: PathLike) -> None:
        """Write the SVG file. If that fails, an earlier file stays as it was."""
        if not isinstance(path, str | os.PathLike):
            raise MotionVecError(f"{path!r} is not the name of a file. Give one such as 'out.svg'.")
        if Path(path).suffix.lower() not in (".svg", ""):
            raise MotionVecError(
                f"A program is saved as .svg, not as {Path(path).name}. "
                "For other formats, run `motionvec export` on the saved file."
            )
        cast("Program", self).check()
        write_atomically(path, PROVIDED["write_svg"](self))
