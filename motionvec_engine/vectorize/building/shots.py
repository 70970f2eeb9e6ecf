"""Shots: stretches with a ground and layers of their own."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from motionvec_engine.program import Color, Drawing, Group, Marker, Mover, Object, Program
from motionvec_engine.vectorize.building.clock import during
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.looping import run_on
from motionvec_engine.vectorize.segmentation.paints import colors_at, mean_colors

NEW_GROUND_LEVELS = 12.0
"""A ground that changes by this much between two rests may start a shot."""
RESTING_LEVELS, LEAST_REST = 0.8, 4
"""A ground rests while it changes by less than this a frame, for at least this many slots."""
MOST_STAYING = 0.5
"""It does, unless more than this share of the layers stay through the change."""


@dataclass
class Shot:
    backdrops: list[Object]
    objects: list[Object]
    first: int
    end: int


def split_layers(
    layers: list[Layer], ground: Array, slots: Array, size: tuple[int, int]
) -> tuple[list[tuple[Array, list[Layer]]], list[Layer]]:
    """Each shot's frames and layers, and the layers that stay from one shot into another."""
    colors = mean_colors(ground)
    changes = np.flatnonzero(np.linalg.norm(np.diff(colors, axis=0), axis=1) > RESTING_LEVELS) + 1
    rests = [
        r
        for r in np.split(np.arange(len(ground)), changes)
        if slots[r[-1] + 1] - slots[r[0]] >= LEAST_REST
    ]
    spans = np.array([layer.frames[[0, -1]] for layer in layers]).reshape(-1, 2)
    starts, middles = [0], []
    places = np.mgrid[0.1:1:0.2, 0.1:1:0.2].reshape(2, -1).T * size
    for before, after in itertools.pairwise(rests):
        early, late = (int(np.median(rest)) for rest in (before, after))
        in_early, in_late = ((spans[:, 0] <= at) & (at <= spans[:, 1]) for at in (early, late))
        # A gradient seems another when more of it is uncovered, but not in every place.
        old, new = (colors_at(ground[at], places) for at in (before[-1], after[0]))
        is_new = np.quantile(np.linalg.norm(old - new, axis=1), 0.25) > NEW_GROUND_LEVELS
        if is_new and (in_early & in_late).sum() <= MOST_STAYING * min(
            in_early.sum(), in_late.sum()
        ):
            starts.append(int(before[-1] + after[0] + 1) // 2)
            middles.append((early, late))
    shots: list[tuple[Array, list[Layer]]] = [
        (f, []) for f in np.split(np.arange(len(ground)), starts[1:])
    ]
    staying = []
    for layer, (first, last) in zip(layers, spans.tolist(), strict=True):
        if any(first <= early and late <= last for early, late in middles):
            staying.append(layer)
        else:
            shots[int(np.searchsorted(starts, (first + last) / 2, side="right")) - 1][1].append(
                layer
            )
    return shots, staying


def add_shots(program: Program, shots: list[Shot]) -> None:
    """Give a clip of one shot its background, and one of several a group and a marker for each."""
    if len(shots) == 1 and len({obj.appearance for obj in shots[0].backdrops}) == 1:
        looks = shots[0].backdrops[0].appearance
        if looks.is_constant:
            drawing = looks.at(0)
            assert isinstance(drawing, Drawing)
            fill = drawing.shapes[0].fill
            program.ground = fill if isinstance(fill, Color) else drawing
            return
    for number, shot in enumerate(shots, 1):
        objects = [*map(program.add, shot.backdrops), *shot.objects]
        if len(shots) > 1 and objects:
            runs = [
                (a, b)
                for obj in objects
                for a, b, shown in obj.visible.runs(program.frame_count)
                if shown
            ]
            group = Group(
                name=f"shot {number}",
                role="shot",
                visible=during(
                    np.array([min(runs)[0], max(b for _, b in runs)]), program.frame_count
                ),
            )
            program.add_group(group, _outermost(objects))
            if shot.end < program.frame_count:
                run_on(program.tree.below([group], "group"), shot.end - 1)
            program.markers.append(Marker(group.name, shot.first, shot.end - shot.first))


def _outermost(objects: list[Object]) -> list[Mover]:
    """The nodes that hold or carry the objects, and are in no group."""
    found: dict[Mover, None] = {}
    waiting: list[Mover] = list(objects)
    while waiting:
        node = waiting.pop()
        if node not in found:
            found[node] = None
            waiting += [
                other for other in (node.group, node.parent, node.matte) if other is not None
            ]
    return [node for node in found if node.group is None]
