"""A program as pixels: MP4, MOV, WebM, GIF or numbered PNGs."""

from __future__ import annotations

from pathlib import Path

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.program.files import PathLike
from motionvec_engine.program.inputs import protect, protecting_inputs
from motionvec_engine.video.export.footage import Footage, Progress
from motionvec_engine.video.export.gif import write_gif
from motionvec_engine.video.export.movie import ENCODINGS, write_movie
from motionvec_engine.video.export.sequence import write_sequence
from motionvec_engine.video.selection import Rate, as_rate

__all__ = ["export_video"]


def export_video(
    program: Program,
    path: PathLike,
    *,
    audio: PathLike | None = None,
    scale: float = 1.0,
    fps: Rate | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    """Render `program` in the format that the suffix names, and return the files written.

    `audio` is any file with a sound track. `scale` multiplies the size, and `fps` samples the
    motion at another rate, for the same duration.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    footage = Footage(program, scale, program.frame_rate if fps is None else as_rate(fps), progress)
    if suffix in ENCODINGS:
        with protecting_inputs():
            protect([audio])
            write_movie(footage, path, None if audio is None else Path(audio))
        return [path]
    if suffix not in (".gif", ".png"):
        raise unknown_choice("video format", suffix, [*ENCODINGS, ".gif", ".png"])
    if audio is not None:
        raise MotionVecError(f"A {suffix} file has no sound. Use {', '.join(ENCODINGS)}.")
    if suffix == ".png":
        return write_sequence(footage, path)
    write_gif(footage, path)
    return [path]
