"""Trace one picture, and decide by measured error whether the result should replace it."""

from __future__ import annotations

from dataclasses import dataclass

from motionvec_engine.vectorize.tracing.picture import Picture
from motionvec_engine.vectorize.tracing.pieces import Piece, draw, trace_regions
from motionvec_engine.vectorize.tracing.regions import find_regions

FINEST = 0.3
"""The least tolerance in a bitmap's own pixels. Below it, nodes only follow the codec's noise."""
ERROR_LIMITS = (0.06, 0.03, 0.018, 0.01)
"""Mean colour distances, over an object's area, by which its drawing may differ from its bitmap.
A clip takes the first that it can afford. The last is what codec noise alone leaves."""
CLIP_ERROR = 0.0002
"""What the drawings over that last limit may add, together, to the error of the whole clip."""
OBJECT_ERROR, LEAST_LIMIT = 0.0006, 0.006
"""What one object may add to a frame's error, and the strictest that this makes a large one."""
GRAIN = 0.009
"""The grain of a texture: a colour distance that codec noise on flat art stays under."""
MOST_FAILURES = 5
"""Sketches that lose to their bitmaps before a clip is taken to be full of textures."""
EARLY_SLACK = 1.6
"""The early measure of error forgives no shift, so it may read this much higher than the last."""
TEXTURE_ERROR = 0.015
"""The error from which a grainy picture stays an image, however small it is."""
FEW_INKS = 3
"""More inks explain more by chance, so with each such number the first limit is divided again."""
FALSE_EDGES = 1.5
"""The length of edge that a drawing may invent, in sides of a square of its area. More is shading
cut into bands, which has little error and looks wrong."""
FREE_NODES, AREA_PER_NODE = 60, 12.0
"""A drawing with more nodes than one for so many pixels is a texture, traced."""
LENIENCE = 2.0
"""How far past its limits a look may go when the other looks of its object are drawings. An object
that flickers between image and drawing is worse than either."""


@dataclass(frozen=True, eq=False)
class Sketch:
    pieces: tuple[Piece, ...]
    error: float = 0.0
    """The mean colour distance from the picture, scaled to the default tolerance."""
    share: float = 0.0
    """The part of the frame that it covers at its largest."""
    flaw: float = 0.0
    """Its intricacy or banding, as a share of what is allowed."""

    def badness(self, limit: float) -> float:
        """Over 1, the image is the better choice."""
        return max(self.error / _allowed(limit, self.share), self.flaw)


def sketch_picture(
    picture: Picture,
    zoom: float,
    tolerance: float,
    frame_size: tuple[int, int],
    limit: float = ERROR_LIMITS[0],
    lenience: float = 1.0,
) -> Sketch | None:
    """None if the picture plainly cannot keep to the limit. `tolerance` is in frame pixels."""
    pixel, looseness = zoom * picture.placement.a, max(tolerance / 0.5, 1)
    share = picture.area * pixel**2 / (frame_size[0] * frame_size[1])
    regions = find_regions(picture, EARLY_SLACK * lenience * looseness * _allowed(limit, share))
    if regions is None:
        return None
    most_nodes = FREE_NODES + picture.area / AREA_PER_NODE
    pieces = tuple(trace_regions(picture, regions, max(tolerance / pixel, FINEST)))
    error, false_edges = picture.compare(draw(pieces))
    error /= looseness
    flaws = (
        sum(piece.nodes for piece in pieces) / most_nodes,
        false_edges / (FALSE_EDGES * (10 + picture.area**0.5)),
        error / max(ERROR_LIMITS[0] * FEW_INKS / len(regions.inks), ERROR_LIMITS[-1]),
    )
    if error > TEXTURE_ERROR and GRAIN < picture.grain() < 1.5 * error:
        return None  # Unlike hatching, this grain is still there after tracing.
    return Sketch(pieces, error, share, max(flaws))


class Budget:
    """The loosest error limit that a clip can afford, given its sketches so far. It only falls."""

    def __init__(self) -> None:
        self._costs = dict.fromkeys(ERROR_LIMITS, 0.0)
        self._failures = 0

    def rules_out(self, picture: Picture) -> bool:
        """Whether to skip a grainy picture. Hatching is grainy too, so only among textures."""
        textured = self._failures >= MOST_FAILURES or self.limit == ERROR_LIMITS[-1]
        return textured and picture.grain() > GRAIN

    def charge(self, sketch: Sketch | None, time: float) -> None:
        """For a sketch that shows for that share of the clip."""
        self._failures += sketch is None or sketch.badness(self.limit) > 1
        if sketch is None:
            return
        for limit in ERROR_LIMITS:
            if sketch.error > ERROR_LIMITS[-1] and sketch.badness(limit) <= 1:
                self._costs[limit] += sketch.error * sketch.share * time

    @property
    def limit(self) -> float:
        return next(limit for limit, cost in self._costs.items() if cost <= CLIP_ERROR)


def _allowed(limit: float, share: float) -> float:
    return min(max(OBJECT_ERROR / max(share, 1e-9), LEAST_LIMIT), limit)
