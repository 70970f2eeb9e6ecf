"""Letters that are in pieces, such as an H of three bars, as one mark each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np

from motionvec_engine.program import Affine, Color, Drawing, Outline, Shape
from motionvec_engine.queries.footprint import footprint, overlap, union
from motionvec_engine.transform.words.masks import moved
from motionvec_engine.typesetting.boxes import middle
from motionvec_engine.words.marks import Mark
from motionvec_engine.words.rows import FAINTEST, SAME_COLOR, Stage

MOST_FRAMES = 4  # at which pieces are looked for
MOST_MARKS = 1000  # on one of them
MOST_PIECES = 6  # in a letter
WIDEST = 1.8  # times its height, as an "m" is
SEAM = 0.5  # pixels between pieces that touch
CELLS = 48  # along the side of the place where two may touch


def fused(stage: Stage) -> Stage:
    """With one mark for each few that touch, have one colour and stay together."""
    marks, waiting = dict(enumerate(stage.marks)), np.ones(len(stage.marks), bool)
    clarity = np.where(stage.strength > 0.8, 1 + stage.strength - stage.speed, 0)
    for _ in range(MOST_FRAMES):
        frame = int((clarity[waiting] ** 2).sum(axis=0).argmax())
        shown = clarity[:, frame] > 0
        if not (shown & waiting).any() or shown.sum() > MOST_MARKS:
            break
        free = [n for n, mark in marks.items() if shown[n] and not mark.parts]
        for pieces in _clumps(stage, np.array(free, int), waiting, frame):
            width, height = np.ptp(union(stage.boxes[pieces, frame]).reshape(2, 2), axis=0)
            if len(pieces) <= MOST_PIECES and width < WIDEST * height:
                marks[pieces[0]] = _as_one([marks.pop(n) for n in pieces], frame)
        waiting &= clarity[:, frame] < 0.9 * clarity.max(axis=1)
    return stage if len(marks) == len(stage.marks) else Stage([*marks.values()])


def _clumps(stage: Stage, which: np.ndarray, waiting: np.ndarray, frame: int) -> list[list[int]]:
    clumps: dict[int, list[int]] = {}
    for a, b in _neighbours(stage, which, waiting, frame):
        first, second = clumps.get(a, [a]), clumps.get(b, [b])
        if first is second or min(len(first), len(second)) > MOST_PIECES:
            continue
        if _belong(stage, a, b, frame) and _touch(stage.marks[a], stage.marks[b], frame):
            clumps |= dict.fromkeys(both := first + second, both)
    return [*{id(each): each for each in clumps.values()}.values()]


def _neighbours(
    stage: Stage, which: np.ndarray, waiting: np.ndarray, frame: int
) -> Iterator[list[int]]:
    """Pairs of one colour whose boxes meet, and that last about as long."""
    boxes, seen = stage.boxes[which, frame], stage.strength[which] > FAINTEST
    meet = (boxes[:, None, :2] < boxes[:, 2:] + SEAM).all(axis=2)
    a, b = np.nonzero(np.triu(meet & meet.T & (waiting[which] | waiting[which, None]), 1))
    lasting = (seen[a] & seen[b]).sum(axis=1) > (seen[a] | seen[b]).sum(axis=1) / 2
    involved, pairs = np.unique(which[[a[lasting], b[lasting]]], return_inverse=True)
    colors, pairs = stage.colors(involved.tolist(), frame), pairs.reshape(2, -1)
    alike = np.linalg.norm(colors[pairs[0]] - colors[pairs[1]], axis=1) < SAME_COLOR / 2
    yield from involved[pairs.T[alike]].tolist()


def _belong(stage: Stage, a: int, b: int, frame: int) -> bool:
    """Two letters may touch too, but those lie side by side and may each go their own way."""
    first, second = stage.boxes[[a, b], frame]
    shared = min(first[2], second[2]) - max(first[0], second[0])
    is_stacked = shared > 0.45 * min(first[2] - first[0], second[2] - second[0])
    if is_stacked and stage.speed[[a, b], frame].max() < 0.05:
        return True
    both = stage.strength[[a, b]].min(axis=0) > FAINTEST
    matrices = [footprint(stage.marks[n].obj).matrices for n in (a, b)]
    here, there = (m[both] @ np.linalg.solve(m[frame], [*middle(second), 1]) for m in matrices)
    strays = np.abs(here - there).max(axis=1) > 1 + 0.05 * (first[2:] - first[:2]).max()
    return bool(strays.mean() < 0.1 and np.ptp(stage.strength[[a, b]], axis=0).mean() < 0.1)


def _touch(first: Mark, second: Mark, frame: int) -> bool:
    window = overlap(first.boxes[frame], second.boxes[frame]) + SEAM * np.array([-2, -2, 2, 2])
    zoom = float(np.clip(CELLS / (window[2:] - window[:2]).max(), 1, 1 / SEAM))
    onto = Affine.scale(zoom) @ Affine.translate(*(-window[:2]).tolist())
    width, height = (np.ceil((window[2:] - window[:2]) * zoom).astype(int) + 1).tolist()
    inks = [_ink(mark, frame, onto, (height, width)) for mark in (first, second)]
    return bool((inks[0] & inks[1]).any())


def _ink(mark: Mark, frame: int, onto: Affine, size: tuple[int, int]) -> np.ndarray:
    """Roughly, which is ten times quicker than the renderer. An image has none."""
    ink, art, matrix = np.zeros(size, np.uint8), mark.art(frame), onto @ mark.pose(frame)
    for shape in art.shapes if isinstance(art, Drawing) else ():
        lines = [(16 * matrix.apply(c.flatten(4))).astype(np.int32) for c in shape.contours]
        if shape.fill and lines:
            cv2.fillPoly(ink, lines, 1, shift=4)
        if shape.stroke and lines:
            width = int(np.clip(shape.stroke.width * _zoom(matrix), 1, 1000))
            cv2.polylines(ink, lines, False, 1, width, shift=4)
    return ink


def _as_one(pieces: Sequence[Mark], frame: int) -> Mark:
    """Drawn in the coordinates of the largest."""
    boxes = np.array([piece.boxes for piece in pieces])
    main = pieces[int((boxes[:, frame, 2:] - boxes[:, frame, :2]).prod(axis=1).argmax())]
    shapes = []
    for piece in pieces:
        art, into = piece.art(frame), main.pose(frame).inverse() @ piece.pose(frame)
        for shape in art.shapes if isinstance(art, Drawing) else ():
            contours = tuple(moved(contour, into) for contour in shape.contours)
            outline = Outline(contours, getattr(shape.geometry, "even_odd", False))
            pen = shape.stroke and replace(shape.stroke, width=shape.stroke.width * _zoom(into))
            shapes.append(Shape(outline, shape.fill and Color(0, 0, 0), pen))
    strength = np.min([piece.strength for piece in pieces], axis=0)
    return Mark(main.obj, Drawing(tuple(shapes)), union(boxes), strength, tuple(pieces))


def _zoom(matrix: Affine) -> float:
    return float(np.sqrt(abs(matrix.a * matrix.d - matrix.b * matrix.c)))
