"""Stage 1, second half: cut a frame's foreground into regions."""

import numpy as np

from motionvec_engine.vectorize.background import Backdrop
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.regions.flood import trapped_ball
from motionvec_engine.vectorize.regions.holes import lift_holes
from motionvec_engine.vectorize.regions.merging import alike_pairs, join, sliver_pairs
from motionvec_engine.vectorize.regions.table import Regions, measure
from motionvec_engine.vectorize.regions.textures import close_hatching, inlay_pairs, texture_pairs

__all__ = ["Regions", "find_regions"]


def find_regions(frame: Array, backdrop: Backdrop, method: str = "auto") -> Regions:
    """By edges and trapped ball, or by connected components; "auto" decides place by place."""
    labels, clean, count = trapped_ball(frame, backdrop.picture, backdrop.threshold)
    regions = measure(labels, clean, np.zeros(count, bool))
    regions = join(regions, alike_pairs(regions))
    regions = close_hatching(regions, frame, backdrop)
    regions = join(regions, sliver_pairs(regions, backdrop))
    if method == "components":
        return join(regions, regions.pairs[regions.pairs[:, 0] > 0], textured=True)
    if method == "auto":
        regions = join(regions, texture_pairs(regions), textured=True)
        regions = join(regions, inlay_pairs(regions))
    return lift_holes(regions, frame, backdrop.picture)
