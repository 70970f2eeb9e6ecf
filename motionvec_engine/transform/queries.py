"""The paper's two query functions, as fronts for the typed methods of objects and groups."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from motionvec_engine.program import Mover, Program
from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.queries.frames import Frames
from motionvec_engine.transform.targets import one

PROPERTIES = {
    "all": "", "color": "colors", "position": "positions", "size": "sizes", "bounds": "bounds",
    "rotation": "rotations", "scale": "scales", "velocity": "velocities", "opacity": "opacities",
    "depth": "depths", "visible": "on_screen",
}  # fmt: skip
EVENTS = {
    "held": "holds", "collision": "collisions", "cycle": "cycles", "entry": "entries",
    "exit": "exits", "move": "moves", "turn": "turns",
}  # fmt: skip


def prop_query(obj: Mover | Program, kind: str, frames: Frames = None) -> Any:
    """A property on each of `frames`; or, for `"all"`, the objects that appear in them."""
    method = _method("property", kind, PROPERTIES)
    if method:
        return getattr(one(obj), method)(frames)
    program = obj if isinstance(obj, Program) else one(obj).program
    return [each for each in program.objects if each.on_screen(frames).any()]


def event_query(obj: Mover, kind: str, frames: Frames = None) -> list[Any]:
    """The events of one kind that an object or a group takes part in, in frame order."""
    return getattr(one(obj), _method("event", kind, EVENTS))(frames)


def _method(what: str, kind: str, methods: Mapping[str, str]) -> str:
    """Also takes the paper's spellings, such as `motionCycleFrames`."""
    word = re.sub(r"^motion_?|_?frames$", "", str(kind).strip().lower()).replace("colour", "color")
    if word and word in methods.values():
        return word
    if word not in methods:
        raise unknown_choice(what, kind, methods)
    return methods[word]
