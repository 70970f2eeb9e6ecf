"""Picking objects by what they look like and what they do."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any

import numpy as np

from motionvec_engine.program.errors import MotionVecError, unknown_choice
from motionvec_engine.program.objects import ROLES, Group
from motionvec_engine.queries.events import JITTER
from motionvec_engine.queries.frames import Frames, frame_range
from motionvec_engine.queries.perception import ColorLike, color_name, matching
from motionvec_engine.queries.properties import typical_frame, usual_color
from motionvec_engine.queries.words import saying

if TYPE_CHECKING:
    from motionvec_engine.program.objects import Mover
    from motionvec_engine.program.program import Program

SMALL = 0.1  # of the frame's longer side
MOST_LISTED = 30  # names in an error message
_SIZES = "small", "large", "smallest", "largest"
_HEADINGS = {"left": (-1, 0), "right": (1, 0), "up": (0, -1), "down": (0, 1)}
# Left, top, right and bottom, as fractions of the frame.
_PLACES = {
    "left": (0, 0, 0.5, 1), "right": (0.5, 0, 1, 1), "top": (0, 0, 1, 0.5),
    "bottom": (0, 0.5, 1, 1), "top-left": (0, 0, 0.5, 0.5), "top-right": (0.5, 0, 1, 0.5),
    "bottom-left": (0, 0.5, 0.5, 1), "bottom-right": (0.5, 0.5, 1, 1),
    "center": (1 / 3, 1 / 3, 2 / 3, 2 / 3),
}  # fmt: skip


def select(
    self: Program,
    where: Callable[[Any], object] | str | None = None,
    *,
    color: ColorLike | None = None,
    name: str | None = None,
    id: str | int | None = None,
    text: str | None = None,
    role: str | None = None,
    size: str | tuple[float, float] | None = None,
    place: str | tuple[float, ...] | None = None,
    motion: str | None = None,
    frames: Frames = None,
    groups: bool = False,
    allow_empty: bool = False,
) -> list[Any]:
    """The objects that meet every condition, or the groups that do if `groups` is set.

    `where` is a predicate, or text as on the command line: IDs, names or colours with commas
    between them. `text` picks the groups that spell it.
    Finding nothing is an error, unless `allow_empty` is set.
    """
    frame_range(frames, self.frame_count)
    pool: Sequence[Mover] = self.groups if groups else self.objects
    # A name or an ID that only a group, a null, a background or a matte has picks that node.
    spare = list(dict.fromkeys([*pool, *self.groups, *self.nodes]))[len(pool) :]
    spare = [node for node in spare if isinstance(node, Group) or not groups]
    if role is not None:
        wanted = _word("role", role, ROLES[1:])
        nodes = self.shots if wanted == "shot" else self.nodes
        pool, spare = [node for node in nodes if node.role == wanted], []
    if text is not None:
        pool, spare = saying(str(text), self.groups), []
        if not pool and not allow_empty:
            raise _no_such_text(str(text), self)
    found = list(pool)
    if isinstance(where, str):
        terms = [term.strip() for term in re.split(r",(?![^(]*\))", where)]
        # Words may have commas of their own.
        terms = [where] if saying(where, self.groups, partly=False) else terms
        picks = [_described(term, pool, spare, frames) for term in terms]
        missing = [term for term, pick in zip(terms, picks, strict=True) if not pick]
        if missing and not allow_empty:
            raise _nothing(repr(missing[0]), [*pool, *spare])
        found = list(dict.fromkeys(mover for pick in picks for mover in pick))
        spare = []
    if id is not None:
        found, spare = [mover for mover in [*found, *spare] if mover.id == str(id)], []
    if name is not None:
        found = _named(str(name), found, spare)
    if frames is not None:
        found = [mover for mover in found if mover.on_screen(frames).any()]
    if color is not None:
        found = _colored(color, found, frames)
    if place is not None:
        found = list(filter(_place_test(place, self.size, frames), found))
    if motion is not None:
        found = list(filter(_motion_test(motion, frames), found))
    if callable(where):
        found = list(filter(where, found))
    elif not (where is None or isinstance(where, str)):
        raise MotionVecError(f"Cannot select by {where!r}. Give a function, text or keywords.")
    if size is not None:
        found = _sized(size, found, max(self.size), frames)
    if not found and not allow_empty:
        asked = {"color": color, "name": name, "id": id, "role": role,
                 "size": size, "place": place,
                 "motion": motion, "frames": frames}  # fmt: skip
        terms = [f"{key}={value!r}" for key, value in asked.items() if value is not None]
        terms += ["the condition"] if where else []
        raise _nothing(" and ".join(terms) or "the selection", [*pool, *spare])
    return found


def _nothing(asked: str, pool: Sequence[Mover]) -> MotionVecError:
    def label(mover: Mover) -> str:
        if mover.role or (isinstance(mover, Group) and not mover.members):
            return f"{mover.name} (ID {mover.id})"
        color = usual_color(mover)
        word = "" if color_name(color) in mover.name else f"{color_name(color)} "
        return f"{mover.name} (ID {mover.id}, {word}{color.hex})"

    listed = ", ".join(map(label, pool[:MOST_LISTED]))
    if len(pool) > MOST_LISTED:
        listed += f", and {len(pool) - MOST_LISTED} more, which `motionvec info` lists"
    rest = f"Choose from: {listed}." if pool else "The program has none to choose from."
    return MotionVecError(f"Nothing matches {asked}. {rest}")


def _no_such_text(text: str, program: Program) -> MotionVecError:
    texts = list(dict.fromkeys(group.text for group in program.groups if group.lettering))
    listed = ", ".join(map(repr, texts[:MOST_LISTED]))
    rest = f"Choose from: {listed}." if texts else "It has no words. Look with mv.find_words."
    return MotionVecError(f"No text in the program says {text!r}. {rest}")


def _described(
    term: str, pool: Sequence[Mover], spare: Sequence[Mover], frames: Frames
) -> list[Mover]:
    every = [*pool, *spare]
    found = [mover for mover in every if mover.id == term] or saying(term, every, partly=False)
    found = found or _named(term, pool, spare)
    if not found and "/" in term:
        outer, _, inner = map(str.strip, term.rpartition("/"))
        groups = [node for node in every if isinstance(node, Group)]
        groups = groups or (every[0].program.groups if every else [])
        within = set(_described(outer, groups, [], frames))
        pool, spare = ([n for n in ns if within.intersection(n.enclosing)] for ns in (pool, spare))
        return _described(inner, pool, spare, frames)
    try:
        return found or _colored(term, pool, frames)
    except MotionVecError:
        return saying(term, every)


def _named(name: str, pool: Sequence[Mover], spare: Sequence[Mover]) -> list[Mover]:
    """The very name; failing that, every name with all of its words, or that fits its pattern."""
    words = name.casefold().split()

    def alike(mover: Mover) -> bool:
        own = mover.name.casefold()
        return bool(words) and (set(words) <= set(own.split()) or fnmatchcase(own, " ".join(words)))

    exact = [mover for mover in [*pool, *spare] if mover.name.casefold().split() == words]
    return exact or list(filter(alike, pool)) or list(filter(alike, spare))


def _colored(color: ColorLike, pool: Sequence[Mover], frames: Frames) -> list[Mover]:
    hits = matching(color, [usual_color(mover, frames) for mover in pool])
    return [mover for mover, hit in zip(pool, hits, strict=True) if hit]


def _sized(size: Any, pool: list[Mover], frame_side: int, frames: Frames) -> list[Mover]:
    sides = [float(mover.sizes(typical_frame(mover, frames)).max()) for mover in pool]
    if isinstance(size, str):
        limits = {
            "small": (0, SMALL * frame_side),
            "large": (SMALL * frame_side, np.inf),
            "smallest": (0, min(sides, default=0) + JITTER),
            "largest": (max(sides, default=0) - JITTER, np.inf),
        }
        least, most = limits[_word("size", size, _SIZES)]
    else:
        least, most = _numbers("size", size, {2: "(least, most) in pixels"})
    return [mover for mover, side in zip(pool, sides, strict=True) if least <= side <= most]


def _place_test(place: Any, size: tuple[int, int], frames: Frames) -> Callable[[Mover], bool]:
    if isinstance(place, str):
        box = np.multiply(_PLACES[_word("place", place, _PLACES)], [*size, *size])
    else:
        box = np.array(_numbers("place", place, {2: "(x, y)", 4: "(left, top, right, bottom)"}))

    def test(mover: Mover) -> bool:
        seen = mover.on_screen(frames)
        if not seen.any():
            return False
        if len(box) == 2:
            around = mover.bounds(frames)[seen]
            return bool(((around[:, :2] <= box) & (box <= around[:, 2:])).all(axis=1).any())
        usual = np.median(mover.positions(frames)[seen], axis=0)
        return bool((box[:2] <= usual).all() and (usual <= box[2:]).all())

    return test


def _motion_test(motion: str, frames: Frames) -> Callable[[Mover], bool]:
    def varies(values: Any, mover: Mover, by: float) -> bool:
        seen = values[mover.on_screen(frames)]
        return bool(len(seen) and np.ptp(seen, axis=0).max() > by)

    def heads(mover: Mover) -> bool:
        path = mover.positions(frames)[mover.on_screen(frames)]
        travel = path[-1] - path[0] if len(path) else np.zeros(2)
        return bool(travel @ _HEADINGS[word] > max(np.hypot(*travel) / 2, 4 * JITTER))

    tests: dict[str, Callable[[Mover], bool]] = {
        "still": lambda mover: not mover.moves(frames),
        "moving": lambda mover: bool(mover.moves(frames)),
        **dict.fromkeys(_HEADINGS, heads),
        "rotating": lambda mover: varies(mover.rotations(frames), mover, 5),
        "scaling": lambda mover: varies(mover.scales(frames), mover, 0.1),
        "fading": lambda mover: varies(mover.opacities(frames), mover, 0.1),
        "colliding": lambda mover: bool(mover.collisions(frames)),
        "cyclic": lambda mover: bool(mover.cycles(frames)),
    }
    word = _word("motion", motion, tests)
    return tests[word]


def _word(kind: str, given: object, valid: Any) -> str:
    word = re.sub(r"[ _]", "-", str(given).strip().lower()).replace("centre", "center")
    if word not in valid:
        raise unknown_choice(kind, given, valid)
    return word


def _numbers(kind: str, given: Any, forms: dict[int, str]) -> list[float]:
    try:
        if len(given) in forms:
            return [float(number) for number in given]
    except (TypeError, ValueError):
        pass
    raise MotionVecError(
        f"{given!r} is not a {kind}. Give a word, or {' or '.join(forms.values())}."
    )
