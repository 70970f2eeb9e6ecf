"""A whole file in our own format: its background, and the tree of its groups and objects."""

from typing import Any, NamedTuple

from motionvec_engine.program import (
    CHANNELS,
    Affine,
    Background,
    Color,
    Drawing,
    Group,
    Letter,
    Lettering,
    MotionVecError,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
    Track,
    limits,
)
from motionvec_engine.program.compositing import MATTE_MODES, MatteMode
from motionvec_engine.program.objects import POSE, ROLES
from motionvec_engine.svg.clock import Clock
from motionvec_engine.svg.dialect import natural_order
from motionvec_engine.svg.numbers import parse_number
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.document import Document
from motionvec_engine.svg.reading.levels import ALWAYS, Level, LevelReader, treatments
from motionvec_engine.svg.reading.objects import BodyReader
from motionvec_engine.svg.reading.pose import Step, both, product, set_pose, step
from motionvec_engine.svg.reading.stacking import Copy, parse_depth, stack
from motionvec_engine.svg.reading.stage import empty_program, make_ids_unique, read_clip_labels
from motionvec_engine.svg.reading.still import GROUPS
from motionvec_engine.svg.reading.xml import Element, blaming, notify, refusal

_DRAWN = ("data-object", "data-node", "data-background")
_WRAPPERS = ("data-group", "data-parent", "data-matte")
_FINISH = ("opacity", "visible", "masks", "filters", "blend_mode", "matte", "matte_mode")


class _Around(NamedTuple):
    """What a node gets from the elements around its own."""

    level: Level
    group: Group | None = None
    parent: Group | None = None
    """A null that stands in for the parent, which may come later in the file."""
    matte: Mover | None = None
    matte_mode: MatteMode = "alpha"


class _Found(NamedTuple):
    obj: Object
    order: float
    around: _Around


def read_program(document: Document, version: int) -> Program:
    return _Reader(document, version).read()


