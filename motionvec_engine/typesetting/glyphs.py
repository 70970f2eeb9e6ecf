"""Glyphs as shapes."""

from __future__ import annotations

import io
from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Affine, Color, Contour, Outline, Shape
from motionvec_engine.program.affine import Floats, Point
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.typesetting.boxes import union
from motionvec_engine.typesetting.faces import Font, harfbuzz
from motionvec_engine.typesetting.shaping import Cluster
from motionvec_engine.typesetting.tracing import trace_picture

_FOREGROUND = 0xFFFF
_PAINTED_EM = 256  # pixels at which a glyph of gradients is painted, to be traced


class Layer(NamedTuple):
    """Closed chains of cubic Béziers, filled by winding. With no colour, it takes the text's."""

    chains: tuple[Floats, ...]
    color: Color | None = None


def layers(cluster: Cluster, onto: Affine) -> list[Layer]:
    """What a cluster draws, from back to front. `onto` maps ems from its start on the baseline."""
    return [
        Layer(tuple(onto.apply(chain + np.array([glyph.x, glyph.y])) for chain in chains), color)
        for glyph in cluster.glyphs
        for chains, color in _layers(glyph.font, glyph.id)
        if chains
    ]


def shapes(drawn: Iterable[Layer], color: Color) -> list[Shape]:
    """A shape for each run of layers of one colour."""
    return [
        Shape(outline(chain for layer in run for chain in layer.chains), own or color)
        for own, run in groupby(drawn, key=lambda layer: layer.color)
    ]


def outline(chains: Iterable[Floats]) -> Outline:
    """A glyph's contours may overlap, so the fill goes by winding."""
    contours = (Contour(tuple(map(tuple, chain.tolist()))) for chain in chains)
    return Outline(tuple(contours), even_odd=False)


def without_overlaps(chains: Iterable[Floats]) -> list[Floats]:
    """The edge of what the chains fill, which is all that a stroke should follow."""
    try:
        import pathops
    except ImportError:  # as in Blender, where the seams of a variable font then show
        return list(chains)
    path, pen = pathops.Path(), _Pen()
    for chain in chains:
        path.moveTo(*chain[0])
        for segment in chain[1:].reshape(-1, 6).tolist():
            path.cubicTo(*segment)
        path.close()
    path.simplify()
    for verb, points in path:
        getattr(pen, ("moveTo", "lineTo", "qCurveTo", "", "curveTo", "closePath")[verb])(*points)
    return pen.chains


def ink_box(cluster: Cluster) -> Floats:
    """Left, top, right and bottom, in ems from its start on the baseline."""
    boxes = [_extents(g.font, g.id) + np.array([g.x, g.y, g.x, g.y]) for g in cluster.glyphs]
    inked = [box for box in boxes if box[2] > box[0]]
    if len(inked) < 2:
        return inked[0] if inked else np.zeros(4)
    return union(inked)


@lru_cache(maxsize=4096)
def _extents(font: Font, glyph: int) -> Floats:
    left, top, width, height = font.shaper.get_glyph_extents(glyph) or (0, 0, 0, 0)
    return np.array([left, -top, left + width, -top - height]) / font.units


@lru_cache(maxsize=4096)
def _layers(font: Font, glyph: int) -> list[Layer]:
    face = font.shaper.face
    if font.is_color and (stack := face.get_glyph_color_layers(glyph)):
        palette = [Color(r, g, b, a / 255) for r, g, b, a in face.get_color_palette(0).colors]
        return [
            Layer(_chains(font, part), palette[index] if index < len(palette) else None)
            for part, index in stack
            if index == _FOREGROUND or index < len(palette)
        ]
    picture = _picture(font, glyph) if font.is_color else None
    if picture is None:
        return [Layer(_chains(font, glyph))]
    box = _extents(font, glyph)
    pixel = (box[2:] - box[:2]) / picture.shape[1::-1]
    return [
        Layer(tuple(box[:2] + chain * pixel for chain in chains), color)
        for chains, color in trace_picture(picture)
    ]


def _picture(font: Font, glyph: int) -> Pixels | None:
    """Straight RGBA over the glyph's extents, if the font holds it as an image or as paints."""
    from PIL import Image

    if png := font.shaper.get_glyph_color_png(glyph).data:
        with Image.open(io.BytesIO(png), formats=["PNG"]) as image:
            return np.asarray(image.convert("RGBA"))
    if not font.shaper.face.glyph_has_color_paint(glyph):
        return None
    painter, zoom = harfbuzz().RasterPaint(), _PAINTED_EM / font.units
    painter.transform = zoom, 0, 0, zoom, 0, 0
    if not painter.set_glyph_extents(font.shaper.get_glyph_extents(glyph)):
        return None
    painter.paint_glyph(font.shaper, glyph)
    painted = painter.render()
    size, stride = (painted.extents.width, painted.extents.height), painted.extents.stride
    return np.asarray(Image.frombytes("RGBA", size, painted.buffer, "raw", "BGRa", stride, -1))


def _chains(font: Font, glyph: int) -> tuple[Floats, ...]:
    pen = _Pen()
    font.shaper.draw_glyph_with_pen(glyph, pen)
    return tuple(chain * [1, -1] / font.units for chain in pen.chains)


class _Pen:
    """Gathers what is drawn through fontTools' pen protocol as chains of cubics."""

    def __init__(self) -> None:
        self.chains: list[Floats] = []
        self._points: list[Point] = []

    def moveTo(self, point: Point) -> None:
        self._points = [point]

    def lineTo(self, point: Point) -> None:
        if point != self._points[-1]:
            self._points += [self._points[-1], point, point]

    def curveTo(self, first: Point, second: Point, point: Point) -> None:
        self._points += [first, second, point]

    def qCurveTo(self, handle: Point, point: Point) -> None:
        ends = self._points[-1], point
        handles = [((x + 2 * handle[0]) / 3, (y + 2 * handle[1]) / 3) for x, y in ends]
        self._points += [*handles, point]

    def closePath(self) -> None:
        self.lineTo(self._points[0])
        if len(self._points) > 4:
            self.chains.append(np.array(self._points, float))
