"""A new clock: which old moment each new frame shows, and any track as it plays on that."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import HOLD, LINEAR, Easing, Marker, Steps, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.blending import same_structure
from motionvec_engine.queries.frames import Flags, true_runs
from motionvec_engine.transform.timeline.steps import steps_of
from motionvec_engine.transform.timeline.tracks import (
    Keys,
    backwards,
    keys_with,
    settle,
    without_repeats,
)

Curve = Callable[[Floats], Floats]
"""Progress at times from 0 to 1, such as an `Easing`."""


class Piece(NamedTuple):
    """Frames `start` to `end` show what frames `source_start` to `source_end` showed."""

    start: int
    end: int
    source_start: int
    source_end: int
    ease: Curve = LINEAR

    @property
    def straight(self) -> bool:
        return isinstance(self.ease, Easing) and self.ease.linear


class Clock:
    def __init__(self, pieces: Sequence[Piece], final: int, count: int) -> None:
        """The new clip has `count` frames. The pieces of one that loops run on to its seam.

        `final` is the old clip's last frame, or its seam: keys beyond it were never seen, and
        stay unseen.
        """
        self.pieces = [part for piece in pieces for part in _up_to(piece, final)]
        self.final, self.count, length = final, count, pieces[-1].end + 1
        source = np.zeros(length)
        self.cuts, self.bends = np.zeros(length, bool), np.zeros(length, bool)
        for piece in self.pieces:
            start, end, source_start, source_end, ease = piece
            progress = ease(np.linspace(1, 0, end - start + 1)[::-1])
            source[start : end + 1] = source_start + (source_end - source_start) * progress
            self.bends[start : end + 1] |= not piece.straight
            self.bends[[start, end]] = True
        for earlier, later in pairwise(self.pieces):
            self.cuts[later.start] |= later.start > earlier.end
        self.source = np.round(source, 8).clip(0, final)

    def track(self, track: Track) -> Track:
        passed = np.searchsorted(track.jumps, self.source, side="right")
        jumps = self.cuts | np.append(False, passed[1:] != passed[:-1])
        keys = keys_with(track, (frame for piece in self.pieces for frame in piece[2:4]))
        parts = [
            _mapped(keys, piece)
            if track.is_scalar or piece.straight
            else self._frame_by_frame(track, piece, jumps)
            for piece in self.pieces
        ]
        # Where two pieces meet, the later one's key stands.
        shared = [a.end == b.start for a, b in pairwise(self.pieces)] + [False]
        kept = [(part, len(part.frames) - drop) for part, drop in zip(parts, shared, strict=True)]
        joined = Keys(
            np.concatenate([part.frames[:length] for part, length in kept]),
            np.concatenate([part.values[:length] for part, length in kept]),
            [easing for part, length in kept for easing in part.easings[:length]],
        )
        if not track.is_scalar:
            return without_repeats(joined)
        wanted = track.sample(self.source)
        if len(wanted) > self.count and self.source[self.count - 1 :][:2].tolist() == [
            0,
            self.final,
        ]:
            # A loop that plays backwards crosses its seam by the old last step, reversed.
            wanted[-1] = wanted[-2] + track.at(self.final - 1) - track.at(self.final)
            joined.values[-1], joined.easings[-2], jumps[-1] = wanted[-1], LINEAR, False
        return settle(joined, wanted, jumps)

    def steps(self, steps: Steps) -> Steps:
        return steps if steps.is_constant else steps_of(steps.sample(self.source[: self.count]))

    def marker(self, marker: Marker) -> Marker | None:
        """Where it first plays now, if it does at all."""
        source = self.source[: self.count]
        if marker.duration > 0:
            runs = true_runs((source >= marker.frame) & (source < marker.frame + marker.duration))
            if runs:
                return Marker(marker.name, runs[0][0], runs[0][1] - runs[0][0] + 1)
        moment = min(marker.frame, self.final)
        for piece in self.pieces:
            if min(piece[2:4]) <= moment <= max(piece[2:4]):
                misses = np.abs(self.source[piece.start : piece.end + 1] - moment)
                return Marker(marker.name, piece.start + int(misses.argmin()))
        return None

    def _frame_by_frame(self, track: Track, piece: Piece, jumps: Flags) -> Keys:
        """No one easing is an easing of an easing, and only numbers can be checked against one."""
        frames = np.arange(piece.start, piece.end + 1)
        values = np.fromiter(map(track.at, self.source[frames].tolist()), object)
        steps = zip(values, values[1:], jumps[frames[1:]], strict=False)
        easings = [LINEAR if same_structure(a, b) and not jump else HOLD for a, b, jump in steps]
        return Keys(frames.astype(float), values, [*easings, HOLD])


def _up_to(piece: Piece, final: int) -> list[Piece]:
    """A piece at the old speed that runs off the old clip's end stops there, and waits."""
    start, end, source_start, source_end, _ = piece
    if source_end <= final:
        return [piece]
    stop = start + final - source_start
    wait = Piece(max(stop, start), end, final, final)
    return [Piece(start, stop, source_start, final), wait] if stop > start else [wait]


def _mapped(keys: Keys, piece: Piece) -> Keys:
    """The keys of a piece, on its new frames. `settle` mends them where an ease bends time."""
    start, end, source_start, source_end, ease = piece
    i, j = np.searchsorted(keys.frames, [source_start, source_end]).tolist()
    if start == end:
        return Keys(np.array([end], float), keys.values[[j]], [HOLD])
    if i == j or not piece.straight:
        guess = ease if isinstance(ease, Easing) else LINEAR
        return Keys(np.array([start, end], float), keys.values[[i, j]], [guess, HOLD])
    rows = np.arange(i, j + 1) if i < j else np.arange(i, j - 1, -1)
    easings = keys.easings[i:j] if i < j else [*map(backwards, reversed(keys.easings[j:i]))]
    speed = (end - start) / (source_end - source_start)
    frames = np.round(start + (keys.frames[rows] - source_start) * speed, 8)
    values, easings = keys.values[rows], [*easings, HOLD]
    if i > j:
        # Played backwards, a hold jumps as soon as it leaves its key.
        soon = np.floor(frames[:-1]) + 1
        late = np.flatnonzero([easing.hold for easing in easings[:-1]] & (soon < frames[1:]))
        frames = np.insert(frames, late + 1, soon[late])
        values = np.insert(values, late + 1, values[late + 1])
        for index in late[::-1].tolist():
            easings.insert(index, HOLD)
    return Keys(frames, values, easings)
