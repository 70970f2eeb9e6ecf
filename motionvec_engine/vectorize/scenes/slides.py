"""Wipes, pushes, covers and reveals: a straight seam crosses the frame, with a shot each side."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import cv2
import numpy as np

from motionvec_engine.program import Group, Mask, Object, Rectangle, Steps, Track
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import level_gaps
from motionvec_engine.vectorize.reels import CUT_LEVELS, Window
from motionvec_engine.vectorize.scenes.cuts import are_apart, thumbnail
from motionvec_engine.vectorize.scenes.transition import (
    MOST_SECONDS,
    Transition,
    add_keys,
    fit_progress,
    runs,
)
from motionvec_engine.video.clip import Clip

SEAM_LEVELS, SEAM_QUANTILE = 4.0, 0.25
"""A seam changes a line across the frame by this much, in all but this share of its length."""
IN_ORDER = 0.9
"""The share of those lines that it must pass, one after the other."""
LEAST_FRAMES, REST_FRAMES = 2, 3
"""It shows in at least this many frames. Its slow ends are looked for in this many more."""
SEAM_PIXELS = 3
"""How far a codec smears it, on each side."""
TOLERANCE = 1.5
"""Pixels by which its keys may miss it. A seam of chroma alone is placed no better."""
MOST_STRADDLING = 0.5
"""It only changes the ground if art lies across it for this share of the length that it cuts."""
LEAST_SEEN = 0.08
"""The share of a shot that is worth solving."""
MOST_UNLIKE = 0.5
"""The share of a shot that may change while it comes or goes."""


@dataclass(frozen=True, eq=False)
class Slide(Transition):
    size: tuple[int, int]
    axis: int
    """0 if the seam goes across, and 1 if it goes up or down."""
    forward: bool
    """Whether it goes right or down."""
    moving: tuple[bool, bool] = (False, False)
    """Whether the outgoing shot goes along with it, and whether the incoming one does."""

    def least_share(self, incoming: bool) -> float:
        return LEAST_SEEN

    def hidden(self, frame: int, incoming: bool) -> Window:
        length = self.size[self.axis]
        count = min(round((1 - self.share(frame, incoming)) * length) + SEAM_PIXELS, length)
        is_first = (self.moving[incoming] == incoming) == self.forward
        lines = slice(0, count) if is_first else slice(length - count, length)
        return (lines, slice(0, self.size[0])) if self.axis else (slice(0, self.size[1]), lines)

    def unmixed(self, rows: Array, frame: int, incoming: bool, own: Array, other: Array) -> Array:
        low, high = self._span(frame, incoming)
        if high - low <= SEAM_PIXELS + 1:
            return own
        # The lines beside the seam are tinted by the other shot.
        first = math.ceil(low) + SEAM_PIXELS if low > 0 else 0
        end = math.floor(high) - SEAM_PIXELS if high < self.size[self.axis] else None
        seen = rows[first:end] if self.axis else rows[:, first:end]
        back = np.eye(2, 3)
        back[self.axis, 2] = first - self._offset(self.progress.at(frame), incoming)
        rows = cv2.warpAffine(
            seen, back, self.size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
        )
        hidden = self.hidden(frame, incoming)
        rows[hidden] = own[hidden]
        return rows

    def key(self, shot: Group, incoming: bool) -> None:
        if self.moving[incoming]:
            offsets = self.progress.map(lambda progress: self._offset(progress, incoming))
            add_keys(shot, "xy"[self.axis], offsets)
        overhangs = [self._keep_unseen(obj, incoming) for obj in shot.members]
        if incoming and not self.moving[incoming]:
            shot.masks = (Mask(self.progress.map(self._passed)),)
        elif incoming and any(overhangs):
            shot.masks = (Mask(Track.constant(self._passed(1.0))),)

    def _keep_unseen(self, obj: Object, incoming: bool) -> bool:
        """Show an object while only the slide hides it. Returns whether it lies past the seam."""
        frames = np.arange(self.frames.start - 1, self.frames.stop + incoming)
        lows, highs = obj.bounds((frames[0], frames[-1]))[:, self.axis :: 2].T
        starts, stops = np.array([self._span(frame, incoming) for frame in frames.tolist()]).T
        is_hidden = np.minimum(highs, stops) - np.maximum(lows, starts) < 2 * SEAM_PIXELS
        shown = obj.visible.sample(np.arange(obj.program.frame_count))
        # From the frame in which the shot is whole, outward.
        for near, far in pairwise(frames[::-1] if incoming else frames):
            shown[far] |= shown[near] and is_hidden[far - frames[0]]
        obj.visible = Steps.per_frame(shown)
        return bool((shown[frames] & (highs > stops if self.forward else lows < starts))[:-1].any())

    def _span(self, frame: int, incoming: bool) -> tuple[float, float]:
        """Where along the axis one of the shots shows."""
        length = self.size[self.axis]
        extent = length * self.share(frame, incoming)
        return (0, extent) if incoming == self.forward else (length - extent, length)

    def _offset(self, progress: float, incoming: bool) -> float:
        travel = self.size[self.axis] * (1 if self.forward else -1)
        return travel * (progress - incoming) * self.moving[incoming] + 0.0

    def _passed(self, progress: float) -> Rectangle:
        """The part of the frame that the seam has crossed."""
        corner, size = [0.0, 0.0], [*map(float, self.size)]
        size[self.axis] *= progress
        corner[self.axis] = 0.0 if self.forward else self.size[self.axis] - size[self.axis]
        return Rectangle(corner[0], corner[1], size[0], size[1])


def find_slides(clip: Clip, thumbnails: Sequence[Array]) -> Iterator[Slide]:
    """`thumbnails` has one for every frame."""
    changes: tuple[list[Array], list[Array]] = [], []
    for before, after in pairwise(thumbnails):
        gaps = level_gaps(before, after)
        for axis in 0, 1:
            changes[axis].append(_along_lines(gaps.T if axis else gaps))
    for axis, steps in enumerate(map(np.array, changes if changes[0] else ())):
        for first, last in runs(steps.max(axis=1) > SEAM_LEVELS, gap=2):
            if LEAST_FRAMES <= last - first <= MOST_SECONDS * clip.frame_rate and are_apart(
                thumbnails[first], thumbnails[last + 1]
            ):
                slide = _slide(clip, axis, first, steps[first : last + 1])
                yield from [slide] if slide else []


def _along_lines(gaps: Array) -> Array:
    """For each column, the gap that most of it has."""
    return np.sort(gaps, axis=0)[int(SEAM_QUANTILE * len(gaps))]


def _slide(clip: Clip, axis: int, first: int, steps: Array) -> Slide | None:
    """`steps` has how much each line of a thumbnail changes, from frame `first` to each next."""
    passing = steps.argmax(axis=0)
    forward = bool(passing[0] < passing[-1])
    in_order = np.sort(passing)[:: 1 if forward else -1] == passing
    if np.mean(in_order & (steps.max(axis=0) > SEAM_LEVELS)) < IN_ORDER:
        return None
    first, passing = first + passing.min(), passing - passing.min()
    if len(set(passing.tolist())) <= LEAST_FRAMES:
        return None
    frames = np.arange(first - REST_FRAMES, first + passing.max() + REST_FRAMES + 2)
    frames = frames[(frames >= 0) & (frames < clip.frame_count)]
    length, seams, straddling, cut = clip.size[axis], [], 0, 0
    for frame, rows in clip.frames(frames):
        rows = (rows.swapaxes(0, 1) if axis else rows)[:, :: 1 if forward else -1]
        guess = np.mean(passing < frame - first) * length
        seam = _seam(rows, guess, 1.5 * length / len(passing))
        seams.append(length * round(guess / length) if seam is None else seam)
        if seam is not None and SEAM_PIXELS < seam < length - SEAM_PIXELS - 1:
            sides = rows[:, round(seam) - SEAM_PIXELS], rows[:, round(seam) + SEAM_PIXELS]
            is_cut = level_gaps(*sides) > 2 * SEAM_LEVELS
            is_art = [level_gaps(side, np.median(side, axis=0)) > CUT_LEVELS for side in sides]
            straddling, cut = straddling + (~is_cut).sum(), cut + (is_cut & np.any(is_art, 0)).sum()
    progress = np.array([0, *seams[1:-1], length]) / length
    is_inside = np.abs(progress - 0.5) < 0.5 - 2 * TOLERANCE / length
    is_steady = np.diff(seams).min() > -SEAM_PIXELS and is_inside.sum() >= LEAST_FRAMES
    if not is_steady or straddling > MOST_STRADDLING * cut:
        return None
    keys = fit_progress(frames, progress, TOLERANCE / length)
    return _with_motion(clip, Slide(keys, clip.size, axis, forward))


def _seam(rows: Array, guess: float, reach: float) -> float | None:
    """Where an upright edge within `reach` of `guess` spans the picture, to a part of a pixel."""
    left = max(int(guess - reach) - SEAM_PIXELS, 0)
    strip = rows[:, left : int(guess + reach) + SEAM_PIXELS + 1].astype(np.float32)
    strengths = _along_lines(level_gaps(strip[:, 1:], strip[:, :-1]))
    if strengths.max(initial=0) < SEAM_LEVELS:
        return None
    at = int(strengths.argmax()) + 1
    low = max(at - SEAM_PIXELS - 1, 0)
    strip = strip[:, low : at + SEAM_PIXELS + 1]
    strip -= strip[:, -1:]
    # Each pixel is a mix of the two sides, and their shares add up to the width of the first.
    widths = np.einsum("yxc,yc->y", strip, strip[:, 0]) / (np.square(strip[:, 0]).sum(1) + 1e-6)
    return left + low + float(np.median(widths))


def _with_motion(clip: Clip, wipe: Slide) -> Slide | None:
    """Each shot moves if that makes it more like its whole picture. Nothing if it is unlike it."""
    ends = [rows for _, rows in clip.frames([wipe.frames.start - 1, wipe.frames.stop])]
    unlike, seen = np.zeros((2, 2)), np.zeros((2, 1))
    for frame, rows in clip.frames(wipe.frames):
        for incoming, own in enumerate(ends):
            seen[incoming] += wipe.share(frame, bool(incoming))
            for moves in 0, 1:
                trial = replace(wipe, moving=(bool(moves),) * 2)
                shown = trial.unmixed(rows, frame, bool(incoming), own, own)
                gaps = level_gaps(thumbnail(shown), thumbnail(own))
                unlike[incoming, moves] += np.minimum(gaps / (2 * CUT_LEVELS), 1).mean()
    if (unlike / seen).min(axis=1).max() > MOST_UNLIKE:
        return None
    outgoing, incoming = (unlike[:, 1] < unlike[:, 0]).tolist()
    return replace(wipe, moving=(outgoing, incoming))
