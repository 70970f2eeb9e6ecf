"""A text layer as a group that knows its words, with an object for each letter."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from motionvec_engine.lottie import limits, properties, text_animators
from motionvec_engine.lottie.drafts import Draft
from motionvec_engine.lottie.keys import Keys
from motionvec_engine.lottie.poses import Pose, anchored
from motionvec_engine.lottie.records import Record
from motionvec_engine.lottie.styles import Tint, as_color, tinted
from motionvec_engine.lottie.text_animators import COLUMNS
from motionvec_engine.lottie.timeline import Timeline
from motionvec_engine.lottie.typefaces import Typeface
from motionvec_engine.program import Affine, Drawing, Shape, Stroke, Track
from motionvec_engine.program.lettering import ALIGNS, Align, Letter, Lettering
from motionvec_engine.typesetting.characters import graphemes

_ALIGNS: dict[int, Align] = {1: "right", 2: "center"}
# Ems from the baseline to where a grouping alignment of 100% puts a letter's pivot.
_PIVOT_HEIGHT = 1.2 * 0.714


class _Place(NamedTuple):
    """Where a letter starts on its baseline, and how wide it is."""

    at: complex
    width: float


def read_text(layer: Record, timeline: Timeline, tints: Sequence[Tint]) -> list[Draft]:
    """A group for each of the texts that the layer shows in turn."""
    text = layer.record("t")
    source = timeline.document.slotted(text.record("d"))
    if source.flag("x"):
        timeline.lose(properties.EXPRESSIONS)
    if "m" in text.record("p"):
        timeline.lose("Text on a path is set on a straight line")
    # Before version 4.4.14 there was one text, and no keys.
    keys = source.records("k") if "k" in source else [Record({"s": source.fields})]
    times = [-math.inf, *(key.number("t", 0) for key in keys[1:]), math.inf]
    drafts = []
    for index, key in enumerate(keys):
        visible = timeline.showing(times[index], times[index + 1])
        if own := timeline.during(visible):
            draft = _block(key.record("s"), text, own, tints)
            draft.visible = visible
            drafts += [] if draft.is_empty else [draft]
    return drafts


def _block(style: Record, text: Record, timeline: Timeline, tints: Sequence[Tint]) -> Draft:
    words = re.sub("\r\n|[\r\x03]", "\n", style.text("t"))
    words = re.sub("[\0-\t\v-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", words)
    limits.check(len(words), limits.MAX_CHARACTERS, "characters in one text")
    face, size = Typeface(style.text("f"), timeline), style.number("s", 0)
    if size < 1e-3 or not words.strip():
        return Draft("")
    letters = [words[start:end] for start, end in graphemes(words)]
    tracking, align = style.number("tr", 0) / 1000 * size, _ALIGNS.get(style.code("j"), "left")
    leading = style.number("lh", 0) or 1.2 * size

    def width(letter: str) -> float:
        return 0.0 if letter == "\n" else face.glyph(letter).advance * size

    origin = complex(0, -style.number("ls", 0))
    if len(corner := style.numbers("ps")) > 1:
        origin += complex(corner[0], corner[1] + face.ascent * size)
    if box := style.numbers("sz"):
        letters = _wrapped(letters, [width(letter) for letter in letters], tracking, box[0])
        origin += box[0] * ALIGNS[align]
    places = _set(letters, [*map(width, letters)], tracking, leading, ALIGNS[align])
    fill, stroke = (255 * np.resize(style.numbers(name)[:3] or [0.0], 3) for name in ("fc", "sc"))
    rest = text_animators.resting(fill, stroke, style.number("sw", 0))
    states = [Keys.constant(rest)] * len(letters)
    if animators := text.records("a"):
        states = text_animators.animate(animators, letters, rest, ALIGNS[align], timeline)
    pivots = _pivots(letters, places, text.record("m"), size, timeline)

    spelled = "".join(letters)
    block, start = Draft(" ".join(spelled.split())[:40]), 0
    block.more["lettering"] = Lettering(
        spelled, size, face.name, face.family, face.postscript_name, face.weight, face.italic,
        align=align, spacing=tracking / size, line_height=leading / size,
    )  # fmt: skip
    for letter, (at, _), state, pivot in zip(letters, places, states, pivots, strict=True):
        start += len(letter)
        if letter.isspace() or not (curves := face.glyph(letter).curves).chains:
            continue
        timeline.document.spend(10 + sum(map(len, curves.chains)) / 16)
        shape = _painted(
            Shape(curves.moved(Affine.scale(size)).outline()), style, state, timeline, tints
        )
        draft = Draft(letter, _poses(state, origin + at, pivot), _part(state, "o").times(0.01))
        draft.appearance, draft.keeps_name = Drawing((shape,)), True
        draft.more["letter"] = Letter(
            start - len(letter), start, Affine.translate(at.real, at.imag)
        )
        block.children.append(draft)
    return block


def _wrapped(letters: list[str], widths: list[float], tracking: float, room: float) -> list[str]:
    """With a newline in place of the last space that fits, or else within the word."""
    lines: list[str] = []
    used, space, since_space = 0.0, -1, 0.0
    for letter, width in zip(letters, widths, strict=True):
        if letter == "\n":
            used, space = 0.0, -1
        elif letter == " ":
            space, since_space = len(lines), -width - tracking
        elif used > 0 and used + width > room:
            if space < 0:
                lines.append("\n")
            else:
                lines[space] = "\n"
            used, space = since_space * (space >= 0), -1
        lines.append(letter)
        step = 0.0 if letter == "\n" else width + tracking
        used, since_space = used + step, since_space + step
    return lines


def _set(
    letters: list[str], widths: list[float], tracking: float, leading: float, align: float
) -> list[_Place]:
    places: list[_Place] = []
    breaks = [-1, *(n for n, letter in enumerate(letters) if letter == "\n"), len(letters)]
    for row, (before, end) in enumerate(pairwise(breaks)):
        own = widths[before + 1 : end]
        starts = np.cumsum([0, *(width + tracking for width in own)]).tolist()
        inked = max((n + 1 for n in range(len(own)) if letters[before + 1 + n] != " "), default=0)
        # lottie-web puts every line but the first one pixel lower.
        corner = complex(-align * (starts[inked] - tracking), row * leading + (row > 0))
        places += [_Place(corner + x, width) for x, width in zip(starts, [*own, 0], strict=True)]
    return places[: len(letters)]


def _pivots(
    letters: list[str], places: list[_Place], options: Record, size: float, timeline: Timeline
) -> list[complex]:
    """What each letter turns about, from its own start: the middle of itself, its word or line."""
    ends = {2: " \n", 3: "\n"}.get(options.code("g"))
    lean = properties.point(options, "a", timeline).first / 100
    pivots: list[complex] = []
    for _, run in groupby(range(len(letters)), key=lambda n: letters[n] in ends if ends else n):
        unit = [places[n] for n in run]
        span = unit[-1].at.real + unit[-1].width - unit[0].at.real
        middle = unit[0].at.real + span * (1 + lean.real) / 2
        pivots += [complex(middle - at.real, lean.imag * size * _PIVOT_HEIGHT) for at, _ in unit]
    return pivots


def _part(state: Keys, name: str, index: int = 0) -> Keys:
    return state.column(COLUMNS[name].start + index)


def _poses(state: Keys, start: complex, pivot: complex) -> list[Pose]:
    place = start + pivot
    pose = {
        "x": _part(state, "p").map(lambda x: x + place.real),
        "y": _part(state, "p", 1).map(lambda y: y + place.imag),
        "rotation": _part(state, "r"),
        "skew": _part(state, "sk").times(-1),
        "scale_x": _part(state, "s").times(0.01),
        "scale_y": _part(state, "s", 1).times(0.01),
    }
    anchor = state.map(lambda row: pivot + complex(*row[COLUMNS["a"]]))
    return anchored([Pose.of(pose)], anchor.around(-math.inf, math.inf))


def _painted(
    shape: Shape, style: Record, state: Keys, timeline: Timeline, tints: Sequence[Tint]
) -> Shape:
    def paint(name: str) -> Track:
        levels = state.map(lambda row: row[COLUMNS[name]]).around(-math.inf, math.inf)
        return tinted(levels, timeline, tints).track(as_color)

    if "fc" in style:
        shape = shape.keyed("fill", paint("fc"))
    if "sc" in style and not _part(state, "sw").is_always(0):
        shape = replace(shape, stroke=Stroke(paint("sc").values[0], 1.0, "butt"))
        shape = shape.keyed("stroke.color", paint("sc")).keyed(
            "stroke.width", _part(state, "sw").track()
        )
    return shape
