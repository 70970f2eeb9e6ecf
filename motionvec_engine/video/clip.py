"""A video, or part of one, as upright pictures on a constant clock."""

from __future__ import annotations

import math
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from motionvec_engine.process.cores import ahead
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.errors import MotionVecError, MotionVecWarning
from motionvec_engine.program.files import PathLike
from motionvec_engine.program.limits import check_frame_count
from motionvec_engine.video import alpha
from motionvec_engine.video.clock import DEFAULT_RATE, Clock, constant_rate
from motionvec_engine.video.color import as_matrix
from motionvec_engine.video.movie import Movie
from motionvec_engine.video.pixel_grid import find_pixel_size
from motionvec_engine.video.recording import Recording
from motionvec_engine.video.restoration import AS_IS
from motionvec_engine.video.restoration.palette import PaletteRepairs, few_colors, find_repairs
from motionvec_engine.video.selection import Box, Crop, Rate, Seconds, as_box, as_rate, as_seconds
from motionvec_engine.video.shrinking import shrunk
from motionvec_engine.video.source import Picture, Source
from motionvec_engine.video.stills import AnimatedWebP, Stills, numbered_pictures

if TYPE_CHECKING:
    from motionvec_engine.video.store import FrameStore

SAMPLES = 6
"""Frames that are looked at to tell how alpha is stored, and what a palette did."""


class Clip:
    """`frame_count` slots at `frame_rate`. A slot with no picture of its own shows the last."""

    def __init__(
        self, source: Source, clock: Clock, frame_count: int, box: Box, name: str, as_is: bool
    ) -> None:
        self._source, self._clock, self._box = source, clock, box
        self.name, self._as_is = name, as_is
        self.size = box[2], box[3]
        self.frame_rate = clock.rate
        self.frame_count = frame_count
        self._stores: dict[int, FrameStore] = {}
        """By how many times smaller their pictures are."""
        self._first = 0
        """Of an excerpt: the slot of the whole clip at which it starts."""

    def keep_frames(self, shrink: int = 1) -> None:
        """From now on, decode a picture again only if there was no room for it.

        That holds for `frames`, and for `small_frames` of this `shrink`.
        """
        from motionvec_engine.video.store import FrameStore

        for times in {1, shrink} - self._stores.keys():
            self._stores[times] = FrameStore(self.frame_count)

    @cached_property
    def has_alpha(self) -> bool:
        """Whether any pixel is transparent. Many files have an alpha channel and do not use it."""
        return self._source.may_have_alpha and any(
            alpha.is_transparent(self._cropped(picture(True))) for *_, picture in self._spans()
        )

    @cached_property
    def recording(self) -> Recording:
        """What the format did to the pictures, and which of that `frames` has undone."""
        pixel_size, repairs = self._palette
        stored = self._source.recording
        return replace(stored, pixel_size=pixel_size, repairs=stored.repairs + repairs.names)

    def frames(self, slots: Iterable[int] | None = None) -> Iterator[tuple[int, Pixels]]:
        """Stream (slot, sRGB or straight RGBA rows), in rising order.

        Without `slots`, each picture comes once, with the slot at which it appears. With them,
        each slot asked for comes once, with the picture that shows there.
        """
        if 1 not in self._stores:
            return self._decoded(slots)
        return self._stores[1].frames(lambda s: ahead(self._decoded(s)), self._part, slots)

    def small_frames(
        self, shrink: int, slots: Iterable[int] | None = None
    ) -> Iterator[tuple[int, Pixels]]:
        """`frames`, this many times smaller."""

        def decoded(slots: Iterable[int] | None) -> Iterator[tuple[int, Pixels]]:
            return ((slot, shrunk(rows, shrink)) for slot, rows in ahead(self._decoded(slots)))

        if shrink > 1 and shrink in self._stores:
            return self._stores[shrink].frames(decoded, self._part, slots)
        return ((slot, shrunk(rows, shrink)) for slot, rows in self.frames(slots))

    @property
    def _part(self) -> range:
        return range(self._first, self._first + self.frame_count)

    def _decoded(self, slots: Iterable[int] | None) -> Iterator[tuple[int, Pixels]]:
        for slot, rows in self._palette[1].apply(self._stored_frames(slots)):
            yield slot, alpha.unpremultiply(rows) if self._premultiplied else rows

    @cached_property
    def _palette(self) -> tuple[int | None, PaletteRepairs]:
        """The size of a pixel if it is pixel art, which needs no repairs; or else the repairs."""
        stored = self._source.recording
        if self._as_is or not stored.lossless:
            return None, PaletteRepairs()
        samples = []
        for rows in self._samples():
            if not (stored.paletted or few_colors(rows)):
                return None, PaletteRepairs()
            samples.append(rows)
        repairs = find_repairs(samples)
        if size := find_pixel_size(samples, repairs):
            return size, PaletteRepairs()
        if repairs.dither:
            _notify(f"{self.name} is dithered. Its speckle was smoothed away. {AS_IS}")
        if repairs.matte:
            _notify(
                f"The edges in {self.name} were mixed with #{bytes(repairs.matte.color).hex()}. "
                f"That fringe was made transparent. {AS_IS}"
            )
        return None, repairs

    @cached_property
    def _premultiplied(self) -> bool:
        if not (self._source.may_be_premultiplied and self.has_alpha):
            return False
        return sum(map(alpha.premultiplied_evidence, self._samples())) > 0

    def _samples(self) -> Iterator[Pixels]:
        slots = (np.arange(SAMPLES) + 0.5) * self.frame_count // SAMPLES
        return (rows for _, rows in self._stored_frames(slots))

    def _stored_frames(self, slots: Iterable[int] | None) -> Iterator[tuple[int, Pixels]]:
        wanted = None if slots is None else sorted({int(slot) for slot in slots})
        if wanted == []:
            return
        with closing(self._spans()) as spans:
            for first, end, picture in spans:
                hits = [first]
                if wanted is not None:
                    hits = wanted[bisect_left(wanted, first) : bisect_left(wanted, end)]
                if hits:
                    rows = np.ascontiguousarray(self._cropped(picture(self.has_alpha)))
                    yield from ((slot, rows) for slot in hits)
                if wanted is not None and end > wanted[-1]:
                    return

    def _spans(self) -> Generator[tuple[int, int, Picture]]:
        """(first slot, slot after the last, picture). Of pictures in one slot, the last shows."""
        clock, starts = self._clock, self._source.timeline.starts
        since = starts[max(bisect_right(starts, clock.first, key=clock.source_slot) - 1, 0)]
        first, shown = 0, None
        with closing(self._source.pictures(since)) as pictures:
            for tick, picture in pictures:
                slot = clock.slot(clock.source_slot(tick))
                if shown is not None and slot >= self.frame_count:
                    break
                if shown is not None and slot > first:
                    yield first, slot, shown
                    first = slot
                shown = picture
            if shown is None:
                raise MotionVecError("No frame of this part of the video can be decoded.")
            yield first, self.frame_count, shown

    def _cropped(self, rows: Pixels) -> Pixels:
        left, top, width, height = self._box
        return rows[top : top + height, left : left + width]


