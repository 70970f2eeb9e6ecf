"""The whole file: the stage, the background, and the objects in the order that they stack."""

from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import (
    Bitmap,
    Color,
    Group,
    Looks,
    MotionVecError,
    Mover,
    Object,
    Program,
    Steps,
    limits,
)
from motionvec_engine.svg.clock import Clock
from motionvec_engine.svg.dialect import SVG, VERSION, XLINK, natural_order
from motionvec_engine.svg.keys import Keys
from motionvec_engine.svg.numbers import check_range, rounded, spell
from motionvec_engine.svg.writing.animation import Animator, decimals
from motionvec_engine.svg.writing.definitions import Definitions
from motionvec_engine.svg.writing.drawing import INHERITED, DrawingWriter
from motionvec_engine.svg.writing.looks import LooksWriter
from motionvec_engine.svg.writing.markup import Node, escape
from motionvec_engine.svg.writing.pose import (
    PIXEL_DIGITS,
    length_digits,
    magnification,
    posed,
    track_keys,
)
from motionvec_engine.svg.writing.rounding import OPACITY_DIGITS, round_color, round_looks

# How many frames, evenly spaced, compete to be the one that programs without SMIL show.
_POSTER_CANDIDATES = 33


class _Instance(NamedTuple):
    """An object at one of its depths. SVG has no z-index, so each depth is its own element."""

    depth: float
    order: int
    group: Group | None
    node: Node


def write_svg(program: Program) -> bytes:
    """The program as one self-contained SVG file. `docs/file-format.md` states the rounding."""
    limits.check_frame_size(*program.size)
    limits.check_frame_count(program.frame_count)
    limits.check_frame_rate(float(program.frame_rate))
    limits.check_object_count(len(program.objects))
    data = _Writer(program).root().markup("\n").encode() + b"\n"
    limits.check_file_size(len(data))
    limits.check_element_count(data.count(b"<") - data.count(b"</"))
    return data


