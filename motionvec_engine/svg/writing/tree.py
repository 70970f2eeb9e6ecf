"""The scene tree as nested elements, in the order that they stack."""

from collections import defaultdict
from itertools import pairwise
from typing import Literal, NamedTuple

from motionvec_engine.lowering.shapes import has_blends
from motionvec_engine.lowering.stacking import Span, flattened, stack_lanes
from motionvec_engine.program import Group, MotionVecError, Mover, Object, Program, Steps, limits
from motionvec_engine.program.compositing import MatteMode
from motionvec_engine.svg.dialect import natural_order
from motionvec_engine.svg.numbers import spell
from motionvec_engine.svg.writing.animation import Animator
from motionvec_engine.svg.writing.compositing import CompositingWriter
from motionvec_engine.svg.writing.definitions import Definitions
from motionvec_engine.svg.writing.extents import Extents
from motionvec_engine.svg.writing.looks import LooksWriter
from motionvec_engine.svg.writing.markup import Node, escape
from motionvec_engine.svg.writing.pose import posed
from motionvec_engine.svg.writing.rounded_art import OPACITY_DIGITS
from motionvec_engine.svg.writing.rounding import Digits

# Levels that an object's own elements, and those that they refer to, may take.
_BODY_LEVELS = 24
_MOST_NESTED_MATTES = 16


class _Wrapper(NamedTuple):
    """Elements around an object. Neighbours in the stack share those that they have in common."""

    kind: Literal["group", "parent", "matted", "unused matte"]
    node: Mover


