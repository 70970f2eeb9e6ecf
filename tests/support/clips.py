"""Clips with known answers, drawn by supersampled Pillow, which shares no code with our renderer.

    ball = Sprite([(disc(10), RED)], lambda f: pose(20 + 3 * f, 40))
    scene = Scene([ball], size=(160, 96), frame_count=12)
    video = scene.save(tmp_path / "ball.mp4")

Coordinates are the program's: pixel (0, 0) covers the unit square from the origin.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Interpolation
from PIL import Image, ImageDraw

SUPERSAMPLE = 8
RGB = tuple[int, int, int]
RED, GREEN, BLUE, YELLOW = (220, 50, 47), (40, 160, 90), (38, 100, 210), (245, 190, 40)
INK, PAPER = (30, 34, 48), (244, 240, 230)
EXACT = Interpolation.BILINEAR | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
MATRIX_TAGS = {"ITU709": 1, "ITU601": 6}


def disc(radius: float, x: float = 0, y: float = 0) -> np.ndarray:
    return star(radius, radius, 48) + np.array([x, y])


def box(width: float, height: float, x: float = 0, y: float = 0) -> np.ndarray:
    """Centred on (x, y)."""
    return np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * (width / 2, height / 2) + (x, y)


def star(outer: float, inner: float, points: int = 5) -> np.ndarray:
    angles = np.arange(2 * points) * np.pi / points
    return np.stack([np.sin(angles), -np.cos(angles)], 1) * np.tile([[outer], [inner]], (points, 1))


def flag(size: float) -> np.ndarray:
    """A shape with no symmetry, so that its whole pose can be known."""
    corners = [[-4, -5], [5, -5], [2, -2], [4, 1], [-1, 1], [-1, 5], [-4, 5]]
    return np.array(corners) * size / 10


def pose(
    x: float,
    y: float,
    rotation: float = 0,
    scale: float | tuple[float, float] = 1,
    skew: float = 0,
) -> np.ndarray:
    """The 3×3 matrix translate · rotate · skewX · scale. Angles are degrees."""
    cos, sin = math.cos(math.radians(rotation)), math.sin(math.radians(rotation))
    matrix = np.array([[cos, -sin, x], [sin, cos, y], [0, 0, 1]])
    matrix[:2, :2] = matrix[:2, :2] @ [[1, math.tan(math.radians(skew))], [0, 1]] * scale
    return matrix


Parts = Sequence[tuple[np.ndarray, RGB]]


@dataclass
class Sprite:
    """Polygons that move as one. Each field is a value, or a function of the frame."""

    parts: Parts | Callable[[int], Parts]
    pose: np.ndarray | Callable[[int], np.ndarray | None]
    """None hides the sprite."""
    depth: float | Callable[[int], float] = 0
    opacity: float | Callable[[int], float] = 1

    def at(self, frame: int) -> Sprite:
        """This sprite with plain values in its fields."""
        return Sprite(*(v(frame) if callable(v) else v for v in vars(self).values()))


@dataclass
class Scene:
    sprites: Sequence[Sprite]
    size: tuple[int, int] = (160, 96)
    frame_count: int = 12
    background: RGB | np.ndarray | None = PAPER
    """A colour, RGB rows, or None for RGBA frames."""

    def frame(self, frame: int) -> np.ndarray:
        """RGB rows, or straight RGBA if there is no background."""
        canvas = np.zeros((self.size[1], self.size[0], 4), np.float32)
        if self.background is not None:
            canvas[..., :3], canvas[..., 3] = self.background, 255
        for sprite in sorted((s.at(frame) for s in self.sprites), key=lambda s: s.depth):
            if sprite.pose is not None:
                _draw(canvas, sprite)
        canvas[..., :3] *= 255 / np.maximum(canvas[..., 3:], 1e-3)
        return canvas[..., : 4 if self.background is None else 3].round().clip(0, 255).astype("u1")

    def frames(self) -> list[np.ndarray]:
        return [self.frame(frame) for frame in range(self.frame_count)]

    def save(self, path: Path, **settings) -> Path:
        """As H.264, unless `settings` tell `encode` otherwise."""
        return encode(map(self.frame, range(self.frame_count)), path, **settings)


def _draw(canvas: np.ndarray, sprite: Sprite) -> None:
    placed = [(p @ sprite.pose[:2, :2].T + sprite.pose[:2, 2], rgb) for p, rgb in sprite.parts]
    corners = np.concatenate([points for points, _ in placed])
    low = np.maximum(np.floor(corners.min(0)).astype(int) - 1, 0)
    high = np.minimum(np.ceil(corners.max(0)).astype(int) + 1, canvas.shape[1::-1])
    if (high <= low).any():
        return
    layer = Image.new("RGBA", tuple((high - low) * SUPERSAMPLE))
    for points, rgb in placed:
        ImageDraw.Draw(layer).polygon(((points - low) * SUPERSAMPLE).ravel().tolist(), (*rgb, 255))
    # Every sample is opaque or clear black, so the mean of each band is premultiplied.
    bands = [np.asarray(band.reduce(SUPERSAMPLE), np.float32) for band in layer.split()]
    over = np.stack(bands, -1) * sprite.opacity
    under = canvas[low[1] : high[1], low[0] : high[0]]
    under[:] = over + under * (1 - over[..., 3:] / 255)


_AVX_512 = 13
"""OpenCV's number for it. With those instructions, x264 gives other bytes from run to run."""


