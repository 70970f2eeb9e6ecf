"""Files that FFmpeg decodes: MP4, MOV, WebM, MKV, GIF, APNG and their kin."""

from __future__ import annotations

import os
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition
from av.video.reformatter import Interpolation, VideoReformatter

from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.errors import MotionVecError, MotionVecWarning
from motionvec_engine.video.clock import DEFAULT_RATE
from motionvec_engine.video.source import (
    MAX_PIXELS,
    Picture,
    Timeline,
    check_frame_count,
    check_size,
)

EXACT = Interpolation.BILINEAR | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
"""swscale's default conversion is biased by more than the whole error that we aim at."""
VIDEO_FORMATS = "mov,matroska,gif,apng,avi,mpegts,mpeg,flv,ogg,asf,mxf,ivf,yuv4mpegpipe,h264,hevc"
AUDIO_FORMATS = "mp3,wav,w64,flac,aac,aiff,caf,ac3"
"""Only containers that hold their own data: playlists would open other files, or URLs."""
TIMED_PACKETS = {"mov", "matroska", "gif", "apng", "ivf", "yuv4mpegpipe"}
"""Containers whose packets carry the times of their pictures. Others are decoded to find out."""
ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
"""FFmpeg's own decoders for these drop the alpha channel."""
SQUARE = 0.02
"""Pixels this close to square are a scaler's rounding, and resampling them would only blur."""
MISSING_SECONDS = 0.25
"""A file is cut short if this much of its declared length is absent. Less is a muxer's padding."""
WANTED_VIDEO = "a video: use MP4, MOV, WebM, MKV, GIF, APNG, WebP or a folder of numbered PNGs"


@contextmanager
def open_local(path: Path, wanted: str = WANTED_VIDEO) -> Iterator[InputContainer]:
    """Open one local media file, and nothing that it points to. `wanted` words a refusal."""
    guards = {
        "format_whitelist": f"{VIDEO_FORMATS},{AUDIO_FORMATS}",
        "protocol_whitelist": "file",
    }
    try:
        container = av.open(
            f"file:{path.absolute()}",
            container_options=guards,
            options={"max_pixels": str(MAX_PIXELS)},
            metadata_errors="replace",
        )
    except av.FFmpegError as error:
        raise MotionVecError(_why_unreadable(path, wanted)) from error
    with container:
        yield container


def _why_unreadable(path: Path, wanted: str) -> str:
    with path.open("rb") as file:
        head = file.read(12)
    if head[4:8] == b"ftyp":
        return (
            f"{path} is cut short or damaged: its index is missing, so none of it can be read. "
            "Copy or export it again."
        )
    return f"{path} cannot be read as {wanted}."


