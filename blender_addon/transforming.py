"""Runs an effect or a script on a copy of a program, or on some of its objects. No bpy here."""

from collections.abc import Collection, Mapping
from itertools import count
from typing import Any

from motionvec_engine.program import (
    CHANNELS,
    Group,
    Looks,
    MotionVecError,
    Mover,
    Object,
    Program,
    Steps,
    Track,
)
from motionvec_engine.program.objects import POSE
from motionvec_engine.program.tree import LINKS
from motionvec_engine.transform.effects import Effect
from motionvec_engine.transform.scripts import Script

FIELD_TYPES = {
    **dict.fromkeys((*CHANNELS, "opacity"), Track),
    **{"depth": Steps, "visible": Steps, "appearance": Looks, "name": str},
}


def run_effect(program: Program, effect: Effect, ids: Collection[str] | None) -> Program:
    """`ids` are those of the objects and groups to change, or None for all."""
    result = program.copy()
    effect.apply(result if ids is None else [node for node in result.nodes if node.id in ids])
    return result


def run_script(
    program: Program, script: Script, params: Mapping[str, Any], ids: Collection[str] | None
) -> Program:
    """With `ids`, the script is given a program of those objects and groups alone."""
    others = {obj.id for obj in program.objects if not _is_chosen(obj, ids)}
    excerpt = _Excerpt(program, others) if others else None
    result = script.run(excerpt.part if excerpt else program.copy(), params).copy()
    _check_types(result, script.name)
    return excerpt.merged(result) if excerpt else result


def _is_chosen(obj: Object, ids: Collection[str] | None) -> bool:
    return ids is None or any(node.id in ids for node in (obj, *obj.enclosing))


def _check_types(program: Program, script: str) -> None:
    """Python lets a script set `obj.x = 5`. That must not get as far as the scene."""
    for mover in program.nodes:
        for name, kind in FIELD_TYPES.items():
            if hasattr(mover, name) and not isinstance(getattr(mover, name), kind):
                raise MotionVecError(
                    f"{script} set the {name} of {mover.name} to {getattr(mover, name)!r}, which "
                    f"is not a {kind.__name__}. Use an operator, such as mv.animate."
                )


class _Excerpt:
    """A program without some of its objects, and the way to put those back.

    What the rest hang from stays as null parents, so that they keep their poses, and a change to
    everything in the excerpt reaches no group that others are in.
    """

    def __init__(self, program: Program, others: set[str]) -> None:
        self._whole, self.part = program.copy(), program.copy()
        self._original = {node.id: node for node in self._whole.nodes}
        left_out = [obj for obj in self.part.objects if obj.id in others]
        shared = {group for obj in left_out for group in obj.enclosing}
        self._shared = {group.id for group in shared}
        for node in self.part.nodes:
            if node.group in shared:
                node.group, node.parent = None, node.carrier
        self._nulls = {group.id: (group.id, _pose(group)) for group in shared}
        for obj in left_out:
            followers = obj.followers
            self.part.remove(obj)
            if followers and (null := followers[0].parent):
                self._nulls[null.id] = obj.id, _pose(null)
        self._given = {node.id for node in self.part.nodes}

    def merged(self, changed: Program) -> Program:
        """The changed objects back among the others, in the original order."""
        whole, nodes = self._whole, changed.nodes
        order = {node.id: index for index, node in enumerate(whole.nodes)}
        own = self._given - self._nulls.keys()
        mine = {node.id: node for node in nodes if node.id in own}
        for key in own - mine.keys():
            if isinstance(deleted := self._original[key], Object):
                whole.remove(deleted)
        theirs = [node for node in whole.nodes if node.id not in mine]
        back = {
            node: self._original[self._nulls[node.id][0]]
            for node in nodes
            if node.id in self._given - own and _pose(node) == self._nulls[node.id][1]
        }
        nodes = [node for node in nodes if node not in back]
        for node in (*nodes, *theirs):
            node._program = None
        for node in theirs:
            for link in LINKS:
                if (other := getattr(node, link)) is not None and other.id in mine:
                    setattr(node, link, mine[other.id])
        for node in sorted(nodes, key=_parent_count):
            self._hang(node, back, self._original.get(node.id) if node.id in mine else None)
        for node in nodes:
            if node.matte is not None and node.matte.group is None:
                node.matte.group = node.group
        _free_ids([node for node in nodes if node.id not in mine], {*mine, *(n.id for n in theirs)})
        return _assembled(changed, whole, [*theirs, *nodes], order)

    def _hang(self, node: Mover, back: Mapping[Mover, Mover], was: Mover | None) -> None:
        """Put a node back in the shared group that a null parent stood for."""
        if node.parent is None:
            return
        node.parent = parent = back.get(node.parent, node.parent)
        was_member = was is None or was.parent is None
        is_shared = self._original.get(parent.id) is parent and parent.id in self._shared
        if node.group is None and is_shared and was_member and isinstance(parent, Group):
            node.parent, node.group = None, parent
        elif node.group is None:
            node.group = parent.group


def _assembled(
    changed: Program, whole: Program, nodes: list[Mover], order: dict[str, int]
) -> Program:
    frame_count = max(changed.frame_count, whole.frame_count)
    merged = Program(changed.size, changed.frame_rate, frame_count, changed.ground)
    merged.markers, merged.loops, merged.shutter = changed.markers, changed.loops, changed.shutter
    for node in sorted(nodes, key=lambda node: order.get(node.id, len(order))):
        if isinstance(node, Object):
            merged.add(node)
    return merged


def _free_ids(added: list[Mover], taken: set[str]) -> None:
    """What a script added may have been given the ID of something that it could not see."""
    clashing = [node for node in added if node.id in taken]
    taken = taken | {node.id for node in added}
    for node in clashing:
        prefix = "g" if isinstance(node, Group) else ""
        node.id = next(f"{prefix}{n}" for n in count(1) if f"{prefix}{n}" not in taken)
        taken.add(node.id)


def _parent_count(node: Mover) -> int:
    return 0 if node.parent is None else 1 + _parent_count(node.parent)


def _pose(node: Mover) -> list[object]:
    return [getattr(node, name) for name in POSE]