def encode(
    frames: Iterable[np.ndarray],
    path: Path,
    *,
    rate: Fraction | int = 30,
    codec: str = "libx264",
    pixels: str = "yuv420p",
    options: dict[str, str] | None = None,
    matrix: str = "ITU709",
    full_range: bool = False,
    times: Sequence[Fraction] | None = None,
    container: str | None = None,
    container_options: dict[str, str] | None = None,
    before: Callable[[av.container.OutputContainer], Callable[[], None]] | None = None,
    configure: Callable[[av.VideoStream], None] | None = None,
) -> Path:
    """Write RGB or RGBA rows through PyAV, with colour tags.

    `times` gives each frame's second. `before` adds streams ahead of the video, and returns the
    function that fills them. `configure` adjusts the video stream.
    """
    if options is None:
        options = {"crf": "16", "preset": "veryfast"} if codec == "libx264" else {}
    if codec == "libx264" and cv2.checkHardwareSupport(_AVX_512):
        options = {"x264-params": "asm=avx2"} | options
    colour = {}
    tick = 1 / Fraction(rate) if times is None else Fraction(1, 6000)
    with av.open(str(path), "w", container, container_options=container_options) as output:
        fill = before(output) if before else None
        stream = output.add_stream(codec, rate=rate, options=options)
        stream.pix_fmt, stream.thread_count, stream.codec_context.time_base = pixels, 1, tick
        if pixels.startswith("yuv"):
            span = ColorRange.JPEG if full_range else ColorRange.MPEG
            colour = {"dst_colorspace": matrix, "dst_color_range": span}
            stream.codec_context.colorspace = MATRIX_TAGS[matrix]
            stream.codec_context.color_range = span
        for index, rows in enumerate(frames):
            if index == 0:
                stream.height, stream.width = rows.shape[:2]
                if configure:
                    configure(stream)
            layout = "rgba" if rows.shape[2] == 4 else "rgb24"
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(rows), layout)
            frame = frame.reformat(format=pixels, interpolation=EXACT, threads=1, **colour)
            frame.time_base = tick
            frame.pts = index if times is None else round(times[index] / tick)
            output.mux(stream.encode(frame))
        output.mux(stream.encode())
        if fill:
            fill()
    return path


def three_shapes(background: RGB | None = PAPER, frame_count: int = 12) -> Scene:
    """A red disc that slides, a blue flag that turns and a green box that grows, all apart."""
    sprites = [
        Sprite([(disc(11), RED)], lambda f: pose(20 + 4.3 * f, 18)),
        Sprite([(flag(30), BLUE)], lambda f: pose(40 + 1.5 * f, 64, rotation=6 * f)),
        Sprite([(box(24, 16), GREEN)], lambda f: pose(122, 62 - f, scale=1 + 0.03 * f)),
    ]
    return Scene(sprites, frame_count=frame_count, background=background)
