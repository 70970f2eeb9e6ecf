"""Collisions: two edges close in briskly and meet, and a jolt stops or reverses them.

Merely touching is not enough, since resting, rolling and passing in front all touch.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import hypot
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.events import Collision
from motionvec_engine.program.tree import STAMPS
from motionvec_engine.queries.contact import Asking, Contact, Question, along, answered
from motionvec_engine.queries.events import JITTER, Poses, blink_frames, brisk_step
from motionvec_engine.queries.footprint import Footprint, footprint, unmasked
from motionvec_engine.queries.frames import Flags, Frames, Ints, frame_range
from motionvec_engine.queries.sieve import Sieve

if TYPE_CHECKING:
    from motionvec_engine.program.objects import Mover, Object
    from motionvec_engine.program.program import Program

# As fractions of the smaller object's size:
TOUCH = 0.1  # the gap or overlap that still reads as touching
FARTHEST = 0.75  # the most that is allowed for a fast object that bounces between two frames
RUN_UP = 0.3  # how far apart the two must have been, or it is a tremor of a resting contact
SMALLEST_TOUCH = 2.0  # pixels
LONGEST_RUN_UP = 0.03  # frame diagonals, so that large objects need not start far apart
SIFTED_AT_ONCE = 1000
CARRIES_ON = 0.3  # of the closing speed: if more is left afterwards, the two passed each other


def collisions(self: Mover, frames: Frames = None) -> list[Collision]:
    """Each time it hits another object or is hit, in frame order."""
    first, last = frame_range(frames, self.program.frame_count)
    parts = self.parts
    if not self.program.tree.objects:
        return []
    stage = _stage(self.program)
    found = [
        hit
        for part in parts
        if part in stage.indices
        for hit in stage.collisions_of(part)
        if first <= hit.frame <= last and hit.other not in parts
    ]
    return sorted(found, key=lambda hit: (hit.frame, hit.other.id))


def touch_distance(size: float) -> float:
    return max(TOUCH * size, SMALLEST_TOUCH)


class _Suspect(NamedTuple):
    """Two objects, the smaller first, that may collide on a frame."""

    small: int
    large: int
    before: int
    frame: int
    after: int
    pace: int
    least: float
    """The slowest closing that is a blow."""
    speed: float
    size: float


@dataclass(eq=False)
class _Stage:
    """All the objects of a program as arrays, and the pairs that have been looked at."""

    program: Program
    objects: list[Object]
    made_from: object

    def __post_init__(self) -> None:
        self.prints = [footprint(obj) for obj in self.objects]
        self.brisk, self.blink = brisk_step(self.program), blink_frames(self.program)
        self.poses = [Poses.of(each.bounds, self.program) for each in self.prints]
        self.before = np.array([each.before for each in self.poses])
        self.after = np.array([each.after for each in self.poses])
        self.pace = np.array([each.pace for each in self.poses])
        self.indices = {obj: index for index, obj in enumerate(self.objects)}
        self.sieve = Sieve(self.objects, [each.matrices for each in self.prints])
        self.hits: list[list[Collision]] = [[] for _ in self.objects]
        self.done = np.zeros(len(self.objects), bool)
        self.shown = np.array([unmasked(obj)[1] for obj in self.objects])
        self.jolts = np.array(list(map(self._jolts, self.prints, self.poses)))
        self.sides = (
            np.array([each.bounds.T for each in self.prints], np.float32).swapaxes(0, 1).copy()
        )
        self.sizes = np.maximum(*(self.sides[2:] - self.sides[:2]))

    def _jolts(self, each: Footprint, poses: Poses) -> Flags:
        """The frames on which some side of the bounds abruptly changes its speed."""
        sides = np.ascontiguousarray(each.bounds.T)
        arrive, leave = sides - sides.take(poses.before, 1), sides.take(poses.after, 1) - sides
        change = np.abs(leave - arrive)
        least = np.maximum(self.brisk * poses.pace / 2, JITTER)
        abrupt = (change > least) & (change > 0.3 * np.maximum(np.abs(arrive), np.abs(leave)))
        # Easing changes the speed a little on every frame; a blow stands out from those around.
        around = np.minimum(change.take(poses.before, 1), change.take(poses.after, 1))
        abrupt &= (change > 2 * around) | (poses.pace > 1)
        return abrupt.any(axis=0) & (poses.start == np.arange(len(poses.start)))

    def collisions_of(self, obj: Object) -> list[Collision]:
        i = self.indices[obj]
        if not self.done[i]:
            # Who has asked about some will ask about more, and many at once cost less each.
            more = np.flatnonzero(~self.done)[: 15 * np.count_nonzero(self.done)].tolist()
            self._look_at(list(dict.fromkeys([i, *more])))
        return [hit if hit.object is obj else hit._swapped() for hit in self.hits[i]]

    def _look_at(self, some: list[int]) -> None:
        near = np.concatenate([self._near(i) for i in some], axis=1)
        suspects: dict[tuple[int, int], list[_Suspect]] = {}
        for start in range(0, near.shape[1], SIFTED_AT_ONCE):
            for each in self._sifted(*near[:, start : start + SIFTED_AT_ONCE]):
                suspects.setdefault((min(each[:2]), max(each[:2])), []).append(each)
        for pair, hits in zip(
            suspects, answered(map(self._between, suspects.values())), strict=True
        ):
            for index in pair:
                self.hits[index] += hits

    def _near(self, i: int) -> Ints:
        """Rows of `i`, an object not yet done, and a frame where the two are near and one jolts."""
        self.done[i] = True
        rest = np.flatnonzero(~self.done)
        rows = slice(rest[0], rest[-1] + 1) if len(rest) else slice(0)
        left, top, right, bottom = self.sides[:, rows]
        # Its own size bounds the smaller of the two, and leaves only comparisons to be made.
        reach = FARTHEST * self.sizes[i] + SMALLEST_TOUCH
        low, high = self.sides[:2, i] - reach, self.sides[2:, i] + reach
        near = (left < high[0]) & (right > low[0]) & (top < high[1]) & (bottom > low[1])
        near &= (self.jolts[rows] | self.jolts[i]) & self.shown[rows] & self.shown[i]
        others, frames = np.divmod(np.flatnonzero(near), near.shape[1])
        others += rows.start or 0
        return np.array([np.full(len(others), i), others, frames])[:, ~self.done[others]]

    def _apart(self, i: Ints, j: Ints, frames: Ints) -> Floats:
        """The gap between their bounds."""
        a, b = (self.sides.reshape(4, -1).take(k * self.shown.shape[1] + frames, 1) for k in (i, j))
        return np.maximum(np.maximum(*(a[:2] - b[2:])), np.maximum(*(b[:2] - a[2:])))

    def _sifted(self, i: Ints, j: Ints, frames: Ints) -> list[_Suspect]:
        """Those that are worth measuring, by tests that get dearer."""
        pairs, at = np.stack([np.minimum(i, j), np.maximum(i, j)], axis=1), frames[:, None]
        pairs = np.take_along_axis(pairs, self.sizes[pairs, at].argsort(axis=1, kind="stable"), 1)
        before, after = self.before[pairs, at].min(axis=1), self.after[pairs, at].max(axis=1)
        sizes, pace = self.sizes[pairs, at], self.pace[pairs, at].max(axis=1)
        touch = np.maximum(TOUCH * sizes[:, 0], SMALLEST_TOUCH)
        steps = np.abs(self.sides[:, pairs, at] - self.sides[:, pairs, before[:, None]])
        speed, least = steps.max(axis=0).sum(axis=1), np.maximum(self.brisk * pace, 2 * JITTER)
        kept = (before != frames) & (after != frames) & (speed >= least / 2)
        apart = self._apart(i, j, frames)
        kept &= (apart <= touch + 0.75 * speed) & (apart < FARTHEST * sizes[:, 0] + SMALLEST_TOUCH)
        kept &= self.shown[i, before] & self.shown[j, before]
        rows, moments = np.flatnonzero(kept), np.stack([before, frames, after], axis=1)
        if len(rows):
            rows = rows[
                self.sieve.keeps(pairs[rows], moments[rows], sizes[rows], touch[rows], CARRIES_ON)
            ]
        columns = *pairs.T, *moments.T, pace, least, speed, sizes[:, 0]
        return [*map(_Suspect, *(column[rows].tolist() for column in columns))]

    def _between(self, suspects: list[_Suspect]) -> Asking[list[Collision]]:
        found: list[Collision] = []
        moment = self.blink // 2
        for each in suspects:
            since = max((h.frame for h in found[-2:] if each.frame - h.frame > moment), default=0)
            hit = yield from self._collision(each, since)
            if hit is None:
                continue
            if not found or hit.frame - found[-1].frame > moment:
                found.append(hit)
            elif abs(hit.gap) < abs(found[-1].gap) - JITTER:
                found[-1] = hit
        return found

    def _collision(self, suspect: _Suspect, since: int) -> Asking[Collision | None]:
        """Whether the smaller hits the larger, having left it `since`. Cheap tests come first."""
        i, j, before, frame, after, pace, least, speed, size = suspect
        small, large, touch = self.objects[i], self.objects[j], touch_distance(size)
        [now] = yield [Question(small, large, frame, None)]
        if now is None or abs(now.gap) > touch + 0.75 * speed:
            return None
        closing, still_closing = self._closing(i, j, now, before, frame, after)
        if still_closing > CARRIES_ON * closing or closing < least / 2:
            return None

        def wider(*frames: int) -> Asking[list[float]]:
            """How much wider the gap is on those frames."""
            found = yield [Question(small, large, at, now.inside) for at in frames]
            return [0.0 if then is None else then.gap - now.gap for then in found]

        # The edges themselves have the last word, since a point on a spinning ball misleads.
        closing, opening = yield from wider(before, after)
        if JITTER < closing < least and opening < closing:
            # It met the edge early in this step, so the step before shows how fast it came.
            [earlier] = yield from wider(int(min(self.before[i, before], self.before[j, before])))
            closing = earlier / 2
        if closing < least or opening < -CARRIES_ON * closing:
            return None
        # A rebound may happen between two frames; but the longer a gap is held, the more it shows.
        slack = min(max(closing, opening) / 2 / pace, FARTHEST * size) * (opening > JITTER)
        if not -touch - closing / 2 <= now.gap <= hypot(touch, slack):
            return None
        run_up = min(RUN_UP * size, LONGEST_RUN_UP * hypot(*self.program.size))
        earliest = max(frame - 3 * self.blink, since)
        for shares in [0.5], [0, 0.25, 0.75, 1]:
            look_back = [before + (earliest - before) * share for share in shares]
            gaps = yield from wider(*(int(at) for at in look_back if at >= since))
            if max(gaps, default=0) > run_up:
                start = int(max(self.poses[i].start[frame], self.poses[j].start[frame]))
                here, there = ((point.real, point.imag) for point in now[1:3])
                return Collision(start, small, large, here, there, now.gap, now.inside)
        return None

    def _closing(
        self, i: int, j: int, now: Contact, before: int, frame: int, after: int
    ) -> tuple[float, float]:
        """How far the two points of contact close in, on the step before and on the step after."""
        separation = [0.0, 0.0]
        for index, point, sign in (i, now.point, 1), (j, now.other_point, -1):
            matrices = self.prints[index].matrices
            (a, c, e), (b, d, f), _ = matrices[frame].tolist()
            x, y, det = point.real - e, point.imag - f, a * d - b * c
            x, y = (d * x - c * y) / det, (a * y - b * x) / det
            for step, at in enumerate((before, after)):
                (a, c, e), (b, d, f), _ = matrices[at].tolist()
                moved = complex(a * x + c * y + e, b * x + d * y + f) - point
                separation[step] += sign * along(moved, now.normal)
        return separation[0], -separation[1]


def _stage(program: Program) -> _Stage:
    """Kept on the program until an object changes, so that asking about each object is cheap."""
    clock = program.size, program.frame_rate, program.frame_count
    known: _Stage | None = program.__dict__.get("_stage")
    checked = STAMPS.anything, program.tree, clock
    if known is not None and program.__dict__["_stage_checked"] == checked:
        return known
    objects = program.objects
    made_from = clock, objects, [node.__dict__["_stamp"] for node in program.nodes]
    if known is None or known.made_from != made_from:
        known = program.__dict__["_stage"] = _Stage(program, objects, made_from)
    program.__dict__["_stage_checked"] = checked
    return known
