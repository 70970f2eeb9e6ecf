"""Marks of one colour that lie in a strip, where they make no row.

So lie the strokes of Chinese characters, of stencilled or handwritten letters, and whole words in
a joined script.
"""

from __future__ import annotations

import numpy as np

from motionvec_engine.typesetting.boxes import union
from motionvec_engine.words.rows import SAME_COLOR, SMALLEST, Row, Stage

MOST_MARKS = 600
WIDEST_GAP = 0.9  # of the strip's height
SHORTEST = 1.5  # times its height


def find_bands(stage: Stage, frame: int) -> list[Row]:
    """The widest first. The tallest mark starts a strip, which takes in what lies along it."""
    still = np.flatnonzero((stage.strength[:, frame] > 0.8) & (stage.speed[:, frame] < 0.05))
    if len(still) > MOST_MARKS or not stage.bent[still].any():
        return []
    boxes, colors = stage.boxes[still, frame], stage.colors(still.tolist(), frame)
    left, top, right, bottom = boxes.T
    free, bands = np.ones(len(still), bool), []
    for seed in np.argsort(top - bottom, kind="stable").tolist():
        height = bottom[seed] - top[seed]
        if not (free[seed] and stage.bent[still[seed]] and height > 2 * SMALLEST):
            continue
        along = free & (np.linalg.norm(colors - colors[seed], axis=1) < SAME_COLOR)
        along &= (top > top[seed] - 0.7 * height) & (bottom < bottom[seed] + 0.7 * height)
        along &= (bottom > top[seed] - 0.2 * height) & (top < bottom[seed])
        inside, box = np.arange(len(still)) == seed, boxes[seed]
        while True:
            near = along & (left < box[2] + WIDEST_GAP * height)
            near &= right > box[0] - WIDEST_GAP * height
            if (near == inside).all():
                break
            inside, box = near, union(boxes[near])
        if box[2] - box[0] > SHORTEST * (box[3] - box[1]):
            free &= ~inside
            which = still[inside][np.argsort(left[inside])].tolist()
            bands.append(Row(tuple(stage.marks[i] for i in which), frame, 0.0, True, 0.0, True))
    return sorted(bands, key=lambda band: -len(band.marks))
