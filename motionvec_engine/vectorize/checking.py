"""The program's picture against the video's, frame by frame."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import TypeVar

import cv2
import numpy as np

from motionvec_engine.process.cores import side_by_side
from motionvec_engine.process.forks import Progress, apart
from motionvec_engine.program import Program
from motionvec_engine.render import Renderer
from motionvec_engine.vectorize.compiled import Array, as_int, inner, leaf
from motionvec_engine.vectorize.footage import REPEAT_LEVELS, over_key
from motionvec_engine.vectorize.reels import Exposure, Projector
from motionvec_engine.vectorize.screening import spread
from motionvec_engine.vectorize.settings import quiet
from motionvec_engine.video.export.shutter import BlurringRenderer

VISIBLE_LEVELS = 20
"""RGB levels by which two colours must differ to be told apart."""
GLARING_LEVELS = 60
"""And to catch the eye, even on a small thing."""
SOFTENING = 1.0
"""The blur, in pixels of half the size, that takes a codec's fringes out of both pictures."""
GLANCES = 8
"""Details are looked for in this many frames."""
MOMENTS = 9
"""The most pictures that are averaged for one frame, if the program has a shutter."""
LEAST_STRETCH, MOST_STRETCH = 10, 40
"""Frames that a core takes at a time. The first of them is drawn whole."""

T = TypeVar("T")


@dataclass(frozen=True)
class Comparison:
    """`wrong` is at half the size of `picture`, and 2 where the fault is glaring.

    `ink` counts pixels of that size.
    """

    slot: int
    picture: Array
    shown: Array
    """The program's picture."""
    wrong: Array
    ink: int
    error: float
    """The mean distance between RGB colours, with channels from 0 to 1."""
    unblurred: Callable[[], Comparison] | None = None
    """If the program has a shutter, compares the two pictures without its blur."""


class Viewing:
    """A program's pictures, beside the video's. The program is seen through its shutter."""

    def __init__(self, program: Program, projector: Projector) -> None:
        self._projector, self._renderer = projector.rekeyed(), Renderer(program, projector.size)
        self._camera: Renderer | BlurringRenderer = self._renderer
        if program.shutter:
            self._camera = BlurringRenderer(program, projector.size, program.shutter, MOMENTS)
        self._is_opaque = projector.key is None and program.background is not None

    def pairs(self, slots: Iterable[int] | None = None) -> Iterator[tuple[Exposure, Array]]:
        """In a range of slots, or in all, one where both pictures repeat the last is left out."""
        last = None
        for exposure in self._projector.exposures(slots):
            pair = exposure.rows, self._opaque(self._camera.frame(exposure.slot))
            if (
                not (slots is None or isinstance(slots, range))
                or last is None
                or max(cv2.norm(a, b, cv2.NORM_INF) for a, b in zip(last, pair, strict=True))
                > REPEAT_LEVELS
            ):
                last = pair
                yield exposure, pair[1]

    def unblurred(self, exposure: Exposure) -> Comparison:
        shown = self._opaque(self._renderer.frame(exposure.slot))
        return compared(exposure.slot, self._projector.sharp(exposure), shown)

    def _opaque(self, shown: Array) -> Array:
        if self._is_opaque:
            return cv2.cvtColor(shown, cv2.COLOR_RGBA2RGB)
        key = self._projector.key
        return over_key(shown, np.zeros(3, np.float32) if key is None else key)


def compare(
    program: Program, projector: Projector, slots: Iterable[int] | None = None
) -> Iterator[Comparison]:
    """A pixel is wrong if one picture has a colour there that the other has nowhere next to it."""
    viewing = Viewing(program, projector)
    for (exposure, _), found in side_by_side(
        lambda pair: compared(pair[0].slot, pair[0].rows, pair[1]), viewing.pairs(slots)
    ):
        unblurred = partial(viewing.unblurred, exposure)
        yield replace(found, unblurred=unblurred) if program.shutter else found


