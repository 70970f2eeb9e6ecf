"""Bringing together in depth what belongs together, where no picture changes by it.

Hosts then show a group as one folder and an object as one layer, and the SVG writes each once.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import groupby

from motionvec_engine.program import CHANNELS, Mover, Object, Program, Steps
from motionvec_engine.vectorize.overlaps import Lane, find_overlaps


def gather_groups(program: Program) -> None:
    """In place. An object whose depth changes keeps one depth for as long as it can."""
    if all(obj.carrier is None and obj.depth.is_constant for obj in program.objects):
        return
    lanes = [(obj, depth) for obj in program.objects for depth in dict.fromkeys(obj.depth.values)]
    lanes.sort(key=lambda lane: lane[1])
    parents = {obj.parent for obj in program.objects}
    families = [_family(obj, obj in parents) for obj, _ in lanes]
    order = _arranged(list(range(len(lanes))), 0, families, find_overlaps(lanes))
    levels: dict[Lane, float] = {}
    for rank, (_, run) in enumerate(groupby((lanes[n] for n in order), key=lambda lane: lane[0])):
        levels |= dict.fromkeys(run, lanes[0][1] + rank)
    for obj in program.objects:
        obj.depth = Steps((frame, levels[obj, depth]) for frame, depth in obj.depth.keys)


def _family(obj: Object, is_parent: bool) -> list[Mover]:
    """What carries it from the outside in, and then itself. A parent is among its children too."""
    line: list[Mover] = [obj] * (1 + is_parent)
    while (carrier := line[-1].carrier) is not None:
        line.append(carrier)
    return line[::-1]


def _arranged(
    lanes: list[int], level: int, families: list[list[Mover]], covers: list[set[int]]
) -> list[int]:
    """Lanes whose families agree up to `level`, in an order that keeps each under its `covers`."""
    if len(lanes) == 1 or level == len(families[lanes[0]]):
        return lanes
    kin = defaultdict(list)
    for lane in lanes:
        kin[families[lane][level]].append(lane)
    blocks = _Blocks(lanes, covers)
    # Each stretch of a node repeats its keys, so the one with the most has the first choice.
    for node in sorted(kin, key=lambda node: -sum(len(getattr(node, c)) for c in CHANNELS)):
        heads: list[int] = []
        for lane in kin[node]:
            if not any(blocks.join(head, lane) for head in reversed(heads)):
                heads.append(lane)
    return [n for block in blocks.in_order() for n in _arranged(block, level + 1, families, covers)]


class _Blocks:
    """Sets of lanes that stay together, each known by its first. Sets of blocks are bits."""

    def __init__(self, lanes: list[int], covers: list[set[int]]) -> None:
        self._members = {lane: [lane] for lane in lanes}
        self._above, self._below = dict.fromkeys(lanes, 0), dict.fromkeys(lanes, 0)
        """All that must be in front of each, and behind it, however indirectly."""
        pairs = [(lane, over) for lane in lanes for over in covers[lane] & self._members.keys()]
        for lane, over in pairs:
            self._below[over] |= self._below[lane] | 1 << lane
        for lane, over in reversed(pairs):
            self._above[lane] |= self._above[over] | 1 << over

    def join(self, first: int, second: int) -> bool:
        """Make two one, unless a third must lie between them."""
        above, below = (side[first] | side[second] for side in (self._above, self._below))
        own = 1 << first | 1 << second
        if above & below & ~own:
            return False
        self._members[first] += self._members.pop(second)
        for side, beyond in (self._above, above), (self._below, below):
            del side[second]
            for block, bits in side.items():
                if bits & own:
                    side[block] = (bits | beyond | own) & ~(1 << second)
            side[first] = beyond & ~own
        return True

    def in_order(self) -> list[list[int]]:
        """From the back, and as they were wherever that is free."""
        order, placed, waiting = [], 0, sorted(self._members)
        while waiting:
            block = next(n for n in waiting if not self._below[n] & ~placed)
            waiting.remove(block)
            placed |= 1 << block
            order.append(self._members[block])
        return order
