"""Shots, which play one after another: an edit of one in time moves those that follow."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from motionvec_engine.lowering.tracks import within
from motionvec_engine.program import Group, Marker, MotionVecError, Mover, Program
from motionvec_engine.transform.targets import is_everything, movers
from motionvec_engine.transform.timeline.clock import Piece
from motionvec_engine.transform.timeline.links import remove_whole
from motionvec_engine.transform.timeline.steps import steps_of
from motionvec_engine.transform.timeline.warp import play_all


def shot_spans(shot: Mover) -> list[tuple[int, int]]:
    """The first and last frame of each time that it plays."""
    return [(a, b) for a, b, shown in shot.visible.runs(shot.program.frame_count) if shown]


def some_shots(chosen: Sequence[Mover]) -> list[tuple[int, int]]:
    """When the targets play, in order, if they are shots but not the whole program."""
    if any(each.role != "shot" for each in chosen) or is_everything(chosen, chosen[0].program):
        return []
    return sorted(span for shot in chosen for span in shot_spans(shot))


def arrange_shots(shots: Iterable[Group]) -> None:
    """Play these shots one after another. Any other is removed, with its frames."""
    order = list(shots) if isinstance(shots, Iterable) else [shots]
    program = movers(order)[0].program
    for each in order:
        if each.role != "shot":
            listed = ", ".join(shot.name for shot in program.shots)
            way_out = f"Choose from: {listed}." if listed else "This program has no shots."
            raise MotionVecError(f"{each.name} is not a shot. {way_out}")
    reel = _reel(program)
    kept = [span for shot in order for owner, span in reel if owner is shot]
    if not kept:
        raise MotionVecError("None of these shots is ever shown, so no frame would be left.")
    _splice(program, kept, [shot for shot in program.shots if shot not in order])


def delete_shots(shots: Sequence[Mover]) -> None:
    """Remove them and close the gap. If no other shot is left, the frames stay."""
    program = shots[0].program
    if kept := [span for owner, span in _reel(program) if owner not in shots]:
        _splice(program, kept, shots)
    else:
        _remove(program, shots)


def shift_shot(shot: Mover, spans: list[tuple[int, int]], frames: int) -> None:
    """Show a shot, with its marker, `frames` later than `spans`. It does not wait in view."""
    program, at = shot.program, np.arange(shot.program.frame_count) - frames
    shot.visible = steps_of(
        np.any([(a <= at) & (at <= b) for a, b in spans] or [np.zeros(len(at), bool)], axis=0)
    )
    for index in _markers_of(shot, spans):
        name, frame, duration = program.markers[index]
        start = max(frame + frames, 0)
        program.markers[index] = Marker(name, start, max(frame + frames + duration - start, 0))


def _markers_of(shot: Mover, spans: list[tuple[int, int]]) -> list[int]:
    """Those at its start that have its name, or else its length. Either may have been changed."""
    lengths = {first: last - first + 1 for first, last in spans}
    there = [(i, m) for i, m in enumerate(shot.program.markers) if m.frame in lengths]
    named = [index for index, marker in there if marker.name == shot.name]
    return named or [index for index, m in there if m.duration == lengths[int(m.frame)]]


def _reel(program: Program) -> list[tuple[Mover, tuple[int, int]]]:
    """The clip in stretches, each from the start of a shot to just before that of the next."""
    starts = {first: shot for shot in program.shots for first, _ in shot_spans(shot)}
    cuts = [0, *sorted(starts)[1:], program.frame_count]
    return [
        (starts[f], (a, b - 1)) for f, a, b in zip(sorted(starts), cuts, cuts[1:], strict=False)
    ]


def _remove(program: Program, shots: Sequence[Mover]) -> None:
    for shot in shots:
        for index in _markers_of(shot, shot_spans(shot))[::-1]:
            del program.markers[index]
        remove_whole(shot)


def _splice(program: Program, spans: list[tuple[int, int]], dropped: Sequence[Mover]) -> None:
    starts = {first: _after_transition(program, first, last) for first, last in spans}
    _remove(program, dropped)
    pieces: list[Piece] = []
    for first, last in spans:
        start = pieces[-1].end + 1 if pieces else 0
        if pieces and pieces[-1].source_end == first - 1:
            start, _, first, _, _ = pieces.pop()
        else:
            first = starts[first]
        pieces.append(Piece(start, start + last - first, first, last))
    if pieces != [Piece(0, program.frame_count - 1, 0, program.frame_count - 1)]:
        program.loops = False
        play_all(program, pieces, pieces[-1].end + 1)
        for shot in program.shots:
            _drop_unseen_keys(shot)


def _after_transition(program: Program, first: int, last: int) -> int:
    """Where a stretch starts if it no longer follows the shot that it comes in over."""
    shown = {
        s: span for s in program.shots for span in shot_spans(s) if span[0] <= first <= span[1]
    }
    ends = [end + 1 for start, end in shown.values() if start < first and end < last]
    return max(ends) if ends and any(shot.tracks() for shot in shown) else first


def _drop_unseen_keys(shot: Mover) -> None:
    """While a shot is hidden, its tracks would jump at every other cut."""
    spans = shot_spans(shot)
    for node in shot.program.tree.below([shot], "group") if spans and not shot.followers else ():
        node.change_tracks(lambda _, track: within(track, spans[0][0], spans[-1][1]))
