"""A whole program against its video: what is wrong is patched, and the rest gives the verdict."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import repeat
from typing import NamedTuple

import cv2
import numpy as np

from motionvec_engine.process.forks import Progress
from motionvec_engine.program import Program
from motionvec_engine.program.appearance import Appearance
from motionvec_engine.vectorize.checking import by_stretches, compare
from motionvec_engine.vectorize.patches.patcher import Patcher, add_patch
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.vectorize.verdict import Verdict


class _Finding(NamedTuple):
    """Of one frame. The first three are as in its comparison."""

    wrong: int
    ink: int
    error: float
    patch: Appearance | None


def check(
    program: Program,
    projector: Projector,
    settings: Settings,
    patcher: Patcher | None = None,
    frames: range | None = None,
) -> Verdict:
    """Compare `frames`, or all. With a `patcher`, patch those that need it and compare again."""
    frames = frames or range(program.frame_count)
    before = _findings(program, projector, frames, patcher, settings.progress)
    after = dict(before)
    if patched := [slot for slot, found in before.items() if found.patch]:
        add_patch(program, {slot: found.patch for slot, found in before.items()}, frames.stop)
        after |= _findings(program, projector, patched, None, settings.progress)
    slots = np.array(list(before))
    lengths = np.diff(slots, append=frames.stop)
    wrong, ink, error = np.array([found[:3] for found in after.values()]).T
    whole = max(float(ink @ lengths), 1.0)
    shares = 100 * wrong / np.maximum(ink, whole / len(frames))
    mended = (np.array([found.wrong for found in before.values()]) - wrong).clip(0)
    return Verdict(
        wrong=100 * float(wrong @ lengths) / whole,
        worst_frame=int(slots[shares.argmax()]),
        worst_wrong=float(shares.max()),
        patched=100 * float(mended @ lengths) / whole + (patcher.held if patcher else 0.0),
        error=float(error @ lengths) / len(frames),
        samples=len(frames),
    )


def _findings(
    program: Program,
    projector: Projector,
    slots: Sequence[int],
    patcher: Patcher | None,
    progress: Progress,
) -> dict[int, _Finding]:
    def of(stretch: Sequence[int], progress: Progress) -> dict[int, _Finding]:
        found, comparisons = {}, compare(program, projector, stretch)
        goes_on = stretch[0] > slots[0]
        for seen, patch in (
            patcher.patches(comparisons, goes_on) if patcher else zip(comparisons, repeat(None))
        ):
            found[seen.slot] = _Finding(cv2.countNonZero(seen.wrong), seen.ink, seen.error, patch)
            progress("Checking", seen.slot + 1, program.frame_count)
        return found

    return by_stretches(of, slots, progress)
