"""Which pixels a rough mask means, and the image that the sprite draft solves for them."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from motionvec_engine.program import Bitmap, MotionVecError
from motionvec_engine.render.boxes import Box
from motionvec_engine.vectorize.collage.model import gaps
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.corrections.artwork import filled
from motionvec_engine.vectorize.corrections.takes import Flags
from motionvec_engine.vectorize.refinement.alignment import Placed, Scene
from motionvec_engine.vectorize.refinement.matte import solve_matte
from motionvec_engine.vectorize.refinement.sprite import Sprite
from motionvec_engine.vectorize.refinement.views import BEHIND, OWN, Views
from motionvec_engine.vectorize.segmentation import Segmenter

SAME_LEVELS = 28.0
"""Colours this near in RGB are the same, give or take compression."""
SLIP_PIXELS, RING_SHARE = 2.0, 1 / 30
"""A region runs on past a mask if it has this share of what lies so far outside."""
LEAST_LEFT = 0.1
"""If less of a mask is left than this, it cuts between things of one colour, and is believed."""
BAKED_SHARE = 0.05
"""If less of a thing than this differs from the background, the background holds it."""
SPECK_PIXELS, SPECK_SHARE = 4, 0.005
"""A piece with less than either is noise."""
EDGE_PIXELS = 2


def meant(
    video: Array, background: Array, inked: Flags, mask: Flags, segment: Segmenter
) -> tuple[Flags, bool]:
    """The object's pixels, and whether the background holds them too. Objects are `inked`."""
    labels = segment(np.ascontiguousarray(video)).labels()
    ring = ndimage.distance_transform_edt(~mask) > SLIP_PIXELS
    outside, inside = (
        np.bincount(labels[part], minlength=labels.max() + 1) for part in (ring, mask)
    )
    own = mask & (outside <= np.minimum(RING_SHARE * ring.sum(), inside))[labels]
    differs = gaps(video, background) > SAME_LEVELS
    if own.sum() < LEAST_LEFT * (mask & differs).sum():
        own = mask
    # Compression leaves thin lines of difference along edges, even where the background is right.
    new, whole = (ndimage.binary_erosion(flags).sum() for flags in (own & differs, own))
    is_baked = bool(new < BAKED_SHARE * whole)
    pieces = ndimage.label(own if is_baked else own & differs, np.ones((3, 3)))[0]
    sizes = np.bincount(pieces.ravel())
    own = (pieces > 0) & (sizes >= max(SPECK_SHARE * sizes[1:].sum(), SPECK_PIXELS))[pieces]
    if not own.any():
        raise MotionVecError("The video shows only background under this mask. Check the frame.")
    # The background cannot show through an object, so that colour there is paint.
    return own | ndimage.binary_fill_holes(own) & inked & mask, is_baked


def cut_out(video: Array, own: Flags, box: Box) -> Bitmap:
    """From the pixels of a box, with soft edges and no halo."""
    # A matte is clear along its border, where an object at the edge of the frame is not.
    video, own = np.pad(video, ((1, 1), (1, 1), (0, 0)), "edge"), np.pad(own, 1)
    views, blank = Views(own.shape), Placed(Sprite(np.zeros((1, 1, 4), np.uint8)), np.eye(3))
    scene = Scene(video, filled(video, own))
    views.add(blank, scene, own.astype(np.int32), np.array([BEHIND, OWN]), 1.0)
    pixels = solve_matte(views, own, video[own].mean(axis=0), EDGE_PIXELS).pixels
    return Bitmap.from_pixels(pixels[1:-1, 1:-1], box.left, box.top)
