"""Tracks and appearances as they will be read back, so that those alike are written once."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from motionvec_engine.lowering.shapes import GEOMETRY_PARTS
from motionvec_engine.lowering.tracks import product
from motionvec_engine.program import (
    Appearance,
    Bitmap,
    Color,
    Contour,
    Drawing,
    Ellipse,
    Geometry,
    LinearGradient,
    MotionVecError,
    Outline,
    Paint,
    RadialGradient,
    Rectangle,
    Shape,
    Stroke,
    Track,
    Trim,
)
from motionvec_engine.svg.dialect import OPACITIES
from motionvec_engine.svg.keys import Keys
from motionvec_engine.svg.numbers import round_number, rounded

# Finer than the 8 bits that alpha is drawn with.
OPACITY_DIGITS = 3
OFFSET_DIGITS = 4
ANGLE_DIGITS = 3
TRIM_DIGITS = 5


def round_numbers(
    track: Track[float], digits: int, low: float = -math.inf, high: float = math.inf
) -> Track[float]:
    if track.is_constant:
        return round_track(track, [round_number(track.values[0], digits, low, high)])
    return round_track(track, np.clip(rounded(track.values, digits), low, high))


def round_track(track: Track, values: Any) -> Track:
    """With other values, and with its keys on the file's grid."""
    if track.is_constant:
        return track if values[0] == track.values[0] else Track.constant(values[0])
    timing = Keys.on_grid(track.frames, np.empty(0), track.easings)
    return Track.from_arrays(timing.frames, values, timing.easings)


def round_color(color: Color) -> Color:
    red, green, blue = (int(round_number(level, 0, 0, 255)) for level in color.rgb)
    return Color(red, green, blue, round_number(color.alpha, OPACITY_DIGITS, 0, 1))


def round_appearance(appearance: Appearance, digits: int, frame_count: int) -> Appearance:
    if isinstance(appearance, Drawing):
        return _round_drawing(appearance, digits, frame_count)
    box = appearance.x, appearance.y, appearance.width, appearance.height
    x, y, width, height = rounded(box, digits).tolist()
    if min(appearance.width, appearance.height) <= 0:
        raise MotionVecError("An image needs a positive width and height. Mirror it with a scale.")
    return Bitmap(appearance.data, x, y, max(width, 10**-digits), max(height, 10**-digits))


# The variants of one program share their drawings.
@lru_cache(maxsize=2048)
def _round_drawing(drawing: Drawing, digits: int, frame_count: int) -> Drawing:
    return Drawing(tuple(round_shape(shape, digits, frame_count) for shape in drawing.shapes))


def round_shape(shape: Shape, digits: int, frame_count: int) -> Shape:
    rounders = _rounders(digits)
    stroke, trim = shape.stroke, shape.trim
    if stroke is not None:
        parts = ("color", "width", "opacity", "dashes", "dash_offset")
        own = {name: rounders[f"stroke.{name}"](getattr(stroke, name)) for name in parts}
        limit = round_number(stroke.miter_limit, 2, 1)
        stroke = Stroke(cap=stroke.cap, join=stroke.join, miter_limit=limit, **own)
    if trim is not None:
        start, end, offset = rounded([trim.start, trim.end, trim.offset], TRIM_DIGITS).tolist()
        trim = Trim(start, end, offset, bool(trim.in_turn))
    fill, opacity = None, 1.0
    if shape.fill is not None:
        fill, opacity = (
            _round_paint(shape.fill, digits),
            rounders["stroke.opacity"](shape.fill_opacity),
        )
    result = _with_geometry(Shape(shape.geometry, fill, stroke, opacity, trim), shape, digits)
    for name, track in shape.tracks:
        if name in rounders and (fill is not None or name != "fill_opacity"):
            result = result.keyed(name, round_track(track, [*map(rounders[name], track.values)]))
    return _with_one_opacity(result, frame_count)


@lru_cache
def _rounders(digits: int) -> dict[str, Callable[[Any], Any]]:
    """For each property of a shape but its geometry."""
    return {
        **dict.fromkeys(["fill", "stroke.color"], lambda paint: _round_paint(paint, digits)),
        **dict.fromkeys(
            ["fill_opacity", "stroke.opacity"], lambda v: round_number(v, OPACITY_DIGITS, 0, 1)
        ),
        "stroke.width": lambda width: round_number(width, digits, 0),
        "stroke.dashes": lambda dashes: tuple(round_number(d, digits + 1, 0) for d in dashes),
        "stroke.dash_offset": lambda offset: round_number(offset, digits),
        **dict.fromkeys(
            ["trim.start", "trim.end", "trim.offset"], lambda v: round_number(v, TRIM_DIGITS)
        ),
    }


def _with_one_opacity(shape: Shape, frame_count: int) -> Shape:
    """SVG has one attribute for a colour's alpha and its paint's opacity, so one takes both."""
    for paint, (color_name, opacity_name) in OPACITIES.items():
        if getattr(shape, paint) is None or (opacity := shape.track(opacity_name)).values == (1,):
            continue
        colors = shape.track(color_name)
        if isinstance(colors.values[0], Color) and any(c.alpha != 1 for c in colors.values):
            both = product(colors.map(lambda color: color.alpha), opacity, frame_count)
            shape = shape.keyed(opacity_name, round_numbers(both, OPACITY_DIGITS, 0, 1))
            shape = shape.keyed(color_name, colors.map(lambda color: replace(color, alpha=1.0)))
    return shape


