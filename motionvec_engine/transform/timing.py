"""The paper's `retime`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from motionvec_engine.program import Easing, MotionVecError, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import as_easing
from motionvec_engine.program.limits import check_frame_count
from motionvec_engine.queries.frames import Frames, frame_pair, frame_range
from motionvec_engine.transform.shots import shift_shot, shot_spans, some_shots
from motionvec_engine.transform.targets import Targets, movers
from motionvec_engine.transform.timeline.clock import Curve, Piece
from motionvec_engine.transform.timeline.warp import play, play_all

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

    Children are retimed with their parent. Frames within a shot push the later shots along.
    """
    chosen = movers(obj)
    count = chosen[0].program.frame_count
    spans = some_shots(chosen)
    whole = (spans[0][0], spans[-1][1]) if spans else (0, count - 1)
    begin, finish = whole if source is None else frame_pair(source)
    first, last = frame_range((min(begin, finish), max(begin, finish)), count)
    start, end = whole if target is None else frame_pair(target)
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
        within = [a for a, b in spans if a <= first and last <= b and a <= start]
        for cut in within[:1]:
            # The shots before it keep their time, whatever happens to its own first frames.
            opening = [Piece(0, cut - 1, 0, cut - 1)] * (cut > 0)
            lead = lead_in(first - cut, start - cut, cut=begin > finish)
            lead = [Piece(a + cut, b + cut, c + cut, d + cut) for a, b, c, d, _ in lead]
            play_all(chosen[0].program, [*opening, *lead, main])
        if not within:
            play(chosen, [*lead_in(first, start, cut=begin > finish), main])


def delay(obj: Targets, frames: int) -> None:
    """Play everything `frames` later, waiting in the first pose; or sooner, without its start."""
    chosen, (frames, _) = movers(obj), frame_pair(frames)
    skipped = min(max(-frames, 0), chosen[0].program.frame_count - 1)
    if frames:
        shots = {shot: shot_spans(shot) for shot in chosen} if some_shots(chosen) else {}
        ends = [last + frames + 1 for spans in shots.values() for _, last in spans]
        count = max([chosen[0].program.frame_count, *ends])
        check_frame_count(count)
        play(chosen, [Piece(0, max(frames, 0), skipped, skipped)])
        for shot, spans in shots.items():
            shot.program.frame_count = count
            shift_shot(shot, spans, frames)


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


def given_tracks(what: str, keys: Any, width: int, ease: Ease = "linear") -> list[Track]:
    """A track for each of `width` numbers, from `{frame: value}` or from one value."""
    easing = checked_easing(ease)
    try:
        pairs = sorted(keys.items()) if isinstance(keys, Mapping) else [(0, keys)]
        values = np.array([np.broadcast_to(value, width) for _, value in pairs], float)
        frames = np.array([frame for frame, _ in pairs], float)
        return [
            Track.from_arrays(frames, values[:, i], [easing] * len(pairs)) for i in range(width)
        ]
    except (TypeError, ValueError, IndexError):
        form = "(x, y)" if width == 2 else "number"
        raise MotionVecError(f"Give the {what} as {{frame: {form}}}, not {keys!r}.") from None


def _curve(ease: Callable[[float], float]) -> Curve:
    def curve(times: Floats) -> Floats:
        progress = np.array([ease(t) for t in times.tolist()], float)
        if not np.isfinite(progress).all():
            raise MotionVecError("An easing function must return finite numbers.")
        return progress

    return curve
