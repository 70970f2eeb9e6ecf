"""The operators that change the tree: groups and parents."""

from __future__ import annotations

import warnings

import numpy as np

from motionvec_engine.program import Group, MotionVecError, Mover, Object, Track
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.tree import refuse_circle
from motionvec_engine.queries.footprint import placements
from motionvec_engine.queries.frames import frame_range
from motionvec_engine.transform.naming import describe, free_name, names_in
from motionvec_engine.transform.targets import Targets, movers, objects, one
from motionvec_engine.transform.timeline.links import (
    common_group,
    is_plain,
    leave_group,
    leave_parent,
    lift,
    move_into,
    set_apart,
)
from motionvec_engine.transform.timeline.poses import adjust


def group(obj: Targets, name: str | None = None) -> Group:
    """Join objects and groups into a new group, which is then transformed as one.

    No motion changes. It lies in the innermost group that was around them all.
    """
    chosen = movers(obj)
    program, around = chosen[0].program, common_group([node.group for node in chosen])
    nodes = lift(chosen, around)
    parent = _shared_parent(nodes)
    for node in nodes:
        node.parent = None if node.parent is parent else node.parent
    joined = program.add_group(Group(group=around, parent=parent), set_apart(nodes))
    x, y = joined.anchor = joined.center
    joined.x, joined.y = Track.constant(x), Track.constant(y)
    joined.name = name or free_name(describe(joined), names_in(program))
    return joined


def _shared_parent(nodes: list[Mover]) -> Mover | None:
    """The parent that a group of them can hang from in their place, if that is their only link."""
    inside = set(nodes)
    parents = {node.parent for node in nodes} - inside
    linked = any(node.matte or not inside.issuperset(node.followers) for node in nodes)
    return parents.pop() if len(parents) == 1 and not linked else None


def ungroup(obj: Targets) -> list[Object]:
    """Dissolve groups, or take objects out of theirs, and return the objects. No motion changes."""
    chosen = movers(obj)
    parts, leaving = objects(chosen), dict[Group, list[Mover]]()
    stages = parts[0].program.tree.stages
    for node in chosen:
        if isinstance(node, Group):
            leaving[node] = node.children
        elif node.group is not None and node.group not in stages:
            leaving.setdefault(node.group, []).append(node)
    for each in sorted(leaving, key=lambda each: -len(each.enclosing)):
        if not is_plain(each):
            warnings.warn(
                f"{each.name} stays a group, since it has a mask, an effect or a blend mode.",
                MotionVecWarning,
                stacklevel=2,
            )
        elif leaving[each]:
            leave_group(leaving[each])
    return parts


def set_parent(
    obj: Targets, parent: Targets | None, frame: int | None = None, *, keep_motion: bool = False
) -> None:
    """Pin objects to `parent` as they are at `frame`, so that its motion is added to their own.

    With `keep_motion`, or no parent, they move as before on every frame. They join the parent's
    group, since a parent and its children are in one.
    """
    chosen, new = movers(obj), None if parent is None else one(parent)
    if new is None:
        for node in chosen:
            while node.parent is not None:
                leave_parent(node)
        return
    program = movers([chosen[0], new])[0].program
    for node in chosen:
        if new in node.enclosing:
            raise MotionVecError(f"{node.name} is in {new.name}, and so follows it already.")
        refuse_circle(node, "parent", new)
    frame = _first_seen(new) if frame is None else frame_range(frame, program.frame_count)[0]
    pinned_to = placements(new)[frame]
    if abs(np.linalg.det(pinned_to)) < 1e-9:
        raise MotionVecError(f"{new.name} has no size at frame {frame}. Give another frame.")
    for node in chosen:
        was, own = placements(node), node.local_matrices(np.arange(program.frame_count))
        held = np.eye(3) if node.carrier is None else placements(node.carrier)[frame]
        family = program.tree.below([node], "parent")
        top = move_into(family, new.group)[0]
        # It may have brought a copy of a masked group along, which then is what follows.
        if top is not node:
            was = placements(top)
            own, held = was, np.eye(3)
        top.parent = new
        pinned = placements(new) @ np.linalg.inv(pinned_to) @ held @ own
        adjust(top, 0, instead=was if keep_motion else pinned)


def _first_seen(node: Mover) -> int:
    """The first frame on which it is on screen, and has not still to grow from next to nothing."""
    areas = np.abs(np.linalg.det(placements(node)))
    grown = areas >= np.median(areas[areas > 0]) / 4 if areas.any() else areas > 0
    seen = grown if isinstance(node, Group) and not node.members else node.on_screen()
    return int((grown & seen).argmax() if (grown & seen).any() else grown.argmax())
