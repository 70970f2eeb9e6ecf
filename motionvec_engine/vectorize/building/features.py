"""What stays in its place on a still shape, as a mouth does on a face, hangs from that shape."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from motionvec_engine.program import CHANNELS, Object
from motionvec_engine.vectorize.building.figures import Figure
from motionvec_engine.vectorize.layering import rims

MOST_PICTURE, LEAST_FEATURE = 0.5, 0.005
"""Shares by the area of boxes: of the picture that a base takes, and of it that a feature does."""
MOST_TRAVEL = 0.2
"""The share of its base's size by which a feature may move."""


def hang_features(figures: Sequence[Figure]) -> None:
    """Each that has no parent, from the smallest base that always holds it."""
    free = [f for f in figures if not (f.obj.group or f.obj.role or f.obj.matte)]
    bases = sorted(filter(_is_base, free), key=lambda base: base.weight / len(base.slots))
    for figure in free:
        if figure.obj.parent is None and (
            base := next((b for b in bases if _holds(b, figure)), None)
        ):
            _hang(figure.obj, base.obj)


def _is_base(figure: Figure) -> bool:
    obj, [box] = figure.obj, figure.boxes[figure.slots[:1]]
    is_still = obj.appearance.is_constant and not obj.parent
    is_still = is_still and all(getattr(obj, name).is_constant for name in CHANNELS)
    if not is_still or not np.allclose(obj.matrices([0])[0, :2, :2], np.eye(2)):
        return False
    size = np.array(obj.program.size)
    is_inside = box[:2].min() > 0 and (box[2:] < size).all()
    return bool(is_inside and np.prod(box[2:] - box[:2]) < MOST_PICTURE * size.prod())


def _holds(base: Figure, figure: Figure) -> bool:
    own, theirs = figure.boxes[figure.slots], base.boxes[figure.slots]
    is_within = ((own - theirs) * (1, 1, -1, -1) > 0).all()
    if not is_within or min(figure.obj.depth.values) <= max(base.obj.depth.values):
        return False
    size, middles = theirs[0, 2:] - theirs[0, :2], (own[:, :2] + own[:, 2:]) / 2
    if (own[:, 2:] - own[:, :2]).prod(axis=1).max() < LEAST_FEATURE * size.prod():
        return False
    layer, marks = base.pieces[0].layer, np.zeros((len(middles), 8))
    marks[:, :2] = middles / base.stage.zoom[0, 0]
    distances = rims.match(rims.place(layer.templates[0].rim, layer.poses[0]), marks, 0.0)
    is_on = (distances[:, rims.DISTANCE] < 0).all()
    return bool(is_on and (np.ptp(middles, axis=0) < MOST_TRAVEL * size).all())


def _hang(obj: Object, base: Object) -> None:
    """It stays where it is."""
    x, y = base.matrices([0])[0, :2, 2].tolist()
    obj.x, obj.y = obj.x.map(lambda v: v - x), obj.y.map(lambda v: v - y)
    obj.parent = base
