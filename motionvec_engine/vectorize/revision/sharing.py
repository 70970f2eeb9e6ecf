"""The proposals that a layer has the very colour, or the very shape, of one before it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.alignment import align, freedom
from motionvec_engine.vectorize.layering.film import SLACK, WEIGHT
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.poses import SHIFT, SIMILAR, ZOOM
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.layering.views import similarity
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.stack import Stack
from motionvec_engine.vectorize.segmentation.colors import ALIKE_LEVELS
from motionvec_engine.vectorize.segmentation.paints import FLAT, KIND, flat_paints, mean_colors

COLOR_DOUBTS, KEPT_GAIN = 0.6, 0.85
"""A colour may move by this share of its doubt, if the layer keeps this share of its gain."""
SHAPE_RATIO = 0.1
"""Shapes are compared if their areas, for one length of outline, differ by less than this."""
MOST_MODELS = 3
"""The most alike that are tried."""
SAME_PIXELS, SAME_AT_WORST = 0.36, 1.3
"""Outlines are the same if they are this near, as a root mean square and at worst."""
PROBES = 6


class Sharer:
    """Takes layers with the largest first, since those show a colour or a shape best."""

    def __init__(self, stack: Stack, ground: Array) -> None:
        self._stack, self._shapes = stack, list[Template]()
        self._changes: dict[Template, tuple[Template, Array] | None] = {}
        self._colors = mean_colors(ground[[len(ground) // 2]])

    def shared(self, layer: Layer) -> Layer:
        at = np.flatnonzero(np.isin(layer.frames, list(layer.marks)))
        at = at[:: len(at) // PROBES + 1]
        if not len(at):
            return layer
        # The pieces of one thing keep one shape.
        if layer.templates[0] not in self._changes:
            self._changes[layer.templates[0]] = self._shape(layer, at)
        layer_paints, shape = self._paints(layer, at), self._changes[layer.templates[0]]
        if layer_paints is layer.paints and shape is None:
            return layer
        template, change = shape or (None, np.eye(3))
        templates = layer.templates if template is None else [template] * len(layer)
        return replace(layer, paints=layer_paints, templates=templates, poses=layer.poses @ change)

    def _paints(self, layer: Layer, at: Array) -> Array:
        if (color := _steady_color(layer)) is None:
            return layer.paints
        gaps = np.sqrt(np.square(self._colors - color) @ (1, 0.4, 0.4))
        if gaps.min() < COLOR_DOUBTS * layer.doubts.min():
            paints = flat_paints(np.tile(self._colors[gaps.argmin()], (len(layer), 1)))
            where = layer, layer.frames[at], [layer.drawn[n] for n in at], layer.poses[at]
            before, after = (
                self._stack.trial(*where, p[at]).gain.sum() for p in (layer.paints, paints)
            )
            if after >= KEPT_GAIN * before:
                return paints
        self._colors = np.vstack([self._colors, color])
        return flat_paints(np.tile(color, (len(layer), 1)))

    def _shape(self, layer: Layer, at: Array) -> tuple[Template, Array] | None:
        """An earlier template, and what takes it onto the layer's own."""
        own = layer.templates[0]
        if layer.deforms or layer.spans is not None or layer.ink or own.area < 12:
            return None
        misfits = {
            model: abs(np.log(_plumpness(model) / _plumpness(own)))
            + 0.01 * abs(np.log(model.area / own.area))
            for model in self._shapes
            if _is_of_a_kind(model, own)
        }
        for model in sorted(misfits, key=misfits.__getitem__)[:MOST_MODELS]:
            if misfits[model] < SHAPE_RATIO and (change := _onto(model, own)) is not None:
                where = layer, layer.frames[at]
                before = self._stack.trial(
                    *where, [own] * len(at), layer.poses[at], layer.paints[at]
                )
                after = self._stack.trial(
                    *where, [model] * len(at), layer.poses[at] @ change, layer.paints[at]
                )
                if prices.losses(before.gain - after.gain, layer, at).mean() < 1:
                    return model, change
        self._shapes.append(own)
        return None


def steadied(layer: Layer) -> Layer:
    """With one colour throughout, if it strays only where a sliver shows it poorly."""
    if (color := _steady_color(layer)) is None:
        return layer
    return replace(layer, paints=flat_paints(np.tile(color, (len(layer), 1))))


def _steady_color(layer: Layer) -> Array | None:
    color = np.median(layer.colors[layer.doubts < layer.doubts.min() + ALIKE_LEVELS], axis=0)
    strays = np.abs(layer.colors - color).max(axis=1) / layer.doubts
    is_flat = np.mean(layer.paints[:, KIND] != FLAT) <= 0.2
    return color if is_flat and np.mean(strays > 1) <= 0.1 and strays.max() <= 2.5 else None


def _plumpness(template: Template) -> float:
    return template.area / template.length**2


def _is_of_a_kind(model: Template, own: Template) -> bool:
    """A primitive is so few numbers that only its double is worth sharing."""
    if own.primitive or model.primitive or min(own.segments, model.segments) < 3:
        return abs(model.area / own.area - 1) < 0.1 and model.segments == own.segments
    return len(model.curves) == len(own.curves) and 0.2 < model.area / own.area < 8


def _onto(model: Template, own: Template) -> Array | None:
    rows = own.rim[:: len(own.rim) // 60 + 1]
    evidence = np.zeros((len(rows), 8))
    evidence[:, :2], evidence[:, 2:4] = rows[:, :2], rows[:, rims.NORMAL_X : rims.NORMAL_Y + 1]
    evidence[:, WEIGHT], evidence[:, SLACK] = own.length / len(rows), 0.7
    for start, moving in _starts(model, own):
        change = align(model.rim, evidence, start, freedom(*moving), 1.5, True)
        gaps = np.abs(rims.match(rims.place(model.rim, change), evidence, 1.5)[:, rims.DISTANCE])
        if gaps.max() < SAME_AT_WORST and np.mean(gaps**2) < SAME_PIXELS**2:
            return change
    return None


def _starts(model: Template, own: Template) -> Iterator[tuple[Array, tuple[int, ...]]]:
    """Shifts first, then turns that lay one's farthest point on the other's farthest few."""
    theirs, ours = (t.rim[:, :2] @ (1, 1j) for t in (model, own))
    a, b = (np.average(z, weights=t.rim[:, rims.LENGTH]) for z, t in ((theirs, model), (ours, own)))
    zoom = (own.area / model.area) ** 0.5
    turns: list[tuple[complex, tuple[int, ...]]] = [(1 + 0j, SHIFT)] * (abs(zoom - 1) < 0.05)
    if not (own.primitive or model.primitive):
        tip, reaches = theirs[np.abs(theirs - a).argmax()] - a, np.abs(ours - b)
        is_peak = (reaches >= np.roll(reaches, 1)) & (reaches > np.roll(reaches, -1))
        peaks = ours[is_peak & (reaches > 0.93 * reaches.max())][:4] - b
        angles = sorted(np.angle(peaks / tip).tolist(), key=abs)
        turns += [(zoom + 0j, ZOOM), *((zoom * np.exp(1j * k), SIMILAR) for k in angles)]
    for turn, moving in turns:
        yield similarity(turn, b - turn * a), moving
