"""The proposal that a traced shape is an ellipse."""

from __future__ import annotations

import math

import cv2
import numpy as np

from motionvec_engine.vectorize.layering.film import KIND, OWN, SLACK
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.tracing.primitives import Primitive

LEAST_MARKS, MOST_MISS = 16, 0.7
"""It is tried if this many points of its own outline are, on average, this share of their slack
from an ellipse."""
ROUND_SLACKS, ROUND_SHARE = 1.2, 0.01
"""Radii that differ by less than this many slacks and this share are a circle's."""


def as_ellipse(layer: Layer, seed: int) -> Template | None:
    """The one that a layer's outline follows in a frame, if any, in that frame's coordinates."""
    own, marks = layer.templates[seed], layer.marks.get(layer.frames[seed])
    if marks is None or own.primitive or own.width or layer.ink:
        return None
    marks = marks[marks[:, KIND] == OWN]
    if len(marks) < LEAST_MARKS:
        return None
    (x, y), (wide, tall), degrees = cv2.fitEllipseDirect(marks[:, :2].astype(np.float32))
    if not 0.9 < math.pi * wide * tall / 4 / layer.areas[seed] < 1.5:
        return None
    if abs(wide - tall) / 2 < ROUND_SLACKS * layer.slack + ROUND_SHARE * wide / 2:
        wide = tall = (wide + tall) / 2
    form = Primitive(True, x, y, wide / 2, tall / 2, math.radians(degrees)).tidied(0.3)
    if np.mean(np.square(form.distances(marks[:, :2]) / marks[:, SLACK])) > MOST_MISS**2:
        return None
    return Template((form.curve(),), primitive=form)
