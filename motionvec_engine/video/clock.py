"""The frame clock: a constant rate for timestamps that may have none."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from motionvec_engine.video.source import Timeline

DEFAULT_RATE = Fraction(30)
"""For pictures that carry no timing."""
MAX_RATE = 240
MODEST_RATE = 60
"""A rate up to this that holds every timestamp exactly is not worth rounding any to undercut."""
COMMON_RATES = sorted(
    [Fraction(rate) for rate in (10, 12, 15, 20, 24, 25, 30, 48, 50, 60, 90, 100, 120)]
    + [Fraction(rate * 1000, 1001) for rate in (24, 30, 60)],
    # Of 30 and 29.97, a clip too short to tell them apart gets the whole number.
    key=lambda rate: (round(rate), rate.denominator),
)
ROUNDING = 0.75
"""Ticks by which a container's rounding can move a timestamp: GIF stores 1/30 s as 3, 3, 4."""
JITTER = 0.005
"""Seconds by which the mean frame may move when no rate fits: under a third of a 60 Hz refresh."""
LOST_SHARE = 0.02
"""Share of a jittery recording's frames that may share a slot, rather than double the rate."""


def constant_rate(timeline: Timeline) -> Fraction:
    """The lowest natural rate that gives each picture a slot of its own, at its own time."""
    ticks = np.unique(timeline.starts)
    declared = timeline.declared_rate
    if declared is not None and not 0 < declared <= MAX_RATE:
        declared = None
    if len(ticks) < 2:
        held = timeline.end * timeline.tick
        return declared or (1 / held if held * MAX_RATE >= 1 else DEFAULT_RATE)
    tick = float(timeline.tick)
    times, gaps = ticks * tick, np.diff(ticks)

    def placed(rate: Fraction) -> tuple[np.ndarray, np.ndarray]:
        """The steps between slots, and the seconds by which each picture moves."""
        slots = np.round(times * float(rate))
        return np.diff(slots), np.abs(slots / float(rate) - times)

    def fits(rate: Fraction) -> bool:
        steps, moved = placed(rate)
        return bool(steps.min() >= 1 and moved.max() <= ROUNDING * tick)

    if declared and fits(declared) and placed(declared)[0].min() == 1:
        return declared
    exact = 1 / (int(np.gcd.reduce(gaps)) * timeline.tick)
    if exact <= MODEST_RATE or (exact <= MAX_RATE and gaps.min() * timeline.tick * exact == 1):
        return exact
    for rate in COMMON_RATES:
        if rate < exact and fits(rate):
            return rate
    if exact <= COMMON_RATES[-1]:
        return exact
    # No grid holds the timestamps, as in a phone's screen recording.
    for rate in sorted(
        [*COMMON_RATES, *([declared] if declared else [])], key=lambda r: (round(r), r != declared)
    ):
        steps, moved = placed(rate)
        if (steps < 1).mean() <= LOST_SHARE and moved.mean() <= JITTER:
            return rate
    return COMMON_RATES[-1]


@dataclass(frozen=True)
class Clock:
    """Maps a source's ticks to the slots of a part of it, perhaps at another rate."""

    tick: Fraction
    source_rate: Fraction
    rate: Fraction
    first: int = 0
    """The source's slot at which the part begins."""

    def source_slot(self, ticks: int) -> int:
        return round(ticks * self.tick * self.source_rate)

    def slot(self, source_slot: int) -> int:
        """The first slot whose nearest source slot is this one or a later one."""
        ahead = (source_slot - self.first - Fraction(1, 2)) * self.rate / self.source_rate
        return max(math.floor(ahead) + 1, 0)
