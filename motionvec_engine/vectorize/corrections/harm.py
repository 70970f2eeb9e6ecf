"""Whether a correction made the picture worse, by the vectorizer's own comparison."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from motionvec_engine.program import Program
from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.checking import compare
from motionvec_engine.vectorize.corrections.takes import Flags
from motionvec_engine.vectorize.reels import Projector

LEAST_HARM, LEAST_RATIO = 12, 1.25
"""A frame is worse if this many more half-size pixels are wrong, and this many times as many."""
_MARGIN = 4
"""Pixels round an object's box in which its faults may show."""


class Reach:
    """Where a correction acts: boxes, and the frames on which each counts."""

    def __init__(self) -> None:
        self._places: list[tuple[Flags, Floats]] = []

    def add(self, shown: Flags, boxes: Floats) -> None:
        self._places.append((shown, boxes + _MARGIN * np.array([-1, -1, 1, 1])))

    @property
    def frames(self) -> set[int]:
        return {frame for shown, _ in self._places for frame in np.flatnonzero(shown).tolist()}

    def boxes(self, frame: int) -> Floats:
        return np.reshape([boxes[frame] for shown, boxes in self._places if shown[frame]], (-1, 4))


def harms(
    before: Program, after: Program, projector: Projector, reaches: Sequence[Reach]
) -> Iterator[str | None]:
    """For each reach, a sentence if the picture got worse in it.

    Only the end result counts, since one correction may clear the way for the next.
    """
    frames = {frame for reach in reaches for frame in reach.frames}
    old, new = (wrong_within(program, projector, frames, reaches) for program in (before, after))
    for was, now in zip(old, new, strict=True):
        worse = np.flatnonzero((now - was >= LEAST_HARM) & (now > LEAST_RATIO * was))
        if len(worse) and now.sum() > was.sum():
            yield (
                f"This makes the picture worse on {len(worse)} frame{'s' * (len(worse) > 1)}, "
                f"most on frame {(now - was).argmax()}. Drop it, unless you meant to change that."
            )
        else:
            yield None


def wrong_within(
    program: Program, projector: Projector, frames: Iterable[int], reaches: Sequence[Reach]
) -> Floats:
    """The wrong pixels, by reach and frame."""
    counts = np.zeros((len(reaches), program.frame_count))
    slots = sorted(frame for frame in frames if frame < projector.clip.frame_count)
    for seen in compare(program, projector, slots) if slots else ():
        rows, columns = np.nonzero(seen.wrong)
        scale = np.divide(program.size, seen.wrong.shape[::-1])
        points = (np.column_stack([columns, rows])[:, None] + 0.5) * scale
        for row, reach in zip(counts, reaches, strict=True):
            boxes = reach.boxes(seen.slot)
            inside = ((boxes[:, :2] <= points) & (points <= boxes[:, 2:])).all(axis=2)
            row[seen.slot] = inside.any(axis=1).sum()
    return counts
