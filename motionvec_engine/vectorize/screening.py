"""Telling camera footage from motion graphics, before any time is spent on it."""

import cv2
import numpy as np

from motionvec_engine.program import MotionVecError
from motionvec_engine.vectorize.background import MIN_CONTRAST, Backdrop, distance
from motionvec_engine.vectorize.compiled import Array

# Footage has at least this share of the picture in motion...
MOVING_SHARE = 0.15
# ...and less than this share of that in flat colour.
FLAT_SHARE = 0.25
# RGB levels across five pixels, within which a colour is flat.
FLAT_WITHIN = 4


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
