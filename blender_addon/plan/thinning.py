"""Turns a key on every frame into the few eased keys that an animator would have set."""

import math
from itertools import groupby, pairwise

import numpy as np

from motionvec_engine.program import CHANNELS, LINEAR, Easing, Key, Mover, Object, Program, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import bezier_parameter

# Pixels that any point may stray, through one channel, from where the dense keys had it.
TOLERANCE = 0.02
OPACITY_TOLERANCE = 0.002
# A shorter run of keys is left as it is.
SHORTEST_RUN = 6
# The times of an ease's two handles. The first are a plain cubic's, and are tried alone first.
_TIMES = np.array([1 / 3, *np.linspace(0.24, 0.48, 13)])
_X1, _X2 = (grid.reshape(-1, 1) for grid in np.meshgrid(_TIMES, 1 - _TIMES))
# How far a handle may overshoot. More would swing between the frames.
SWING = 0.5


def thin_new_keys(before: Program, after: Program) -> None:
    """Thin the channels to which a transformer has added keys. The user's own are left alone."""
    old = {node.id: node for node in before.nodes}
    for node in after.nodes:
        for name in (*CHANNELS[2 if node.motion_path else 0 :], "opacity"):
            had = len(getattr(old[node.id], name)) if node.id in old else 1
            if len(track := getattr(node, name)) >= had + SHORTEST_RUN - 1:
                setattr(node, name, thinned(track, _tolerance(node, name)))


def thinned(track: Track[float], tolerance: float) -> Track[float]:
    """Within `tolerance` of each key that goes. A key stays at each peak and each trough."""
    keys = []
    for is_dense, run in groupby(pairwise(track.keys), _is_dense):
        pairs = list(run)
        if not is_dense or len(pairs) < SHORTEST_RUN:
            keys += [start for start, _ in pairs]
            continue
        times = [pairs[0][0].frame, *(end.frame for _, end in pairs)]
        frames = np.union1d(times, np.arange(math.ceil(times[0]), times[-1]))
        values = track.sample(frames)
        steps = np.diff(values)
        ways = np.sign(steps) * (np.abs(steps) > tolerance / 1000)
        for first, last in pairwise([0, *(np.flatnonzero(np.diff(ways)) + 1), len(steps)]):
            keys += _fitted(frames[first : last + 1], values[first : last + 1], tolerance)
    return Track([*keys, track.keys[-1]])


def _is_dense(pair: tuple[Key, Key]) -> bool:
    # Where three frames lie in a line, an operator has left out the key between.
    return pair[0].easing.linear and pair[1].frame - pair[0].frame <= 2


def _tolerance(node: Mover, name: str) -> float:
    if name in ("x", "y", "opacity"):
        return OPACITY_TOLERANCE if name == "opacity" else TOLERANCE
    reach = max(node.program.size) / 4
    if isinstance(node, Object):
        corners = np.reshape(node.appearance.at(0).bounds, (2, 2))
        reach = max(float(np.hypot(*np.abs(corners - node.anchor).max(axis=0))), 1)
    return TOLERANCE / reach if "scale" in name else math.degrees(TOLERANCE / reach)


def _fitted(frames: Floats, values: Floats, tolerance: float) -> list[Key]:
    """Keys from the first frame up to, and not with, the last. The values run one way."""
    times, rise = (frames - frames[0]) / (frames[-1] - frames[0]), values[-1] - values[0]
    if np.abs(values - values[0] - times * rise).max() <= tolerance:
        return [Key(frames[0], values[0], LINEAR)]
    progress = (values - values[0]) / rise
    for count in (1, len(_X1)) if len(frames) > 3 else ():
        x1, x2 = _X1[:count], _X2[:count]
        s = bezier_parameter(x1, x2, np.broadcast_to(times, (count, len(times))))
        basis = np.stack([3 * (1 - s) ** 2 * s, 3 * (1 - s) * s**2], axis=2)
        goal, across = (progress - s**3)[..., None], basis.transpose(0, 2, 1)
        heights = np.linalg.solve(across @ basis, across @ goal).clip(-SWING, 1 + SWING)
        errors = np.abs(basis @ heights - goal).max(axis=(1, 2)) * abs(rise)
        if errors[best := errors.argmin()] <= tolerance:
            y1, y2 = heights[best, :, 0].tolist()
            return [Key(frames[0], values[0], Easing(x1[best].item(), y1, x2[best].item(), y2))]
    middle = len(frames) // 2
    halves = slice(middle + 1), slice(middle, None)
    return [key for half in halves for key in _fitted(frames[half], values[half], tolerance)]
