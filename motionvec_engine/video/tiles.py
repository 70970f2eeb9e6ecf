"""Pictures as square tiles. One that is flat, or as it was in the last picture, takes no room."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.jit import inner, lanes, leaf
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
    size, stride = pool.shape[1], lines.shape[1]
    for j in range(numbers.shape[0]):
        count = min(SIDE, len(lines) - j * SIDE)
        for i in range(numbers.shape[1]):
            at, width = j * SIDE * stride + i * size, min(size, stride - i * size)
            old, step = size * np.int64(numbers[j, i]), size * (not is_flat[j, i])
            if old >= 0 and _are_same(lines, at, pool, old, step, width, count):
                continue
            if used + SIDE > len(pool):
                return -1
            numbers[j, i], is_flat[j, i] = (
                used,
                _are_same(lines, at, lines, at, 0 * at, width, count),
            )
            for y in range(1 if is_flat[j, i] else count):
                _copy(lines, at + y * stride, pool, used * size, width)
                used += 1
    return used


@leaf
def _lay(numbers: Array, is_flat: Array, pool: Array, lines: Array) -> None:
    size, stride = pool.shape[1], lines.shape[1]
    for y in range(len(lines)):
        j = y // SIDE
        for i in range(numbers.shape[1]):
            row = numbers[j, i] + y % SIDE * (not is_flat[j, i])
            _copy(pool, row * size, lines, y * stride + i * size, min(size, stride - i * size))


@inner
def _are_same(
    lines: Array, at: int, others: Array, there: int, step: int, width: int, count: int
) -> bool:
    """For so many lines of a tile. The other's are `step` bytes apart. Both are taken as flat."""
    gaps, whole = lanes.spread(0), width - width % lanes.WIDTH
    for _ in range(count):
        for x in range(0, whole, lanes.WIDTH):
            gaps = lanes.most(gaps, abs(lanes.load(lines, at + x) - lanes.load(others, there + x)))
        for x in range(whole, width):
            gaps += 1.0 * (lines.flat[at + x] != others.flat[there + x])
        at, there = at + lines.shape[1], there + step
    return not lanes.is_any(gaps > 0)


@inner
def _copy(source: Array, at: int, target: Array, there: int, width: int) -> None:
    whole = width - width % lanes.WIDTH
    for x in range(0, whole, lanes.WIDTH):
        lanes.store(target, there + x, lanes.load(source, at + x))
    for x in range(whole, width):
        target.flat[there + x] = source.flat[at + x]
