"""The effect that changes the frame."""

from __future__ import annotations

from dataclasses import dataclass

from motionvec_engine.program import Program
from motionvec_engine.transform.effects.base import Effect, setting
from motionvec_engine.transform.reframing import reframe
from motionvec_engine.transform.targets import Targets, movers


@dataclass(frozen=True)
class Reframe(Effect):
    """Fit the whole program to a frame of another shape."""

    size: str = setting("Pixels, such as 1080x1920, or a ratio, such as 9:16.")
    margin: float = setting(
        "The share of the frame kept clear at each edge.", 0.06, minimum=0, maximum=0.45
    )
    rearrange: bool = setting("Stack or spread separate things, to use the room.", True)

    def __post_init__(self) -> None:
        if isinstance(self.size, tuple | list):
            object.__setattr__(self, "size", "x".join(map(str, self.size)))
        super().__post_init__()

    def apply(self, targets: Targets) -> None:
        program = targets if isinstance(targets, Program) else movers(targets)[0].program
        reframe(program, self.size, margin=self.margin, rearrange=self.rearrange)
