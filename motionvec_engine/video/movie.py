"""Files that FFmpeg decodes: MP4, MOV, WebM, MKV, GIF, APNG and their kin."""

from __future__ import annotations

import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition
from av.video.reformatter import VideoReformatter

from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.errors import MotionVecError, MotionVecWarning
from motionvec_engine.program.inputs import protect
from motionvec_engine.program.limits import MAX_FRAME_PIXELS, check_frame_count, check_frame_size
from motionvec_engine.video.clock import constant_rate
from motionvec_engine.video.color import Colorimetry
from motionvec_engine.video.recording import Recording
from motionvec_engine.video.restoration import AS_IS
from motionvec_engine.video.restoration.fields import TELECINE_SHARE, Weave, find_weave
from motionvec_engine.video.source import Picture, Timeline
from motionvec_engine.video.timing import as_fraction, read_timeline, whole_packets

VIDEO_FORMATS = "mov,matroska,gif,apng,avi,mpegts,mpeg,flv,ogg,asf,mxf,ivf,yuv4mpegpipe,h264,hevc"
AUDIO_FORMATS = "mp3,wav,w64,flac,aac,aiff,caf,ac3"
"""Only containers that hold their own data: playlists would open other files, or URLs."""
TIMED_PACKETS = {"mov", "matroska", "gif", "apng", "ivf", "yuv4mpegpipe"}
"""Containers whose packets carry the times of their pictures. Others are decoded to find out."""
SEEKABLE = {"mov", "matroska"}
COVER_CODECS = {"mjpeg", "png", "bmp"}
ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
"""FFmpeg's own decoders for these drop the alpha channel."""
SQUARE = 0.02
"""Pixels this close to square are a scaler's rounding, and resampling them would only blur."""
LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__ < "19" else {}
"""PyAV 19 has no such option, since it never fails on a tag that is not UTF-8."""
WANTED_VIDEO = "a video: use MP4, MOV, WebM, MKV, GIF, APNG, WebP or a folder of numbered PNGs"


