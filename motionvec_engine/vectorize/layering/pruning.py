"""Layers that turned out to be only a piece of a later one."""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.film import KIND, OWN, SLACK
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.segmentation.paints import mean_colors

ON_RIM_SHARE = 0.9
"""This much of a piece's boundary is in the whole, and on its rim where it is the piece's own."""


def without_pieces(layers: list[Layer]) -> list[Layer]:
    """`layers` are from front to back."""
    if not layers:
        return layers
    spans = np.array([layer.frames[[0, -1]] for layer in layers])
    kept = []
    for index, piece in enumerate(layers):
        shown = sorted(piece.marks)
        wholes = np.flatnonzero((spans[:, 0] <= shown[0]) & (shown[-1] <= spans[:, 1]))
        if not any(_is_piece(piece, layers[n], shown) for n in wholes[wholes > index]):
            kept.append(piece)
    return kept


def _is_piece(piece: Layer, whole: Layer, shown: list[int]) -> bool:
    if whole.spans is not None:
        return False
    for frame in [shown[len(shown) // 2], *shown]:
        ours, theirs, rows = frame - piece.frames[0], frame - whole.frames[0], piece.marks[frame]
        box = whole.boxes[theirs]
        if (rows[:, :2] < box[:2] - 6).any() or (rows[:, :2] > box[2:] + 6).any():
            return False
        colors = mean_colors(np.array([piece.paints[ours], whole.paints[theirs]]))
        if np.linalg.norm(colors[0] - colors[1]) > piece.doubts[ours] + whole.doubts[theirs]:
            return False
        rim = rims.place(whole.templates[theirs].rim, whole.poses[theirs])
        distances = rims.match(rim, rows, 1.5)[:, rims.DISTANCE]
        misses = np.where(rows[:, KIND] == OWN, np.abs(distances), distances) > rows[:, SLACK] + 0.4
        if not (rows[:, KIND] == OWN).any() or misses.mean() > 1 - ON_RIM_SHARE:
            return False
    return True
