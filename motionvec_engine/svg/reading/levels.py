"""What each element on the way down to a node's content adds to that node."""

from typing import Any, NamedTuple

import numpy as np

from motionvec_engine.program import Filter, Mask, MotionPath, MotionVecError, Steps, Track
from motionvec_engine.program.compositing import BLEND_MODES, BlendMode
from motionvec_engine.svg.clock import Clock
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.animation import only, read_keys, read_note, read_switches
from motionvec_engine.svg.reading.compositing import CompositingReader
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.geometry import Viewport
from motionvec_engine.svg.reading.path_data import parse_path
from motionvec_engine.svg.reading.pose import Step, both, step, without_enlargement
from motionvec_engine.svg.reading.still import inherit, is_shown
from motionvec_engine.svg.reading.xml import Element, blaming, notify, refusal
from motionvec_engine.svg.routes import Route

ALWAYS = Steps.constant(True)
TREATMENTS = {"clip-path": "none", "mask": "none", "filter": "none", "mix-blend-mode": "normal"}
"""The properties that act on a finished picture, with their idle values."""
# The share of a route's length by which its `keyPoints` may differ from the note of its progress.
_ROUTE_SLACK = 0.001
# Frames by which the grid moves a key that would meet the next.
_NEAR = (0, -0.001, -0.006)


class Level(NamedTuple):
    """The sum of some nested elements."""

    steps: list[Step]
    opacities: list[Track]
    shown: Steps[bool]
    style: Properties
    masks: tuple[Mask, ...] = ()
    filters: tuple[Filter, ...] = ()
    blend_mode: BlendMode = "normal"

    @classmethod
    def inside(cls, style: Properties) -> "Level":
        """A fresh start, but for the style."""
        return cls([], [], ALWAYS, style)


def treatments(own: Properties) -> list[str]:
    return [name for name, idle in TREATMENTS.items() if own.get(name, idle).strip() != idle]


class LevelReader:
    def __init__(self, document: Document, clock: Clock, viewport: Viewport) -> None:
        self._document, self._clock = document, clock
        self._compositing = CompositingReader(document, clock, viewport)

    def can_enter(self, level: Level, element: Element) -> bool:
        """Masks and filters lie in a node's own coordinates, so no step may follow them."""
        if not (level.masks or level.filters):
            return True
        names = self._document.properties(element).keys() | self._document.animations(element)
        return not names & {"transform", "motion", "x", "y"}

    def enter(self, level: Level, element: Element) -> Level:
        """`level` and then a container, which may animate nothing else."""
        own = self._document.properties(element)
        for name, animations in self._document.animations(element).items():
            if name not in ("transform", "motion", "opacity", "display"):
                raise refusal(
                    animations[0], f"A group's {name!r} cannot change. Animate a shape's."
                )
        with blaming(element):
            steps = self.steps(element)
            if element.tag == "use" and {"x", "y"} & own.keys():
                shift = [values.length(own.get(name, "0")) for name in "xy"]
                steps += [step("translate", [*map(Track.constant, shift)])] if any(shift) else []
            style = inherit(level.style, {**own, **TREATMENTS})
            steps = without_enlargement(level.steps + steps)
            return self.finish(level, element)._replace(steps=steps, style=style)

    def finish(self, level: Level, element: Element) -> Level:
        """`level` and then all that an element does to its picture."""
        own, animations = self._document.properties(element), self._document.animations(element)
        opacities = []
        if "opacity" in animations:
            opacities = [read_keys(only(animations["opacity"]), self._clock).track(0)]
        elif "opacity" in own and (opacity := values.length(own["opacity"])) != 1:
            opacities = [Track.constant(opacity)]
        shown = both(level.shown, self.shown(element))
        level = level._replace(opacities=level.opacities + opacities, shown=shown)
        for name in treatments(own):
            if name != "mask" or "data-matte" not in own:
                level = self._treat(level, element, name, own[name])
        return level

    def _treat(self, level: Level, element: Element, name: str, text: str) -> Level:
        if name == "mix-blend-mode":
            mode: Any = values.keyword(name, text, BLEND_MODES)
            return level._replace(blend_mode=mode)
        if not text.strip().startswith("url("):
            raise MotionVecError(f"Its {name} is read only as a url(). Remove it.")
        if name == "filter":
            if level.masks:
                notify(element, "its filter is applied after its mask, and not before.")
            return level._replace(filters=self._compositing.filters(text) + level.filters)
        masks = self._compositing.masks(text)
        if level.masks:
            if len(masks) > 1 or masks[0].mode != "add":
                raise MotionVecError("Within a mask, another may have only one shape.")
            masks = *level.masks, Mask(masks[0].geometry, "intersect", False, masks[0].opacity)
        return level._replace(masks=masks)

    def shown(self, element: Element) -> Steps[bool]:
        own, animations = self._document.properties(element), self._document.animations(element)
        if "display" not in own and "display" not in animations:
            return ALWAYS
        return Steps((f, is_shown(text)) for f, text in self.switches(element, "display").keys)

    def switches(self, element: Element, name: str) -> Steps[str]:
        if animations := self._document.animations(element).get(name):
            return read_switches(only(animations), self._clock)
        return Steps.constant(self._document.properties(element).get(name, ""))

    def steps(self, element: Element) -> list[Step]:
        moving = self._document.animations(element)
        animations, steps = moving.get("transform", []), []
        if not animations or animations[0].get("additive") == "sum":
            calls = values.transform_calls(self._document.properties(element).get("transform", ""))
            steps = [step(kind, [*map(Track.constant, arguments)]) for kind, arguments in calls]
        for animation in animations:
            keys, kind = read_keys(animation, self._clock), animation.get("type", "translate")
            with blaming(animation):
                if animation.tag != "animateTransform" or kind == "matrix":
                    raise MotionVecError("Browsers ignore it. Animate each part of the transform.")
                values.check_arguments(kind, keys.values.shape[1])
            tracks = [keys.track(column) for column in range(keys.values.shape[1])]
            steps = [*(steps if animation.get("additive") == "sum" else []), step(kind, tracks)]
        for animation in moving.get("motion", [])[-1:]:
            with blaming(animation):
                path = self._motion_path(animation)
            steps.insert(0, Step("translate", path.channels(), path))
        return steps

    def _motion_path(self, animation: Element) -> MotionPath:
        contours = parse_path(animation.get("path", ""))
        stated = all(animation.get(name) for name in ("keyPoints", "keyTimes", "calcMode"))
        plain = animation.get("rotate", "0") == "0" and animation.get("additive") != "sum"
        if len(contours) != 1 or len(contours[0].points) < 4 or not (stated and plain):
            raise MotionVecError(
                "It needs one path, keyPoints, keyTimes and a calcMode, and may not rotate or add."
            )
        route, played = Route(contours[0]), read_keys(animation, self._clock)
        self._document.resample(self._clock.frame_count // 20)
        if note := animation.get("data-progress"):
            progress = read_note(note).track(0)
            # What plays decides, so the note holds only if the two agree at its keys.
            frames = [frame for frame in progress.frames if 0 <= frame <= self._clock.frame_count]
            near = np.array([played.track(0).sample(np.add(frames, early)) for early in _NEAR])
            apart = np.abs(near - route.shares(progress.sample(frames))).min(axis=0)
            if apart.max(initial=0) <= _ROUTE_SLACK:
                return MotionPath(contours[0], progress)
        return MotionPath(contours[0], played.with_values(route.progress(played.values)).track(0))
