"""The pose that lays one picture of a thing on another, however it was turned."""

import math

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.regions.table import NO_COLORS, measure
from motionvec_engine.vectorize.tracking.placement import moment_guesses, place, stretch, turn
from motionvec_engine.vectorize.tracking.silhouette import observe

# Steps each way of the turns that are tried, which reach half way round.
TURNS = 7
# Pixels by which a guess may miss the outline.
REACH = 10.0
# Shares of the picture that may be wrong instead of a radian of turn, and of a unit of stretch.
TURN_PRICE, STRETCH_PRICE = 0.004, 0.1


def register(source: Array, target: Array) -> Array:
    """Between straight RGBA rows. Of a symmetric shape's equal answers, the least turned."""
    masks = [rows[..., 3] > rows[..., 3].max() // 2 for rows in (source, target)]
    if not all(mask.any() for mask in masks):
        return np.eye(3)
    own, goal = (measure(m.astype(np.int32), NO_COLORS, np.zeros(2, bool)) for m in masks)
    silhouette, seen_at = observe(own.labels, 1, own.box[1])
    zoom = math.sqrt(goal.area[1] / own.area[1])
    upright = np.diag([zoom, zoom, 1.0])
    shown, wanted = (cv2.cvtColor(rows, cv2.COLOR_RGBA2mRGBA) for rows in (source, target))

    def cost(pose: Array) -> float:
        moved = cv2.warpAffine(shown, pose[:2], wanted.shape[1::-1])
        wrong = cv2.norm(moved, wanted, cv2.NORM_L1) / (4 * 255 * goal.area[1])
        return (
            wrong + TURN_PRICE * abs(turn(upright, pose)) + STRETCH_PRICE * stretch(upright, pose)
        )

    guesses = [*moment_guesses(silhouette, upright, goal, 1, TURNS)]
    fits = [place(silhouette, guess, goal, np.arange(2) == 1, REACH).pose for guess in guesses]
    return min((pose @ np.linalg.inv(seen_at) for pose in (*guesses, *fits)), key=cost)
