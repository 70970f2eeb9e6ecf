"""Some frames of a clip, as a clip of their own."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass

from motionvec_engine.video.clip import Clip
from motionvec_engine.video.clock import Clock


@dataclass(frozen=True, kw_only=True)
class _LateClock(Clock):
    """It keeps the slots of the whole, which a new clock at another rate would round anew."""

    whole: Clock
    skipped: int

    def slot(self, source_slot: int) -> int:
        return max(self.whole.slot(source_slot) - self.skipped, 0)


def excerpt(clip: Clip, first: int, end: int) -> Clip:
    """It shares what was found out about the whole clip, such as its dither."""
    if (first, end) == (0, clip.frame_count):
        return clip
    part, whole = copy.copy(clip), clip._clock
    start = whole.first + math.floor(first * whole.source_rate / whole.rate)
    part._clock = _LateClock(
        whole.tick, whole.source_rate, whole.rate, start, whole=whole, skipped=first
    )
    part.frame_count, part._first = end - first, clip._first + first
    return part
