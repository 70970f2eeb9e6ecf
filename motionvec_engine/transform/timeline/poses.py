"""Giving an object or a group new transforms."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from motionvec_engine.program import CHANNELS, Affine, Mover, Object, Track
from motionvec_engine.program.affine import Floats, compose
from motionvec_engine.queries.footprint import channels, placements
from motionvec_engine.queries.properties import decompose_near
from motionvec_engine.transform.timeline.tracks import EXACT, jump_frames, reshape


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

    Each is n×3×3, and M is in the frame's coordinates, whatever group carries the mover.
    """
    count = mover.program.frame_count
    last = first + next(len(each) for each in (before, after, instead) if each is not None) - 1
    rows = slice(first, last + 1)
    tracks: list[Track] = [getattr(mover, name) for name in CHANNELS]
    old, near = channels(mover), channels(mover, rows)
    local = compose(near, mover.anchor)
    group = mover.group if isinstance(mover, Object) else None
    parent = np.eye(3) if group is None else placements(group, rows)
    wanted = instead if before is None else before @ parent @ local
    if wanted is not None:
        # While its group has no size, nothing that a member does can be seen.
        flat = (np.abs(np.linalg.det(parent)) < 1e-12)[..., None, None]
        local = np.where(flat, local, np.linalg.inv(np.where(flat, np.eye(3), parent)) @ wanted)
    if after is not None:
        local = local @ after
    jumps = np.zeros(count + 1, bool)
    carried = tracks + [getattr(group, name) for name in CHANNELS if group is not None]
    landings = np.concatenate([jump_frames(track) for track in carried])
    jumps[np.clip(np.ceil(landings), 0, count).astype(int)] = True
    pose = decompose_near(local, mover.anchor, near)
    for name, track, was, values in zip(CHANNELS, tracks, old, pose, strict=True):
        new = was.copy()
        new[rows] = values
        setattr(mover, name, reshape(track, was, new, (first, last), jumps[:-1], tolerance, cuts))


def leave_group(obj: Object) -> None:
    """Take an object out of its group, with the group's motion worked into its own."""
    group = obj.group
    if group is None:
        return
    placed = placements(obj)
    local = Affine.from_matrix(obj.local_matrices([0])[0])
    rigid = all(getattr(obj, name).is_constant for name in CHANNELS)
    if rigid and abs(np.linalg.det(local.matrix)) > 1e-9:
        # It moves as the group does, so the group's keys and pivot serve it too.
        x, y = local.inverse().apply(group.anchor).tolist()
        obj.anchor = x, y
    for name in CHANNELS:
        if getattr(obj, name).is_constant:
            setattr(obj, name, getattr(group, name))
    obj.group = None
    adjust(obj, 0, instead=placed)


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
