"""Where an appearance has ink: its edge and its inside, in its own coordinates."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.appearance import Appearance, Bitmap, Drawing
from motionvec_engine.program.images import decode_image
from motionvec_engine.queries.frames import Flags
from motionvec_engine.queries.raster import (
    CELLS,
    cell_size,
    evenly,
    layers,
)
from motionvec_engine.queries.stills import once_per_form

EDGE_POINTS = 400  # about how many stand for a long edge
LARGEST_MASK = 512  # pixels along a side; a larger image is measured at this size
_ANGLES = np.arange(64) * np.pi / 32
_COMPASS = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=1)


@dataclass(frozen=True, eq=False)
class Silhouette:
    mask: Flags
    origin: Floats
    cell: Floats
    edge: Floats
    """n×2 points on the boundary, holes included, in no order."""
    normals: Floats
    """n×2 outward directions."""
    spacing: float
    """About how far an edge point is from the next."""

    def covers(self, points: Floats) -> Flags:
        return _lookup(self.mask, (points - self.origin) / self.cell)

    @property
    def area(self) -> float:
        return float(np.count_nonzero(self.mask) * self.cell.prod())


@once_per_form
def silhouette(appearance: Appearance) -> Silhouette:
    if isinstance(appearance, Bitmap):
        return _of_bitmap(appearance)
    return _of_drawing(appearance)


@once_per_form
def hull(appearance: Appearance) -> Floats:
    """The outermost points in 64 directions; the middle alone if there is no ink."""
    if isinstance(appearance, Drawing):
        points = extreme_points(appearance)
    else:
        origin, cell = _grid(appearance)
        points = origin + _traced(appearance.data)[1] * cell
    if not len(points):
        return np.reshape(appearance.bounds, (2, 2)).mean(axis=0, keepdims=True)
    return points[sorted({*(_COMPASS @ points.T).argmax(axis=1).tolist()})]


def extreme_points(drawing: Drawing) -> Floats:
    """Points whose hull is the drawing's. They correspond between the ends of a morph."""
    points = [np.zeros((0, 2))]
    for shape in drawing.shapes:
        pen = _COMPASS[::4] * shape.stroke.width / 2 if shape.stroke else np.zeros((1, 2))
        points += [(c.flatten()[:, None] + pen).reshape(-1, 2) for c in shape.contours]
    return np.concatenate(points)


def _lookup(mask: Flags, cells: Floats) -> Flags:
    index = np.floor(cells).astype(np.int64)
    within = np.minimum(np.maximum(index, 0), [mask.shape[1] - 1, mask.shape[0] - 1])
    return mask[within[:, 1], within[:, 0]] & (index == within).all(axis=1)


@lru_cache(maxsize=32)
def _traced(data: bytes) -> tuple[Flags, Floats, Floats]:
    """An image's mask in a clear border, its edge and its normals: in cells, for any box."""
    from PIL import Image

    alpha = decode_image(data)[..., 3]
    if max(alpha.shape) > LARGEST_MASK:
        height, width = np.minimum(alpha.shape, LARGEST_MASK).tolist()
        alpha = np.asarray(Image.fromarray(alpha).resize((width, height), Image.Resampling.BOX))
    level = np.full(np.add(alpha.shape, 4), -0.5)
    level[2:-2, 2:-2] += alpha / max(int(alpha.max()), 1)
    return level > 0, *_crossings(level)


def _grid(bitmap: Bitmap) -> tuple[Floats, Floats]:
    """The origin of its mask, and a cell's size."""
    height, width = _traced(bitmap.data)[0].shape
    cell = np.array([bitmap.width / (width - 4), bitmap.height / (height - 4)])
    return np.array([bitmap.x, bitmap.y]) - 2 * cell, cell


def _crossings(level: Floats) -> tuple[Floats, Floats]:
    """Where the level passes zero between neighbouring cells, and the outward direction there."""
    points, normals, inside = [], [], level > 0
    for down, right in (0, 1), (1, 0):
        y, x = np.nonzero(np.diff(inside, axis=right))
        here, there = level[y, x], level[y + down, x + right]
        along = here / (here - there)
        points.append(np.stack([x + 0.5 + along * right, y + 0.5 + along * down], axis=1))
        before = level[y - right, x - down] + level[y + down - right, x + right - down]
        after = level[y + right, x + down] + level[y + down + right, x + right + down]
        fall = [here - there, (before - after) / 4]
        normals.append(np.stack(fall if right else fall[::-1], axis=1))
    return np.concatenate(points), np.concatenate(normals)


def _of_bitmap(bitmap: Bitmap) -> Silhouette:
    (mask, points, slopes), (origin, cell) = _traced(bitmap.data), _grid(bitmap)
    edge, normals = origin + points * cell, _unit(slopes / cell)
    # One point from each square of a grid spreads them evenly.
    spacing = cell.max() * max(len(edge) / EDGE_POINTS, 1)
    _, kept = np.unique(((edge - origin) // spacing) @ [1, 1e5], return_index=True)
    return Silhouette(mask, origin, cell, edge[kept], normals[kept], float(spacing))


def _of_drawing(drawing: Drawing) -> Silhouette:
    origin, cell = np.array(drawing.bounds[:2]), cell_size(drawing)
    mask = np.zeros((CELLS, CELLS), bool)
    for _, cells in layers(drawing):
        mask |= cells
    lines = [
        (contour.flatten(), shape.stroke.width / 2 if shape.stroke else 0.0)
        for shape in drawing.shapes
        for contour in shape.contours
    ]
    length = sum(np.hypot(*np.diff(line, axis=0).T).sum() for line, _ in lines)
    spacing = max(length / EDGE_POINTS, cell.max() * 2)
    points, directions = [np.zeros((0, 2))], [np.zeros((0, 2))]
    for line, reach in lines:
        along = evenly(line, spacing)
        ahead = np.concatenate([along[1:], along[-1:]]) - np.concatenate([along[:1], along[:-1]])
        side = _unit(ahead[:, ::-1] * [1, -1])
        points += [along + side * reach, along - side * reach]
        directions += [side, -side]
    edge, normals = np.concatenate(points), np.concatenate(directions)
    # Of the two sides of each line, those that face open space are on the silhouette.
    outer = ~_lookup(mask, (edge - origin) / cell + 1.5 * _unit(normals * cell))
    return Silhouette(mask, origin, cell, edge[outer], normals[outer], float(spacing))


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.hypot(*vectors.T), 1e-12)[:, None]
