"""Fills and strokes, of a colour or a gradient."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from motionvec_engine.lottie import limits, properties
from motionvec_engine.lottie.departures import departure
from motionvec_engine.lottie.keys import Keys
from motionvec_engine.lottie.records import Record
from motionvec_engine.lottie.timeline import Timeline
from motionvec_engine.program import Color, LinearGradient, Paint, RadialGradient, Stroke, Track
from motionvec_engine.program.affine import Floats

KINDS = ("fl", "st", "gf", "gs")
LEVELS = 0.25
"""How far a worked-out colour may stray, of 255."""
_CAPS: dict[int, Literal["butt", "round", "square"]] = {1: "butt", 3: "square"}
_JOINS: dict[int, Literal["miter", "round", "bevel"]] = {1: "miter", 3: "bevel"}
_MOST_STOPS = 500


@dataclass(frozen=True)
class Tint:
    """An effect that gives each colour another. `change` takes rows of RGB, then the settings."""

    change: Callable[..., Floats]
    settings: Sequence[Keys]


@dataclass(eq=False)
class Style:
    """`tracks` has each of its properties, under the name that a shape gives it."""

    tracks: dict[str, Track] = field(default_factory=dict)
    stroke: Stroke | None = None
    even_odd: bool = False

    @property
    def is_plain(self) -> bool:
        return isinstance(self.tracks["stroke.color" if self.stroke else "fill"].values[0], Color)

    @property
    def opacity(self) -> Track[float]:
        return self.tracks["stroke.opacity" if self.stroke else "fill_opacity"]

    @property
    def is_opaque(self) -> bool:
        return self.is_plain and self.opacity.values == (1.0,)


def read_style(item: Record, timeline: Timeline, tints: Sequence[Tint]) -> Style:
    if item.text("ty") in ("gf", "gs"):
        paint = _gradient(item, timeline, tints)
    else:
        levels = properties.color(item, "c", timeline)
        if timeline.document.version < (4, 1, 9):
            levels = levels.times(1 / 255)
        paint = tinted(levels, timeline, tints).track(as_color)
    opacity = properties.percent(item, "o", timeline).track()
    if item.text("ty") in ("fl", "gf"):
        return Style({"fill": paint, "fill_opacity": opacity}, None, item.code("r") == 2)
    width = properties.number(item, "w", timeline).track()
    tracks = {"stroke.color": paint, "stroke.opacity": opacity, "stroke.width": width}
    dashes = [(d.text("n"), properties.number(d, "v", timeline)) for d in item.records("d")]
    lengths = [keys for name, keys in dashes if name != "o"]
    if not all(keys.is_always(0) for keys in lengths):
        pattern = timeline.combine(lambda *n: np.array(n), *lengths, tolerance=0.01, linear=True)
        tracks["stroke.dashes"] = pattern.track(lambda row: tuple(np.maximum(row, 0).tolist()))
        tracks["stroke.dash_offset"] = dict(dashes).get("o", Keys.constant(0.0)).track()
    cap, join = _CAPS.get(item.code("lc"), "round"), _JOINS.get(item.code("lj"), "round")
    miter = 4.0
    if join == "miter":
        miter = properties.number(item, "ml" if "ml" in item else "ml2", timeline, 4).first
    return Style(tracks, Stroke(paint.values[0], 1.0, cap, join, miter if miter >= 1 else 4.0))


def tinted(levels: Keys, timeline: Timeline, tints: Sequence[Tint]) -> Keys:
    for tint in tints:
        levels = timeline.combine(tint.change, levels, *tint.settings, tolerance=LEVELS)
    return levels


def as_color(levels: Floats) -> Color:
    """From red, green and blue, and perhaps alpha, all from 0 to 255."""
    red, green, blue, *alpha = (min(max(level, 0), 255) for level in levels.tolist())
    return Color(round(red), round(green), round(blue), round(alpha[0] / 255, 4) if alpha else 1.0)


def _gradient(item: Record, timeline: Timeline, tints: Sequence[Tint]) -> Track[Paint]:
    ramp, radial = timeline.document.slotted(item.record("g")), item.code("t", 1) != 1
    count, numbers = ramp.code("p"), properties.length(ramp, "k", timeline)
    limits.check(numbers / 6, _MOST_STOPS, "stops in one gradient")
    if not 0 < 4 * count <= numbers:
        timeline.lose("A gradient has fewer colours than it says, so the rest are left out")
        count = min(count, numbers // 4)
        numbers = 4 * count
    if count <= 0:
        return Track.constant(Color(0, 0, 0, 0.0))
    given = properties.vector(ramp, "k", timeline, [0.0] * (numbers - numbers % 2))
    # Colours and opacities have stops of their own. Mostly they are at the same places.
    shared = all(
        len(row) == 4 * count
        or (
            len(row) == 6 * count
            and np.allclose(row[: 4 * count : 4], row[4 * count :: 2], atol=0.01)
        )
        for row in given.values
    )
    if item.text("ty") == "gs" and numbers > 4 * count:
        timeline.lose(departure("A gradient stroke with opacity stops", "may crop it"))
    settings = [keys for tint in tints for keys in tint.settings]

    def numbers_of(
        row: Floats, start: complex, end: complex, lean: float, turn: float, *more: Any
    ) -> Floats:
        stops, rest = _stops(row, count, shared), iter(more)
        for tint in tints:
            stops[:, 1:4] = tint.change(stops[:, 1:4], *(next(rest) for _ in tint.settings))
        if not radial:
            return np.append([start.real, start.imag, end.real, end.imag, 0], stops)
        focus = (end - start) * cmath.rect(min(max(lean, -0.99), 0.99), math.radians(turn))
        return np.append([start.real, start.imag, abs(end - start), focus.real, focus.imag], stops)

    def paint(row: Floats) -> Paint:
        x, y, a, b, c = row[:5].tolist()
        stops = tuple((float(stop[0]) / 255, as_color(stop[1:])) for stop in row[5:].reshape(-1, 5))
        if radial:
            return RadialGradient((x, y), a, stops, (b + 0.0, c + 0.0))
        return LinearGradient((x, y), (a, b), stops)

    start, end = (properties.point(item, name, timeline) for name in "se")
    lean, turn = properties.percent(item, "h", timeline, 0), properties.number(item, "a", timeline)
    rows = timeline.combine(numbers_of, given, start, end, lean, turn, *settings, tolerance=LEVELS)
    return rows.track(paint)


def _stops(row: Floats, count: int, shared: bool) -> Floats:
    """Rows of place, red, green, blue and alpha, each from 0 to 255."""
    colors, alphas = row[: 4 * count].reshape(-1, 4).copy(), row[4 * count :].reshape(-1, 2).copy()
    for stops in colors, alphas:
        stops[:, 0] = np.maximum.accumulate(np.clip(stops[:, 0], 0, 1))
    if shared:
        return 255 * np.column_stack([colors, alphas[:, 1] if len(alphas) else np.ones(count)])
    levels = (np.interp(alphas[:, 0], colors[:, 0], channel) for channel in colors.T[1:])
    both = np.concatenate(
        [
            np.column_stack([colors, np.interp(colors[:, 0], *alphas.T)]),
            np.column_stack([alphas[:, 0], *levels, alphas[:, 1]]),
        ]
    )
    return 255 * both[np.argsort(both[:, 0], kind="stable")]
