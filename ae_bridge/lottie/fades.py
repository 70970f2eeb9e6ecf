"""Whether a shape layer fades by its own opacity, or by that of a group inside it.

Only a layer's opacity fades overlapping shapes as one in every player that can. But rlottie
darkens the whole frame by a level for each translucent shape layer, and lottie-web's canvas
ignores a layer's opacity under a translucent fill. So a group does it wherever that looks the same.
"""

import numpy as np

from ae_bridge.plan.layers import Layer
from motionvec_engine.program import Color, Drawing


def fades_in_group(layer: Layer) -> bool:
    values = layer.opacity.values
    if layer.source is None or (values == 1).all() or (values == 0).all():
        return False
    appearances = [look.appearance for look in layer.source.appearance.keys]
    drawings = [appearance for appearance in appearances if isinstance(appearance, Drawing)]
    return any(map(_translucent, drawings)) or not any(map(_may_overlap, drawings))


def _translucent(drawing: Drawing) -> bool:
    paints = [paint for s in drawing.shapes for paint in (s.fill, s.stroke and s.stroke.color)]
    return any(isinstance(paint, Color) and paint.alpha < 1 for paint in paints)


def _may_overlap(drawing: Drawing) -> bool:
    if any(shape.fill and shape.stroke for shape in drawing.shapes):
        return True
    if len(drawing.shapes) < 2:
        return False
    boxes = np.array([Drawing((shape,)).bounds for shape in drawing.shapes])
    starts_before_end = np.all(boxes[:, None, :2] < boxes[None, :, 2:], axis=-1)
    return bool(np.triu(starts_before_end & starts_before_end.T, 1).any())
