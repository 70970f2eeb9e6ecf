"""Gradients for a script, which can add a gradient fill but cannot set its colours.

Two colours are set with a Tint effect, which acts on a whole layer. Any more need an image.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from itertools import groupby

import numpy as np

from ae_bridge.plan.artwork import Figure, Gradient
from ae_bridge.plan.layers import Layer
from ae_bridge.plan.motion import Transform, magnification
from motionvec_engine.program import (
    Affine,
    Appearance,
    Bitmap,
    Color,
    Drawing,
    LinearGradient,
    Look,
    Looks,
    Paint,
    Program,
    RadialGradient,
)
from motionvec_engine.program.errors import MotionVecWarning

# Pixels of an image to one of the stage, which leaves room to enlarge it.
DENSITY = 2


def with_scriptable_gradients(program: Program) -> Program:
    """A copy in which each gradient has two stops, at its ends and of one alpha."""
    program = program.copy()
    flattened = []
    longest = DENSITY * max(program.size)
    for obj in program.objects:
        density = DENSITY * magnification(obj) * (magnification(obj.group) if obj.group else 1)
        looks = []
        for first, last, run in obj.appearance.runs(program.frame_count):
            simple = [_simplified(look.appearance) for look in run]
            if None not in simple:
                looks += [k._replace(appearance=a) for k, a in zip(run, simple, strict=True) if a]
                continue
            flattened.append(obj.name)
            for frame in range(first, min(run[-1].frame, last) + 1):
                looks.append(Look(frame, _image(obj.appearance.at(frame), density, longest)))
        obj.appearance = Looks(looks)
    if isinstance(program.background, Drawing):
        backdrop = _simplified(program.background)
        flattened += [] if backdrop else ["background"]
        program.background = backdrop or _image(program.background, 1, longest)
    _warn(
        flattened,
        "became images, since a script can set only gradients of two colours. "
        "Export to .aep to keep them as shapes.",
    )
    return program


def isolate_gradients(layers: list[Layer]) -> list[Layer]:
    """The same picture, with each gradient in a layer of its own that follows the first."""
    result, fading = [], []
    for layer in layers:
        result.append(layer)
        if not isinstance(layer.content, list):
            continue
        layer.content, *others = _sheets(layer.content) or [[]]
        for sheet in others:
            name = f"{layer.name} ({sheet[0].name})"
            result.append(
                replace(layer, name=name, transform=Transform(), parent=layer, content=sheet)
            )
        if others and not (layer.opacity.values == 1).all():
            fading.append(layer.name)
    _warn(
        fading,
        "will fade shape by shape, since a script needs a layer for each gradient. "
        "Export to .aep to fade them as a whole.",
    )
    return result


def _sheets(figures: list[Figure]) -> list[list[Figure]]:
    apart = []
    for figure in figures:
        if isinstance(figure.fill, Gradient) and figure.stroke:
            outline = replace(figure, name=f"{figure.name} stroke", fill=None)
            apart += [replace(figure, stroke=None), outline]
        else:
            apart.append(figure)
    runs = groupby(apart, key=lambda f: f.name if isinstance(f.fill, Gradient) else None)
    return [list(run) for _, run in runs]


def _simplified(appearance: Appearance) -> Appearance | None:
    if isinstance(appearance, Bitmap):
        return appearance
    shapes = []
    for shape in appearance.shapes:
        fill = shape.fill and _two_stops(shape.fill)
        if shape.fill and not fill:
            return None
        shapes.append(replace(shape, fill=fill))
    return Drawing(tuple(shapes))


def _two_stops(paint: Paint) -> Paint | None:
    if isinstance(paint, Color):
        return paint
    if len(paint.stops) != 2:
        return paint.stops[0][1] if len(paint.stops) == 1 else None
    (near, first), (far, last) = paint.stops
    if first.alpha != last.alpha or near >= far:
        return None
    stops = (0.0, first), (1.0, last)
    if isinstance(paint, RadialGradient):
        return RadialGradient(paint.center, paint.radius * far, stops) if near == 0 else None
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


def _warn(names: list[str], what: str) -> None:
    names = list(dict.fromkeys(names))
    if names:
        more = f" and {len(names) - 3} more" if len(names) > 3 else ""
        listed = ", ".join(map(repr, names[:3])) + more
        warnings.warn(f"The shapes of {listed} {what}", MotionVecWarning, stacklevel=3)
