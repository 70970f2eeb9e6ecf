"""When a movie's pictures show, and whether all that it declares is there."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer

from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.limits import check_frame_count
from motionvec_engine.video.clock import DEFAULT_RATE
from motionvec_engine.video.source import Timeline, browser_delay

MISSING_SECONDS, MISSING_SHARE = 0.25, 0.1
"""A file is cut short if either much of its declared length is absent. Less may be padding."""
TRAILERS = {"gif": b"\x00;", "apng": b"IEND"}
"""These formats declare no length, but end in a known way."""


def whole_packets(container: InputContainer, stream: av.VideoStream) -> Iterator[av.Packet]:
    """The packets up to any break in the file. `read_timeline` reports the loss."""
    with suppress(av.FFmpegError):
        yield from (p for p in container.demux(stream) if p.size and not p.is_corrupt)


def as_fraction(ratio: Any) -> Fraction | None:
    """None if it is unset or zero. PyAV gives a `Fraction` or, in later releases, its own type."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio else None


def read_timeline(
    path: Path,
    container: InputContainer,
    stream: av.VideoStream,
    origin: int,
    decoded: Iterator[av.VideoFrame] | None,
) -> Timeline:
    """From the packets, or from `decoded` frames. `origin` is the first picture's timestamp."""
    format, tick = container.format.name.split(",")[0], as_fraction(stream.time_base) or Fraction(1)
    # For GIF and APNG, FFmpeg's rate is only a guess from the first few delays.
    rate = None if format in TRAILERS else as_fraction(stream.guessed_rate)
    spans: list[tuple[int, int]] = []
    untimed = 0
    packets = (p for p in whole_packets(container, stream) if not p.is_discard)
    items: Iterator[av.Packet | av.VideoFrame] = decoded or packets
    for item in items:
        if item.pts is None:
            untimed += 1
        elif item.pts >= origin or decoded:
            spans.append((item.pts - origin, item.duration or 0))
        check_frame_count(len(spans) + untimed)
    whole = _has_trailer(path, format)
    starts = sorted(start for start, _ in spans)
    if not spans or (decoded and (untimed or starts != [start for start, _ in spans])):
        # A raw stream has no times, and those of AVI or of a spliced broadcast run out of order.
        rate = rate or DEFAULT_RATE
        end = max(len(spans) + untimed, 1)
        timeline = Timeline(1 / rate, list(range(end)), end, rate)
    elif format == "gif":
        # FFmpeg passes on the half of a picture at which a GIF breaks off.
        delays = [browser_delay(delay * 10) // 10 for _, delay in spans[: None if whole else -1]]
        *starts, end = accumulate(delays or [1], initial=0)
        timeline = Timeline(tick, starts, end)
    else:
        timeline = Timeline(tick, starts, sum(max(spans)), rate)

    seconds = timeline.end * timeline.tick
    declared = _declared_seconds(container, stream, format, origin * tick)
    if not whole or declared - seconds > min(MISSING_SECONDS, MISSING_SHARE * declared):
        of = f" of {float(declared):.2f} s" if declared else ""
        warnings.warn(
            f"{path} is cut short: only its first {len(timeline.starts)} frames "
            f"({float(seconds):.2f} s{of}) could be read.",
            MotionVecWarning,
            stacklevel=2,
        )
    elif format == "mov" and 0 < declared < seconds:  # An edit list can trim the last picture.
        return Timeline(timeline.tick, timeline.starts, round(declared / timeline.tick), rate)
    return timeline


def _declared_seconds(
    container: InputContainer, stream: av.VideoStream, format: str, begins: Fraction
) -> Fraction:
    """The length that the header gives, or 0."""
    tick = as_fraction(stream.time_base) or Fraction(0)
    if format in ("mov", "avi"):
        return ((stream.duration or 0) if format == "mov" else stream.frames) * tick
    if format != "matroska":
        return Fraction(0)
    with suppress(KeyError, ValueError, ZeroDivisionError):
        hours, minutes, seconds = map(Fraction, stream.metadata["DURATION"].split(":"))
        return max(hours * 3600 + minutes * 60 + seconds - begins, Fraction(0))
    # The container's length may be that of a longer sound track.
    length = (container.duration or 0) if len(container.streams) == 1 else 0
    return max(Fraction(length, av.time_base) - begins, Fraction(0))


def _has_trailer(path: Path, format: str) -> bool:
    with path.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 32, 0))
        return TRAILERS.get(format, b"") in file.read()