def open_clip(
    path: PathLike,
    *,
    start: Seconds | None = None,
    end: Seconds | None = None,
    crop: Crop | None = None,
    fps: Rate | None = None,
    matrix: str | None = None,
    as_is: bool = False,
) -> Clip:
    """Open a local video file, or a folder of numbered pictures.

    `start` and `end` are seconds, and the frame at `end` is left out. `crop` is (left, top, width,
    height) in the upright picture. `fps` resamples a video, and sets the rate of a folder.
    `matrix` overrides the file's colour matrix. `as_is` leaves dither, fringes and combs in.
    """
    rate = None if fps is None else as_rate(fps)
    source = _open_source(
        Path(path), rate or DEFAULT_RATE, None if matrix is None else as_matrix(matrix), as_is
    )
    timeline = source.timeline
    source_rate = constant_rate(timeline)
    whole = Clock(timeline.tick, source_rate, source_rate)
    length = max(whole.source_slot(timeline.starts[-1]) + 1, whole.source_slot(timeline.end))
    first = 0 if start is None else round(as_seconds(start, "start") * source_rate)
    stop = length if end is None else min(round(as_seconds(end, "end") * source_rate), length)
    if first >= stop:
        raise MotionVecError(
            f"{path} is {float(length / source_rate):.2f} s long, and has no frame from "
            f"{start or 0} to {'its end' if end is None else end}. Choose a start before the end."
        )
    clock = Clock(timeline.tick, source_rate, rate or source_rate, first)
    frame_count = math.ceil((stop - first) * clock.rate / source_rate - Fraction(1, 2)) or 1
    check_frame_count(frame_count)
    box = (0, 0, *source.size) if crop is None else as_box(crop, source.size)
    for note in source.notes:
        _notify(note)
    return Clip(source, clock, frame_count, box, str(path), as_is)


def _notify(message: str) -> None:
    warnings.warn(message, MotionVecWarning, stacklevel=3)


def _open_source(path: Path, rate: Fraction, matrix: int | None, as_is: bool) -> Source:
    """Choose a reader by the file's first bytes, since suffixes are often wrong."""
    try:
        if path.is_dir():
            return Stills(numbered_pictures(path), rate)
        if not path.is_file():
            remote = path.parts[0].endswith(":") and len(path.parts[0]) > 2
            raise MotionVecError(
                f"Only local files are opened. Download {path.name} first."
                if remote
                else f"There is no file {path}. Check the name and the folder."
            )
        with path.open("rb") as file:
            head = file.read(65536)
    except OSError as error:
        raise MotionVecError(f"Cannot read {path}: {error.strerror}.") from error
    if not head:
        raise MotionVecError(f"{path} is empty. Copy or export it again.")
    if head[:4] == b"RIFF" and head[8:12] == b"WEBP":
        animated = head[12:16] == b"VP8X" and int.from_bytes(head[20:21]) & 2
        return AnimatedWebP(path) if animated else Stills([path], rate)
    before_pixels, pixels, _ = head.partition(b"IDAT")
    still_png = head.startswith(b"\x89PNG") and pixels and b"acTL" not in before_pixels
    if still_png or head.startswith((b"\xff\xd8\xff", b"II*\0", b"MM\0*")):
        return Stills([path], rate)
    return Movie(path, matrix, as_is)
