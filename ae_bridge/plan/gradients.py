"""Gradients for a script, which can add a gradient fill but cannot set its colours.

Two colours are set with a Tint effect, which acts on a whole layer. Any more need an image.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ae_bridge.plan.motion import magnification
from motionvec_engine.lowering import Feature
from motionvec_engine.lowering.features import shape_feature
from motionvec_engine.lowering.shapes import shapes_of
from motionvec_engine.lowering.tracks import product
from motionvec_engine.program import (
    Affine,
    Appearance,
    Bitmap,
    Color,
    Drawing,
    LinearGradient,
    Look,
    Looks,
    Mover,
    Object,
    Paint,
    RadialGradient,
    Shape,
)

# Pixels of an image to one of the stage, which leaves room to enlarge it.
DENSITY = 2
_OPACITIES = {"fill": "fill_opacity", "stroke.color": "stroke.opacity"}


def _gradients(shape: Shape) -> list[str]:
    """Which of its paints are gradients."""
    paints = {"fill": shape.fill, "stroke.color": shape.stroke and shape.stroke.color}
    return [name for name, paint in paints.items() if paint and not isinstance(paint, Color)]


def _is_rich(shape: Shape) -> bool:
    return any(None in map(_two_stops, shape.track(name).values) for name in _gradients(shape))


def _to_images(obj: Mover) -> None:
    """An image of each look that has a rich gradient, on each frame in which it changes."""
    assert isinstance(obj, Object)
    density, carrier = DENSITY * magnification(obj), obj.carrier
    while carrier is not None:
        density, carrier = density * magnification(carrier), carrier.carrier
    longest, looks = DENSITY * max(obj.program.size), []
    for first, last, (look,) in obj.appearance.runs(obj.program.frame_count):
        if not (
            isinstance(look.appearance, Drawing) and any(map(_is_rich, look.appearance.shapes))
        ):
            looks.append(look)
            continue
        before = None
        for frame in range(first, first + 1 if look.appearance.is_constant else last + 1):
            if before != (before := look.appearance.at(frame)):
                looks.append(Look(frame, _image(before, density, longest)))
    obj.appearance = Looks(looks)


def _simplified(shape: Shape, end: float) -> Shape:
    """With two opaque stops at the ends of each gradient, and their alpha in the opacity."""

    def alpha(paint: Any) -> float:
        return float(paint.stops[0][1].alpha)

    for name in _gradients(shape):
        paints, opacity = shape.track(name), shape.track(_OPACITIES[name])
        shape = shape.keyed(_OPACITIES[name], product(paints.map(alpha), opacity, end))
        shape = shape.keyed(name, paints.map(_two_stops))
    return shape


PASSES = {
    "gradients of more than two colours": Feature(
        lambda node: any(map(_is_rich, shapes_of(node))),
        _to_images,
        "An image, with a warning",
        "these became images (.aep keeps them as shapes)",
    ),
    "gradients": shape_feature(_gradients, _simplified, "A layer each, coloured by a Tint effect"),
}


def _two_stops(paint: Any) -> Paint | None:
    if len(paint.stops) != 2:
        return replace(paint.stops[0][1], alpha=1.0) if len(paint.stops) == 1 else None
    (near, first), (far, last) = paint.stops
    if first.alpha != last.alpha or near >= far:
        return None
    stops = (0.0, replace(first, alpha=1.0)), (1.0, replace(last, alpha=1.0))
    if isinstance(paint, RadialGradient):
        plain = near == 0 and (far == 1 or not any(paint.focus))
        return replace(paint, radius=paint.radius * far, stops=stops) if plain else None
    (x, y), (dx, dy) = paint.start, np.subtract(paint.end, paint.start).tolist()
    return LinearGradient((x + near * dx, y + near * dy), (x + far * dx, y + far * dy), stops)


def _image(appearance: Appearance, density: float, longest: int) -> Bitmap:
    from motionvec_engine.render import rasterize

    # Bounds allow for half a stroke's width. A mitred corner reaches up to four times that.
    strokes = [shape.stroke.width for shape in getattr(appearance, "shapes", ()) if shape.stroke]
    margin = 1 + 1.5 * max(strokes, default=0)
    left, top = (math.floor(edge - margin) for edge in appearance.bounds[:2])
    right, bottom = (math.ceil(edge + margin) for edge in appearance.bounds[2:])
    density = min(density, longest / max(right - left, bottom - top))
    width, height = math.ceil((right - left) * density), math.ceil((bottom - top) * density)
    matrix = Affine.scale(density) @ Affine.translate(-left, -top)
    pixels = rasterize(appearance, matrix, (width, height)).copy()
    pixels[..., :3] /= np.maximum(pixels[..., 3:], 1e-6)
    levels = np.round(np.clip(pixels, 0, 1) * 255).astype(np.uint8)
    return Bitmap.from_pixels(levels, left, top, (width / density, height / density))
