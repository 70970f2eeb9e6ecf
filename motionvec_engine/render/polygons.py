"""Curves as arrays, and as the edges of polygons, in an object's own coordinates."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate, chain

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import Contour, Ellipse, Geometry, Outline, Rectangle, Trim
from motionvec_engine.program.affine import Floats
from motionvec_engine.render import kernels


@dataclass(eq=False, slots=True)
class Path:
    """Contours in arrays, where a morph is one sum."""

    points: Floats
    ends: NDArray[np.int64]
    closed: NDArray[np.bool_]
    even_odd: bool

    @classmethod
    def of(cls, geometry: Geometry, trim: Trim | None = None) -> Path:
        # SVG draws nothing, not even the stroke, of a rectangle or an ellipse with no area.
        flat = isinstance(geometry, Rectangle | Ellipse) and not all(geometry.size)
        contours = () if flat else tuple(c for c in geometry.contours if len(c.points) > 3)
        even_odd = isinstance(geometry, Outline) and bool(geometry.even_odd)
        return cls._of_contours(trim.cut(contours) if trim else contours, even_odd)

    @classmethod
    def _of_contours(cls, contours: tuple[Contour, ...], even_odd: bool) -> Path:
        points: Iterable[tuple[float, float]] = chain.from_iterable(c.points for c in contours)
        return cls(
            np.fromiter(chain.from_iterable(points), float).reshape(-1, 2),
            np.fromiter(accumulate(len(c.points) for c in contours), np.int64),
            np.array([c.closed for c in contours], bool),
            even_odd,
        )

    def toward(self, other: Path, progress: float) -> Path:
        points = self.points + (other.points - self.points) * progress
        return Path(points, self.ends, self.closed, self.even_odd)

    def flatten(self, tolerance: float, tangents: bool = False) -> tuple[Floats, NDArray[np.int8]]:
        """Edges within `tolerance` of the curves, and their kinds: see `kernels.flatten`."""
        room = 6 * len(self.points)
        while True:
            edges, kinds = np.empty((room, 4)), np.empty(room, np.int8)
            count = kernels.flatten(self.points, self.ends, tolerance, tangents, edges, kinds)
            if count <= room:
                return edges[:count], kinds[:count]
            room = count
