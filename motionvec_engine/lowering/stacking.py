"""Depth that changes over time, as a fixed stack in which a node may stand more than once."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.lowering.alignment import assign
from motionvec_engine.program import Group, Mover, Object, Program, Steps

Span = tuple[int, int]
"""A first frame, and the frame after the last."""

# Keeping any lane beats making one. Next it is best to stay put, above all if the depth did.
_OLD_LANE, _SAME_LANE, _SAME_DEPTH = 1.0, 1.001, 1.01


@dataclass(eq=False)
class Lane:
    """One place in a stack, and when an object or an isolated group is drawn there."""

    node: Mover
    spans: list[Span] = field(default_factory=list)


@dataclass(eq=False)
class Branch:
    """Neighbouring lanes of one group. A group that others lie amid has several branches."""

    group: Group
    children: list[Lane | Branch]


Stacks = dict[Mover | None, list[Lane]]


def stack_lanes(program: Program) -> Stacks:
    """Lanes from back to front: under None the frame's, under each isolated group its own.

    A matte lies in no other stack. If it is a group, its contents are under it; if an object,
    its one lane is. Spans allow for the visibility of every enclosing group. A node that never
    shows keeps one lane, with no spans.
    """
    nodes = program.nodes
    objects = [node for node in nodes if isinstance(node, Object)]
    changes = {0} | {frame for node in nodes for frame in node.visible.frames}
    changes |= {frame for obj in objects for frame in obj.depth.frames}
    starts = sorted(frame for frame in changes if frame < program.frame_count)
    visible = {node: node.visible.sample(starts).astype(bool) for node in nodes}
    pictures = {n for n in nodes if isinstance(n, Group) and (n.is_isolated or n.role == "matte")}
    members: dict[Mover | None, dict[Mover, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, obj in enumerate(objects):
        if obj.role == "matte":
            members[obj][obj].append(index)
            continue
        node: Mover = obj
        for scope in [*(group for group in obj.enclosing if group in pictures), None]:
            members[scope][node].append(index)
            if scope is None or scope.role == "matte":
                break
            node = scope
    shown = np.array([np.all([visible[n] for n in (o, *o.enclosing)], axis=0) for o in objects])
    depths = np.array([obj.depth.sample(starts) for obj in objects], float)
    stacks: Stacks = {None: []}
    for picture, units in members.items():
        hindmost = np.array([_hindmost(indices, depths, shown) for indices in units.values()])
        stacks[picture] = _lanes(list(units), hindmost, starts, program.frame_count)
    return stacks


def nested(lanes: list[Lane], scope: Mover | None) -> list[Lane | Branch]:
    """The lanes of one stack, each inside the plain groups that lie between it and `scope`."""

    def outermost(lane: Lane) -> Group | None:
        groups = [] if lane.node is scope else lane.node.enclosing
        inside = groups[: groups.index(scope)] if scope in groups else groups
        return inside[-1] if inside else None

    tree: list[Lane | Branch] = []
    for group, stretch in groupby(lanes, key=outermost):
        inside = list(stretch)
        tree += inside if group is None else [Branch(group, nested(inside, group))]
    return tree


def gather_isolated(program: Program) -> None:
    """Change depths, if need be, so that they alone give the order, whatever is isolated."""
    if not any(isinstance(node, Group) and node.is_isolated for node in program.nodes):
        return
    stacks = stack_lanes(program)
    for root in [scope for scope in stacks if scope is None or scope.role == "matte"]:
        lanes = flattened(stacks, root, [(0, program.frame_count)])
        if not _ordered_by_depth(lanes, program):
            places: dict[Object, list[tuple[int, float]]] = defaultdict(list)
            for place, (obj, spans) in enumerate(lanes):
                places[obj] += [(first, float(place)) for first, _ in spans]
            for obj, keys in places.items():
                obj.depth = Steps(keys) if keys else obj.depth


def merged_spans(spans: list[Span]) -> list[Span]:
    """Spans in order, with those that touch made one."""
    merged: list[Span] = []
    for first, end in sorted(spans):
        if merged and merged[-1][1] >= first:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((first, end))
    return merged


def common_spans(some: list[Span], others: list[Span]) -> list[Span]:
    overlaps = ((max(a, c), min(b, d)) for a, b in some for c, d in others)
    return [(first, end) for first, end in overlaps if first < end]


def flattened(
    stacks: Stacks, scope: Mover | None, during: list[Span]
) -> list[tuple[Object, list[Span]]]:
    """The objects' lanes in one stack, with those of each isolated group in its place."""
    lanes = []
    for lane in stacks[scope]:
        spans = common_spans(lane.spans, during)
        if isinstance(lane.node, Object):
            lanes.append((lane.node, spans))
        else:
            lanes += flattened(stacks, lane.node, spans)
    return lanes


