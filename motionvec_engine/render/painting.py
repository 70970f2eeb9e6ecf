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
    still_figure(appearance, matrix).paint(canvas, frame)
    return canvas


def still_figure(appearance: Appearance, matrix: Affine) -> Figure:
    return Figure(still_art(appearance), matrix, 1.0)


def blank(box: Box) -> Canvas:
    return np.zeros((box.height, box.width, 4), np.float32)


def tolerance_under(matrix: Affine) -> float | None:
    """How far a polygon may stray from its curve, or nothing if the transform leaves no area."""
    if not 1e-18 < abs(matrix.a * matrix.d - matrix.b * matrix.c) < math.inf:
        return None
    # In powers of two, so that an object which grows or shrinks keeps its polygons for a while.
    zoom = max(math.hypot(matrix.a, matrix.b), math.hypot(matrix.c, matrix.d))
    return _FLATNESS / 2.0 ** round(math.log2(zoom))


class Area(NamedTuple):
    """One fill, stroke or image."""

    region: Region
    paint: Color | Texture
    opacity: float
    shape: int
    """Its index in the drawing."""
    is_stroke: bool


class Figure:
    """Art in its place, ready to be painted onto any part of the frame."""

    def __init__(self, art: Art, matrix: Affine, opacity: float) -> None:
        self.art, self.matrix, self.opacity = art, matrix, min(opacity, 1.0)
        self.areas: list[Area] = []
        if opacity > 0 and (tolerance := tolerance_under(matrix)):
            self._add_art(art, tolerance)
        boxes = [area.region.box for area in self.areas]
        self.box = around(boxes) if len(boxes) > 1 else boxes[0] if boxes else None

    def paint(self, canvas: Canvas, window: Box) -> None:
        """Lay the figure over a canvas that covers `window`."""
        if self.opacity == 1 or len(self.areas) == 1:
            self._paint_areas(canvas, window, self.opacity)
        elif shown := self.box and self.box.overlap(window):
            # The whole fades as one: its shapes must not show through each other.
            layer = blank(shown)
            self._paint_areas(layer, shown, 1.0)
            fade = np.full(layer.shape[:2], self.opacity, np.float32)
            kernels.paint_layer(
                canvas, shown.left - window.left, shown.top - window.top, layer, fade
            )

    def _add_art(self, art: Art, tolerance: float) -> None:
        if isinstance(art, Bitmap):
            if min(art.width, art.height) > 0:
                edges, _ = Path.of(Rectangle(art.x, art.y, art.width, art.height)).flatten(1.0)
                self._add(edges, False, image_texture(art, self.matrix), 1.0)
            return
        for n, sketch in enumerate(art):
            style, stroke = sketch.style, sketch.style.stroke
            if style.fill is not None and style.fill_opacity > 0:
                edges = sketch.fill_edges(tolerance)
                self._add(edges, sketch.path.even_odd, style.fill, style.fill_opacity, n)
            if stroke is not None and stroke.opacity > 0:
                edges = sketch.stroke_edges(tolerance)
                self._add(edges, False, stroke.color, stroke.opacity, n, is_stroke=True)

    def _add(
        self,
        edges: Floats,
        even_odd: bool,
        paint: Paint | Texture,
        opacity: float,
        shape: int = 0,
        is_stroke: bool = False,
    ) -> None:
        if region := Region.of(edges, even_odd, self.matrix):
            ready = paint if isinstance(paint, Color | Texture) else gradient_texture(paint)
            self.areas.append(Area(region, ready, min(opacity, 1.0), shape, is_stroke))

    def _paint_areas(self, canvas: Canvas, window: Box, fade: float) -> None:
        for area in self.areas:
            if box := area.region.box.overlap(window):
                self.paint_area(area, area.region.coverage(box), box, canvas, window, fade)

    def paint_area(
        self, area: Area, coverage: Coverage, box: Box, canvas: Canvas, window: Box, fade: float
    ) -> None:
        """Through its coverage of `box`."""
        paint, target = area.paint, (canvas, box.left - window.left, box.top - window.top, coverage)
        if isinstance(paint, Color):
            alpha = min(max(paint.alpha, 0), 1) * area.opacity * fade
            color = [level / 255 * alpha for level in (*paint.rgb, 255)]
            kernels.paint_color(*target, np.array(color, np.float32))
        else:
            lookup = paint.lookup @ self.matrix.inverse() @ Affine.translate(box.left, box.top)
            shape = lookup.matrix, paint.radial, float(paint.focus)
            kernels.paint_texture(*target, paint.texels, *shape, float(area.opacity * fade))
