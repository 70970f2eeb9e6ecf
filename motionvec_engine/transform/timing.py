"""The paper's `retime`."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from motionvec_engine.program import Easing, MotionVecError
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import as_easing
from motionvec_engine.program.limits import check_frame_count
from motionvec_engine.queries.frames import Frames, frame_pair, frame_range
from motionvec_engine.transform.targets import Targets, movers
from motionvec_engine.transform.timeline.warp import Curve, Piece, play

Ease = Easing | str | tuple[float, float, float, float]


def retime(
    obj: Targets,
    source: Frames,
    target: Frames,
    ease: Ease | Callable[[float], float] = "linear",
) -> None:
    """Play the frames of `source` during `target`. A source such as `(30, 0)` plays backwards.

    Later frames follow on at their own speed. Earlier frames keep their time: the object waits if
    the range now starts later, and hurries if it starts sooner. The clip grows if any of the
    object's motion would fall off its end, and never shrinks.
    """
    chosen = movers(obj)
    count = chosen[0].program.frame_count
    begin, finish = (0, count - 1) if source is None else frame_pair(source)
    first, _ = frame_range((min(begin, finish), max(begin, finish)), count)
    start, end = (0, count - 1) if target is None else frame_pair(target)
    if not 0 <= start <= end:
        raise MotionVecError(
            f"The target {target} must run forwards from frame 0 or later. "
            "To play backwards, swap the ends of the source."
        )
    if start == end and begin != finish:
        raise MotionVecError("The target needs at least two frames to hold a motion.")
    check_frame_count(end + 1)
    custom = callable(ease) and not isinstance(ease, Easing)
    main = Piece(start, end, begin, finish, _curve(ease) if custom else checked_easing(ease))  # type: ignore[arg-type]
    if (start, end) != (begin, finish) or not main.straight:
        play(chosen, [*lead_in(first, start, cut=begin > finish), main])


def delay(obj: Targets, frames: int) -> None:
    """Play everything `frames` later, waiting in the first pose; or sooner, without its start."""
    chosen, (frames, _) = movers(obj), frame_pair(frames)
    skipped = min(max(-frames, 0), chosen[0].program.frame_count - 1)
    if frames:
        play(chosen, [Piece(0, max(frames, 0), skipped, skipped)])


def lead_in(source: int, target: int, cut: bool = False) -> list[Piece]:
    """The frames before a range that moves from `source` to `target`, up to it or just short."""
    if target == 0:
        return []
    source, target = max(source - cut, 0), target - cut
    if 0 < source < target:
        return [Piece(0, source, 0, source), Piece(source, target, source, source)]
    return [Piece(0, target, 0, source)]


def checked_easing(ease: Ease) -> Easing:
    try:
        return as_easing(ease)
    except TypeError:
        raise MotionVecError(
            f"{ease!r} is not an easing. Give a name such as 'ease-out', or (x1, y1, x2, y2)."
        ) from None


def _curve(ease: Callable[[float], float]) -> Curve:
    def curve(times: Floats) -> Floats:
        progress = np.array([ease(t) for t in times.tolist()], float)
        if not np.isfinite(progress).all():
            raise MotionVecError("An easing function must return finite numbers.")
        return progress

    return curve
