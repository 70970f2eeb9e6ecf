"""Things of the background's colour that lie on a larger shape, such as white text on a panel."""

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.regions.table import POWER, RED, Regions

# A share of the frame's long side. Thinner shapes, like most letters, have real holes.
HOST_THICKNESS = 0.05
# A hole is at most this share of its host's area, and at least this many pixels.
HOLE_SHARE, MIN_AREA = 0.3, 30
# RGB levels. A hole further than this from the background is not the background showing through.
TINT = 6.0


def lift_holes(regions: Regions, frame: Array, backdrop: Array) -> Regions:
    """Make them regions. Those that prove to be real holes are dropped once tracked."""
    hosts = regions.thickness > HOST_THICKNESS * max(frame.shape)
    if not hosts.any():
        return regions
    (left, top), (right, bottom) = regions.box[hosts, :2].min(0), regions.box[hosts, 2:].max(0)
    window = np.s_[top:bottom, left:right]
    labels = regions.labels[window]
    colors: list[Array] = []
    _, gaps, stats, _ = cv2.connectedComponentsWithStats(
        (labels == 0).view(np.uint8), connectivity=4
    )
    for gap, (x, y, width, height, area) in enumerate(stats.tolist()):
        enclosed = x > 0 and y > 0 and x + width < right - left and y + height < bottom - top
        if not gap or not enclosed or area < MIN_AREA:
            continue
        near = np.s_[y - 1 : y + height + 1, x - 1 : x + width + 1]
        mask = (gaps[near] == gap).view(np.uint8)
        around = np.bincount(labels[near][cv2.dilate(mask, None) > mask], minlength=len(hosts))
        # An earlier hole may touch this one at a corner, and is no region yet.
        around = around[: len(hosts)]
        around[0] = 0
        # Edge pixels take on the colours around, so they are left out if any others remain.
        inner = cv2.erode(mask, None, iterations=2)
        color = np.array(cv2.mean(frame[window][near], inner if inner.any() else mask)[:3])
        # The colours around it bleed into a small hole.
        tinted = (
            area > 5 * MIN_AREA
            and np.linalg.norm(color - cv2.mean(backdrop[window][near], mask)[:3]) > TINT
        )
        enclosing = around.sum() * around[hosts].any() if tinted else around[hosts].max()
        if enclosing > 0.9 * around.sum() and area < HOLE_SHARE * regions.area[around > 0].max():
            labels[near][mask > 0] = len(regions) + len(colors)
            colors.append(color)
    if not colors:
        return regions
    lifted = regions.redrawn(regions.labels, np.pad(np.arange(len(regions)), (0, len(colors))))
    new = lifted.sums[len(regions) :]
    new[:, RED:POWER] = colors * lifted.area[len(regions) :, None]
    new[:, POWER] = (new[:, RED:POWER] * colors).sum(axis=1)
    return lifted
