"""Where a video's samples of chroma lie, as its pictures show. Its tag is mostly wrong.

H.264 puts each on the left one of its two columns. Most encoders take the mean of both, and a
player then shows every colour half a pixel to the left of its edge.
"""

from __future__ import annotations

from collections.abc import Iterable

import av
import cv2
import numpy as np

from motionvec_engine.program.appearance import Pixels

LEFT_SKEW = 0.15
"""Edges of chroma lean to the right of luma's by about twice this, if it lies on the left."""
ENOUGH = 3e5
"""Steps of luma times those of chroma, in levels, after which no more frames are looked at."""


def planes_of(frame: av.VideoFrame) -> list[Pixels]:
    """Of 8 bits, each with whatever pads its rows."""
    return [np.frombuffer(p, np.uint8).reshape(p.height, -1) for p in frame.planes]  # type: ignore[call-overload]


def is_centred(frames: Iterable[av.VideoFrame]) -> bool:
    """For 8-bit 4:2:0."""
    skew = peak = 0.0
    for frame in frames:
        luma, blue, red = planes_of(frame)
        width, height = frame.width // 2, frame.height // 2
        small = cv2.resize(luma[: 2 * height, : 2 * width], (width, height))
        edges, blues, reds = (
            cv2.absdiff(rows[:height, 1:width], rows[:height, : width - 1]).astype(np.float32)
            for rows in (small, blue, red)
        )
        tints = (blues + reds)[:, 1:-1]
        left, own, right = (float((edges[:, k : k + width - 3] * tints).sum()) for k in range(3))
        skew, peak = skew + left - right, peak + 2 * own - left - right
        if peak > ENOUGH:
            break
    return skew <= LEFT_SKEW * peak
