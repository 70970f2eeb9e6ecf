"""The contents of a shape layer.

A style draws every path above it in its list, those in groups too, and a modifier changes every
path above it, even for the styles between. What is higher in the list is in front.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby

from motionvec_engine.lottie import modifiers, paths, properties, styles
from motionvec_engine.lottie.curves import Curves
from motionvec_engine.lottie.departures import departure
from motionvec_engine.lottie.drafts import Draft, is_named, read_blend_mode
from motionvec_engine.lottie.drawing import draw
from motionvec_engine.lottie.expansion import most_copies
from motionvec_engine.lottie.keys import Keys
from motionvec_engine.lottie.modifiers import Modifier, Trimmer
from motionvec_engine.lottie.paths import Path
from motionvec_engine.lottie.poses import Pose, anchored, read_poses
from motionvec_engine.lottie.records import Record, printable
from motionvec_engine.lottie.styles import Style, Tint
from motionvec_engine.lottie.timeline import PIXELS, SHARE, Timeline
from motionvec_engine.program import HOLD, Steps


@dataclass(eq=False)
class _Slot:
    """A path as the modifiers so far have left it."""

    path: Path
    turn: tuple[Trimmer, list[_Slot]] | None = None
    """A trim that it shares with other paths, laid end to end."""


@dataclass(eq=False)
class _Use:
    """A path as seen from a group around it."""

    slot: _Slot
    poses: tuple[Pose, ...] = ()
    shown: tuple[Steps[bool], ...] = ()
    """A repeater's copy comes and goes."""
    is_copy: bool = False


@dataclass(eq=False)
class _Coat:
    item: Record
    style: Style
    uses: list[_Use]


@dataclass(eq=False)
class _Branch:
    draft: Draft
    content: list[_Coat | _Branch] = field(default_factory=list)
    """From front to back."""


def read_shapes(items: list[Record], timeline: Timeline, tints: Sequence[Tint]) -> list[Draft]:
    reader = _Reader(timeline, tints)
    return reader.drafts(reader.walk(items)[0])


class _Reader:
    def __init__(self, timeline: Timeline, tints: Sequence[Tint]) -> None:
        self._timeline, self._tints = timeline, tints
        self._placed: dict[tuple[_Use, int], Path] = {}

    def walk(self, items: list[Record]) -> tuple[list[_Coat | _Branch], list[_Use]]:
        timeline = self._timeline
        content: list[_Coat | _Branch] = []
        uses: list[_Use] = []
        last = max((n for n, item in enumerate(items) if _repeats(item)), default=-1)
        if last >= 0:
            if any(item.text("ty") == "tm" for item in items[:last]):
                timeline.lose(departure("A trim before a repeater", "applies it twice"))
            for draft in _copies(items[last], timeline):
                self._enter(draft, items[:last], content, uses)
            uses = [replace(use, is_copy=True) for use in uses]
        for item in items[last + 1 :]:
            kind = item.text("ty")
            if item.flag("hd"):
                timeline.lose("Hidden shapes are left out")
            elif kind == "gr":
                self._enter(_group(item, timeline), item.records("it"), content, uses)
            elif kind in paths.KINDS:
                uses.append(_Use(_Slot(paths.read_path(item, timeline))))
            elif kind in styles.KINDS and uses:
                timeline.document.spend(len(uses))
                if any(use.is_copy for use in uses):
                    timeline.lose(departure("A style after a repeater", "paints the original too"))
                if (style := styles.read_style(item, timeline, self._tints)).opacity.values != (0,):
                    content.append(_Coat(item, style, uses[:]))
            elif kind in modifiers.KINDS and (modifier := modifiers.read_modifier(item, timeline)):
                self._modify([use.slot for use in uses], modifier)
            elif kind == "mm" and item.code("mm", 1) > 1 and len(uses) > 1:
                timeline.lose("Merge Paths only joins its paths and cuts none, as in lottie-web")
            elif kind not in ("tr", "mm", "no", *styles.KINDS, *modifiers.KINDS):
                name = "Twist" if kind == "tw" else f"A shape of type {printable(kind)!r}"
                timeline.lose(f"{name} is left out")
        return content, uses

    def drafts(self, content: list[_Coat | _Branch]) -> list[Draft]:
        """From back to front. Styles that lie on one another make one object."""
        made: list[Draft | _Coat] = []
        for entry in content[::-1]:
            if isinstance(entry, _Coat):
                made.append(entry)
            elif children := self.drafts(entry.content):
                entry.draft.children = children
                made.append(entry.draft.fold())
        drafts: list[Draft] = []
        for _, run in groupby(
            made, key=lambda e: 0 if isinstance(e, _Coat) and not e.item.code("bm") else id(e)
        ):
            entries = list(run)
            coats = [entry for entry in entries if isinstance(entry, _Coat)]
            drafts += (
                [self._object(coats)] if coats else [e for e in entries if isinstance(e, Draft)]
            )
        return drafts

    def _enter(
        self, draft: Draft, items: list[Record], content: list[_Coat | _Branch], uses: list[_Use]
    ) -> None:
        inside, found = self.walk(items)
        content.append(_Branch(draft, inside))
        shown = () if draft.visible.values == (True,) else (draft.visible,)
        uses += [
            replace(use, poses=(*draft.poses, *use.poses), shown=shown + use.shown) for use in found
        ]

    def _modify(self, slots: list[_Slot], modifier: Modifier) -> None:
        self._timeline.document.spend(len(slots))
        for slot in slots:
            self._settle(slot)
        for slot in slots:
            slot.path = slot.path.modified(modifier, self._timeline)
            if isinstance(modifier, Trimmer) and modifier.in_turn and len(slots) > 1:
                slot.turn = modifier, slots

    def _settle(self, slot: _Slot) -> None:
        """Give each of the paths that share a trim in turn a trim of its own."""
        if slot.turn:
            trim, slots = slot.turn
            self._placed.clear()
            shares = paths.trimmed_in_turn([each.path for each in slots], trim, self._timeline)
            for each, share in zip(slots, shares, strict=True):
                each.path, each.turn = replace(each.path, trim=share), None

    def _object(self, coats: list[_Coat]) -> Draft:
        for coat in coats:
            slots = [use.slot for use in coat.uses]
            turn = slots[0].turn
            if not (turn and turn[1] == slots and all(map(_keeps_lengths, coat.uses))):
                for slot in slots:
                    self._settle(slot)
        poses = _shared_poses(coats)
        drawn = [(c.style, [self._path(use, len(poses)) for use in c.uses]) for c in coats]
        return Draft(
            coats[0].item.name or ("Stroke" if coats[0].style.stroke else "Fill"),
            poses,
            appearance=draw(drawn, self._timeline),
            blend_mode=read_blend_mode(coats[0].item, self._timeline),
            origin=id(coats[0].item.fields),
        )

    def _path(self, use: _Use, within: int) -> Path:
        """In the coordinates inside its first `within` poses."""
        if (use, within) not in self._placed:
            path = replace(use.slot.path, poses=use.poses[within:]).placed(self._timeline)
            for steps in use.shown:
                switch = Keys(
                    [*map(float, steps.frames)], [*steps.values], [HOLD] * len(steps.frames)
                )
                curves = self._timeline.combine(
                    lambda own, on: own if on else Curves(), path.curves, switch, tolerance=PIXELS
                )
                path = Path(curves, None, path.trim)
            self._placed[use, within] = path
        return self._placed[use, within]


