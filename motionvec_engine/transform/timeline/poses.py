"""Giving an object or a group new transforms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from motionvec_engine.program import CHANNELS, Affine, Contour, MotionPath, Mover, Track
from motionvec_engine.program.affine import Channels, Floats, compose
from motionvec_engine.queries.footprint import carriers, channels, placements, scaled
from motionvec_engine.queries.properties import decompose_near
from motionvec_engine.transform.timeline.tracks import EXACT, reshape

# The least `scale_y` that a skew can lean: a fiftieth of a pixel for art of a thousand.
_SLIVER = 2e-5


def adjust(
    mover: Mover,
    first: int,
    *,
    before: Floats | None = None,
    after: Floats | None = None,
    instead: Floats | None = None,
    tolerance: float | Floats = EXACT,
    cuts: Sequence[int] = (),
) -> None:
    """From frame `first` on, turn each transform M into `before` · M · `after`, or `instead`.

    Each is n×3×3, and M is in the frame's coordinates, whatever carries the mover.
    """
    last = first + next(len(each) for each in (before, after, instead) if each is not None) - 1
    rows, carrier = slice(first, last + 1), mover.carrier
    if (
        carrier is None
        and after is None
        and before is not None
        and (before[:, :2, :2] == np.eye(2)).all()
    ):
        _set_channels(
            mover, first, channels(mover, rows)[:2] + before[:, :2, 2].T, (), tolerance, cuts
        )
        return
    local = (
        placements(mover, rows) if carrier is None else compose(channels(mover, rows), mover.anchor)
    )
    if carrier is None:
        local = before @ local if before is not None else local if instead is None else instead
    elif before is not None or instead is not None:
        above = placements(carrier, rows)
        wanted: Any = instead if before is None else before @ above @ local
        # While its carrier has no size, nothing that a node does can be seen.
        flat = (np.abs(np.linalg.det(above)) < 1e-12)[..., None, None]
        local = np.where(flat, local, np.linalg.inv(np.where(flat, np.eye(3), above)) @ wanted)
    if after is not None:
        local = local @ after
    set_local(mover, first, local, carriers(mover), tolerance, cuts)


def set_local(
    mover: Mover,
    first: int,
    local: Floats,
    others: Sequence[Mover] = (),
    tolerance: float | Floats = EXACT,
    cuts: Sequence[int] = (),
) -> None:
    """Give it these poses in its carrier from frame `first` on. It may jump where `others` do."""
    near = channels(mover, slice(first, first + len(local)))
    pose = _leaning(decompose_near(local, mover.anchor, near), local)
    _set_channels(mover, first, np.array(pose), others, tolerance, cuts)


def _leaning(pose: Channels, matrices: Floats) -> Channels:
    """With a sliver of height where both axes lie on one line, which no skew of 0 height gives."""
    angle = np.radians(pose.rotation)
    lean = matrices[:, 0, 1] * np.cos(angle) + matrices[:, 1, 1] * np.sin(angle)
    flat = (np.abs(pose.scale_y) < _SLIVER) & (np.abs(lean) > 10 * _SLIVER)
    height = np.where(pose.scale_y < -EXACT, -_SLIVER, _SLIVER)
    return pose._replace(
        scale_y=np.where(flat, height, pose.scale_y),
        skew=np.where(flat, np.degrees(np.arctan(lean / height)), pose.skew),
    )


def _set_channels(
    mover: Mover,
    first: int,
    values: Floats,
    others: Sequence[Mover],
    tolerance: float | Floats,
    cuts: Sequence[int],
) -> None:
    """`values` has a row for each channel, or for x and y alone."""
    count, span = mover.program.frame_count, (first, first + values.shape[1] - 1)
    rows, old = slice(first, span[1] + 1), channels(mover)[: len(values)]
    jumps = np.zeros(count + 1, bool)
    landings = [getattr(n, name).jumps for n in (mover, *others) for name in CHANNELS]
    if any(map(len, landings)):
        jumps[np.clip(np.ceil(np.concatenate(landings)), 0, count).astype(int)] = True
    new = np.array(old)
    new[:, rows] = values
    changed = dict(zip(CHANNELS, zip(old, new, strict=True), strict=False))
    if path := mover.motion_path and _moved_path(mover.motion_path, np.array(old[:2]), new[:2]):
        mover.motion_path = path
        del changed["x"], changed["y"]
    for name, (was, now) in changed.items():
        track = getattr(mover, name)
        # Near a right angle, a hair more of skew is a long way.
        slack = np.maximum(np.cos(np.radians(now)) ** 2, 1e-3) if name == "skew" else 1
        setattr(mover, name, reshape(track, was, now, span, jumps[:-1], tolerance * slack, cuts))


def _moved_path(path: MotionPath, old: Floats, new: Floats) -> MotionPath | None:
    """The same path shifted, turned and zoomed, if that takes the 2×n `old` to `new`."""
    was, now = old[0] + 1j * old[1], new[0] + 1j * new[1]
    if np.abs(now - was).max() < EXACT:
        return path
    spread = was - was.mean()
    moves = np.abs(spread).max() > 1e3 * EXACT
    gain = np.vdot(spread, now) / np.vdot(spread, spread) if moves else 1
    shift = now.mean() - gain * was.mean()
    if np.abs(gain * was + shift - now).max() > EXACT:
        return None
    points = gain * (np.array(path.route.points) @ [1, 1j]) + shift
    route = zip(points.real.round(9).tolist(), points.imag.round(9).tolist(), strict=True)
    return MotionPath(Contour(tuple(route), path.route.closed), path.progress)


def stretch(mover: Mover, factors: Floats, point: Floats) -> None:
    """Scale it about a point of its own on every frame. With a new anchor, no key need be added."""
    x, y = (point + (mover.anchor - point) / factors).tolist()
    mover.anchor = x, y
    for name, factor in zip(("scale_x", "scale_y"), factors.tolist(), strict=True):
        track: Track = getattr(mover, name)
        setattr(mover, name, scaled(track, factor))


def fold(node: Mover, carrier: Mover) -> None:
    """Work the pose of `carrier` into the node's own, so that it can hang one step higher."""
    own = compose(channels(node), node.anchor)
    wanted = compose(channels(carrier), carrier.anchor) @ own
    if np.array_equal(wanted, own):
        return
    still = [name for name in CHANNELS if getattr(node, name).is_constant]
    if len(still) == len(CHANNELS) and abs(np.linalg.det(own[0])) > 1e-9 and is_moving(carrier):
        # It moves as the carrier does, so the carrier's keys and pivot serve it too.
        x, y = Affine.from_matrix(own[0]).inverse().apply(carrier.anchor).tolist()
        node.anchor = x, y
    for name in still:
        setattr(node, name, getattr(carrier, name))
    if {"x", "y"} <= {*still}:
        node.motion_path = carrier.motion_path
    set_local(node, 0, wanted, [carrier])


def is_moving(node: Mover) -> bool:
    """Whether its own pose changes after the clip's start."""
    tracks: list[Track] = [getattr(node, name) for name in CHANNELS]
    return any(track.frames[-1] > 0 for track in tracks)


@contextmanager
def leaving_followers(node: Mover) -> Iterator[None]:
    """Whatever happens to its pose in the block, the nodes whose parent it is move as before."""
    was = {follower: placements(follower) for follower in node.followers}
    yield
    for follower, matrices in was.items():
        adjust(follower, 0, instead=matrices)


def translations(offsets: Floats) -> Floats:
    """n×3×3 from n×2."""
    matrices = np.tile(np.eye(3), (len(offsets), 1, 1))
    matrices[:, :2, 2] = offsets
    return matrices


def about(linear: Floats, points: Floats) -> Floats:
    """n×3×3 that apply n×2×2 `linear` and leave `points` where they are."""
    matrices = translations(points - (linear @ points[..., None])[..., 0])
    matrices[:, :2, :2] = linear
    return matrices
