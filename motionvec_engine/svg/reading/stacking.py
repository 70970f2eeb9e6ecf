"""Depths from the order of the elements. `data-depth` names them only if it agrees with that."""

from collections import defaultdict
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Group, MotionVecError, Mover, Object, Steps
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.numbers import parse_number
from motionvec_engine.svg.reading.pose import both
from motionvec_engine.svg.reading.xml import Element, refusal

# Copies times frames on which something changes. Past this the labels are taken on trust.
_MOST_CHECKED = 20_000_000


class Copy(NamedTuple):
    """One drawn copy of an object."""

    obj: Object
    element: Element
    depth: Steps[float]
    shown: Steps[bool]


def parse_depth(text: str) -> Steps[float]:
    """A number, or `frame:depth;...`."""
    pairs = (key.rpartition(":") for key in text.split(";"))
    keys = [(parse_number(frame or "0"), parse_number(depth)) for frame, _, depth in pairs]
    if any(frame % 1 for frame, _ in keys):
        raise MotionVecError("Its depth can change only on whole frames.")
    return Steps((int(frame), depth) for frame, depth in keys)


def stack(copies: list[Copy], objects: list[Object], frame_count: int) -> None:
    """Set the depths of `objects`, and hide each while none of its `copies` shows."""
    own: dict[Object, list[tuple[int, Copy]]] = defaultdict(list)
    for position, copy in enumerate(copies):
        own[copy.obj].append((position, copy))
    runs = {obj: _runs(mine, frame_count) for obj, mine in own.items()}
    for obj, turns in runs.items():
        labels = {copy.depth for _, copy in own[obj]}
        named = [(first, copies[position].depth.at(first)) for first, _, position in turns]
        obj.depth = Steps(named) if len(labels) > 1 and named else own[obj][0][1].depth
        switches = [pair for first, last, _ in turns for pair in ((first, True), (last + 1, False))]
        drawn = Steps(key for key in [(0, False), *switches] if key[0] < frame_count)
        obj.visible = both(obj.visible, drawn)
    scopes: dict[Mover | None, list[Copy]] = defaultdict(list)
    for copy in copies:
        line = (copy.obj, *copy.obj.enclosing)
        scopes[next((node for node in line if node.role == "matte"), None)].append(copy)
    order = {obj: index for index, obj in enumerate(objects)}
    for scope in [scope for scope in scopes.values() if not _labels_hold(scope, order)]:
        for obj in {copy.obj for copy in scope}:
            places = [(first, position + 1.0) for first, _, position in runs[obj]]
            obj.depth = Steps(places or [(0, own[obj][0][0] + 1.0)])


def _runs(copies: list[tuple[int, Copy]], frame_count: int) -> list[tuple[int, int, int]]:
    """The first and last frame of each turn that a copy takes, and that copy's position."""
    runs = sorted(
        (first, last, position)
        for position, copy in copies
        for first, last, on in copy.shown.runs(frame_count)
        if on
    )
    if any(after[0] <= before[1] for before, after in pairwise(runs)):
        raise refusal(copies[-1][1].element, "Two copies of the object show at once. Remove one.")
    return runs


def _labels_hold(copies: list[Copy], order: dict[Object, int]) -> bool:
    """Whether the model would paint them, on every frame, in the order of their elements."""
    if all(copy.depth.is_constant for copy in copies):
        labels = [(copy.depth.values[0], order[copy.obj]) for copy in copies]
        if labels == sorted(labels):
            return True
    switches = [[c.shown, c.obj.visible, *(g.visible for g in c.obj.enclosing)] for c in copies]
    changes = {frame for steps in switches for each in steps for frame in each.frames}
    frames = np.array(sorted(changes.union(*(copy.obj.depth.frames for copy in copies))))
    if len(frames) * len(copies) > _MOST_CHECKED:
        return True
    depths = np.unique([depth for copy in copies for depth in copy.obj.depth.values])
    rows = []
    for copy, steps in zip(copies, switches, strict=True):
        rank = np.searchsorted(depths, copy.obj.depth.sample(frames)) * len(order) + order[copy.obj]
        shown = np.all([each.sample(frames) for each in steps], axis=0)
        pictures = [group for group in copy.obj.enclosing if group.is_isolated]
        rows.append((pictures[::-1], np.where(shown, rank, np.inf)))
    return _hindmost(rows) is not None


def _hindmost(rows: list[tuple[list[Group], Floats]]) -> Floats | None:
    """The least rank shown on each frame, or None if some are out of order."""
    units: list[Floats] = []
    for outermost, stretch in groupby(rows, key=lambda row: row[0][:1]):
        if not outermost:
            units += [ranks for _, ranks in stretch]
        elif (ranks := _hindmost([(groups[1:], own) for groups, own in stretch])) is None:
            return None
        else:
            units.append(ranks)
    table = np.array(units)
    beneath = np.maximum.accumulate(np.where(np.isinf(table), -1, table), axis=0)
    return table.min(axis=0) if (table[1:] > beneath[:-1]).all() else None
