"""Effects that mask, trim, shade, blur, pin or remove objects."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.compositing import MATTE_MODES
from motionvec_engine.transform import treatments
from motionvec_engine.transform.effects.base import Effect, RangedEffect, setting
from motionvec_engine.transform.rigging import set_parent
from motionvec_engine.transform.scene import delete
from motionvec_engine.transform.targets import Targets, movers


@dataclass(frozen=True)
class Shadow(Effect):
    """Add a drop shadow. With no offset it is a glow."""

    color: str = setting("Its colour, with an alpha.", "#00000066", kind="color")
    x: float = setting("Pixels to the right.", 4.0, minimum=-10_000, maximum=10_000)
    y: float = setting("Pixels down.", 4.0, minimum=-10_000, maximum=10_000)
    blur: float = setting("The softness of its edge, in pixels.", 4.0, minimum=0, maximum=1000)

    def apply(self, targets: Targets) -> None:
        treatments.add_shadow(targets, self.color, (self.x, self.y), self.blur)


@dataclass(frozen=True)
class Blur(Effect):
    """Put out of focus."""

    amount: float = setting("Pixels; 0 takes a blur away.", 4.0, minimum=0, maximum=1000)

    def apply(self, targets: Targets) -> None:
        treatments.blur(targets, self.amount)


@dataclass(frozen=True)
class DrawOn(Effect):
    """Draw each stroke from its start to its end, from when it first shows."""

    duration: float = setting("Seconds that it takes.", 1.0, minimum=0.01, maximum=3600)

    def apply(self, targets: Targets) -> None:
        for part in treatments.stroked(targets):
            start, program = int(part.on_screen().argmax()), part.program
            end = min(start + round(self.duration * program.frame_rate), program.frame_count - 1)
            treatments.trim(part, end={start: 0, max(end, start + 1): 1}, ease="ease-in-out")


@dataclass(frozen=True)
class Mask(Effect):
    """Show objects only inside a window, or only where another object is."""

    box: str = setting("The window: left, top, right and bottom in pixels.", "")
    shape: str = setting("The window's shape.", "rectangle", choices=treatments.MASK_SHAPES)
    matte: str = setting("An object to use in place of a window, as --select takes it.", "")
    inverted: bool = setting("Show them outside it instead.", False)

    def apply(self, targets: Targets) -> None:
        if bool(self.box) == bool(self.matte):
            raise MotionVecError("mask needs either a box or a matte, and not both.")
        chosen, given = movers(targets), vars(self)
        if self.box:
            box: Any = tuple(re.split(r"[\s,;]+", self.box.strip("()[] ")))
            treatments.add_mask(chosen, box, given["shape"], inverted=self.inverted)
            return
        stencil = chosen[0].program.select(self.matte)
        users = [node for node in chosen if node not in stencil]
        treatments.set_matte(users, stencil, MATTE_MODES[self.inverted])


@dataclass(frozen=True)
class Parent(Effect):
    """Pin objects to another, so that they follow it."""

    to: str = setting("The parent, as --select takes it; none frees them from theirs.")
    frame: int = setting(
        "Where they are pinned; -1 is when the parent first shows.", -1, minimum=-1
    )

    def apply(self, targets: Targets) -> None:
        chosen = movers(targets)
        parent = [] if self.to.strip().lower() == "none" else chosen[0].program.select(self.to)
        children = [node for node in chosen if node not in parent]
        set_parent(children, parent or None, None if self.frame < 0 else self.frame)


@dataclass(frozen=True)
class Delete(RangedEffect):
    """Remove objects or shots, or hide them from the first frame given to the last."""

    def apply(self, targets: Targets) -> None:
        if isinstance(targets, Program):
            raise MotionVecError(
                "delete would remove everything. Say what to remove with --select."
            )
        chosen = movers(targets)
        delete(
            chosen, None if (self.first, self.last) == (0, -1) else self._span(chosen[0].program)
        )
