"""Drawing one appearance under one transform."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import Affine, Appearance, Bitmap, Color, Paint, Rectangle
from motionvec_engine.program.affine import Floats
from motionvec_engine.render import kernels
from motionvec_engine.render.art import Art, still_art
from motionvec_engine.render.boxes import Box, around
from motionvec_engine.render.polygons import Path
from motionvec_engine.render.textures import Texture, gradient_texture, image_texture

Canvas = NDArray[np.float32]
"""Rows of premultiplied RGBA, from 0 to 1."""
Coverage = NDArray[np.float32]
"""Rows of shares, from 0 to 1."""

# Pixels between a curve and its polygon, at most. About the step of the scan lines.
_FLATNESS = 0.02


class Region(NamedTuple):
    """The inside of polygons, in the frame's coordinates."""

    edges: Floats
    even_odd: bool
    box: Box

    @classmethod
    def of(cls, edges: Floats, even_odd: bool, m: Affine) -> Region | None:
        placed = np.empty(edges.shape)
        numbers = float(m.a), float(m.b), float(m.c), float(m.d), float(m.e), float(m.f)
        left, top, right, bottom = kernels.place(edges, placed, *numbers)
        if not math.isfinite(left + top + right + bottom):
            return None
        box = Box(math.floor(left), math.floor(top), math.ceil(right), math.ceil(bottom))
        return cls(placed, even_odd, box)

    def coverage(self, box: Box) -> Coverage:
        return kernels.coverage(self.edges, self.even_odd, box.left, box.top, box.width, box.height)


def rasterize(appearance: Appearance, matrix: Affine, size: tuple[int, int]) -> Canvas:
    """The appearance alone in a picture of `size`, as premultiplied float32 RGBA from 0 to 1.

    `matrix` takes the appearance's coordinates to the picture's, where pixel (0, 0) is the
    square from (0, 0) to (1, 1).
    """
    frame = Box(0, 0, *map(int, size))
    canvas = blank(frame)
    Figure(still_art(appearance), matrix, 1.0).paint(canvas, frame)
    return canvas


def blank(box: Box) -> Canvas:
    return np.zeros((box.height, box.width, 4), np.float32)


def tolerance_under(matrix: Affine) -> float | None:
    """How far a polygon may stray from its curve, or nothing if the transform leaves no area."""
    if not 1e-18 < abs(matrix.a * matrix.d - matrix.b * matrix.c) < math.inf:
        return None
    # In powers of two, so that an object which grows or shrinks keeps its polygons for a while.
    zoom = max(math.hypot(matrix.a, matrix.b), math.hypot(matrix.c, matrix.d))
    return _FLATNESS / 2.0 ** round(math.log2(zoom))


class Figure:
    """Art in its place, ready to be painted onto any part of the frame."""

    def __init__(self, art: Art, matrix: Affine, opacity: float) -> None:
        self._matrix, self._opacity = matrix, min(opacity, 1.0)
        self._areas: list[tuple[Region, Color | Texture, float]] = []
        if opacity > 0 and (tolerance := tolerance_under(matrix)):
            self._add_art(art, tolerance)
        boxes = [region.box for region, _, _ in self._areas]
        self.box = around(boxes) if len(boxes) > 1 else boxes[0] if boxes else None

    def paint(self, canvas: Canvas, window: Box) -> None:
        """Lay the figure over a canvas that covers `window`."""
        if self._opacity == 1 or len(self._areas) == 1:
            self._paint_areas(canvas, window, self._opacity)
        elif shown := self.box and self.box.overlap(window):
            # The whole fades as one: its shapes must not show through each other.
            layer = blank(shown)
            self._paint_areas(layer, shown, 1.0)
            fade = np.full(layer.shape[:2], self._opacity, np.float32)
            kernels.paint_layer(
                canvas, shown.left - window.left, shown.top - window.top, layer, fade
            )

    def _add_art(self, art: Art, tolerance: float) -> None:
        if isinstance(art, Bitmap):
            if min(art.width, art.height) > 0:
                edges, _ = Path.of(Rectangle(art.x, art.y, art.width, art.height)).flatten(1.0)
                self._add(edges, False, image_texture(art, self._matrix), 1.0)
            return
        for sketch in art:
            fill, opacity, stroke = (
                sketch.style.fill,
                sketch.style.fill_opacity,
                sketch.style.stroke,
            )
            if fill is not None and opacity > 0:
                self._add(sketch.fill_edges(tolerance), sketch.path.even_odd, fill, opacity)
            if stroke is not None and stroke.opacity > 0:
                self._add(sketch.stroke_edges(tolerance), False, stroke.color, stroke.opacity)

    def _add(self, edges: Floats, even_odd: bool, paint: Paint | Texture, opacity: float) -> None:
        if region := Region.of(edges, even_odd, self._matrix):
            ready = paint if isinstance(paint, Color | Texture) else gradient_texture(paint)
            self._areas.append((region, ready, min(opacity, 1.0)))

    def _paint_areas(self, canvas: Canvas, window: Box, fade: float) -> None:
        for region, paint, opacity in self._areas:
            box = region.box.overlap(window)
            if box is None:
                continue
            target = canvas, box.left - window.left, box.top - window.top, region.coverage(box)
            if isinstance(paint, Color):
                alpha = min(max(paint.alpha, 0), 1) * opacity * fade
                color = [level / 255 * alpha for level in (*paint.rgb, 255)]
                kernels.paint_color(*target, np.array(color, np.float32))
            else:
                lookup = paint.lookup @ self._matrix.inverse() @ Affine.translate(box.left, box.top)
                shape = lookup.matrix, paint.radial, float(paint.focus)
                kernels.paint_texture(*target, paint.texels, *shape, float(opacity * fade))
