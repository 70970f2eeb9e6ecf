"""How far a program's pictures are from its video's."""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.program import Program
from motionvec_engine.render import Renderer
from motionvec_engine.video.alpha import over
from motionvec_engine.video.clip import Clip

LONG_SIDE = 1024
"""Pixels. Larger pictures are compared at this size."""
FRAMES_PER_SAMPLE, FEWEST_SAMPLES, MOST_SAMPLES = 30, 3, 8
"""So that measuring stays a few percent of the time that vectorizing takes."""


def sampled_errors(program: Program, clip: Clip) -> dict[int, float]:
    """By frame, the mean distance between RGB colours (channels from 0 to 1), over white."""
    count = min(max(clip.frame_count // FRAMES_PER_SAMPLE, FEWEST_SAMPLES), MOST_SAMPLES)
    slots = (np.arange(count) + 0.5) * clip.frame_count // count
    scale = min(LONG_SIDE / max(clip.size), 1)
    width, height = (max(round(side * scale), 1) for side in clip.size)
    renderer = Renderer(program, (width, height))
    errors = {}
    for slot, rows in clip.frames(slots):
        source = over(rows, 255) if clip.has_alpha else rows
        shown = renderer.frame(slot)
        shown = over(shown, 255) if shown[..., 3].min() < 255 else shown[..., :3]
        apart = cv2.absdiff(
            cv2.resize(source, (width, height), interpolation=cv2.INTER_AREA), shown
        )
        squares = np.square(apart, dtype=np.float32)
        errors[slot] = float(np.sqrt(cv2.transform(squares, np.ones((1, 3)))).mean() / 255)
    return errors
