"""One PNG a frame."""

from __future__ import annotations

import re
import warnings
from contextlib import ExitStack
from pathlib import Path

from PIL import Image
from PIL.PngImagePlugin import PngInfo

from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.files import replacing
from motionvec_engine.video.export.footage import Footage

DIGITS = 4
SRGB_TAG = b"\0"
"""The body of PNG's sRGB chunk, with the perceptual intent."""


def numbered(path: Path, frame: int) -> Path:
    """`a.png` gives `a_0007.png`. `a##.png` and `a%02d.png` give `a07.png`."""
    match = re.fullmatch(r"(.*?)(?:(#{2,})|%(\d{0,2})d)(.*)", path.stem)
    if match is None:
        return path.with_stem(f"{path.stem}_{frame:0{DIGITS}}")
    digits = len(match[2]) if match[2] else int(match[3] or 1)
    return path.with_stem(f"{match[1]}{frame:0{digits}}{match[4]}")


def write_sequence(footage: Footage, path: Path) -> list[Path]:
    tags = PngInfo()
    tags.add(b"sRGB", SRGB_TAG)
    channels = 4 if footage.has_alpha else 3
    paths = [numbered(path, frame) for frame in range(footage.frame_count)]
    # Every frame stays a draft until the last is written, so two exports never mix.
    with ExitStack() as drafts:
        for rows, target in zip(footage.frames(), paths, strict=True):
            draft = drafts.enter_context(replacing(target))
            Image.fromarray(rows[..., :channels]).save(draft, "PNG", pnginfo=tags, compress_level=3)
    if (stale := numbered(path, len(paths))).exists():
        warnings.warn(
            f"The files from {stale} on are left from an earlier, longer export.",
            MotionVecWarning,
            stacklevel=3,
        )
    return paths
