"""Fitting an order that changes over time into one fixed order.

Layers cannot restack, nor can the shapes in one. So each thing takes a place that already exists
where that keeps the order, and a new place where it does not.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from typing import TypeVar

Place = TypeVar("Place")
Offer = tuple[int, float]
"""The index of a place that a thing could take, and what taking it is worth."""


def assign(
    places: list[Place], offers: Sequence[Sequence[Offer]], new_place: Callable[[int], Place]
) -> list[Place]:
    """A place for each thing, in rising order and worth the most. New ones go into `places`."""
    taken = _best_chain(offers)
    merged: list[Place] = []
    chosen = []
    passed = 0
    for thing in range(len(offers)):
        if thing in taken:
            merged += places[passed : taken[thing] + 1]
            passed = taken[thing] + 1
        else:
            merged.append(new_place(thing))
        chosen.append(merged[-1])
    places[:] = merged + places[passed:]
    return chosen


def _best_chain(offers: Sequence[Sequence[Offer]]) -> dict[int, int]:
    """The heaviest increasing subsequence, as {thing: place}."""
    # The chains worth extending: each ends on a later place than the one before, and is worth more.
    ends, worths = [-1], [0.0]
    chains: list[tuple | None] = [None]
    for thing, options in enumerate(offers):
        # Last place first, so that no chain holds one thing twice.
        for place, gain in sorted(options, reverse=True):
            at = bisect_left(ends, place)
            worth = worths[at - 1] + gain
            if gain > 0 and not (at < len(ends) and ends[at] == place and worths[at] >= worth):
                beaten = slice(at, bisect_right(worths, worth, at))
                chain = thing, place, chains[at - 1]
                ends[beaten], worths[beaten], chains[beaten] = [place], [worth], [chain]
    taken = {}
    link = chains[-1]
    while link:
        thing, place, link = link
        taken[thing] = place
    return taken
