"""The final background, from every pixel that was seen uncovered."""

import cv2
import numpy as np

from motionvec_engine.program import Bitmap, Color
from motionvec_engine.vectorize.background import distance
from motionvec_engine.vectorize.compiled import Array

# RGB levels. A background that is on average this near to one colour is that colour.
FLAT_WITHIN = 0.9
# Working pixels kept clear around objects, whose edges ring and bleed.
CLEARANCE = 3


class Plate:
    def __init__(self, estimate: Array) -> None:
        self.estimate = estimate
        self.total = np.zeros(estimate.shape, np.float32)
        self.count = np.zeros(estimate.shape[:2], np.float32)

    def add(self, frame: Array, labels: Array) -> None:
        clear = cv2.erode((labels == 0).view(np.uint8), np.ones((2 * CLEARANCE + 1,) * 2, np.uint8))
        clear = cv2.resize(clear, frame.shape[1::-1], interpolation=cv2.INTER_NEAREST_EXACT)
        cv2.accumulate(frame, self.total, clear)
        cv2.accumulate(clear, self.count)

    def background(self) -> Color | Bitmap:
        picture = (self.total + 0.01 * self.estimate) / (self.count[..., None] + 0.01)
        seen = picture[::3, ::3][self.count[::3, ::3] >= 0.5 * self.count.max()]
        color = np.rint(np.median(seen, axis=0))
        if distance(seen, color).mean() < FLAT_WITHIN:
            return Color(*color.astype(int).tolist())
        return Bitmap.from_pixels(np.rint(picture).astype(np.uint8), compress_level=1)
