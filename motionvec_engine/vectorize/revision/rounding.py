"""The proposal that a traced shape is an ellipse."""

from __future__ import annotations

import math
from dataclasses import replace

import cv2
import numpy as np

from motionvec_engine.vectorize.layering.film import KIND, OWN, SLACK
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.poses import SIZE, STRETCH, TURN, X, Y
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.motions import fitted
from motionvec_engine.vectorize.revision.stack import Stack, Worth
from motionvec_engine.vectorize.tracing.primitives import Primitive

FAMILIES = (), (X, Y), (X, Y, SIZE), (X, Y, SIZE, STRETCH), (X, Y, TURN, SIZE, STRETCH)
LEAST_MARKS, MOST_MISS = 16, 0.7
"""It is tried if this many points of its own outline are, on average, this share of their slack
from an ellipse."""
ROUND_PIXELS, ROUND_SHARE = 0.6, 0.01
"""Radii that differ by less than these pixels and this share are a circle's."""


def rounded(stack: Stack, layer: Layer, worth: Worth) -> Layer | None:
    seed = int(worth.gain.argmax())
    own, marks = layer.templates[seed], layer.marks.get(layer.frames[seed])
    if marks is None or own.primitive or own.width or len(own.curves) > 1:
        return None
    marks = marks[marks[:, KIND] == OWN]
    if len(marks) < LEAST_MARKS:
        return None
    (x, y), (wide, tall), degrees = cv2.fitEllipseDirect(marks[:, :2].astype(np.float32))
    if not 0.9 < math.pi * wide * tall / 4 / layer.areas[seed] < 1.5:
        return None
    if abs(wide - tall) / 2 < ROUND_PIXELS + ROUND_SHARE * wide / 2:
        wide = tall = (wide + tall) / 2
    form = Primitive(True, x, y, wide / 2, tall / 2, math.radians(degrees)).tidied(0.3)
    if np.mean(np.square(form.distances(marks[:, :2]) / marks[:, SLACK])) > MOST_MISS**2:
        return None
    template, before = Template((form.curve(),), primitive=form), prices.frame_prices(layer)
    for family in FAMILIES:
        poses = np.eye(3)[None].repeat(len(layer), 0)
        if family:
            poses = fitted(layer, seed, family, (template, np.eye(3)))
        found = stack.trial(layer, layer.frames, [template] * len(layer), poses, layer.paints)
        lost = prices.losses(worth.gain - found.gain, layer.lengths).sum()
        if lost < (before - prices.pose_prices(poses)).sum() + prices.shape_price(own):
            ink = layer.ink and replace(
                layer.ink, width=layer.ink.width * np.linalg.det(layer.poses[seed]) ** 0.5
            )
            return replace(layer.as_rigid(template, poses), ink=ink)
    return None
