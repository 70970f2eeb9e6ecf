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

from ae_bridge.plan.paths import node_count
from motionvec_engine.lowering import Span
from motionvec_engine.lowering.alignment import Offer, assign
from motionvec_engine.program import Color, Drawing, Outline, RadialGradient, Shape

Run = tuple[Span, int, Drawing]
"""A time in which a drawing shows, the frame of the cut to it, and the drawing."""

# Bytes of Lottie JSON, roughly: a group with its fill and switch, a path, a key, a node, and a
# node that only pads a path to the length of the longest in its property.
GROUP, PATH, KEY, NODE, PADDING = 300, 45, 25, 33, 18
# Levels. A fill is named after its colour, so an unlike shape must not take it over.
SAME_COLOR = 40
# How many groups of its kind a shape considers, which bounds the work on large drawings.
NEIGHBOURS = 48


@dataclass(eq=False)
class Stint:
    """One shape through one run."""

    span: Span
    cut: int
    shape: Shape
    # Equal numbers stand for equal shapes and equal geometries, which are slow to compare.
    identity: int
    form: int

    @cached_property
    def order(self) -> list[int]:
        """Its contours: longest first, to need the least padding, unless their order counts."""
        contours = self.shape.geometry.contours if isinstance(self.shape.geometry, Outline) else ()
        indices = list(range(len(contours)))
        return indices if self.is_exact else sorted(indices, key=lambda n: -len(contours[n].points))

    @cached_property
    def nodes(self) -> list[int]:
        """The length of each path."""
        return [node_count(self.shape.geometry.contours[index]) for index in self.order]

    @property
    def is_exact(self) -> bool:
        """A stroke would draw any padding, and a player reads `closed` from one key only."""
        shape = self.shape
        return bool(shape.stroke or shape.trim) or not all(c.closed for c in shape.contours)

    @property
    def path_keys(self) -> int:
        return next((len(track) for name, track in self.shape.tracks if name == "geometry"), 1)

    @cached_property
    def kind(self) -> tuple:
        """What no key can change."""
        shape = self.shape
        geometry, stroke = shape.geometry, shape.stroke
        paths: Hashable = None
        if isinstance(geometry, Outline):
            layout = tuple((len(c.points), c.closed) for c in geometry.contours)
            paths = geometry.even_odd, layout if self.is_exact else None
        line = stroke and (stroke.cap, stroke.join, stroke.miter_limit, len(stroke.dashes))
        paints = (
            self._paint("fill", shape.fill),
            self._paint("stroke.color", stroke and stroke.color),
        )
        return type(geometry), paths, paints, line, shape.trim and shape.trim.in_turn

    def _paint(self, name: str, paint: object) -> Hashable:
        if paint is None or isinstance(paint, Color):
            return paint is None
        # dotLottie gets hold keys on a gradient's stops wrong, so only equal stops share a group.
        stops = self.cut if name in dict(self.shape.tracks) else getattr(paint, "stops", None)
        return stops, isinstance(paint, RadialGradient) and (paint.squash, paint.angle)


@dataclass(eq=False)
class Slot:
    """A shape group, and the shapes that it draws in turn."""

    stints: list[Stint] = field(default_factory=list)
    nodes: list[int] = field(default_factory=list)
    path_keys: int = 0

    def take(self, stint: Stint) -> None:
        if not self.stints or self.stints[-1].form != stint.form:
            self.path_keys += stint.path_keys
        self.nodes = [max(pair) for pair in zip_longest(self.nodes, stint.nodes, fillvalue=0)]
        self.stints.append(stint)

    def saving(self, stint: Stint) -> float:
        """Bytes saved by drawing `stint` here, and not in a new group."""
        last = self.stints[-1]
        saved = GROUP + PATH * len(stint.nodes)
        if last.form == stint.form:
            return saved + NODE * sum(stint.nodes) + 2 * KEY * (last.identity == stint.identity)
        if not _alike(self.stints[0].shape.fill, stint.shape.fill):
            return 0
        for have, need in zip_longest(self.nodes, stint.nodes, fillvalue=0):
            padded = (have - need) * stint.path_keys, (need - have) * self.path_keys
            saved -= KEY + PADDING * max(padded)
        return saved


def share_slots(runs: list[Run]) -> list[Slot]:
    """Slots from back to front, for runs of drawings in time order."""
    if len(runs) == 1:
        span, first, drawing = runs[0]
        alone = [Stint(span, first, shape, 0, 0) for shape in drawing.shapes if shows(shape)]
        return [Slot([stint], stint.nodes) for stint in alone]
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


def shows(shape: Shape) -> bool:
    keyed = dict(shape.tracks)
    fills = shape.fill and (shape.fill_opacity or "fill_opacity" in keyed)
    return bool((fills or shape.stroke) and shape.geometry.contours)


def _stints(run: Run, numbers: dict[Hashable, int]) -> list[Stint]:
    span, cut, drawing = run
    stints = []
    for shape in filter(shows, drawing.shapes):
        moves = tuple(pair for pair in shape.tracks if pair[0].startswith("geometry"))
        form = numbers.setdefault((shape.geometry, moves), len(numbers))
        rest = shape.fill, shape.stroke, shape.fill_opacity, shape.trim, shape.tracks
        stints.append(Stint(span, cut, shape, numbers.setdefault((form, rest), len(numbers)), form))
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
