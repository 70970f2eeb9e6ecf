"""A value that switches at whole frames: depth and visibility."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from motionvec_engine.program.errors import MotionVecError

T = TypeVar("T")


@dataclass(frozen=True, init=False)
class Steps(Generic[T]):
    """Each value holds from its frame until the next. The first holds from frame 0."""

    frames: tuple[int, ...]
    values: tuple[T, ...]

    def __init__(self, keys: Iterable[tuple[int, T]]) -> None:
        """Takes (frame, value) pairs in any order, and drops those that change nothing."""
        latest = {max(int(frame), 0): value for frame, value in sorted(keys, key=lambda k: k[0])}
        if not latest:
            raise MotionVecError("Steps need at least one (frame, value) pair.")
        frames: list[int] = []
        values: list[T] = []
        for frame, value in latest.items():
            if not values or value != values[-1]:
                frames.append(frame if frames else 0)
                values.append(value)
        object.__setattr__(self, "frames", tuple(frames))
        object.__setattr__(self, "values", tuple(values))

    @classmethod
    def constant(cls, value: T) -> Steps[T]:
        return cls([(0, value)])

    @classmethod
    def per_frame(cls, values: Iterable[T]) -> Steps[T]:
        """From one value a frame, starting at frame 0."""
        return cls(enumerate(values.tolist() if isinstance(values, np.ndarray) else values))

    @property
    def keys(self) -> tuple[tuple[int, T], ...]:
        return tuple(zip(self.frames, self.values, strict=True))

    @property
    def is_constant(self) -> bool:
        return len(self.frames) == 1

    def at(self, frame: float) -> T:
        return self.values[max(bisect_right(self.frames, frame) - 1, 0)]

    def sample(self, frames: ArrayLike) -> NDArray[Any]:
        if len(self.frames) == 1:
            return np.full(np.size(frames), self.values[0])
        index = np.searchsorted(self.frames, np.atleast_1d(frames), side="right") - 1
        return np.array(self.values)[np.maximum(index, 0)]

    def runs(self, frame_count: int) -> list[tuple[int, int, T]]:
        """(first, last, value) for each stretch within the clip."""
        ends = [*self.frames[1:], frame_count]
        return [
            (first, min(end, frame_count) - 1, value)
            for first, end, value in zip(self.frames, ends, self.values, strict=True)
            if first < frame_count
        ]
