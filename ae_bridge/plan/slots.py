"""Sharing out the shapes of an object's drawings among the fewest bytes of shape groups.

At a cut, a shape can take over the group of an earlier one, which costs hold keys on what differs.
Or it can get a group of its own, which costs the group and the keys that switch it on and off.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, zip_longest

from ae_bridge.plan.keys import Span
from motionvec_engine.lowering.alignment import Offer, assign
from motionvec_engine.program import Color, Drawing, Look, Outline, Shape

Run = tuple[Span, tuple[Look, ...]]
"""The time between two cuts, and the looks that blend in it."""

# Bytes of Lottie JSON, roughly: a group with its fill and switch, a path, a key, a node, and a
# node that only pads a path to the length of the longest in its property.
GROUP, PATH, KEY, NODE, PADDING = 300, 45, 25, 33, 18
# Levels. A fill is named after its colour, so an unlike shape must not take it over.
SAME_COLOR = 40
# How many groups of its kind a shape considers, which bounds the work on large drawings.
NEIGHBOURS = 48


@dataclass(eq=False)
class Stint:
    """One shape through one run: its form at each of the run's looks."""

    span: Span
    looks: tuple[Look, ...]
    shapes: tuple[Shape, ...]
    # Equal numbers stand for equal shapes and equal geometries, which are slow to compare.
    identity: int
    form: int

    @cached_property
    def nodes(self) -> list[int]:
        """The length of each path, longest first."""
        geometry = self.shapes[0].geometry
        if not isinstance(geometry, Outline):
            return []
        counts = (max(len(c.points) // 3 + (not c.closed), 1) for c in geometry.contours)
        return sorted(counts, reverse=True)

    @cached_property
    def kind(self) -> tuple:
        """What no key can change."""
        shape = self.shapes[0]
        geometry, stroke = shape.geometry, shape.stroke
        paths: Hashable = None
        if isinstance(geometry, Outline):
            # A stroke would draw the padding, and a player reads `closed` from one key only.
            exact = stroke or not all(contour.closed for contour in geometry.contours)
            layout = tuple((len(c.points), c.closed) for c in geometry.contours)
            paths = geometry.even_odd, layout if exact else None
        # dotLottie gets hold keys on a gradient's stops wrong, so only equal stops share a group.
        ramps = {getattr(each.fill, "stops", None) for each in self.shapes}
        stops = ramps.pop() if len(ramps) == 1 else self.looks[0].frame
        return type(geometry), paths, type(shape.fill), stops, stroke and (stroke.cap, stroke.join)


@dataclass(eq=False)
class Slot:
    """A shape group, and the shapes that it draws in turn."""

    stints: list[Stint] = field(default_factory=list)
    nodes: list[int] = field(default_factory=list)
    path_keys: int = 0

    def take(self, stint: Stint) -> None:
        if not self.stints or self.stints[-1].form != stint.form:
            self.path_keys += len(stint.shapes)
        self.nodes = [max(pair) for pair in zip_longest(self.nodes, stint.nodes, fillvalue=0)]
        self.stints.append(stint)

    def saving(self, stint: Stint) -> float:
        """Bytes saved by drawing `stint` here, and not in a new group."""
        last = self.stints[-1]
        saved = GROUP + PATH * len(stint.nodes)
        if last.form == stint.form:
            return saved + NODE * sum(stint.nodes) + 2 * KEY * (last.identity == stint.identity)
        if not _alike(self.stints[0].shapes[0].fill, stint.shapes[0].fill):
            return 0
        for have, need in zip_longest(self.nodes, stint.nodes, fillvalue=0):
            padded = (have - need) * len(stint.shapes), (need - have) * self.path_keys
            saved -= KEY + PADDING * max(padded)
        return saved


def share_slots(runs: list[Run]) -> list[Slot]:
    """Slots from back to front, for runs of drawings in time order."""
    numbers: dict[Hashable, int] = {}
    cuts = [_stints(run, numbers) for run in runs]
    entrances = Counter(
        identity
        for before, cut in pairwise([[], *cuts])
        for identity in {s.identity for s in cut} - {s.identity for s in before}
    )
    # A path that leaves and comes back, as in a cycle, keeps a group so as to be stored once.
    returning = {
        stint.identity
        for cut in cuts
        for stint in cut
        if (entrances[stint.identity] - 1) * NODE * sum(stint.nodes) > GROUP
    }
    slots: list[Slot] = []
    for cut in cuts:
        chosen = assign(slots, _offers(cut, slots, returning), lambda _: Slot())
        for slot, stint in zip(chosen, cut, strict=True):
            slot.take(stint)
    return slots


def _stints(run: Run, numbers: dict[Hashable, int]) -> list[Stint]:
    span, looks = run
    drawings = [look.appearance.shapes for look in looks if isinstance(look.appearance, Drawing)]
    stints = []
    for shapes in zip(*drawings, strict=True):
        if shapes[0].geometry.contours and (shapes[0].fill or shapes[0].stroke):
            form = numbers.setdefault(tuple(shape.geometry for shape in shapes), len(numbers))
            paints = tuple((shape.fill, shape.stroke) for shape in shapes)
            identity = numbers.setdefault((form, paints), len(numbers))
            stints.append(Stint(span, looks, shapes, identity, form))
    return stints


def _offers(cut: list[Stint], slots: list[Slot], returning: set[int]) -> list[list[Offer]]:
    by_identity, by_kind = defaultdict(list), defaultdict(list)
    for index, slot in enumerate(slots):
        last = slot.stints[-1]
        by_identity[last.identity].append(index)
        if last.identity not in returning:
            by_kind[last.kind].append(index)
    offers = []
    for rank, stint in enumerate(cut):
        places = set(by_identity[stint.identity])
        if stint.identity not in returning:
            similar = by_kind[stint.kind]
            start = max(len(similar) - NEIGHBOURS, 0) * rank // max(len(cut) - 1, 1)
            places.update(similar[start : start + NEIGHBOURS])
        offers.append([(index, slots[index].saving(stint)) for index in places])
    return offers


def _alike(one: object, other: object) -> bool:
    if not (isinstance(one, Color) and isinstance(other, Color)):
        return True
    return max(abs(a - b) for a, b in zip(one.rgb, other.rgb, strict=True)) <= SAME_COLOR
