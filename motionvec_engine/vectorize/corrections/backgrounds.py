"""Putting objects into the background, and painting things out of it."""

from __future__ import annotations

import numpy as np

from motionvec_engine.lowering.nodes import ground_to_backdrop
from motionvec_engine.program import (
    Bitmap,
    Color,
    Drawing,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
    Steps,
)
from motionvec_engine.queries.properties import typical_frame
from motionvec_engine.render.boxes import Box
from motionvec_engine.transform.timeline.links import leave_group, remove_whole
from motionvec_engine.vectorize.corrections.artwork import Layer, combine
from motionvec_engine.vectorize.corrections.takes import Take, is_treated


def to_background(program: Program, objects: list[Object], tolerance: float) -> str | None:
    """Returns a notice for the user, if there is one."""
    frames = {obj: typical_frame(obj) for obj in objects}
    ordered = [obj for obj in program.objects if obj in frames]
    ordered.sort(key=lambda obj: obj.depth.at(frames[obj]))
    if program.backdrops or any(is_treated(n) for obj in objects for n in (obj, *obj.enclosing)):
        _make_backdrops(program, ordered)
        return None
    restless = [
        obj.name
        for obj in objects
        if not obj.on_screen().all()
        or np.ptp(obj.bounds(), axis=0).max() > 4 * tolerance
        or len(set(obj.colors())) > 1
    ]
    ground = program.ground
    if isinstance(ground, Color):
        ground = Drawing((Shape(Rectangle(0, 0, *program.size), ground),))
    layers = [] if ground is None else [Layer(ground, np.eye(3))]
    layers += [Take.of(obj).layer(frames[obj]) for obj in ordered]
    program.ground = combine(layers, within=Box(0, 0, *program.size))
    remove_whole(*objects)
    if restless:
        return f"The background never changes, so this now stands still: {', '.join(restless)}."
    return None


def _make_backdrops(program: Program, objects: list[Object]) -> None:
    """They keep their keys and their shots, and go between the background and all else."""
    if not program.backdrops:
        ground_to_backdrop(program)
    front = min(min(obj.depth.values) for obj in program.objects)
    behind = [z for obj in program.backdrops for z in obj.depth.values if z <= front]
    back = max(behind, default=front - 1)
    for rank, obj in enumerate(objects, 1):
        program._hand_over(obj)
        node: Mover = obj
        while node.group is not None and node.group not in program.tree.stages:
            node = leave_group([node])[0]
        obj.role, obj.letter = "background", None
        obj.depth = Steps.constant(back + (front - back) * rank / (4 * len(objects)))


def paint_out(program: Program, frame: int, place: Box, repainted: Bitmap) -> None:
    """Take what lies in `place` out of a frame's background, given a picture of that without it."""
    backdrops = set(program.backdrops)
    shown = [obj for obj in program.painting_order(frame) if obj in backdrops]
    inside = [
        obj
        for obj in shown[1:]
        if (np.subtract(obj.bounds(frame)[0], place) * [1, 1, -1, -1] >= 0).all()
    ]
    if inside:
        remove_whole(*inside)
    elif shown:
        program.replace_backdrops(shown, repainted)
    else:
        program.ground = repainted
