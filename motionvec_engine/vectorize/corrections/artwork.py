"""Making one appearance out of several, and moving between appearances and pixels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from scipy import ndimage

from motionvec_engine.lowering.shapes import to_path
from motionvec_engine.program import (
    Affine,
    Appearance,
    Bitmap,
    Color,
    Contour,
    Drawing,
    Ellipse,
    LinearGradient,
    Outline,
    Paint,
    RadialGradient,
    Shape,
)
from motionvec_engine.program.affine import Floats, Point
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.render.art import still_art
from motionvec_engine.render.boxes import Box, around
from motionvec_engine.render.kernels import store_straight
from motionvec_engine.render.painting import Canvas, Figure, blank
from motionvec_engine.transform.art.placing import placed
from motionvec_engine.vectorize.compiled import Array

# A matrix this near to a plain scaling keeps ellipses, rectangles, strokes and gradients as such.
_PLAIN = 2e-3
# Pixels along a side of a made image, whatever a wild pose may ask for.
_LARGEST = 4096
# Pixels beyond an edge that still have some of its colour.
_FRINGE = 2


class Layer(NamedTuple):
    appearance: Appearance
    matrix: Floats
    opacity: float = 1.0

    @property
    def box(self) -> Box:
        left, top, right, bottom = self.appearance.bounds
        corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
        points = Affine.from_matrix(self.matrix).apply(corners)
        low, high = np.floor(points.min(axis=0)) - 1, np.ceil(points.max(axis=0)) + 1
        return Box(*map(int, low), *map(int, high))

    @property
    def figure(self) -> Figure:
        return Figure(still_art(self.appearance), Affine.from_matrix(self.matrix), self.opacity)

    def pixels(self, box: Box) -> Canvas:
        """Premultiplied RGBA for a box of the coordinates that the matrix leads to."""
        return flatten([self], box)


def flatten(layers: Sequence[Layer], box: Box) -> Canvas:
    """Layers from back to front, as pixels."""
    canvas = blank(box)
    for layer in layers:
        layer.figure.paint(canvas, box)
    return canvas


def as_drawing(layers: Sequence[Layer], end: float = 0) -> Drawing | None:
    """The layers' shapes, with their keys up to frame `end`, if shapes can show them."""
    drawings = [_moved_drawing(layer, end) for layer in layers]
    if any(drawing is None for drawing in drawings):
        return None
    return Drawing(tuple(shape for drawing in drawings for shape in drawing or ()))


def combine(layers: Sequence[Layer], zoom: float = 1.0, within: Box | None = None) -> Appearance:
    """One appearance for still layers: shapes if they can be, or else `zoom` pixels to the unit."""
    if (drawing := as_drawing(layers)) is not None:
        return drawing
    if within is not None:
        return as_bitmap(flatten(layers, within), within)
    whole = around(layer.box for layer in layers)
    zoom = min(zoom, _LARGEST / max(whole.width, whole.height))
    enlarged = [layer._replace(matrix=Affine.scale(zoom).matrix @ layer.matrix) for layer in layers]
    box = around(layer.box for layer in enlarged)
    return as_bitmap(flatten(enlarged, box), box, zoom)


def as_bitmap(canvas: Canvas, box: Box, zoom: float = 1.0) -> Bitmap:
    """From premultiplied pixels, less any clear margin beyond one pixel."""
    rows, columns = np.nonzero(canvas[..., 3] > 0.5 / 255)
    top, left = (max(int(side.min()) - 1, 0) if len(side) else 0 for side in (rows, columns))
    pixels = straight(canvas[top : rows.max(initial=0) + 2, left : columns.max(initial=0) + 2])
    size = pixels.shape[1] / zoom, pixels.shape[0] / zoom
    return Bitmap.from_pixels(pixels, (box.left + left) / zoom, (box.top + top) / zoom, size)


def straight(canvas: Canvas) -> Pixels:
    """8-bit straight RGBA from premultiplied pixels."""
    pixels = np.empty(canvas.shape, np.uint8)
    store_straight(np.ascontiguousarray(canvas), pixels, 0, 0)
    return pixels


def filled(pixels: Array, hole: Array) -> Array:
    """With a hole and its fringe in the nearest colours around them, which keeps flat art flat."""
    hole = ndimage.binary_dilation(hole, iterations=_FRINGE)
    rows, columns = ndimage.distance_transform_edt(
        hole, return_distances=False, return_indices=True
    )
    return pixels[rows, columns]


def zoom_of(matrices: Floats) -> float:
    """Frame pixels to a unit, where the matrices enlarge most."""
    return max(float(np.linalg.norm(matrices[..., :2, :2], axis=-2).max()), 1e-3)


def _moved_drawing(layer: Layer, end: float) -> list[Shape] | None:
    """The layer's shapes in place, or None if shapes cannot show it."""
    art, opacity = layer.appearance, layer.opacity
    if not isinstance(art, Drawing):
        return None
    if opacity < 0.99:
        # Paints that overlap would show through each other.
        if len(art.shapes) != 1 or (art.shapes[0].fill and art.shapes[0].stroke):
            return None
        name = "stroke.opacity" if art.shapes[0].stroke else "fill_opacity"
        faded = art.shapes[0].track(name).map(lambda level: level * opacity)
        art = Drawing((art.shapes[0].keyed(name, faded),))
    linear = layer.matrix[:2, :2]
    zoom = math.sqrt(abs(np.linalg.det(linear)))
    if np.abs(linear - zoom * np.eye(2)).max() <= _PLAIN * zoom:
        return list(cast(Drawing, placed(art, zoom, np.zeros(2), layer.matrix[:2, 2])).shapes)
    longest, shortest = np.linalg.svd(linear, compute_uv=False)
    even = longest - shortest <= 10 * _PLAIN * zoom
    if not even and any(shape.stroke or not isinstance(shape.fill, Color) for shape in art.shapes):
        return None
    # Lengths grow first, so that what is left of the matrix only moves points.
    rest = Affine.from_matrix(layer.matrix) @ Affine.scale(1 / (zoom or 1))
    grown = cast(Drawing, placed(art, zoom or 1, np.zeros(2), np.zeros(2)))
    return [_turned(shape, rest, even, end) for shape in grown.shapes]


def _turned(shape: Shape, matrix: Affine, even: bool, end: float) -> Shape:
    def moved(point: Point) -> Point:
        x, y = matrix.apply(point).tolist()
        return x, y

    def path(old: Outline) -> Outline:
        contours = (Contour(tuple(map(moved, c.points)), c.closed) for c in old.contours)
        return replace(old, contours=tuple(contours))

    def paint(old: Paint) -> Paint:
        if isinstance(old, LinearGradient):
            return replace(old, start=moved(old.start), end=moved(old.end))
        if isinstance(old, RadialGradient):
            turn = math.degrees(math.atan2(matrix.b, matrix.a))
            is_round = old.squash == 1 and not any(old.focus)
            return replace(old, center=moved(old.center), angle=0 if is_round else old.angle + turn)
        return old

    form = shape.geometry
    is_fixed = not shape.trim and not any(name.startswith("geometry") for name, _ in shape.tracks)
    if isinstance(form, Ellipse) and even and form.rx == form.ry and is_fixed:
        shape = replace(shape, geometry=Ellipse(*moved(form.center), form.rx, form.ry))
    else:
        shape = to_path(shape, end)
        shape = shape.keyed("geometry", shape.track("geometry").map(path))
    for name in ["fill"] * bool(shape.fill) + ["stroke.color"] * bool(shape.stroke):
        shape = shape.keyed(name, shape.track(name).map(paint))
    return shape
