"""Telling flat art from textured art, and that from camera footage, before the work starts."""

import cv2
import numpy as np

from motionvec_engine.program import MotionVecError
from motionvec_engine.vectorize.background import MIN_CONTRAST, Backdrop, distance
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.segmentation.boundaries import CONTRAST, LENGTH

# Footage has at least this share of the picture in motion...
MOVING_SHARE = 0.15
# ...and less than this share of that in flat colour.
FLAT_SHARE = 0.25
# RGB levels across five pixels, within which a colour is flat.
FLAT_WITHIN = 4
# Textured art has more than this length of faint boundaries between small regions, in sides of
# the picture.
TEXTURE_LENGTH = 9.5
FAINT_LEVELS, SMALL_PIXELS = 28, 1500
# Or less than this share of it is calm.
LEAST_CALM = 0.2
# Or this share of it is squares of this side with no calm pixel, whose steps are gentler than
# those of dense line art.
PHOTOGRAPH_SHARE, PHOTOGRAPH_SIDE, LINE_ART_LEVELS = 0.025, 15, 85
# Or this share of its visible pixels are translucent, away from any edge.
TRANSLUCENT_SHARE = 0.03
_SAMPLES = 5


def is_textured(projector: Projector) -> bool:
    """Whether images would hold it better than flat shapes: photographs, grain and soft alpha."""
    clip = projector.clip
    slots = ((np.arange(_SAMPLES) + 0.5) * clip.frame_count // _SAMPLES).astype(int)
    if (
        clip.has_alpha
        and np.median([_translucent_share(rows) for _, rows in clip.frames(slots)])
        > TRANSLUCENT_SHARE
    ):
        return True
    lengths, calms, photographs = [], [], []
    for _, rows in projector.pictures(slots):
        ranges = cv2.morphologyEx(rows, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8))
        calms.append(np.mean(ranges[::2, ::2].max(axis=2) <= 2 * FLAT_WITHIN))
        photographs.append(_photographed_share(rows))
        frame = projector.segment(rows)
        faint = (frame.points[:, CONTRAST] < FAINT_LEVELS) & (
            frame.areas[frame.beyond] < SMALL_PIXELS
        )
        lengths.append(frame.points[:, LENGTH] @ faint / np.sqrt(np.prod(projector.size)))
    is_grainy = np.median(lengths) > TEXTURE_LENGTH or np.median(calms) < LEAST_CALM
    return bool(is_grainy or np.median(photographs) > PHOTOGRAPH_SHARE)


def _photographed_share(rows: Array) -> float:
    ranges = cv2.morphologyEx(rows, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)).max(axis=2)
    square = np.ones((PHOTOGRAPH_SIDE, PHOTOGRAPH_SIDE), np.uint8)
    busy = cv2.morphologyEx((ranges > FLAT_WITHIN + 2).astype(np.uint8), cv2.MORPH_OPEN, square) > 0
    return float(busy.mean()) if busy.any() and np.median(ranges[busy]) < LINE_ART_LEVELS else 0.0


def _translucent_share(rows: Array) -> float:
    between = cv2.inRange(np.ascontiguousarray(rows[..., 3]), 12, 240)
    return cv2.countNonZero(cv2.erode(between, np.ones((3, 3), np.uint8))) / max(
        int((rows[..., 3] > 11).sum()), 1
    )


def refuse_camera_footage(samples: list[Array], backdrop: Backdrop) -> None:
    if backdrop.plain:
        return
    moving, flat = 0.0, 0.0
    for sample in samples:
        differs = distance(sample, backdrop.picture) > 2 * MIN_CONTRAST
        change = cv2.morphologyEx(sample, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8))
        moving += differs.mean() / len(samples)
        flat += (differs & (change.max(axis=2) <= FLAT_WITHIN)).mean() / len(samples)
    if moving > MOVING_SHARE and flat < FLAT_SHARE * moving:
        raise MotionVecError(
            "This looks like camera footage, not a motion graphic: much of the picture moves, and "
            "little of it is flat colour. Add --force (force=True in Python) to go on anyway."
        )
