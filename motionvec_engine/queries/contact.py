"""How near two objects' edges are on one frame."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.queries.properties import carry
from motionvec_engine.queries.silhouette import silhouette

if TYPE_CHECKING:
    from motionvec_engine.program.objects import Object

PROBES = 96  # edge points of the smaller object that are measured against the larger
PATCH = 0.03  # of the smaller object's size: points this much farther still count as in contact


class Contact(NamedTuple):
    gap: float
    """Pixels between the edges; negative where they have crossed."""
    point: Floats
    other_point: Floats
    normal: Floats
    """The direction in which the first object moves to widen the gap."""

    def swapped(self) -> Contact:
        return Contact(self.gap, self.other_point, self.point, -self.normal)


class Distances(NamedTuple):
    """From points on the smaller object's edge to the larger's edge; negative within it."""

    signed: Floats
    points: Floats
    normals: Floats
    size: float

    def gap(self, inside: bool) -> float:
        """Taking the smaller object to lie within the larger, or outside it."""
        return float(-self.signed.max() if inside else self.signed.min())

    def contact(self, inside: bool) -> Contact:
        gaps, normals = (-self.signed, -self.normals) if inside else (self.signed, self.normals)
        i = int(gaps.argmin())
        # The very nearest point wanders along a flat or noisy edge; the patch around it does not.
        weights = np.exp((gaps[i] - gaps) / (PATCH * self.size + 1e-9))
        weights *= normals @ normals[i] > 0.3
        weights[i] = 1
        weights /= weights.sum()
        normal = weights @ normals
        normal /= max(np.hypot(*normal), 1e-12)
        point = weights @ self.points - normal * (weights @ gaps - gaps[i])
        return Contact(float(gaps[i]), point, point - normal * gaps[i], normal)


def distances(
    small: Object, large: Object, frame: int, shift: Floats | float = 0.0
) -> Distances | None:
    """`small`, moved by `shift`, against `large`; nothing if either has no edge."""
    probe, wall = (silhouette(obj.appearance.at(frame)) for obj in (small, large))
    matrix = footprint(large).matrices[frame]
    (a, c, _), (b, d, _), _ = matrix.tolist()
    det = a * d - b * c
    if not len(probe.edge) or not len(wall.edge) or abs(det) < 1e-9:
        return None
    inverse = np.array([[d, -c], [-b, a]]) / det
    stride = -(-len(probe.edge) // PROBES)
    points = carry(footprint(small).matrices[frame], probe.edge[::stride]) + shift
    edge = carry(matrix, wall.edge)
    nearest = ((edge * edge).sum(axis=1) / 2 - points @ edge.T).argmin(axis=1)
    normals = wall.normals[nearest] @ inverse
    normals /= np.maximum(np.hypot(*normals.T), 1e-12)[:, None]
    offsets = points - edge[nearest]
    # An edge point stands for a short piece of tangent, so sparse points still measure finely.
    across = (offsets * normals).sum(axis=1)
    along = np.abs(offsets[:, 0] * normals[:, 1] - offsets[:, 1] * normals[:, 0])
    zoom = abs(det) ** 0.5
    distance = np.hypot(across, np.maximum(along - wall.spacing * zoom / 2, 0))
    # The mask is coarser than the edge, so it only settles which side far points are on.
    covered = wall.covers((points - matrix[:2, 2]) @ inverse.T)
    inside = np.where(distance < wall.cell.max() * zoom, across < 0, covered)
    signed = np.where(inside, -distance, distance)
    return Distances(signed, points, normals, extent(small, frame))


def contact(
    obj: Object, other: Object, frame: int, inside: bool, shift: Floats | float = 0.0
) -> Contact | None:
    """The contact of two objects of any size. `inside` says that one lies within the other."""
    flipped = extent(obj, frame) > extent(other, frame)
    found = distances(other, obj, frame, -shift) if flipped else distances(obj, other, frame, shift)
    if found is None:
        return None
    return found.contact(inside).swapped() if flipped else found.contact(inside)


def extent(obj: Object, frame: int) -> float:
    """The longer side of the bounds."""
    left, top, right, bottom = footprint(obj).bounds[frame].tolist()
    return max(right - left, bottom - top)
