"""One animation, saved in each of the forms that people bring."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from pathlib import Path

import av
import numpy as np
from av.stream import Disposition
from PIL import Image

from tests.support.clips import PAPER, encode, three_shapes

RATE, FRAME_COUNT, SIZE = 25, 12, (160, 96)
BAR = 16
Frames = list[np.ndarray]


@cache
def clean_frames(alpha: bool = False) -> Frames:
    return three_shapes(None if alpha else PAPER, FRAME_COUNT).frames()


@dataclass(frozen=True)
class Form:
    name: str
    write: Callable[[Frames, Path], object]
    alpha: bool = False
    size: tuple[int, int] = SIZE
    top: int = 0
    """Where the animation's first row is in the picture."""

    @property
    def fps(self) -> int | None:
        """A folder has no rate of its own."""
        return None if Path(self.name).suffix else RATE

    def save(self, folder: Path) -> Path:
        self.write(clean_frames(self.alpha), folder / self.name)
        return folder / self.name


def movie(change: Callable[[np.ndarray], np.ndarray] = np.asarray, **settings):
    return lambda frames, path: encode(map(change, frames), path, rate=RATE, **settings)


def animation(frames: Frames, path: Path, change=lambda image: image, **settings) -> None:
    first, *rest = (change(Image.fromarray(rows)) for rows in frames)
    first.save(path, save_all=True, append_images=rest, **{"duration": 1000 // RATE, **settings})


def folder_of(frames: Frames, path: Path, name: str = "frame{}.png") -> None:
    path.mkdir()
    for number, rows in enumerate(frames, 1):
        Image.fromarray(rows).save(path / name.format(number))
    (path / f"._{name.format(1)}").write_bytes(b"a resource fork")
    (path / "notes.txt").write_text("not a frame")


def tone(output: av.container.OutputContainer, seconds: float = 1, codec: str = "aac"):
    """Add a 440 Hz sound track, and return the function that fills it."""
    stream = output.add_stream(codec, 44_100, layout="mono")

    def fill() -> None:
        wave = 0.5 * np.sin(np.arange(int(44_100 * seconds)) * 2 * np.pi * 440 / 44_100)
        frame = av.AudioFrame.from_ndarray(wave[None].astype(np.float32), "fltp", "mono")
        frame.sample_rate, frame.pts = 44_100, 0
        output.mux([*stream.encode(frame), *stream.encode()])

    return fill


def save_tone(path: Path, seconds: float = 1, codec: str = "pcm_s16le") -> Path:
    with av.open(str(path), "w") as output:
        tone(output, seconds, codec)()
    return path


def cover(output: av.container.OutputContainer, attached: bool = True):
    stream = output.add_stream("mjpeg", RATE)
    stream.width, stream.height, stream.pix_fmt = 32, 32, "yuvj420p"
    if attached:
        stream.disposition = Disposition.attached_pic
    frame = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8), "rgb24")
    return lambda: output.mux([*stream.encode(frame), *stream.encode()])


def _squeezed(rows: np.ndarray) -> np.ndarray:
    return np.asarray(Image.fromarray(rows).resize((120, 96), Image.Resampling.LANCZOS))


def _wide_pixels(stream: av.VideoStream) -> None:
    stream.codec_context.sample_aspect_ratio = Fraction(4, 3)


def _turned(quarters: int, mirrored: bool = False):
    """Stored so that a player, turning it anticlockwise and then mirroring it, shows it upright."""
    return movie(
        lambda rows: np.rot90(rows[:, ::-1] if mirrored else rows, -quarters),
        configure=lambda stream: stream.set_display_rotation(90 * quarters, hflip=mirrored),
    )


def _premultiplied(rows: np.ndarray) -> np.ndarray:
    return np.dstack([rows[..., :3] * (rows[..., 3:] / 255) + 0.5, rows[..., 3]]).astype(np.uint8)


def _with_solid_alpha(rows: np.ndarray) -> np.ndarray:
    return np.dstack([rows, np.full(rows.shape[:2], 255, np.uint8)])


