"""From a video to a motion program. The heavy libraries load on the first call."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.errors import MotionVecWarning, unknown_choice
from motionvec_engine.program.files import PathLike
from motionvec_engine.typesetting.fonts import in_folder
from motionvec_engine.vectorize.settings import EFFORTS, quiet
from motionvec_engine.vectorize.verdict import Verdict

if TYPE_CHECKING:
    from motionvec_engine.vectorize.corrections.apply import Corrections
    from motionvec_engine.video.selection import Crop, Rate, Seconds

REGION_METHODS = ("auto", "edges", "components")


def vectorize(
    video: PathLike,
    *,
    background: PathLike | None = None,
    corrections: Corrections | None = None,
    regions: str = "auto",
    tolerance: float = 0.5,
    bitmaps: bool = False,
    dense_keys: bool = False,
    effort: str = "normal",
    force: bool = False,
    start: Seconds | None = None,
    end: Seconds | None = None,
    crop: Crop | None = None,
    fps: Rate | None = None,
    matrix: str | None = None,
    as_is: bool = False,
    fonts: PathLike | None = None,
    device: str | None = None,
    scheduler: str | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    on_verdict: Callable[[Verdict], None] | None = None,
) -> Program:
    """Recover the objects of a motion graphic, with their appearance, motion and depth.

    Args:
        video: A video file, or a folder of numbered pictures.
        background: A picture of what is behind the objects. By default it is estimated.
        corrections: A corrections file, or a list of corrections, to apply to the result.
        regions: How touching things are cut apart: by "edges", for flat art; by "components",
            which keeps them together, for textured art; or "auto".
        tolerance: Pixels by which traced outlines and fitted keys may stray.
        bitmaps: Keep appearances as images.
        dense_keys: Keep a key on every frame, and make no groups.
        effort: For flat art: "draft" for a quick picture, "normal", or "thorough".
        force: Go on even if the video looks like camera footage.
        start, end, crop, fps: Use only these seconds, this (left, top, width, height) box,
            or this frame rate.
        matrix: The video's colour matrix, if its tag is missing or wrong: "bt601", "bt709" or
            "bt2020".
        as_is: Leave dither, matte fringes and interlacing in, and trace pixel art like any other.
        fonts: A folder of fonts to match words against, beside the installed ones.
        device: Refit poses with the torch operator, on this device, such as "cuda".
        scheduler: The address of a Dask cluster, whose workers share out the scenes of a film.
        progress: Called with a stage's name, its steps done and its steps in all.
        on_verdict: Called with how right the result is. Without it, a poor result is a warning.
    """
    if regions not in REGION_METHODS:
        raise unknown_choice("region method", regions, REGION_METHODS)
    if effort not in EFFORTS:
        raise unknown_choice("effort", effort, EFFORTS)
    if not 0 < tolerance < math.inf:
        raise MotionVecError("The tolerance must be a number of pixels above 0, such as 0.5.")
    opening: dict[str, Any] = {
        "start": start, "end": end, "crop": crop, "fps": fps, "matrix": matrix, "as_is": as_is,
    }  # fmt: skip
    try:
        from motionvec_engine.video.clip import open_clip

        clip = open_clip(video, **opening)
        from threadpoolctl import threadpool_limits

        from motionvec_engine.vectorize import pipeline
        from motionvec_engine.vectorize.warming import compiling_ahead
    except ModuleNotFoundError as error:
        raise MotionVecError(
            f"Vectorizing needs the package {error.name}, which this Python lacks. "
            "Install all of motionvec with pip, or use the motionvec command."
        ) from error
    lines, cluster = [], None
    if corrections is not None:
        from motionvec_engine.vectorize.corrections import load_corrections

        lines = load_corrections(corrections, check_release=True)
    if scheduler is not None:
        from motionvec_engine.vectorize.scenes.sharing import Cluster

        cluster = Cluster(scheduler, Path(video), opening)
    if fonts is not None:
        in_folder(fonts)
    aligner = None
    if device is not None:
        from motionvec_engine.vectorize.refinement.torch_alignment import TorchAligner

        aligner = TorchAligner(device)
    settings = pipeline.Settings(
        background, regions, tolerance, bitmaps, dense_keys, force, aligner,
        progress or quiet, fonts, EFFORTS[effort], cluster,
    )  # fmt: skip
    # Our matrices are small, and the threads of BLAS would spin on cores that have better to do.
    with threadpool_limits(1, "blas"), compiling_ahead() as is_first:
        if is_first:
            settings.progress("Compiling, on this first run only", 0, 1)
        program, verdict = pipeline.run(clip, settings, lines)
    if on_verdict is not None:
        on_verdict(verdict)
    elif verdict.grade == "poor":
        warnings.warn(str(verdict), MotionVecWarning, stacklevel=2)
    return program
