"""Which objects ever lie on each other. Only between those does the order in depth show."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from motionvec_engine.program import Affine, Object
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.render.art import MovingArt
from motionvec_engine.render.boxes import Box
from motionvec_engine.render.painting import Figure, blank
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import boxes_meet

MOST_SIDE = 480
"""Pixels. A larger picture is compared at this size, where more things share a pixel."""

Tier = tuple[Object, float]
"""An object while it is at one depth."""


def find_overlaps(tiers: list[Tier]) -> list[set[int]]:
    """For each tier, the later ones that share a pixel with it in some frame."""
    program = tiers[0][0].program
    shrink = min(MOST_SIDE / max(program.size), 1)
    boxes = np.array([_boxes(*tier) for tier in tiers]) * shrink + (-1, -1, 1, 1)
    arts = [MovingArt(obj.appearance) for obj, _ in tiers]
    matrices = [np.diag([shrink, shrink, 1]) @ footprint(obj).matrices for obj, _ in tiers]
    picture = Box(0, 0, *np.ceil(np.multiply(program.size, shrink)).astype(int).tolist())
    # Art that has not changed is the same object, so what stands still is drawn and tried once.
    figure = lru_cache(2 * len(tiers))(lambda art, matrix: Figure(art, matrix, 1.0))
    share_pixels = lru_cache(16 * len(tiers))(lambda a, b: _share_pixels(a, b, picture))
    found: list[set[int]] = [set() for _ in tiers]
    for frame in range(program.frame_count):
        there = np.flatnonzero(~np.isnan(boxes[:, frame, 0]))
        near = np.triu(boxes_meet(boxes[there, frame, None], boxes[there, frame]), 1)
        pairs = [(a, b) for a, b in there[np.argwhere(near)].tolist() if b not in found[a]]
        drawn = {
            n: figure(arts[n].at(frame), Affine.from_matrix(matrices[n][frame]))
            for n in {n for pair in pairs for n in pair}
        }
        for a, b in pairs:
            if share_pixels(drawn[a], drawn[b]):
                found[a].add(b)
    return found


def _boxes(obj: Object, depth: float) -> Array:
    """In each frame; no number where it is hidden or at another depth."""
    frames = np.arange(obj.program.frame_count)
    is_there = obj.visible.sample(frames) & (obj.depth.sample(frames) == depth)
    return np.where(is_there[:, None], footprint(obj).bounds, np.nan)


def _share_pixels(first: Figure, second: Figure, picture: Box) -> bool:
    window = first.box and second.box and first.box.overlap(second.box)
    if not (window := window and window.overlap(picture)):
        return False
    canvases = blank(window), blank(window)
    first.paint(canvases[0], window)
    second.paint(canvases[1], window)
    return bool((canvases[0][..., 3] * canvases[1][..., 3]).any())
