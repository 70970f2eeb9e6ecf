"""A picture that changes within an unchanged outline, such as a video playing in a frame."""

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array, kernel, nearest
from motionvec_engine.vectorize.refinement.alignment import Placed
from motionvec_engine.vectorize.refinement.sprite import Sprite
from motionvec_engine.vectorize.refinement.views import COLOR_WEIGHT, SEEN, Views

# An image is repainted when this share of its inside is this many RGB levels from the frame.
WRONG_SHARE, WRONG_LEVELS = 0.12, 36.0
MIN_SAMPLES = 24


def is_wrong_inside(placed: Placed, frame: Array, labels: Array, label: int) -> bool:
    points, colors, grain = placed.sprite.interior
    if placed.opacity < 0.95 or len(points) < MIN_SAMPLES:
        return False
    wrong, seen = _compare(
        frame, labels, label, points, colors, placed.pose, WRONG_LEVELS + 2 * grain
    )
    return seen >= MIN_SAMPLES and wrong > WRONG_SHARE * seen


def repainted(sprite: Sprite, view: Views) -> Sprite:
    """The same outline, with the colours of one view wherever it shows them."""
    weight, pixels = view.sums[..., COLOR_WEIGHT], sprite.pixels.copy()
    solid = cv2.erode((pixels[..., 3] > 200).view(np.uint8), None) & (weight > 0)
    if solid.any():
        colors = view.sums[..., SEEN][solid > 0] / weight[solid > 0, None]
        gaps, index = cv2.distanceTransformWithLabels(
            1 - solid, cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
        )
        pixels[gaps < 4, :3] = np.rint(colors[index[gaps < 4] - 1]).clip(0, 255)
    return Sprite(pixels)


@kernel
def _compare(
    frame: Array, labels: Array, label: int, points: Array, colors: Array, pose: Array, limit: float
) -> tuple[int, int]:
    """Samples that match no pixel near their place, and samples that show at all."""
    wrong = seen = 0
    height, width = frame.shape[:2]
    for i in range(len(points)):
        x = nearest(pose[0, 0] * points[i, 0] + pose[0, 1] * points[i, 1] + pose[0, 2])
        y = nearest(pose[1, 0] * points[i, 0] + pose[1, 1] * points[i, 1] + pose[1, 2])
        if not (0 < x < width - 1 and 0 < y < height - 1):
            continue
        if labels[y * labels.shape[0] // height, x * labels.shape[1] // width] != label:
            continue
        least = 1e9
        for ny in range(y - 1, y + 2):
            for nx in range(x - 1, x + 2):
                gap = 0.0
                for c in range(3):
                    gap += (float(frame[ny, nx, c]) - float(colors[i, c])) ** 2
                least = min(least, gap)
        seen += 1
        wrong += least > limit * limit
    return wrong, seen
