"""Patches lie on top, so one that a correction has made needless would go on hiding its result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.program import Drawing, Looks, Object, Outline, Program, Steps
from motionvec_engine.program.affine import Floats
from motionvec_engine.typesetting.boxes import around
from motionvec_engine.vectorize.corrections.harm import LEAST_HARM, Reach, wrong_within
from motionvec_engine.vectorize.corrections.takes import Flags
from motionvec_engine.vectorize.reels import Projector

_OVERHANG = 4
"""Pixels by which a patch may reach past the place that it mends."""


def drop_patches(program: Program, reach: Reach, projector: Projector) -> None:
    """Drop what patches draw within `reach`, on the frames that are right without it."""
    for patch in [obj for obj in program.objects if obj.role == "patch"]:
        shown = patch.visible.sample(np.arange(program.frame_count))
        old = {frame: patch.appearance.at(frame) for frame in np.flatnonzero(shown).tolist()}
        new = {
            frame: rest
            for frame in reach.frames & old.keys()
            if isinstance(art := old[frame], Drawing)
            and (rest := _outside(art, patch, frame, reach.boxes(frame))) != art
        }
        if new:
            trial = program.copy()
            twin = trial.objects[program.objects.index(patch)]
            twin.appearance = Looks((old | new).items())
            (was,), (now,) = (wrong_within(p, projector, new, [reach]) for p in (program, trial))
            new = {f: art for f, art in new.items() if now[f] - was[f] < LEAST_HARM}
        if not new:
            continue
        left = {frame: art for frame, art in (old | new).items() if art != Drawing(())}
        if left:
            patch.appearance = Looks(left.items())
            patch.visible = Steps.per_frame([f in left for f in range(program.frame_count)])
        else:
            program.remove(patch)


def _outside(art: Drawing, patch: Object, frame: int, boxes: Floats) -> Drawing:
    """Without the contours that lie wholly in one of the boxes."""
    pose, shapes = patch.transform(frame), []
    for shape in art.shapes:
        contours = shape.geometry.contours
        own = np.reshape([around(pose.apply(c.points)) for c in contours], (-1, 4))
        inside = _within(own, boxes + _OVERHANG * np.array([-1, -1, 1, 1]))
        # A hole stays for as long as a contour around it does.
        stays = ~inside | _within(own, own[~inside])
        if stays.all():
            shapes.append(shape)
        elif stays.any():
            kept = tuple(contour for contour, on in zip(contours, stays, strict=True) if on)
            rule = getattr(shape.geometry, "even_odd", False)
            shapes.append(replace(shape, geometry=Outline(kept, rule)))
    return Drawing(tuple(shapes))


def _within(boxes: Floats, others: Floats) -> Flags:
    """For each box, whether one of the others holds it."""
    margins = (boxes[:, None] - others) * [1, 1, -1, -1]
    return np.asarray((margins.min(axis=2) >= 0).sum(axis=1) > 0)
