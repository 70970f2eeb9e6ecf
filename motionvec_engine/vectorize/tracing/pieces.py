"""A picture as a stack of pieces: shapes that still know the edges they were fitted to."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from motionvec_engine.program import Affine, Color, Contour, Drawing, Outline, Shape, Stroke
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.geometry import Ellipse, Geometry, Rectangle
from motionvec_engine.vectorize.tracing.curves import Curve, fit_curve
from motionvec_engine.vectorize.tracing.edges import Edge, find_edges
from motionvec_engine.vectorize.tracing.inks import Ink
from motionvec_engine.vectorize.tracing.layers import Layer, stack_layers
from motionvec_engine.vectorize.tracing.picture import Picture
from motionvec_engine.vectorize.tracing.primitives import Primitive, fit_primitive
from motionvec_engine.vectorize.tracing.regions import Regions
from motionvec_engine.vectorize.tracing.strokes import Pen, fit_stroke

Form = Primitive | Curve

CRUMB = 4.0
"""Square pixels under which an island or a hole is noise, unless it is all there is."""
HOLE_STRICTNESS = 0.6
"""A hole is part of a path either way, so it must be closer to a primitive to be made one."""
DECIMALS = 2
"""Of a coordinate, where a unit is about a pixel."""


@dataclass(frozen=True, eq=False)
class Piece:
    """An outer form and its holes, filled; or with a pen, one form stroked."""

    ink: Ink
    forms: tuple[Form, ...]
    edges: tuple[Edge, ...]
    pen: Pen | None = None
    middle: Edge | None = None
    """The measured middle line of a stroke."""

    def moved(self, matrix: Floats) -> Piece:
        """Under a similarity."""
        zoom = float(np.hypot(*matrix[:2, 0]))
        return Piece(
            self.ink.moved(matrix),
            tuple(form.moved(matrix) for form in self.forms),
            tuple(edge.moved(matrix) for edge in self.edges),
            self.pen and replace(self.pen, width=self.pen.width * zoom),
            self.middle and self.middle.moved(matrix),
        )

    @property
    def primitive(self) -> Primitive | None:
        only = self.forms[0]
        return only if len(self.forms) == 1 and isinstance(only, Primitive) else None

    @property
    def nodes(self) -> int:
        return sum(2 if isinstance(form, Primitive) else len(form.straight) for form in self.forms)

    def shape(self, decimals: int) -> Shape:
        primitive, paint = self.primitive, self.ink.paint()
        geometry: Geometry
        if primitive is not None and primitive.angle == 0:
            geometry = _rounded(primitive.upright(), decimals)
        else:
            geometry = Outline(tuple(_contour(as_curve(form), decimals) for form in self.forms))
        if self.pen is None:
            return Shape(geometry, paint)
        assert isinstance(paint, Color)
        pen = self.pen
        return Shape(geometry, None, Stroke(paint, round(pen.width, decimals), "round", pen.join))


def as_curve(form: Form) -> Curve:
    return form.curve() if isinstance(form, Primitive) else form


def draw(pieces: Iterable[Piece], decimals: int = DECIMALS) -> Drawing:
    return Drawing(tuple(piece.shape(decimals) for piece in pieces))


def trace_regions(picture: Picture, regions: Regions, tolerance: float) -> list[Piece]:
    """Pieces in the object's coordinates, from back to front. `tolerance` is in pixels."""
    pieces = []
    least = min(CRUMB, picture.area / 4)
    for layer in stack_layers(regions, picture.coverage):
        matrix = (picture.placement @ Affine.translate(*layer.origin)).matrix
        for edges in _nest(find_edges(layer.field, layer.covered, least)):
            pieces.append(_fit_piece(layer, edges, tolerance).moved(matrix))
    return pieces


def _nest(edges: list[Edge]) -> list[list[Edge]]:
    """Each outer edge with its holes, the largest first."""
    areas = [edge.area for edge in edges]
    order = sorted(range(len(edges)), key=lambda k: -abs(areas[k]))
    nests = [[edges[k]] for k in order if areas[k] > 0]
    rims = [nest[0].points.astype(np.float32) for nest in nests]
    for hole in (edges[k] for k in order if areas[k] < 0):
        for nest, rim in zip(nests[::-1], rims[::-1], strict=True):
            if cv2.pointPolygonTest(rim, hole.points[0].tolist(), False) >= 0:
                nest.append(hole)
                break
    return nests


def _fit_piece(layer: Layer, edges: list[Edge], tolerance: float) -> Piece:
    outer = fit_primitive(edges[0], tolerance, layer.may_cover if len(edges) == 1 else None)
    if outer is not None and len(edges) == 1:
        return Piece(layer.ink, (outer,), tuple(edges))
    if layer.ink.flat and (stroke := fit_stroke(edges, tolerance)):
        form, line, pen = stroke
        return Piece(layer.ink, (form,), tuple(edges), pen, line)
    holes = (
        fit_primitive(edge, HOLE_STRICTNESS * tolerance) or fit_curve(edge, tolerance)
        for edge in edges[1:]
    )
    return Piece(layer.ink, (outer or fit_curve(edges[0], tolerance), *holes), tuple(edges))


def _contour(curve: Curve, decimals: int) -> Contour:
    points = np.round(curve.controls, decimals) + 0.0
    return Contour(tuple(map(tuple, points.tolist())), curve.closed)


def _rounded(geometry: Ellipse | Rectangle, decimals: int) -> Geometry:
    numbers = (getattr(geometry, name) for name in geometry.__slots__)
    return type(geometry)(*(round(float(number), decimals) + 0.0 for number in numbers))
