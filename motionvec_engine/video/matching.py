"""Opening the video that a program was made from."""

import warnings

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.files import PathLike
from motionvec_engine.video.clip import Clip, open_clip
from motionvec_engine.video.selection import Crop, Seconds


def open_matching_clip(
    program: Program,
    video: PathLike,
    start: Seconds | None = None,
    end: Seconds | None = None,
    crop: Crop | None = None,
    matrix: str | None = None,
    as_is: bool = False,
) -> Clip:
    """The video on the program's clock. It may be scaled, but must have the program's shape."""
    clip = open_clip(
        video, start=start, end=end, crop=crop, fps=program.frame_rate, matrix=matrix, as_is=as_is
    )
    (width, height), (wide, tall) = clip.size, program.size
    if abs(width * tall / (height * wide) - 1) > 0.01:
        raise MotionVecError(
            f"The video is {width}×{height} and the program is {wide}×{tall}. Give the video "
            "that the program was made from, with the same --crop."
        )
    if abs(clip.frame_count - program.frame_count) > 1:
        warnings.warn(
            f"The video has {clip.frame_count} frames and the program {program.frame_count}. "
            "If the program was made from a part of it, give the same --start and --end.",
            MotionVecWarning,
            stacklevel=2,
        )
    return clip
