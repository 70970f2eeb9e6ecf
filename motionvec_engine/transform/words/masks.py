"""Masks that were cut for old letters, made to suit new ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.program import Affine, Contour, Geometry, Mover, Outline, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.typesetting.boxes import around


def refit_masks(node: Mover, old_ink: Floats, new_ink: Floats, frame: int) -> None:
    """Stretch each mask, along an axis on which it would crop the new ink, as the ink changed."""
    masks, before, after = [], around(old_ink), around(new_ink)
    for mask in node.masks:
        points = [contour.flatten() for contour in mask.geometry.at(frame).contours]
        if points and mask.mode != "subtract" and not mask.inverted:
            every = np.concatenate(points)
            crops = (after[:2] < every.min(axis=0)) | (after[2:] > every.max(axis=0))
            zoom = (after[2:] - after[:2]) / np.maximum(before[2:] - before[:2], 1e-6)
            (a, d), (e, f) = np.where(crops, [zoom, after[:2] - zoom * before[:2]], [[1], [0]])
            if crops.any():
                mask = replace(mask, geometry=_stretched(mask.geometry, Affine(a, 0, 0, d, e, f)))
        masks.append(mask)
    node.masks = tuple(masks)


def _stretched(geometry: Track[Geometry], by: Affine) -> Track[Geometry]:
    def stretch(each: Geometry) -> Geometry:
        if isinstance(each, Outline):
            return replace(each, contours=tuple(moved(c, by) for c in each.contours))
        x, y = by.apply(each.center).tolist()
        return each.placed((x, y), (float(each.size[0] * by.a), float(each.size[1] * by.d)))

    return geometry.map(stretch)


def moved(contour: Contour, by: Affine) -> Contour:
    return replace(contour, points=tuple(map(tuple, by.apply(contour.points).tolist())))
