"""Readable names, such as `left black ellipse`, from what nodes are, look like and lie beside."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property

import numpy as np

from motionvec_engine.program import Color, Drawing, Group, Mover, Object, Program
from motionvec_engine.program.tree import has_role
from motionvec_engine.queries.frames import Flags, Ints
from motionvec_engine.queries.palette import (
    main_color,
    main_colors,
    main_keys,
    middle_color,
    palette,
)
from motionvec_engine.queries.perception import color_name
from motionvec_engine.queries.stills import fullest
from motionvec_engine.queries.words import word_of
from motionvec_engine.transform.shape_words import shape_word

GLANCES = 5  # frames on which a node is looked at; no name is worth measuring it on all
APART = 0.3  # of their size: the distance from which one of two things is left of the other
LARGER = 1.3  # the ratio of sizes from which one of two things is the large one
_ROWS = {2: ("left", "right"), 3: ("left", "middle", "right")}
_COLUMNS = {2: ("top", "bottom"), 3: ("top", "middle", "bottom")}


def name_objects(program: Program) -> None:
    """Name each node that has no name yet. Look-alikes are told apart by place, size or number."""
    nameless = [node for node in program.nodes if not has_name(node)]
    taken = {node.name for node in program.nodes if has_name(node)}
    _name_shots(program, taken)
    glances = _Glances()
    alike = _sorted_by((n for n in nameless if n.role != "shot"), lambda n: _stem(n, glances))
    for stem, nodes in alike.items():
        words = _places(nodes, glances)
        names = {node: f"{words[node]} {stem}" if node in words else str(stem) for node in nodes}
        counts, numbers = Counter(names.values()), Counter[str]()
        for node in _in_reading_order(nodes, glances):
            name = base = names[node]
            # The bare stem stays free, so that selecting by it finds them all.
            is_shared = counts[base] > 1 or (base == stem and len(nodes) > 1)
            while name in taken or (is_shared and name == base):
                numbers[base] += 1
                name = f"{base} {numbers[base]}"
            node.name = name
            taken.add(name)


def has_name(node: Mover) -> bool:
    """Whether it has any but the `object 3` that a program gives to the nameless."""
    return not re.fullmatch(rf"((object|group) ({re.escape(node.id)}|g?\d+))?", node.name)


def names_in(program: Program) -> set[str]:
    return {node.name for node in program.nodes}


def free_name(stem: str, taken: set[str]) -> str:
    """`stem` if it is free, or else with the lowest free number."""
    if stem not in taken and f"{stem} 1" not in taken:
        return stem
    first = 2 if stem in taken else 1
    return next(n for i in range(first, len(taken) + 3) if (n := f"{stem} {i}") not in taken)


def describe(mover: Mover) -> str:
    """A name for one new node, without regard to the others."""
    if isinstance(mover, Object):
        return _stem(mover, _Glances())
    return f"{color_name(mover.color)} group"


def _name_shots(program: Program, taken: set[str]) -> None:
    for number, shot in enumerate(program.shots, 1):
        if not has_name(shot):
            old, shot.name = shot.name, free_name(f"shot {number}", taken)
            start = next((frame for frame, shown in shot.visible.keys if shown), None)
            program.markers = [
                each._replace(name=shot.name)
                if each.frame == start and each.name in ("", old)
                else each
                for each in program.markers
            ]


class _Glance:
    """An object on one frame that shows it as it usually is."""

    def __init__(self, obj: Object) -> None:
        frames, looks = _spread(_shown(obj)), obj.appearance.keys
        matrices = obj.matrices(frames)
        areas = np.abs(np.linalg.det(matrices))
        places = matrices[:, :2] @ [*np.reshape(looks[0].appearance.bounds, (2, 2)).mean(axis=0), 1]
        good = ((places >= 0) & (places <= obj.program.size)).all(axis=1) & (areas > 0)
        rows = np.flatnonzero(good | ~good.any())
        row = rows[np.argsort(areas[rows], kind="stable")[len(rows) // 2]]
        self.obj, self.matrix, self.frame = obj, matrices[row], int(frames[row])
        self.look = looks[bisect_right(looks, self.frame, key=lambda k: k.frame) - 1].appearance
        self.still = obj.appearance.at(self.frame)
        # A line that is being drawn on, or a shape that has yet to grow, is named as it will be.
        if isinstance(self.still, Drawing) and not self.look.is_constant:
            trimmed = any(shape.trim for shape in self.still.shapes)
            if trimmed or not np.ptp(np.reshape(self.still.bounds, (2, 2)), axis=0).all():
                self.still = fullest(self.look)
        box = np.reshape(self.still.bounds, (2, 2))
        self.middle = np.append(box.mean(axis=0), 1)
        self.place = self.matrix[:2] @ self.middle
        self.size = float(np.sqrt(areas[row] * np.prod(box[1] - box[0])))

    @cached_property
    def color(self) -> Color:
        if main_keys(self.look):
            return main_colors(self.look, np.array([self.frame]))[0]
        if isinstance(self.still, Drawing) and len(self.still.shapes) == 1:
            [shape] = self.still.shapes
            side = np.ptp(np.reshape(self.still.bounds, (2, 2)), axis=0).min()
            thin = shape.stroke is None or shape.stroke.width < side / 10
            if thin and shape.fill is not None and shape.fill_opacity > 0:
                return middle_color(shape.fill)
        return main_color(self.still)

    @cached_property
    def word(self) -> str:
        if self.obj.role == "patch":
            return "patch"
        if not isinstance(self.still, Drawing) or len(self.still.shapes) >= 8:
            swatches = palette(self.still)
            if len(swatches) >= 8 and sum(swatch.share for swatch in swatches[:3]) < 0.6:
                return "picture"
        linear = self.matrix[:2, :2]
        return shape_word(self.still, linear if self.size > 0 else np.eye(2))


class _Glances(dict[Object, _Glance]):
    def __missing__(self, obj: Object) -> _Glance:
        return self.setdefault(obj, _Glance(obj))

    def largest(self, node: Mover) -> _Glance:
        return max(map(self.__getitem__, node.parts), key=lambda glance: glance.size)


def _stem(node: Mover, glances: _Glances) -> str:
    if node.role in ("camera", "background", "matte"):
        return node.role
    if isinstance(node, Group):
        if node.text or not node.children:
            return " ".join((node.text or "null").split())
        base = glances.largest(node)
        noun = "" if base.word in ("shape", "dot") else base.word
        return " ".join(filter(None, [color_name(base.color), noun, "group"]))
    glance, word = glances.largest(node), word_of(node)
    if isinstance(node, Object) and node.letter and word and word.text:
        characters = word.text[node.letter.start : node.letter.end]
        return f"{color_name(glance.color)} letter {characters}".strip()
    stem = glance.word if glance.word == "picture" else f"{color_name(glance.color)} {glance.word}"
    return f"background {glance.word}" if has_role(node, "background") else stem


def _places(nodes: list[Mover], glances: _Glances) -> dict[Mover, str]:
    """Words that tell look-alikes apart: in their shot if any do, or else in a smaller family."""
    words: dict[Mover, str] = {}
    families: list[Callable[[Mover], Hashable]] = [
        lambda node: next((each for each in node.enclosing if each.role == "shot"), None),
        lambda node: node.group,
        lambda node: node.carrier,
    ]
    figures = [node for node in nodes if not node.role and getattr(node, "letter", None) is None]
    for family in families:
        for some in _sorted_by((node for node in figures if node not in words), family).values():
            if 2 <= len(some) <= 4:
                words |= zip(some, _tell_apart([*map(glances.largest, some)]), strict=False)
    return words


def _tell_apart(some: list[_Glance]) -> list[str]:
    """A word for each, which is true whenever they all show; or none."""
    together = np.all([_shown(each.obj) for each in some], axis=0)
    if not together.any():
        return []
    frames, sizes = _spread(together), np.array([each.size for each in some])
    places = np.array([each.obj.matrices(frames)[:, :2] @ each.middle for each in some])
    usual, least = np.median(places, axis=1), APART * sizes.min() + 1e-6
    if len(some) == 4:
        # Two on each side, and two above the other two.
        sides = (places - np.median(places, axis=0)) / (least / 2)
        right, low = (usual > np.median(usual, axis=0)).T
        corners = [
            f"{_COLUMNS[2][int(y)]} {_ROWS[2][int(x)]}" for x, y in zip(right, low, strict=True)
        ]
        steady = (np.abs(sides) > 1).all() and (np.sign(sides) == np.sign(sides[:, :1])).all()
        return corners if steady and len(set(corners)) == 4 else []
    for axis in np.argsort(-np.ptp(usual, axis=0), kind="stable").tolist():
        order = usual[:, axis].argsort()
        if (np.diff(places[order, :, axis], axis=0) > least).all():
            return [(_ROWS, _COLUMNS)[axis][len(some)][rank] for rank in order.argsort()]
    if len(some) == 2 and sizes.max() > LARGER * sizes.min():
        return ["small", "large"][:: 1 if sizes[0] < sizes[1] else -1]
    return []


def _in_reading_order(nodes: list[Mover], glances: _Glances) -> list[Mover]:
    """Group by group, and in each along the direction in which they spread most."""
    found = []
    for some in _sorted_by(nodes, lambda node: node.group).values():
        if len(some) > 1:
            places = np.array([glances.largest(node).place for node in some])
            order = places[:, np.ptp(places, axis=0).argmax()].round(3).argsort(kind="stable")
            some = [some[index] for index in order]
        found += some
    return found


def _sorted_by(
    nodes: Iterable[Mover], key: Callable[[Mover], Hashable]
) -> dict[Hashable, list[Mover]]:
    found: dict[Hashable, list[Mover]] = {}
    for node in nodes:
        found.setdefault(key(node), []).append(node)
    return found


def _shown(obj: Object) -> Flags:
    at = np.arange(obj.program.frame_count)
    return np.all([node.visible.sample(at) for node in (obj, *obj.enclosing)], axis=0)


def _spread(shown: Flags) -> Ints:
    """A few of the frames that are marked, or of all if none is."""
    frames = np.flatnonzero(shown | ~shown.any())
    return frames[((np.arange(GLANCES) + 0.5) * len(frames) / GLANCES).astype(int)]
