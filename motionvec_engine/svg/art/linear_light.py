"""Gradients that blend in linear light, as ones with enough stops to look the same in sRGB."""

from contextlib import suppress
from itertools import pairwise

import numpy as np
from lxml import etree

from motionvec_engine.program import Color, MotionVecError
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.paint import Stops
from motionvec_engine.svg.art.style import is_in_linear_light, style_at
from motionvec_engine.svg.reading.colors import from_linear, to_linear
from motionvec_engine.svg.reading.document import Document
from motionvec_engine.svg.reading.paint import GRADIENTS, PaintReader

_MOST_LEVELS, _FINEST, _MOST_STOPS = 1.5, 1 / 256, 64


def resample_gradients(document: Document) -> None:
    servers = [*document.root.iter(*GRADIENTS)]
    linear = {server for server in servers if is_in_linear_light(style_at(document, server))}
    paints, found = PaintReader(document, document.properties, (1, 1)), {}
    # The others too, since they may take their stops from one that changes.
    for server in servers if linear else ():
        with suppress(MotionVecError):
            found[server] = paints.gradient(server, {}, 1.0)[1]
    for server, stops in found.items():
        if server in linear and len(stops) <= _MOST_STOPS:
            stops = stops[:1] + tuple(s for pair in pairwise(stops) for s in _between(*pair))
        del server[:]
        for offset, color in stops:
            own = {"offset": offset, "stop-color": color.hex, "stop-opacity": color.alpha}
            etree.SubElement(server, "stop", {name: str(value) for name, value in own.items()})


def _between(first: tuple[float, Color], last: tuple[float, Color]) -> Stops:
    """The stops after `first`, as far as `last`."""
    (start, one), (end, other) = first, last
    ends = to_linear(np.divide([one.rgb, other.rgb], 255))

    def levels(share: float) -> Floats:
        return 255 * from_linear(ends[0] + share * (ends[1] - ends[0]))

    def split(low: float, high: float) -> list[float]:
        middle = (low + high) / 2
        stray = np.abs(levels(middle) - (levels(low) + levels(high)) / 2).max()
        is_fine = stray <= _MOST_LEVELS or (high - low) * (end - start) <= _FINEST
        return [high] if is_fine else split(low, middle) + split(middle, high)

    def stop(share: float) -> tuple[float, Color]:
        red, green, blue = map(round, levels(share).tolist())
        alpha = one.alpha + share * (other.alpha - one.alpha)
        return start + share * (end - start), Color(red, green, blue, alpha)

    return tuple(map(stop, split(0.0, 1.0)))
