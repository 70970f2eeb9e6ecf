"""Which letters become text objects. A program has only letters, so each run of them is folded
into one object for Blender, and `read/texts.py` unfolds it again.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from motionvec_engine.lowering.shapes import shapes_of
from motionvec_engine.program import (
    Affine,
    Color,
    Drawing,
    Group,
    Letter,
    Looks,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.objects import POSE
from motionvec_engine.queries.words import letters, span, text_matrices, word_of
from motionvec_engine.svg import write_svg
from motionvec_engine.transform.timeline.links import bare_copy
from motionvec_engine.typesetting.boxes import corners

from .checks import notify
from .depth import levels
from .reposing import reposed
from .typeset import NotLiveError, TextPlan, by_letter, font_of, ink, pens, spaced

# Ems that a letter may stray from its place in a word that still counts as moving as one.
STRAY = 0.03
# A text that shares less of its area with its font than this is named in the report.
GOOD_MATCH = 0.9
FOLDED = (*POSE, "name", "appearance", "source", "letter")


@dataclass(frozen=True)
class Run:
    """The letters that one text object stands for. It goes by the ID of the first."""

    ids: tuple[str, ...]
    group: str | None
    parent: str | None
    own: dict[str, Any]
    """The text object's value for each of FOLDED. Its own coordinates are text space."""
    plan: TextPlan | None = None
    """None for one that is in the scene already, and stays as it is."""


def folded(program: Program, runs: Sequence[Run]) -> Program:
    """With one object, the box of its ink, in place of each run."""
    if not runs:
        return program
    program = program.copy()
    nodes: dict[str | None, Any] = {node.id: node for node in program.nodes}
    for run in runs:
        first, *others = (nodes[key] for key in run.ids)
        first.group, first.parent = nodes.get(run.group), nodes.get(run.parent)
        for name, value in run.own.items():
            setattr(first, name, value)
        for obj in others:
            program.remove(obj)
    return program


def stand_in(box: Floats, color: Color) -> Looks:
    left, top, right, bottom = box.tolist()
    shape = Shape(Rectangle(left, top, right - left, bottom - top), color)
    return Looks.constant(Drawing((shape,)))


def plan_runs(program: Program, only: Collection[str] | None = None) -> list[Run]:
    """For every text, or `only` those with these IDs. Names those that stay outlines."""
    runs: list[Run] = []
    notices: dict[str, list[str]] = {}
    stack = _Stack(program)
    for word in program.nodes:
        if not (isinstance(word, Group) and word.lettering and letters(word)):
            continue
        if only is not None and word.id not in only:
            continue
        try:
            runs += (own := _runs(word, stack))
        except NotLiveError as why:
            notices.setdefault(f"{why}, so these texts are outlines", []).append(word.name)
            continue
        if len(own) > 1:
            what = "Letters that move, fade or are painted apart are a text object each"
            notices.setdefault(what, []).append(word.name)
        if word.lettering.match < GOOD_MATCH:
            what = "Live text is in the nearest font, which differs from the traced letters"
            notices.setdefault(what, []).append(word.name)
    for what, names in notices.items():
        notify(what, names)
    return runs


def carried_over(runs: Sequence[Run], before: Program, after: Program, keep: bool) -> list[Run]:
    """The runs of a changed program. With `keep`, those of an unchanged text stay as they are."""
    old, new = ({node.id: node for node in each.nodes} for each in (before, after))
    words = {run.ids: word.id for run in runs if (word := word_of(old[run.ids[0]]))}
    changed = {
        key
        for key in set(words.values())
        if not (keep and key in new and _state(old[key]) == _state(new[key]))
    }
    kept = [run for run in runs if words.get(run.ids) not in changed]
    return kept + (plan_runs(after, changed) if changed else [])


def _state(word: Any) -> list[object]:
    def values(node: Mover) -> list[object]:
        own = (getattr(node, each.name) for each in fields(node) if each.init)
        return [v.id if isinstance(v, Mover) else v for v in (*own, *node.followers)]

    parts = letters(word)
    return [word.lettering, *map(values, [*parts, *_between(parts, word)])]


def _between(parts: Iterable[Object], word: Group) -> list[Group]:
    """The groups within a text that its letters are in, such as one for each word."""
    inner = (g for obj in parts for g in obj.enclosing[: obj.enclosing.index(word)])
    return [*dict.fromkeys(inner)]


