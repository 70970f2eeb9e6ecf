"""Keys for a whole program: groups first, then objects within their groups."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from motionvec_engine.program import CHANNELS, Group, MotionVecError, Mover, Object, Program, Track
from motionvec_engine.program.affine import Floats, decompose
from motionvec_engine.vectorize.keyframes.ambiguity import square_up, unspin
from motionvec_engine.vectorize.keyframes.anchors import simplest_anchor
from motionvec_engine.vectorize.keyframes.channel import Signal, Timing, fit_channel
from motionvec_engine.vectorize.keyframes.outline import (
    Points,
    centre_of_symmetry,
    hull,
    middle,
    outline,
    place,
)
from motionvec_engine.vectorize.keyframes.pairs import fit_pair
from motionvec_engine.vectorize.keyframes.poses import (
    ROTATION,
    SCALE_X,
    SCALE_Y,
    SKEW,
    Poses,
    X,
    Y,
)

# The change of opacity that counts as one pixel: the default tolerance allows 5 levels in 255.
OPACITY_PER_PIXEL = 0.04
# Below this opacity an outline is hard to see and was hard to track, so its tolerance widens in
# proportion, up to ten times.
_FAINT_OPACITY = 0.25
# Of the tolerance: what one channel may use while others are still to be fitted.
_CHANNEL_SHARE = 0.9


def fit_keys(program: Program, tolerance: float = 0.5) -> None:
    """Replace every track with few keys, in place.

    On every frame where an object is visible, its outline stays within `tolerance` pixels of where
    it was. The keys are least-squares fits, so it is typically much nearer.
    """
    fit_objects(program, program.objects, tolerance, program.groups, is_exact=True)


def check_tolerance(tolerance: float) -> None:
    if not 0 < tolerance < math.inf:
        raise MotionVecError(f"The tolerance must be a positive number of pixels, not {tolerance}.")


def fit_objects(
    program: Program,
    objects: Iterable[Object],
    tolerance: float,
    groups: Iterable[Group] = (),
    slacks: Mapping[Object, Floats] | None = None,
    is_exact: bool = False,
) -> None:
    """`fit_keys` for some objects and groups. The members of those groups must be among them.

    `slacks` has, for any of the objects, a factor on the tolerance in each frame of the clip.
    Keys get round numbers where those will do, unless `is_exact`.
    """
    check_tolerance(tolerance)
    clock = np.arange(program.frame_count, dtype=float)
    shown = {obj: clock[obj.visible.sample(clock)] for obj in objects}
    shown = {obj: frames for obj, frames in shown.items() if len(frames)}
    tracked = {obj: obj.matrices(frames) for obj, frames in shown.items()}
    local = {obj: obj.local_matrices(frames) for obj, frames in shown.items() if obj.carrier}
    outlines = {obj: outline(obj) for obj in shown}
    for group in groups:
        members = [obj for obj in local if obj.carrier is group]
        if members:
            frames = np.unique(np.concatenate([shown[obj] for obj in members]))
            points = hull(np.concatenate([place(local[m], outlines[m]).ravel() for m in members]))
            strictness = np.full(len(frames), 1 / (_CHANNEL_SHARE * tolerance))
            matrices = group.matrices(frames)
            timing = Timing(is_exact=is_exact)
            _fit_motion(group, frames, matrices, points, None, matrices, strictness, None, timing)
    parents = {node: node.matrices(clock) for node in {obj.carrier for obj in local} if node}
    for obj, frames in shown.items():
        opacity = obj.opacity.sample(frames)
        strictness = np.clip(opacity / _FAINT_OPACITY, 0.1, 1) / tolerance
        if slacks and obj in slacks:
            strictness /= slacks[obj][frames.astype(int)]
        parent = parents[obj.carrier][frames.astype(int)] if obj.carrier else None
        matrices, goal = local.get(obj, tracked[obj]), tracked[obj]
        zoom = float(np.abs(goal[:, :2, :2]).max())
        centre = centre_of_symmetry(obj, tolerance / max(zoom, 1e-6))
        if centre is not None:
            turns = unspin(matrices, centre)
            matrices, goal = matrices @ turns, goal @ turns
        timing = Timing(is_exact=is_exact)
        _fit_motion(obj, frames, matrices, outlines[obj], parent, goal, strictness, centre, timing)
        if 2 * len(obj.opacity) > len(frames) or obj.opacity.is_constant:
            obj.opacity = _fit_opacity(frames, opacity, tolerance, timing)


def _fit_motion(
    mover: Mover,
    frames: Floats,
    local: Floats,
    points: Points,
    parent: Floats | None,
    tracked: Floats,
    strictness: Floats,
    disc_centre: complex | None,
    timing: Timing,
) -> None:
    anchor = middle(points) if disc_centre is None else disc_centre
    zoom = 1.0 if parent is None else np.abs(parent[:, :2, :2]).sum(axis=2).max(axis=1)
    local, solid = square_up(local, points, anchor, strictness * zoom)
    values = np.stack(decompose(local, (anchor.real, anchor.imag)), axis=1)
    if disc_centre is None:
        # A matrix cannot show a spin of more than half a turn in a frame, but the track can.
        lost = np.diff(mover.rotation.sample(frames) - values[:, ROTATION]) * solid[1:] * solid[:-1]
        values[1:, ROTATION] += 360 * np.cumsum(np.trunc(lost / 359))
    _turn_upright(values, int(solid.argmax()))
    values = values.round(9) + 0.0
    poses = Poses(frames, values, anchor, points, parent, tracked, strictness, mover.program.size)
    poses.freeze_noise((SKEW, SCALE_X, SCALE_Y, ROTATION))
    poses.move_anchor(simplest_anchor(poses, points))
    poses.freeze_position()

    extent = np.ptp(poses.values, axis=0)
    for channel, name in enumerate(CHANNELS):
        setattr(mover, name, Track.constant(poses.values[0, channel]))
    # The largest motion shows its timing best, and the others can then borrow it.
    size = float(np.abs(points - poses.anchor).max())
    travel = extent * [1, 1, math.radians(size), size, size, math.radians(size)]
    moving = sorted(poses.directions(), key=lambda direction: -travel @ (direction != 0))
    measured = poses.values.copy()
    for direction in moving:
        share = 1.0 if direction is moving[-1] else _CHANNEL_SHARE
        track, fitted = fit_channel(poses.signal(direction, share), timing)
        timing.add(track)
        for channel in np.flatnonzero(direction).tolist():
            poses.values[:, channel] = fitted * direction[channel]
            scaled = np.array(track.values) * direction[channel]
            setattr(
                mover, CHANNELS[channel], Track.from_arrays(track.frames, scaled, track.easings)
            )
    for pair in () if timing.is_exact else ([X, Y], [SCALE_X, SCALE_Y]):
        _key_together(mover, poses, pair, measured[:, pair])
    mover.anchor = (poses.anchor.real, poses.anchor.imag)


def _key_together(mover: Mover, poses: Poses, pair: list[int], measured: Floats) -> None:
    """Give two axes the same keys, if that takes no more than they have apart."""
    a, b = (getattr(mover, CHANNELS[channel]) for channel in pair)
    if a.is_constant or b.is_constant or (a.frames, a.easings) == (b.frames, b.easings):
        return
    tracks = fit_pair(poses, pair, measured)
    if tracks and len(tracks[0]) <= len(a) + len(b):
        for channel, track in zip(pair, tracks, strict=True):
            setattr(mover, CHANNELS[channel], track)
            poses.values[:, channel] = track.sample(poses.frames)


def _turn_upright(values: Floats, first: int) -> None:
    """Spell the poses so that the first clear one has no double mirror and no spare whole turn."""
    if (values[first, SCALE_X:SKEW] < 0).all():
        values[:, SCALE_X:SKEW] *= -1
        values[:, ROTATION] += 180
    values[:, ROTATION] -= 360 * round(values[first, ROTATION] / 360)


def _fit_opacity(frames: Floats, values: Floats, tolerance: float, timing: Timing) -> Track:
    allowed = OPACITY_PER_PIXEL * tolerance
    values = np.clip(values, 0, 1)
    # Noise can only take away from an opaque object, so its mean is a little short of 1.
    if values.min() >= 1 - allowed and values.mean() >= 1 - allowed / 2:
        return Track.constant(1)
    low, high = np.maximum(values - allowed, 0), np.minimum(values + allowed, 1)
    # Bounds outside 0 to 1 let a fit be clipped afterwards, instead of bent.
    signal = Signal(
        frames, values, np.full(len(frames), 1 / allowed), values - allowed, values + allowed
    )
    track = fit_channel(signal, timing)[0]
    levels = np.clip(track.values, 0, 1)
    for keys in (np.where(levels > 1 - allowed / 3, 1, levels * (levels > allowed / 3)), levels):
        result = Track.from_arrays(track.frames, keys, track.easings)
        fitted = result.sample(frames)
        if ((low - 1e-9 <= fitted) & (fitted <= high + 1e-9)).all():
            return result
    return fit_channel(Signal(frames, values, signal.reach, low, high), timing)[0]
