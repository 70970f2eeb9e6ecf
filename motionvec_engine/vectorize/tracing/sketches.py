"""Trace one picture, and measure whether the result should replace it."""

from __future__ import annotations

from dataclasses import dataclass

from motionvec_engine.vectorize.tracing.picture import Picture
from motionvec_engine.vectorize.tracing.pieces import Piece, draw, trace_regions
from motionvec_engine.vectorize.tracing.regions import find_regions

FINEST = 0.3
"""The least tolerance in a bitmap's own pixels. Below it, nodes only follow the codec's noise."""
OBJECT_ERROR = 0.03
"""The mean colour distance, over its own area, by which a drawing may differ from its bitmap."""
FRAME_ERROR = 0.0005
"""What one object may add to the error of the whole frame. It makes large objects stricter..."""
NOISE_ERROR = 0.008
"""...but never stricter than this, which codec noise alone reaches."""
FALSE_EDGES = 1.5
"""The length of edge that a drawing may invent, in sides of a square of its area. More is shading
cut into bands, which has little error and looks wrong."""
FREE_NODES, AREA_PER_NODE = 60, 12.0
"""A drawing with more nodes than one for so many pixels is a texture, traced."""


@dataclass(frozen=True, eq=False)
class Sketch:
    pieces: tuple[Piece, ...]
    badness: float
    """Error, intricacy or banding, as a share of what is allowed: over 1, keep the image."""


def sketch_picture(
    picture: Picture,
    zoom: float,
    tolerance: float,
    frame_size: tuple[int, int],
    noise: float = NOISE_ERROR,
) -> Sketch | None:
    """None if the picture is plainly not flat art. `tolerance` is in frame pixels."""
    regions = find_regions(picture)
    if regions is None:
        return None
    pixel = zoom * picture.placement.a
    pieces = tuple(trace_regions(picture, regions, max(tolerance / pixel, FINEST)))
    share = picture.area * pixel**2 / (frame_size[0] * frame_size[1])
    allowed = min(max(FRAME_ERROR / share, noise), OBJECT_ERROR) * max(tolerance / 0.5, 1)
    intricacy = sum(piece.nodes for piece in pieces) / (FREE_NODES + picture.area / AREA_PER_NODE)
    error, false_edges = picture.compare(draw(pieces))
    banding = false_edges / (FALSE_EDGES * (10 + picture.area**0.5))
    return Sketch(pieces, max(error / allowed, intricacy, banding))
