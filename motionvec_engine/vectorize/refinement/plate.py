"""The final background, from every pixel that was seen uncovered."""

import cv2
import numpy as np

from motionvec_engine.program import Bitmap, Color
from motionvec_engine.vectorize.background import distance
from motionvec_engine.vectorize.compiled import Array

# RGB levels. A picture must cut the clip's mean error by this much, or one colour serves.
PICTURE_GAIN = 0.5
# Working pixels kept clear around objects, whose edges ring and bleed.
CLEARANCE = 3


class Plate:
    def __init__(self, estimate: Array) -> None:
        self.estimate = estimate
        self.total = np.zeros(estimate.shape, np.float32)
        self.count = np.zeros(estimate.shape[:2], np.float32)
        step = max(estimate.shape) // 200 * 2 + 1
        self.grid = np.s_[::step, ::step]
        self.probes: list[tuple[Array, Array]] = []

    def add(self, frame: Array, labels: Array) -> None:
        clear = cv2.erode((labels == 0).view(np.uint8), np.ones((2 * CLEARANCE + 1,) * 2, np.uint8))
        clear = cv2.resize(clear, frame.shape[1::-1], interpolation=cv2.INTER_NEAREST_EXACT)
        cv2.accumulate(frame, self.total, clear)
        cv2.accumulate(clear, self.count)
        self.probes.append((frame[self.grid].copy(), clear[self.grid] > 0))

    def background(self) -> Color | Bitmap:
        picture = (self.total + 0.01 * self.estimate) / (self.count[..., None] + 0.01)
        seen, clear = map(np.array, zip(*self.probes, strict=True))
        color = np.rint(np.median(seen[clear] if clear.any() else self.estimate[0], axis=0))
        # Each frame is judged against the mean of the others, so that noise does not pass for art.
        others = self.total[self.grid] + 0.01 * self.estimate[self.grid] - seen
        others /= np.maximum(self.count[self.grid][..., None] - 0.99, 0.01)
        gain = (distance(seen, color) - distance(seen, others))[clear].sum() / clear.size
        if gain < PICTURE_GAIN:
            return Color(*color.astype(int).tolist())
        return Bitmap.from_pixels(np.rint(picture).astype(np.uint8), compress_level=1)