def _ordered_by_depth(lanes: list[tuple[Object, list[Span]]], program: Program) -> bool:
    index = {node: number for number, node in enumerate(program.nodes)}
    frames = {f for obj, spans in lanes for f in (*obj.depth.frames, *(a for a, _ in spans))}
    for frame in frames:
        shown = [obj for obj, spans in lanes if any(a <= frame < b for a, b in spans)]
        order = [(obj.depth.at(frame), index[obj]) for obj in shown]
        if order != sorted(order):
            return False
    return True


def _hindmost(indices: list[int], depths: NDArray, shown: NDArray) -> NDArray:
    """Three rows over time: the depth and the index of the hindmost shown, and whether any is."""
    any_shown = shown[indices].any(axis=0)
    own = np.where(shown[indices] | ~any_shown, depths[indices], np.inf)
    return np.array([own.min(axis=0), np.array(indices)[own.argmin(axis=0)], any_shown])


def _lanes(nodes: list[Mover], hindmost: NDArray, starts: list[int], end: int) -> list[Lane]:
    depths, ties, shown = hindmost[:, 0].T, hindmost[:, 1].T, hindmost[:, 2].T > 0
    entry = shown.argmax(axis=0), np.arange(len(nodes))
    lanes = [Lane(nodes[index]) for index in np.lexsort((ties[entry], depths[entry]))]
    current = {lane.node: lane for lane in lanes}
    since: dict[Lane, int] = {}
    moves = np.diff(depths, axis=0, prepend=np.nan) != 0
    moves[1:] |= ~shown[:-1] | (ties[1:] != ties[:-1])
    for depth, tie, visible, moved, frame in zip(depths, ties, shown, moves, starts, strict=True):
        order = np.lexsort((tie, depth))
        stack = [nodes[index] for index in order[visible[order]].tolist()]
        arrivals = {nodes[index] for index in np.flatnonzero(moved & visible)}
        seated = set(_seat(stack, arrivals, lanes, current))
        for lane in since.keys() - seated:
            lane.spans.append((since.pop(lane), frame))
        for lane in seated - since.keys():
            since[lane], current[lane.node] = frame, lane
    for lane, first in since.items():
        lane.spans.append((first, end))
    return [lane for lane in lanes if lane.spans or current[lane.node] is lane]


def _seat(
    stack: list[Mover], moved: set[Mover], lanes: list[Lane], current: dict[Mover, Lane]
) -> list[Lane]:
    """A lane for each of `stack`. A node whose depth just changed may go back to an old one."""
    place = dict(zip(lanes, range(len(lanes)), strict=True))
    places = [place[current[node]] for node in stack]
    if places == sorted(places):
        return [lanes[index] for index in places]
    if len(moved) == 1:
        # The others are still in order, so only the gap that it has moved into is in question.
        [node] = moved
        row = stack.index(node)
        low = places[row - 1] + 1 if row else 0
        high = places[row + 1] if row + 1 < len(stack) else len(lanes)
        seated = [lanes[index] for index in places]
        if not (own := [lane for lane in lanes[low:high] if lane.node is node]):
            lanes.insert(low, Lane(node))
        seated[row] = own[0] if own else lanes[low]
        return seated
    offers = {node: [(index, _SAME_DEPTH)] for node, index in zip(stack, places, strict=True)}
    offers |= {node: [] for node in moved}
    for lane in [lane for lane in lanes if lane.node in moved]:
        offers[lane.node].append(
            (place[lane], _SAME_LANE if current[lane.node] is lane else _OLD_LANE)
        )
    return assign(lanes, [offers[node] for node in stack], lambda thing: Lane(stack[thing]))
