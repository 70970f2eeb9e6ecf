"""Moving nodes about the tree with no change to how they move or look."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from motionvec_engine.lowering.tracks import product
from motionvec_engine.program import Group, Mover, Object
from motionvec_engine.program.limits import check_object_count
from motionvec_engine.program.tree import LINKS, needed_by
from motionvec_engine.queries.footprint import placements
from motionvec_engine.transform.naming import has_name
from motionvec_engine.transform.timeline.poses import adjust, fold
from motionvec_engine.transform.timeline.steps import steps_of


def is_plain(group: Group) -> bool:
    """Whether it does nothing that each of its members could not do by itself."""
    return not (group.masks or group.filters or group.matte or group.blend_mode != "normal")


def leave_parent(node: Mover) -> None:
    """Hang it from its parent's parent, or from none."""
    if node.parent is not None:
        fold(node, node.parent)
        node.parent = node.parent.parent


def leave_group(nodes: Sequence[Mover]) -> list[Mover]:
    """Take nodes out of the one group that they are in, and return what stands for them outside.

    That is themselves and their mattes; or a copy of the group around them, if it is not plain.
    """
    group = nodes[0].group
    if group is None:
        return list(nodes)
    leaving = set_apart(nodes)
    if not is_plain(group):
        twin = bare_copy(group)
        group.program.add_group(twin, leaving)
        return [twin]
    frames = np.arange(group.program.frame_count)
    for node in leaving:
        if node.parent is None:
            fold(node, group)
        if node.role != "matte":
            node.opacity = product(node.opacity, group.opacity, len(frames))
        if group.visible.values != (True,):
            node.visible = steps_of(node.visible.sample(frames) & group.visible.sample(frames))
        node.group, node.parent = group.group, node.parent or group.parent
    return leaving


def set_apart(nodes: Sequence[Mover]) -> list[Mover]:
    """Cut every link between some nodes of one group and the rest. Returns them and their mattes.

    A matte that both sides use is copied, and a null goes with the side that it carries.
    """
    tree, apart = nodes[0].program.tree, dict.fromkeys(nodes)
    waiting = list(apart)
    for node in waiting:
        for link in "matte", "parent":
            other = getattr(node, link)
            if other is None or other in apart:
                continue
            users = tree.linked.get((link, other), [])
            is_null = isinstance(other, Group) and ("group", other) not in tree.linked
            if link == "matte" and not all(user in apart for user in users):
                [other] = copies([other])
                for user in users:
                    user.matte = other if user in apart else user.matte
                tree = node.program.tree
            elif link == "parent" and not (is_null and all(user in apart for user in users)):
                continue
            apart[other] = None
            waiting.append(other)
    followers = [each for node in apart for each in tree.linked.get(("parent", node), ())]
    for node in (*apart, *followers):
        while node.parent is not None and (node.parent in apart) != (node in apart):
            leave_parent(node)
    return list(apart)


def lift(nodes: Iterable[Mover], to: Group | None) -> list[Mover]:
    """Take nodes out of groups until they are directly in `to`, which is around them all."""
    standing = dict.fromkeys(nodes)
    while deeper := [node for node in standing if node.group is not to]:
        group = max(deeper, key=lambda node: len(node.enclosing)).group
        inside = [node for node in deeper if node.group is group]
        assert group is not None
        # A group that is wanted whole need not be taken apart.
        drawn = {part for node in inside for part in node.parts}
        whole = group not in group.program.tree.stages and drawn >= set(group.parts)
        for node in inside:
            del standing[node]
        standing |= dict.fromkeys([group] if whole else leave_group(inside))
    return list(standing)


def move_into(nodes: Sequence[Mover], group: Group | None) -> list[Mover]:
    """Put nodes of one group into another, where they move as before but take on its look."""
    if nodes[0].group is group:
        return list(nodes)
    around = common_group([*(node.group for node in nodes), group])
    moved = list(nodes)
    while moved[0].group is not around:
        moved = leave_group(moved)
    if around is not group:
        moved = set_apart(moved)
        was = {node: placements(node) for node in moved if node.parent is None}
        for node in moved:
            node.group = group
        for node, matrices in was.items():
            adjust(node, 0, instead=matrices)
    return moved


def common_group(groups: Sequence[Group | None]) -> Group | None:
    """The innermost group that is, or is around, each of them."""
    lines = [[group, *group.enclosing] if group else [] for group in groups]
    return next((group for group in lines[0] if all(group in line for line in lines)), None)


def copies(nodes: Sequence[Mover]) -> list[Mover]:
    """Add a copy of each node and of all that is in it. Links among them lead to the copies."""
    program = nodes[0].program
    inside = set(program.tree.below(nodes, "group"))
    twins = {node: bare_copy(node) for node in program.nodes if node in inside}
    check_object_count(len(program.objects) + sum(isinstance(node, Object) for node in twins))
    for twin in twins.values():
        # Not one by one through `setattr`: a tree that is half copied may look like a circle.
        vars(twin).update({k: twins.get(getattr(twin, k), getattr(twin, k)) for k in LINKS})
    for twin in twins.values():
        program.add(twin) if isinstance(twin, Object) else program.add_group(twin, ())
    return [twins[node] for node in nodes]


def drop_unused_mattes(mattes: Iterable[Mover | None]) -> None:
    for matte in mattes:
        if matte is not None and matte._program is not None:
            program = matte.program
            if ("matte", matte) not in program.tree.linked:
                remove_whole(matte)


def remove_whole(*nodes: Mover) -> None:
    """Remove nodes with all that is in them, and the mattes that only they used."""
    program = nodes[0].program
    was = program.tree
    inside = was.below(nodes, "group") if any(isinstance(n, Group) for n in nodes) else nodes
    mattes = [node.matte for node in needed_by(inside)]
    for node in inside:
        if isinstance(node, Object):
            program.remove(node)
        else:
            # It may live on as the parent of others.
            node.matte = None
    drop_unused_mattes(mattes)


def bare_copy(node: Mover) -> Any:
    twin = copy.copy(node)
    twin.id, twin._program = "", None
    twin.name = node.name if has_name(node) else ""
    return twin
