"""Moments worth a look: wrong pictures, and the places where trackers mix objects up."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from motionvec_engine.program import Object, Program
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.appearance import Bounds
from motionvec_engine.report.comparison import Patch

# Levels of colour, and a ratio of size, within which two objects could be mistaken for each other.
_ALIKE_COLOR, _ALIKE_SIZE = 40, 1.5
# Frames: an object that ends this shortly before a look-alike begins may be the same one.
_HANDOVER = 12
# Frames: an object shown for no longer than this is more often a crumb than a design.
_BRIEF = 2
# A leap is a step of this many times the steps beside it, and more than the object's own size.
_LEAP = 5


@dataclass(frozen=True)
class Doubt:
    """In `text`, {0} and {1} stand for the names of `objects`. A greater weight is listed first."""

    kind: str
    frame: int
    text: str
    objects: tuple[Object, ...]
    box: Bounds
    weight: float


class _Cast:
    """Where every object is: arrays by object and frame."""

    def __init__(self, program: Program) -> None:
        # A patch comes, goes and leaps by its nature.
        self.objects = [obj for obj in program.objects if obj.role != "patch"]
        shape = len(self.objects), program.frame_count
        self.shown = np.array([obj.on_screen() for obj in self.objects], bool).reshape(shape)
        self.boxes = np.array([obj.bounds() for obj in self.objects]).reshape(*shape, 4)
        self.middles = (self.boxes[..., :2] + self.boxes[..., 2:]) / 2
        self.sizes = (self.boxes[..., 2:] - self.boxes[..., :2]).max(axis=2)
        self.colors = np.array([obj.color.rgb for obj in self.objects]).reshape(-1, 3)
        self.seen: list[int] = np.flatnonzero(self.shown.any(axis=1)).tolist()

    def alike(self, index: int, frame: int, frames: Floats | int) -> Floats:
        """For each object at its entry of `frames`: whether it resembles this one at `frame`."""
        sizes = self.sizes[np.arange(len(self.objects)), np.asarray(frames, int)]
        own = self.sizes[index, frame]
        alike = np.maximum(sizes, own) <= _ALIKE_SIZE * np.minimum(sizes, own)
        alike[index] = False
        return alike & (np.abs(self.colors - self.colors[index]).max(axis=1) <= _ALIKE_COLOR)

    def doubt(self, kind: str, frame: int, text: str, weight: float, *indices: int) -> Doubt:
        boxes = self.boxes[list(indices), frame][self.shown[list(indices), frame]]
        left, top, right, bottom = np.append(boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0))
        objects = tuple(self.objects[index] for index in indices)
        return Doubt(kind, int(frame), text, objects, (left, top, right, bottom), weight)


def find_doubts(program: Program, patches: list[Patch]) -> list[Doubt]:
    """The weightiest first."""
    cast = _Cast(program)
    doubts = [*_mismatches(cast, patches), *_handovers(cast), *_leaps(cast), *_crossings(cast)]
    for index in cast.seen:
        if cast.shown[index].sum() <= _BRIEF < program.frame_count / 4:
            text = "{0} shows only for a moment. It may be a crumb, or a part of another object."
            doubts.append(cast.doubt("brief", cast.shown[index].argmax(), text, 1.5, index))
    return sorted(doubts, key=lambda doubt: (-doubt.weight, doubt.frame))


def _mismatches(cast: _Cast, patches: list[Patch]) -> Iterator[Doubt]:
    """One doubt for each stretch of frames in which the picture is wrong at the same object."""
    blamed: dict[int, list[Patch]] = defaultdict(list)
    for patch in patches:
        box, boxes = np.array(patch.box), cast.boxes[:, patch.frame]
        common = np.minimum(boxes[:, 2:], box[2:]) - np.maximum(boxes[:, :2], box[:2]) + 2
        common = np.clip(common, 0, None).prod(axis=1) * cast.shown[:, patch.frame]
        both = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1) + (box[2:] - box[:2]).prod()
        blamed[int((common / both).argmax()) if common.any() else -1].append(patch)
    for index, found in blamed.items():
        cuts = [k + 1 for k, (a, b) in enumerate(pairwise(found)) if b.frame - a.frame > 3]
        for start, end in pairwise([0, *cuts, len(found)]):
            run = found[start:end]
            worst, first, last = max(run, key=lambda p: p.share), run[0].frame, run[-1].frame
            when = f" from frame {first} to {last}" if last > first else ""
            text = (
                f"The picture is wrong at {{0}}{when}."
                if index >= 0
                else f"The video shows something that no object covers{when}."
            )
            objects = (cast.objects[index],) if index >= 0 else ()
            # One frame with a thousandth of the picture wrong weighs as much as a handover.
            weight = 3 + np.log10(1000 * sum(patch.share for patch in run))
            yield Doubt("picture", worst.frame, text, objects, worst.box, float(weight))


def _handovers(cast: _Cast) -> Iterator[Doubt]:
    firsts = cast.shown.argmax(axis=1)
    lasts = cast.shown.shape[1] - 1 - cast.shown[:, ::-1].argmax(axis=1)
    starts = cast.middles[np.arange(len(firsts)), firsts]
    for index in cast.seen:
        last, wait = lasts[index], firsts - lasts[index]
        here = cast.middles[index, last]
        speed = (here - cast.middles[index, last - 1]) if last > firsts[index] else np.zeros(2)
        apart = np.linalg.norm(starts - here - speed * wait[:, None], axis=1)
        near = apart <= cast.sizes[index, last] + np.linalg.norm(speed) * wait / 2
        heirs = (wait > 0) & (wait <= _HANDOVER) & near & cast.alike(index, last, firsts)
        if heirs.any():
            heir = int(np.where(heirs, apart, np.inf).argmin())
            text = "{1} begins where {0} ends. If they are one object, merge them."
            yield cast.doubt("handover", firsts[heir], text, 3, index, heir)


def _leaps(cast: _Cast) -> Iterator[Doubt]:
    steps = np.linalg.norm(np.diff(cast.middles, axis=1), axis=2)
    steps *= cast.shown[:, 1:] & cast.shown[:, :-1]
    around = np.pad(steps, ((0, 0), (2, 2)))
    # Two frames either way, since a screen recording may repeat the frames next to a step.
    beside = np.max([around[:, k : k + steps.shape[1]] for k in (0, 1, 3, 4)], axis=0)
    for index, frame in np.argwhere((steps > _LEAP * beside) & (steps > cast.sizes[:, 1:])):
        text = "{0} leaps. If it becomes another thing here, split it or swap it."
        yield cast.doubt("leap", frame + 1, text, 2.5, index)


def _crossings(cast: _Cast) -> Iterator[Doubt]:
    """Look-alikes that meet, one nearly over the other, and part again."""
    for index in cast.seen:
        frames = np.flatnonzero(cast.shown[index])
        middle = frames[len(frames) // 2]
        same_color = np.abs(cast.colors - cast.colors[index]).max(axis=1) <= _ALIKE_COLOR
        others = index + 1 + np.flatnonzero(same_color[index + 1 :])
        size = max(cast.sizes[index, middle], 1e-6)
        apart = np.linalg.norm(
            cast.middles[others][:, frames] - cast.middles[index, frames], axis=2
        )
        apart = np.where(cast.shown[others][:, frames], apart / size, np.nan)
        for row in np.flatnonzero((apart < 0.5).any(axis=1)):
            nearest = int(np.nanargmin(apart[row]))
            frame = frames[nearest]
            parts = (apart[row, :nearest] > 1).any() and (apart[row, nearest:] > 1).any()
            if parts and cast.alike(index, frame, frame)[others[row]]:
                text = "{0} and {1} look alike and cross. If each leaves as the other, swap them."
                yield cast.doubt("crossing", frame, text, 2, index, others[row])
