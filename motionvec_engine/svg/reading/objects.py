"""One object: the way down from its element to what it draws, and the cuts in that."""

from bisect import bisect, bisect_left
from typing import NamedTuple

from motionvec_engine.program import Look, Looks
from motionvec_engine.svg.clock import Clock
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.blends import BlendReader
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.geometry import Viewport
from motionvec_engine.svg.reading.images import keeps_images_upright
from motionvec_engine.svg.reading.levels import ALWAYS, TREATMENTS, Level, LevelReader, treatments
from motionvec_engine.svg.reading.still import Still, StillReader, is_container
from motionvec_engine.svg.reading.xml import Element, blaming


class Body(NamedTuple):
    level: Level
    looks: Looks


class BodyReader:
    def __init__(
        self, document: Document, clock: Clock, viewport: Viewport, levels: LevelReader
    ) -> None:
        self._document, self._clock, self._levels = document, clock, levels
        self._stills = StillReader(document, viewport, clock)
        self._blends = BlendReader(document, clock, self._stills)
        self._shared: dict[object, Still] = {}

    def read(self, element: Element, style: Properties, blends: bool) -> Body:
        """Elements that hold one thing pose it. Where there are several, they are the drawing.

        With `blends`, its animated attributes are looks that blend, and not tracks of its shapes.
        """
        self._stills.keyed = not blends
        level, content = Level.inside(style), [element]
        while len(content) == 1 and self._levels.can_enter(level, content[0]):
            if (inside := self.inside(content[0])) is None:
                break
            level, content = self._levels.enter(level, content[0]), inside
        if len(content) != 1:
            return Body(level, self._looks(content, level.style, {}))
        leaf = content[0]
        with blaming(leaf):
            taken = {"opacity": "1", "display": "", **TREATMENTS}
            if self._poses_itself(leaf) and self._levels.can_enter(level, leaf):
                level = level._replace(steps=level.steps + self._levels.steps(leaf))
                taken |= {"transform": "", "motion": ""}
            level = self._levels.finish(level, leaf)
        return Body(level, self._looks(content, level.style, taken))

    def inside(self, element: Element) -> list[Element] | None:
        """What a group, or a steady reference to one, holds."""
        if is_container(element):
            return self._document.drawn(element)
        if element.tag != "use" or "href" in self._document.animations(element):
            return None
        target = self._target(element)
        return [target] if is_container(target) else None

    def _target(self, use: Element) -> Element:
        with blaming(use):
            return self._document.find(self._document.properties(use).get("href", ""))

    def _poses_itself(self, leaf: Element) -> bool:
        """Whether its transform cannot simply be worked into what it draws."""
        own = self._document.properties(leaf)
        if {"transform", "motion"} & self._document.animations(leaf).keys() or treatments(own):
            return True
        if "transform" not in own:
            return False
        is_image = (self._target(leaf) if leaf.tag == "use" else leaf).tag == "image"
        return is_image and not keeps_images_upright(values.transform(own["transform"]))

    def _looks(self, elements: list[Element], style: Properties, taken: Properties) -> Looks:
        """`taken` stands in for attributes of the elements that the object itself now has."""
        count = self._clock.frame_count
        shown = {e: ALWAYS if taken else self._levels.shown(e) for e in elements}
        links = {e: self._levels.switches(e, "href") for e in elements if e.tag == "use"}
        cuts = sorted(
            {0}.union(*(s.frames for s in shown.values()), *(s.frames for s in links.values()))
        )
        showing: list[list[Element]] = [[] for _ in cuts]
        for element in elements:
            for first, last, on in shown[element].runs(count):
                stretch = showing[bisect_left(cuts, first) : bisect(cuts, last)] if on else []
                self._document.resample(max(len(stretch) - 1, 0))
                for present in stretch:
                    present.append(element)
        looks: list[Look] = []
        setting = tuple(style.items()), tuple(taken), self._stills.keyed
        for first, stop, present in zip(cuts, [*cuts[1:], count], showing, strict=True):
            overrides = {element: {"display": "", **taken} for element in present}
            for element in overrides.keys() & links.keys():
                overrides[element]["href"] = links[element].at(first)
            # A bare reference draws the same wherever it stands, so repeats are read once.
            seen = [
                (e if len(e) or len(e.attrib) > 1 else e.tag, o["href"]) if e in links else e
                for e, o in overrides.items()
            ]
            if (key := (setting, *seen)) not in self._shared:
                self._shared[key] = self._stills.read(present, style, overrides)
            appearance, animated = self._shared[key]
            if animated:
                looks += self._blends.looks(animated, present, style, overrides, range(first, stop))
            else:
                looks.append(Look(first, appearance))
        return Looks(looks)
