"""Where a film's distinct frames and its pixels lie in the clip."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from motionvec_engine.program import Steps
from motionvec_engine.vectorize.building.paints import Palette
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer


@dataclass(frozen=True)
class Clock:
    """Frame k of the film shows from `slots[k]` until `slots[k + 1]`."""

    slots: Array

    def spread(self, frames: Array, overruns: bool = False) -> tuple[Array, Array]:
        """Every slot of some frames in a row, and the index of the one that shows in it.

        With `overruns`, the last frame has its first slot alone.
        """
        end = self.slots[frames[-1]] + 1 if overruns else self.slots[frames[-1] + 1]
        slots = np.arange(self.slots[frames[0]], end)
        return slots, np.searchsorted(self.slots[frames], slots, side="right") - 1


@dataclass(frozen=True)
class Stage:
    """What turns a film's frames, pixels and levels into the program's."""

    clock: Clock
    palette: Palette
    frame_count: int
    size: tuple[int, int]
    """In the film's pixels."""
    zoom: Array
    """3×3, from the film's pixels."""
    tolerance: float
    dense_keys: bool = False

    def slots(self, layer: Layer) -> tuple[Array, Array]:
        return self.clock.spread(layer.frames, layer.overruns)


def during(slots: Array, frame_count: int) -> Steps[bool]:
    first, end = int(slots[0]), int(slots[-1]) + 1
    return Steps([(0, False), (first, True), *([(end, False)] if end < frame_count else [])])


def as_steps(shown: Array) -> Steps[bool]:
    """From a flag for each frame."""
    changes = np.flatnonzero(np.diff(shown, prepend=~shown[0]))
    return Steps(zip(changes.tolist(), shown[changes].tolist(), strict=True))
