"""One PNG a frame."""

from __future__ import annotations

import warnings
from contextlib import ExitStack
from pathlib import Path

from PIL import Image
from PIL.PngImagePlugin import PngInfo

from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.files import replacing
from motionvec_engine.program.inputs import check_not_input
from motionvec_engine.video.export.footage import Footage
from motionvec_engine.video.numbering import numbered

SRGB_TAG = b"\0"
"""The body of PNG's sRGB chunk, with the perceptual intent."""


def write_png(rows: Pixels, path: Path) -> None:
    with replacing(path) as draft:
        _encode(rows, draft)


def write_still(footage: Footage, path: Path) -> None:
    [rows] = footage.frames()
    write_png(rows if footage.has_alpha else rows[..., :3], path)


def _encode(rows: Pixels, draft: Path) -> None:
    tags = PngInfo()
    tags.add(b"sRGB", SRGB_TAG)
    Image.fromarray(rows).save(draft, "PNG", pnginfo=tags, compress_level=3)


def write_sequence(footage: Footage, path: Path) -> list[Path]:
    channels = 4 if footage.has_alpha else 3
    paths = [numbered(path, frame) for frame in range(footage.frame_count)]
    for target in paths:
        check_not_input(target)
    # Every frame stays a draft until the last is written, so two exports never mix.
    with ExitStack() as drafts:
        for rows, target in zip(footage.frames(), paths, strict=True):
            _encode(rows[..., :channels], drafts.enter_context(replacing(target)))
    if (stale := numbered(path, len(paths))).exists():
        warnings.warn(
            f"The files from {stale} on are left from an earlier, longer export.",
            MotionVecWarning,
            stacklevel=3,
        )
    return paths
