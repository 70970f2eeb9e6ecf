"""Animated attributes of a whole drawing, as looks that blend."""

from collections.abc import Sequence

import numpy as np

from motionvec_engine.program import LINEAR, Look
from motionvec_engine.svg.clock import Clock
from motionvec_engine.svg.keys import TICKS, Keys
from motionvec_engine.svg.reading.attributes import (
    Attribute,
    AttributeReader,
    Overrides,
    overrides_at,
    shared_timing,
)
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.still import Animated, StillReader
from motionvec_engine.svg.reading.xml import Element


class BlendReader:
    def __init__(self, document: Document, clock: Clock, stills: StillReader) -> None:
        self._document, self._clock, self._stills = document, clock, stills
        self._attributes = AttributeReader(document, clock)

    def looks(
        self,
        animated: Animated,
        elements: Sequence[Element],
        style: Properties,
        overrides: Overrides,
        frames: range,
    ) -> list[Look]:
        """What the elements draw over `frames`, through which none comes or goes."""
        attributes = [self._attributes.read(element, name) for element, name in animated]
        looks = []
        timing = self._timing(attributes, frames)
        for frame, easing in zip(timing.frames.tolist(), timing.easings, strict=True):
            now = overrides_at(attributes, frame)
            for element, given in overrides.items():
                now[element] = {**given, **now.get(element, {})}
            appearance = self._stills.read(elements, style, now).appearance
            looks.append(Look(round(frame), appearance.at(frame), easing))
        return [*looks[:-1], Look(*looks[-1][:2])]

    def _timing(self, attributes: list[Attribute], frames: range) -> Keys:
        """The keys that the attributes share if they fit the frames, or else one on each frame."""
        keys, start, stop = shared_timing(attributes), frames.start * TICKS, frames.stop * TICKS
        fits = (
            keys and keys.ticks[0] == start and (keys.ticks[-1] < stop or stop == self._clock.end)
        )
        if keys and fits and not any(tick % TICKS for tick in keys.ticks):
            return keys
        # Reading a drawing is far more work than reading a pose.
        self._document.resample(len(frames) * len(attributes) * 20)
        return Keys.on_grid(frames, np.empty(0), [LINEAR] * len(frames))
