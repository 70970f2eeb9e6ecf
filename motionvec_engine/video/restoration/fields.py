"""Interlacing and telecine: frames woven from the alternate rows of two moments.

Flags cannot be trusted. Broadcast files flag whole frames as interlaced, and a file that was
encoded again has lost its flag and kept its combs. So the pictures decide.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice, pairwise
from typing import NamedTuple

import av
import cv2
import numpy as np
from av.filter import Graph

from motionvec_engine.program.appearance import Pixels

TOOTH = 12
"""Levels by which five rows must go up and down in turn to be a comb."""
FEWEST_TEETH = 30
"""Pixels of comb, from weaving neighbouring frames, that show that something moved."""
CLEAN_FRAMES, COMBED_FRAMES, MOST_FRAMES = 6, 10, 600
"""Looking stops after this many moving frames with no comb, with one, or frames in all."""
MOST_PIXELS = 60_000_000
"""Of a file with no flag, in which no comb has been seen. Nearly every file is one."""
MOST_COLUMNS = 640
LOPSIDED = 1.4
"""Fields three steps apart make this many times the comb of fields one step apart, at least."""
HEALED = 0.25
"""The share of a comb, or of a field's change, that is left by noise alone."""
TELECINE_SHARE = Fraction(4, 5)
"""Pictures for each frame of 3:2 pulldown."""


@dataclass(frozen=True)
class Weave:
    top_first: bool
    whole: bool
    """Whether both fields of every picture are there, in neighbouring frames."""
    telecine: bool

    def undo(self, frames: Iterable[av.VideoFrame]) -> Iterator[av.VideoFrame]:
        """A picture for each frame, at its first field's moment. Telecine gives four for five."""
        order = "tff" if self.top_first else "bff"
        steps = [("yadif", f"mode=send_frame:parity={order}:deint=all")]
        if self.whole:
            steps = [
                ("fieldmatch", f"order={order}:combmatch=none:mchroma=0"),
                ("yadif", f"mode=send_frame:parity={order}:deint=interlaced"),
                *([("decimate", "chroma=0")] if self.telecine else []),
            ]
        graph, layout = None, None
        for index, frame in enumerate(frames):
            if graph is None or layout is None:
                layout = frame.width, frame.height, frame.format.name
                graph = _graph(frame, steps)
            frame = frame.reformat(*layout)
            frame.pts, frame.time_base = index, Fraction(1, 30)
            graph.push(frame)
            yield from _drained(graph)
        if graph is not None:
            graph.push(None)
            yield from _drained(graph)


class _Combs(NamedTuple):
    """Pixels of comb in a frame, and with its top or bottom field woven into the frame before."""

    own: int
    top: int
    bottom: int
    repeats: bool
    """Whether one of its fields is that of the frame before, and the other is new."""

    @property
    def combed(self) -> bool:
        # Fine stripes in the design are as much a comb whichever field is taken.
        low, high = sorted((self.top, self.bottom))
        return self.own >= FEWEST_TEETH and high > LOPSIDED * low and self.own > high / 8


def find_weave(frames: Iterable[av.VideoFrame]) -> Weave | None:
    """None for whole frames."""
    frames = islice(frames, MOST_FRAMES)
    first = next(frames, None)
    if first is None or not first.format.name.startswith("yuv") or not first.format.is_planar:
        return None
    moving: list[_Combs] = []
    combed: list[_Combs] = []
    lumas = (_luma(frame, first) for frame in chain([first], frames))
    for seen, (before, now) in enumerate(pairwise(lumas)):
        enough = len(moving) >= CLEAN_FRAMES or seen * first.width * first.height > MOST_PIXELS
        if len(combed) >= COMBED_FRAMES or (enough and not combed and not first.interlaced_frame):
            break
        if len(now) < 8 or cv2.norm(before, now, cv2.NORM_INF) <= TOOTH:
            continue
        combs = _combs(before, now)
        if max(combs.top, combs.bottom) >= FEWEST_TEETH:
            moving.append(combs)
            combed += [combs] if combs.combed else []
    tops = sum(c.top < c.bottom for c in combed)
    agreeing = max(tops, len(combed) - tops)
    if agreeing < max(2, 0.8 * len(combed), 0 if first.interlaced_frame else len(moving) / 5):
        return None
    whole = sum(min(c.top, c.bottom) < HEALED * c.own for c in combed) >= 0.7 * len(combed)
    # In 3:2 pulldown two frames in five are combed, and two in five repeat a field.
    repeats = sum(c.repeats for c in moving) / len(moving)
    return Weave(2 * tops > len(combed), whole, whole and 0.25 <= repeats <= 0.6)


def _luma(frame: av.VideoFrame, like: av.VideoFrame) -> Pixels:
    plane = frame.reformat(like.width, like.height, like.format.name).planes[0]
    bits = like.format.components[0].bits
    rows = np.frombuffer(plane, np.uint8 if bits <= 8 else np.uint16)  # type: ignore[call-overload]
    rows = rows.reshape(plane.height, -1)[:, : plane.width : -(-plane.width // MOST_COLUMNS)]
    return (rows >> (bits - 8)).astype(np.uint8)


def _combs(before: Pixels, now: Pixels) -> _Combs:
    top, bottom = before.copy(), before.copy()
    top[::2], bottom[1::2] = now[::2], now[1::2]
    change = cv2.absdiff(before, now) > TOOTH
    low, high = sorted(np.count_nonzero(change[field::2]) for field in (0, 1))
    return _Combs(_teeth(now), _teeth(top), _teeth(bottom), bool(low < HEALED * high))


def _teeth(rows: Pixels) -> int:
    def zigzag(peaks: Pixels, troughs: Pixels) -> int:
        height = cv2.min(cv2.min(peaks[:-3], troughs[1:-2]), cv2.min(peaks[2:-1], troughs[3:]))
        return int(np.count_nonzero(height > TOOTH))

    falls, rises = cv2.subtract(rows[:-1], rows[1:]), cv2.subtract(rows[1:], rows[:-1])
    return zigzag(falls, rises) + zigzag(rises, falls)


def _graph(frame: av.VideoFrame, steps: list[tuple[str, str]]) -> Graph:
    graph = Graph()
    inlet = graph.add(
        "buffer",
        f"video_size={frame.width}x{frame.height}:pix_fmt={frame.format.name}:time_base=1/30:"
        f"frame_rate=30:pixel_aspect=1:colorspace={frame.colorspace}:range={frame.color_range}",
    )
    filters = [graph.add(*step) for step in steps]
    graph.link_nodes(inlet, *filters, graph.add("buffersink")).configure()
    return graph


def _drained(graph: Graph) -> Iterator[av.VideoFrame]:
    while True:
        try:
            yield graph.vpull()
        except (BlockingIOError, EOFError):
            return
