"""Making one appearance out of several, and moving between appearances and pixels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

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
    Program,
    RadialGradient,
    Rectangle,
    Shape,
)
from motionvec_engine.program.affine import Floats, Point
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.render import rasterize
from motionvec_engine.render.boxes import Box, around
from motionvec_engine.render.kernels import store_straight
from motionvec_engine.render.painting import Canvas

# A matrix this near to a plain scaling keeps ellipses, rectangles, strokes and gradients as such.
_PLAIN = 2e-3
# Pixels along a side of a made image, whatever a wild pose may ask for.
_LARGEST = 4096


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

    def pixels(self, box: Box) -> Canvas:
        """Premultiplied RGBA for a box of the coordinates that the matrix leads to."""
        matrix = Affine.translate(-box.left, -box.top) @ Affine.from_matrix(self.matrix)
        pixels = rasterize(self.appearance, matrix, (box.width, box.height))
        return pixels if self.opacity == 1 else pixels * np.float32(np.clip(self.opacity, 0, 1))


def over(top: Canvas, under: Canvas) -> Canvas:
    return top + under * (1 - top[..., 3:])


def flatten(layers: Sequence[Layer], box: Box) -> Canvas:
    """Layers from back to front, as pixels."""
    canvas = np.zeros((box.height, box.width, 4), np.float32)
    for layer in layers:
        if part := layer.box.overlap(box):
            window = part.within(box)
            canvas[window] = over(layer.pixels(part), canvas[window])
    return canvas


def combine(layers: Sequence[Layer], zoom: float = 1.0, within: Box | None = None) -> Appearance:
    """One appearance for layers: shapes if they can be, or else `zoom` pixels to the unit."""
    drawings = [_moved_drawing(layer) for layer in layers]
    if all(drawing is not None for drawing in drawings):
        return Drawing(tuple(shape for drawing in drawings for shape in drawing or ()))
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


def background_layers(program: Program) -> list[Layer]:
    background = program.background
    if isinstance(background, Color):
        background = Drawing((Shape(Rectangle(0, 0, *program.size), background),))
    return [] if background is None else [Layer(background, np.eye(3))]


def zoom_of(matrices: Floats) -> float:
    """Frame pixels to a unit, where the matrices enlarge most."""
    return max(float(np.linalg.norm(matrices[..., :2, :2], axis=-2).max()), 1e-3)


def _moved_drawing(layer: Layer) -> list[Shape] | None:
    """The layer's shapes in place, or None if shapes cannot show it."""
    if not isinstance(layer.appearance, Drawing) or layer.opacity < 0.99:
        return None
    matrix = Affine.from_matrix(layer.matrix)
    zoom = math.sqrt(abs(matrix.a * matrix.d - matrix.b * matrix.c))
    longest, shortest = np.linalg.svd(layer.matrix[:2, :2], compute_uv=False)
    even = longest - shortest <= 10 * _PLAIN * zoom
    upright = np.abs(layer.matrix[:2, :2] - zoom * np.eye(2)).max() <= _PLAIN * zoom

    def moved(point: Point) -> Point:
        x, y = matrix.apply(point).tolist()
        return x, y

    shapes = []
    for shape in layer.appearance.shapes:
        geometry, fill, stroke = shape.geometry, shape.fill, shape.stroke
        if not even and (stroke or not isinstance(fill, Color)):
            return None
        if isinstance(geometry, Ellipse) and (upright or (even and geometry.rx == geometry.ry)):
            centre = moved((geometry.cx, geometry.cy))
            geometry = Ellipse(*centre, geometry.rx * zoom, geometry.ry * zoom)
        elif isinstance(geometry, Rectangle) and upright:
            sizes = (side * zoom for side in (geometry.width, geometry.height, geometry.radius))
            geometry = Rectangle(*moved((geometry.x, geometry.y)), *sizes)
        else:
            contours = (Contour(tuple(map(moved, c.points)), c.closed) for c in geometry.contours)
            geometry = Outline(tuple(contours), getattr(geometry, "even_odd", True))
        if isinstance(fill, LinearGradient):
            fill = replace(fill, start=moved(fill.start), end=moved(fill.end))
        elif isinstance(fill, RadialGradient):
            fill = replace(fill, center=moved(fill.center), radius=fill.radius * zoom)
        shapes.append(Shape(geometry, fill, stroke and replace(stroke, width=stroke.width * zoom)))
    return shapes