class TreeWriter:
    def __init__(
        self,
        program: Program,
        digits: dict[Mover, Digits],
        looks: LooksWriter,
        animator: Animator,
        definitions: Definitions,
    ) -> None:
        self._digits, self._looks = digits, looks
        self._animator, self._definitions = animator, definitions
        self._compositing = CompositingWriter(animator, definitions)
        self._extents, self._stacks = Extents(program), stack_lanes(program)
        nodes = program.nodes
        objects = [node for node in nodes if isinstance(node, Object)]
        in_order = objects == sorted(objects, key=lambda obj: natural_order(obj.id))
        self._order = {} if in_order else {obj: str(n) for n, obj in enumerate(objects)}
        self._parents = {node.parent for node in nodes}
        self._filled = {node.group for node in nodes}
        used = {node.matte for node in nodes if not self._is_null(node)}
        self._unused: dict[Mover | None, list[Mover]] = defaultdict(list)
        for node in nodes:
            if node.role == "matte" and node not in used and not self._is_null(node):
                self._unused[_scope(node.group)].append(node)
        self._levels: dict[_Wrapper, list[Node]] = {}
        self._mattes: dict[tuple[Mover, str], dict[str, str]] = {}
        self._nesting = 0

    def stack(self, scope: Mover | None = None) -> list[Node]:
        """What the frame shows, or what a matte is made of."""
        root = Node("g")
        opened: list[tuple[_Wrapper, Node, int]] = []
        for path, leaf in self._leaves(scope):
            shared = 0
            while shared < min(len(path), len(opened)) and opened[shared][0] == path[shared]:
                shared += 1
            del opened[shared:]
            holder, depth = opened[-1][1:] if opened else (root, 0)
            for wrapper in path[shared:]:
                for level in self._wrapping(wrapper):
                    holder.children.append(Node("g", level.attributes, list(level.children)))
                    holder, depth = holder.children[-1], depth + 1
                if depth > limits.MAX_XML_DEPTH - _BODY_LEVELS:
                    raise _too_deep(wrapper.node)
                opened.append((wrapper, holder, depth))
            holder.children += leaf
        return root.children

    def _leaves(self, scope: Mover | None) -> list[tuple[list[_Wrapper], list[Node]]]:
        """From back to front. SVG has no z-index, so an object has a copy in each of its lanes."""
        count = self._animator.clock.frame_count
        lanes = flattened(self._stacks, scope, [(0, count)]) if scope in self._stacks else []
        places: dict[Object, dict[int, list[Span]]] = defaultdict(dict)
        for place, (obj, spans) in enumerate(lanes):
            places[obj][place] = spans
        copies: dict[int, tuple[Object, Node]] = {}
        for obj, own in places.items():
            copies |= {place: (obj, node) for place, node in self._copies(obj, own).items()}
        leaves = [(self._path(obj, scope), [node]) for _, (obj, node) in sorted(copies.items())]
        for matte in self._unused[scope]:
            around = self._path(matte.group, scope) if matte.group else []
            leaves.append(([*around, _Wrapper("unused matte", matte)], []))
        return leaves or ([(self._path(scope, scope), [])] if scope else [])

    def _copies(self, obj: Object, lanes: dict[int, list[Span]]) -> dict[int, Node]:
        turns = sorted((first, place) for place, spans in lanes.items() for first, _ in spans)
        where = Steps(turns or [(0, min(lanes))])
        if where.is_constant:
            return {where.values[0]: self._body(obj, _identity(obj))}
        reference = self._definitions.add(self._body(obj, {}, copied=True))
        copies = {}
        for place in sorted(set(where.values)):
            copies[place] = Node("use", _identity(obj) | {"xlink:href": reference})
            self._animator.show(copies[place], Steps((f, at == place) for f, at in where.keys))
        return copies

    def _path(self, node: Mover, scope: Mover | None) -> list[_Wrapper]:
        """What lies around an object, or makes up a group, from the outside in."""
        path: list[_Wrapper] = []
        for link in (node, *node.enclosing):
            path += [_Wrapper("group", link)] if isinstance(link, Group) else []
            # A parent lies within the elements that give its pose to its children.
            carrier = link if link in self._parents else link.parent
            while carrier is not None:
                path.append(_Wrapper("parent", carrier))
                carrier = carrier.parent
            path += [_Wrapper("matted", link)] if link.matte else []
            if link is scope:
                break
        return path[::-1]

    def _wrapping(self, wrapper: _Wrapper) -> list[Node]:
        if wrapper not in self._levels:
            kind, node = wrapper
            if kind == "group":
                labels = {"data-group": escape(node.id)} | _labels(node)
                if isinstance(node, Group) and node.lettering:
                    labels["data-text"] = escape(node.lettering.encode())
                levels = self._own_levels(node, labels)
            elif kind == "parent":
                labels = _labels(node) if self._is_null(node) else {}
                levels = posed(node, self._digits[node], self._animator)
                levels[0].attributes = (
                    {"data-parent": escape(node.id)} | labels | levels[0].attributes
                )
            elif node.matte is not None and kind == "matted":
                levels = [Node("g", self._matte(node.matte, node.matte_mode) | _blending(node))]
            else:
                levels = [Node("g", self._matte(node, "alpha"))]
            self._levels[wrapper] = levels
        return self._levels[wrapper]

    def _matte(self, matte: Mover, mode: MatteMode) -> dict[str, str]:
        if (matte, mode) not in self._mattes:
            self._nesting += 1
            if self._nesting > _MOST_NESTED_MATTES:
                raise _too_deep(matte)
            box = self._extents.in_group(matte) if mode.endswith("inverted") else None
            self._mattes[matte, mode] = self._compositing.matte(self.stack(matte), mode, box)
            self._nesting -= 1
        return self._mattes[matte, mode]

    def _body(self, obj: Object, identity: dict[str, str], copied: bool = False) -> Node:
        labels = identity | _labels(obj)
        if obj.depth.keys != ((0, 0),):
            labels["data-depth"] = _spell_depth(obj.depth)
        labels |= {"data-order": self._order[obj]} if self._order else {}
        labels |= {"data-source": escape(obj.source)} if obj.source else {}
        labels |= {"data-letter": obj.letter.encode()} if obj.letter else {}
        labels |= {"data-blends": "true"} if has_blends(obj) else {}
        levels = self._own_levels(obj, labels)
        for outer, inner in pairwise(levels):
            outer.children.append(inner)
        levels[-1].children += self._looks.nodes(obj.appearance, self._digits[obj].own, copied)
        return levels[0]

    def _own_levels(self, node: Mover, labels: dict[str, str]) -> list[Node]:
        """A node's pose, visibility, opacity, filters and masks, as groups not yet nested."""
        digits = self._digits[node]
        levels = [Node("g")] if node in self._parents else posed(node, digits, self._animator)
        levels[0].attributes = labels | levels[0].attributes
        levels[0].attributes |= {} if node.matte else _blending(node)
        self._animator.show(levels[0], node.visible)
        opacity = node.opacity
        if (
            isinstance(node, Object)
            and len(levels) == 1
            and (opacity.values != (1,) or node.filters)
        ):
            # Inside the labelled element, so that a filter on the object sees it as it shows.
            levels.append(Node("g"))
        self._animator.number(levels[-1], "opacity", opacity, opacity.values, OPACITY_DIGITS, 1)
        if node.filters:
            box = self._extents.own(node)
            levels[-1].attributes |= self._compositing.filters(node.filters, box, digits.own)
        if node.masks:
            # On one element, SVG would apply the filter first.
            levels += [Node("g")] if node.filters or len(levels) == 1 else []
            levels[-1].attributes |= self._compositing.masks(node.masks, digits.own)
        return levels

    def _is_null(self, node: Mover) -> bool:
        return isinstance(node, Group) and node not in self._filled and node.role != "matte"


def _scope(node: Mover | None) -> Mover | None:
    """The innermost matte that a node is a part of."""
    line = [node, *node.enclosing] if node else []
    return next((link for link in line if link.role == "matte"), None)


def _identity(obj: Object) -> dict[str, str]:
    roles = {node.role for node in (obj, *obj.enclosing)}
    if "matte" in roles:
        return {"data-node": escape(obj.id)}
    if "background" in roles:
        return {"data-background": "backdrop", "data-node": escape(obj.id)}
    return {"data-object": escape(obj.id)}


def _labels(node: Mover) -> dict[str, str]:
    unnamed = node.name in ("", f"{type(node).__name__.lower()} {node.id}")
    name = {} if unnamed else {"data-name": escape(node.name)}
    return name | ({"data-role": node.role} if node.role else {})


def _blending(node: Mover) -> dict[str, str]:
    return {} if node.blend_mode == "normal" else {"style": f"mix-blend-mode:{node.blend_mode}"}


def _spell_depth(depth: Steps[float]) -> str:
    if depth.is_constant:
        return spell(depth.values[0])
    return ";".join(f"{frame}:{spell(value)}" for frame, value in depth.keys)


def _too_deep(node: Mover) -> MotionVecError:
    return MotionVecError(
        f"{node!r} lies in more groups, parents and mattes than a file can nest. Remove some."
    )
