"""Drawing one appearance under one transform."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import Affine, Appearance, Bitmap, Color, Outline, Rectangle
from motionvec_engine.program.affine import Floats
from motionvec_engine.render import kernels
from motionvec_engine.render.boxes import Box, around
from motionvec_engine.render.polygons import fill_edges, stroke_edges
from motionvec_engine.render.textures import Texture, gradient_texture, image_texture

Canvas = NDArray[np.float32]
"""Rows of premultiplied RGBA, from 0 to 1."""

# Pixels between a curve and its polygon, at most. About the step of the scan lines.
_FLATNESS = 0.02


class _Area(NamedTuple):
    """One fill, stroke or image. Its edges are in the frame's coordinates."""

    edges: Floats
    even_odd: bool
    box: Box
    paint: Color | Texture


def rasterize(appearance: Appearance, matrix: Affine, size: tuple[int, int]) -> Canvas:
    """The appearance alone in a picture of `size`, as premultiplied float32 RGBA from 0 to 1.

    `matrix` takes the appearance's coordinates to the picture's, where pixel (0, 0) is the
    square from (0, 0) to (1, 1).
    """
    frame = Box(0, 0, *map(int, size))
    canvas = blank(frame)
    Figure(appearance, matrix, 1.0, frame).paint(canvas, frame)
    return canvas


def blank(box: Box) -> Canvas:
    return np.zeros((box.height, box.width, 4), np.float32)


class Figure:
    """An appearance in its place, ready to be painted onto any part of the frame."""

    def __init__(self, appearance: Appearance, matrix: Affine, opacity: float, frame: Box) -> None:
        self._matrix, self._opacity = matrix, min(opacity, 1.0)
        self._areas: list[_Area] = []
        if opacity > 0 and 1e-18 < abs(matrix.a * matrix.d - matrix.b * matrix.c) < math.inf:
            for local, even_odd, paint in _parts(appearance, matrix):
                points = matrix.apply(local.reshape(-1, 2))
                if len(points) and (box := _box_of(points, frame)):
                    self._areas.append(_Area(points.reshape(-1, 4), even_odd, box, paint))
        self.box = around(area.box for area in self._areas) if self._areas else None

    def paint(self, canvas: Canvas, window: Box) -> None:
        """Lay the figure over a canvas that covers `window`."""
        shown = self.box and self.box.overlap(window)
        if not shown:
            return
        if self._opacity == 1 or len(self._areas) == 1:
            self._paint_areas(canvas, window, self._opacity)
            return
        # The whole fades as one: its shapes must not show through each other.
        layer = blank(shown)
        self._paint_areas(layer, shown, 1.0)
        layer *= np.float32(self._opacity)
        under = canvas[shown.within(window)]
        under *= 1 - layer[..., 3:]
        under += layer

    def _paint_areas(self, canvas: Canvas, window: Box, opacity: float) -> None:
        for edges, even_odd, whole, paint in self._areas:
            box = whole.overlap(window)
            if box is None:
                continue
            corner = box.left, box.top
            mask = kernels.coverage(edges - corner * 2, even_odd, box.width, box.height)
            target = canvas, box.left - window.left, box.top - window.top, mask
            if isinstance(paint, Color):
                alpha = min(max(paint.alpha, 0), 1) * opacity
                color = np.array([*paint.rgb, 255], np.float32) / np.float32(255)
                kernels.paint_color(*target, color * np.float32(alpha))
            else:
                lookup = paint.lookup @ self._matrix.inverse() @ Affine.translate(*corner)
                kernels.paint_texture(
                    *target, paint.texels, lookup.matrix, paint.radial, float(opacity)
                )


def _parts(
    appearance: Appearance, matrix: Affine
) -> Iterator[tuple[Floats, bool, Color | Texture]]:
    """Edges, fill rule and paint of each area, from back to front."""
    # In powers of two, so that an object which grows or shrinks finds its polygons in the cache.
    zoom = max(math.hypot(matrix.a, matrix.b), math.hypot(matrix.c, matrix.d))
    tolerance = _FLATNESS / 2.0 ** round(math.log2(zoom))
    if isinstance(appearance, Bitmap):
        if min(appearance.width, appearance.height) > 0:
            box = Rectangle(appearance.x, appearance.y, appearance.width, appearance.height)
            yield fill_edges(box, 1.0), False, image_texture(appearance, matrix)
        return
    for shape in appearance.shapes:
        if shape.fill is not None:
            even_odd = isinstance(shape.geometry, Outline) and bool(shape.geometry.even_odd)
            paint = shape.fill if isinstance(shape.fill, Color) else gradient_texture(shape.fill)
            yield fill_edges(shape.geometry, tolerance), even_odd, paint
        if shape.stroke is not None:
            yield stroke_edges(shape.geometry, shape.stroke, tolerance), False, shape.stroke.color


def _box_of(points: Floats, frame: Box) -> Box | None:
    xs, ys = points.T
    left, top, right, bottom = float(xs.min()), float(ys.min()), float(xs.max()), float(ys.max())
    if not math.isfinite(left + top + right + bottom):
        return None
    return Box(math.floor(left), math.floor(top), math.ceil(right), math.ceil(bottom)).overlap(
        frame
    )
