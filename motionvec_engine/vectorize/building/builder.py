"""A shot's layers and ground as the nodes of a program."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.program import Drawing, Looks, Object, Program, Rectangle, Shape
from motionvec_engine.vectorize.building.camera import find_planes
from motionvec_engine.vectorize.building.clock import Stage, during
from motionvec_engine.vectorize.building.features import hang_features
from motionvec_engine.vectorize.building.figures import Figure
from motionvec_engine.vectorize.building.flow import find_move
from motionvec_engine.vectorize.building.rigging import Rigger
from motionvec_engine.vectorize.building.swings import hold_through_swings
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.grouping import find_groups
from motionvec_engine.vectorize.keyframes.fit import fit_objects
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.succession import chains
from motionvec_engine.vectorize.segmentation.colors import ALIKE_LEVELS
from motionvec_engine.vectorize.segmentation.paints import flat_paints, mean_colors

BAR_LEVEL = 12
"""A letterbox bar is darker than this."""


def build(
    program: Program, layers: list[Layer], depths: dict[Layer, float], stage: Stage
) -> list[Object]:
    """Add an object for each chain of layers, keyed and rigged."""
    found = chains([layer for layer in layers if layer.window is None], stage.size)
    found += [[layer] for layer in layers if layer.window is not None]
    figures = [Figure(chain, depths, stage) for chain in found]
    rigger = Rigger(program, stage.tolerance, {figure.obj: figure.slacks() for figure in figures})
    for figure in figures:
        if figure.is_posed:
            figure.pose(rigger.follow)
        if _is_bar(figure.pieces[0].layer, len(stage.clock.slots) - 1, stage):
            figure.obj.role, figure.obj.name = "background", "letterbox bar"
        program.add(figure.obj)
    _add_mattes(program, figures, rigger, stage)
    loose = [f for f in figures if f.is_posed and not (f.obj.matte or stage.dense_keys)]
    if planes := find_planes(program, [figure.obj for figure in loose], stage.tolerance):
        rigger.add_camera(planes)
    elif loose and (move := find_move(layers, stage)):
        rigger.add_camera([move])
    else:
        _key_groups(program, loose, rigger)
    figures.sort(key=lambda figure: (not figure.is_posed, -figure.weight))
    for figure in figures:
        obj, paths = figure.obj, None
        if not figure.is_posed:
            paths = rigger.key_morphs(obj, figure.morphs(), figure.boxes)
        elif obj.group is None and not stage.dense_keys:
            rigger.key_rigid(obj, figure.slots, figure.boxes)
        figure.finish(paths)
        if not all(getattr(obj, name).is_constant for name in ("x", "y", "rotation", "scale_x")):
            rigger.offer(obj, figure.boxes)
    if not stage.dense_keys:
        hang_features(figures)
    objects = [figure.obj for figure in figures]
    hold_through_swings(objects)
    _name_sources(objects)
    return objects


def _name_sources(objects: list[Object]) -> None:
    """Repeats of one shape in one colour share a source."""
    repeats: dict[Looks, list[Object]] = {}
    for obj in objects:
        if obj.appearance.is_constant:
            repeats.setdefault(obj.appearance, []).append(obj)
    for alike in repeats.values():
        for obj in alike if len(alike) > 1 else ():
            obj.source = f"shape {alike[0].id}"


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


def _add_mattes(program: Program, figures: list[Figure], rigger: Rigger, stage: Stage) -> None:
    """One for each window, which all that show through it share."""
    mattes: dict[Layer, Object] = {}
    for figure in figures:
        if (window := figure.pieces[0].layer.window) is not None:
            if window not in mattes:
                white = flat_paints(np.tile([255, 128, 128], (len(window), 1)))
                plain = replace(window, paints=white, ink=None, behinds=None)
                (matte := Figure([plain], {plain: 0.0}, stage)).pose(rigger.follow)
                matte.obj.role, matte.obj.name = "matte", "window"
                mattes[window] = program.add(matte.obj)
            figure.obj.matte = mattes[window]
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


def _key_groups(program: Program, figures: list[Figure], rigger: Rigger) -> None:
    find_groups(program, rigger.tolerance, [figure.obj for figure in figures])
    grouped = [figure for figure in figures if figure.obj.group]
    groups = list(dict.fromkeys(figure.obj.group for figure in grouped if figure.obj.group))
    fit_objects(
        program, [figure.obj for figure in grouped], rigger.tolerance, groups, rigger.slacks
    )
    for group in groups:
        boxes = np.array([figure.boxes for figure in grouped if figure.obj.group is group])
        rigger.offer(
            group, np.hstack([np.fmin.reduce(boxes[..., :2]), np.fmax.reduce(boxes[..., 2:])])
        )