def _dithered(image: Image.Image) -> Image.Image:
    """To 32 colours of the first frame, as a GIF maker with a small palette does."""
    palette = Image.fromarray(clean_frames()[0]).quantize(32, Image.Quantize.FASTOCTREE)
    return image.quantize(palette=palette, dither=Image.Dither.FLOYDSTEINBERG)


def _hard_edged(image: Image.Image) -> Image.Image:
    rows = np.array(image)
    return Image.fromarray(np.where(rows[..., 3:] < 128, 0, rows | np.uint8([0, 0, 0, 255])))


_X265 = {"crf": "14", "preset": "ultrafast", "x265-params": "log-level=none:pools=none"}
_VP9 = {"codec": "libvpx-vp9", "options": {"crf": "12", "b": "0", "cpu-used": "5"}}
_PRORES = {"codec": "prores_ks", "pixels": "yuva444p10le", "options": {"profile": "4444"}}

FORMS = [
    Form("h264.mp4", movie()),
    Form("bt601.mp4", movie(matrix="ITU601")),
    Form("full-range.mp4", movie(full_range=True)),
    Form("ten-bit.mp4", movie(pixels="yuv420p10le")),
    Form("hevc.mp4", movie(codec="libx265", options=_X265)),
    Form("hevc-ten-bit.mp4", movie(codec="libx265", pixels="yuv420p10le", options=_X265)),
    Form("prores-straight.mov", movie(**_PRORES), alpha=True),
    Form("prores-premultiplied.mov", movie(_premultiplied, **_PRORES), alpha=True),
    Form("prores-unused-alpha.mov", movie(_with_solid_alpha, **_PRORES)),
    Form("animation.mov", movie(codec="qtrle", pixels="argb"), alpha=True),
    Form("vp9.webm", movie(**_VP9)),
    Form("vp9-alpha.webm", movie(pixels="yuva420p", **_VP9), alpha=True),
    Form("h264.mkv", movie()),
    Form("h264.avi", movie()),
    Form("h264.ts", movie()),
    Form("dithered.gif", partial(animation, change=_dithered)),
    Form("transparent.gif", partial(animation, change=_hard_edged, disposal=2), alpha=True),
    Form("apng.png", animation),
    Form("apng-alpha.png", animation, alpha=True),
    Form("lossy.webp", partial(animation, quality=90)),
    Form("alpha.webp", partial(animation, lossless=True), alpha=True),
    Form("frames", folder_of),
    Form("alpha-frames", partial(folder_of, name="Shot 2_{:04}.PNG"), alpha=True),
    Form("odd-size.webm", movie(lambda rows: rows[:95, :159], **_VP9), size=(159, 95)),
    Form("wide-pixels.mp4", movie(_squeezed, configure=_wide_pixels)),
    Form("turned-90.mp4", _turned(1)),
    Form("turned-180.mov", _turned(2)),
    Form("turned-270.mp4", _turned(3)),
    Form("turned-and-mirrored.mp4", _turned(1, mirrored=True)),
    Form(
        "letterbox.mp4",
        movie(lambda rows: np.pad(rows, ((BAR, BAR), (0, 0), (0, 0)))),
        size=(160, 96 + 2 * BAR),
        top=BAR,
    ),
    Form("sound-first.mp4", movie(before=tone)),
    Form("sound-first.mkv", movie(before=tone)),
    Form("cover-first.mp4", movie(before=cover)),
    Form("picture-first.mov", movie(before=partial(cover, attached=False))),
    Form("picture-first.mkv", movie(before=partial(cover, attached=False))),
    Form("UPPER.MP4", movie()),
    Form("really-webm.mp4", movie(container="webm", **_VP9)),
    Form("really-mp4.png", movie(container="mp4")),
    Form("café 動画 100%d #1.mp4", movie()),
]
REWRAPPED = {
    "h264.mkv", "h264.avi", "h264.ts", "sound-first.mp4", "sound-first.mkv", "cover-first.mp4",
    "picture-first.mov", "picture-first.mkv", "UPPER.MP4", "really-mp4.png",
    "café 動画 100%d #1.mp4",
}  # fmt: skip
"""These decode to the very pixels of the first form, so vectorizing them would prove no more."""
