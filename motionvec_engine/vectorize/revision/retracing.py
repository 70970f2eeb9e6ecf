"""A layer's shape traced again from several frames, which outvote each other's accidents."""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template, trace
from motionvec_engine.vectorize.layering.views import View, Views
from motionvec_engine.vectorize.revision.stack import Stack

MOST_VIEWS = 7
"""Frames that vote. More would only take longer."""


def views_of(
    stack: Stack, layer: Layer, frames: Array, poses: Array, piece: Layer | None = None
) -> list[View]:
    """Of those `frames` in which it has regions to itself, in the coordinates of the first.

    The regions of a `piece` count as its own, even where the two share them.
    Until the next call, the film has only what is in front of it covered in those frames.
    """
    film, views, back = stack.film, [], None
    front_turns = [other.turn for other in stack.in_front_of(layer) if other is not piece]
    turns = [layer.turn, (piece or layer).turn]
    for frame, pose in zip(frames.tolist(), poses, strict=True):
        regions = np.flatnonzero(np.isin(film.turns[frame], turns))
        if len(regions) and (piece or not film.shared[frame][regions].any()):
            film.rewind(frame, front_turns)
            picture = film.frames[frame]
            largest = regions[picture.areas[regions].argmax()]
            own = film.alike(frame, picture.colors[largest], picture.doubts[largest] / 2)
            own[regions] = True
            back = np.linalg.inv(pose) if back is None else back
            views.append(View(frame, regions, own, pose @ back))
    return views


def consensus(
    stack: Stack, layer: Layer, at: Array, poses: Array, piece: Layer | None = None
) -> tuple[int, Template] | None:
    """From a spread of the layer's frames `at`: the index of one, and the shape as it is there.

    With a `piece`, the shape is that of the two together.
    """
    at = at[np.unique(np.linspace(0, len(at) - 1, MOST_VIEWS).round().astype(int))]
    views = views_of(stack, layer, layer.frames[at], poses[at], piece)
    if len(views) < 3 or not (template := trace(Views(stack.film, views), stack.film.tolerance)):
        return None
    return views[0].frame - int(layer.frames[0]), template
