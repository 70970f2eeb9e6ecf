"""Marks that stand in a row at some frame, as the letters of a line do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.frames import Flags, Ints
from motionvec_engine.words.marks import Mark

MOST_FRAMES = 60  # that are searched
MOST_PAIRS = 6_000_000  # of marks, over all of those frames
SMALLEST = 4.0  # pixels of height, under which nothing can be read
FAINTEST = 0.3  # strength
SAME_COLOR = 70  # RGB distance
BENT = 0.3  # share of a word's letters, at least, that are not convex as "l" and "." are
# The rest are shares of a letter's height.
LEVEL = 0.1  # within which two tops or two bottoms are level
WIDEST_GAP = 2.2


@dataclass(frozen=True)
class Row:
    """Marks from left to right, once the frame is turned back by `angle`."""

    marks: tuple[Mark, ...]
    frame: int
    angle: float
    one_color: bool
    flaw: float
    """How much it moves, fades and strays from its baseline at this frame."""
    is_band: bool = False
    """Whether its marks are any parts of letters or words, and not a letter each."""

    @property
    def boxes(self) -> Floats:
        return np.array([mark.box(self.frame, self.angle) for mark in self.marks])


class Stage:
    """All the marks, with their boxes in arrays."""

    def __init__(self, marks: Sequence[Mark]) -> None:
        self.marks = marks
        self.boxes = np.array([mark.boxes for mark in marks])
        self.strength = np.array([mark.strength for mark in marks])
        sizes = (self.boxes[..., 2:] - self.boxes[..., :2]).max(axis=2) + 1e-6
        steps = np.abs(np.diff(self.boxes, axis=1)).max(axis=2)
        # One still step is no rest: a video may show every frame twice.
        steps = np.pad(steps, ((0, 0), (1, 1)))
        self.speed = np.minimum((steps[:, :-1] + steps[:, 1:]) / sizes, 1)
        self.bent = np.array([not mark.is_blob for mark in marks])
        self._known: dict[int, tuple[int, int, int]] = {}

    def colors(self, which: Sequence[int], frame: int) -> Floats:
        """Each as it is at its strongest, unless it changes."""
        found = []
        for index in which:
            mark = self.marks[index]
            if index not in self._known or not mark.obj.appearance.is_constant:
                self._known[index] = mark.color(frame)
            found.append(self._known[index])
        return np.array(found, float).reshape(-1, 3)

    def frames(self) -> list[int]:
        """The calmest frame of each of some even stretches, and the two ends."""
        shown = self.strength > FAINTEST
        unrest = (self.speed + 1 - self.strength).sum(axis=0, where=shown) - shown.sum(axis=0) / 4
        count = int(np.clip(MOST_PAIRS / max(shown.sum(axis=0).max(), 1) ** 2, 4, MOST_FRAMES))
        stretches = np.array_split(np.arange(len(unrest)), min(count, len(unrest)))
        calm = {int(frames[unrest[frames].argmin()]) for frames in stretches}
        states = {
            (self.boxes[shown[:, frame], frame].round(1).tobytes(), round(unrest[frame], 1)): frame
            for frame in sorted({0, *calm, len(unrest) - 1})
        }
        return sorted(states.values())

    def calmest(self, most: int) -> list[int]:
        """A few frames that between them show as many marks at rest as they can."""
        resting = (self.speed < 0.05) & (self.strength > 0.8)
        frames: list[int] = []
        waiting = self.bent.copy()
        while len(frames) < most and resting[waiting].any():
            # Of frames that show as many, the one on which they are stillest.
            score = (resting * (1 + self.strength - self.speed))[waiting].sum(axis=0)
            frames.append(int(score.argmax()))
            waiting &= ~resting[:, frames[-1]]
        return frames


def find_rows(stage: Stage, frames: Sequence[int], angle: float = 0.0) -> list[Row]:
    """Each row once, at its best frame."""
    best: dict[frozenset[Mark], Row] = {}
    for frame in frames:
        shown = np.flatnonzero(stage.strength[:, frame] > FAINTEST)
        boxes = stage.boxes[shown, frame]
        if angle:
            boxes = np.array([stage.marks[i].box(frame, angle) for i in shown.tolist()]).reshape(
                -1, 4
            )
        tall = boxes[:, 3] - boxes[:, 1] >= SMALLEST
        shown, boxes = shown[tall], boxes[tall]
        bent = stage.bent[shown]
        if not bent.any():
            continue
        first, second, cost = _links(boxes)
        colors = np.zeros((len(shown), 3))
        linked = np.unique([first, second])
        colors[linked] = stage.colors(shown[linked].tolist(), frame)
        alike = np.linalg.norm(colors[first] - colors[second], axis=1) < SAME_COLOR
        for one_color, kept in (True, alike), (False, np.ones(len(cost), bool)):
            for chain in _chains(boxes, bent, first[kept], second[kept], cost[kept]):
                own = boxes[chain]
                if (stray := _stray(own)) > (0.5 if one_color else 0.34):
                    continue
                # Letters that part to let something through are no better read for being still.
                widest = (own[1:, 0] - own[:-1, 2]).max() / np.ptp(own[:, 1::2])
                which = shown[chain]
                unrest = stage.speed[which, frame] + 1 - stage.strength[which, frame]
                marks = tuple(stage.marks[index] for index in which)
                flaw = float(stray / 4 + unrest.mean() + max(widest, 0) / 20)
                row = Row(marks, frame, angle, one_color, flaw)
                known = best.setdefault(frozenset(marks), row)
                if (not one_color, row.flaw) <= (not known.one_color, known.flaw):
                    best[frozenset(marks)] = row
    return list(best.values())


def _links(boxes: Floats) -> tuple[Ints, Ints, Floats]:
    """The pairs in which the second could be the next letter after the first, with their costs."""
    left, top, right, bottom = boxes.T
    height, width = bottom - top, right - left
    near = (left - right[:, None] < WIDEST_GAP * np.maximum.outer(height, height)) & (
        left + right > (left + right)[:, None]
    )
    a, b = np.nonzero(near & (top < bottom[:, None]) & (bottom > top[:, None]))
    tall, short = np.maximum(height[a], height[b]), np.minimum(height[a], height[b])
    gap, rise, drop = left[b] - right[a], (top[b] - top[a]) / tall, (bottom[b] - bottom[a]) / tall
    level = np.minimum(np.abs(rise), np.abs(drop))
    # As "y" before "l": one hangs below the line and the other stands above it.
    stepped = (rise * drop > 0) & (np.maximum(np.abs(rise), np.abs(drop)) < 0.42)
    apart = gap > -0.6 * np.minimum(width[a], width[b]) - 0.1 * short
    kept = (tall < 2.3 * short) & apart & ((level < LEVEL) | stepped)
    cost = np.abs(gap) / tall + 2 * level + 0.3 * (tall / short - 1)
    return a[kept], b[kept], cost[kept]


def _chains(
    boxes: Floats, bent: Flags, first: Ints, second: Ints, cost: Floats
) -> Iterator[list[int]]:
    """The cheapest links first, each mark with one before it and one after; cut at wide gaps."""
    after: dict[int, int] = {}
    followers: set[int] = set()
    order = np.argsort(cost, kind="stable")
    for a, b in zip(first[order].tolist(), second[order].tolist(), strict=True):
        if a not in after and b not in followers:
            after[a] = b
            followers.add(b)
    for start in [a for a in after if a not in followers]:
        chain = [start]
        while chain[-1] in after:
            chain.append(after[chain[-1]])
        if not bent[chain].any():
            continue
        gaps = boxes[chain[1:], 0] - boxes[chain[:-1], 2]
        height = (boxes[chain, 3] - boxes[chain, 1]).max()
        usual = np.sort(gaps)[(len(gaps) - 1) // 2] if len(gaps) > 1 else 0
        wide = gaps > 2.5 * max(usual, 0) + 0.95 * height
        pieces = np.split(np.array(chain), np.flatnonzero(wide) + 1)
        yield from (
            piece.tolist() for piece in pieces if len(piece) > 1 and bent[piece].mean() >= BENT
        )


def baseline(boxes: Floats) -> float:
    """The level that most letters stand on. The others hang below it."""
    bottoms, height = boxes[:, 3], (boxes[:, 3] - boxes[:, 1]).max()
    level = np.abs(bottoms[:, None] - bottoms) < 0.06 * height + 0.5
    votes = level.sum(axis=1) - 2 * (bottoms < bottoms[:, None] - 0.12 * height).sum(axis=1)
    return float(bottoms[level[votes.argmax()]].mean())


def _stray(boxes: Floats) -> float:
    """The share of marks that neither stand on the baseline nor hang from a level with others."""
    height = (boxes[:, 3] - boxes[:, 1]).max()
    below = (boxes[:, 3] - baseline(boxes)) / height
    stands = np.abs(below) < 0.06 + 0.5 / height
    hangs = (below > 0) & (below < 0.42)
    hangs &= (np.abs(boxes[:, 1, None] - boxes[stands, 1]) < LEVEL * height).any(axis=1)
    return float(
        np.mean(~stands * np.where(hangs, 0.25, 1.0)) + np.abs(below[stands]).sum() / len(boxes)
    )


def slants(stage: Stage, frame: int) -> list[float]:
    """The angles, other than level, at which four or more like marks follow one another."""
    which = np.flatnonzero((stage.strength[:, frame] > 0.9) & (stage.speed[:, frame] < 0.1))
    if not (4 <= len(which) <= 1000 and stage.bent[which].sum() > 2):
        return []
    boxes = stage.boxes[which, frame]
    middles, sizes = (boxes[:, :2] + boxes[:, 2:]) / 2, (boxes[:, 2:] - boxes[:, :2]).max(axis=1)
    steps = middles - middles[:, None]
    distance, colors = np.linalg.norm(steps, axis=2), stage.colors(which.tolist(), frame)
    alike = (sizes < 2 * sizes[:, None]) & (sizes[:, None] < 2 * sizes)
    alike &= np.linalg.norm(colors - colors[:, None], axis=2) < SAME_COLOR
    distance[~alike | (distance > 1.3 * sizes[:, None]) | (distance < 0.2 * sizes[:, None])] = (
        np.inf
    )
    linked = np.flatnonzero(np.isfinite(distance.min(axis=1)))
    x, y = steps[linked, distance[linked].argmin(axis=1)].T
    turns, angles = np.exp(2j * np.arctan2(y, x)), []
    while len(turns) >= 4:
        agree = np.abs(np.angle(turns / turns[:, None])) < np.radians(40)
        voters = agree[agree.sum(axis=1).argmax()]
        if voters.sum() < 4:
            break
        guess = np.degrees(np.angle(turns[voters].mean())) / 2
        angles.append(
            _levelled([stage.marks[i].points(frame) for i in which[linked[voters]]], guess)
        )
        turns, linked = turns[~voters], linked[~voters]
    return [angle for angle in angles if abs(angle) > 1]


def _levelled(hulls: list[Floats], guess: float) -> float:
    """The angle near `guess` at which the most tops and bottoms coincide."""
    angles = np.round(guess) + np.arange(-14, 14.1, 0.25)
    down = np.stack([-np.sin(np.radians(angles)), np.cos(np.radians(angles))])
    depths = [points @ down for points in hulls[:60]]
    ends = np.array([[depth.min(axis=0), depth.max(axis=0)] for depth in depths])
    height = np.median(ends[:, 1] - ends[:, 0])
    agreement = np.exp(-(((ends - ends[:, None]) / (0.04 * height)) ** 2)).sum(axis=(0, 1, 2))
    return float(angles[agreement.argmax()])