@contextmanager
def open_local(path: Path, wanted: str = WANTED_VIDEO) -> Iterator[InputContainer]:
    """Open one local media file, and nothing that it points to. `wanted` words a refusal."""
    protect([path])
    guards = {
        "format_whitelist": f"{VIDEO_FORMATS},{AUDIO_FORMATS}",
        "protocol_whitelist": "file",
    }
    try:
        container = av.open(
            f"file:{path.absolute()}",
            container_options=guards,
            options={"max_pixels": str(MAX_FRAME_PIXELS)},
            **LENIENT_TAGS,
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
    """The main video stream of a file, upright, in sRGB, with square pixels and whole frames."""

    def __init__(self, path: Path, matrix: int | None = None, as_is: bool = False) -> None:
        self.path = path
        self._quiet = True  # Not while probing: the file may yet be refused.
        with open_local(path) as container:
            stream = self._main_stream(container)
            self._index = stream.index
            self._format = container.format.name.split(",")[0]
            check_frame_size(stream.codec_context.width, stream.codec_context.height)
            check_frame_count(stream.frames)
            frames = self._decode(container)
            first = next(frames, None)
            if first is None:
                raise MotionVecError(
                    f"{path} has no frame that can be decoded: it is damaged, or cut short at "
                    "its start. Copy or export it again."
                )
            self._read_geometry(first, as_fraction(stream.sample_aspect_ratio))
            pixels = first.format
            self.may_have_alpha = pixels.has_palette or any(c.is_alpha for c in pixels.components)
            # Editors write QuickTime either way, and the file does not say which.
            self.may_be_premultiplied = self._format in ("mov", "avi", "mxf")
            self._origin = first.pts or 0
            self._by_packets = self._format in TIMED_PACKETS and first.pts is not None
            self._colors = Colorimetry(first, stream.codec_context, matrix, str(path))
            self._weave = None if as_is else find_weave(chain([first], frames))
            self._colors.mends_bleed |= (
                self._weave is not None and first.format.chroma_height(2) < 2
            )
            by_ffmpeg = any(
                k.lower() == "encoder" and v.startswith("Lavf")
                for k, v in container.metadata.items()
            )
            self.recording = self._read_recording(first, stream.codec_context.codec)
        with open_local(path) as container:
            stream = self._main_stream(container)
            decoded = None if self._by_packets else self._decode(container)
            self.timeline = read_timeline(path, container, stream, self._origin, decoded)
        self._colors.study(self._glimpses(), by_ffmpeg, not self.recording.lossless)
        self.notes = list(self._colors.notes)
        if self._weave is not None:
            self._allow_for(self._weave)
        self._quiet = False

    def pictures(self, since: int = 0) -> Generator[tuple[int, Picture]]:
        reformatter = VideoReformatter()
        with open_local(self.path) as container:
            frames = self._decode(container)
            timed: Iterator[tuple[int, av.VideoFrame]]
            if self._weave is not None:
                # From the start, since each picture depends on those around it.
                timed = zip(self.timeline.starts, self._weave.undo(frames), strict=False)
            elif self._by_packets and self._format in SEEKABLE:
                self._seek(container, since)
                timed = ((f.pts - self._origin, f) for f in frames if f.pts is not None)
            else:
                timed = zip(self.timeline.starts, frames, strict=False)
            for tick, frame in timed:
                yield tick, partial(self._convert, reformatter, frame)

    def _glimpses(self) -> Iterator[av.VideoFrame]:
        with open_local(self.path) as container:
            yield from islice(self._decode(container), 0, 100, 10)

    def _read_recording(self, frame: av.VideoFrame, codec: av.Codec) -> Recording:
        pixels, whole = frame.format, 64
        shared = whole // pixels.chroma_width(whole), whole // pixels.chroma_height(whole)
        weave = self._weave
        return Recording(
            chroma_subsampling=shared[::-1] if self._transposed else shared,
            luma_weights=self._colors.luma_weights,
            lossless=(codec.lossless and not codec.lossy) or codec.name == "rawvideo",
            paletted=pixels.has_palette or codec.name == "gif",
            repairs=("telecine" if weave.telecine else "interlace",) if weave else (),
        )

    def _allow_for(self, weave: Weave) -> None:
        if not weave.telecine:
            self.notes.append(f"{self.path} is interlaced. Its combs were removed. {AS_IS}")
            return
        rate = constant_rate(self.timeline) * TELECINE_SHARE
        count = round(len(self.timeline.starts) * TELECINE_SHARE)
        self.timeline = Timeline(1 / rate, list(range(count)), count, rate)
        self.notes.append(
            f"{self.path} is telecined. Its own {float(rate):.5g} frames a second were restored. "
            + AS_IS
        )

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
        stream = min(streams, key=lambda s: (s.frames == 1, _codec(s) in COVER_CODECS))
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
        decoder.options = {"max_pixels": str(MAX_FRAME_PIXELS)}
        for packet in chain(whole_packets(container, stream), [None]):  # None drains the decoder.
            try:
                frames = decoder.decode(packet)
                damaged = any(frame.is_corrupt for frame in frames)
            except av.FFmpegError:
                # As in a player, the picture before stays up while the damage lasts.
                frames, damaged = [], True
            if damaged and not self._quiet:
                self._quiet = True
                warnings.warn(
                    f"{self.path} has damaged frames, so the result may be wrong around them.",
                    MotionVecWarning,
                    stacklevel=2,
                )
            yield from frames

    def _read_geometry(self, frame: av.VideoFrame, aspect: Fraction | None) -> None:
        width, height = frame.width, frame.height
        if aspect and abs(aspect - 1) > SQUARE:
            width, height = (
                (round(width * aspect), height) if aspect > 1 else (width, round(height / aspect))
            )
        check_frame_size(width, height)
        self._stored_size = width, height
        a, b, c, d = 1, 0, 0, 1
        if (matrix := frame.side_data.get("DISPLAYMATRIX")) is not None:
            a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
        self._transposed = abs(b) > abs(a)
        across, down = (c, b) if self._transposed else (a, d)
        self._steps = (-1 if down < 0 else 1), (-1 if across < 0 else 1)
        self.size = (height, width) if self._transposed else (width, height)

    def _convert(self, reformatter: VideoReformatter, frame: av.VideoFrame, alpha: bool) -> Pixels:
        rows = self._colors.to_srgb(reformatter, frame, self._stored_size, alpha)
        if self._transposed:
            rows = rows.swapaxes(0, 1)
        return rows[:: self._steps[0], :: self._steps[1]]


def _codec(stream: av.VideoStream) -> str | None:
    return stream.codec_context.name if stream.codec_context else None
