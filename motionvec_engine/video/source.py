"""What every kind of input offers to a clip: timed pictures that are converted only on demand."""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from motionvec_engine.program.appearance import Pixels
from motionvec_engine.video.recording import Recording

Picture = Callable[[bool], Pixels]
"""Gives upright RGBA rows when called with True, and RGB with False."""


@dataclass(frozen=True)
class Timeline:
    """When the pictures show, in ticks from the first."""

    tick: Fraction
    """Seconds."""
    starts: list[int]
    end: int
    declared_rate: Fraction | None = None


class Source(Protocol):
    size: tuple[int, int]
    timeline: Timeline
    may_have_alpha: bool
    may_be_premultiplied: bool
    recording: Recording
    notes: list[str]
    """What a user should know about how it is read."""

    def pictures(self, since: int = 0) -> Generator[tuple[int, Picture]]:
        """(tick, picture) in order, beginning no later than the picture shown at `since`."""


def browser_delay(milliseconds: int) -> int:
    """How long a browser really shows a frame of a GIF or WebP."""
    return milliseconds if milliseconds > 10 else 100
