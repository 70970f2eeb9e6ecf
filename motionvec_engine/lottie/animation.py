"""A whole animation: its stage, its clock and its markers."""

from __future__ import annotations

import json
import math
from fractions import Fraction
from pathlib import Path

from motionvec_engine.lottie.containers import unpack
from motionvec_engine.lottie.departures import name_cropped_strokes
from motionvec_engine.lottie.document import Document
from motionvec_engine.lottie.drafts import build
from motionvec_engine.lottie.expansion import check_expansion
from motionvec_engine.lottie.keys import Keys
from motionvec_engine.lottie.layers import read_layers
from motionvec_engine.lottie.records import Record, damaged, printable
from motionvec_engine.lottie.tidying import drop_idle_edges, mark_background
from motionvec_engine.lottie.timeline import Timeline
from motionvec_engine.program import LINEAR, Marker, MotionVecError, Program, limits


def read_lottie(data: bytes, folder: Path | None = None) -> Program:
    """From a `.json`, `.tgs` or `.lottie` file's bytes. Images may also be in `folder`.

    A `MotionVecWarning` names each kind of thing that is lost.
    """
    package = unpack(data, folder)
    root = package.animation
    if "layers" not in root:
        raise MotionVecError(
            'This is not a Lottie animation: it has no "layers". Give a file that Bodymovin or '
            "another Lottie exporter wrote."
        )
    size = round(root.number("w")), round(root.number("h"))
    rate, first = root.number("fr"), math.floor(root.number("ip", 0) + 0.5)
    length = root.number("op") - root.number("ip", 0)
    if min(size) < 1 or rate < 0.001 or length <= 0:
        raise damaged("its width, height, frame rate and length must all be positive")
    count = max(math.floor(length + 1e-3), 1)
    limits.check_frame_size(*size)
    limits.check_frame_rate(rate)
    limits.check_frame_count(count)

    document = Document(package)
    check_expansion(root.records("layers"), document.assets)
    for thing in package.left_out:
        document.lose(f"The dotLottie file opens without {thing}")
    clock = Keys([0.0, float(count)], [float(first), float(first + count)], [LINEAR, LINEAR])
    drafts = read_layers(root.records("layers"), Timeline(document, clock, 0, count))
    program = Program(size, _frame_rate(rate), count, None, build(drafts))
    program.markers = [
        Marker(
            _marker_name(m),
            round(m.number("tm", 0) - first, 3),
            round(max(m.number("dr", 0), 0), 3),
        )
        for m in root.records("markers")
    ]
    drop_idle_edges(program)
    mark_background(program)
    program.check()
    name_cropped_strokes(program, document)
    document.warn()
    return program


def _frame_rate(rate: float) -> Fraction:
    """After Effects writes 29.97 as 29.9700012207031."""
    for exact in (
        Fraction(rate * 1.001).limit_denominator(1) * Fraction(1000, 1001),
        Fraction(f"{rate:.3f}"),
    ):
        if abs(exact - rate) < 5e-6:
            return exact
    return Fraction(rate)


def _marker_name(marker: Record) -> str:
    """Some exporters put JSON in the comment."""
    comment = marker.text("cm")
    try:
        return printable(Record(json.loads(comment)).text("name") or comment)
    except (ValueError, RecursionError, MotionVecError):
        return printable(comment)
