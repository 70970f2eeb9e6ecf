"""A clip's frames, segmented, in stretches that can each be solved alone."""

from __future__ import annotations

import copy
import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.footage import REPEAT_LEVELS, key_colors, over_key
from motionvec_engine.vectorize.segmentation import Segmentation, Segmenter
from motionvec_engine.vectorize.segmentation.boundaries import OFF_FRAME
from motionvec_engine.video.clip import Clip

MOST_PIXELS = 1_300_000
"""A larger picture is solved at a whole fraction of its size."""
LEAST_PIXELS = 45_000
"""None is made smaller than this."""
SUBSAMPLED_BLUR = 1.2
"""Pixels by which 4:2:0 video blurs chroma."""
CUT_SHARE, CUT_LEVELS, STAYING_SHARE = 0.45, 12, 0.3
"""At a cut this share of the picture changes by this much, and under this share of edges stay."""
MOST_BYTES = 400e6
"""A longer stretch with no cut in it is solved in pieces of this much memory."""

T = TypeVar("T")
U = TypeVar("U")


@dataclass
class Reel:
    """Distinct frames, and the slot of the clip at which each first shows."""

    slots: list[int] = field(default_factory=list)
    frames: list[Segmentation] = field(default_factory=list)
    starts_at_cut: bool = True
    end: int = 0


class Projector:
    """Shows a clip as opaque pictures of a size to work at."""

    def __init__(self, clip: Clip, shrink: int = 1) -> None:
        """A picture that is not small is shown a further `shrink` times smaller."""
        self.clip, recording, pixels = clip, clip.recording, clip.size[0] * clip.size[1]
        self.shrink = math.ceil(math.sqrt(pixels / MOST_PIXELS))
        self.shrink *= shrink if pixels > LEAST_PIXELS * shrink**2 else 1
        self.size = -(-clip.size[0] // self.shrink), -(-clip.size[1] // self.shrink)
        keys: tuple[Array | None, ...] = key_colors(clip) if clip.has_alpha else (None, None)
        self.key, self._other_key = keys
        blur = SUBSAMPLED_BLUR / self.shrink if max(recording.chroma_subsampling) > 1 else 0.0
        self.segment = Segmenter(recording.luma_weights, blur)

    def of(self, part: Clip) -> Projector:
        """For a part of the same clip."""
        twin = copy.copy(self)
        twin.clip = part
        return twin

    def rekeyed(self) -> Projector:
        """Over another colour, which shows where the first was taken for paint."""
        twin = copy.copy(self)
        twin.key = self._other_key
        return twin

    def pictures(self, slots: Iterable[int] | None = None) -> Iterator[tuple[int, Array]]:
        for slot, rows in self.clip.frames(slots):
            yield slot, self.fitted(rows if self.key is None else over_key(rows, self.key))

    def fitted(self, rows: Array) -> Array:
        if self.shrink == 1:
            return np.require(rows, requirements=["C", "W"])
        spare = (-side % self.shrink for side in rows.shape[:2])
        rows = cv2.copyMakeBorder(rows, 0, next(spare), 0, next(spare), cv2.BORDER_REPLICATE)
        return cv2.resize(rows, self.size, interpolation=cv2.INTER_AREA)

    def reels(self, progress: Callable[[int], None]) -> Iterator[Reel]:
        reel, used = Reel(), 0.0
        for (slot, _, changed), frame in side_by_side(
            lambda item: self.segment(item[1]), self._changes()
        ):
            is_cut = (
                changed > CUT_SHARE
                and bool(reel.frames)
                and not _stays(reel.frames[-1], frame, self.size)
            )
            if is_cut or used > MOST_BYTES:
                reel.end = slot
                yield reel
                reel, used = Reel(starts_at_cut=is_cut), 0.0
            reel.slots.append(slot)
            reel.frames.append(frame)
            used += 1.5 * frame.points.nbytes + frame.runs.nbytes + self.size[0] * self.size[1] / 8
            progress(slot)
        reel.end = self.clip.frame_count
        yield reel

    def _changes(self) -> Iterator[tuple[int, Array, float]]:
        """Each picture that differs from the last, and the share of it that changes suddenly."""
        last, before = None, 0.0
        for slot, rows in self.pictures():
            if last is None or cv2.norm(rows, last, cv2.NORM_INF) > REPEAT_LEVELS:
                change = (
                    np.zeros(1)
                    if last is None
                    else cv2.absdiff(rows[::8, ::8], last[::8, ::8]).max(axis=2)
                )
                # A fade changes everything too, but by as much as it did a frame ago.
                yield slot, rows, float(np.mean(change > CUT_LEVELS + 2 * before))
                last, before = rows, 255.0 if last is None else float(np.median(change))


def side_by_side(work: Callable[[T], U], items: Iterable[T]) -> Iterator[tuple[T, U]]:
    """Each item with its result, in order, worked out a few ahead on every core."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    with ThreadPoolExecutor(min(cores, 8)) as workers:
        waiting: deque[tuple[T, Future[U]]] = deque()
        for item in items:
            waiting.append((item, workers.submit(work, item)))
            if len(waiting) > min(cores, 8) + 1:
                item, result = waiting.popleft()
                yield item, result.result()
        for item, result in waiting:
            yield item, result.result()


def _stays(before: Segmentation, after: Segmentation, size: tuple[int, int]) -> bool:
    """Whether a good share of the edges of one picture are near those of the other, both ways."""
    cells = []
    for frame in (before, after):
        places = (frame.points[frame.beyond != OFF_FRAME, :2] / 2).astype(int).clip(0)
        cells.append(np.zeros((size[1] // 2 + 2, size[0] // 2 + 2), np.uint8))
        cells[-1][places[:, 1], places[:, 0]] = 1
    counts = [int(grid.sum()) for grid in cells]
    # With no edges on one side, there is nothing that a cut would keep apart.
    if not min(counts):
        return True
    return bool((cells[0] & cells[1]).sum() > STAYING_SHARE * min(counts))
