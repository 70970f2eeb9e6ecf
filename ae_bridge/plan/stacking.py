"""Depth that changes over time, as a fixed stack in which an object may stand more than once."""

from dataclasses import dataclass, field

import numpy as np

from ae_bridge.plan.keys import Span
from motionvec_engine.lowering.alignment import assign
from motionvec_engine.program import Object, Program

# Keeping any lane beats making one. Next it is best to stay put, above all if the depth did.
_OLD_LANE, _SAME_LANE, _SAME_DEPTH = 1.0, 1.001, 1.01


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
    since: dict[Lane, int] = {}
    moves = np.diff(depths, axis=0, prepend=np.nan) != 0
    moves[1:] |= ~shown[:-1]
    for depth, visible, moved, frame in zip(depths, shown, moves, starts, strict=True):
        order = np.argsort(depth, kind="stable")
        stack = [objects[index] for index in order[visible[order]].tolist()]
        seated = _seat(stack, {objects[index] for index in np.flatnonzero(moved)}, lanes, current)
        for lane in since.keys() - set(seated):
            lane.spans.append((since.pop(lane), frame))
        for lane in set(seated) - since.keys():
            since[lane], current[lane.obj] = frame, lane
    for lane, first in since.items():
        lane.spans.append((first, program.frame_count))
    return [lane for lane in lanes if lane.spans or current[lane.obj] is lane]


def _seat(
    stack: list[Object], moved: set[Object], lanes: list[Lane], current: dict[Object, Lane]
) -> list[Lane]:
    """A lane for each of `stack`. An object whose depth just changed may go back to an old one."""
    place = dict(zip(lanes, range(len(lanes)), strict=True))
    places = [place[current[obj]] for obj in stack]
    if places == sorted(places):
        return [lanes[index] for index in places]
    offers = {obj: [(index, _SAME_DEPTH)] for obj, index in zip(stack, places, strict=True)}
    offers |= {obj: [] for obj in moved}
    for lane in [lane for lane in lanes if lane.obj in moved]:
        offers[lane.obj].append(
            (place[lane], _SAME_LANE if current[lane.obj] is lane else _OLD_LANE)
        )
    return assign(lanes, [offers[obj] for obj in stack], lambda thing: Lane(stack[thing]))
