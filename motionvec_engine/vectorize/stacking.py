"""Bringing a group's members next to each other in depth, where no picture changes by it.

Hosts then show the group as one folder, and the SVG writes its motion once.
"""

import numpy as np

from motionvec_engine.program import Object, Program, Steps
from motionvec_engine.vectorize.compiled import Array


def gather_groups(program: Program) -> None:
    """In place. Objects whose depth changes stay as they are, and nothing passes them."""
    groups, frames = program.groups, np.arange(program.frame_count)
    if not groups:
        return
    boxes = {obj: _boxes(obj, frames) for obj in program.objects}
    restless = [obj for obj in program.objects if not obj.depth.is_constant]
    order = sorted((o for o in program.objects if o.depth.is_constant), key=lambda o: o.depth.at(0))
    levels = [obj.depth.at(0) for obj in order]
    pinned = {obj for obj in order if any(_meet(boxes[obj], boxes[other]) for other in restless)}
    for group in groups:
        members = [obj for obj in order if obj.group is group]
        for member in members[-2::-1]:
            start = end = order.index(member)
            while order[end + 1].group is not group and not _meet(
                boxes[member], boxes[order[end + 1]]
            ):
                end += 1
            if order[end + 1].group is group and pinned.isdisjoint(order[start : end + 1]):
                order.insert(end, order.pop(start))
    for obj, level in zip(order, levels, strict=True):
        obj.depth = Steps.constant(level)


def _boxes(obj: Object, frames: Array) -> Array:
    """Left, top, right and bottom in each frame; not a number where the object is hidden."""
    bounds = np.array([look.appearance.bounds for look in obj.appearance.keys])
    (left, top), (right, bottom) = bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)
    corners = obj.matrices(frames)[:, :2] @ [[left, right] * 2, [top, top, bottom, bottom], [1] * 4]
    boxes = np.hstack([corners.min(axis=2), corners.max(axis=2)])
    boxes[~obj.visible.sample(frames)] = np.nan
    return boxes


def _meet(a: Array, b: Array) -> bool:
    return bool(((a[:, :2] < b[:, 2:]) & (b[:, :2] < a[:, 2:])).all(axis=1).any())
