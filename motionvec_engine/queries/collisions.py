"""Collisions: two edges close in briskly and meet, and a jolt stops or reverses them.

Merely touching is not enough, since resting, rolling and passing in front all touch.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from motionvec_engine.program.affine import Affine, Floats
from motionvec_engine.program.events import Collision
from motionvec_engine.queries.contact import Contact, distances, extent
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
CARRIES_ON = 0.3  # of the closing speed: if more is left afterwards, the two passed each other


def collisions(self: Mover, frames: Frames = None) -> list[Collision]:
    """Each time it hits another object or is hit, in frame order."""
    first, last = frame_range(frames, self.program.frame_count)
    stage, parts = _stage(self.program), self.parts
    found = [
        hit
        for part in parts
        for hit in stage.collisions_of(part)
        if first <= hit.frame <= last and hit.other not in parts
    ]
    return sorted(found, key=lambda hit: (hit.frame, hit.other.id))


def touch_distance(size: float) -> float:
    return max(TOUCH * size, SMALLEST_TOUCH)


@dataclass(eq=False)
class _Stage:
    """All the objects of a program as arrays, and the pairs that have been looked at."""

    program: Program
    objects: list[Object]
    made_from: object

    def __post_init__(self) -> None:
        self.prints = [footprint(obj) for obj in self.objects]
        self.brisk = brisk_step(self.program)
        self.poses = [Poses.of(each.bounds, self.program) for each in self.prints]
        self.before = np.array([each.before for each in self.poses])
        self.after = np.array([each.after for each in self.poses])
        self.sieve = Sieve(self.objects, [each.matrices for each in self.prints])
        self.hits: list[list[Collision]] = [[] for _ in self.objects]
        self.done: set[int] = set()
        self.shown = np.array([unmasked(obj)[1] for obj in self.objects])
        self.jolts = np.array(list(map(self._jolts, self.prints, self.poses)))
        boxes = np.array([each.bounds for each in self.prints], np.float32)
        self.left, self.top, self.right, self.bottom = np.moveaxis(boxes, 2, 0).copy()
        self.sizes = np.maximum(self.right - self.left, self.bottom - self.top)

    def _jolts(self, each: Footprint, poses: Poses) -> Flags:
        """The frames on which some side of the bounds abruptly changes its speed."""
        arrive = each.bounds - each.bounds[poses.before]
        leave = each.bounds[poses.after] - each.bounds
        change = np.abs(leave - arrive)
        least = np.maximum(self.brisk * poses.pace / 2, JITTER)[:, None]
        abrupt = (change > least) & (change > 0.3 * np.maximum(np.abs(arrive), np.abs(leave)))
        # Easing changes the speed a little on every frame; a blow stands out from those around.
        around = np.minimum(change[poses.before], change[poses.after])
        abrupt &= (change > 2 * around) | (poses.pace > 1)[:, None]
        return abrupt.any(axis=1) & (poses.start == np.arange(len(change)))

    def collisions_of(self, obj: Object) -> list[Collision]:
        i = self.objects.index(obj)
        apart = np.maximum(
            np.maximum(self.left - self.right[i], self.left[i] - self.right),
            np.maximum(self.top - self.bottom[i], self.top[i] - self.bottom),
        )
        near = apart < FARTHEST * np.minimum(self.sizes, self.sizes[i]) + SMALLEST_TOUCH
        near &= (self.jolts | self.jolts[i]) & self.shown & self.shown[i]
        near[i] = False
        if i not in self.done:
            near[list(self.done)] = False
            others, frames = self._sifted(i, *np.nonzero(near))
            for j in dict.fromkeys(others.tolist()):
                hits = self._between(min(i, j), max(i, j), frames[others == j].tolist(), apart[j])
                self.hits[i] += hits
                self.hits[j] += hits
            self.done.add(i)
        return [hit if hit.object is obj else hit._swapped() for hit in self.hits[i]]

    def _sifted(self, i: int, others: Ints, frames: Ints) -> tuple[Ints, Ints]:
        """Those of `others` at `frames` that are worth measuring against object `i`."""
        if not len(others):
            return others, frames
        pairs = np.stack([np.minimum(i, others), np.maximum(i, others)], axis=1)
        at = frames[:, None]
        pairs = np.take_along_axis(pairs, self.sizes[pairs, at].argsort(axis=1, kind="stable"), 1)
        before, after = self.before[pairs, at].min(axis=1), self.after[pairs, at].max(axis=1)
        sizes = self.sizes[pairs, at]
        touch = np.maximum(TOUCH * sizes[:, 0], SMALLEST_TOUCH)
        moments = np.stack([before, frames, after], axis=1)
        kept = self.sieve.keeps(pairs, moments, sizes, touch, CARRIES_ON)
        return others[kept], frames[kept]

    def _between(self, i: int, j: int, frames: list[int], apart: Floats) -> list[Collision]:
        found: list[Collision] = []
        moment = blink_frames(self.program) // 2
        for frame in frames:
            pair = (i, j) if self.sizes[i, frame] <= self.sizes[j, frame] else (j, i)
            since = max((hit.frame for hit in found[-2:] if frame - hit.frame > moment), default=0)
            hit = self._collision(*pair, frame, float(apart[frame]), since)
            if hit is None:
                continue
            if not found or hit.frame - found[-1].frame > moment:
                found.append(hit)
            elif abs(hit.gap) < abs(found[-1].gap) - JITTER:
                found[-1] = hit
        return found

    def _collision(self, i: int, j: int, frame: int, apart: float, since: int) -> Collision | None:
        """Whether `i`, the smaller, hits `j`, having left it `since`. Cheap tests come first."""
        small, large = self.objects[i], self.objects[j]
        own, other = self.poses[i], self.poses[j]
        before = int(min(own.before[frame], other.before[frame]))
        after = int(max(own.after[frame], other.after[frame]))
        pace = max(own.pace[frame], other.pace[frame])
        least = max(self.brisk * pace, 2 * JITTER)
        size = extent(small, frame)
        shifts = [(p.bounds[frame] - p.bounds[before]) for p in (self.prints[i], self.prints[j])]
        speed = float(np.abs(shifts).max(axis=1).sum())
        if before == frame or after == frame or speed < least / 2:
            return None
        if apart > touch_distance(size) + 0.75 * speed or not self.shown[[i, j], before].all():
            return None
        measured = distances(small, large, frame)
        if measured is None:
            return None
        inside = abs(measured.gap(True)) < abs(measured.gap(False))
        if abs(measured.gap(inside)) > touch_distance(size) + 0.75 * speed:
            return None
        now = measured.contact(inside)
        closing, still_closing = self._closing(i, j, now, before, frame, after)
        if still_closing > CARRIES_ON * closing or closing < least / 2:
            return None

        def gap(at: int) -> float:
            then = distances(small, large, at)
            return now.gap if then is None else then.gap(inside)

        # The edges themselves have the last word, since a point on a spinning ball misleads.
        closing, opening = gap(before) - now.gap, gap(after) - now.gap
        if closing < least and opening < closing:
            # It met the edge early in this step, so the step before shows how fast it came.
            earlier = int(min(own.before[before], other.before[before]))
            closing = (gap(earlier) - now.gap) / 2 if closing > JITTER else closing
        if closing < least or opening < -CARRIES_ON * closing:
            return None
        # A rebound may happen between two frames; but the longer a gap is held, the more it shows.
        slack = min(max(closing, opening) / 2 / pace, FARTHEST * size) * (opening > JITTER)
        touch = touch_distance(size)
        if not -touch - closing / 2 <= now.gap <= np.hypot(touch, slack):
            return None
        run_up = min(RUN_UP * size, LONGEST_RUN_UP * float(np.hypot(*self.program.size)))
        look_back = np.linspace(before, max(frame - 3 * blink_frames(self.program), since), 5)
        if not any(gap(int(at)) - now.gap > run_up for at in look_back if at >= since):
            return None
        (x, y), (other_x, other_y) = now.point.tolist(), now.other_point.tolist()
        start = int(max(own.start[frame], other.start[frame]))
        return Collision(start, small, large, (x, y), (other_x, other_y), now.gap, inside)

    def _closing(
        self, i: int, j: int, now: Contact, before: int, frame: int, after: int
    ) -> tuple[float, float]:
        """How far the two points of contact close in, on the step before and on the step after."""
        separation = np.zeros(2)
        for index, point, sign in (i, now.point, 1), (j, now.other_point, -1):
            matrices = self.prints[index].matrices
            own = Affine.from_matrix(matrices[frame]).inverse().matrix @ [*point.tolist(), 1]
            separation += sign * (matrices[[before, after], :2] @ own - point) @ now.normal
        return float(separation[0]), float(-separation[1])


def _stage(program: Program) -> _Stage:
    """Kept on the program until an object changes, so that asking about each object is cheap."""
    objects = program.objects
    clock = program.size, program.frame_rate, program.frame_count
    made_from = clock, objects, [node.__dict__["_stamp"] for node in program.nodes]
    known: _Stage | None = program.__dict__.get("_stage")
    if known is None or known.made_from != made_from:
        known = program.__dict__["_stage"] = _Stage(program, objects, made_from)
    return known
