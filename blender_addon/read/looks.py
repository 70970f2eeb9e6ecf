"""An object's appearance over time."""

import math
from typing import Any

import numpy as np

from motionvec_engine.program import Bitmap, Drawing, Look, Looks, Steps

from .. import rig
from ..plan.space import Space
from .curves import CurveReader
from .notes import Notes
from .planes import read_plane

NOTHING = Drawing(())


def read_looks(obj: Any, shown: Steps[int], space: Space, frames: range, notes: Notes) -> Looks:
    """`shown` is the object's `look` property."""
    holders = rig.look_objects(obj)
    if holders == [obj]:
        shown = Steps.constant(0)
    sources = {
        index: _source(holders[index], space, frames, notes)
        if 0 <= index < len(holders)
        else NOTHING
        for index in np.unique(shown.values).tolist()
    }
    looks: list[Look] = []
    for (first, index), end in zip(shown.keys, [*shown.frames[1:], math.inf], strict=True):
        source = sources[index]
        looks += (
            source.looks(first, end) if isinstance(source, CurveReader) else [Look(first, source)]
        )
    return Looks(looks)


def note_modifiers(obj: Any, notes: Notes) -> None:
    if any(entry.show_render and rig.node_role(entry) is None for entry in obj.modifiers):
        notes.add(obj, "Added modifiers are left out")


def _source(obj: Any, space: Space, frames: range, notes: Notes) -> CurveReader | Bitmap | Drawing:
    note_modifiers(obj, notes)
    if obj.type == "CURVE":
        return CurveReader(obj, space, frames, notes)
    bitmap = read_plane(obj, space, notes) if obj.type == "MESH" else None
    if bitmap is None:
        notes.add(obj, "What is neither a curve nor a plane with an image is left blank")
    return bitmap or NOTHING
