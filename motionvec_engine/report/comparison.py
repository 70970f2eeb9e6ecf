"""One pass over the video: the error of each frame, where it is wrong, and a film of both."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange
from numpy.typing import NDArray

from motionvec_engine.program import Program
from motionvec_engine.program.appearance import Bounds, Pixels
from motionvec_engine.render import Renderer
from motionvec_engine.video.alpha import over
from motionvec_engine.video.clip import Clip
from motionvec_engine.video.fidelity import LONG_SIDE

# A colour distance above this (channels from 0 to 1) is a wrong thing, not noise.
GROSS = 0.2
# Pixels: the long side of each half of the film. The page shows three pictures side by side.
_FILM_SIDE = 800
# Compared pixels. A smaller patch, or one under three pixels thick, is a soft or shifted edge.
_LEAST_PATCH = 24
_PATCHES_PER_FRAME = 4
# Frames between the film's key frames: few enough that scrubbing is instant.
_KEY_INTERVAL = 15


class Patch(NamedTuple):
    """A place where the program's picture is wrong."""

    frame: int
    box: Bounds
    share: float
    """Of the picture's area."""


@dataclass(frozen=True)
class Comparison:
    errors: list[float]
    """For each frame, the mean distance between RGB colours."""
    patches: list[Patch]
    film: bytes
    """WebM, with the video on the left and the difference on the right."""


def compare(program: Program, clip: Clip, progress: Callable[[str, int, int], None]) -> Comparison:
    count = min(program.frame_count, clip.frame_count)
    size = _fitted(program.size, LONG_SIDE, 1)
    half = _fitted(program.size, _FILM_SIDE, 2)
    errors, patches, buffer = [], [], io.BytesIO()
    with av.open(buffer, "w", "webm") as film:
        options = {"crf": "22", "b": "0", "deadline": "realtime", "cpu-used": "8"}
        stream = film.add_stream("libvpx-vp9", rate=program.frame_rate, options=options)
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = 2 * half[0], half[1], "yuv420p"
        codec.gop_size, codec.thread_count = _KEY_INTERVAL, 1
        codec.colorspace, codec.color_range = 1, ColorRange.MPEG
        for frame, source, apart in _differences(program, clip, count, size):
            errors.append(float(apart.mean()))
            patches += _patches(frame, apart, program.size[0] / size[0])
            heat = cv2.resize(apart, half, interpolation=cv2.INTER_AREA)
            heat = cv2.applyColorMap(cv2.convertScaleAbs(heat, alpha=510), cv2.COLORMAP_INFERNO)
            rows = np.hstack(
                [cv2.resize(source, half, interpolation=cv2.INTER_AREA), heat[..., ::-1]]
            )
            picture = av.VideoFrame.from_ndarray(np.ascontiguousarray(rows), "rgb24").reformat(
                format="yuv420p", dst_colorspace="ITU709", dst_color_range=ColorRange.MPEG
            )
            picture.pts = frame
            film.mux(stream.encode(picture))
            progress("comparing", frame + 1, count)
        film.mux(stream.encode())
    return Comparison(errors, patches, buffer.getvalue())


def _fitted(size: tuple[int, int], long_side: int, step: int) -> tuple[int, int]:
    scale = min(long_side / max(size), 1)
    width, height = (max(round(side * scale / step), 1) * step for side in size)
    return width, height


def _differences(
    program: Program, clip: Clip, count: int, size: tuple[int, int]
) -> Iterator[tuple[int, Pixels, NDArray[np.float32]]]:
    """(frame, the video's picture, the colour distance at each pixel), all over white."""
    renderer = Renderer(program, size)
    for frame, rows in clip.frames(range(count)):
        source = over(rows, 255) if clip.has_alpha else rows
        source = np.asarray(cv2.resize(source, size, interpolation=cv2.INTER_AREA), np.uint8)
        shown = renderer.frame(frame)
        shown = over(shown, 255) if shown[..., 3].min() < 255 else shown[..., :3]
        squares = np.square(cv2.absdiff(source, shown), dtype=np.float32)
        apart = np.sqrt(cv2.transform(squares, np.ones((1, 3)))) / 255
        yield frame, source, np.asarray(apart, np.float32)


def _patches(frame: int, apart: NDArray[np.float32], scale: float) -> list[Patch]:
    wrong = cv2.morphologyEx((apart > GROSS).view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), "u1"))
    if not wrong.any():
        return []
    stats = cv2.connectedComponentsWithStats(wrong)[2][1:]
    largest = stats[np.argsort(-stats[:, 4], kind="stable")[:_PATCHES_PER_FRAME]].tolist()
    return [
        Patch(frame, (x * scale, y * scale, (x + w) * scale, (y + h) * scale), area / apart.size)
        for x, y, w, h, area in largest
        if area >= _LEAST_PATCH
    ]
