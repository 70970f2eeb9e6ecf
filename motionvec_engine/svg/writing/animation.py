"""Keys and switches as SMIL animations. `reading/animation.py` undoes each step."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from motionvec_engine.program import HOLD, LINEAR, Easing, Steps
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.clock import EARLY, Clock
from motionvec_engine.svg.keys import TICKS, Keys, to_ticks
from motionvec_engine.svg.numbers import rounded, spell, spell_rows
from motionvec_engine.svg.playable import playable, unplayable_runs
from motionvec_engine.svg.writing.markup import Node

Spelling = Callable[[Floats], list[str]]
"""Rounds rows of numbers, and gives each as the text of an attribute."""
_Entry = tuple[int, str, Easing]


def decimals(digits: int) -> Spelling:
    return lambda rows: spell_rows(rounded(rows, digits))


class Animator:
    """Writes the animations of one file. Plain attributes get the values of the `poster` frame."""

    def __init__(self, clock: Clock, poster: int) -> None:
        self.clock, self.poster = clock, poster
        self._loop = {"dur": f"{spell(clock.seconds)}s", "repeatCount": "indefinite"}
        # Enough digits for a key time to tell hundredths of a frame apart.
        self._digits = math.ceil(math.log10(clock.frame_count * 100))

    def poster_value(self, keys: Keys, spelling: Spelling) -> str:
        return spelling(keys.at(self.poster)[None])[0]

    def animate(
        self, node: Node, name: str, keys: Keys, spelling: Spelling, ceiling: float | None = None
    ) -> None:
        """Give an attribute of `node` its keys."""
        node.attributes[name] = self.poster_value(keys, spelling)
        if len(keys.ticks) > 1:
            timing = self.timing(keys, spelling, ceiling)
            node.children.append(Node("animate", {"attributeName": name, **timing}))

    def switch(self, node: Node, name: str, steps: Steps[str]) -> None:
        """Give an attribute of `node` values that change at whole frames."""
        node.attributes[name] = steps.at(self.poster)
        frames, _, texts = zip(*steps.runs(self.clock.frame_count), strict=True)
        if len(frames) > 1:
            timing = self._discrete([frame * TICKS for frame in frames], list(texts))
            node.children.append(Node("animate", {"attributeName": name, **timing, **self._loop}))

    def show(self, node: Node, shown: Steps[bool]) -> None:
        self.switch(node, "display", Steps((f, "inline" if on else "none") for f, on in shown.keys))
        if node.attributes["display"] == "inline":
            del node.attributes["display"]

    def timing(
        self, keys: Keys, spelling: Spelling, ceiling: float | None = None
    ) -> dict[str, str]:
        """The attributes of an animation that plays `keys`."""
        runs = unplayable_runs(keys, self.clock.end)
        if not runs:
            return self._played(keys, spelling) | self._loop
        sources = "|".join(_source(keys, run, spelling) for run in runs)
        played = self._played(playable(keys, self.clock.end, ceiling), spelling)
        return played | self._loop | {"data-cut-from": sources}

    def _played(self, keys: Keys, spelling: Spelling) -> dict[str, str]:
        ticks, texts, end = keys.ticks, spelling(keys.values), self.clock.end
        if keys.is_linear and len(ticks) * TICKS == end and ticks == list(range(0, end, TICKS)):
            return {"values": ";".join([*texts, texts[-1]])}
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
        digits = self._digits + (times % TICKS > 0).astype(float)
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
