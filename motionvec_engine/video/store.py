"""Decoded pictures, kept as runs of one colour, so that a clip is decoded only once."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from motionvec_engine.jit import kernel
from motionvec_engine.program.appearance import Pixels

MOST_BYTES = 120e6
"""Past this, pictures make way for those of the part that is being read, or are decoded again."""

Frames = Iterator[tuple[int, Pixels]]


class FrameStore:
    """For a clip of this many slots, and all its excerpts."""

    def __init__(self, frame_count: int) -> None:
        self._whole, self._used = range(frame_count), 0
        self._starts: list[int] = []
        """The slot at which each picture appears, once all have been seen."""
        self._pictures: dict[int, tuple[Pixels, tuple[int, ...]]] = {}

    def frames(
        self,
        decode: Callable[[Iterable[int] | None], Frames],
        part: range,
        slots: Iterable[int] | None,
    ) -> Frames:
        """What `decode` gives for `slots`, which count from the start of `part`."""
        if not self._starts:
            is_whole = slots is None and part == self._whole
            yield from self._first_pass(decode(None)) if is_whole else decode(slots)
            return
        if slots is None:
            slots = [0, *(start - part.start for start in self._starts if start in part)]
        wanted = sorted({int(slot) for slot in slots if 0 <= slot < len(part)})
        starts = {slot: self._start_of(part[slot]) for slot in wanted}
        known = [self._pictures[start] for start in starts.values() if start in self._pictures]
        if len(known) == len(wanted):
            for slot, (runs, shape) in zip(wanted, known, strict=True):
                _unpack(runs, (rows := np.empty(shape, np.uint8)).reshape(-1, shape[2]))
                yield slot, rows
            return
        for start in [n for n in self._pictures if n not in part]:
            if self._used > MOST_BYTES / 2:
                self._used -= self._pictures.pop(start)[0].nbytes
        for slot, rows in decode(wanted):
            self._keep(starts[slot], rows)
            yield slot, rows

    def _first_pass(self, frames: Frames) -> Frames:
        starts = []
        for slot, rows in frames:
            starts.append(slot)
            self._keep(slot, rows)
            yield slot, rows
        self._starts = starts

    def _start_of(self, slot: int) -> int:
        return self._starts[bisect_right(self._starts, slot) - 1]

    def _keep(self, start: int, rows: Pixels) -> None:
        if start not in self._pictures and self._used < MOST_BYTES:
            pixels = np.require(rows, requirements=["C", "W"]).reshape(-1, rows.shape[2])
            runs = np.empty((len(pixels), rows.shape[2] + 1), np.uint8)
            self._pictures[start] = (runs := runs[: _pack(pixels, runs)].copy()), rows.shape
            self._used += runs.nbytes


@kernel
def _pack(pixels: Pixels, runs: Pixels) -> int:
    """Write rows of a colour and its count. Returns how many."""
    levels, size = pixels.reshape(-1), pixels.shape[1]
    count = first = 0
    while first < len(pixels):
        # A level at a time: a run goes on while each equals the one a pixel before.
        at, stop = (first + 1) * size, min(first + 255, len(pixels)) * size
        while at < stop and levels[np.uint64(at)] == levels[np.uint64(at - size)]:
            at += 1
        for channel in range(size):
            runs[count, channel] = pixels[first, channel]
        runs[count, size] = at // size - first
        count, first = count + 1, at // size
    return count


@kernel
def _unpack(runs: Pixels, pixels: Pixels) -> None:
    first, size = 0, pixels.shape[1]
    for run in range(len(runs)):
        red, green, blue, last = runs[run, 0], runs[run, 1], runs[run, 2], runs[run, size - 1]
        for pixel in range(np.uint64(first), np.uint64(first + runs[run, size])):
            pixels[pixel, 0], pixels[pixel, 1], pixels[pixel, 2] = red, green, blue
            if size == 4:
                pixels[pixel, 3] = last
        first += runs[run, size]
