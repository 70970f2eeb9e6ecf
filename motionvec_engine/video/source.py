"""What every kind of input offers to a clip: timed pictures that are converted only on demand."""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Protocol

from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.errors import MotionVecError

MAX_SIDE = 16_384
"""Pixels. With MAX_PIXELS, this admits 8K video in either orientation."""
MAX_PIXELS = 8192 * 8192
MAX_FRAMES = 250_000
"""More than an hour at 60 frames a second."""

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

    def pictures(self, since: int = 0) -> Generator[tuple[int, Picture]]:
        """(tick, picture) in order, beginning no later than the picture shown at `since`."""


def browser_delay(milliseconds: int) -> int:
    """How long a browser really shows a frame of a GIF or WebP."""
    return milliseconds if milliseconds > 10 else 100


def check_size(path: Path, width: int, height: int) -> None:
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise MotionVecError(
            f"{path} is {width}×{height}, over the limit of {MAX_SIDE:,} pixels a side and "
            f"{MAX_PIXELS:,} in all. Scale it down first."
        )


def check_frame_count(path: Path, count: int) -> None:
    if count > MAX_FRAMES:
        raise MotionVecError(
            f"{path} has more than {MAX_FRAMES:,} frames, which is the limit. "
            "Cut it into shorter clips first."
        )
