"""Playing objects on a new clock."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import CHANNELS, HOLD, LINEAR, Easing, Mover, Object, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.limits import check_frame_count
from motionvec_engine.transform.timeline.looks import warp_looks
from motionvec_engine.transform.timeline.poses import adjust, leave_group
from motionvec_engine.transform.timeline.steps import steps_of
from motionvec_engine.transform.timeline.tracks import (
    Keys,
    backwards,
    jump_frames,
    keys_with,
    settle,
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


def play(movers: Sequence[Mover], pieces: Sequence[Piece]) -> None:
    """Retime everything about `movers`, and lengthen the clip if the pieces need it.

    Pieces run from frame 0. Each starts where the last ended, or a frame later for a cut. After
    the last, time goes on at its old speed.
    """
    program, tail = movers[0].program, pieces[-1]
    grouped = {p: copy.copy(p) for mover in movers for p in mover.parts if p.group is not None}
    clocked = _with_their_groups(movers)
    resumes = max(tail.source_start, tail.source_end)
    busy_until = program.frame_count - 1
    # The whole program keeps its still ending. If each object did, a loop over them would add up.
    if sum(isinstance(mover, Object) for mover in clocked) < len(program.objects):
        busy_until = min(max(map(_last_change, clocked)), busy_until)
    count = max(program.frame_count, tail.end + max(busy_until - resumes, 0) + 1)
    check_frame_count(count)
    start = tail.end + (resumes != tail.source_end)
    if tail.end < count - 1:
        shift = resumes - tail.end
        pieces = [*pieces, Piece(start, count - 1, start + shift, count - 1 + shift)]
    clock = _Clock(pieces, program.frame_count - 1)
    for mover in clocked:
        for name in CHANNELS:
            setattr(mover, name, clock.warp(getattr(mover, name)))
        if isinstance(mover, Object):
            mover.opacity = clock.warp(mover.opacity)
            mover.depth = steps_of(mover.depth.sample(clock.source))
            mover.visible = steps_of(mover.visible.sample(clock.source))
            mover.appearance = warp_looks(mover.appearance, clock.source, clock.bends, clock.cuts)
    program.frame_count = count
    # What left a group was exact on the old frames only, and the new ones may fall between those.
    for part, was in grouped.items():
        if part.group is None:
            adjust(part, 0, instead=was.matrices(clock.source))


def _with_their_groups(movers: Sequence[Mover]) -> list[Mover]:
    """The objects and the groups whose tracks make up the motion of `movers`.

    A member cannot keep a clock of its own under a moving group, so it leaves the group.
    """
    parts = dict.fromkeys(part for mover in movers for part in mover.parts)
    groups: list[Mover] = []
    for group in dict.fromkeys(part.group for part in parts if part.group is not None):
        members = group.members
        if all(member in parts for member in members):
            groups.append(group)
        elif _last_change(group) > 0:
            for member in members:
                if member in parts:
                    leave_group(member)
    return [*parts, *groups]


def _last_change(mover: Mover) -> int:
    ends = [getattr(mover, name).frames[-1] for name in CHANNELS]
    if isinstance(mover, Object):
        ends += [each.frames[-1] for each in (mover.opacity, mover.depth, mover.visible)]
        ends.append(mover.appearance.keys[-1].frame)
    return int(np.ceil(max(ends)))


class _Clock:
    def __init__(self, pieces: Sequence[Piece], final: int) -> None:
        """`final` is the old clip's last frame: keys beyond it were never seen, and stay unseen."""
        self.pieces = [part for piece in pieces for part in _up_to(piece, final)]
        count = pieces[-1].end + 1
        source = np.zeros(count)
        self.cuts, self.bends = np.zeros(count, bool), np.zeros(count, bool)
        for piece in self.pieces:
            start, end, source_start, source_end, ease = piece
            progress = ease(np.linspace(1, 0, end - start + 1)[::-1])
            source[start : end + 1] = source_start + (source_end - source_start) * progress
            self.bends[start : end + 1] |= not piece.straight
            self.bends[[start, end]] = True
        for earlier, later in pairwise(self.pieces):
            self.cuts[later.start] |= later.start > earlier.end
        self.source = np.round(source, 8).clip(0, final)

    def warp(self, track: Track) -> Track:
        if track.is_constant:
            return track
        passed = np.searchsorted(jump_frames(track), self.source, side="right")
        jumps = self.cuts | (np.diff(passed, prepend=passed[0]) != 0)
        keys = keys_with(track, (frame for piece in self.pieces for frame in piece[2:4]))
        parts = [_mapped(keys, piece) for piece in self.pieces]
        # Where two pieces meet, the later one's key stands.
        shared = [a.end == b.start for a, b in pairwise(self.pieces)] + [False]
        kept = [(part, len(part.frames) - drop) for part, drop in zip(parts, shared, strict=True)]
        joined = Keys(
            np.concatenate([part.frames[:length] for part, length in kept]),
            np.concatenate([part.values[:length] for part, length in kept]),
            [easing for part, length in kept for easing in part.easings[:length]],
        )
        return settle(joined, track.sample(self.source), jumps)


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
    return Keys(frames, keys.values[rows], [*easings, HOLD])
