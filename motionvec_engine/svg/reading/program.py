"""A whole file in our own format: its background, groups and objects, and how they stack."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from motionvec_engine.program import (
    CHANNELS,
    Affine,
    Background,
    Color,
    Drawing,
    Group,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
    Steps,
    Track,
    limits,
)
from motionvec_engine.svg.clock import Clock
from motionvec_engine.svg.dialect import natural_order
from motionvec_engine.svg.numbers import parse_number
from motionvec_engine.svg.reading.document import Document
from motionvec_engine.svg.reading.levels import ALWAYS, Level, LevelReader
from motionvec_engine.svg.reading.objects import BodyReader
from motionvec_engine.svg.reading.pose import Step, both, product, set_pose, step
from motionvec_engine.svg.reading.stage import empty_program, make_ids_unique
from motionvec_engine.svg.reading.still import GROUPS
from motionvec_engine.svg.reading.values import view_box
from motionvec_engine.svg.reading.xml import Element, blaming, notify, refusal

_LABELS = ("data-object", "data-group", "data-background")


class _Instance(NamedTuple):
    """One drawn copy of an object."""

    element: Element
    position: int
    depth: float
    shown: Steps[bool]


@dataclass
class _Found:
    obj: Object
    order: float
    setting: object
    """What all copies of the object must have in common."""
    instances: list[_Instance] = field(default_factory=list)


def read_program(document: Document) -> Program:
    return _Reader(document).read()


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document, self._program = document, empty_program(document.root, "data-frame-count")
        clock = Clock(self._program.frame_rate, self._program.frame_count)
        self._levels = LevelReader(document, clock)
        self._bodies = BodyReader(document, clock, self._program.size)
        self._found: dict[tuple[str | None, Element], _Found] = {}
        self._groups: dict[object, Group] = {}
        self._drawn = 0
        labelled = document.root.xpath("//*[@data-object or @data-group or @data-background]")
        limits.check_object_count(
            len({element.get("data-object") for element in labelled} - {None})
        )
        self._holders = {holder for element in labelled for holder in element.iterancestors()}

    def read(self) -> Program:
        root = self._document.root
        level = self._levels.enter(Level.inside({}), root)
        if any(corner := view_box(root.get("viewBox"))[:2]):
            level.steps.append(step("translate", [Track.constant(-value) for value in corner]))
        self._walk(root, level, None)
        found = sorted(self._found.values(), key=lambda f: (f.order, natural_order(f.obj.id)))
        self._stack(found)
        make_ids_unique([*(entry.obj for entry in self._found.values()), *self._groups.values()])
        for entry in found:
            self._program.add(entry.obj)
        return self._program

    def _walk(self, holder: Element, level: Level, group: Group | None) -> None:
        children = self._document.drawn(holder)
        if len(children) > 1 and level.opacities and holder in self._holders:
            notify(holder, "its opacity goes to each object inside, and they show through.")
        for element in children:
            with blaming(element):
                if element not in self._holders and element.get("data-group") is None:
                    self._add(element, level, group)
                elif element.tag not in GROUPS or element.get("data-object") is not None:
                    raise refusal(element, "It holds another object. Move that one out of it.")
                elif group is None and element.get("data-group") is not None:
                    self._walk(*self._group(element, level))
                else:
                    self._walk(element, self._levels.enter(level, element), group)

    def _group(self, element: Element, outer: Level) -> tuple[Element, Level, Group]:
        """The element that holds the members, what they get from it but motion, and the group."""
        group = Group(id=element.get("data-group"), name=element.get("data-name", ""))
        level, holder = self._levels.enter(outer._replace(steps=[]), element), element
        while len(inside := self._document.drawn(holder)) == 1 and inside[0] in self._holders:
            if inside[0].tag not in GROUPS or any(name in inside[0].attrib for name in _LABELS):
                break
            level, holder = self._levels.enter(level, inside[0]), inside[0]
        self._pose(group, element, outer.steps, level.steps)
        # The stretches of one group repeat its motion. One that was edited is a group of its own.
        same = group.id, group.anchor, *(getattr(group, name) for name in CHANNELS)
        return holder, level._replace(steps=[]), self._groups.setdefault(same, group)

    def _add(self, element: Element, outer: Level, group: Group | None) -> None:
        label, body, shown = element.get("data-object"), element, ALWAYS
        if label is not None and element.tag == "use" and (inside := self._bodies.inside(element)):
            copy = self._levels.enter(outer._replace(shown=ALWAYS), element)
            body, shown, outer = inside[0], copy.shown, copy._replace(shown=outer.shown)
        self._drawn += 1
        if (label, body) not in self._found:
            obj = self._object(element, body, outer, group)
            if self._drawn == 1 and "data-background" in element.attrib and _stands_still(obj):
                self._program.background = self._background(element, obj)
                return
            order = parse_number(body.get("data-order", "1e9"))
            self._found[label, body] = _Found(obj, order, (outer, group))
            limits.check_object_count(len(self._found))
        found = self._found[label, body]
        if found.setting != (outer, group):
            raise refusal(element, "It differs from the object's other copies. Edit them alike.")
        depth = parse_number(element.get("data-depth", "0"))
        found.instances.append(_Instance(element, self._drawn, depth, shown))

    def _object(self, element: Element, body: Element, outer: Level, group: Group | None) -> Object:
        level, looks = self._bodies.read(body, outer.style)
        opacities = outer.opacities + level.opacities
        obj = Object(
            id=element.get("data-object", ""),
            name=body.get("data-name", ""),
            appearance=looks,
            opacity=product(opacities, self._program.frame_count, self._document),
            visible=both(outer.shown, level.shown),
            group=group,
        )
        self._pose(obj, element, outer.steps, level.steps)
        return obj

    def _pose(self, mover: Mover, element: Element, outer: list[Step], own: list[Step]) -> None:
        if not set_pose(mover, outer, own, self._program.frame_count, self._document):
            notify(element, "its transforms are out of order, so it gets a key on every frame.")

    def _background(self, element: Element, obj: Object) -> Background:
        appearance = obj.appearance.at(0)
        if element.tag == "rect" and isinstance(appearance, Drawing) and appearance.shapes:
            fill = appearance.shapes[0].fill
            whole = Shape(Rectangle(0, 0, *self._program.size), fill)
            if isinstance(fill, Color) and appearance.shapes == (whole,):
                return fill
        return appearance

    def _stack(self, found: list[_Found]) -> None:
        """The order of the elements decides. `data-depth` names the depths only if it agrees."""
        ranks = sorted(
            (instance.position, (instance.depth, order))
            for order, entry in enumerate(found)
            for instance in entry.instances
        )
        labels_hold = all(below[1] <= above[1] for below, above in pairwise(ranks))
        for entry in found:
            depths = {i.position: i.depth if labels_hold else i.position for i in entry.instances}
            runs = sorted(
                (first, last, instance.position)
                for instance in entry.instances
                for first, last, on in instance.shown.runs(self._program.frame_count)
                if on
            )
            if any(after[0] <= before[1] for before, after in pairwise(runs)):
                element = entry.instances[-1].element
                raise refusal(element, "Two copies of the object show at once. Remove one.")
            keys = [(first, float(depths[position])) for first, _, position in runs]
            entry.obj.depth = Steps(keys or [(0, float(min(depths.values())))])
            switches = [
                pair for first, last, _ in runs for pair in ((first, True), (last + 1, False))
            ]
            drawn = Steps(k for k in [(0, False), *switches] if k[0] < self._program.frame_count)
            entry.obj.visible = both(entry.obj.visible, drawn)


def _stands_still(obj: Object) -> bool:
    """Whether it is as plain as a background: opaque, unmoved and unchanging."""
    steady = obj.appearance.is_constant and all(getattr(obj, n).is_constant for n in CHANNELS)
    plain = obj.group is None and obj.visible == ALWAYS and obj.opacity == Track.constant(1)
    return steady and plain and obj.transform(0) == Affine()
