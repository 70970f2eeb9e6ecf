"""Points along a path, and the area that each sweeps as the numbers of its shape change."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.program import Contour, Geometry, Outline
from motionvec_engine.render.polygons import Path
from motionvec_engine.vectorize.compiled import Array

POINTS_PER_PIXEL, MOST_POINTS = 1.2, 2500
"""Along a path; and on one of its segments."""
LEAST_SIZE = 0.1


class Boundary:
    """In the path's own coordinates, which the picture enlarges by `zoom`."""

    def __init__(self, path: Path, zoom: float) -> None:
        self._nodes, firsts = _nodes(path)
        cubics = path.points[firsts[:, None] + np.arange(4)]
        legs = np.diff(cubics, axis=1)
        lengths = np.linalg.norm(legs, axis=2).sum(axis=1)
        counts = np.ceil(POINTS_PER_PIXEL * zoom * lengths).clip(2, MOST_POINTS).astype(int)
        own = np.repeat(np.arange(len(counts)), counts)
        t = (np.arange(len(own)) - (np.cumsum(counts) - counts)[own] + 0.5) / counts[own]
        s = 1 - t
        self.points = np.einsum(
            "kn,nkd->nd", [s**3, 3 * s * s * t, 3 * s * t * t, t**3], cubics[own]
        )
        along = (
            np.einsum("kn,nkd->nd", [s * s, 2 * s * t, t * t], legs[own]) * 3 / counts[own, None]
        )
        normals = along[:, ::-1] * (1, -1)
        self.normals = normals if np.sum(self.points * normals) >= 0 else -normals
        """Outward, and as long as the stretch that each point stands for."""
        self._ends, self._share = self._nodes[firsts[own] + [[0], [3]]], s * s * (s + 3 * t)

    def sweeps(self, geometry: Geometry) -> tuple[Array, Array]:
        """Which of the geometry's numbers move each point, and the area that they gain there."""
        across, down = self.normals.T
        if isinstance(geometry, Outline):
            share, (start, end) = self._share, 2 * self._ends
            sweeps = across * share, down * share, across * (1 - share), down * (1 - share)
            return np.array([start, start + 1, end, end + 1]), np.array(sweeps)
        arms = (self.points - geometry.center) / np.maximum(geometry.size, LEAST_SIZE)
        numbers = np.array([[0], [1], [2], [_height(geometry)]]).repeat(len(arms), axis=1)
        return numbers, np.array([across, down, *(arms * self.normals).T])


def number_count(geometry: Geometry) -> int:
    """A shift for each node, which its handles follow; or a primitive's centre and size."""
    return 2 * int(_nodes(Path.of(geometry))[0].max() + 1) if isinstance(geometry, Outline) else 4


def stepped(geometry: Geometry, steps: Array) -> Geometry:
    if not isinstance(geometry, Outline):
        x, y = np.add(geometry.center, steps[:2]).tolist()
        width, height = (geometry.size + steps[[2, _height(geometry)]]).clip(LEAST_SIZE).tolist()
        return geometry.placed((x, y), (width, height))
    path = Path.of(geometry)
    parts = np.split(path.points + steps.reshape(-1, 2)[_nodes(path)[0]], path.ends[:-1])
    contours = (
        Contour(tuple(map(tuple, points.tolist())), closed)
        for points, closed in zip(parts, path.closed.tolist(), strict=True)
    )
    return replace(geometry, contours=tuple(contours))


def _height(geometry: Geometry) -> int:
    """Which number it is. A circle or a square has one for both its sides, and so stays one."""
    assert not isinstance(geometry, Outline)
    return 2 if geometry.size[0] == geometry.size[1] else 3


def _nodes(path: Path) -> tuple[Array, Array]:
    """The node that each control belongs to, and the first control of each segment."""
    nodes, firsts, count, first = [], [], 0, 0
    for end, closed in zip(path.ends.tolist(), path.closed.tolist(), strict=True):
        own = (end - first - 1) // 3 + (not closed)
        nodes.append(count + (np.arange(end - first) + 1) // 3 % own)
        firsts.append(np.arange(first, end - 1, 3))
        count, first = count + own, end
    return np.concatenate(nodes), np.concatenate(firsts)
