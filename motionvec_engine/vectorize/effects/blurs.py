"""How blurred the video shows each sharp object, in every frame."""

from __future__ import annotations

from collections import defaultdict

import cv2
import numpy as np

from motionvec_engine.program import Blur, Object
from motionvec_engine.vectorize.effects.stills import Still, Viewer
from motionvec_engine.vectorize.flats import grown
from motionvec_engine.vectorize.keyframes.blends import scalar_track

REACH = 40
"""Pixels round a soft object in which its ramp may lie."""
SIGMAS = np.geomspace(1, 24, 16)
"""Those that are tried, in pixels."""
LEAST_SIGMA, LEAST_PEAK = 1.5, 2.0
"""A codec blurs by less than this. An object's blur must reach this at some time."""
SLACK_PIXELS, SLACK_SHARE = 0.3, 0.12
"""By which a sigma's keys may miss it."""


def find_blurs(viewer: Viewer) -> dict[Object, Blur]:
    sigmas = defaultdict[Object, dict[int, float]](dict)
    for still in viewer.stills():
        for obj in still.boxes:
            if isinstance(obj, Object):
                sigmas[obj][still.slot] = _sigma(obj, still) if obj in still.soft else 0.0
    found = {}
    for obj, by_slot in sigmas.items():
        slots, pixels = np.array([*by_slot]), np.array([*by_slot.values()])
        if pixels.max() >= LEAST_PEAK:
            areas = np.abs(np.linalg.det(obj.matrices(slots)))
            zooms = np.sqrt(areas).clip(0.05) / viewer.projector.shrink
            strictness = zooms / (SLACK_PIXELS + SLACK_SHARE * pixels)
            found[obj] = Blur(scalar_track(slots, (pixels / zooms).round(1), strictness))
    return found


def _sigma(obj: Object, still: Still) -> float:
    """In pixels. Its neighbours are blurred with it, since the letters of a word run together."""
    box = still.around(still.boxes[obj], REACH)
    inside, sharp = still.alpha([obj], box) > 0.1, still.render(box).astype(np.float32)
    zone = grown(inside, 6) & grown(~inside, 6) & ~grown(still.crop(still.sharp, box), 6)
    if not zone.any():
        return 0.0
    true = still.crop(still.picture, box)[zone]
    misses = [np.square(cv2.GaussianBlur(sharp, (0, 0), s)[zone] - true).mean() for s in SIGMAS]
    at = min(max(int(np.argmin(misses)), 1), len(SIGMAS) - 2)
    before, least, after = misses[at - 1 : at + 2]
    shift = np.clip((before - after) / (2 * max(before - 2 * least + after, 1e-9)), -1, 1)
    sigma = float(np.interp(at + shift, np.arange(len(SIGMAS)), SIGMAS))
    return sigma if sigma >= LEAST_SIGMA else 0.0