class _Reader:
    def __init__(self, document: Document, version: int) -> None:
        self._document, self._program = document, empty_program(document.root, "data-frame-count")
        self._version = version
        clock = Clock(self._program.frame_rate, self._program.frame_count)
        self._levels = LevelReader(document, clock, self._program.size)
        self._bodies = BodyReader(document, clock, self._program.size, self._levels)
        self._found: dict[tuple[str | None, Element], _Found] = {}
        self._copies: list[Copy] = []
        self._groups: dict[object, Group] = {}
        self._parents: dict[Mover | None, Mover] = {}
        """The real parent that each stand-in has turned out to be."""
        self._mattes: dict[object, Mover] = {}
        self._last_matte: Mover | None = None
        self._drawn = 0
        marks = " or ".join(f"@{name}" for name in (*_DRAWN, *_WRAPPERS))
        labelled = document.root.xpath(f"//*[{marks}]")
        limits.check_object_count(len({_label(element) for element in labelled} - {None}))
        self._holders = {holder for element in labelled for holder in element.iterancestors()}

    def read(self) -> Program:
        root, program = self._document.root, self._program
        read_clip_labels(root, program)
        level = self._levels.enter(Level.inside({}), root)
        if treatments(self._document.properties(root)):
            raise refusal(root, "The whole file cannot be masked or filtered. Do it to a group.")
        if any(corner := values.view_box(root.get("viewBox"))[:2]):
            level.steps.append(step("translate", [Track.constant(-value) for value in corner]))
        self._style = level.style
        self._walk(root, _Around(level))
        groups = [group for group in self._groups.values() if group not in self._parents]
        nodes: list[Mover] = [*(found.obj for found in self._found.values()), *groups]
        for node in nodes:
            node.parent = self._parents.get(node.parent, node.parent)
        found = sorted(self._found.values(), key=lambda f: (f.order, natural_order(f.obj.id)))
        stack(self._copies, [entry.obj for entry in found], program.frame_count)
        make_ids_unique(nodes)
        for entry in found:
            program.add(entry.obj)
        program.check()
        return program

    def _walk(self, holder: Element, around: _Around) -> None:
        for element in self._document.drawn(holder):
            with blaming(element):
                kinds = [name for name in _WRAPPERS if name in element.attrib]
                if element not in self._holders and not kinds:
                    self._add(element, around)
                elif element.tag not in GROUPS or _label(element) is not None:
                    raise refusal(element, "It holds another object. Move that one out of it.")
                elif "data-matte" in kinds:
                    self._walk(element, self._matted(element, around))
                elif "data-parent" in kinds:
                    self._walk(*self._parent(element, around))
                elif kinds or self._is_one_picture(element):
                    self._walk(*self._group(element, around))
                else:
                    self._walk(
                        element, around._replace(level=self._levels.enter(around[0], element))
                    )

    def _is_one_picture(self, element: Element) -> bool:
        """Whether a layer that some tool added has to become a group."""
        own = self._document.properties(element)
        fades = values.length(own.get("opacity", "1")) != 1
        return fades or bool(treatments(own)) or "opacity" in self._document.animations(element)

    def _descend(self, element: Element, level: Level, poses: bool) -> tuple[Element, Level]:
        """Through the unlabelled elements that are parts of one node. Some only take `poses`."""
        level = self._levels.enter(level, element)
        while len(inside := self._document.drawn(element)) == 1 and inside[0].tag in GROUPS:
            inner = inside[0]
            labelled = any(name in inner.attrib for name in (*_DRAWN, *_WRAPPERS))
            art = inner not in self._holders and not self._is_empty(inner)
            if labelled or art or not self._levels.can_enter(level, inner):
                break
            if poses and self._is_one_picture(inner):
                break
            element, level = inner, self._levels.enter(level, inner)
        return element, level

    def _is_empty(self, element: Element) -> bool:
        return element.tag in GROUPS and all(map(self._is_empty, self._document.drawn(element)))

    def _group(self, element: Element, around: _Around) -> tuple[Element, _Around]:
        """The element that holds the members, and what they get from it."""
        holder, level = self._descend(element, Level.inside(around.level.style), poses=False)
        group = Group(id=element.get("data-group", ""), **_labels(element))
        if words := element.get("data-text"):
            group.lettering = Lettering.decode(words)
        is_parent = self._fill(group, element, around, level)
        # The stretches of one group repeat its motion. One that was edited is a group of its own.
        same = [getattr(group, name) for name in ("group", "parent", *POSE, *_FINISH)]
        group = self._groups.setdefault(("group", group.id or element, *same), group)
        self._note(group, around, is_parent)
        return holder, _Around(Level.inside(level.style), group)

    def _parent(self, element: Element, around: _Around) -> tuple[Element, _Around]:
        holder, level = self._descend(element, around.level._replace(steps=[]), poses=True)
        if level.masks or level.filters:
            raise MotionVecError("A parent hands down only its pose. Mask or filter a group.")
        null = Group(id=element.get("data-parent"), group=around.group, parent=around.parent)
        null.name, null.role = _labels(element).values()
        self._pose(null, element, around.level.steps, level.steps)
        same = [getattr(null, name) for name in ("id", "group", "parent", *POSE)]
        null = self._groups.setdefault(("parent", *same), null)
        return holder, around._replace(level=level._replace(steps=[]), parent=null)

    def _matted(self, element: Element, around: _Around) -> _Around:
        mode: Any = values.keyword("data-matte", element.get("data-matte"), MATTE_MODES)
        mask = self._document.find(self._document.properties(element).get("mask", ""))
        tops = mask.xpath(".//*[@data-role='matte'][1] | .//use[@data-node]")
        if mask.tag != "mask" or not tops or around.matte or self._levels.steps(element):
            raise MotionVecError("It needs a mask with one matte in it, and no transform.")
        # A matte that is used in two modes is written in two masks.
        key = tops[0].get("data-group") or _label(tops[0]), around.group
        if key not in self._mattes:
            inverted = mode.endswith("inverted")
            holder = self._document.drawn(mask)[-1] if inverted else mask
            level = Level.inside(self._style)._replace(steps=around.level.steps)
            with self._document.following(mask):
                outer, self._last_matte = self._last_matte, None
                self._walk(holder, _Around(level, around.group, around.parent))
                matte, self._last_matte = self._last_matte, outer
            if matte is None:
                raise refusal(mask, "It has no matte in it.")
            self._mattes[key] = matte
        level = self._levels.enter(around.level, element)
        return around._replace(level=level, matte=self._mattes[key], matte_mode=mode)

    def _add(self, element: Element, around: _Around) -> None:
        label, body, shown = _label(element), element, ALWAYS
        if label is not None and element.tag == "use" and (inside := self._bodies.inside(element)):
            copy = self._levels.enter(around.level._replace(shown=ALWAYS), element)
            body, shown = inside[0], copy.shown
            around = around._replace(level=copy._replace(shown=around.level.shown))
        self._drawn += 1
        if (label, body) not in self._found:
            blends = self._version == 1 or "data-blends" in body.attrib
            level, looks = self._bodies.read(body, around.level.style, blends)
            source = body.get("data-source", "")
            obj = Object(id=label or "", appearance=looks, source=source, **_labels(body))
            if letter := body.get("data-letter"):
                obj.letter = Letter.decode(letter)
            is_parent = self._fill(obj, element, around, level)
            if self._drawn == 1 and label is None and _is_ground(element, obj):
                self._program.ground = self._ground(element, obj)
                return
            self._note(obj, around, is_parent)
            self._found[label, body] = _Found(
                obj, parse_number(body.get("data-order", "1e9")), around
            )
            limits.check_object_count(len(self._found))
        found = self._found[label, body]
        if found.around != around:
            raise refusal(element, "It differs from the object's other copies. Edit them alike.")
        depth = parse_depth(element.get("data-depth", body.get("data-depth", "0")))
        self._copies.append(Copy(found.obj, element, depth, shown))

    def _fill(self, node: Mover, element: Element, around: _Around, own: Level) -> bool:
        """Give a node what its elements say. True if it is the very parent that it lies in."""
        outer, null = around.level, around.parent
        if outer.masks or outer.filters:
            raise MotionVecError("A copy of an object cannot have its own mask or filter.")
        node.group, node.parent = around.group, null
        node.matte, node.matte_mode = around.matte, around.matte_mode
        opacities = outer.opacities + own.opacities
        node.opacity = product(opacities, self._program.frame_count, self._document)
        node.visible = both(outer.shown, own.shown)
        node.masks, node.filters = own.masks, own.filters
        node.blend_mode = outer.blend_mode if own.blend_mode == "normal" else own.blend_mode
        if null is None or null.id != node.id or outer.steps or own.steps:
            self._pose(node, element, outer.steps, own.steps)
            return False
        for name in ("parent", *POSE):
            setattr(node, name, getattr(null, name))
        return True

    def _note(self, node: Mover, around: _Around, is_parent: bool) -> None:
        if is_parent:
            self._parents.setdefault(around.parent, node)
        if node.role == "matte" and self._last_matte is None:
            self._last_matte = node

    def _pose(self, mover: Mover, element: Element, outer: list[Step], own: list[Step]) -> None:
        if not set_pose(mover, outer, own, self._program.frame_count, self._document):
            notify(element, "its transforms are out of order, so it gets a key on every frame.")

    def _ground(self, element: Element, obj: Object) -> Background:
        appearance = obj.appearance.at(0)
        if element.tag == "rect" and isinstance(appearance, Drawing) and appearance.shapes:
            fill = appearance.shapes[0].fill
            whole = Shape(Rectangle(0, 0, *self._program.size), fill)
            if isinstance(fill, Color) and appearance.shapes == (whole,):
                return fill
        return appearance


def _label(element: Element) -> str | None:
    """The ID of the object that an element draws, be it a backdrop or a part of a matte."""
    return element.get("data-object", element.get("data-node"))


def _labels(element: Element) -> dict[str, Any]:
    role = element.get("data-role", "")
    return {
        "name": element.get("data-name", ""),
        "role": role and values.keyword("role", role, ROLES[1:]),
    }


def _is_ground(element: Element, obj: Object) -> bool:
    """Whether it is a background, and as plain as a still one: opaque, unmoved and unchanging."""
    if "data-background" not in element.attrib or obj.carrier or obj.is_isolated:
        return False
    steady = obj.appearance.is_constant and all(getattr(obj, n).is_constant for n in CHANNELS)
    return steady and obj.visible == ALWAYS and obj.transform(0) == Affine()