def by_stretches(
    work: Callable[[Sequence[int], Progress], dict[int, T]],
    slots: Sequence[int],
    progress: Progress = quiet,
) -> dict[int, T]:
    """What `work` finds for each slot, on every core. The stretches do not depend on the cores."""
    count = 2 * math.ceil(len(slots) / (2 * MOST_STRETCH)) if len(slots) >= 2 * LEAST_STRETCH else 1
    bounds = (len(slots) * n // count for n in range(count + 1))
    with apart(work, [slots[first:end] for first, end in pairwise(bounds)]) as results:
        return {slot: found for result in results for slot, found in result(progress).items()}


def glance(program: Program, projector: Projector, frames: range) -> list[Comparison]:
    """A few of `frames`, evenly spread."""
    slots = np.unique(spread(len(frames), GLANCES)) + frames.start
    return [*compare(program, projector, slots.tolist())]


def compared(slot: int, picture: Array, shown: Array) -> Comparison:
    size = max(picture.shape[1] // 2, 1), max(picture.shape[0] // 2, 1)
    true, ours = (
        cv2.GaussianBlur(cv2.resize(rows, size, interpolation=cv2.INTER_AREA), (0, 0), SOFTENING)
        for rows in (picture, shown)
    )
    samples = true[::8, ::8].reshape(-1, 3)
    shades = (samples >> 3) @ np.array([1024, 32, 1])
    commonest = samples[(shades == np.bincount(shades).argmax()).argmax()]
    wrong = np.zeros(true.shape[:2], np.uint8)
    ink = _mark_wrong(true, ours, commonest, wrong)
    error = _mean_distance(picture.reshape(len(picture), -1), shown.reshape(len(shown), -1)) / 255
    return Comparison(slot, picture, shown, wrong, ink, error)


@leaf
def _mark_wrong(true: Array, ours: Array, commonest: Array, wrong: Array) -> int:
    """Returns the number of pixels that are wrong or not of the commonest colour."""
    height, width = wrong.shape
    ink = 0
    for y in range(height):
        for x in range(width):
            apart = plain = 0
            for k in range(3):
                apart += (as_int(true[y, x, k]) - as_int(ours[y, x, k])) ** 2
                plain += (as_int(true[y, x, k]) - as_int(commonest[k])) ** 2
            if apart > VISIBLE_LEVELS**2:
                gap = max(_beyond(true, ours, x, y), _beyond(ours, true, x, y))
                wrong[y, x] = (gap > VISIBLE_LEVELS**2) + (gap > GLARING_LEVELS**2)
            ink += wrong[y, x] > 0 or plain > VISIBLE_LEVELS**2
    return ink


@inner
def _beyond(first: Array, second: Array, x: int, y: int) -> float:
    """The squared distance from a pixel of `first` to what `second` has within half a pixel."""
    total = 0.0
    for k in range(3):
        low = high = here = float(second[y, x, k])
        for v in range(max(y - 1, 0), min(y + 2, first.shape[0])):
            for u in range(max(x - 1, 0), min(x + 2, first.shape[1])):
                level = (here + second[v, u, k]) / 2
                low, high = min(low, level), max(high, level)
        total += max(low - first[y, x, k], first[y, x, k] - high, 0.0) ** 2
    return total


@partial(leaf, fastmath=True)
def _mean_distance(first: Array, second: Array) -> float:
    """Each has the levels of a row side by side, which lets several pixels be taken at once."""
    total, width = 0.0, first.shape[1] // 3
    for y in range(len(first)):
        ours, theirs, line = first[y], second[y], np.float32(0)
        for x in range(width):
            square = np.float32(0)
            for k in range(3):
                gap = np.float32(ours[3 * x + k]) - np.float32(theirs[3 * x + k])
                square += gap * gap
            line += np.sqrt(square)
        total += float(line)
    return total / (len(first) * width)
