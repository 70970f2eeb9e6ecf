"""The clock that every animation in a file shares: one turn of it is the whole clip."""

import math
from dataclasses import dataclass
from fractions import Fraction

from motionvec_engine.svg.keys import TICKS

EARLY = TICKS // 10
"""Ticks by which a jump comes before its frame. On time, browsers' rounding can miss it."""


@dataclass(frozen=True)
class Clock:
    frame_rate: Fraction
    frame_count: int

    @property
    def end(self) -> int:
        """In ticks."""
        return self.frame_count * TICKS

    @property
    def seconds(self) -> float:
        """The length of the clip, to a hundredth of a frame."""
        digits = max(math.ceil(math.log10(self.frame_rate * 100)), 0)
        return round(float(self.frame_count / self.frame_rate), digits)
