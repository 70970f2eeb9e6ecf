"""Retiming events to the beats of a sound."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from motionvec_engine.program import MotionVecError, Mover
from motionvec_engine.queries.events import blink_frames
from motionvec_engine.queries.frames import Ints
from motionvec_engine.transform.beats import find_beats
from motionvec_engine.transform.effects.base import Effect, setting
from motionvec_engine.transform.queries import event_query
from motionvec_engine.transform.targets import Targets, movers
from motionvec_engine.transform.timeline.clock import Piece
from motionvec_engine.transform.timeline.warp import play

_EVENTS = "collision", "turn", "cycle", "entry", "held", "exit", "move"
SECONDS_AN_EVENT = 2.0  # of sound that is read, so that even the slowest tempo has enough beats


@dataclass(frozen=True)
class Beats(Effect):
    """Retime so that events, such as bounces, land on the beats of a sound."""

    audio: str = setting("The sound file.", kind="file")
    event: str = setting(
        "What lands on a beat; auto takes the first of these that happens.",
        "auto",
        choices=("auto", *_EVENTS),
    )
    every: int = setting(
        "Beats from one event to the next; 0 takes the beats that change the pace least.",
        0,
        minimum=0,
        maximum=64,
    )
    together: bool = setting("Retime all the other objects too, so that they keep in step.", True)

    def apply(self, targets: Targets) -> None:
        chosen = movers(targets)
        program = chosen[0].program
        rate, events = float(program.frame_rate), self._events(chosen)
        seconds = program.frame_count / rate + SECONDS_AN_EVENT * len(events) * max(self.every, 1)
        times = np.array(find_beats(self.audio, seconds + 20))
        beats = np.unique(np.round(times * rate).astype(int))
        # What leads up to the first event needs some time to play.
        beats = beats[beats >= events[0] / 4]
        needed = (len(events) - 1) * max(self.every, 1) + 1
        if len(beats) < needed:
            raise MotionVecError(
                f"{len(events)} events need {needed} beats, but {self.audio} has {len(beats)} that "
                "can be used. Choose a longer sound, or select fewer objects."
            )
        if self.every:
            start = int(np.abs(beats[: len(beats) - needed + 1] - events[0]).argmin())
            landings = beats[start : start + needed : self.every]
        else:
            landings = _nearest_in_order(events, beats)
        knots = [(0, 0)] * int(landings[0] > 0) + [
            *zip(landings.tolist(), events.tolist(), strict=True)
        ]
        pieces = [Piece(a, b, c, d) for (a, c), (b, d) in pairwise(knots)]
        play(movers(program) if self.together else chosen, pieces or [Piece(0, 0, 0, 0)])

    def _events(self, chosen: list[Mover]) -> Ints:
        for kind in _EVENTS if self.event == "auto" else (self.event,):
            frames = sorted({event.frame for mover in chosen for event in event_query(mover, kind)})
            kept = frames[:1]
            # Events that the eye cannot tell apart share a beat.
            for frame in frames:
                if frame - kept[-1] > blink_frames(chosen[0].program) // 4:
                    kept.append(frame)
            if kept:
                return np.array(kept)
        what = "event" if self.event == "auto" else f"{self.event} event"
        raise MotionVecError(
            f"The selected objects have no {what} to put on a beat. Select others, or choose "
            f"another event from: {', '.join(_EVENTS)}."
        )


def _nearest_in_order(events: Ints, beats: Ints) -> Ints:
    """A beat for each event, in order, with the least change of pace between them."""
    gaps = beats[None] - beats[:, None]
    cost, choices = np.log((beats + 1) / (events[0] + 1)) ** 2, []
    for length in np.diff(events):
        total = cost[:, None] + np.where(
            gaps > 0, np.log(np.maximum(gaps, 1) / length) ** 2, np.inf
        )
        choices.append(total.argmin(axis=0))
        cost = total.min(axis=0)
    path = [int(cost.argmin())]
    for choice in reversed(choices):
        path.append(int(choice[path[-1]]))
    return beats[path[::-1]]
