"""Decoded pictures, kept as the tiles that change, so that a clip is decoded only once."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from motionvec_engine.program.appearance import Pixels
from motionvec_engine.video.tiles import Mosaic, TilePool

MOST_BYTES = 200e6
"""Past this, pictures make way for those of the part that is being read, or are decoded again."""

Frames = Iterator[tuple[int, Pixels]]


class FrameStore:
    """For a clip of this many slots, and all its excerpts."""

    def __init__(self, frame_count: int) -> None:
        self._whole, self._pool = range(frame_count), TilePool(MOST_BYTES)
        self._starts: list[int] = []
        """The slot at which each picture appears, once all have been seen."""
        self._pictures: dict[int, Mosaic] = {}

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
        others = sum(start not in part for start in self._pictures)
        is_missing = any(start not in self._pictures for start in starts.values())
        if is_missing and self._pool.is_full and 2 * others > len(self._pictures):
            self._pool, self._pictures = TilePool(MOST_BYTES), {}
        known = {slot: self._pictures.get(start) for slot, start in starts.items()}
        missing = [slot for slot, mosaic in known.items() if mosaic is None]
        decoded = decode(missing) if missing else iter(())
        for slot, mosaic in known.items():
            rows = next(decoded)[1] if mosaic is None else mosaic.picture()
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
        if start not in self._pictures and (mosaic := self._pool.add(np.ascontiguousarray(rows))):
            self._pictures[start] = mosaic
