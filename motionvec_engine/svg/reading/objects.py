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
from motionvec_engine.svg.reading.levels import ALWAYS, Level, LevelReader
from motionvec_engine.svg.reading.still import GROUPS, Still, StillReader
from motionvec_engine.svg.reading.xml import Element, blaming


class Body(NamedTuple):
    level: Level
    looks: Looks


class BodyReader:
    def __init__(self, document: Document, clock: Clock, viewport: Viewport) -> None:
        self._document, self._clock = document, clock
        self._levels = LevelReader(document, clock)
        self._stills = StillReader(document, viewport)
        self._blends = BlendReader(document, clock, self._stills)

    def read(self, element: Element, style: Properties) -> Body:
        """Elements that hold one thing pose it. Where there are several, they are the drawing."""
        level, content = Level.inside(style), [element]
        while len(content) == 1 and (inside := self.inside(content[0])) is not None:
            level, content = self._levels.enter(level, content[0]), inside
        if len(content) != 1:
            return Body(level, self._looks(content, level.style, {}))
        leaf = content[0]
        with blaming(leaf):
            level, taken = self._levels.fade_and_show(level, leaf), {"opacity": "1", "display": ""}
            if self._poses_itself(leaf):
                level = level._replace(steps=level.steps + self._levels.steps(leaf))
                taken["transform"] = ""
        return Body(level, self._looks(content, level.style, taken))

    def inside(self, element: Element) -> list[Element] | None:
        """What a group, or a steady reference to one, holds."""
        if element.tag in GROUPS:
            return self._document.drawn(element)
        if element.tag != "use" or "href" in self._document.animations(element):
            return None
        target = self._target(element)
        return [target] if target.tag in GROUPS else None

    def _target(self, use: Element) -> Element:
        with blaming(use):
            return self._document.find(self._document.properties(use).get("href", ""))

    def _poses_itself(self, leaf: Element) -> bool:
        """Whether its transform cannot simply be worked into what it draws."""
        if "transform" in self._document.animations(leaf):
            return True
        is_image = (self._target(leaf) if leaf.tag == "use" else leaf).tag == "image"
        text = self._document.properties(leaf).get("transform", "")
        return is_image and not keeps_images_upright(values.transform(text))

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
        stills: dict[object, Still] = {}
        for first, stop, present in zip(cuts, [*cuts[1:], count], showing, strict=True):
            overrides = {element: {"display": "", **taken} for element in present}
            for element in overrides.keys() & links.keys():
                overrides[element]["href"] = links[element].at(first)
            seen = tuple((element, overrides[element].get("href")) for element in present)
            if seen not in stills:
                stills[seen] = self._stills.read(present, style, overrides)
            appearance, animated = stills[seen]
            if animated:
                looks += self._blends.looks(animated, present, style, overrides, range(first, stop))
            else:
                looks.append(Look(first, appearance))
        return Looks(looks)
