"""Playing nodes on a new clock."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np

from motionvec_engine.program import Group, Mover, Object, Program
from motionvec_engine.program.limits import check_frame_count
from motionvec_engine.program.objects import POSE
from motionvec_engine.transform.targets import is_everything
from motionvec_engine.transform.timeline.clock import Clock, Piece
from motionvec_engine.transform.timeline.links import is_plain, leave_group
from motionvec_engine.transform.timeline.looks import warp_looks
from motionvec_engine.transform.timeline.poses import fold, is_moving, set_local


def play(movers: Sequence[Mover], pieces: Sequence[Piece]) -> None:
    """Retime everything about `movers` and what hangs from them, and lengthen the clip if needed.

    Pieces run from frame 0. Each starts where the last ended, or a frame later for a cut. After
    the last, time goes on at its old speed.
    """
    program = movers[0].program
    if is_everything(movers, program):
        play_all(program, pieces)
        return
    clocked = _clocked(movers)
    # Only the whole program keeps its still ending. If each object did, a loop would add them up.
    busy_until = min(max(map(_last_change, clocked)), program.frame_count - 1)
    clock = _clock(program, pieces, busy_until)
    if freed := _free(clocked):
        clocked = _clocked(movers)
    _warp(program, clocked, clock)
    # What left a group was exact on the old frames only, and the new ones may fall between those.
    for node, line in freed.items():
        local = line[0].local_matrices(clock.source[: clock.count])
        for above in line[1:]:
            local = above.local_matrices(clock.source[: clock.count]) @ local
        set_local(node, 0, local)


def play_all(program: Program, pieces: Sequence[Piece], count: int | None = None) -> None:
    """Retime every node and marker. With `count`, the clip then has that many frames."""
    clock = _clock(program, pieces, program.frame_count - 1, count)
    _warp(program, program.nodes, clock)
    program.markers = [*filter(None, map(clock.marker, program.markers))]


def _clock(
    program: Program, pieces: Sequence[Piece], busy_until: int, count: int | None = None
) -> Clock:
    tail = pieces[-1]
    resumes = max(tail.source_start, tail.source_end)
    count = count or max(program.frame_count, tail.end + max(busy_until - resumes, 0) + 1)
    check_frame_count(count)
    start, last = tail.end + (resumes != tail.source_end), count - 1 + program.loops
    if tail.end < last:
        shift = resumes - tail.end
        pieces = [*pieces, Piece(start, last, start + shift, last + shift)]
    return Clock(pieces, program.frame_count - 1 + program.loops, count)


def _warp(program: Program, nodes: Sequence[Mover], clock: Clock) -> None:
    source, bends, cuts = (each[: clock.count] for each in (clock.source, clock.bends, clock.cuts))
    bends[-1] = True
    for node in nodes:
        node.change_tracks(lambda _, track: clock.track(track))
        node.visible = clock.steps(node.visible)
        if isinstance(node, Object):
            node.depth = clock.steps(node.depth)
            node.appearance = warp_looks(node.appearance, source, bends, cuts)
    program.frame_count = clock.count


def _clocked(movers: Sequence[Mover]) -> list[Mover]:
    """`movers`, what hangs from them, and each group, null or matte that serves only those."""
    tree = movers[0].program.tree
    found = tree.below(movers, "group", "parent")
    taken = set(found)

    def is_served(node: Mover, *links: str) -> bool:
        users = (each for link in links for each in tree.linked.get((link, node), ()))
        return all(each in taken or each.role == "matte" for each in users)

    for node in found:
        more = [node.matte] if node.matte and is_served(node.matte, "matte") else []
        for above in node.parent, node.group:
            if isinstance(above, Group) and above not in taken and above not in tree.stages:
                more += [above] * is_served(above, "group", "parent")
        fresh = [each for each in tree.below(more, "group", "parent") if each not in taken]
        taken.update(fresh)
        found += fresh
    return found


def _free(clocked: list[Mover]) -> dict[Mover, list[Mover]]:
    """A member cannot keep a clock of its own in a plain group that moves, so it leaves the group.

    Returns those that left, each with itself as it was and the groups that it left.
    """
    stages, taken = clocked[0].program.tree.stages, set(clocked)
    lines: dict[Mover, list[Mover]] = {}
    waiting = [node for node in clocked if node.group and node.group not in taken]
    while waiting:
        group = max(waiting, key=lambda node: len(node.enclosing)).group
        inside = [node for node in waiting if node.group is group]
        waiting = [node for node in waiting if node.group is not group]
        tops = [node for node in inside if node.parent is None and node.role != "matte"]
        if group is None or not tops or not _can_be_left(group, stages):
            continue
        for node in tops:
            lines.setdefault(node, [copy.copy(node)]).append(copy.copy(group))
        if group.lettering and not group.followers:
            _hand_down(group)
        else:
            left = leave_group(group.program.tree.below(tops, "parent"))
            waiting += [node for node in left if node.group]
    return lines


def _can_be_left(group: Group | None, stages: set[Mover]) -> bool:
    """Whether it moves, or a group around it does, with only plain groups up to there."""
    while group is not None and is_plain(group) and group not in stages and not group.role:
        if is_moving(group):
            return True
        group = None if group.parent else group.group
    return False


def _hand_down(word: Group) -> None:
    """Letters stay in their word, and each takes on its motion."""
    for child in word.children:
        if child.parent is None:
            fold(child, word)
    for name in POSE:
        setattr(word, name, getattr(Group(), name))


def _last_change(node: Mover) -> int:
    ends = [node.visible.frames[-1], *(track.frames[-1] for track in node.tracks().values())]
    if isinstance(node, Object):
        ends += [node.depth.frames[-1], node.appearance.keys[-1].frame]
    return int(np.ceil(max(ends)))
