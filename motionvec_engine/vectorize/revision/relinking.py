"""Layers are cut where one was followed into a look-alike, or on past the start of its heir.

Growth then joins each piece to the one that it really goes on as.
"""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer, boxes_meet
from motionvec_engine.vectorize.revision.agenda import Agenda
from motionvec_engine.vectorize.revision.prices import OBJECT_PRICE

JUMP_RATIO = 2.5
"""A step is a jump if it is longer than the layer, and this many times the steps beside it."""
LEAST_WITNESSES, MOST_PACE = 5, 4.0
"""This many moving layers can show that a frame stands for several, up to this many."""
NEARER = 0.4
"""A look-alike is the likelier way on if it is within this share of the jump."""
KIN_AREAS = 2.0
"""Look-alikes have areas within this ratio."""
SAME_PIXELS, OVERRUN_FRAMES = 1.5, 3
"""A thing that changes colour has boxes this alike, and its two layers share so few frames."""
SPARE_PIXELS = 3.0
"""Those that a hand-over may make wrong, for each frame that it saves beside an object."""


def relink(agenda: Agenda) -> None:
    stack = agenda.stack
    layers = [layer for layer in stack.layers if layer.spans is None]
    jumps = _jumps(layers, len(stack.film))
    # Each loose end: the layer, the index of its last frame that way, and the way.
    ends = [(x, at, step) for x in layers for at, step in ((0, -1), (len(x) - 1, 1))]
    ends += [(x, at - (step > 0), step) for x in layers for at in jumps[x] for step in (-1, 1)]
    for layer in layers:
        if cuts := [at for at in jumps[layer] if _is_swap(layer, at, ends)]:
            agenda.cut(layer, cuts)
    undouble(agenda)


def undouble(agenda: Agenda) -> None:
    """Cut each layer that runs on past the start of its heir."""
    stack = agenda.stack
    bound = {*agenda.masked, *(whole.window for whole in agenda.masked.values())}
    for early, late in _overlapping([x for x in stack.layers if x not in bound]):
        if early in stack.depths and late in stack.depths:
            _hand_over(agenda, early, late)


def _jumps(layers: list[Layer], frame_count: int) -> dict[Layer, list[int]]:
    """The index of the frame after each. Where most things jump, the recording dropped frames."""
    ratios, is_long = np.full((len(layers), frame_count), np.nan), []
    for row, layer in zip(ratios, layers, strict=True):
        steps = np.hypot(*np.diff(layer.middles, axis=0).T)
        beside = np.minimum(np.append(steps[1:], np.inf), np.append(np.inf, steps[:-1]))
        row[layer.frames[1:]] = np.where(steps > 1, steps / (beside[: len(steps)] + 1e-9), np.nan)
        is_long.append(steps > np.sqrt(layer.areas[1:]))
    for column in ratios.T:
        if len(moving := column[~np.isnan(column)]) >= LEAST_WITNESSES:
            column /= np.clip(np.median(moving), 1, MOST_PACE)
    return {
        layer: (np.flatnonzero(long & (row[layer.frames[1:]] > JUMP_RATIO)) + 1).tolist()
        for layer, row, long in zip(layers, ratios, is_long, strict=True)
    }


def _is_swap(layer: Layer, at: int, ends: list[tuple[Layer, int, int]]) -> bool:
    """Whether a look-alike starts or ends much nearer, on either side of a jump."""
    jump = np.hypot(*(layer.middles[at] - layer.middles[at - 1]))
    for other, theirs, step in ends:
        ours = at if step > 0 else at - 1
        if other is not layer and other.frames[theirs] + step == layer.frames[ours]:
            is_near = np.hypot(*(other.middles[theirs] - layer.middles[ours])) < NEARER * jump
            ratio = (layer.areas[ours] + 9) / (other.areas[theirs] + 9)
            if is_near and 1 / KIN_AREAS < ratio < KIN_AREAS and layer.is_kin(ours, other, theirs):
                return True
    return False


def _overlapping(layers: list[Layer]) -> list[tuple[Layer, Layer]]:
    """Pairs of one colour or one outline: the second starts on the first, and outlasts it."""
    first, last = np.array([layer.frames[[0, -1]] for layer in layers]).reshape(-1, 2).T
    staggered = (first[:, None] <= first) & (first <= last[:, None]) & (last[:, None] < last)
    found = []
    for a, b in np.argwhere(staggered).tolist():
        early, late, at = layers[a], layers[b], last[a] - first[b]
        ours, theirs = early.boxes[-1], late.boxes[at]
        is_heir = first[a] < first[b] and early.is_kin(-1, late, at) and boxes_meet(ours, theirs)
        if is_heir or (at < OVERRUN_FRAMES and np.abs(ours - theirs).max() < SAME_PIXELS):
            found.append((early, late))
    return found


def _hand_over(agenda: Agenda, early: Layer, late: Layer) -> None:
    """Let one end where the other starts, if they only double each other in between."""
    count = early.frames[-1] + 1 - late.frames[0]
    ours, theirs = agenda.stack.worth(early), agenda.stack.worth(late)
    # For each frame of the overlap, and one more, as the first of `late`.
    losses = _sums(ours.gain[-count:][::-1])[::-1] + _sums(theirs.gain[:count])
    at = int(losses.argmin())
    if losses[at] < OBJECT_PRICE + SPARE_PIXELS * count:
        agenda.keep(early, np.arange(len(early)) < len(early) - count + at)
        agenda.keep(late, np.arange(len(late)) >= at)


def _sums(values: Array) -> Array:
    return np.cumsum(np.append(0, values))
