"""Where a few layers should be, for the script to compare with what After Effects made."""

from typing import Any

import numpy as np

from ae_bridge.images import Picture
from ae_bridge.plan.layers import Composition, Layer
from ae_bridge.plan.text import Words
from motionvec_engine.program import Object

LAYERS = 8
# Shares of a layer's first span: uneven, so as to fall inside eases and not on their keys.
MOMENTS = 0.23, 0.71


def expected_places(layers: list[Layer]) -> list[dict[str, Any]]:
    """A corner of the artwork, in the layer and on the stage. The program gives the second."""
    drawn = [
        (index, layer, layer.node)
        for index, layer in enumerate(layers)
        if isinstance(layer.node, Object)
        and not (isinstance(layer.content, Composition | Words) or layer.is_matte)
        and not layer.opacity.stays(0)
    ]
    checks = []
    for index, layer, obj in drawn[:: -(len(drawn) // LAYERS + 1)]:
        first, end = layer.spans[0]
        for frame in sorted({int(first + share * (end - first)) for share in MOMENTS}):
            corner = obj.appearance.at(frame).bounds[2:]
            point = np.array(layer.content.size if isinstance(layer.content, Picture) else corner)
            place = np.round(obj.transform(frame).apply(corner), 3).tolist()
            checks.append({"layer": index, "frame": frame, "point": point.tolist(), "place": place})
    return checks
