"""From a decoded frame to sRGB. The numbers of matrices are ITU-T H.273's."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, VideoReformatter

from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.errors import MotionVecError, unknown_choice
from motionvec_engine.video.color_spaces import (
    BT2020_WEIGHTS,
    HLG,
    LEVELS,
    PQ,
    WHITE_NITS,
    ColorSpace,
    Light,
    Signal,
    sixteen_bits,
)
from motionvec_engine.video.profiles import wide_profile
from motionvec_engine.video.recording import BT601_WEIGHTS, Weights
from motionvec_engine.video.restoration.chroma import follow_luma
from motionvec_engine.video.restoration.flats import find_flat_colors, flatten

EXACT = 0x2 | 0x40000 | 0x2000
"""swscale's BILINEAR, ACCURATE_RND and FULL_CHR_H_INT. Its default conversion is biased by more
than the whole error that we aim at. PyAV 15 has no names for the last two."""
MATRICES = {"bt601": 6, "bt709": 1, "bt2020": 9}
"""Those that a user can name."""
RGB, UNTAGGED, YCGCO, CONSTANT_LUMINANCE = 0, (2, 3), 8, 10
BY_HAND = YCGCO, CONSTANT_LUMINANCE
"""swscale refuses these, even where it need not apply them."""
Size = tuple[int, int]
LUMA: dict[int, Weights] = {
    1: (0.2126, 0.7152, 0.0722),
    4: (0.30, 0.59, 0.11),
    5: BT601_WEIGHTS,
    6: BT601_WEIGHTS,
    7: (0.212, 0.701, 0.087),
    YCGCO: (0.25, 0.5, 0.25),
    9: BT2020_WEIGHTS,
    CONSTANT_LUMINANCE: BT2020_WEIGHTS,
}
HD_WIDTH, HD_HEIGHT = 1280, 720
"""Players read an untagged video that reaches either as BT.709, and a smaller one as BT.601."""


def as_matrix(name: str) -> int:
    """From `bt709`, `BT.709`, `rec709` or `709`."""
    number = str(name).strip().lower().removeprefix("bt").removeprefix("rec").lstrip(". ")
    if f"bt{number}" not in MATRICES:
        raise unknown_choice("colour matrix", name, MATRICES)
    return MATRICES[f"bt{number}"]


class Colorimetry:
    """How a stream's numbers stand for colours, as its first frame says."""

    def __init__(self, frame: av.VideoFrame, decoder: Any, matrix: int | None, name: str) -> None:
        self.notes: list[str] = []
        """What a user should know about how the colours were read."""
        tagged = frame if hasattr(frame, "color_trc") else decoder  # PyAV 15
        self._space = ColorSpace(tagged.color_trc, tagged.color_primaries)
        pixels = frame.format
        is_yuv = not (pixels.is_rgb or pixels.has_palette) and len(pixels.components) > 2
        self._matrix = (matrix or self._tagged_matrix(frame, name)) if is_yuv else None
        self._flat_colors: list[np.ndarray] = []
        self._spare = frame
        self.mends_bleed = bool(self._space.name) and pixels.chroma_width(2) < 2
        """Whether chroma is fitted to luma at edges."""
        self.luma_weights = LUMA.get(self._matrix or RGB, BT601_WEIGHTS)
        embedded = None if self._space.name else frame.side_data.get("ICC_PROFILE")
        self._profile = None if embedded is None else wide_profile(bytes(embedded))
        if space := self._profile.name if self._profile else self._space.name:
            white = f", with {WHITE_NITS} nits as white" if tagged.color_trc in (PQ, HLG) else ""
            self.notes.append(f"{name} was converted from {space} to sRGB{white}.")

    def study(self, frames: Iterable[av.VideoFrame], by_ffmpeg: bool, lossy: bool) -> None:
        """Learn from a few frames what the tags do not say. Only a conversion needs to."""
        if not self._space.name:
            return
        reformatter = VideoReformatter()
        samples = [self._signal(reformatter, frame, (320, 180)) for frame in frames]
        self._flat_colors = find_flat_colors(samples) if lossy else []
        # FFmpeg's own HLG comes from sRGB, and so must lead back into it.
        zscale = replace(self._space, gamma_by_channel=True)
        if self._space.curve == HLG and by_ffmpeg and all(map(zscale.fits_srgb, samples)):
            self._space = zscale

    def _tagged_matrix(self, frame: av.VideoFrame, name: str) -> int:
        if frame.colorspace in LUMA:
            return frame.colorspace
        if frame.colorspace not in (RGB, *UNTAGGED):
            raise MotionVecError(
                f"{name} uses a colour matrix that cannot be read (number {frame.colorspace}, such "
                "as ICtCp). Export it as BT.709, or if the tag is wrong, give --matrix bt709."
            )
        if self._space.primaries == 9:
            return MATRICES["bt2020"]
        if frame.width < HD_WIDTH and frame.height < HD_HEIGHT:
            return MATRICES["bt601"]
        self.notes.append(
            f"{name} does not say which colour matrix it uses, so it was read as players read HD: "
            "as BT.709. If its colours are a little off, give --matrix bt601."
        )
        return MATRICES["bt709"]

    def to_srgb(
        self,
        reformatter: VideoReformatter,
        frame: av.VideoFrame,
        size: Size,
        alpha: bool,
    ) -> Pixels:
        if self._space.name or self.mends_bleed or self._matrix in BY_HAND:
            signal = self._signal(reformatter, frame, size)
            flatten(signal, self._flat_colors)
            rows = self._space.to_srgb(signal) if self._space.name else _eight_bits(signal)
            if not alpha:
                return rows
            return np.dstack(
                [rows, self._as(reformatter, frame, size, "rgba").to_ndarray()[..., 3]]
            )
        if not alpha and _is_everyday(frame, size) and self._quick:
            rows = self._quick(frame)
        else:
            rows = self._as(reformatter, frame, size, "rgba" if alpha else "rgb24").to_ndarray()
        return self._profile.to_srgb(rows) if self._profile else rows

    @cached_property
    def _quick(self) -> Callable[[av.VideoFrame], Pixels] | None:
        from motionvec_engine.video.yuv import converter_like

        def exact(frame: av.VideoFrame) -> Any:
            return self._as(VideoReformatter(), frame, size, "rgb24").to_ndarray()

        size = self._spare.width, self._spare.height
        if not _is_everyday(self._spare, size):
            return None
        return converter_like(exact, self._spare, self._mix(255 / 219, 255 / 224))

    def _as(
        self, reformatter: VideoReformatter, frame: av.VideoFrame, size: Size, layout: str
    ) -> Any:
        if self._matrix is None:
            return reformatter.reformat(frame, *size, layout, interpolation=EXACT)
        frame.colorspace = MATRICES["bt709"] if self._matrix in BY_HAND else self._matrix
        # PyAV 15 follows a frame's tags only if it is asked for others. RGB has none to change.
        others: dict[str, Any] = {
            "src_color_range": frame.color_range,
            "dst_colorspace": "SMPTE240M",
        }
        return reformatter.reformat(
            frame, *size, layout, interpolation=EXACT, **(others if "rgb" in layout else {})
        )

    def _signal(self, reformatter: VideoReformatter, frame: av.VideoFrame, size: Size) -> Signal:
        if self._matrix is None:
            return self._as(reformatter, frame, size, "rgb48le").to_ndarray()
        planes = self._as(reformatter, frame, size, "yuv444p16le")
        return self._mixed(planes, frame.color_range == ColorRange.JPEG)

    def _mixed(self, frame: av.VideoFrame, full_range: bool) -> Signal:
        """16-bit R'G'B' from 16-bit planes."""
        planes = [
            np.frombuffer(plane, "<u2").reshape(frame.height, -1)[:, : frame.width]  # type: ignore[call-overload]
            for plane in frame.planes
        ]
        if self.mends_bleed:
            mended = follow_luma(*(plane.astype(np.float32) / 256 - 128 for plane in planes))
            planes = [sixteen_bits((plane + 128) * (256 / LEVELS)) for plane in mended]
        black, luma, chroma = (0, 1, 1) if full_range else (4096, LEVELS / 56064, LEVELS / 57344)
        if self._matrix == CONSTANT_LUMINANCE:
            y, cb, cr = (plane.astype(np.float32) for plane in planes)
            return _constant_luminance(
                (y - black) * luma / LEVELS, *((c - 32768) * chroma / LEVELS for c in (cb, cr))
            )
        mix = self._mix(luma, chroma)
        shifted = np.column_stack([mix, -mix @ [black, 32768, 32768]])
        return cv2.transform(cv2.merge(planes), shifted)

    def _mix(self, luma: float, chroma: float) -> Light:
        """3×3, to R'G'B' from planes that these factors stretch to their whole range."""
        if self._matrix == YCGCO:
            return np.array([[1, -1, 1], [1, 1, 0], [1, -1, -1]]) * luma
        red, green, blue = self.luma_weights
        to_red, to_blue = 2 - 2 * red, 2 - 2 * blue
        to_green = [1, -to_blue * blue / green, -to_red * red / green]
        return np.array([[1, 0, to_red], to_green, [1, to_blue, 0]]) * [luma, chroma, chroma]


