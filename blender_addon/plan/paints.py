"""A paint as a flat list of numbers, which is how a material stores and keys it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program import Color, LinearGradient, Paint, RadialGradient, Track
from motionvec_engine.program.affine import Floats

from .keys import Channel
from .space import Space

Kind = Literal["flat", "linear", "radial", "oval"]
# How many numbers place each kind of gradient. Five for each stop follow: offset, then RGBA.
PLACEMENT = {"linear": 4, "radial": 3, "oval": 7}
# The most that Blender's Color Ramp holds.
MAX_STOPS = 32
# Where sRGB's straight piece meets its power curve: as an sRGB value, and as light.
KNEE_SRGB, KNEE_LIGHT = 0.04045, 0.0031308


@dataclass(frozen=True)
class PaintPlan:
    """Colours are sRGB values from 0 to 1, since that is where a browser blends them."""

    kind: Kind
    numbers: tuple[Channel, ...]

    @property
    def stop_count(self) -> int:
        return (len(self.numbers) - PLACEMENT[self.kind]) // 5

    @property
    def color(self) -> Color | None:
        """Its colour, if it is one that never changes, and so belongs in the palette."""
        is_still = self.kind == "flat" and all(c.track.is_constant for c in self.numbers)
        return _color([channel.first for channel in self.numbers]) if is_still else None


def plan_paint(paints: Track, space: Space) -> PaintPlan:
    kind = _kind(paints.values)
    rows = [_numbers(paint, kind, space) for paint in paints.values]
    return PaintPlan(kind, Channel.columns(paints, rows))


def paint_from_numbers(kind: Kind, numbers: Sequence[float], space: Space) -> Paint:
    if kind == "flat":
        return _color(numbers)
    rows = np.reshape(numbers[PLACEMENT[kind] :], (-1, 5)).tolist()
    stops = tuple((round(offset, 5), _color(rgba)) for offset, *rgba in sorted(rows, key=_offset))
    x, y = space.to_pixels(numbers[:2]).tolist()
    if kind != "linear":
        circle = RadialGradient((x, y), space.length_in_pixels(abs(numbers[2])), stops)
        if kind == "radial":
            return circle
        focus = space.length_in_pixels(numbers[3]), space.length_in_pixels(-numbers[4])
        angle = round(-math.degrees(numbers[6]), 3)
        return replace(circle, focus=focus, squash=round(numbers[5], 5), angle=angle)
    end_x, end_y = space.to_pixels(numbers[2:4]).tolist()
    return LinearGradient((x, y), (end_x, end_y), stops)


def to_linear(value: float) -> float:
    """From an sRGB value to the light that Blender's colour pickers hold."""
    return value / 12.92 if value <= KNEE_SRGB else ((value + 0.055) / 1.055) ** 2.4


def to_srgb(light: ArrayLike) -> Floats:
    value = np.clip(light, 0.0, 1.0)
    return np.where(value <= KNEE_LIGHT, value * 12.92, 1.055 * value ** (1 / 2.4) - 0.055)


def _offset(row: list[float]) -> float:
    return row[0]


def _kind(paints: Sequence[Paint]) -> Kind:
    if not isinstance(paints[0], RadialGradient):
        return "flat" if isinstance(paints[0], Color) else "linear"
    circles = (p for p in paints if isinstance(p, RadialGradient))
    is_round = all((p.focus, p.squash, p.angle) == ((0, 0), 1, 0) for p in circles)
    return "radial" if is_round else "oval"


def _numbers(paint: Paint, kind: Kind, space: Space) -> list[float]:
    if isinstance(paint, Color):
        return [*(level / 255 for level in paint.rgb), paint.alpha]
    if len(paint.stops) > MAX_STOPS:
        kept = np.linspace(0, len(paint.stops) - 1, MAX_STOPS).round().astype(int)
        paint = replace(paint, stops=tuple(paint.stops[index] for index in kept))
    if isinstance(paint, LinearGradient):
        numbers = space.to_blender([paint.start, paint.end]).ravel().tolist()
    else:
        numbers = [*space.to_blender(paint.center).tolist(), paint.radius * space.unit]
        if kind == "oval":
            numbers += [paint.focus[0] * space.unit, -paint.focus[1] * space.unit]
            numbers += [paint.squash, -math.radians(paint.angle)]
    for offset, color in paint.stops:
        numbers += [offset, *_numbers(color, "flat", space)]
    return numbers


def _color(rgba: Sequence[float]) -> Color:
    red, green, blue, alpha = (min(max(float(value), 0.0), 1.0) for value in rgba)
    return Color(round(red * 255), round(green * 255), round(blue * 255), round(alpha, 5))
