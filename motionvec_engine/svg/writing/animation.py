"""Keys and switches as SMIL animations. `reading/animation.py` undoes each step."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import HOLD, LINEAR, Easing, Steps, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.clock import EARLY, Clock
from motionvec_engine.svg.keys import TICKS, Keys, to_ticks
from motionvec_engine.svg.numbers import LARGEST, round_number, rounded, spell, spell_rows
from motionvec_engine.svg.playable import playable, unplayable_runs
from motionvec_engine.svg.writing.markup import Node

Spelling = Callable[[Floats], list[str]]
"""Rounds rows of numbers, and gives each as the text of an attribute."""
_Entry = tuple[int, str, Easing]
Step = tuple[str, Keys, Spelling]
"""One function of a transform list: its kind, and its arguments over time."""


@lru_cache
def decimals(digits: int) -> Spelling:
    return lambda rows: spell_rows(rounded(rows, digits))


def keys_note(keys: Keys, spelling: Spelling) -> str:
    """The keys of a property that SVG lacks: a value, or `frame easing:value;...`."""
    if len(keys.ticks) == 1:
        return spelling(keys.values)[0]
    return _source(keys, range(len(keys.ticks)), spelling)


class Animator:
    """Writes the animations of one file. Plain attributes get the values of the `poster` frame.

    A `ceiling` keeps what plays between 0 and it. Keys that only follow from others need not be
    `noted` where they are cut.
    """

    def __init__(self, clock: Clock, poster: int) -> None:
        self.clock, self.poster = clock, poster
        # SMIL's clock values need their leading zero.
        self.loop = {"dur": f"{clock.seconds:.7f}".rstrip("0").rstrip(".") + "s"}
        self.loop["repeatCount"] = "indefinite"
        # Enough digits for a key time to tell hundredths of a frame apart.
        self._digits = math.ceil(math.log10(clock.frame_count * 100))

    def number(
        self,
        node: Node,
        name: str,
        track: Track,
        values: Sequence[float],
        digits: int,
        unset: float | None = None,
        noted: bool = True,
        ceiling: float | None = None,
    ) -> None:
        """Give an attribute `values` at the keys of `track`. It is left out if always `unset`."""
        if len(values) > 1 and len(set(rounded(values, digits).tolist())) > 1:
            self.animate(node, name, Keys.of(track, values), decimals(digits), ceiling, noted)
        elif (value := round_number(values[0], digits)) != unset:
            node.attributes[name] = spell(value)

    def size(
        self,
        node: Node,
        name: str,
        track: Track,
        values: Sequence[float],
        digits: int,
        unset: float | None = None,
        noted: bool = True,
    ) -> None:
        """A number that browsers take for an error if it overshoots below 0."""
        self.number(node, name, track, values, digits, unset, noted, LARGEST)

    def animate(
        self,
        node: Node,
        name: str,
        keys: Keys,
        spelling: Spelling,
        ceiling: float | None = None,
        noted: bool = True,
    ) -> None:
        poster = keys.at(self.poster)[None]
        node.attributes[name] = spelling(poster if ceiling is None else poster.clip(0, ceiling))[0]
        if len(keys.ticks) > 1:
            timing = self._timing(keys, spelling, ceiling, noted)
            node.children.append(Node("animate", {"attributeName": name, **timing}))

    def add_up(self, node: Node, name: str, terms: list[Keys], spelling: Spelling) -> None:
        """Give an attribute the sum of values that each have keys of their own."""
        node.attributes[name] = spelling(np.sum([[k.at(self.poster)] for k in terms], axis=0))[0]
        for index, keys in enumerate(terms):
            attributes = {"attributeName": name} | ({"additive": "sum"} if index else {})
            node.children.append(Node("animate", attributes | self._timing(keys, spelling)))

    def transform(self, node: Node, name: str, steps: list[Step]) -> None:
        """If one step moves, all are animated, since an animation replaces the whole list."""
        calls = [f"{kind}({text(keys.at(self.poster)[None])[0]})" for kind, keys, text in steps]
        node.attributes[name] = " ".join(calls)
        if any(len(keys.ticks) > 1 for _, keys, _ in steps):
            for index, (kind, keys, spelling) in enumerate(steps):
                attributes = {"attributeName": name}
                attributes |= {"type": kind} if kind != "translate" else {}
                attributes |= {"additive": "sum"} if index else {}
                attributes |= self._timing(keys, spelling)
                node.children.append(Node("animateTransform", attributes))

    def motion(self, keys: Keys, spelling: Spelling) -> dict[str, str]:
        """The timing of an `<animateMotion>`, which must state what others may leave out."""
        if unplayable_runs(keys, self.clock.end):
            keys = playable(keys, self.clock.end, 1)
        timing = self._timed(keys, spelling(keys.values))
        return {"keyPoints": timing.pop("values"), "calcMode": "linear"} | timing | self.loop

    def toggle(
        self,
        node: Node,
        name: str,
        on: NDArray[np.bool_],
        texts: tuple[str, str],
        adds: bool = False,
    ) -> None:
        """Switch between two values, by whether each half frame from 0 is `on`."""
        if on[2 * self.poster] and not adds:
            node.attributes[name] = texts[1]
        changes = np.flatnonzero(np.diff(on, prepend=not on[0]))
        if len(changes) > 1:
            timing = self._discrete(to_ticks(changes / 2), [texts[int(n)] for n in on[changes]])
            attributes = {"attributeName": name} | ({"additive": "sum"} if adds else {})
            node.children.append(Node("animate", attributes | timing | self.loop))

    def switch(self, node: Node, name: str, steps: Steps[str]) -> None:
        """Give an attribute of `node` values that change at whole frames."""
        node.attributes[name] = steps.at(self.poster)
        frames, _, texts = zip(*steps.runs(self.clock.frame_count), strict=True)
        if len(frames) > 1:
            timing = self._discrete([frame * TICKS for frame in frames], list(texts))
            node.children.append(Node("animate", {"attributeName": name, **timing, **self.loop}))

    def show(self, node: Node, shown: Steps[bool]) -> None:
        self.switch(node, "display", Steps((f, "inline" if on else "none") for f, on in shown.keys))
        if node.attributes["display"] == "inline":
            del node.attributes["display"]

    def _timing(
        self, keys: Keys, spelling: Spelling, ceiling: float | None = None, noted: bool = True
    ) -> dict[str, str]:
        """The attributes of an animation that plays `keys`."""
        runs = unplayable_runs(keys, self.clock.end)
        if not runs:
            return self._played(keys, spelling) | self.loop
        played = self._played(playable(keys, self.clock.end, ceiling), spelling) | self.loop
        if noted:
            played["data-cut-from"] = "|".join(_source(keys, run, spelling) for run in runs)
        return played

    def _played(self, keys: Keys, spelling: Spelling) -> dict[str, str]:
        ticks, texts, count = keys.ticks, spelling(keys.values), self.clock.frame_count
        if keys.is_linear and ticks == list(range(0, len(ticks) * TICKS, TICKS)):
            if len(ticks) == count:
                return {"values": ";".join([*texts, texts[-1]])}
            if len(ticks) == count + 1 and texts[-1] != texts[-2]:
                return {"values": ";".join(texts)}
        return self._timed(keys, texts)

    def _timed(self, keys: Keys, texts: list[str]) -> dict[str, str]:
        ticks, end = keys.ticks, self.clock.end
        holds = keys.easings.count(HOLD) if not keys.is_linear else 0
        discrete = 0 < holds == len(ticks) - 1 and not any(tick % TICKS for tick in ticks)
        entries = list(zip(ticks, texts, keys.easings, strict=True))
        if holds and not discrete:
            entries = _with_jumps(entries)
        # SMIL needs values at both ends of the clip. The reader takes an end value that repeats
        # its neighbour for such padding, so a real key that repeats one is padded as well.
        if len(entries) == 1 or entries[0][0] > 0 or entries[0][1] == entries[1][1]:
            entries.insert(0, (0, texts[0], LINEAR))
        if not discrete and (entries[-1][0] < end or entries[-1][1] == entries[-2][1]):
            entries.append((end, texts[-1], LINEAR))
        ticks, texts, easings = map(list, zip(*entries, strict=True))
        if discrete:
            return self._discrete(ticks, texts)
        times = np.array(ticks)
        # A jump that had no room to come early needs its time as exact as any.
        exact = (times % TICKS > 0) | np.isin(times, times[1:][np.diff(times) == 0])
        digits = self._digits + exact.astype(float)
        attributes = {"values": ";".join(texts), "keyTimes": _times(times / end, digits)}
        if easings.count(LINEAR) < len(easings):
            attributes["calcMode"] = "spline"
            attributes["keySplines"] = ";".join(_handles(e) or "0 0 1 1" for e in easings[:-1])
        return attributes

    def _discrete(self, ticks: list[int], texts: list[str]) -> dict[str, str]:
        times = np.maximum(np.array(ticks) - EARLY, 0) / self.clock.end
        key_times = _times(times, self._digits - 1)
        return {"values": ";".join(texts), "keyTimes": key_times, "calcMode": "discrete"}


def _with_jumps(entries: list[_Entry]) -> list[_Entry]:
    """Spell each hold as a level stretch, and then two values at one time."""
    spelled: list[_Entry] = []
    for index, (tick, text, easing) in enumerate(entries):
        # A jump to a value that then stays says all: its key is on the next whole frame.
        stays = easing.hold or index == len(entries) - 1
        jumped = index and entries[index - 1][2].hold and spelled[-1][0] == tick - EARLY
        if not (stays and jumped and tick % TICKS == 0):
            spelled.append((tick, text, LINEAR if easing.hold else easing))
        if not easing.hold:
            continue
        until, following, _ = entries[index + 1]
        if following == text:
            spelled.append((until, text, LINEAR))
            continue
        # The jump must not move back past the key before it, nor past a whole frame.
        room = min(until - tick, until % TICKS or TICKS)
        jump = to_ticks([(until - min(EARLY, room // 2)) / TICKS])[0] if room >= 20 else until
        spelled += [(jump, text, LINEAR), (jump, following, LINEAR)]
    return spelled


def _times(fractions: Floats, digits: int | Floats) -> str:
    # Not `spell`, which gives small numbers an exponent: SMIL's key times are plain decimals.
    text = "%.10f;" * len(fractions) % tuple(rounded(fractions, digits).tolist())
    return ";".join([part.strip("0").rstrip(".") or "0" for part in text[:-1].split(";")])


@lru_cache(maxsize=4096)
def _handles(ease: Easing) -> str:
    return "" if ease.linear else " ".join(map(spell, (ease.x1, ease.y1, ease.x2, ease.y2)))


def _source(keys: Keys, run: range, spelling: Spelling) -> str:
    """Keys that the browser cannot play, as `frame easing:value;...`."""
    texts = spelling(keys.values[run.start : run.stop])
    easings = ["hold" if e.hold else _handles(e) for e in keys.easings[run.start : run.stop - 1]]
    return ";".join(
        f"{spell(keys.ticks[index] / TICKS)} {easing}".strip() + f":{text}"
        for index, easing, text in zip(run, [*easings, ""], texts, strict=True)
    )
