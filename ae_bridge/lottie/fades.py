"""Whether a shape layer fades by its own opacity, or by that of a group inside it.

Only a layer's opacity fades overlapping shapes as one in every player that can. But rlottie
darkens the whole frame by a level for each translucent shape layer, and lottie-web's canvas
ignores a layer's opacity under a translucent fill. So a group does it unless that would show.
"""

import numpy as np

from ae_bridge.plan.layers import Layer
from ae_bridge.plan.motion import magnification
from motionvec_engine.program import Color, Drawing

# The mean change to the frame, from 0 to 1, that shapes showing through each other may make.
# It is a quarter of the level that rlottie would take instead.
UNNOTICED = 0.001


def fades_in_group(layer: Layer, stage: tuple[int, int]) -> bool:
    values = layer.opacity.values
    if layer.source is None or (values == 1).all() or (values == 0).all():
        return False
    appearances = [look.appearance for look in layer.source.appearance.keys]
    drawings = [appearance for appearance in appearances if isinstance(appearance, Drawing)]
    obj = layer.source
    zoom = magnification(obj) * (magnification(obj.group) if obj.group else 1)
    share = max(map(_overlap, drawings), default=0) * zoom**2 / (stage[0] * stage[1])
    # A shape behind another shows through most at an opacity of a half.
    worst = np.clip(0.5, values.min(), values.max())
    return any(map(_translucent, drawings)) or bool(share * worst * (1 - worst) < UNNOTICED)


def _translucent(drawing: Drawing) -> bool:
    paints = [paint for s in drawing.shapes for paint in (s.fill, s.stroke and s.stroke.color)]
    return any(isinstance(paint, Color) and paint.alpha < 1 for paint in paints)


def _overlap(drawing: Drawing) -> float:
    """At most how much of the drawing's area is painted twice, going by bounding boxes."""
    boxes = np.array([Drawing((shape,)).bounds for shape in drawing.shapes]).reshape(-1, 4)
    starts, ends = boxes[:, :2], boxes[:, 2:]
    sides = np.minimum(ends[:, None], ends) - np.maximum(starts[:, None], starts)
    areas = np.maximum(sides, 0).prod(axis=-1)
    stroked = [bool(shape.fill and shape.stroke) for shape in drawing.shapes]
    return float(np.triu(areas, 1).sum() + areas.diagonal() @ stroked)