def _runs(word: Group, stack: "_Stack") -> list[Run]:
    lettering, parts = word.lettering, letters(word)
    assert lettering is not None
    if not all(map(_is_plain, parts)):
        raise NotLiveError("Live text needs letters of one fixed shape and fill, and nothing else")
    font = font_of(lettering)
    starts = pens(parts, lettering, font)

    def run(own: list[Object], home: Group | None, name: str, start: int, end: int) -> Run:
        lead, color = own[0], shapes_of(own[0])[0].fill
        assert lead.letter is not None and isinstance(color, Color)
        origin, kerning = spaced(lettering, font, starts, start, end)
        pose = reposed(lead, lead.letter.place.inverse(), origin, word.program.frame_count)
        rest = name, stand_in(ink(own), color), "", Letter(start, end, Affine())
        values = dict(zip(FOLDED, (*pose.values(), *rest), strict=True))
        body, kept = lettering.text[start:end], _as_svg(own, word, home)
        plan = TextPlan(body, lettering, font, color, origin, kerning, kept)
        group, parent = (node.id if node else None for node in (home, lead.parent))
        return Run(tuple(obj.id for obj in own), group, parent, values, plan)

    is_spelt = all(n in starts or c.isspace() for n, c in enumerate(lettering.text))
    is_flat = all(_is_idle(group, parts) for group in _between(parts, word))
    if is_spelt and is_flat and _act_as_one(parts, lettering.size) and stack.is_level(parts):
        return [run(parts, word, f"{word.name} text", 0, len(lettering.text))]
    singles = by_letter(parts)
    if not all(len({o.group for o in s}) == 1 and _act_as_one(s, lettering.size) for s in singles):
        raise NotLiveError("The parts of a letter differ in motion or colour")
    return [run(own, own[0].group, own[0].name, *span(own)) for own in singles]


def _is_treated(node: Mover) -> bool:
    is_linked = node.matte or node.role or node.followers
    return bool(is_linked or node.masks or node.filters or node.blend_mode != "normal")


def _is_plain(obj: Object) -> bool:
    shapes = shapes_of(obj)
    return (
        obj.appearance.is_constant
        and not _is_treated(obj)
        and len({shape.fill for shape in shapes}) == 1
        and all(isinstance(s.fill, Color) and s.fill_opacity == 1 for s in shapes)
        and not any(shape.stroke or shape.trim or shape.tracks for shape in shapes)
    )


def _is_idle(group: Group, parts: list[Object]) -> bool:
    """Whether it only gives some letters a name."""
    inside = group.program.tree.below([group], "group")
    return (
        not (_is_treated(group) or group.is_isolated or group.tracks() or group.parent)
        and group.visible.values == (True,)
        and np.allclose(group.local_matrices([0])[0], np.eye(3))
        and all(node in parts for node in inside if isinstance(node, Object))
    )


def _act_as_one(parts: list[Object], size: float) -> bool:
    def traits(obj: Object) -> tuple[object, ...]:
        return obj.parent, obj.opacity, obj.visible, shapes_of(obj)[0].fill

    first = parts[0]
    if any(traits(obj) != traits(first) for obj in parts):
        return False
    frames = np.arange(first.program.frame_count)
    frames = frames[first.visible.sample(frames).astype(bool)]
    lead = text_matrices(first, frames)
    limit = STRAY * size * np.linalg.norm(lead[:, :2, :2], axis=1).max(axis=1) + 1e-6
    return all(
        (strays(text_matrices(obj, frames), lead, ink([obj])) <= limit).all() for obj in parts[1:]
    )


def strays(matrices: Floats, others: Floats, box: Floats) -> Floats:
    """For each frame, how far apart two poses put the corners of a box."""
    points = np.vstack([corners(box).T, np.ones(4)])
    return np.abs((matrices - others) @ points).max(axis=(1, 2), initial=0)


def _as_svg(parts: list[Object], word: Group, home: Group | None) -> str:
    """The letters, with the groups between them and `home`, in a group with the lettering."""
    whole = word.program
    program = Program(whole.size, whole.frame_rate, whole.frame_count)
    inner = _between(parts, word) if home is word else []
    twins: dict[Mover | None, Any] = {node: bare_copy(node) for node in (*inner, *parts)}
    top = Group(id=word.id, name=word.name, lettering=word.lettering)
    for node in (*inner, *parts):
        twin = twins[node]
        twin.id, twin.name, twin.parent = node.id, node.name, None
        twin.group = twins.get(node.group, top)
    for obj in parts:
        program.add(twins[obj])
    return write_svg(program).decode()


class _Stack:
    """A text object has one depth, so nothing may pass between its letters."""

    def __init__(self, program: Program) -> None:
        self._program = program

    @cached_property
    def _seen(self) -> dict[Object, tuple[Floats, Floats]]:
        heights, frames = levels(self._program), np.arange(self._program.frame_count)
        return {
            obj: (
                heights[obj].sample(frames),
                np.where(obj.on_screen()[:, None], obj.bounds(), np.nan),
            )
            for obj in self._program.objects
        }

    def is_level(self, parts: list[Object]) -> bool:
        own = [self._seen[obj] for obj in parts if obj in self._seen]
        others = [seen for obj, seen in self._seen.items() if obj not in parts]
        if not (own and others):
            return True
        heights, boxes = map(np.array, zip(*others, strict=True))
        for height, box in own[1:]:
            is_between = (heights > height) != (heights > own[0][0])
            overlap = (box[:, :2] < boxes[..., 2:]) & (boxes[..., :2] < box[:, 2:])
            if (is_between & overlap.all(axis=2)).any():
                return False
        return True