class Movie:
    """The main video stream of a file, upright and with square pixels."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with open_local(path) as container:
            stream = self._main_stream(container)
            self._index = stream.index
            self._format = container.format.name.split(",")[0]
            check_size(path, stream.codec_context.width, stream.codec_context.height)
            check_frame_count(path, stream.frames)
            first = next(self._decode(container), None)
            if first is None:
                raise MotionVecError(
                    f"{path} has no frame that can be decoded: it is damaged, or cut short at "
                    "its start. Copy or export it again."
                )
            self._read_geometry(first, stream.sample_aspect_ratio)
            pixels = first.format
            self.may_have_alpha = pixels.has_palette or any(c.is_alpha for c in pixels.components)
            # Editors write QuickTime either way, and the file does not say which.
            self.may_be_premultiplied = self._format in ("mov", "avi", "mxf")
            self._origin = first.pts or 0
            self._by_packets = self._format in TIMED_PACKETS and first.pts is not None
        self.timeline = self._read_timeline()

    def pictures(self, since: int = 0) -> Generator[tuple[int, Picture]]:
        reformatter = VideoReformatter()
        with open_local(self.path) as container:
            # GIF and APNG frames build on all before them, so only true key frames are sought.
            if since > 0 and self._by_packets and self._format in ("mov", "matroska"):
                self._seek(container, since)
            for index, frame in enumerate(self._decode(container)):
                if self._by_packets and frame.pts is not None:
                    tick = frame.pts - self._origin
                else:
                    tick = self.timeline.starts[min(index, len(self.timeline.starts) - 1)]
                yield tick, partial(self._convert, reformatter, frame)

    def _seek(self, container: InputContainer, since: int) -> None:
        stream = container.streams[self._index]
        # Seeking goes by decoding time, which B-frames put a little before the time shown.
        margin = round(1 / self.timeline.tick)
        if since > margin:
            container.seek(self._origin + since - margin, stream=stream)

    def _main_stream(self, container: InputContainer) -> av.VideoStream:
        streams = [
            s for s in container.streams.video if not s.disposition & Disposition.attached_pic
        ]
        if not streams:
            holds = "only sound" if container.streams.audio else "no video"
            raise MotionVecError(f"{self.path} holds {holds}. Choose a file with pictures in it.")
        # A cover can also be an ordinary stream of one picture.
        stream = min(streams, key=lambda s: s.frames == 1)
        if stream.codec_context is None:
            raise MotionVecError(
                f"{self.path} uses a codec that cannot be decoded. Export it as H.264 or ProRes."
            )
        return stream

    def _decode(self, container: InputContainer) -> Iterator[av.VideoFrame]:
        stream: Any = container.streams[self._index]
        decoder = stream.codec_context
        tags = {key.lower(): value for key, value in stream.metadata.items()}
        if tags.get("alpha_mode") == "1" and decoder.name in ALPHA_DECODERS:
            decoder = av.CodecContext.create(ALPHA_DECODERS[decoder.name], "r")
        decoder.thread_type = "AUTO"
        decoder.options = {"max_pixels": str(MAX_PIXELS)}
        for packet in _whole_packets(container, stream):
            try:
                yield from decoder.decode(packet)
            except av.FFmpegError:
                # As in a player, the picture before stays up while the damage lasts.
                continue

    def _read_geometry(self, frame: av.VideoFrame, aspect: Fraction | None) -> None:
        width, height = frame.width, frame.height
        if aspect and abs(aspect - 1) > SQUARE:
            width, height = (
                (round(width * aspect), height) if aspect > 1 else (width, round(height / aspect))
            )
        check_size(self.path, width, height)
        self._stored_size = width, height
        a, b, c, d = 1, 0, 0, 1
        if (matrix := frame.side_data.get("DISPLAYMATRIX")) is not None:
            a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
        self._transposed = abs(b) > abs(a)
        across, down = (c, b) if self._transposed else (a, d)
        self._steps = (-1 if down < 0 else 1), (-1 if across < 0 else 1)
        self.size = (height, width) if self._transposed else (width, height)

    def _convert(self, reformatter: VideoReformatter, frame: av.VideoFrame, alpha: bool) -> Pixels:
        rows: Any = reformatter.reformat(
            frame, *self._stored_size, "rgba" if alpha else "rgb24", interpolation=EXACT
        ).to_ndarray()
        if self._transposed:
            rows = rows.swapaxes(0, 1)
        return rows[:: self._steps[0], :: self._steps[1]]

    def _read_timeline(self) -> Timeline:
        with open_local(self.path) as container:
            stream = container.streams.video[
                [s.index for s in container.streams.video].index(self._index)
            ]
            tick = Fraction(stream.time_base or 1)
            # For these two FFmpeg's rate is only a guess from the first few delays.
            rate = None if self._format in ("gif", "apng") else stream.guessed_rate
            rate = Fraction(rate) if rate else None
            items: Iterator[Any] = (
                (p for p in _whole_packets(container, stream) if p and not p.is_discard)
                if self._by_packets
                else self._decode(container)
            )
            spans = []
            for item in items:
                spans.append((item.pts, item.duration or 0))
                check_frame_count(self.path, len(spans))
            if any(start is None for start, _ in spans):
                self._by_packets = False
                rate = rate or DEFAULT_RATE
                return Timeline(1 / rate, list(range(len(spans))), len(spans), rate)
            spans = sorted(
                (start - self._origin, length) for start, length in spans if start >= self._origin
            ) or [(0, 0)]
            end = sum(spans[-1])
            declared = self._declared_seconds(container, stream)
        if self._format == "mov" and declared:
            end = min(end, round(declared / tick))  # An edit list can trim the last picture.
        self._warn_if_cut(len(spans), float(end * tick), declared)
        return Timeline(tick, [start for start, _ in spans], end, rate)

    def _declared_seconds(self, container: InputContainer, stream: av.VideoStream) -> float | None:
        if self._format == "mov" and stream.duration and stream.time_base:
            return float(stream.duration * stream.time_base)
        if self._format == "avi" and stream.time_base:
            return float(stream.frames * stream.time_base)
        if self._format != "matroska":
            return None
        begins = float(self._origin * (stream.time_base or 0))
        try:
            hours, minutes, seconds = map(float, stream.metadata["DURATION"].split(":"))
        except (KeyError, ValueError):
            # The container's length may be that of a longer sound track.
            alone = len(container.streams) == 1 and container.duration
            return (container.duration or 0) / av.time_base - begins if alone else None
        return hours * 3600 + minutes * 60 + seconds - begins

    def _warn_if_cut(self, frames: int, seconds: float, declared: float | None) -> None:
        if declared is not None and declared - seconds > min(MISSING_SECONDS, declared / 10):
            read = f"{seconds:.2f} s of {declared:.2f} s"
        elif not self._has_trailer():
            read = f"{seconds:.2f} s"
        else:
            return
        warnings.warn(
            f"{self.path} is cut short: only its first {frames} frames ({read}) could be read.",
            MotionVecWarning,
            stacklevel=2,
        )

    def _has_trailer(self) -> bool:
        """GIF and APNG declare no length, but end in a known way."""
        trailer = {"gif": b"\x00;", "apng": b"IEND\xaeB`\x82"}.get(self._format)
        if trailer is None:
            return True
        with self.path.open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 64, 0))
            return file.read().rstrip(b"\0\r\n ").endswith(trailer)


def _whole_packets(container: InputContainer, stream: av.VideoStream) -> Iterator[av.Packet | None]:
    """The packets up to any break in the file, then None, which drains a decoder."""
    try:
        for packet in container.demux(stream):
            if packet.size and not packet.is_corrupt:
                yield packet
    except av.FFmpegError:
        pass  # The timeline ends here, and reports the loss.
    yield None
