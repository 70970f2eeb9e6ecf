"""Putting letters in a group of their own, from anywhere in the tree, with the same poses."""

from __future__ import annotations

from collections.abc import Collection
from typing import TypeVar

import numpy as np

from motionvec_engine.program import CHANNELS, Group, Mover, Object, Track
from motionvec_engine.queries.words import WORD, letters, span
from motionvec_engine.transform.timeline.links import (
    bare_copy,
    common_group,
    copies,
    drop_unused_mattes,
)
from motionvec_engine.transform.words.naming import name_for

N = TypeVar("N", bound=Mover)


def gather(objects: Collection[Object]) -> Group:
    """A group with just these members. No keys are baked.

    A group that they share with other things, a parent or a matte is copied into the new group.
    """
    program, outer = next(iter(objects)).program, common_group([obj.group for obj in objects])
    if outer and not (outer.role or outer.lettering) and set(outer.members) == set(objects):
        return outer
    inner = {g for obj in objects for g in obj.enclosing} - {
        outer,
        *(outer.enclosing if outer else ()),
    }
    whole = [group for group in inner if set(group.members) <= set(objects)]
    moving = set(program.tree.below([*objects, *whole], "group"))
    left_behind = [node for node in program.nodes if node not in moving]
    tops = [node for node in program.nodes if node in moving and node.group not in moving]
    word = program.add_group(Group(group=outer), ())
    nulls: dict[Mover, Mover] = {}
    for node in left_behind:
        if node.parent in moving:
            node.parent = _stand_in(node.parent, moving, nulls)
    parents = {node.parent for node in tops}
    if len(parents) == 1 and all(node.group is outer for node in tops):
        word.parent = parents.pop()
        for node in tops:
            node.parent = None
    mover = _Move(outer, word, moving)
    for node in tops:
        mover.relink(node)
    drop_unused_mattes(mover.mattes)
    x, y = word.anchor = word.center
    word.x, word.y = Track.constant(x), Track.constant(y)
    return word


def gather_words(line: Group) -> None:
    """Give each word of a text of several a group, named for it, so that it can be selected."""
    found, own = [*WORD.finditer(line.text or "")], letters(line)
    for word in found if len((line.text or "").split()) > 1 else ():
        inside = [obj for obj in own if word.start() <= span([obj])[0] < word.end()]
        if inside and span(inside) == word.span() and len(inside) < len(own):
            gather(inside).name = name_for(word[0])


def scatter_words(line: Group) -> None:
    """Undo `gather_words`, but for a group that has been given a pose or a look of its own."""
    for group in [group for group in line.program.groups if line in group.enclosing]:
        is_plain = not (group.is_isolated or group.tracks() or group.lettering or group.parent)
        is_plain &= group.visible.values == (True,)
        if is_plain and np.allclose(group.local_matrices([0])[0], np.eye(3)):
            for child in group.children:
                child.group = group.group


class _Move:
    """Gives nodes that enter the word the counterparts, inside it, of what they hung from."""

    def __init__(self, outer: Group | None, word: Group, moving: set[Mover]) -> None:
        self._word, self._moving = word, moving
        self._groups: dict[Group | None, Group] = {outer: word}
        self._nulls: dict[Mover, Mover] = {}
        self.mattes: dict[Mover, Mover] = {}

    def relink(self, node: N) -> N:
        node.group = self._group(node.group)
        node.parent = node.parent and self._parent(node.parent)
        node.matte = node.matte and self._matte(node.matte)
        return node

    def _group(self, group: Group | None) -> Group:
        if group not in self._groups:
            assert group is not None
            self._groups[group] = self.relink(bare_copy(group))
        return self._groups[group]

    def _parent(self, parent: Mover) -> Mover:
        if parent not in self._moving and parent not in self._nulls:
            self._nulls[parent] = self.relink(_null(parent))
        return self._nulls.get(parent, parent)

    def _matte(self, matte: Mover) -> Mover:
        if matte not in self.mattes:
            self.mattes[matte] = self.relink(copies([matte])[0])
        return self.mattes[matte]


def _stand_in(parent: Mover, moving: set[Mover], nulls: dict[Mover, Mover]) -> Mover:
    """A null that stays behind with the pose of a parent that is moving."""
    if parent not in nulls:
        null = nulls[parent] = _null(parent)
        if null.parent in moving:
            null.parent = _stand_in(null.parent, moving, nulls)
    return nulls[parent]


def _null(node: Mover) -> Group:
    kept = ("name", "anchor", *CHANNELS, "motion_path", "group", "parent")
    return Group(**{name: getattr(node, name) for name in kept})
