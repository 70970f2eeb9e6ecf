"""The proposal that a shape which goes behind something is the one that comes out later."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.poses import SHIFT, SIMILAR
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.motions import carried, fitted
from motionvec_engine.vectorize.revision.prolonging import HARM_PER_LENGTH, HARM_PIXELS
from motionvec_engine.vectorize.revision.stack import Stack

MOST_RIVALS = 2
"""The nearest layers of its colour and size that are tried."""
AREA_RATIO = 1.5
"""Their areas, at the two ends of the gap, are within this ratio."""


def rejoined(stack: Stack, layer: Layer, others: Iterable[Layer]) -> tuple[Layer, Layer] | None:
    """One layer for this and another, there but unseen between the two; and that other."""
    for other in _rivals(layer, others)[:MOST_RIVALS]:
        if (poses := in_shape_of(stack, layer, other, layer)) is None:
            continue
        is_later = other.frames[0] > layer.frames[0]
        early, late = (layer, other) if is_later else (other, layer)
        gap = np.arange(early.frames[-1] + 1, late.frames[0])
        ends = (layer.poses[-1], poses[0]) if is_later else (poses[-1], layer.poses[0])
        paints = early.paints[[-1] * len(gap)]
        if (way := _hidden_way(stack, layer, gap, ends, paints)) is not None:
            moved = replace(other, poses=poses)
            return _joined(layer, *((layer, moved) if is_later else (moved, layer)), way), other
    return None


def in_shape_of(stack: Stack, model: Layer, other: Layer, place: Layer) -> Array | None:
    """Poses at which a model's shape, at the depth of `place`, costs less than another layer."""
    ours, theirs = (-1, 0) if other.frames[0] > model.frames[0] else (0, len(other) - 1)
    shape, start = model.templates[0], model.poses[ours].copy()
    start[:2, 2] += other.middles[theirs] - model.middles[ours]
    gains, savings = stack.worth(other).gain, prices.frame_prices(other)
    for pose, family in (model.poses[ours], ()), (start, SHIFT), (start, SIMILAR):
        poses = (
            fitted(other, theirs, family, shape, pose)
            if family
            else pose[None].repeat(len(other), 0)
        )
        found = stack.trial(place, other.frames, [shape] * len(other), poses, other.paints, [other])
        net = savings - prices.pose_prices(poses) - prices.losses(gains - found.gain, other)
        if net.sum() + 2 * prices.shape_price(other.templates[0]) > 0:
            return poses
    return None


def _rivals(layer: Layer, others: Iterable[Layer]) -> list[Layer]:
    costs = {}
    for other in others:
        gap = max(other.frames[0] - layer.frames[-1], layer.frames[0] - other.frames[-1])
        ours, theirs = (-1, 0) if other.frames[0] > layer.frames[0] else (0, -1)
        if gap < 1 or other.spans is not None or not other.marks:
            continue
        ratio = (layer.areas[ours] + 9) / (other.most_area + 9)
        tint = np.linalg.norm(layer.colors[ours] - other.colors[other.doubts.argmin()])
        if 1 / AREA_RATIO < ratio < AREA_RATIO and tint < layer.doubts[ours] + other.doubts.min():
            way = np.hypot(*(layer.middles[ours] - other.middles[theirs]))
            # With no frame between them, only nearness tells a move from a swap.
            if gap > 1 or way < 2 * layer.areas[ours] ** 0.5:
                costs[other] = gap + way / (layer.areas[ours] ** 0.5 + 1)
    return sorted(costs, key=costs.__getitem__)


def _hidden_way(
    stack: Stack, layer: Layer, gap: Array, ends: tuple[Array, Array], paints: Array
) -> Array | None:
    """For each frame of a gap, the first of some poses that does not show."""
    found, waiting = np.empty((len(gap), 3, 3)), np.arange(len(gap))
    allowed = 2 * (HARM_PIXELS + HARM_PER_LENGTH * layer.lengths.min())
    for way in _ways(stack, layer, gap, *ends) if len(gap) else ():
        templates, found[waiting] = layer.templates[:1] * len(waiting), way[waiting]
        harms = stack.trial(layer, gap[waiting], templates, way[waiting], paints[waiting]).harm
        if not len(waiting := waiting[harms > allowed]):
            break
    return None if len(waiting) else found


def _ways(stack: Stack, layer: Layer, gap: Array, start: Array, end: Array) -> Iterator[Array]:
    """With its carrier; straight; or drawn toward the middle of what hides both of its ends."""
    shares = (np.arange(len(gap))[:, None, None] + 1) / (len(gap) + 1)
    if layer.carrier is not None:
        onward = carried(layer.carrier, np.append(gap, gap[-1] + 1), gap[0] - 1) @ start
        yield onward[:-1] + shares * (end - onward[-1])
    yield (straight := start + shares * (end - start))
    middle, frames = layer.templates[0].extremes.mean(axis=1), np.array([gap[0] - 1, gap[-1] + 1])
    places = np.array([start, end])[:, :2] @ middle
    for cover, depth in list(stack.depths.items()):
        at = frames - cover.frames[0]
        if depth > stack.depths[layer] and at[0] >= 0 and at[1] < len(cover):
            boxes, reach = cover.boxes[at], layer.areas.min() ** 0.5 / 2
            is_beside = ((boxes[:, :2] - reach < places) & (places < boxes[:, 2:] + reach)).all()
            for pull in (0.4, 1.0) if is_beside and cover.most_area > reach**2 else ():
                way = straight.copy()
                way[:, :2, 2] += pull * (cover.middles[gap - cover.frames[0]] - way[:, :2] @ middle)
                yield way


def _joined(like: Layer, early: Layer, late: Layer, between: Array) -> Layer:
    def rows(first: Array, second: Array) -> Array:
        return np.concatenate([first, first[[-1] * len(between)], second])

    frames = np.arange(early.frames[0], late.frames[-1] + 1)
    behinds = [
        np.full((len(x), 3), np.nan) if x.behinds is None else x.behinds for x in (early, late)
    ]
    return replace(
        like, frames=frames, templates=like.templates[:1] * len(frames), cuts=0 * frames,
        poses=np.concatenate([early.poses, between, late.poses]), marks=early.marks | late.marks,
        paints=rows(early.paints, late.paints), doubts=rows(early.doubts, late.doubts),
        behinds=None if early.behinds is late.behinds else rows(*behinds), carrier=None,
    )  # fmt: skip