def _shared_poses(coats: list[_Coat]) -> list[Pose]:
    """Motion of groups around all the paths, which the object takes if no paint would tell."""
    if not all(coat.style.is_plain for coat in coats):
        return []
    stroked, shared = any(coat.style.stroke for coat in coats), []
    for poses in zip(*(use.poses for coat in coats for use in coat.uses), strict=False):
        if any(pose is not poses[0] for pose in poses) or (stroked and not poses[0].is_rigid):
            break
        shared.append(poses[0])
    return shared if any(pose.moves for pose in shared) else []


def _keeps_lengths(use: _Use) -> bool:
    return all(pose.is_rigid for pose in use.poses)


def _repeats(item: Record) -> bool:
    return item.text("ty") == "rp" and not item.flag("hd")


def _group(item: Record, timeline: Timeline) -> Draft:
    transform = next((each for each in item.records("it") if each.text("ty") == "tr"), Record({}))
    return Draft(
        item.name,
        read_poses(transform, timeline),
        properties.percent(transform, "o", timeline),
        blend_mode=read_blend_mode(item, timeline),
        keeps_name=is_named(item.name),
    )


def _copies(repeater: Record, timeline: Timeline) -> list[Draft]:
    """A group for each copy, from front to back."""
    transform, most = repeater.record("tr"), most_copies(repeater)
    count, offset = (
        properties.number(repeater, "c", timeline, 1),
        properties.number(repeater, "o", timeline),
    )
    step, anchor = (properties.point(transform, name, timeline) for name in "pa")
    turn = properties.number(transform, "r", timeline)
    scales = [k.times(0.01) for k in properties.channels(transform, "s", timeline, (100, 100))]
    fades = [properties.percent(transform, name, timeline) for name in ("so", "eo")]
    combine, forward = timeline.combine, repeater.code("m", 1) == 1

    def scaled(number: int, scale: float, offset: float) -> float:
        steps = number + offset
        whole = math.trunc(steps) if offset >= 0 else math.trunc(offset) + number
        part = 1 + (scale - 1) * abs(steps - whole)
        if not (scale and part):
            return float(steps == 0)
        size = math.exp(min(max(whole * math.log(abs(scale)), -20), 20))
        return (
            size * (-1 if scale < 0 and whole % 2 else 1) * (part if steps >= whole else 1 / part)
        )

    def faded(number: int, first: float, last: float, count: float) -> float:
        others = math.ceil(count - 1e-3) - 1
        share = min(number / others, 1.0) if others > 0 else 0.0
        return first + (last - first) * (share if forward or others < 1 else 1 - share)

    drafts = []
    for n in range(most):
        place = combine(
            lambda p, a, o, n=n: a + p * (n + o), step, anchor, offset, tolerance=PIXELS
        )
        rotation = combine(lambda r, o, n=n: r * (n + o), turn, offset, tolerance=0.02)
        wide, tall = (combine(partial(scaled, n), k, offset, tolerance=SHARE) for k in scales)
        outer = {"x": place.map(lambda p: p.real), "y": place.map(lambda p: p.imag)}
        outer |= {"scale_x": wide, "scale_y": tall}
        # A copy is scaled after it is turned, which a pose does the other way round.
        stages = [outer, {"rotation": rotation}]
        if rotation.is_always(0) or (wide.values, wide.eases) == (tall.values, tall.eases):
            stages = [outer | stages[1]]
        poses = anchored([Pose.of(stage) for stage in stages], anchor)
        opacity = combine(partial(faded, n), *fades, count, tolerance=4 * SHARE)
        visible = timeline.when(count, n + 2e-3, math.inf)
        drafts.append(Draft(f"{repeater.name or 'Copy'} {n + 1}", poses, opacity, visible))
    return drafts if forward else drafts[::-1]
