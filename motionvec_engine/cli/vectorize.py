"""`motionvec vectorize`"""

import os
import warnings
from collections import Counter
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from motionvec_engine.cli import options, terminal
from motionvec_engine.cli.formats import SUFFIXES, check_output
from motionvec_engine.cli.many import Jobs, Redo, Scheduler, run_and_tabulate
from motionvec_engine.cli.summary import Summary, vectorize_to_file
from motionvec_engine.program import MotionVecError
from motionvec_engine.program.inputs import protect

MOST_NAMES = 8
"""Objects named in the summary. `info` lists them all."""
FILM_SECONDS = 10
"""A cluster shares out the scenes of a longer video, if it is the only one."""


class Regions(StrEnum):
    auto = "auto"
    edges = "edges"
    components = "components"


class Effort(StrEnum):
    draft = "draft"
    normal = "normal"
    thorough = "thorough"


def vectorize(
    videos: Annotated[
        list[Path],
        typer.Argument(metavar="VIDEO", help="Video files, or folders of numbered PNGs."),
    ],
    output: Annotated[
        str,
        options.output_option(
            "A file, whose suffix picks the format, or a folder to get one SVG a video.",
        ),
    ],
    background: Annotated[
        Path | None, options.option("IMAGE", "The picture behind the objects. Default: estimated.")
    ] = None,
    corrections: Annotated[Path | None, options.option("FILE", "Corrections to apply.")] = None,
    regions: Annotated[
        Regions,
        typer.Option(
            case_sensitive=False,
            help="Cut objects apart by edges, for flat art, or by components, for textured art.",
        ),
    ] = Regions.auto,
    tolerance: options.Tolerance = 0.5,
    bitmaps: options.Bitmaps = False,
    dense_keys: options.DenseKeys = False,
    effort: Annotated[
        Effort,
        typer.Option(case_sensitive=False, help="A quick picture, or more time for a tidier file."),
    ] = Effort.normal,
    force: Annotated[
        bool, typer.Option("--force", help="Go on even if the video is no motion graphic.")
    ] = False,
    start: options.Start = None,
    end: options.End = None,
    crop: options.Crop = None,
    matrix: options.Matrix = None,
    as_is: options.AsIs = False,
    fps: Annotated[
        str | None, options.option("RATE", "Resample to this frame rate, or set that of a folder.")
    ] = None,
    fonts: options.Fonts = None,
    device: Annotated[
        str | None,
        options.option("NAME", "Run the torch operator here, such as cuda. Needs torch."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    redo: Redo = False,
) -> None:
    """Turn videos into motion programs."""
    if not 0 < tolerance < float("inf"):
        raise MotionVecError("--tolerance must be a number of pixels above 0, such as 0.5.")
    files = {"background": background, "corrections": corrections}
    settings = {
        "regions": regions.value, "tolerance": tolerance, "bitmaps": bitmaps,
        "dense_keys": dense_keys, "force": force, "device": device,
        "start": start, "end": end, "crop": crop, "fps": fps, "matrix": matrix, "as_is": as_is,
        "fonts": fonts and os.path.abspath(fonts), "effort": effort.value,
    }  # fmt: skip
    target = Path(output)
    to_folder = os.path.isdir(output) or output.endswith(("/", os.sep)) or not target.suffix
    if to_folder or (len(videos) > 1 and target.suffix.lower() not in SUFFIXES):
        outputs = _outputs_in(target, videos)
    elif len(videos) == 1:
        outputs = {videos[0]: target}
    else:
        raise MotionVecError(f"{len(videos)} videos cannot share {output}. Give -o a folder.")
    protect([*videos, *files.values()])
    for path in outputs.values():
        check_output(path)

    if list(outputs.values()) == [target] and scheduler is None:
        with terminal.progress_bar() as progress:
            summary = vectorize_to_file(videos[0], target, progress, **files, **settings)
        _print_summary(target, summary)
        return

    from motionvec_engine.batch import Job

    if scheduler is not None and len(videos) == 1 and _is_long(videos[0]):
        # The job stays here, and sends its scenes.
        settings["scheduler"], scheduler = scheduler, None
    given = {name: path for name, path in files.items() if path is not None}
    work = [
        Job(str(video), vectorize_to_file, path, {"video": video, **given}, settings)
        for video, path in outputs.items()
    ]
    header = ["Clip", "Objects", "Frames", "Result", "Error", "Size", "Seconds"]
    run_and_tabulate(work, header, _cells, jobs=jobs, scheduler=scheduler, redo=redo)


def _is_long(video: Path) -> bool:
    """One that cannot be opened is left to its job, which says why."""
    from motionvec_engine.video.clip import open_clip

    with suppress(MotionVecError), warnings.catch_warnings(action="ignore"):
        clip = open_clip(video)
        return clip.frame_count > FILM_SECONDS * clip.frame_rate
    return False


def _outputs_in(folder: Path, videos: list[Path]) -> dict[Path, Path]:
    """`a.mp4` gives `a.svg`. Videos that share a name keep their suffix, or their folder's name."""
    full = {Path(os.path.abspath(video)): video for video in videos}
    names = {path: path.name if os.path.isdir(path) else path.stem for path in full}
    for longer in (lambda p: p.name), (lambda p: f"{p.parent.name}-{p.name}"):
        # Folded, because macOS and Windows take names that differ in case for one file.
        uses = Counter(name.casefold() for name in names.values())
        names = {p: longer(p) if uses[name.casefold()] > 1 else name for p, name in names.items()}
    taken: dict[str, Path] = {}
    for path, name in names.items():
        if (other := taken.setdefault(name.casefold(), path)) != path:
            raise MotionVecError(f"{other} and {path} would both become {name}.svg. Rename one.")
    return {full[path]: folder / f"{name}.svg" for path, name in names.items()}


def _cells(summary: Summary) -> list[object]:
    return [
        summary["objects"],
        summary["frames"],
        # A clip that an earlier release finished has no grade.
        summary.get("grade", ""),
        f"{summary['error']:.4f}",
        terminal.file_size(summary["bytes"]),
        f"{summary['seconds']:.1f}",
    ]


def _print_summary(output: Path, summary: Summary) -> None:
    print(
        f"{terminal.printable(output)}: {terminal.counted(summary['objects'], 'object')}, "
        f"{terminal.counted(summary['frames'], 'frame')}, {terminal.file_size(summary['bytes'])}, "
        f"in {summary['seconds']:.1f} s\n"
        f"Measured error: {summary['error']:.4f} "
        f"(mean RGB distance from the video, on {terminal.counted(summary['samples'], 'frame')})"
    )
    if names := summary["redrawn"]:
        more = f" and {len(names) - MOST_NAMES} more" if len(names) > MOST_NAMES else ""
        listed = terminal.printable(", ".join(names[:MOST_NAMES]))
        print(f"No affine motion explains these, so their appearance changes: {listed}{more}")
    if not summary["objects"]:
        print(
            "Nothing stands out from the background enough to be an object, so there is nothing "
            "to edit. If faint shapes move in the video, raise its contrast first."
        )
    print(summary["verdict"])
