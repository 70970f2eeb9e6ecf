"""Areas of the plane that can be joined and cut, through Skia's path operations."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from motionvec_engine.program import (
    Contour,
    Drawing,
    Geometry,
    MotionVecError,
    Outline,
    Rectangle,
    Shape,
)
from motionvec_engine.program.affine import Floats, Point

# Skia outlines a stroke to within a quarter of a unit, so it is given one about this long.
_STROKING_SIZE = 2000
_MOST_DASHES = 5000


class Region:
    """Nothing is worked out until it is needed, since most clips turn out to cut nothing."""

    def __init__(self, build: Callable[[], Any], box: Floats | None = None) -> None:
        self._build = build
        self.box = box
        """Its two corners, if it is known to be an upright rectangle."""

    @classmethod
    def inside(cls, geometry: Geometry) -> Region:
        is_box = isinstance(geometry, Rectangle) and not geometry.radius
        box = np.reshape(Drawing((Shape(geometry),)).bounds, (2, 2)) if is_box else None
        return cls(lambda: _simplified(_path(geometry, 1.0)), box)

    @classmethod
    def stroked(cls, shape: Shape) -> Region:
        """What a shape's stroke covers."""
        return cls(lambda: _stroke_outline(shape))

    @classmethod
    def union(cls, regions: list[Region]) -> Region:
        if len(regions) < 2:
            return regions[0] if regions else cls.inside(Outline(()))
        half = len(regions) // 2
        return cls.union(regions[:half]) | cls.union(regions[half:])

    def __or__(self, other: Region) -> Region:
        return self._combined(other, "UNION")

    def __and__(self, other: Region) -> Region:
        if self.box is None or other.box is None:
            return self._combined(other, "INTERSECTION")
        low, high = np.maximum(self.box[0], other.box[0]), np.minimum(self.box[1], other.box[1])
        (x, y), (width, height) = low.tolist(), np.maximum(high - low, 0).tolist()
        return Region.inside(Rectangle(x, y, width, height))

    def __sub__(self, other: Region) -> Region:
        return self._combined(other, "DIFFERENCE")

    @property
    def area(self) -> float:
        return float(self._path.area)

    @property
    def geometry(self) -> Geometry:
        if self.box is not None:
            (x, y), (width, height) = self.box[0].tolist(), (self.box[1] - self.box[0]).tolist()
            return Rectangle(x, y, width, height)
        chains: list[list[Point]] = []
        for verb, points in self._path:
            if verb.name == "MOVE":
                chains.append([points[0]])
            else:
                chains[-1] += _as_cubic(chains[-1], verb.name, points)
        return Outline(tuple(Contour(tuple(chain)) for chain in chains if len(chain) > 1))

    @cached_property
    def _path(self) -> Any:
        try:
            return self._build()
        except _pathops().PathOpsError:
            raise MotionVecError("Its outlines are too tangled to cut.") from None

    def _combined(self, other: Region, operation: str) -> Region:
        def build() -> Any:
            return _pathops().op(self._path, other._path, _pathops().PathOp[operation])

        return Region(build)


def _pathops() -> Any:
    try:
        import pathops
    except ImportError:
        raise MotionVecError("Cutting its shapes needs the package skia-pathops.") from None
    return pathops


def _path(geometry: Geometry, zoom: float) -> Any:
    pathops = _pathops()
    even_odd = isinstance(geometry, Outline) and geometry.even_odd
    path = pathops.Path(fillType=pathops.FillType["EVEN_ODD" if even_odd else "WINDING"])
    for contour in geometry.contours:
        points = np.array(contour.points) * zoom
        path.moveTo(*points[0])
        for before, segment in zip(points[::3].tolist(), points[1:].reshape(-1, 6).tolist()):  # noqa: B905
            if segment[:2] == before and segment[2:4] == segment[4:]:
                path.lineTo(*segment[4:])
            else:
                path.cubicTo(*segment)
        if contour.closed:
            path.close()
    return path


def _simplified(path: Any) -> Any:
    path.convertConicsToQuads()
    path.simplify()
    return path


def _stroke_outline(shape: Shape) -> Any:
    stroke, pathops = shape.stroke, _pathops()
    assert stroke is not None
    side = max(np.ptp(np.reshape(Drawing((shape,)).bounds, (2, 2)), axis=0).max(), 1e-6)
    if stroke.dashes and side > _MOST_DASHES * sum(stroke.dashes):
        raise MotionVecError("Its dashes are too fine to cut.")
    zoom = 2.0 ** round(math.log2(_STROKING_SIZE / side))
    path = _path(shape.geometry, zoom)
    dashes = [length * zoom for length in stroke.dashes * (1 + len(stroke.dashes) % 2)]
    ends = (
        pathops.LineCap[f"{stroke.cap}_cap".upper()],
        pathops.LineJoin[f"{stroke.join}_join".upper()],
    )
    path.stroke(
        stroke.width * zoom, *ends, stroke.miter_limit, dashes or None, stroke.dash_offset * zoom
    )
    path.fillType = pathops.FillType.WINDING
    return _simplified(path).transform(1 / zoom, 0, 0, 1 / zoom)


def _as_cubic(chain: list[Point], verb: str, points: tuple[Point, ...]) -> list[Point]:
    here = chain[-1]
    if verb == "CUBIC":
        return list(points)
    if verb == "QUAD":
        (across, down), end = points
        return [*(((x + 2 * across) / 3, (y + 2 * down) / 3) for x, y in (here, end)), end]
    end = points[0] if points else chain[0]
    return [here, end, end] if end != here else []
