"""A cutout's pose in one frame, by Gauss-Newton steps on a robust loss."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from motionvec_engine.vectorize.collage.kernels import pose_equations
from motionvec_engine.vectorize.collage.model import (
    OPACITY,
    STRETCH,
    TURN,
    ZOOM,
    Collage,
    Cutout,
    Window,
    X,
    Y,
    spread,
)
from motionvec_engine.vectorize.compiled import Array

MOST_SAMPLES, HOPELESS_STEPS = 2500, 3
STIFFNESS = np.array([0.01, 0.01, 0.03, 0.1, 0.1, 0.03])
"""The loss for a squared pixel of straying from the first guess. It settles what is not seen."""
LARGEST_STEP, SMALLEST_STEP, MARGIN = 3.0, 0.04, 8
"""In pixels. The last is the room around a cutout in which it is refitted."""
WORTH_KEYS, OVER_NOISE, LEAST_LOSS = 0.01, 1.5, 1.0
"""A number of the pose changes only if holding it would lose this share of the cutout's ink, this
many times the harm that it does anyway, and this much more."""
PLAIN_PIXELS, TRIAL_FRAMES = 0.3, 10
"""That is tried on so many of the frames in which it strays by so much."""


class Fit(NamedTuple):
    pose: Array
    mended: float
    harmed: float
    ink: float
    """The loss that it would mend if the frame showed exactly this."""
    hessian: Array

    @property
    def gain(self) -> float:
        return self.mended - self.harmed


def align(cutout: Cutout, window: Window, start: Array, free: Array, steps: int = 10) -> Fit:
    texture, reach = cutout.filtered(start), cutout.reach * 1.0
    reach[ZOOM:OPACITY] *= math.exp(start[ZOOM])
    area = cutout.box(start).within(window.box).area
    stride = min(max(round(math.sqrt(area / MOST_SAMPLES)), 1), 4)
    stiffness, pose = STIFFNESS * reach**2, start.copy()
    best = Fit(pose, 0.0, 0.0, 0.0, np.diag(stiffness))
    for step in range(steps + 1):
        if (box := cutout.box(pose).within(window.box)).is_empty:
            break
        hessian, gradient, tally = pose_equations(
            *window.pictures(box), texture, cutout.lookup(pose, box), pose[OPACITY],
            cutout.center, math.exp(2 * pose[STRETCH]), stride,
        )  # fmt: skip
        hessian += np.diag(stiffness)
        gradient -= stiffness * (pose - start)
        best, moving = Fit(pose, tally[0], tally[1], tally[2], hessian), free.copy()
        moving[OPACITY] &= pose[OPACITY] < 1 or gradient[OPACITY] < 0
        if step == steps or not moving.any() or (step >= HOPELESS_STEPS and best.gain <= 0):
            break
        change = np.zeros(6)
        change[moving] = np.linalg.solve(hessian[moving][:, moving], gradient[moving])
        if (size := np.abs(change * reach).max()) < SMALLEST_STEP:
            break
        # Reweighted steps fall short, and a longer one saves several.
        pose = pose + change * min(1.3, LARGEST_STEP / size)
        pose[OPACITY] = min(max(pose[OPACITY], 0.01), 1)
        pose[[ZOOM, STRETCH]] = pose[[ZOOM, STRETCH]].clip(-4, 2.5)
    return best


def refit(collage: Collage, cutout: Cutout, steps: int = 4) -> dict[int, Fit]:
    """Align it again wherever it shows. With no steps, only measure."""
    fits = {}
    for frame in cutout.shown:
        pose = cutout.poses[frame].copy()
        if not (box := cutout.box(pose, MARGIN if steps else 0).within(collage.whole)).is_empty:
            window = collage.window(frame, box, cutout)
            fits[frame] = align(cutout, window, pose, cutout.free, steps * (frame != cutout.key))
            cutout.poses[frame] = fits[frame].pose
    return fits


def hold_still(collage: Collage, cutout: Cutout) -> None:
    """Fix each number of its pose that only noise changes. The poses then need refitting."""
    rest = cutout.poses[cutout.key].copy()
    for channel in (STRETCH, TURN, ZOOM, OPACITY, X, Y):
        strays = np.abs(cutout.poses[:, channel] - rest[channel]) * cutout.reach[channel]
        held = cutout.free & (np.arange(6) != channel)
        frames = [frame for frame in cutout.shown if strays[frame] > PLAIN_PIXELS]
        if channel in (X, Y) and sum(strays[frames] > 5 * PLAIN_PIXELS) > 2:
            continue
        # Noise is rough from frame to frame, and what a designer keyed is smooth.
        bends = (
            np.abs(np.diff(cutout.poses[cutout.shown, channel], 2)).sum() * cutout.reach[channel]
        )
        noise = OVER_NOISE * min(3 * bends / max(strays[frames].sum(), 1e-9), 1)
        lost, worth = [], 0.0
        for frame in spread(frames, TRIAL_FRAMES):
            pose = cutout.poses[frame].copy()
            if (box := cutout.box(pose, MARGIN).within(collage.whole)).is_empty:
                continue
            window = collage.window(frame, box, cutout)
            fit = align(cutout, window, pose, held, steps=0)
            pose[channel] = rest[channel]
            lost.append(fit.gain - align(cutout, window, pose, held, steps=5).gain)
            worth += WORTH_KEYS * fit.ink + noise * min(fit.harmed, fit.ink - fit.gain)
        # One frame alone proves nothing: it may be a false match.
        if sum(sorted(lost)[:-1]) <= worth + LEAST_LOSS:
            cutout.free = held
            cutout.poses[cutout.shown, channel] = rest[channel]
