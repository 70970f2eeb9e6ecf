"""Outlines, widths, poses and opacities, by a Gauss-Newton step on the video's luma."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from motionvec_engine.program import Object, Program, Shape, Track
from motionvec_engine.vectorize.adjustment.boundary import stepped
from motionvec_engine.vectorize.adjustment.codec import mismatch
from motionvec_engine.vectorize.adjustment.glance import Glance, Viewer, by_pixel
from motionvec_engine.vectorize.adjustment.restyling import restyled
from motionvec_engine.vectorize.adjustment.unknowns import LinearModel, Unknowns, partly_clear
from motionvec_engine.vectorize.compiled import Array

OUTLIER_LEVELS = 60.0
"""A pixel that is this far off counts half."""
HELD = 1e9
"""A prior that is this many times stronger keeps its unknown still."""
PRICE, NUMBER_PRICE = 0.5, 0.03
"""Wrong pixels that a change must save in each frame; and more for each number that it moves."""


def adjust_forms(program: Program, viewer: Viewer, glances: list[Glance]) -> None:
    """Keep the steps that make the rendered picture better. `glances` are brought up to date."""
    model, known = LinearModel(glances), _State(program.objects)
    unknowns, jacobian = model.unknowns, model.jacobian
    if not len(jacobian.pixels):
        return

    def take(steps: Array) -> None:
        known.step(unknowns, steps)
        glances.clear()  # First, since two sets of them would be the peak of a run's memory.
        glances.extend(viewer.glances(program))

    def seen() -> Array:
        return by_pixel(viewer.residuals(glances))[jacobian.pixels]

    def pays(steps: Array, left: Array) -> Array:
        """For each column, whether its property saves its price if these residuals are `left`."""
        gains = jacobian.credits(steps, owners, mismatch(residuals) - mismatch(left))
        return (gains > (PRICE + NUMBER_PRICE * counts) * [own.frames for own in unknowns])[owners]

    counts = np.array([own.columns.stop - own.columns.start for own in unknowns])
    owners, residuals = np.repeat(np.arange(len(unknowns)), counts), seen()
    longest = np.array([own.longest for own in unknowns])[owners]
    steps = np.zeros(len(owners))
    # Only what a first step leaves tells an outlier from an edge that is out of place.
    for _ in range(2):
        steps = _solved(model, residuals[:, 0], steps, model.priors)
    short = steps.clip(-longest, longest)
    is_tried = pays(short, residuals - np.outer(jacobian.matrix @ short, (1, 0, 0)))
    if is_tried.any():
        # Those that are tried take up what they had shared with the others.
        priors = model.priors * np.where(is_tried | (longest == 0), 1, HELD)
        take(
            steps := is_tried
            * _solved(model, residuals[:, 0], steps, priors).clip(-longest, longest)
        )
        if ((kept := steps * pays(steps, seen())) != steps).any():
            take(kept)


def _solved(model: LinearModel, lacks: Array, guess: Array, priors: Array) -> Array:
    weights = 1 / (1 + ((lacks - model.jacobian.matrix @ guess) / OUTLIER_LEVELS) ** 2)
    return model.jacobian.step(lacks, weights, priors)[0]


class _State:
    """Some objects as they were, from which any steps can be taken."""

    def __init__(self, objects: Iterable[Object]) -> None:
        self._looks = {obj: obj.appearance for obj in objects}
        self._tracks: dict[tuple[Object, str], Track] = {}

    def step(self, unknowns: list[Unknowns], steps: Array) -> None:
        shapes: dict[int, Shape] = {}
        for (obj, name), track in self._tracks.items():
            setattr(obj, name, track)
        for each in (each for each in unknowns if steps[each.columns].any()):
            own = steps[each.columns]
            if isinstance(holder := each.holder, Shape):
                shapes[id(holder)] = _reshaped(shapes.get(id(holder), holder), each.name, own)
                continue
            for name in ("scale_x", "scale_y") if each.name == "scale" else (each.name,):
                track = self._tracks.setdefault((holder, name), getattr(holder, name))
                setattr(holder, name, _retracked(track, each.name, own))
        for obj, looks in self._looks.items():
            obj.appearance = restyled(looks, shapes)


def _reshaped(shape: Shape, name: str, steps: Array) -> Shape:
    if name == "geometry":
        return replace(shape, geometry=stepped(shape.geometry, steps))
    return shape.keyed(name, shape.track(name).map(lambda v: round(max(v + steps[0], v / 2), 2)))


def _retracked(track: Track, name: str, steps: Array) -> Track:
    if name == "opacity":
        values = partly_clear(track)
        news = dict(zip(values, (values + steps).clip(0, 1).round(2).tolist(), strict=True))
        return track.map(lambda value: news.get(value, value))
    if name == "scale":
        return track.map(lambda value: value * round(1 + steps[0], 3))
    return track.map(lambda value: value + round(steps[0], 2))
