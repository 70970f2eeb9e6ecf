"""Bringing together in depth what belongs together, where no picture changes by it.

Hosts then show a group as one folder and an object as one layer, and the SVG writes each once.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import groupby

from motionvec_engine.program import CHANNELS, Mover, Object, Program, Steps
from motionvec_engine.vectorize.overlaps import Tier, find_overlaps


def gather_groups(program: Program) -> None:
    """In place. An object whose depth changes keeps one depth for as long as it can."""
    if all(obj.carrier is None and obj.depth.is_constant for obj in program.objects):
        return
    tiers = [(obj, depth) for obj in program.objects for depth in dict.fromkeys(obj.depth.values)]
    tiers.sort(key=lambda tier: tier[1])
    parents = {obj.parent for obj in program.objects}
    families = [_family(obj, obj in parents) for obj, _ in tiers]
    order = _arranged(list(range(len(tiers))), 0, families, find_overlaps(tiers))
    levels: dict[Tier, float] = {}
    for rank, (_, run) in enumerate(groupby((tiers[n] for n in order), key=lambda tier: tier[0])):
        levels |= dict.fromkeys(run, tiers[0][1] + rank)
    for obj in program.objects:
        obj.depth = Steps((frame, levels[obj, depth]) for frame, depth in obj.depth.keys)


def _family(obj: Object, is_parent: bool) -> list[Mover]:
    """What carries it from the outside in, and then itself. A parent is among its children too."""
    line: list[Mover] = [obj] * (1 + is_parent)
    while (carrier := line[-1].carrier) is not None:
        line.append(carrier)
    return line[::-1]


def _arranged(
    tiers: list[int], level: int, families: list[list[Mover]], covers: list[set[int]]
) -> list[int]:
    """Tiers whose families agree up to `level`, in an order that keeps each under its `covers`."""
    if len(tiers) == 1 or level == len(families[tiers[0]]):
        return tiers
    kin = defaultdict(list)
    for tier in tiers:
        kin[families[tier][level]].append(tier)
    blocks = _Blocks(tiers, covers)
    # Each stretch of a node repeats its keys, so the one with the most has the first choice.
    for node in sorted(kin, key=lambda node: -sum(len(getattr(node, c)) for c in CHANNELS)):
        heads: list[int] = []
        for tier in kin[node]:
            if not any(blocks.join(head, tier) for head in reversed(heads)):
                heads.append(tier)
    return [n for block in blocks.in_order() for n in _arranged(block, level + 1, families, covers)]


class _Blocks:
    """Sets of tiers that stay together, each known by its first. Sets of blocks are bits."""

    def __init__(self, tiers: list[int], covers: list[set[int]]) -> None:
        self._members = {tier: [tier] for tier in tiers}
        self._above, self._below = dict.fromkeys(tiers, 0), dict.fromkeys(tiers, 0)
        """All that must be in front of each, and behind it, however indirectly."""
        pairs = [(tier, over) for tier in tiers for over in covers[tier] & self._members.keys()]
        for tier, over in pairs:
            self._below[over] |= self._below[tier] | 1 << tier
        for tier, over in reversed(pairs):
            self._above[tier] |= self._above[over] | 1 << over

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
