"""What every effect shares: typed, documented fields, checked when it is made."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from dataclasses import MISSING, dataclass, field, fields
from typing import Any

from motionvec_engine.program import MotionVecError, Mover, Program
from motionvec_engine.queries.frames import frame_range
from motionvec_engine.transform.parameters import Kind, Parameter
from motionvec_engine.transform.shots import some_shots
from motionvec_engine.transform.targets import Targets

_KINDS: dict[str, Kind] = {"int": "int", "float": "float", "bool": "bool", "str": "text"}


def setting(doc: str, default: Any = MISSING, **details: Any) -> Any:
    """A field of an effect. `details` are those of `Parameter`."""
    return field(default=default, metadata={"doc": doc, **details})


@dataclass(frozen=True)
class Effect(ABC):
    """Settings that can be applied to objects, groups or a whole program."""

    def __post_init__(self) -> None:
        for parameter in self.parameters():
            value = parameter.convert(getattr(self, parameter.name))
            object.__setattr__(self, parameter.name, value)

    @abstractmethod
    def apply(self, targets: Targets) -> None:
        """Change the targets in place."""

    def __call__(self, targets: Targets) -> None:
        self.apply(targets)

    @classmethod
    def command_name(cls) -> str:
        """As on the command line: `slow-in-out`."""
        return re.sub(r"(?<=[a-z])(?=[A-Z])", "-", cls.__name__).lower()

    @classmethod
    def summary(cls) -> str:
        return (cls.__doc__ or "").strip().splitlines()[0]

    @classmethod
    def parameters(cls) -> list[Parameter]:
        found = []
        for each in sorted(fields(cls), key=lambda each: bool(each.kw_only)):
            kind = "choice" if "choices" in each.metadata else _KINDS[str(each.type)]
            required = each.default is MISSING
            details: dict[str, Any] = {"kind": kind, "required": required, **each.metadata}
            found.append(Parameter(each.name, default="" if required else each.default, **details))
        return found


@dataclass(frozen=True, kw_only=True)
class RangedEffect(Effect):
    """An effect that can be kept to some of the frames."""

    first: int = setting("The first frame to change.", 0, minimum=0)
    last: int = setting("The last frame to change; -1 is the end of the clip.", -1, minimum=-1)

    def _span(self, program: Program) -> tuple[int, int]:
        last = program.frame_count - 1 if self.last < 0 else self.last
        return frame_range((self.first, last), program.frame_count)

    def _shot_spans(self, chosen: list[Mover]) -> list[tuple[int, int]]:
        """The effect's frames within each of the targets if they are shots, the latest first."""
        first, last = self._span(chosen[0].program)
        spans = [(max(a, first), min(b, last)) for a, b in some_shots(chosen)]
        if spans and all(a > b for a, b in spans):
            raise MotionVecError(f"No selected shot plays in frames {first} to {last}.")
        return [(a, b) for a, b in spans[::-1] if a <= b]
