"""Depth that changes over time, as a fixed stack in which an object may stand more than once."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ae_bridge.plan.alignment import assign
from ae_bridge.plan.keys import Span, merged_spans
from motionvec_engine.program import Object, Program

# Keeping any lane beats making one. Next it is best to stay put, above all if the depth did.
_KEEPS_A_LANE, _STAYS_PUT, _NEVER_MOVES = 1.0, 1e-3, 1e-2


@dataclass(eq=False)
class Lane:
    """One place in the stack, and when its object is drawn there."""

    obj: Object
    spans: list[Span] = field(default_factory=list)


def stack_lanes(program: Program) -> list[Lane]:
    """From back to front. An object that is never visible keeps one lane, with no spans."""
    objects = program.objects
    if not objects:
        return []
    changes = {frame for obj in objects for frame in obj.depth.frames + obj.visible.frames}
    starts = sorted(frame for frame in changes if frame < program.frame_count)
    depths = np.array([obj.depth.sample(starts) for obj in objects], float).T
    shown = np.array([obj.visible.sample(starts) for obj in objects], bool).T
    first_depths = depths[shown.argmax(axis=0), np.arange(len(objects))]
    lanes = [Lane(objects[index]) for index in np.argsort(first_depths, kind="stable")]
    current = {lane.obj: lane for lane in lanes}
    for depth, visible, first, end in zip(
        depths, shown, starts, [*starts[1:], program.frame_count], strict=True
    ):
        order = np.argsort(depth, kind="stable")
        for lane in _seat([objects[index] for index in order[visible[order]]], lanes, current):
            lane.spans[-1:] = merged_spans([*lane.spans[-1:], (first, end)])
            current[lane.obj] = lane
    return [lane for lane in lanes if lane.spans or current[lane.obj] is lane]


def _seat(stack: list[Object], lanes: list[Lane], current: dict[Object, Lane]) -> list[Lane]:
    offers = defaultdict(list)
    for index, lane in enumerate(lanes):
        obj = lane.obj
        gain = _KEEPS_A_LANE + _STAYS_PUT * (current[obj] is lane)
        offers[obj].append((index, gain + _NEVER_MOVES * obj.depth.is_constant))
    return assign(lanes, [offers[obj] for obj in stack], lambda thing: Lane(stack[thing]))
