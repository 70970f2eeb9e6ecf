"""The paper's `eventQuery`, for the events of one object or group: holds, turns, entries, exits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.events import Event, Span
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.queries.frames import (
    BLINK,
    Frames,
    Ints,
    frame_range,
    true_runs,
)
from motionvec_engine.queries.properties import on_screen, positions
from motionvec_engine.queries.silhouette import hull

if TYPE_CHECKING:
    from motionvec_engine.program.objects import Mover
    from motionvec_engine.program.program import Program

JITTER = 0.75  # pixels by which a still object's tracked outline may wander
CREEP = 1.0  # pixels a second: any slower drift is no motion
BRISK = 0.05  # frame diagonals a second: a slower change of velocity is no jolt


def holds(self: Mover, frames: Frames = None) -> list[Span]:
    """The stretches of two frames or more in which it is on screen and does not move."""
    first, last = frame_range(frames, self.program.frame_count)
    pose, seen = corner_paths(self)[first : last + 1], on_screen(self, frames)
    steps = np.abs(np.diff(pose, axis=0)).max(axis=1)
    creep = CREEP / float(self.program.frame_rate)
    found = []
    for start, final_step in true_runs((steps < JITTER) & seen[1:] & seen[:-1]):
        while start <= final_step:
            strayed = np.abs(pose[start : final_step + 2] - pose[start]).max(axis=1) >= JITTER
            end = start + int(strayed.argmax()) - 1 if strayed.any() else final_step + 1
            if _is_still(pose, steps, start, end, creep):
                found.append(Span(first + start, first + end))
            start = end + 1
    return found


def _is_still(pose: Floats, steps: Floats, start: int, end: int, creep: float) -> bool:
    """Tells a hold from a piece of slow motion that happens to fit within the jitter."""
    half = (end - start + 1) // 2
    drift = np.abs((pose[end + 1 - half : end + 1] - pose[start : start + half]).sum(axis=0)).max()
    if drift <= creep * half * half:
        return True
    around = max(steps[max(start - 1, 0)], steps[min(end, len(steps) - 1)])
    return bool(around > max(6 * steps[start:end].max(), JITTER))


def moves(self: Mover, frames: Frames = None) -> list[Span]:
    """The stretches of motion, each from the pose that it leaves to the pose that it reaches."""
    first, last = frame_range(frames, self.program.frame_count)
    seen = on_screen(self, frames)
    moving = seen[1:] & seen[:-1]
    for hold in holds(self, frames):
        if hold.length > blink_frames(self.program) or hold.frame == first or hold.last == last:
            moving[hold.frame - first : hold.last - first] = False
    pose = corner_paths(self)[first : last + 1]
    return [
        Span(first + start, first + end + 1)
        for start, end in true_runs(moving)
        if np.ptp(pose[start : end + 2], axis=0).max() > 2 * JITTER
    ]


def turns(self: Mover, frames: Frames = None) -> list[Event]:
    """The frames on which it sharply turns back, as in a bounce off anything, object or not."""
    first, last = frame_range(frames, self.program.frame_count)
    path, seen = positions(self), on_screen(self)
    poses = Poses.of(path, self.program)
    arrive, leave = path - path[poses.before], path[poses.after] - path
    jolt = np.hypot(*(leave - arrive).T)
    axis = (leave - arrive) / np.maximum(jolt, 1e-9)[:, None]
    # Between two frames a bounce can look like a stop, so the way out is followed one pose more.
    onward = path[poses.after[poses.after]] - path
    reverses = ((arrive * axis).sum(axis=1) < -0.1 * jolt) & ((onward * axis).sum(axis=1) > JITTER)
    sharp = jolt > np.maximum(2 * brisk_step(self.program) * poses.pace, 2 * JITTER)
    # At the top of a throw the velocity changes as much on every frame; in a bounce it does not.
    sharp &= jolt > 2 * np.minimum(jolt[poses.before], jolt[poses.after])
    sharp &= (jolt > jolt[poses.start[poses.before]]) & (jolt >= jolt[poses.after])
    hits = reverses & sharp & (poses.start == np.arange(len(path)))
    hits &= seen & seen[poses.before] & seen[poses.after]
    return [Event(frame) for frame in np.flatnonzero(hits).tolist() if first <= frame <= last]


def entries(self: Mover, frames: Frames = None) -> list[Event]:
    """The first frame of each stay on screen, unless it was there when the clip began."""
    first, last = frame_range(frames, self.program.frame_count)
    seen = on_screen(self)
    earliest = 0 if self.program.loops and not seen[-1] else 1
    return [Event(start) for start, _ in true_runs(seen) if max(first, earliest) <= start <= last]


def exits(self: Mover, frames: Frames = None) -> list[Event]:
    """The last frame of each stay on screen, unless it is still there when the clip ends."""
    count = self.program.frame_count
    first, last = frame_range(frames, count)
    seen = on_screen(self)
    latest = count - 1 if self.program.loops and not seen[0] else count - 2
    return [Event(end) for _, end in true_runs(seen) if first <= end <= min(last, latest)]


def corner_paths(mover: Mover) -> Floats:
    """One row a frame: the coordinates of points that move if any part of the mover does."""
    columns = []
    for part in mover.parts:
        points = hull(part.appearance.keys[0].appearance)
        marks = points[np.concatenate([points.argmin(axis=0), points.argmax(axis=0)])]
        each = footprint(part)
        placed = each.matrices[:, :2, :2] @ marks.T + each.matrices[:, :2, 2:]
        columns += [placed.reshape(len(placed), -1), each.bounds]
    return np.hstack(columns)


def blink_frames(program: Program) -> int:
    return max(round(BLINK * program.frame_rate), 2)


def brisk_step(program: Program) -> float:
    """`BRISK` in pixels a frame."""
    return BRISK * float(np.hypot(*program.size)) / float(program.frame_rate)


@dataclass(frozen=True, eq=False)
class Poses:
    """Motion with its repeated frames seen through. Each array has one entry a frame."""

    start: Ints
    """The frame on which this pose began; the frame itself in a real hold."""
    before: Ints
    """A frame of the pose before."""
    after: Ints
    """The first frame of the pose after."""
    pace: Ints
    """How many frames the step into this pose stands for."""

    @classmethod
    def of(cls, path: Floats, program: Program) -> Poses:
        blink, at = blink_frames(program), np.arange(len(path))
        padded = np.zeros(len(path) + 2 * blink)
        steps = padded[blink:-blink]
        steps[1:] = np.ascontiguousarray(np.abs(path[1:] - path[:-1]).T).max(axis=0)
        windows = reduce(np.maximum, (padded[n : n + len(path) + blink + 1] for n in range(blink)))
        # A repeat moves far less than the steps on both sides of it.
        around = np.minimum(windows[: len(at)], windows[blink + 1 :])
        fresh = (steps > 0.2 * around) | (steps > 4 * JITTER) | (around < JITTER)
        fresh[0] = True
        changes = np.flatnonzero(fresh)
        index = np.cumsum(fresh) - 1
        start, after = changes[index], np.append(changes[1:], at[-1])[index]
        pace = np.maximum(start - changes[np.maximum(index - 1, 0)], 1)
        return cls(start, np.maximum(start - 1, 0), after, pace)
