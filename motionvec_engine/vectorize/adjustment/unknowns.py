"""The numbers of outlines, widths, poses and opacities, and how each changes the luma."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from motionvec_engine.program import Object, Outline, Shape, Track
from motionvec_engine.vectorize.adjustment.boundary import Boundary, number_count
from motionvec_engine.vectorize.adjustment.codec import LUMA_BLUR, softened
from motionvec_engine.vectorize.adjustment.glance import Dab, Glance
from motionvec_engine.vectorize.adjustment.jacobian import Entries
from motionvec_engine.vectorize.compiled import Array

PIXEL_PRIOR, OPACITY_PRIOR = 2000.0, 20_000.0
"""The squared levels of luma that a step of one pixel, or of the whole opacity, must save."""
LONGEST_STEP, LONGEST_FADE = 0.8, 0.15
"""Pixels, and opacity. The linear model holds no further."""
LEAST_ZOOM = 0.05
"""A shape that is drawn smaller than this says nothing of its numbers."""
STRAY = "stray"
"""A shift in one frame alone. Keys leave that much, and it must not be blamed on the shape."""

Column = tuple[Array | int, Array]
"""The unknown that moves each point of a boundary, and the area that it gains there."""


@dataclass(eq=False)
class Unknowns:
    """The numbers of one property. They change together or not at all."""

    holder: Object | Shape
    name: str
    columns: slice
    longest: float
    """Their longest step, in their own units."""
    frames: int = 0
    """The number of glances that show it."""


class LinearModel:
    """Of all that some glances show."""

    def __init__(self, glances: list[Glance]) -> None:
        self._entries, self._priors = Entries(), list[float]()
        self._unknowns: dict[Hashable, Unknowns] = {}
        self._boundaries: dict[tuple[int, int], Boundary] = {}
        for glance in glances:
            for dab in glance.dabs:
                zoom = abs(np.linalg.det(dab.matrix.matrix)) ** 0.5
                if zoom > LEAST_ZOOM and dab.shares.any():
                    self._add_opacity(glance, dab)
                    self._add_edges(glance, dab, zoom)
        self.unknowns, self.priors = [*self._unknowns.values()], np.array(self._priors)
        self.jacobian = self._entries.jacobian(len(self.priors))
        del self._entries, self._boundaries

    def _add_edges(self, glance: Glance, dab: Dab, zoom: float) -> None:
        key = id(dab.path), round(2 * np.log2(zoom))
        if not (boundary := self._boundaries.get(key)):
            boundary = self._boundaries[key] = Boundary(dab.path, zoom)
        points, found = boundary.points, [*self._columns(dab, boundary, glance.slot, zoom)]
        columns = np.array([np.broadcast_to(column, len(points)) for column, _ in found])
        sweeps = np.array([own for _, own in found])
        if dab.is_stroke:
            # What one side gains as the path moves, the other loses. Both gain by its width.
            lengths, width = np.hypot(*boundary.normals.T), dab.shape.track("stroke.width")
            arms = boundary.normals * (width.at(glance.slot) / 2 / (lengths[:, None] + 1e-9))
            points = np.concatenate([points + arms, points - arms])
            widths = np.full(len(points), self._first(dab.shape, "stroke.width", zoom))
            columns = np.vstack([np.tile(columns, 2), widths])
            sweeps = np.vstack([np.hstack([sweeps, -sweeps]), np.tile(lengths / 2, 2)])
        self._entries.add_edge(glance, dab, dab.matrix.apply(points), columns, zoom**2 * sweeps)

    def _columns(self, dab: Dab, boundary: Boundary, slot: int, zoom: float) -> Iterator[Column]:
        obj, is_fixed = dab.obj, _has_fixed_outline(dab.shape)
        if is_fixed:
            numbers, sweeps = boundary.sweeps(dab.shape.geometry)
            yield from zip(self._first(dab.shape, "geometry", zoom) + numbers, sweeps, strict=True)
        if _moves(obj) or not is_fixed:
            yield from enumerate(boundary.normals.T, self._first(obj, STRAY, zoom, slot))
        # A shape that is the object's alone takes any fault of its pose in its nodes.
        if (obj.source or not is_fixed) and not (obj.followers or obj.motion_path):
            yield from self._pose_columns(obj, boundary, slot, zoom)

    def _pose_columns(
        self, obj: Object, boundary: Boundary, slot: int, zoom: float
    ) -> Iterator[Column]:
        """Each changes all the keys of its channel alike."""
        local, arms = obj.local_matrices([slot])[0, :2, :2], boundary.points - obj.anchor
        reach, outer = zoom * np.abs(arms).max() + 1, zoom / abs(np.linalg.det(local)) ** 0.5
        (across, down), (x, y) = (boundary.normals @ np.linalg.inv(local)).T, local @ arms.T
        yield self._first(obj, "x", outer), across
        yield self._first(obj, "y", outer), down
        yield self._first(obj, "rotation", np.radians(reach)), np.radians(down * x - across * y)
        yield self._first(obj, "scale", reach), (boundary.normals * arms).sum(axis=1)

    def _add_opacity(self, glance: Glance, dab: Dab) -> None:
        """Each key that is partly clear is an unknown."""
        track = dab.obj.opacity
        if not 0 < (opacity := track.at(glance.slot)) < 1:
            return
        index, progress = track.place(glance.slot)
        changes = softened(dab.shares * dab.step, LUMA_BLUR) / opacity
        for value, share in zip(track.values[index:], (1 - progress, progress), strict=False):
            if value in (values := partly_clear(track)):
                column = self._first(dab.obj, "opacity", 1.0) + values.index(value)
                self._entries.add_area(glance, dab, share * changes, column)

    def _first(self, holder: Object | Shape, name: str, zoom: float, slot: int = 0) -> int:
        """The first column of a property, one unit of which is `zoom` pixels."""
        if (key := (id(holder), name, slot)) not in self._unknowns:
            count, prior, longest = 1, PIXEL_PRIOR * zoom**2, LONGEST_STEP / zoom
            if name == STRAY:
                count, longest = 2, 0.0
            elif isinstance(holder, Shape) and name == "geometry":
                count = number_count(holder.geometry)
            elif isinstance(holder, Object) and name == "opacity":
                count = len(partly_clear(holder.opacity))
                prior, longest = OPACITY_PRIOR, LONGEST_FADE
            columns = slice(len(self._priors), len(self._priors) + count)
            self._unknowns[key] = Unknowns(holder, name, columns, longest)
            self._priors += [prior] * count
        self._unknowns[key].frames += 1
        return self._unknowns[key].columns.start


def partly_clear(opacity: Track) -> list[float]:
    return sorted({value for value in opacity.values if 0 < value < 1})


def _has_fixed_outline(shape: Shape) -> bool:
    """And one whose holes are told from it by the way that they run."""
    form = shape.geometry
    is_ambiguous = isinstance(form, Outline) and form.even_odd and len(form.contours) > 1
    is_keyed = any(name.startswith("geometry") for name, _ in shape.tracks)
    return not (is_ambiguous or is_keyed or shape.trim)


def _moves(obj: Object) -> bool:
    is_keyed = not all(track.is_constant for track in (obj.x, obj.y, obj.rotation, obj.scale_x))
    return is_keyed or obj.carrier is not None
