"""A program as pixels: MP4, MOV, WebM, GIF or numbered PNGs."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.errors import MotionVecWarning, unknown_choice
from motionvec_engine.program.files import PathLike
from motionvec_engine.program.inputs import protect, protecting_inputs
from motionvec_engine.transform.delivery import frame_number
from motionvec_engine.video.export.footage import Footage, Progress
from motionvec_engine.video.export.gif import write_gif
from motionvec_engine.video.export.movie import ENCODINGS, write_movie
from motionvec_engine.video.export.sequence import write_sequence, write_still
from motionvec_engine.video.export.sheet import write_sheet
from motionvec_engine.video.selection import Rate, as_rate

__all__ = ["export_video"]


def export_video(
    program: Program,
    path: PathLike,
    *,
    audio: PathLike | None = None,
    scale: float = 1.0,
    fps: Rate | None = None,
    frame: int | None = None,
    motion_blur: bool = False,
    contact_sheet: int | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    """Render `program` in the format that the suffix names, and return the files written.

    `audio` is any file with a sound track. `scale` multiplies the size, and `fps` samples the
    motion at another rate, for the same duration. `frame` renders that one alone, and a PNG of it
    has no number. `motion_blur` opens the program's shutter. `contact_sheet` is a number of frames
    to show in one PNG.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    rate = program.frame_rate if fps is None else as_rate(fps)
    shutter = _shutter(program) if motion_blur else 0.0
    footage = Footage(
        program, scale, rate, progress, shutter, _moments(program, frame, contact_sheet)
    )
    if contact_sheet is not None and suffix != ".png":
        raise MotionVecError(f"A contact sheet is one picture. Name it .png, and not {suffix}.")
    if suffix in ENCODINGS:
        with protecting_inputs():
            protect([audio])
            write_movie(footage, path, None if audio is None else Path(audio))
        return [path]
    if suffix not in (".gif", ".png"):
        raise unknown_choice("video format", suffix, [*ENCODINGS, ".gif", ".png"])
    if audio is not None:
        raise MotionVecError(f"A {suffix} file has no sound. Use {', '.join(ENCODINGS)}.")
    if suffix == ".gif":
        write_gif(footage, path)
    elif contact_sheet is not None:
        write_sheet(footage, path)
    elif frame is not None:
        write_still(footage, path)
    else:
        return write_sequence(footage, path)
    return [path]


def _moments(program: Program, frame: int | None, tiles: int | None) -> list[int] | None:
    if tiles is None:
        return None if frame is None else [frame_number(program, frame)]
    if frame is not None or tiles < 1:
        raise MotionVecError("A contact sheet shows 1 or more frames, which it chooses itself.")
    spaced = np.linspace(0, program.frame_count - 1, min(tiles, program.frame_count))
    return np.rint(spaced).astype(int).tolist()


def _shutter(program: Program) -> float:
    if not program.shutter:
        message = "The program records no shutter, so it is open for half of each frame."
        warnings.warn(message, MotionVecWarning, stacklevel=3)
    return program.shutter or 0.5
