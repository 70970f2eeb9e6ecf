"""Putting the page together."""

from __future__ import annotations

import base64
import html
import json
import os
import shlex
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from importlib.resources import files
from pathlib import Path
from statistics import fmean
from string import Template
from typing import Any

import numpy as np

from motionvec_engine.program import Bitmap, MotionVecError, Object, Program, Steps
from motionvec_engine.program.files import PathLike, write_atomically
from motionvec_engine.queries.footprint import carriers
from motionvec_engine.queries.redraws import redraws
from motionvec_engine.report.comparison import compare
from motionvec_engine.report.doubts import find_doubts
from motionvec_engine.report.grading import grade
from motionvec_engine.report.pictures import silhouette_layer, thumbnail
from motionvec_engine.svg import write_svg
from motionvec_engine.vectorize.corrections.syntax import header
from motionvec_engine.vectorize.verdict import Verdict
from motionvec_engine.video.matching import open_matching_clip
from motionvec_engine.video.selection import Crop, Seconds

MOST_DOUBTS = 100
_SCRIPTS = ("player.js", "corrections.js", "report.js")


@dataclass(frozen=True)
class Findings:
    """What a report says, in brief."""

    error: float
    """The mean distance between RGB colours, with channels from 0 to 1, over all frames."""
    worst_frame: int
    doubts: int
    redrawn: list[str]
    """The objects whose appearance changes, because no affine motion explains them."""
    moments: list[dict[str, Any]] = field(default_factory=list)
    """The weightiest doubts: each has a `frame`, a `text` and the IDs of its `objects`."""
    verdict: Verdict | None = None
    """Its `grade` is "good", "check" or "poor"."""


def write_report(
    program: Program,
    video: PathLike,
    path: PathLike,
    *,
    start: Seconds | None = None,
    end: Seconds | None = None,
    crop: Crop | None = None,
    matrix: str | None = None,
    as_is: bool = False,
    progress: Callable[[str, int, int], None] | None = None,
) -> Findings:
    """Write one HTML file that compares a program with its video, and needs nothing else.

    `start`, `end` and `crop` pick the part of the video that the program was made from.
    """
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise MotionVecError(f"A report is a web page. End its name with .html, unlike {path}.")
    if os.path.exists(path) and os.path.exists(video) and os.path.samefile(path, video):
        raise MotionVecError(f"The report would overwrite {video}. Choose another name.")
    clip = open_matching_clip(program, video, start, end, crop, matrix, as_is)
    progress = progress or (lambda stage, done, total: None)
    comparison, verdict = compare(program, clip, progress), grade(program, clip, progress)
    patched = np.zeros(program.frame_count, bool)
    for patch in (obj for obj in program.objects if obj.role == "patch"):
        patched |= patch.on_screen()
    doubts = [
        doubt
        for doubt in find_doubts(program, comparison.patches)
        if doubt.frame < len(comparison.errors)
    ]
    data = {
        "size": program.size,
        "rate": float(program.frame_rate),
        "header": header(),
        "fileName": (file_name := f"{Path(video).stem}-corrections.txt"),
        "command": "motionvec correct PROGRAM.svg "
        + shlex.join([file_name, "--video", Path(video).name, "-o", "OUT.svg"]),
        "errors": [round(error, 5) for error in comparison.errors],
        "objects": [_describe(obj) for obj in program.objects],
        "verdict": {"grade": verdict.grade, **asdict(verdict)},
        "patched": _runs(patched[: len(comparison.errors)]),
        "shots": _shots(program),
        "doubtCount": len(doubts),
        "doubts": [
            {
                "kind": doubt.kind,
                "frame": doubt.frame,
                "text": doubt.text,
                "objects": [obj.id for obj in doubt.objects],
                "box": np.round(doubt.box, 1).tolist(),
            }
            for doubt in doubts[:MOST_DOUBTS]
        ],
    }
    page = Template(_asset("report.html")).substitute(
        title=html.escape(Path(video).name),
        style=_asset("report.css"),
        script="\n".join(map(_asset, _SCRIPTS)),
        program=write_svg(program).decode(),
        layer=silhouette_layer(program),
        # With no "<" in it, no name can end the element that holds the data.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        film=base64.b64encode(comparison.film).decode(),
    )
    write_atomically(path, page.encode(errors="replace"))
    redrawn = [obj.name for obj in program.objects if _redraws(obj)]
    worst = int(np.argmax(comparison.errors))
    moments = [
        {
            "frame": doubt.frame,
            "text": doubt.text.format(*(obj.name for obj in doubt.objects)),
            "objects": [obj.id for obj in doubt.objects],
        }
        for doubt in doubts[:MOST_DOUBTS]
    ]
    return Findings(fmean(comparison.errors), worst, len(doubts), redrawn, moments, verdict)


def _asset(name: str) -> str:
    return (files("motionvec_engine.report") / name).read_text(encoding="utf-8")


def _describe(obj: Object) -> dict[str, Any]:
    shown = obj.on_screen()
    steps = np.diff(obj.matrices(range(len(shown))), axis=0).any(axis=(1, 2))
    moving = np.pad(steps, (0, 1), "edge") if len(shown) > 1 else np.zeros(1, bool)
    tracks = [track for node in (obj, *carriers(obj)) for track in node.tracks().values()]
    keys = {frame for track in tracks for frame in track.frames}
    images = any(isinstance(look.appearance, Bitmap) for look in obj.appearance.keys)
    return {
        "id": obj.id,
        "name": obj.name,
        "group": obj.group and obj.group.name,
        "parent": obj.parent and obj.parent.name,
        "kind": "patch" if obj.role == "patch" else "image" if images else "shapes",
        "thumbnail": thumbnail(obj),
        "pale": sum(obj.color.rgb) > 3 * 150,
        "shown": _runs(shown),
        "moving": _runs(shown & moving),
        "keys": sorted(round(frame, 2) for frame in keys),
        "redraws": _redraws(obj),
    }


def _redraws(obj: Object) -> list[int]:
    """A patch is redrawn by its nature, and is listed apart."""
    return [] if obj.role == "patch" else redraws(obj)


def _shots(program: Program) -> list[dict[str, Any]]:
    """A shot's marker says where it is cut, since its objects may show for longer."""
    markers, shots = {marker.name: marker for marker in program.markers if marker.duration}, []
    for shot in program.shots:
        if runs := _runs(shot.visible.sample(np.arange(program.frame_count))):
            first, last = runs[0][0], runs[-1][1]
            if marker := markers.get(shot.name):
                first, last = round(marker.frame), round(marker.frame + marker.duration) - 1
            shots.append({"name": shot.name, "first": first, "last": last})
    return shots


def _runs(flags: Any) -> list[tuple[int, int]]:
    return [(first, last) for first, last, on in Steps.per_frame(flags).runs(len(flags)) if on]
