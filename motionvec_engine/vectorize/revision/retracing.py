"""A layer's shape traced again from several frames, which outvote each other's accidents."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template, trace
from motionvec_engine.vectorize.layering.views import View, Views
from motionvec_engine.vectorize.revision.stack import Stack

MOST_VIEWS = 7


def views_of(
    stack: Stack,
    layers: Collection[Layer],
    frames: Array,
    poses: Array,
    in_front: Collection[Layer],
) -> list[View]:
    """Of some of `frames`, the first among them, with the regions of `layers` as one shape.

    Until the next call, the film has only `in_front` covered in those frames.
    """
    film, views, back = stack.film, [], None
    own_turns, front_turns = ([layer.turn for layer in some] for some in (layers, in_front))
    for frame, pose in zip(frames.tolist(), poses, strict=True):
        regions = np.flatnonzero(np.isin(film.turns[frame], own_turns))
        if len(regions) and not film.shared[frame][regions].any():
            film.rewind(frame, front_turns)
            picture = film.frames[frame]
            largest = regions[picture.areas[regions].argmax()]
            own = film.alike(frame, picture.colors[largest], picture.doubts[largest] / 2)
            own[regions] = True
            back = np.linalg.inv(pose) if back is None else back
            views.append(View(frame, regions, own, pose @ back))
    return views


def consensus(stack: Stack, layer: Layer, at: Array, poses: Array) -> tuple[int, Template] | None:
    """From a spread of the layer's frames `at`: the index of one, and the shape as it is there."""
    at = at[np.unique(np.linspace(0, len(at) - 1, MOST_VIEWS).round().astype(int))]
    views = views_of(stack, [layer], layer.frames[at], poses[at], stack.in_front_of(layer))
    if len(views) < 3 or not (template := trace(Views(stack.film, views), stack.film.tolerance)):
        return None
    return views[0].frame - int(layer.frames[0]), template
