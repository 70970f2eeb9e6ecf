"""Text animators, which move, fade and colour the letters that a range selects."""

from __future__ import annotations

from itertools import groupby

import numpy as np

from motionvec_engine.lottie import properties
from motionvec_engine.lottie.keys import Keys, thinned
from motionvec_engine.lottie.records import Record
from motionvec_engine.lottie.timeline import PIXELS, Timeline
from motionvec_engine.program import Easing
from motionvec_engine.program.affine import Floats

COLUMNS = {
    "p": slice(0, 2), "a": slice(2, 4), "s": slice(4, 6), "r": slice(6, 7), "sk": slice(7, 8),
    "o": slice(8, 9), "fc": slice(9, 12), "sc": slice(12, 15), "sw": slice(15, 16),
    "t": slice(16, 17),
}  # fmt: skip
"""A letter's state is one row: scale and opacity in percent, and colours from 0 to 255."""
_RANGE = {"s": 0, "e": 100, "o": 0, "a": 100, "ne": 0, "xe": 0, "sm": 100}


def resting(fill: Floats, stroke: Floats, width: float) -> Floats:
    return np.array([0, 0, 0, 0, 100, 100, 0, 0, 100, *fill, *stroke, width, 0], float)


def animate(
    animators: list[Record], letters: list[str], rest: Floats, align: float, timeline: Timeline
) -> list[Keys]:
    """The states of each letter. A newline is a letter too."""
    parts = [_Animator(animator, letters, timeline) for animator in animators]
    times = [f for part in parts for keys in part.sources if keys.moves for f in keys.frames]
    first, last = np.clip(
        [min(times, default=0), max(times, default=0)], timeline.first, timeline.end
    )
    frames = np.arange(np.floor(first), np.ceil(last) + 1).tolist()
    timeline.document.spend(len(frames) * (len(letters) + 10 * len(parts)) * (1 + len(parts) / 8))
    runs = groupby(range(len(letters)), key=lambda n: letters[n] == "\n")
    lines = [[*line] for is_break, line in runs if not is_break]
    states = np.tile(rest, (len(frames), len(letters), 1))
    for frame, rows in zip(frames, states, strict=True):
        for part in parts:
            part.apply(rows, frame)
        if rows[:, -1].any():
            _track(rows, lines, align, sum(part.tracking(frame) for part in parts))
    return [
        thinned(frames, [*states[:, n]], PIXELS).around(timeline.first, timeline.end)
        for n in range(len(letters))
    ]


def _track(rows: Floats, lines: list[list[int]], align: float, whole: float) -> None:
    """Tracking pushes the rest of its line along. `whole` is that of a fully selected letter."""
    for count, line in enumerate(lines, 1):
        pushed = np.cumsum(rows[line, -1])
        rows[line, 0] += pushed - (align * pushed[-1] if align else pushed[0])
        if align == 0.5 and pushed[-1]:
            # lottie-web centres a line without the first letters' tracking of all lines so far.
            rows[line, 0] -= count * whole / 2


class _Animator:
    def __init__(self, animator: Record, letters: list[str], timeline: Timeline) -> None:
        self._selector, given = animator.record("s"), animator.record("a")
        self._range = [properties.number(self._selector, n, timeline, d) for n, d in _RANGE.items()]
        self._goals = {
            name: properties.vector(given, name, timeline, [0] * (columns.stop - columns.start))
            for name, columns in COLUMNS.items()
            if name in given
        }
        self.sources = [*self._range, *self._goals.values()]
        if set(given.fields) - {*COLUMNS, "sa"}:
            timeline.lose(
                "A text animator's 3D turn, blur, hue, saturation or brightness is left out"
            )
        if self._selector.flag("t") or self._selector.flag("rn"):
            timeline.lose("A text selector's expression or random order is left out")
        # Which letter, word or line each letter belongs to.
        ends = {
            1: [letter != "\n" for letter in letters],
            2: [not letter.isspace() for letter in letters],
            3: [*(letter.isspace() for letter in letters[:-1]), True],
        }.get(self._selector.code("b", 1), [*(letter == "\n" for letter in letters[:-1]), True])
        self._units, self._count = np.cumsum(ends) - ends, sum(ends)

    def tracking(self, frame: float) -> float:
        return float(self._goals["t"].at(frame)[0]) if "t" in self._goals else 0.0

    def apply(self, rows: Floats, frame: float) -> None:
        share = self._shares(*(keys.at(frame) for keys in self._range))[:, None]
        for name, keys in self._goals.items():
            own, goal = rows[:, COLUMNS[name]], keys.at(frame)
            if name == "s":
                own *= 1 + (goal / 100 - 1) * share
            elif name == "o":
                own += (goal * share - own) * share
            elif name in ("fc", "sc"):
                own += (goal * 255 - own) * share
            else:
                own += goal * share

    def _shares(
        self,
        start: float,
        end: float,
        offset: float,
        amount: float,
        low: float,
        high: float,
        smooth: float,
    ) -> Floats:
        """How far each letter is selected."""
        unit = 1.0 if self._selector.code("r") == 2 else self._count / 100
        start, end = sorted([(start + offset) * unit, (end + offset) * unit])
        along = np.clip((self._units + 0.5 - start) / max(end - start, 1e-9), 0, 1)
        covered = np.where(
            self._units < start, min(end, 1) - start + self._units, end - self._units
        )
        share = {
            2: along,
            3: 1 - along,
            4: 1 - abs(2 * along - 1),
            5: np.sqrt(1 - (2 * along - 1) ** 2),
            6: (1 - np.cos(2 * np.pi * along)) / 2,
        }.get(self._selector.code("sh", 1), np.clip(covered, 0, 1))
        low, high = (min(max(ease / 100, -1), 1) for ease in (low, high))
        share = Easing(max(low, 0), max(-low, 0), 1 - max(high, 0), 1 + min(high, 0))(share)
        if smooth != 100:
            share = np.clip((share - 0.5) / max(smooth / 100, 1e-8) + 0.5, 0, 1)
        return share * amount / 100
