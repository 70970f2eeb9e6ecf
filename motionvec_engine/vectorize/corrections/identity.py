"""Who is who: joining takes so that one object keeps one appearance wherever the video allows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from motionvec_engine.program import Affine, Appearance, Look, Looks
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.silhouette import hull, silhouette
from motionvec_engine.vectorize.corrections.artwork import (
    Layer,
    as_drawing,
    combine,
    straight,
    zoom_of,
)
from motionvec_engine.vectorize.corrections.evidence import Evidence
from motionvec_engine.vectorize.corrections.takes import Take, runs
from motionvec_engine.vectorize.refinement.registration import register

COMPARED_SIDE = 128
"""Pixels along the longer side at which two looks are compared."""


def weight(take: Take) -> float:
    """How much of the video a take covers: the heavier of two was seen better."""
    if not take.shown.any():
        return 0.0
    area = silhouette(take.looks.at(take.frames[0])).area
    return area * float(np.abs(np.linalg.det(take.matrices[take.shown])).sum())


def merge(takes: Iterable[Take], evidence: Evidence, tolerance: float) -> Take:
    """One take that shows all, in the coordinates of the heaviest."""
    base, *others = sorted(takes, key=weight, reverse=True)
    while others:
        # Those still to be joined stay in the picture, or their pixels would count as errors.
        base = join(base, others.pop(0), evidence.also(*others), tolerance)
    return base


def join(base: Take, other: Take, evidence: Evidence, tolerance: float) -> Take:
    """One take that shows both, in the coordinates of `base`.

    Each stretch gets the simplest look that the video bears out, and else keeps its own.
    """
    if not (base.shown.any() and other.shown.any()):
        return base.overlaid(other)
    both, alone = base.shown & other.shown, other.only(~base.shown)
    joined, links = base, []
    if both.any():
        together, link = _side_by_side(base, other, tolerance)
        links.append(link)
        # Something may lie between the two, which must now be before or behind both.
        if not evidence.as_good(together, moved := replace(together, depth=other.depth)):
            together = moved
        # The other may be a double of the base, or a part of it that never moves on it.
        frame = int(together.frames[len(together.frames) // 2])
        whole = together.keyed_look(frame)
        rigid = together.wearing(whole, np.eye(3))
        if not evidence.as_good(base, together):
            if len(together.looks.keys) == 1 or evidence.as_good(rigid, together):
                together = rigid
            joined = base.overlaid(together)
            for first, last in runs(base.shown & ~both):
                stretch = base.only(_between(base, first, last))
                if evidence.as_good(grown := stretch.wearing(whole, np.eye(3)), stretch):
                    joined = joined.overlaid(grown)
    if not alone.shown.any():
        return joined
    if alone.is_keyed:
        return joined.overlaid(alone)
    nearest = int(joined.frames[np.abs(joined.frames - alone.frames[0]).argmin()])
    usual = joined.layer(nearest)
    dressed = [
        alone.wearing(usual.appearance, np.asarray(np.linalg.pinv(link), float)) for link in links
    ]
    dressed.append(alone.wearing(usual.appearance, _link(usual, _clearest(alone))))
    fitting = (take for take in dressed if evidence.as_good(take, alone))
    return joined.overlaid(next(fitting, alone))


def _between(take: Take, first: int, last: int) -> np.ndarray:
    clock = np.arange(len(take.shown))
    return (first <= clock) & (clock <= last)


def _clearest(take: Take) -> Layer:
    """The take early on, but not while it is still growing from nothing."""
    area = np.abs(np.linalg.det(take.matrices[take.shown]))
    return take.layer(int(take.frames[np.argmax(area >= np.median(area) / 2)]))


def _link(source: Layer, target: Layer) -> Floats:
    """From one look's coordinates to another's, so that they look most alike."""
    if min(abs(np.linalg.det(layer.matrix)) for layer in (source, target)) < 1e-9:
        return np.eye(3)
    pictures, placings = [], []
    for appearance, matrix, _ in source, target:
        box = Layer(appearance, matrix).box
        zoom = Affine.scale(COMPARED_SIDE / max(box.width, box.height)).matrix
        box = (sized := Layer(appearance, zoom @ matrix)).box.grown(3, 3)
        pictures.append(straight(sized.pixels(box)))
        # The aligner counts from the centre of the first pixel, and the program from its corner.
        placings.append(Affine.translate(-box.left - 0.5, -box.top - 0.5).matrix @ sized.matrix)
    return np.linalg.inv(placings[1]) @ register(*pictures) @ placings[0]


def _side_by_side(base: Take, other: Take, tolerance: float) -> tuple[Take, Floats]:
    """Both drawn as one on their common frames, and the usual matrix from the other to the base."""
    frames = np.flatnonzero(base.shown & other.shown)
    relative = np.linalg.pinv(base.matrices[frames]) @ other.matrices[frames]
    points = hull(other.looks.at(frames[0]))
    points = np.column_stack([points, np.ones(len(points))]).T
    usual = relative[
        np.abs((relative - np.median(relative, axis=0)) @ points).sum(axis=(1, 2)).argmin()
    ]
    opacity, zoom = np.maximum(base.opacity, other.opacity), zoom_of(base.matrices[frames])
    made: dict[object, Appearance] = {}
    end = len(base.shown)
    looks, link = [], usual
    for frame, exact in zip(frames.tolist(), relative, strict=True):
        # Keep the last placing while it is within the tolerance, so that few looks are needed.
        link = next(
            placing
            for placing in (usual, link, exact)
            if np.abs(base.matrices[frame] @ (placing - exact) @ points).max() <= tolerance
        )
        layers = [
            Layer(
                take.looks.at(frame), matrix, round(take.opacity[frame] / (opacity[frame] or 1), 2)
            )
            for take, matrix in ((base, np.eye(3)), (other, link))
        ]
        if other.depth[frame] < base.depth[frame]:
            layers.reverse()
        # While the two move as one, their shapes keep their own keys.
        takes = (other, base) if other.depth[frame] < base.depth[frame] else (base, other)
        keyed = [
            layer._replace(appearance=take.keyed_look(frame))
            for layer, take in zip(layers, takes, strict=True)
        ]
        key = _key(keyed) if link is usual else None
        if key and key not in made and (drawing := as_drawing(keyed, end)):
            made[key] = drawing
        if key not in made and (key := _key(layers)) not in made:
            made[key] = combine(layers, zoom)
        looks.append(Look(frame, made[key]))
    return replace(base.only(other.shown), looks=Looks(looks), opacity=opacity), usual


def _key(layers: list[Layer]) -> tuple[object, ...]:
    return tuple((layer.appearance, layer.matrix.tobytes(), layer.opacity) for layer in layers)
