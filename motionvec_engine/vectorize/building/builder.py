"""A shot's layers and ground as the nodes of a program."""

from __future__ import annotations

import numpy as np

from motionvec_engine.program import Drawing, Looks, Object, Program, Rectangle, Shape, Steps
from motionvec_engine.vectorize.building.clock import during
from motionvec_engine.vectorize.building.objects import Morphs, Stage, rigid_object
from motionvec_engine.vectorize.building.rigging import Rigger
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.grouping import find_groups
from motionvec_engine.vectorize.keyframes.fit import fit_objects
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.views import moved
from motionvec_engine.vectorize.segmentation.colors import ALIKE_LEVELS


def build(
    program: Program, layers: list[Layer], depths: dict[Layer, float], stage: Stage
) -> list[Object]:
    """Add an object for each layer, keyed and rigged."""
    objects = {
        layer: program.add(rigid_object(layer, stage)) for layer in layers if not layer.deforms
    }
    if not stage.dense_keys:
        find_groups(program, stage.tolerance, list(objects.values()))
    grouped = [obj for obj in objects.values() if obj.group]
    groups = list(dict.fromkeys(obj.group for obj in grouped if obj.group))
    fit_objects(program, grouped, stage.tolerance, groups)
    boxes = {layer: _boxes(layer, stage) for layer in layers}
    rigger = Rigger(program, stage.tolerance)
    for group in groups:
        members = np.array([boxes[layer] for layer, obj in objects.items() if obj.group is group])
        rigger.offer(
            group, np.hstack([np.fmin.reduce(members[..., :2]), np.fmax.reduce(members[..., 2:])])
        )
    sizes = {
        layer: np.nansum(np.prod(box[:, 2:] - box[:, :2], axis=1)) for layer, box in boxes.items()
    }
    for layer in sorted(objects, key=sizes.__getitem__, reverse=True):
        obj = objects[layer]
        if stage.dense_keys:
            continue
        if obj.group is None:
            rigger.key_rigid(obj, stage.slots(layer)[0], boxes[layer])
        if obj.tracks():
            rigger.offer(obj, boxes[layer])
    for layer in sorted(
        (layer for layer in layers if layer.deforms), key=sizes.__getitem__, reverse=True
    ):
        obj = Object(
            appearance=Looks.constant(Drawing(())),
            visible=during(stage.slots(layer)[0], stage.frame_count),
        )
        objects[layer] = obj
        rigger.key_morphs(program.add(obj), Morphs(layer, stage), boxes[layer])
        if obj.parent is None and obj.group is None:
            rigger.offer(obj, boxes[layer])
    for layer, obj in objects.items():
        slots = stage.slots(layer)[0]
        obj.visible = during(slots[: len(slots) - layer.overruns], stage.frame_count)
        obj.depth = Steps.constant(depths[layer])
    return list(objects.values())


def backdrop(paints: Array, frames: Array, size: tuple[int, int], stage: Stage) -> Object:
    """The ground of some frames in a row, given its paint in each of the film's."""
    slots, rows = stage.clock.spread(frames)
    to_film = np.linalg.inv(stage.zoom)[None].repeat(len(rows), 0)
    paint = stage.palette.track(
        slots, paints[frames[rows]], np.full(len(rows), ALIKE_LEVELS), to_film
    )
    drawing = Drawing((Shape(Rectangle(0, 0, *size)).keyed("fill", paint),))
    visible = during(slots, stage.frame_count)
    return Object(
        appearance=Looks.constant(drawing), visible=visible, role="background", name="background"
    )


def _boxes(layer: Layer, stage: Stage) -> Array:
    """Left, top, right and bottom in every frame of the clip; no number where it is not there."""
    points = [
        moved(t.rim[:: len(t.rim) // 24 + 1], stage.zoom @ p)
        for t, p in zip(layer.templates, layer.poses, strict=True)
    ]
    own = np.array([[*some.min(axis=0), *some.max(axis=0)] for some in points])
    slots, rows = stage.slots(layer)
    boxes = np.full((stage.frame_count, 4), np.nan)
    boxes[slots] = own[rows]
    return boxes
