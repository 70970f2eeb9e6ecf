"""Inputs that Pillow decodes: a folder of numbered pictures, animated WebP, or one picture."""

from __future__ import annotations

import re
import struct
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.errors import MotionVecError, MotionVecWarning
from motionvec_engine.program.inputs import FRAME_SUFFIXES
from motionvec_engine.program.limits import MAX_FRAME_PIXELS, check_frame_count, check_frame_size
from motionvec_engine.video.profiles import Profile, wide_profile
from motionvec_engine.video.recording import Recording
from motionvec_engine.video.source import Picture, Timeline, browser_delay

FORMATS = ["PNG", "JPEG", "WEBP", "TIFF", "BMP"]


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(path, formats=FORMATS)
        with image:
            check_frame_size(*image.size)
            yield image
    except Image.DecompressionBombError as error:
        raise MotionVecError(
            f"{path} is over the limit of {MAX_FRAME_PIXELS:,} pixels. Scale it down first."
        ) from error
    except (OSError, SyntaxError, ValueError, EOFError) as error:
        raise MotionVecError(
            f"{path} is cut short, damaged or not a picture. Copy or export it again."
        ) from error


def _pixels(image: Image.Image, alpha: bool) -> Pixels:
    profile = _profile(image)
    if image.mode.startswith("I"):  # Pillow would clip 16-bit grey instead of scaling it.
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    if image.has_transparency_data:
        image = image.convert("RGBA")
    rows = np.array(image.convert("RGBA" if alpha else "RGB"))
    return profile.to_srgb(rows) if profile else rows


def _profile(image: Image.Image) -> Profile | None:
    return wide_profile(data) if (data := image.info.get("icc_profile")) else None


def _notes(image: Image.Image, path: Path) -> list[str]:
    profile = _profile(image)
    return [f"{path} was converted from {profile.name} to sRGB."] if profile else []


def _recording(image: Image.Image, path: Path) -> Recording:
    if image.format == "JPEG":
        _, across, down, _ = image.layer[0]  # type: ignore[attr-defined]
        return Recording((across, down))
    if image.format == "WEBP":
        with path.open("rb") as file:
            lossy = re.search(rb"(?s)VP8 .{7}\x9d\x01\x2a", file.read(2**20))
        return Recording((2, 2)) if lossy else Recording(lossless=True)
    return Recording(lossless=image.info.get("compression") != "jpeg", paletted=image.mode == "P")


def numbered_pictures(folder: Path) -> list[Path]:
    """The folder's longest run of names that differ only in a number, in that number's order."""
    runs: dict[tuple[str, ...], list[tuple[int, Path]]] = {}
    for path in sorted(folder.iterdir()):
        parts = re.fullmatch(r"(.*?)([0-9]+)([^0-9]*)", path.stem)
        # Names that begin with a dot include the resource forks that macOS leaves on shared disks.
        if parts and path.suffix.lower() in FRAME_SUFFIXES and not path.name.startswith("."):
            key = parts[1].lower(), parts[3].lower(), path.suffix.lower()
            runs.setdefault(key, []).append((int(parts[2]), path))
    if not runs:
        raise MotionVecError(
            f"{folder} is a folder with no numbered pictures, such as frame1.png. "
            "To vectorize the videos in a folder, name the files."
        )
    run, *others = sorted(runs.values(), key=len, reverse=True)
    run.sort()
    notes = []
    if others:
        notes.append(f"pictures named like {others[0][0][1].name} were left out")
    steps = np.diff([number for number, _ in run])
    if len(set(steps.tolist())) > 1:
        notes.append(f"the numbers jump after {run[int(steps.argmax())][1].name}")
    if notes:
        warnings.warn(f"In {folder}, {' and '.join(notes)}.", MotionVecWarning, stacklevel=2)
    return [path for _, path in run]


class Stills:
    """One file a frame."""

    may_be_premultiplied = False

    def __init__(self, paths: list[Path], rate: Fraction) -> None:
        check_frame_count(len(paths))
        self._paths = paths
        self.timeline = Timeline(1 / rate, list(range(len(paths))), len(paths), rate)
        with _opened(paths[0]) as image:
            self.size = ImageOps.exif_transpose(image).size
            self.recording = _recording(image, paths[0])
            self.notes = _notes(image, paths[0].parent if len(paths) > 1 else paths[0])
        self.may_have_alpha = any(map(self._declares_alpha, paths))

    def pictures(self, since: int = 0) -> Generator[tuple[int, Picture]]:
        for index in range(since, len(self._paths)):
            yield index, partial(self._read, self._paths[index])

    @staticmethod
    def _declares_alpha(path: Path) -> bool:
        with _opened(path) as image:
            return image.has_transparency_data

    def _read(self, path: Path, alpha: bool) -> Pixels:
        with _opened(path) as image:
            upright = ImageOps.exif_transpose(image)
            if upright.size != self.size:
                raise MotionVecError(
                    f"{path} is {upright.width}×{upright.height}, but the first frame is "
                    f"{self.size[0]}×{self.size[1]}. Give every frame the same size."
                )
            return _pixels(upright, alpha)


class AnimatedWebP:
    may_be_premultiplied = False

    def __init__(self, path: Path) -> None:
        self._path = path
        *starts, end = accumulate(self._delays(), initial=0)
        self.timeline = Timeline(Fraction(1, 1000), starts, end)
        with _opened(path) as image:
            self.size = image.size
            self.recording, self.notes = _recording(image, path), _notes(image, path)
            self.may_have_alpha = image.has_transparency_data

    def pictures(self, since: int = 0) -> Generator[tuple[int, Picture]]:
        with _opened(self._path) as image:
            for index, start in enumerate(self.timeline.starts):
                image.seek(index)
                yield start, partial(_pixels, image.copy())

    def _delays(self) -> list[int]:
        """From the chunk headers, since Pillow tells a frame's delay only after decoding it."""
        delays: list[int] = []
        with self._path.open("rb") as file:
            file.seek(12)
            while len(chunk := file.read(24)) == 24:
                name, length = struct.unpack_from("<4sI", chunk)
                if name == b"VP8X":  # Checked here because opening allocates the canvas.
                    sides = (int.from_bytes(chunk[i : i + 3], "little") + 1 for i in (12, 15))
                    check_frame_size(*sides)
                elif name == b"ANMF":
                    delays.append(browser_delay(int.from_bytes(chunk[20:23], "little")))
                    check_frame_count(len(delays))
                file.seek(length + length % 2 - 16, 1)
        return delays or [browser_delay(0)]
