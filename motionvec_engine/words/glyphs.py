"""A row's marks as whole glyphs, with their dots, accents, counters and punctuation."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Affine
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.frames import Flags
from motionvec_engine.render import rasterize
from motionvec_engine.typesetting.boxes import union
from motionvec_engine.words.marks import Mark
from motionvec_engine.words.rows import FAINTEST, SAME_COLOR, Row, Stage, baseline

AT_REST = 0.04  # of a letter's height a frame, against the row


class Part(NamedTuple):
    mark: Mark
    box: Floats
    is_hole: bool = False
    """Whether it is a counter, painted over the letter in another colour."""


@dataclass(frozen=True)
class Glyph:
    """Marks that lie over one another: a letter, or several that touch."""

    parts: tuple[Part, ...]
    frame: int
    angle: float

    @property
    def box(self) -> Floats:
        return union([part.box for part in self.parts])

    def coverage(self, onto: Affine, size: tuple[int, int]) -> Floats:
        """Its ink, from 0 to 1. `onto` maps the row's coordinates to the picture's."""
        ink = np.zeros(size[::-1], np.float32)
        for mark, _, is_hole in self.parts:
            matrix = onto @ Affine.rotate(-self.angle) @ mark.pose(self.frame)
            alpha = rasterize(mark.art(self.frame), matrix, size)[..., 3]
            alpha = alpha / max(alpha.max(), 0.3)
            ink = ink * (1 - alpha) if is_hole else np.maximum(ink, alpha)
        return ink


def joined(glyphs: Sequence[Glyph]) -> Glyph:
    parts = sorted((part for glyph in glyphs for part in glyph.parts), key=lambda p: p.is_hole)
    return Glyph(tuple(parts), glyphs[0].frame, glyphs[0].angle)


def stacked(marks: Iterable[Mark], frame: int, angle: float = 0.0) -> list[Glyph]:
    """From left to right, with each mark joined to a wider one that it lies over or under."""
    parts = (Part(mark, mark.box(frame, angle)) for mark in marks)
    glyphs: list[Glyph] = []
    for part in sorted(parts, key=lambda part: part.box[0] - part.box[2]):
        own, (left, _, right, _) = Glyph((part,), frame, angle), part.box
        shared = [min(glyph.box[2], right) - max(glyph.box[0], left) for glyph in glyphs]
        if shared and max(shared) > 0.45 * (right - left):
            index = int(np.argmax(shared))
            glyphs[index] = joined([glyphs[index], own])
        else:
            glyphs.append(own)
    return sorted(glyphs, key=lambda glyph: glyph.box[0] + glyph.box[2])


def glyphs_of(row: Row, stage: Stage, free: Flags) -> list[Glyph]:
    """From left to right. `free` says which of the stage's other marks may belong to them."""
    frame, boxes = row.frame, row.boxes
    stacks = [[Part(mark, box)] for mark, box in zip(row.marks, boxes, strict=True)]
    level, height = baseline(boxes), float(np.ptp(boxes[:, 1::2], axis=1).max())
    for mark in _nearby(row, stage, free, height):
        box = mark.box(frame, row.angle)
        around = np.array([union([part.box for part in stack]) for stack in stacks])
        shared = np.minimum(around[:, 2], box[2]) - np.maximum(around[:, 0], box[0])
        nearest = int(shared.argmax())
        stem, over = stacks[nearest][0], shared[nearest] / max(box[2] - box[0], 1e-6)
        alike = np.linalg.norm(np.subtract(mark.color(frame), stem.mark.color(frame))) < SAME_COLOR
        above, below = around[nearest, 1] - box[3], box[1] - around[nearest, 3]
        is_small = box[3] - box[1] < 0.45 * height
        in_line = box[1] > boxes[:, 1].min() - 0.3 * height and box[3] < level + 0.4 * height
        if (box[:2] > stem.box[:2]).all() and (box[2:] < stem.box[2:]).all():
            if alike or _stays_with(mark, stem.mark):
                stacks[nearest].append(Part(mark, box, not alike))
        elif (
            -0.08 * height < above < 0.35 * height and is_small and shared[nearest] > -0.1 * height
        ):
            # A dot in a colour of its own is a common flourish; any other such mark is passing by.
            is_dot = np.ptp(stem.box[::2]) < 0.4 * height and over > 0.5
            if (over > 0.3 and alike) or is_dot or (alike and box[3] < boxes[:, 1].min()):
                stacks[nearest].append(Part(mark, box))
            elif alike:
                stacks.append([Part(mark, box)])
        elif alike and over > 0.6 and (in_line or (is_small and abs(below) < 0.12 * height)):
            stacks[nearest].append(Part(mark, box))
        elif (
            alike
            and in_line
            and shared[nearest] > -0.75 * height
            and box[1] < level + 0.25 * height
        ):
            stacks.append([Part(mark, box)])
    glyphs = [joined([Glyph(tuple(stack), frame, row.angle)]) for stack in stacks]
    return sorted(glyphs, key=lambda glyph: glyph.box[0] + glyph.box[2])


def _nearby(row: Row, stage: Stage, free: Flags, height: float) -> list[Mark]:
    """The free marks around a row that are no larger than its letters and keep pace with them."""
    frame = row.frame
    reach = union(np.array([mark.boxes[frame] for mark in row.marks]))
    reach = reach + height * np.array([-2, -2, 2, 2])
    boxes = stage.boxes[:, frame]
    near = (boxes[:, :2] > reach[:2]).all(axis=1) & (boxes[:, 2:] < reach[2:]).all(axis=1)
    near &= free & (stage.strength[:, frame] > FAINTEST)
    near &= (boxes[:, 2:] - boxes[:, :2]).max(axis=1) < 1.5 * height
    before, after = max(frame - 2, 0), min(frame + 2, stage.boxes.shape[1] - 1)
    travel = np.array([mark.boxes[after] - mark.boxes[before] for mark in row.marks])
    steps, slack = stage.boxes[:, after] - stage.boxes[:, before], 4 * AT_REST * height
    near &= ((steps > travel.min(axis=0) - slack) & (steps < travel.max(axis=0) + slack)).all(
        axis=1
    )
    found = [mark for mark in compress(stage.marks, near) if mark not in row.marks]
    middle = (reach[:2] + reach[2:]) / 2
    # From the middle outward, so that each dot of an ellipsis has a neighbour when its turn comes.
    return sorted(found, key=lambda mark: np.abs(mark.boxes[frame, :2] - middle).sum())


def _stays_with(mark: Mark, other: Mark) -> bool:
    both = (mark.strength > FAINTEST) & (other.strength > FAINTEST)
    inside = (mark.boxes[:, :2] >= other.boxes[:, :2]) & (mark.boxes[:, 2:] <= other.boxes[:, 2:])
    return bool(inside[both].all(axis=1).mean() > 0.9)