class _Writer:
    def __init__(self, program: Program) -> None:
        self._program, objects = program, program.objects
        _check_ids([*objects, *program.groups])
        self._zoom = {group: magnification(group) for group in [None, *program.groups]}
        self._digits = {o: length_digits(self._zoom[o.group] * magnification(o)) for o in objects}
        self._looks = {o: round_looks(o.appearance, self._digits[o]) for o in objects}
        self._opacity = {
            o: track_keys(o.opacity, rounded(o.opacity.values, OPACITY_DIGITS)) for o in objects
        }
        self._backdrop = []
        if program.background is not None and not isinstance(program.background, Color):
            self._backdrop = [round_looks(Looks.constant(program.background), PIXEL_DIGITS)]
        clock = Clock(Fraction(program.frame_rate).limit_denominator(100_000), program.frame_count)
        self._animator = Animator(clock, _poster_frame(program.frame_count, self._opacity))
        self._definitions = Definitions()
        self._appearances = LooksWriter(
            [*self._backdrop, *self._looks.values()], self._animator, self._definitions
        )

    def root(self) -> Node:
        width, height = map(spell, self._program.size)
        attributes = {
            "xmlns": SVG,
            "xmlns:xlink": XLINK,
            "viewBox": f"0 0 {width} {height}",
            "width": width,
            "height": height,
            "data-motionvec": str(VERSION),
            "data-frame-rate": _spell_rate(self._animator.clock.frame_rate),
            "data-frame-count": str(self._program.frame_count),
        }
        children = [*self._background(), *self._stack()]
        if self._definitions.nodes:
            children.insert(0, self._definitions.node())
        return Node("svg", attributes | INHERITED, children)

    def _background(self) -> list[Node]:
        background = self._program.background
        if isinstance(background, Color):
            width, height = map(spell, self._program.size)
            node = Node("rect", {"data-background": "color", "width": width, "height": height})
            painter = DrawingWriter([], PIXEL_DIGITS, self._animator, self._definitions)
            painter.color(node, "fill", [round_color(background)])
            return [node]
        kind = "image" if isinstance(background, Bitmap) else "drawing"
        return [
            Node("g", {"data-background": kind}, self._appearances.nodes(looks, PIXEL_DIGITS))
            for looks in self._backdrop
        ]

    def _stack(self) -> list[Node]:
        objects = self._program.objects
        in_order = objects == sorted(objects, key=lambda obj: natural_order(obj.id))
        instances = [
            _Instance(depth, order, obj.group, node)
            for order, obj in enumerate(objects)
            for depth, node in self._instances(obj, None if in_order else order)
        ]
        instances.sort(key=lambda instance: instance[:2])
        stack = []
        # Other objects may lie between a group's members. Then each stretch repeats its motion.
        for group, stretch in groupby(instances, key=lambda instance: instance.group):
            nodes = [instance.node for instance in stretch]
            if group is None:
                stack += nodes
            else:
                labels = {"data-group": escape(group.id)} | _name(group)
                stack.append(_nest(labels, posed(group, 1.0, self._animator), nodes))
        return stack

    def _instances(self, obj: Object, order: int | None) -> list[tuple[float, Node]]:
        labels = _name(obj) | ({} if order is None else {"data-order": str(order)})
        runs = obj.depth.runs(self._program.frame_count)
        check_range(np.array(obj.depth.values, float))
        switches: dict[float, list[tuple[int, bool]]] = {}
        for first, last, depth in runs:
            switches.setdefault(depth, [(0, False)]).extend([(first, True), (last + 1, False)])
        if len(switches) == 1:
            return [(runs[0][2], self._body(obj, _identity(obj, runs[0][2]) | labels))]
        reference = self._definitions.add(self._body(obj, labels, copied=True))
        instances = []
        for depth, shown in switches.items():
            use = Node("use", _identity(obj, depth) | {"xlink:href": reference})
            self._animator.show(use, Steps(shown))
            instances.append((depth, use))
        return instances

    def _body(self, obj: Object, labels: dict[str, str], copied: bool = False) -> Node:
        levels = posed(obj, self._zoom[obj.group], self._animator)
        self._animator.show(levels[0], obj.visible)
        opacity = self._opacity[obj]
        if (opacity.values != 1).any():
            # Inside the labelled element, so that a filter on the object sees it as it shows.
            levels += [Node("g")] if len(levels) == 1 else []
            self._animator.animate(levels[-1], "opacity", opacity, decimals(OPACITY_DIGITS))
        content = self._appearances.nodes(self._looks[obj], self._digits[obj], copied)
        return _nest(labels, levels, content)


def _nest(labels: dict[str, str], levels: list[Node], content: list[Node]) -> Node:
    for outer, inner in pairwise(levels):
        outer.children.append(inner)
    levels[-1].children += content
    return Node("g", labels | levels[0].attributes, levels[0].children)


def _identity(obj: Object, depth: float) -> dict[str, str]:
    return {"data-object": escape(obj.id)} | ({"data-depth": spell(depth)} if depth else {})


def _name(mover: Mover) -> dict[str, str]:
    unnamed = mover.name in ("", f"{type(mover).__name__.lower()} {mover.id}")
    return {} if unnamed else {"data-name": escape(mover.name)}


def _check_ids(movers: list[Mover]) -> None:
    seen = {""}
    for mover in movers:
        if mover.id in seen:
            raise MotionVecError(
                f"{mover!r} needs an ID of its own. program.add() and add_group() hand them out."
            )
        seen.add(mover.id)


def _spell_rate(rate: Fraction) -> str:
    """The shortest decimal that the reader turns back into the same fraction."""
    texts = (f"{float(rate):.{digits}f}" for digits in range(20))
    return next(text for text in texts if Fraction(text).limit_denominator(100_000) == rate)


def _poster_frame(frame_count: int, opacities: dict[Object, Keys]) -> int:
    """A frame that shows as much as any does."""
    frames = np.linspace(0, frame_count - 1, _POSTER_CANDIDATES).round()
    shown = np.zeros(len(frames))
    for obj, keys in opacities.items():
        shown += obj.visible.sample(frames) * np.interp(frames, keys.frames, keys.values[:, 0])
    best = frames[shown == shown.max()]
    return int(best[len(best) // 2])
