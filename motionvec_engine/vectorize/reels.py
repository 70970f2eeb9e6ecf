"""A clip's frames, segmented, in stretches that can each be solved alone."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import cv2
import numpy as np

from motionvec_engine.process.cores import side_by_side
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.footage import REPEAT_LEVELS, key_colors, over_key, unused_colors
from motionvec_engine.vectorize.segmentation import Segmentation, Segmenter
from motionvec_engine.vectorize.segmentation.boundaries import OFF_FRAME
from motionvec_engine.vectorize.segmentation.following import Update, update
from motionvec_engine.vectorize.shutter.sharpening import Shutter, sharpened
from motionvec_engine.video.clip import Clip
from motionvec_engine.video.shrinking import shrunk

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

Window = tuple[slice, slice]
"""Rows and columns of a picture."""


class Exposure(NamedTuple):
    slot: int
    before: Array
    rows: Array
    after: Array


@dataclass
class Reel:
    """Distinct frames, and the slot of the clip at which each first shows."""

    slots: list[int] = field(default_factory=list)
    frames: list[Segmentation] = field(default_factory=list)
    curtains: dict[int, int] = field(default_factory=dict)
    """For any of `frames` that is partly hidden, the region that stands for what hides it."""
    starts_at_cut: bool = True
    end: int = 0
    bytes: float = 0.0
    """About what its frames take, once they are being solved."""


class Projector:
    """Shows a clip as opaque pictures of a size to work at."""

    def __init__(self, clip: Clip) -> None:
        self.clip = clip
        self.shutter: Shutter | None = None
        """If there is one, `reels` has its blur taken out."""
        self._hidden: Mapping[int, Window] = {}
        self._retouch: Callable[[int, Array], Array] = lambda _, rows: rows
        keys: tuple[Array | None, ...] = key_colors(clip) if clip.has_alpha else (None, None)
        self.key, self._other_key = keys
        self._shrink_by(math.ceil(math.sqrt(math.prod(clip.size) / MOST_PIXELS)))

    def _shrink_by(self, shrink: int) -> None:
        (width, height), recording = self.clip.size, self.clip.recording
        self.shrink, self.size = shrink, (-(-width // shrink), -(-height // shrink))
        self.bleed = SUBSAMPLED_BLUR / shrink if max(recording.chroma_subsampling) > 1 else 0.0
        """Pixels by which chroma is blurred."""
        self.segment = Segmenter(recording.luma_weights, self.bleed)

    def of(self, part: Clip, hidden: Mapping[int, Window]) -> Projector:
        """For a part of the same clip, in some frames of which a window is `hidden`."""
        twin = copy.copy(self)
        twin.clip, twin._hidden = part, hidden
        return twin

    def smaller(self, times: int) -> Projector:
        """Unless the picture is small already."""
        twin = copy.copy(self)
        if math.prod(self.clip.size) > LEAST_PIXELS * times**2:
            twin._shrink_by(self.shrink * times)
        return twin

    def retouched(self, retouch: Callable[[int, Array], Array]) -> Projector:
        """Whose `reels` have what `retouch` makes of each slot's picture."""
        twin = copy.copy(self)
        twin._retouch = retouch
        return twin

    def rekeyed(self) -> Projector:
        """Over another colour, which shows where the first was taken for paint."""
        twin = copy.copy(self)
        twin.key = self._other_key
        return twin

    def pictures(self, slots: Iterable[int] | None = None) -> Iterator[tuple[int, Array]]:
        if self.key is None:
            return self.clip.small_frames(self.shrink, slots)
        frames = self.clip.frames(slots)
        return ((slot, shrunk(over_key(rows, self.key), self.shrink)) for slot, rows in frames)

    def exposures(self, slots: Iterable[int] | None = None) -> Iterator[Exposure]:
        """`pictures`, each with those on either side of it."""
        held = None
        for slot, rows in self.pictures(slots):
            if held:
                yield held._replace(after=rows)
            held = Exposure(slot, held.rows if held else rows, rows, rows)
        if held:
            yield held

    def sharp(self, exposure: Exposure) -> Array:
        """Its picture without motion blur."""
        if self.shutter is None:
            return exposure.rows
        return sharpened(exposure.before, exposure.rows, exposure.after, self.shutter.colors)

    def reels(self, progress: Callable[[int], None]) -> Iterator[Reel]:
        reel = Reel()
        for (slot, changed, _), frame in side_by_side(
            lambda item: item[2].segmented(), self._updates()
        ):
            is_cut = (
                changed > CUT_SHARE
                and bool(reel.frames)
                and not self._hidden.keys() & {slot, reel.slots[-1]}
                and not _stays(reel.frames[-1], frame, self.size)
            )
            if is_cut or reel.bytes > MOST_BYTES:
                reel.end = slot
                yield reel
                reel = Reel(starts_at_cut=is_cut)
            if slot in self._hidden:
                reel.curtains[len(reel.frames)] = int(frame.labels()[self._curtain(slot)].flat[0])
            reel.slots.append(slot)
            reel.frames.append(frame)
            reel.bytes += 1.5 * frame.points.nbytes + frame.runs.nbytes + math.prod(self.size) / 8
            progress(slot)
        reel.end = self.clip.frame_count
        yield reel

    def _updates(self) -> Iterator[tuple[int, float, Update]]:
        """Each of `_changes` by its slot, with what must be segmented again."""
        key, changes = None, self._changes()
        is_plain = not (self.shutter or self._hidden)
        for (exposure, changed), rows in (
            ((change, change[0].rows) for change in changes)
            if is_plain
            else side_by_side(lambda change: self._cleared(change[0]), changes)
        ):
            yield exposure.slot, changed, (found := update(rows, key, self.segment))
            key = found.key

    def _cleared(self, exposure: Exposure) -> Array:
        """Sharp, and with what is hidden painted over in a colour that makes it one region."""
        rows = self.sharp(exposure)
        if exposure.slot in self._hidden:
            rows = rows.copy()
            rows[self._curtain(exposure.slot)] = unused_colors(rows[::4, ::4].reshape(-1, 3))[0]
        return rows

    def _curtain(self, slot: int) -> Window:
        rows, columns = (
            slice(lines.start // self.shrink, -(-lines.stop // self.shrink))
            for lines in self._hidden[slot]
        )
        return rows, columns

    def _changes(self) -> Iterator[tuple[Exposure, float]]:
        """Each picture that differs from the last, and the share of it that changes suddenly."""
        last, before = None, 0.0
        for exposure in self.exposures():
            rows = exposure.rows
            if last is None or cv2.norm(rows, last, cv2.NORM_INF) > REPEAT_LEVELS:
                change = (
                    np.zeros(1)
                    if last is None
                    else cv2.absdiff(rows[::8, ::8], last[::8, ::8]).max(axis=2)
                )
                # A fade changes everything too, but by as much as it did a frame ago.
                sudden = float(np.mean(change > CUT_LEVELS + 2 * before))
                yield exposure._replace(rows=self._retouch(exposure.slot, rows)), sudden
                last, before = rows, 255.0 if last is None else float(np.median(change))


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
