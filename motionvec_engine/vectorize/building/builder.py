"""A shot's layers and ground as the nodes of a program."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from motionvec_engine.program import Drawing, Looks, Mover, Object, Program, Rectangle, Shape, Steps
from motionvec_engine.vectorize.building.clock import during
from motionvec_engine.vectorize.building.objects import Morphs, Stage, along_its_stroke, rigid_object
from motionvec_engine.vectorize.building.rigging import Rigger
from motionvec_engine.vectorize.building.splicing import splice
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.grouping import find_camera, find_groups
from motionvec_engine.vectorize.keyframes.fit import fit_objects
from motionvec_engine.vectorize.layering.ends import with_ends
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.succession import chains
from motionvec_engine.vectorize.segmentation.colors import ALIKE_LEVELS
from motionvec_engine.vectorize.segmentation.paints import flat_paints, mean_colors

BAR_LEVEL = 12
"""A letterbox bar is darker than this."""


@dataclass(eq=False)
class _Piece:
    """A layer on its way to being an object, or a stretch of one."""

    layer: Layer
    obj: Object
    slots: Array
    boxes: Array
    """Left, top, right and bottom in every frame of the clip; no number where it is not there."""

    @property
    def weight(self) -> float:
        return float(np.nansum(np.prod(self.boxes[:, 2:] - self.boxes[:, :2], axis=1)))


def build(
    program: Program, layers: list[Layer], depths: dict[Layer, float], stage: Stage
) -> list[Object]:
    """Add an object for each chain of layers, keyed and rigged."""
    leads: dict[_Piece, list[_Piece]] = {}
    seen_through = [[layer] for layer in layers if layer.window is not None]
    for chain in chains([layer for layer in layers if layer.window is None], stage.size) + seen_through:
        pieces = []
        for before, layer in zip([None, *chain], chain, strict=False):
            is_free = before is None or before.frames[-1] + 1 < layer.frames[0]
            whole = with_ends(along_its_stroke(layer), len(stage.clock.slots) - 1, is_free)
            pieces.append(_piece(whole, depths[layer], stage))
        leads[max(pieces, key=lambda piece: piece.weight)] = pieces
    for lead in leads:
        program.add(lead.obj)
    rigger = Rigger(program, stage.tolerance)
    _add_mattes(program, list(leads), stage)
    rigid = [lead for lead in leads if not (lead.layer.deforms or lead.obj.matte or stage.dense_keys)]
    if view := find_camera(program, [lead.obj for lead in rigid], stage.tolerance):
        rigger.add_camera(*view)
    else:
        _key_groups(program, rigid, rigger)
    objects = []
    for lead in sorted(leads, key=lambda lead: (lead.layer.deforms, -lead.weight)):
        pieces = leads[lead]
        if lead.layer.deforms or lead.obj.group is None:
            _key(lead, rigger, stage)
        for piece in pieces:
            if piece is not lead:
                program.add(piece.obj)
                _key(piece, rigger, stage, lead.obj)
            piece.obj.visible = during(
                piece.slots[: len(piece.slots) - piece.layer.overruns], stage.frame_count
            )
        joined = [piece for piece in pieces if piece.obj.carrier is lead.obj.carrier]
        objects += [lead.obj, *(piece.obj for piece in pieces if piece not in joined)]
        if len(joined) > 1:
            splice(lead.obj, [piece.obj for piece in joined], stage.tolerance)
            for piece in joined:
                if piece is not lead:
                    program.remove(piece.obj)
        elif not all(
            getattr(lead.obj, name).is_constant for name in ("x", "y", "rotation", "scale_x")
        ):
            rigger.offer(lead.obj, lead.boxes)
    return objects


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


def _piece(layer: Layer, depth: float, stage: Stage) -> _Piece:
    slots, rows = stage.slots(layer)
    layer, opacity = stage.palette.faded(layer, slots, rows)
    obj = (
        Object(appearance=Looks.constant(Drawing(())))
        if layer.deforms
        else rigid_object(layer, stage)
    )
    obj.visible, obj.depth = during(slots, stage.frame_count), Steps.constant(depth)
    obj.opacity = opacity
    if _is_bar(layer, len(stage.clock.slots) - 1, stage):
        obj.role, obj.name = "background", "letterbox bar"
    boxes = np.full((stage.frame_count, 4), np.nan)
    boxes[slots] = layer.boxes[rows] * stage.zoom[0, 0]
    return _Piece(layer, obj, slots, boxes)


def _add_mattes(program: Program, pieces: list[_Piece], stage: Stage) -> None:
    """One for each window, which all that show through it share."""
    mattes: dict[Layer, Object] = {}
    for piece in pieces:
        if (window := piece.layer.window) is not None:
            if window not in mattes:
                white = flat_paints(np.tile([255, 128, 128], (len(window), 1)))
                matte = mattes[window] = rigid_object(replace(window, paints=white, ink=None), stage)
                matte.role, matte.name = "matte", "window"
                matte.visible = during(stage.slots(window)[0], stage.frame_count)
                program.add(matte)
            piece.obj.matte = mattes[window]
    if not stage.dense_keys:
        fit_objects(program, mattes.values(), stage.tolerance)


def _is_bar(layer: Layer, frame_count: int, stage: Stage) -> bool:
    """Whether it is black and still, and lies along a whole side of the picture throughout."""
    low, high = layer.boxes[0, :2] < 1, layer.boxes[0, 2:] > np.subtract(stage.size, 1)
    is_still = len(layer.frames) == frame_count and not np.ptp(layer.boxes, axis=0).any()
    is_black = mean_colors(layer.paints)[:, 0].max() < BAR_LEVEL
    return bool(
        low.sum() + high.sum() == 3 and is_still and is_black and layer.templates[0].segments == 4
    )


def _key_groups(program: Program, pieces: list[_Piece], rigger: Rigger) -> None:
    find_groups(program, rigger.tolerance, [piece.obj for piece in pieces])
    grouped = [piece for piece in pieces if piece.obj.group]
    groups = list(dict.fromkeys(piece.obj.group for piece in grouped if piece.obj.group))
    fit_objects(program, [piece.obj for piece in grouped], rigger.tolerance, groups)
    for group in groups:
        boxes = np.array([piece.boxes for piece in grouped if piece.obj.group is group])
        rigger.offer(
            group, np.hstack([np.fmin.reduce(boxes[..., :2]), np.fmax.reduce(boxes[..., 2:])])
        )


def _key(piece: _Piece, rigger: Rigger, stage: Stage, beside: Mover | None = None) -> None:
    if piece.layer.deforms:
        rigger.key_morphs(piece.obj, Morphs(piece.layer, stage), piece.boxes, beside)
    elif not stage.dense_keys:
        rigger.key_rigid(piece.obj, piece.slots, piece.boxes, beside)