def _is_everyday(frame: av.VideoFrame, size: Size) -> bool:
    """Whether it is 8-bit 4:2:0 of studio range, with even sides, and needs no scaling."""
    is_whole = size == (frame.width, frame.height) and not (size[0] % 2 or size[1] % 2)
    return is_whole and frame.format.name == "yuv420p" and frame.color_range != ColorRange.JPEG


def _eight_bits(signal: Signal) -> Pixels:
    return cv2.convertScaleAbs(signal, alpha=255 / LEVELS)


def _constant_luminance(y: Light, cb: Light, cr: Light) -> Signal:
    """BT.2020's variant in which luma is mixed from linear light, so green is found there."""

    def linear(v: Any) -> Any:
        return np.where(v < 0.081, v / 4.5, ((np.maximum(v, 0) + 0.099) / 1.099) ** (1 / 0.45))

    blue = y + cb * np.where(cb <= 0, 1.9404, 1.5816)
    red = y + cr * np.where(cr <= 0, 1.7184, 0.9936)
    to_red, to_green, to_blue = LUMA[CONSTANT_LUMINANCE]
    lit = np.maximum(linear(y) - to_red * linear(red) - to_blue * linear(blue), 0) / to_green
    green = np.where(lit < 0.018, lit * 4.5, 1.099 * lit**0.45 - 0.099)
    return sixteen_bits(np.dstack([red, green, blue]))
