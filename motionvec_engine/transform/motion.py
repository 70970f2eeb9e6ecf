"""The paper's `adjLocalMotion` and `adjGlobalMotion`, and the operators that replace a motion."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from motionvec_engine.program import CHANNELS, Affine, MotionVecError, Mover, Object, Program, Track
from motionvec_engine.program.affine import Floats, Point
from motionvec_engine.queries.footprint import carriers, placements
from motionvec_engine.queries.frames import Frames, each_frame
from motionvec_engine.transform.targets import Targets, one, parents_first, roots
from motionvec_engine.transform.timeline.links import is_plain, leave_group, leave_parent
from motionvec_engine.transform.timeline.poses import adjust, is_moving, translations
from motionvec_engine.transform.timing import Ease, checked_easing, given_tracks

Motion = Callable[[float], Affine] | Affine
"""A transform for each t from 0 to 1, or one for all of them."""


def adjust_local_motion(obj: Targets, fn: Motion, frames: Frames = None) -> None:
    """Post-multiply each frame's transform: `fn(t)` acts in the object's own coordinates."""
    _apply(obj, fn, frames, "after")


def adjust_global_motion(obj: Targets, fn: Motion, frames: Frames = None) -> None:
    """Pre-multiply each frame's transform: `fn(t)` acts in the frame's coordinates."""
    _apply(obj, fn, frames, "before")


def set_motion(obj: Targets, fn: Motion, frames: Frames = None) -> None:
    """Replace each frame's transform: `fn(t)` takes own coordinates to the frame's."""
    _apply(obj, fn, frames, "instead")


def copy_motion(
    source: Targets, target: Targets, frames: Frames = None, *, keep_place: bool = False
) -> None:
    """Move `target` along the path of `source`, turning and scaling as it does.

    The target keeps the size and angle that it has on the first frame, and with `keep_place` its
    place too.
    """
    leader = one(source)
    leads, places = placements(leader), leader.positions()
    for follower in parents_first(target):
        at = each_frame(frames, min(leader.program.frame_count, follower.program.frame_count))
        span = int(at[0]), int(at[-1])
        lead, own = leads[at], placements(follower, at)
        start, own_start = _first_with_a_size(lead), _first_with_a_size(own)
        offset = places[at][start] - follower.positions(span)[own_start]
        onto = translations(offset[None])
        wanted = lead @ np.linalg.pinv(lead[start]) @ onto @ own[own_start]
        if keep_place:
            wanted = translations(-offset[None]) @ wanted
        if frames is None and leader is not follower:
            _borrow_keys(leader, follower, np.linalg.pinv(wanted[start]) @ lead[start])
        adjust(follower, span[0], instead=wanted)


def animate(
    obj: Targets,
    *,
    position: Mapping[int, Point] | Point | None = None,
    rotation: Mapping[int, float] | float | None = None,
    scale: Mapping[int, float | Point] | float | Point | None = None,
    opacity: Mapping[int, float] | float | None = None,
    ease: Ease = "linear",
    as_one: bool = False,
) -> None:
    """Replace whole channels with keys, each given as `{frame: value}` or as one value.

    A group's objects fade each by itself, unless `as_one` fades it as one picture, as a shot is.
    """
    checked_easing(ease)
    for mover in parents_first(obj):
        if position is not None:
            _place(mover, *given_tracks("position", position, 2, ease))
        if rotation is not None:
            [mover.rotation] = given_tracks("rotation", rotation, 1, ease)
        if scale is not None:
            mover.scale_x, mover.scale_y = given_tracks("scale", scale, 2, ease)
        if opacity is not None:
            [fade] = given_tracks("opacity", opacity, 1, ease)
            mover.opacity = Track.constant(1)
            for node in [mover] if as_one or mover.role == "shot" else mover.parts:
                node.opacity = fade


def _place(mover: Mover, x: Track, y: Track) -> None:
    """Put its middle on this path in the frame. It leaves whatever else would move it."""
    program = mover.program
    while isinstance(mover, Object) or any(map(is_moving, carriers(mover))):
        group = mover.group
        if mover.parent is not None:
            leave_parent(mover)
        elif group is not None and is_plain(group) and group not in program.tree.stages:
            leave_group(program.tree.below([mover], "parent"))
        else:
            break
    mover.anchor, mover.x, mover.y = mover.center, x, y
    if mover.carrier is not None:
        at = np.arange(program.frame_count)
        now = placements(mover)[:, :2] @ [*mover.anchor, 1]
        adjust(mover, 0, before=translations(np.stack([x.sample(at), y.sample(at)], 1) - now))


def _apply(targets: Targets, fn: Motion, frames: Frames, how: str) -> None:
    chosen = roots(targets) if how == "before" else parents_first(targets)
    program = chosen[0].program
    at = each_frame(frames, program.frame_count)
    matrices, given = _sample(fn, len(at)), set(chosen)
    if how == "before" and isinstance(targets, Program):
        chosen = roots([*chosen, *(node.matte for node in chosen if node.matte)])
    # A child that is a target too is to end up as if its parent had not changed.
    carried = [node for node in chosen if how == "after" and given.intersection(carriers(node))]
    wanted = {node: placements(node, at) @ matrices for node in carried}
    for mover in chosen:
        change: dict[str, Any] = {"instead": wanted[mover]} if mover in wanted else {how: matrices}
        adjust(mover, int(at[0]), **change)


def _sample(fn: Motion, count: int) -> Floats:
    given = [fn(t) for t in np.linspace(0, 1, count).tolist()] if callable(fn) else [fn] * count
    for each in given:
        if not isinstance(each, Affine):
            raise MotionVecError(
                f"A motion must give an Affine, such as Affine.rotate(90 * t), not {each!r}."
            )
    matrices = np.array([(m.a, m.c, m.e, m.b, m.d, m.f, 0, 0, 1) for m in given], float)
    if not np.isfinite(matrices).all():
        raise MotionVecError("A motion gave a transform with an infinite or undefined number.")
    return matrices.reshape(-1, 3, 3)


def _first_with_a_size(matrices: Floats) -> int:
    """An object that grows from nothing is measured at its largest instead."""
    areas = np.abs(np.linalg.det(matrices))
    return 0 if areas[0] > 0.01 * areas.max() else int(areas.argmax())


def _borrow_keys(leader: Mover, follower: Mover, to_follower: Floats) -> None:
    """Start from the leader's keys and pivot, so that the copy is as sparse as the original."""
    x, y, _ = (to_follower @ [*leader.anchor, 1]).tolist()
    follower.anchor = x, y
    for name in CHANNELS:
        setattr(follower, name, getattr(leader, name))
    follower.motion_path = leader.motion_path
