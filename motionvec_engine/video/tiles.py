"""Pictures as square tiles. One that is flat, or as it was in the last picture, takes no room."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.jit import leaf
from motionvec_engine.program.appearance import Pixels

Array = NDArray[Any]
SIDE = 16
"""Pixels."""


class Mosaic(NamedTuple):
    numbers: Array
    """For each tile, its first row in `pool`."""
    pool: Array
    is_flat: Array
    """Whether a tile has only that row, since all of its rows are the same."""
    shape: tuple[int, ...]

    def picture(self) -> Pixels:
        rows = np.empty(self.shape, np.uint8)
        _lay(self.numbers, self.is_flat, self.pool, rows.reshape(len(rows), -1))
        return rows


class TilePool:
    """For pictures of one shape, up to this many bytes."""

    def __init__(self, room: float) -> None:
        self._room, self._used, self.is_full = room, 0, False
        self._last: Mosaic | None = None

    def add(self, rows: Pixels) -> Mosaic | None:
        """Nothing, once there is no room."""
        if self.is_full:
            return None
        grid, line = [-(-side // SIDE) for side in rows.shape[:2]], SIDE * rows.shape[2]
        if last := self._last:
            numbers, pool, is_flat = last.numbers.copy(), last.pool, last.is_flat.copy()
        else:
            # Memory that is never written is never taken.
            pool = np.empty((int(self._room) // line, line), np.uint8)
            numbers, is_flat = np.full(grid, -1, np.int32), np.zeros(grid, bool)
        lines = np.require(rows.reshape(len(rows), -1), requirements="W")
        self._used = _cut(lines, numbers, is_flat, pool, self._used)
        # The lists of tiles take room too.
        self._room -= numbers.nbytes + is_flat.nbytes
        self.is_full = not 0 <= self._used * line < self._room
        self._last = None if self.is_full else Mosaic(numbers, pool, is_flat, rows.shape)
        return self._last


@leaf
def _cut(lines: Array, numbers: Array, is_flat: Array, pool: Array, used: int) -> int:
    """Add the tiles that differ from those given. Returns the rows now used, or -1 for too many."""
    size = pool.shape[1]
    for j in range(numbers.shape[0]):
        top, count = j * SIDE, min(SIDE, len(lines) - j * SIDE)
        for i in range(numbers.shape[1]):
            left, width = i * size, np.uint64(min(size, lines.shape[1] - i * size))
            changes, steps, first = np.uint8(numbers[j, i] < 0), np.uint8(0), lines[top, left:]
            for y in range(count):
                line, old = (
                    lines[top + y, left:],
                    pool[max(numbers[j, i], 0) + y * (not is_flat[j, i])],
                )
                for x in range(width):
                    changes |= line[x] ^ old[x]
                    steps |= line[x] ^ first[x]
            if not changes:
                continue
            if used + SIDE > len(pool):
                return -1
            numbers[j, i], is_flat[j, i] = used, not steps
            for y in range(count if steps else 1):
                line, new = lines[top + y, left:], pool[used]
                for x in range(width):
                    new[x] = line[x]
                used += 1
    return used


@leaf
def _lay(numbers: Array, is_flat: Array, pool: Array, lines: Array) -> None:
    size = pool.shape[1]
    for y in range(len(lines)):
        j = y // SIDE
        for i in range(numbers.shape[1]):
            line, old = lines[y, i * size :], pool[numbers[j, i] + y % SIDE * (not is_flat[j, i])]
            for x in range(np.uint64(min(size, len(line)))):
                line[x] = old[x]
