"""Contours as the nodes of a keyed path: six numbers each, a place and two relative handles."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ae_bridge.plan.keys import Keys
from motionvec_engine.program import Contour
from motionvec_engine.program.affine import Floats


@dataclass(frozen=True)
class Paths:
    """Several paths under one set of keys, since lottie-ios resamples those that differ."""

    nodes: Keys
    counts: list[int]
    closed: list[bool]

    def each(self, nodes: Keys) -> list[tuple[Keys, bool]]:
        """Each path's columns of `nodes`, and whether it is closed. A still one has no keys."""
        paths = []
        edges = pairwise(accumulate([6 * count for count in self.counts], initial=0))
        for (start, stop), closed in zip(edges, self.closed, strict=True):
            own = nodes.values[:, start:stop]
            keys = Keys(nodes.frames, own, nodes.easings, nodes.tolerance)
            still = len(own) == 1 or (own == own[0]).all()
            paths.append((Keys.constant(own[0], nodes.tolerance) if still else keys, closed))
        return paths


def node_count(contour: Contour) -> int:
    return max(len(contour.points) // 3 + (not contour.closed), 1)


def node_rows(contour: Contour | None, count: int) -> Floats:
    """count×3×2: the nodes of a contour or of none, padded, as all keys must be equally long."""
    rows = np.zeros((count, 3, 2))
    if contour is not None:
        points = np.array(contour.points, float)
        nodes = points[::3]
        segments = len(nodes) - 1
        # A closed contour's last node is its first again, and so is the padding.
        rows[:, 0] = nodes[-1]
        rows[:segments, 0] = nodes[:-1]
        rows[:segments, 2] = points[1::3] - nodes[:-1]
        rows[np.arange(1, segments + 1) % count, 1] = points[2::3] - nodes[1:]
    return rows
