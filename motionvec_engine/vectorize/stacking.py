"""Bringing what shares a group or a parent together in depth, where no picture changes by it.

Hosts then show the group as one folder, and the SVG writes its motion once.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from motionvec_engine.program import Mover, Object, Program, Steps
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import boxes_meet

MARGIN = 1.0
"""Pixels within which two soft edges may share one."""


def gather_groups(program: Program) -> None:
    """In place. An object whose depth changes is taken once for each depth."""
    if not any(obj.carrier for obj in program.objects):
        return
    lanes = [(obj, depth) for obj in program.objects for depth in dict.fromkeys(obj.depth.values)]
    lanes.sort(key=lambda lane: lane[1])
    parents = {obj.parent for obj in program.objects}
    families = [_family(obj, obj in parents) for obj, _ in lanes]
    order = _kin_together(families, _overlaps(np.array([_boxes(*lane) for lane in lanes])))
    levels = {lanes[n]: lanes[0][1] + rank for rank, n in enumerate(order)}
    for obj in program.objects:
        obj.depth = Steps((frame, levels[obj, depth]) for frame, depth in obj.depth.keys)


def _family(obj: Object, is_parent: bool) -> tuple[Mover, ...]:
    """What carries it, from the outside in."""
    line: list[Mover] = [obj]
    while (carrier := line[-1].carrier) is not None:
        line.append(carrier)
    return tuple(line[not is_parent :][::-1])


def _boxes(obj: Object, depth: float) -> Array:
    """Over each frame and on to the next; no number where it is hidden or at another depth."""
    frames, boxes = np.arange(obj.program.frame_count), footprint(obj).bounds
    onward = np.concatenate([boxes[1:], 2 * boxes[-1:] - boxes[-2:][:1]])
    low, high = np.minimum(boxes, onward)[:, :2], np.maximum(boxes, onward)[:, 2:]
    is_there = obj.visible.sample(frames) & (obj.depth.sample(frames) == depth)
    return np.where(is_there[:, None], np.hstack([low - MARGIN, high + MARGIN]), np.nan)


def _overlaps(boxes: Array) -> list[Array]:
    """For each of some objects from back to front, the later ones that ever lie on it."""
    lives = np.hstack([np.fmin.reduce(boxes[..., :2], 1), np.fmax.reduce(boxes[..., 2:], 1)])
    found = []
    for n, own in enumerate(boxes):
        near = n + 1 + np.flatnonzero(boxes_meet(lives[n], lives[n + 1 :]))
        frames = np.flatnonzero(~np.isnan(own[:, 0]))
        found.append(near[boxes_meet(own[frames], boxes[np.ix_(near, frames)]).any(axis=1)])
    return found


def _kin_together(families: list[tuple[Mover, ...]], covers: list[Array]) -> list[int]:
    """From the back: each time the nearest kin of the last, of those that nothing holds up."""
    waits = np.bincount(np.concatenate(covers), minlength=len(families))
    left = Counter(family[:1] for family in families)
    ready, order, last = np.flatnonzero(waits == 0).tolist(), [], tuple[Mover, ...]()
    while ready:
        free = Counter(families[n][:1] for n in ready)
        # A new family is best begun when all of it can follow.
        merits = [
            (_shared(last, own), not own, free[own[:1]] / left[own[:1]], -n)
            for n in ready
            for own in [families[n]]
        ]
        order.append(chosen := ready.pop(merits.index(max(merits))))
        last = families[chosen]
        left[last[:1]] -= 1
        waits[covers[chosen]] -= 1
        ready += covers[chosen][waits[covers[chosen]] == 0].tolist()
    return order


def _shared(first: tuple[Mover, ...], second: tuple[Mover, ...]) -> int:
    return sum(a is b for a, b in zip(first, second, strict=False))
