"""What each element on the way down to an appearance adds: transforms, opacity and display."""

from typing import NamedTuple

from motionvec_engine.program import MotionVecError, Steps, Track
from motionvec_engine.svg.clock import Clock
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.animation import only, read_keys, read_switches
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.pose import Step, both, step
from motionvec_engine.svg.reading.still import inherit, is_shown
from motionvec_engine.svg.reading.xml import Element, blaming, refusal

ALWAYS = Steps.constant(True)


class Level(NamedTuple):
    """The sum of some nested elements."""

    steps: list[Step]
    opacities: list[Track]
    shown: Steps[bool]
    style: Properties

    @classmethod
    def inside(cls, style: Properties) -> "Level":
        """A fresh start, but for the style."""
        return cls([], [], ALWAYS, style)


class LevelReader:
    def __init__(self, document: Document, clock: Clock) -> None:
        self._document, self._clock = document, clock

    def enter(self, level: Level, element: Element) -> Level:
        """`level` and then a container, which may animate nothing else."""
        own = self._document.properties(element)
        for name, animations in self._document.animations(element).items():
            if name not in ("transform", "opacity", "display"):
                raise refusal(
                    animations[0], f"A group's {name!r} cannot change. Animate a shape's."
                )
        with blaming(element):
            if own.get("clip-path", "none") != "none":
                raise MotionVecError("Its clip-path cannot be kept. Remove it.")
            steps = self.steps(element)
            if element.tag == "use" and {"x", "y"} & own.keys():
                shift = [values.length(own.get(name, "0")) for name in "xy"]
                steps += [step("translate", [*map(Track.constant, shift)])] if any(shift) else []
            entered = self.fade_and_show(level, element)
            return entered._replace(steps=level.steps + steps, style=inherit(level.style, own))

    def fade_and_show(self, level: Level, element: Element) -> Level:
        """`level` and then an element's opacity and display."""
        own, animations = self._document.properties(element), self._document.animations(element)
        opacities = []
        if "opacity" in animations:
            opacities = [read_keys(only(animations["opacity"]), self._clock).track(0)]
        elif (opacity := values.length(own.get("opacity", "1"))) != 1:
            opacities = [Track.constant(opacity)]
        shown = both(level.shown, self.shown(element))
        return level._replace(opacities=level.opacities + opacities, shown=shown)

    def shown(self, element: Element) -> Steps[bool]:
        return Steps((f, is_shown(text)) for f, text in self.switches(element, "display").keys)

    def switches(self, element: Element, name: str) -> Steps[str]:
        if animations := self._document.animations(element).get(name):
            return read_switches(only(animations), self._clock)
        return Steps.constant(self._document.properties(element).get(name, ""))

    def steps(self, element: Element) -> list[Step]:
        calls = values.transform_calls(self._document.properties(element).get("transform", ""))
        steps = [step(kind, [*map(Track.constant, arguments)]) for kind, arguments in calls]
        for animation in self._document.animations(element).get("transform", []):
            keys, kind = read_keys(animation, self._clock), animation.get("type", "translate")
            with blaming(animation):
                if animation.tag != "animateTransform" or kind == "matrix":
                    raise MotionVecError("Browsers ignore it. Animate each part of the transform.")
                values.check_arguments(kind, keys.values.shape[1])
            tracks = [keys.track(column) for column in range(keys.values.shape[1])]
            steps = [*(steps if animation.get("additive") == "sum" else []), step(kind, tracks)]
        return steps
