"""Patches are traced from the video, so those over a text go on showing its old letters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motionvec_engine.program import Drawing, Look, Looks, Object, Outline, Shape, Steps
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.tree import has_role
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.typesetting.boxes import around

NEAR_FRAMES = 4  # A letter may be only a patch just before it is first tracked, or after.
NEAR_PIXELS = 3


def clear_patches(letters: Sequence[Object]) -> None:
    """Take out of each patch whatever it draws where any of `letters` is."""
    program = letters[0].program
    prints = [footprint(obj) for obj in letters]
    boxes, shown = np.array([p.bounds for p in prints]), np.array([p.shown for p in prints])
    boxes = boxes + NEAR_PIXELS * np.array([-1, -1, 1, 1])
    for patch in [obj for obj in program.objects if has_role(obj, "patch") and obj not in letters]:
        looks: list[Look] = []
        seen = patch.visible.sample(np.arange(program.frame_count))
        for first, last, chain in patch.appearance.runs(program.frame_count):
            art, near = (
                chain[0].appearance,
                slice(max(first - NEAR_FRAMES, 0), last + NEAR_FRAMES + 1),
            )
            if len(chain) > 1 or not isinstance(art, Drawing) or not seen[first : last + 1].any():
                looks += chain
                continue
            places = boxes[:, near][shown[:, near]]
            start = first + int(seen[first:].argmax())
            kept = (_outside(shape, patch, start, places) for shape in art.shapes)
            shapes = tuple(shape for shape in kept if shape.geometry.contours)
            seen[first : last + 1] &= bool(shapes)
            looks += [chain[0]._replace(appearance=Drawing(shapes))] * bool(shapes)
        if seen.any():
            patch.appearance, patch.visible = Looks(looks), Steps.per_frame(seen)
        else:
            program.remove(patch)


def _outside(shape: Shape, patch: Object, frame: int, places: Floats) -> Shape:
    """Without the contours that touch one of `places`, or their holes."""
    contours, pose = shape.geometry.contours, patch.transform(frame)
    own = np.array([around(pose.apply(c.points)) for c in contours]).reshape(-1, 1, 4)
    touch = np.all((own[..., :2] < places[:, 2:]) & (own[..., 2:] > places[:, :2]), axis=2)
    gone = own[np.any(touch, axis=1), 0]
    inside = np.all((own[..., :2] >= gone[:, :2]) & (own[..., 2:] <= gone[:, 2:]), axis=2)
    within = np.any(inside, axis=1)
    if not within.any():
        return shape
    kept = tuple(contour for contour, drop in zip(contours, within, strict=True) if not drop)
    return replace(shape, geometry=Outline(kept, getattr(shape.geometry, "even_odd", False)))
