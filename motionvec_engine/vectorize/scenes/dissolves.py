"""Cross-dissolves, and fades from or to a colour: each pixel is the same mix of two shots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from motionvec_engine.program import Group
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import level_gaps, palette_of
from motionvec_engine.vectorize.reels import CUT_LEVELS
from motionvec_engine.vectorize.scenes.cuts import are_apart
from motionvec_engine.vectorize.scenes.transition import (
    MOST_SECONDS,
    Transition,
    add_keys,
    fit_progress,
    runs,
)
from motionvec_engine.vectorize.scenes.unmixing import unmix
from motionvec_engine.video.clip import Clip

DRIFT_LEVELS, DRIFT_FRAMES = 3, 2
"""Half of the picture changes by this much, between so many frames before and after."""
TOLERANCE_LEVELS, LEAST_TOLERANCE = 1.5, 0.012
"""Keys may miss the mix by these levels of the typical change, or else by this share."""
LEAST_FRAMES = 2
"""It has this many frames that are plainly mixed."""
LEAST_DISSOLVED, LEAST_FADED = 0.25, 0.1
"""The share of a mix at which a shot can still be told from another, and from one colour."""
BLANK_LEVELS = 8
"""A picture with no more range than this is one colour."""
MIX_LEVELS, LEAST_MIXED, MOST_STAYING = 7, 0.6, 0.5
"""Halfway, to within these levels, this share of the picture is a mix of the two shots. And of the
art that shows faintly, at most this share as much shows in full."""


@dataclass(frozen=True, eq=False)
class Dissolve(Transition):
    blank: tuple[bool, bool]
    """Whether it starts from one colour, and whether it ends in one."""

    def least_share(self, incoming: bool) -> float:
        if self.blank[incoming]:
            return 1.0
        return LEAST_FADED if any(self.blank) else LEAST_DISSOLVED

    def unmixed(self, rows: Array, frame: int, incoming: bool, own: Array, other: Array) -> Array:
        return unmix(rows, self.share(frame, incoming), own, other)

    def key(self, shot: Group, incoming: bool) -> None:
        if incoming:
            add_keys(shot, "opacity", self.progress)

    def fade_out(self, shot: Group) -> None:
        """In place of `key`, if what follows the shot is behind it."""
        add_keys(shot, "opacity", self.progress.map(lambda progress: 1 - progress))


def find_dissolves(clip: Clip, thumbnails: Sequence[Array]) -> Iterator[Dissolve]:
    """`thumbnails` has one for every frame."""
    final = len(thumbnails) - 1
    drifts = [
        np.median(
            level_gaps(
                thumbnails[max(n - DRIFT_FRAMES, 0)], thumbnails[min(n + DRIFT_FRAMES, final)]
            )
        )
        for n in range(final + 1)
    ]
    for first, last in runs(np.array(drifts) >= DRIFT_LEVELS, gap=1):
        first, last = max(first - DRIFT_FRAMES, 0), min(last + DRIFT_FRAMES, final)
        for start, stop in pairwise([first, *_dips(thumbnails, first, last), last]):
            if stop - start <= MOST_SECONDS * clip.frame_rate:
                dissolve = _dissolve(clip, start, thumbnails[start : stop + 1])
                yield from [dissolve] if dissolve else []


def _dips(thumbnails: Sequence[Array], first: int, last: int) -> list[int]:
    """The middle of each stretch of one colour, where a fade out meets a fade in."""
    blank = np.array([_is_blank(rows) for rows in thumbnails[first : last + 1]])
    inner = ((a, b) for a, b in runs(blank, gap=0) if a > 0 and b < last - first)
    contrasts = [rows.std(axis=(0, 1)).sum() for rows in thumbnails[first : last + 1]]
    return [first + a + int(np.argmin(contrasts[a : b + 1])) for a, b in inner]


def _is_blank(rows: Array) -> bool:
    return bool(np.ptp(rows.reshape(-1, 3), axis=0).max() <= BLANK_LEVELS)


def _dissolve(clip: Clip, first: int, thumbnails: Sequence[Array]) -> Dissolve | None:
    before, after = thumbnails[0], thumbnails[-1]
    if not are_apart(before, after):
        return None
    changing = level_gaps(before, after) > CUT_LEVELS
    change = after[changing] - before[changing].astype(np.float32)
    progress, mixed = np.array(
        [_mix(rows[changing] - before[changing].astype(np.float32), change) for rows in thumbnails]
    ).T
    tolerance = max(TOLERANCE_LEVELS / np.median(np.linalg.norm(change, axis=1)), LEAST_TOLERANCE)
    if (
        np.sum(np.abs(progress - 0.5) < 0.5 - max(2 * tolerance, 0.1)) < LEAST_FRAMES
        or np.diff(progress).min() < -2 * tolerance
        or mixed.min() < LEAST_MIXED
    ):
        return None
    keys = fit_progress(first + np.arange(len(progress)), progress, float(tolerance))
    middle = first + int(np.abs(progress - 0.5).argmin())
    early, halfway, late = (
        rows for _, rows in clip.frames(map(int, (keys.frames[0], middle, keys.frames[-1])))
    )
    blank = _is_blank(early), _is_blank(late)
    if all(blank) or _art_stays(early, halfway, late, keys.at(middle)):
        return None
    return Dissolve(keys, blank)


def _mix(moved: Array, change: Array) -> tuple[float, float]:
    """How much of its `change` the typical pixel has `moved`, and the share that have done so."""
    along, squares = (moved * change).sum(axis=1), np.square(change).sum(axis=1)
    agree = level_gaps(moved, np.median(along / squares) * change) <= MIX_LEVELS
    return float(along @ agree / max(squares @ agree, 1)), float(agree.mean())


def _art_stays(before: Array, halfway: Array, after: Array, progress: float) -> bool:
    """Whether only the ground changes colour, behind art that shows in full."""
    (old_ground, *old_inks), (new_ground, *new_inks) = (palette_of(r)[0] for r in (before, after))
    colors, shares = palette_of(halfway)

    def share_of(wanted: list[Array]) -> float:
        gaps = level_gaps(colors[1:, None], np.reshape(wanted, (-1, 3)))
        return float(shares[1:] @ (gaps <= MIX_LEVELS).any(axis=1))

    pairs = [*((ink, new_ground) for ink in old_inks), *((old_ground, ink) for ink in new_inks)]
    faint = share_of([old + progress * (new - old) for old, new in pairs])
    return share_of(old_inks + new_inks) > MOST_STAYING * faint
