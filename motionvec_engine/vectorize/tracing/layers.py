"""Regions stacked from back to front, each reaching under those in front so that no seam shows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.compiled import kernel
from motionvec_engine.vectorize.tracing.edges import Field, Flags
from motionvec_engine.vectorize.tracing.inks import Ink
from motionvec_engine.vectorize.tracing.regions import Regions

UNDERLAP = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5))
"""Two pixels: enough to close a seam at half size, and to pass under a thin line unbroken."""
_BORDER = 2


@dataclass(frozen=True, eq=False)
class Layer:
    """One ink's coverage in a window of the picture whose top left is `origin`."""

    ink: Ink
    field: Field
    covered: Field | None
    """The coverage of the layers in front, well inside their edges."""
    origin: tuple[int, int]
    rank: int
    ranks: NDArray[np.int32]
    """The layer that shows at each pixel of the whole picture, or -1."""

    def may_cover(self, points: Floats) -> Flags:
        """Whether painting these points of the window would change nothing that shows."""
        columns, rows = np.floor(points + self.origin).astype(int).T
        return (
            self.ranks[rows.clip(0, len(self.ranks) - 1), columns.clip(0, self.ranks.shape[1] - 1)]
            >= self.rank
        )


def stack_layers(regions: Regions, coverage: Field) -> Iterator[Layer]:
    """What encloses more lies further back, as a face lies behind its eyes."""
    solid = coverage > 0.5
    if len(regions.inks) == 1:
        field = np.pad(coverage[1:-1, 1:-1], 1)
        yield Layer(regions.inks[0], field, None, (0, 0), 0, solid.astype(np.int32) - 1)
        return
    main, other = np.zeros(solid.shape, np.int32), np.zeros(solid.shape, np.int32)
    clusters: list[tuple[float, int, tuple[int, int, int, int]]] = [(np.inf, -1, (0, 0, 0, 0))]
    for label in range(len(regions.inks)):
        own = regions.main == label
        grown = cv2.dilate((own & solid).view(np.uint8), UNDERLAP)
        left, top, width, height = cv2.boundingRect(grown)
        if not width:
            continue
        window = np.s_[top : top + height, left : left + width]
        rims, tree = cv2.findContours(grown[window], cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
        rims = [rim for rim, links in zip(rims, tree[0], strict=True) if links[3] < 0]
        numbers: NDArray[np.int32] | int = len(clusters)
        if len(rims) > 1:
            numbers = np.zeros((height, width), np.int32)
            for k in sorted(range(len(rims)), key=lambda k: -cv2.contourArea(rims[k])):
                cv2.drawContours(numbers, rims, k, len(clusters) + k, cv2.FILLED)
        near = grown[window].view(bool)
        np.copyto(main[window], numbers, where=own[window] & near)
        np.copyto(other[window], numbers, where=(regions.other[window] == label) & near)
        for rim in rims:
            x, y, w, h = cv2.boundingRect(rim)
            clusters.append(
                (cv2.contourArea(cv2.convexHull(rim)), label, (left + x, top + y, w, h))
            )
    order = sorted(range(len(clusters)), key=lambda k: (-clusters[k][0], *clusters[k][1:]))
    rank_of = np.argsort(order).astype(np.int32)
    ranks = np.where(solid, rank_of.take(main), np.int32(-1))
    for rank, cluster in enumerate(order[1:], 1):
        _, label, (x, y, w, h) = clusters[cluster]
        left, top = max(x - _BORDER, 0), max(y - _BORDER, 0)
        window = np.s_[top : y + h + _BORDER, left : x + w + _BORDER]
        field, front = np.zeros((2, *ranks[window].shape), np.float32)
        _share_out(main, other, regions.share, coverage, rank_of, rank, left, top, field, front)
        ink, covered = regions.inks[label], None
        # Under a translucent ink, an underlap would show.
        if ink.alpha == 1 and front.max() > 0.5:
            field = _reach_under(field, field + front)
            covered = np.asarray(cv2.erode(front, np.ones((3, 3), np.uint8)), np.float32)
        field[[0, -1]] = field[:, [0, -1]] = 0
        yield Layer(ink, field, covered, (left, top), rank, ranks)


@kernel
def _share_out(
    main: NDArray[np.int32],
    other: NDArray[np.int32],
    share: Field,
    coverage: Field,
    rank_of: NDArray[np.int32],
    rank: int,
    left: int,
    top: int,
    own: Field,
    front: Field,
) -> None:
    """Fill a window with the coverage of one layer, and with that of all layers in front."""
    for v in range(own.shape[0]):
        for u in range(own.shape[1]):
            y, x = top + v, left + u
            # A trace of an ink that has no region nearby belongs to the pixel's main ink.
            first, second = rank_of[main[y, x]], rank_of[other[y, x] or main[y, x]]
            minor = share[y, x] * coverage[y, x]
            major = coverage[y, x] - minor
            own[v, u] = (first == rank) * major + (second == rank) * minor
            front[v, u] = (first > rank) * major + (second > rank) * minor


def _reach_under(own: Field, allowed: Field) -> Field:
    """Grow a little under the layers in front, and fill the holes that they cover."""
    firm = np.clip(4 * own - 1.5, 0, 1)
    field = np.maximum(own, np.minimum(cv2.dilate(firm, UNDERLAP), allowed))
    count, labels = cv2.connectedComponents((field <= 0.5).view(np.uint8), connectivity=4)
    gaps = np.asarray(labels, np.int32)
    is_filled = np.ones(count, bool)
    is_filled[gaps[allowed <= 0.5]] = is_filled[0] = False
    is_filled[gaps[[0, -1]]] = is_filled[gaps[:, [0, -1]]] = False
    return np.where(is_filled.take(gaps), np.float32(1), field) if is_filled.any() else field
