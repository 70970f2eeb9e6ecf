"""MP4, MOV and WebM, tagged so that players show the program's own colours."""

from __future__ import annotations

import warnings
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.video.alpha import over
from motionvec_engine.video.color import EXACT
from motionvec_engine.video.export.container import writing
from motionvec_engine.video.export.footage import Footage
from motionvec_engine.video.export.sound import sound_track

BT709, SRGB_CURVE = 1, 13
"""Code points of ITU-T H.273."""
THREADS = 4
"""Fixed, because an encoder's output depends on it."""
MATTE = 255
"""The grey level behind a transparent program in a format with no alpha: white, as on a page."""


@dataclass(frozen=True)
class Encoding:
    container: str
    codec: str
    options: dict[str, str]
    pixels: str
    alpha_pixels: str | None
    sound_codec: str


# Without `cpu-independent`, x264 gave other bytes from run to run on a processor with AVX-512.
_X264 = {"crf": "16", "preset": "fast", "x264-params": "cpu-independent=1"}
ENCODINGS = {
    ".mp4": Encoding("mp4", "libx264", _X264, "yuv420p", None, "aac"),
    ".mov": Encoding(
        "mov", "prores_aw", {"profile": "4"}, "yuv444p10le", "yuva444p10le", "pcm_s16le"
    ),
    ".webm": Encoding(
        "webm",
        "libvpx-vp9",
        {"crf": "18", "b": "0", "cpu-used": "4", "row-mt": "1"},
        "yuv420p",
        "yuva420p",
        "libopus",
    ),
}


def write_movie(footage: Footage, path: Path, audio: Path | None) -> None:
    encoding = ENCODINGS[path.suffix.lower()]
    transparent = footage.has_alpha
    alpha_pixels = encoding.alpha_pixels if transparent else None
    width, height = footage.size
    if transparent and not alpha_pixels:
        _notify("MP4 has no alpha, so the background is white. Use .mov, .webm or .png to keep it.")
    if encoding.codec == "libx264" and (width % 2 or height % 2):
        width, height = width + width % 2, height + height % 2
        _notify(f"MP4 needs even sides, so the last row or column repeats: {width}×{height}.")
    # The quicker of the two ProRes encoders takes only even widths.
    name = "prores_ks" if encoding.codec == "prores_aw" and width % 2 else encoding.codec
    padding = (0, height - footage.size[1]), (0, width - footage.size[0]), (0, 0)
    layout = {"movflags": "+faststart"} if encoding.container == "mp4" else {}

    with ExitStack() as stack:
        output = stack.enter_context(writing(path, encoding.container, **layout))
        stream: Any = output.add_stream(name, footage.rate, dict(encoding.options))
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = width, height, alpha_pixels or encoding.pixels
        codec.colorspace, codec.color_primaries, codec.color_trc = BT709, BT709, SRGB_CURVE
        codec.color_range, codec.thread_type, codec.thread_count = ColorRange.MPEG, "AUTO", THREADS
        sound = None
        if audio is not None:
            seconds = footage.frame_count / footage.rate
            sound = stack.enter_context(sound_track(audio, output, encoding.sound_codec, seconds))
        reformatter = VideoReformatter()
        for index, rows in enumerate(footage.frames()):
            if transparent:
                rows = _bleed(rows) if alpha_pixels else over(rows, MATTE)
            if (width, height) != footage.size:
                rows = np.pad(rows, padding, mode="edge")
            frame = reformatter.reformat(
                av.VideoFrame.from_ndarray(rows, "rgba" if rows.shape[2] == 4 else "rgb24"),
                format=codec.pix_fmt,
                dst_colorspace=Colorspace.ITU709,
                dst_color_range=ColorRange.MPEG,
                interpolation=EXACT,
            )
            frame.colorspace, frame.color_range = BT709, ColorRange.MPEG
            with suppress(AttributeError):  # PyAV 15
                frame.color_primaries, frame.color_trc = BT709, SRGB_CURVE
            frame.pts, frame.time_base = index, 1 / footage.rate
            output.mux(stream.encode(frame))
            if sound:
                sound.write_until((index + 1) / footage.rate)
        output.mux(stream.encode())


def _bleed(rgba: Pixels) -> Pixels:
    """Spread colour into the clear pixels beside an edge, which a lossy codec mixes into it."""
    weight = rgba[..., 3:].astype(np.float32)
    spread = cv2.blur(np.concatenate([rgba[..., :3] * weight, weight], axis=2), (9, 9))
    near = (rgba[..., 3] == 0) & (spread[..., 3] > 0.01)
    bled = rgba.copy()
    bled[near, :3] = np.clip(spread[near, :3] / spread[near, 3:] + 0.5, 0, 255)
    return bled


def _notify(message: str) -> None:
    warnings.warn(message, MotionVecWarning, stacklevel=4)
