"""The paper's `adjLocalMotion` and `adjGlobalMotion`, and the operators that replace a motion."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from motionvec_engine.program import CHANNELS, Affine, MotionVecError, Mover, Object, Track
from motionvec_engine.program.affine import Floats, Point
from motionvec_engine.queries.footprint import placements
from motionvec_engine.queries.frames import Frames, each_frame
from motionvec_engine.transform.targets import Targets, movers, one
from motionvec_engine.transform.timeline.poses import adjust, leave_group, translations
from motionvec_engine.transform.timing import Ease, checked_easing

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
    for follower in movers(target):
        at = each_frame(frames, min(leader.program.frame_count, follower.program.frame_count))
        span = int(at[0]), int(at[-1])
        lead, own = placements(leader, at), placements(follower, at)
        start, own_start = _first_with_a_size(lead), _first_with_a_size(own)
        offset = leader.positions(span)[start] - follower.positions(span)[own_start]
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
) -> None:
    """Replace whole channels with keys, each given as `{frame: value}` or as one value."""
    easing = checked_easing(ease)

    def tracks(what: str, keys: Any, width: int) -> list[Track]:
        pairs = sorted(keys.items()) if isinstance(keys, Mapping) else [(0, keys)]
        try:
            values = np.array([np.broadcast_to(value, width) for _, value in pairs], float)
            frames = np.array([frame for frame, _ in pairs], float)
            return [
                Track.from_arrays(frames, values[:, i], [easing] * len(pairs)) for i in range(width)
            ]
        except (TypeError, ValueError, IndexError):
            form = "(x, y)" if width == 2 else "number"
            raise MotionVecError(f"Give the {what} as {{frame: {form}}}, not {keys!r}.") from None

    for mover in movers(obj):
        if position is not None:
            x, y = tracks("position", position, 2)
            if isinstance(mover, Object):
                leave_group(mover)
            mover.anchor, mover.x, mover.y = mover.center, x, y
        if rotation is not None:
            [mover.rotation] = tracks("rotation", rotation, 1)
        if scale is not None:
            mover.scale_x, mover.scale_y = tracks("scale", scale, 2)
        if opacity is not None:
            for part in mover.parts:
                [part.opacity] = tracks("opacity", opacity, 1)


def _apply(targets: Targets, fn: Motion, frames: Frames, how: str) -> None:
    chosen = movers(targets)
    at = each_frame(frames, chosen[0].program.frame_count)
    matrices: dict[str, Any] = {how: _sample(fn, len(at))}
    for mover in chosen:
        adjust(mover, int(at[0]), **matrices)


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
