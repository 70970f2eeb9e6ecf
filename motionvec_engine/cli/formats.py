"""Choosing a writer by the output's suffix."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.files import PathLike, check_name
from motionvec_engine.program.inputs import check_not_input, protect
from motionvec_engine.video.numbering import numbered

BRIDGE_SUFFIXES = (".json", ".lottie", ".jsx", ".aep", ".tgs")
VIDEO_SUFFIXES = (".mp4", ".mov", ".webm", ".gif", ".png")
SUFFIXES = (".svg", *BRIDGE_SUFFIXES, *VIDEO_SUFFIXES)
OPTION_SUFFIXES = {
    "audio": (".mp4", ".mov", ".webm"),
    "scale": VIDEO_SUFFIXES,
    "fps": VIDEO_SUFFIXES,
    "motion_blur": VIDEO_SUFFIXES,
    "contact_sheet": (".png",),
    "embed_images": (".json",),
    "live_text": (".json", ".lottie", ".jsx", ".aep"),
}
"""The formats that take each option."""


def check_output(path: PathLike, inputs: Iterable[PathLike | None] = (), **options: Any) -> None:
    """Refuse, before any long work, an output that cannot be written or is one of `inputs`."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise MotionVecError(
            f"The name {path} does not say which format to write. "
            f"End it with one of: {', '.join(SUFFIXES)}."
        )
    for name, value in options.items():
        if value is not None and suffix not in OPTION_SUFFIXES.get(name, SUFFIXES):
            raise MotionVecError(
                f"--{name.replace('_', '-')} does not apply to a {suffix} file. "
                f"It is for {', '.join(OPTION_SUFFIXES[name])}."
            )
    if os.path.isdir(path):
        raise MotionVecError(f"{path} is a folder. Give the name of a file to write.")
    protect([*inputs, options.get("audio")])
    # How many PNGs there will be is not yet known. Each is checked again before it is written.
    many = suffix == ".png" and options.get("frame") is options.get("contact_sheet") is None
    for target in (numbered(path, 0), numbered(path, 1)) if many else (path,):
        check_not_input(target)
        check_name(target)
    folder = next(parent for parent in path.absolute().parents if os.path.exists(parent))
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise MotionVecError(
            f"Cannot write in {folder}: {error.strerror}. Choose a folder that you can write to."
        ) from error


def write_output(
    program: Program,
    path: PathLike,
    *,
    progress: Callable[[str, int, int], None] | None = None,
    **options: Any,
) -> list[Path]:
    """Write `program`, and return `[path]`, or the numbered PNGs. Options of None are left out."""
    path = Path(path)
    options = {name: value for name, value in options.items() if value is not None}
    check_output(path, **options)
    suffix = path.suffix.lower()
    if suffix in VIDEO_SUFFIXES:
        from motionvec_engine.video.export import export_video

        return export_video(program, path, progress=progress, **options)
    if "frame" in options:
        from motionvec_engine.transform.delivery import frozen

        program = frozen(program, options.pop("frame"))
    if suffix in BRIDGE_SUFFIXES:
        import ae_bridge

        ae_bridge.export(program, path, **options)
    else:
        program.save(path, **options)
    return [path]