def _with_geometry(bare: Shape, shape: Shape, digits: int) -> Shape:
    """`bare`, with the rounded geometry of `shape` and its keys."""
    tracks = dict(shape.tracks)
    if tracks.keys() & GEOMETRY_PARTS:
        whole = shape.track("geometry")
        # A centre lies half a side from a corner, so it needs one digit more.
        parts: dict[str, Callable[[Any], Any]] = {
            "center": lambda center: tuple(rounded(center, digits + 1).tolist()),
            "size": lambda size: tuple(rounded(np.abs(size), digits).tolist()),
            "radius": lambda radius: round_number(radius, digits + 1, 0),
        }
        for name in [name for name in parts if hasattr(shape.geometry, name)]:
            track = tracks.get(f"geometry.{name}") or whole.map(lambda g, n=name: getattr(g, n))  # type: ignore[misc]
            values = [*map(parts[name], track.values)]
            bare = bare.keyed(f"geometry.{name}", round_track(track, values))
    elif "geometry" in tracks:
        values = _round_morph(tracks["geometry"], digits)
        bare = bare.keyed("geometry", round_track(tracks["geometry"], values))
    if bare.tracks:
        return bare
    geometry = _round_geometry(bare.geometry, digits)
    if isinstance(geometry, Rectangle):
        # SVG would clamp too great a radius on each axis apart, and give oval corners.
        most = round(min(geometry.size) / 2, digits + 1)
        geometry = replace(geometry, radius=min(round_number(geometry.radius, digits + 1), most))
    return replace(bare, geometry=geometry)


def _round_morph(track: Track[Geometry], digits: int) -> list[Geometry]:
    """Where one outline of a blend needs a line to close it, all get one."""
    values: list[Geometry] = []
    run: list[Any] = []
    for index, (_, geometry, easing) in enumerate(track.keys):
        run.append(geometry)
        if easing.hold or index == len(track) - 1:
            outlines = [outline.contours for outline in run if isinstance(outline, Outline)]
            gaps = [any(_has_gap(c, digits) for c in same) for same in zip(*outlines, strict=True)]
            values += [_round_geometry(each, digits, gaps) for each in run]
            run = []
    return values


def _round_geometry(geometry: Geometry, digits: int, gaps: Sequence[bool] = ()) -> Geometry:
    if isinstance(geometry, Ellipse):
        numbers = geometry.cx, geometry.cy, abs(geometry.rx), abs(geometry.ry)
        return Ellipse(*rounded(numbers, digits).tolist())
    if isinstance(geometry, Outline):
        contours = (
            round_contour(contour, digits, bool(gaps) and gaps[index])
            for index, contour in enumerate(geometry.contours)
            if contour.points
        )
        return Outline(tuple(contours), bool(geometry.even_odd))
    corner = geometry.x + min(geometry.width, 0), geometry.y + min(geometry.height, 0)
    box = rounded([*corner, abs(geometry.width), abs(geometry.height)], digits).tolist()
    return Rectangle(box[0], box[1], box[2], box[3], round_number(geometry.radius, digits + 1, 0))


def _has_gap(contour: Contour, digits: int) -> bool:
    ends = contour.points[:1] + contour.points[-1:]
    if not contour.closed or ends[:1] == ends[1:]:
        return False
    return bool(np.diff(rounded(ends, digits), axis=0).any())


def round_contour(contour: Contour, digits: int, add_line: bool = False) -> Contour:
    if len(contour.points) % 3 != 1:
        raise MotionVecError("A contour needs 3n + 1 points: node, handle, handle, node, ...")
    points: list[Any] = [*map(tuple, rounded(contour.points, digits).tolist())]
    if add_line or (contour.closed and points[-1] != points[0]):
        points += [points[-1], points[0], points[0]]
    return Contour(tuple(points), bool(contour.closed))


def _round_paint(paint: Paint, digits: int) -> Paint:
    if isinstance(paint, Color):
        return round_color(paint)
    if not paint.stops:
        raise MotionVecError("A gradient needs at least one stop.")
    offsets = np.clip(rounded([offset for offset, _ in paint.stops], OFFSET_DIGITS), 0, 1)
    colors = [round_color(color) for _, color in paint.stops]
    stops = tuple(zip(np.maximum.accumulate(offsets).tolist(), colors, strict=True))
    if isinstance(paint, LinearGradient):
        x1, y1, x2, y2 = rounded([*paint.start, *paint.end], digits).tolist()
        return LinearGradient((x1, y1), (x2, y2), stops)
    lengths = [*paint.center, max(paint.radius, 0), *paint.focus]
    x, y, radius, across, down = rounded(lengths, digits).tolist()
    squash = round_number(paint.squash, OFFSET_DIGITS) or 10.0**-OFFSET_DIGITS
    angle = round_number(paint.angle, ANGLE_DIGITS)
    return RadialGradient((x, y), radius, stops, (across, down), squash, angle)
