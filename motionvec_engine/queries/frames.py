"""Ranges of frames, as users give them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.events import Frames

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Seconds. A pose held no longer than this is a drawing "on threes" or a frame that a screen
# recorder repeated; the eye still sees motion.
BLINK = 0.15


def frame_pair(frames: Any) -> tuple[int, int]:
    """Two whole frames, in the order given."""
    if isinstance(frames, range) and frames:
        return frames[0], frames[-1]
    ends: Any = (frames, frames) if np.isscalar(frames) else frames
    try:
        first, last = ends
        if first == int(first) and last == int(last):
            return int(first), int(last)
    except (TypeError, ValueError, OverflowError):
        pass
    raise MotionVecError(f"{frames!r} is not a range of frames. Give (first, last), both whole.")


def frame_range(frames: Frames, frame_count: int) -> tuple[int, int]:
    """`(first, last)`, checked against the clip."""
    if frames is None:
        return 0, frame_count - 1
    first, last = frame_pair(frames)
    if not 0 <= first <= last < frame_count:
        raise MotionVecError(
            f"Frames {first} to {last} are not a range in this clip, "
            f"which runs from 0 to {frame_count - 1}."
        )
    return first, last


def each_frame(frames: Frames, frame_count: int) -> Ints:
    first, last = frame_range(frames, frame_count)
    return np.arange(first, last + 1)


def true_runs(flags: Flags) -> list[tuple[int, int]]:
    """The first and last index of each stretch of true values."""
    padded = np.zeros(len(flags) + 2, bool)
    padded[1:-1] = flags
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))
