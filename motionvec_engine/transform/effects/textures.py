"""Motion textures: small repeating motions laid over whatever an object already does."""

from __future__ import annotations

import random
from dataclasses import dataclass

import numpy as np

from motionvec_engine.program import Program
from motionvec_engine.program.affine import Floats
from motionvec_engine.transform.effects.base import RangedEffect, setting
from motionvec_engine.transform.targets import Targets, roots
from motionvec_engine.transform.timeline.poses import about, adjust, translations


@dataclass(frozen=True)
class Wobble(RangedEffect):
    """Rock and sway."""

    angle: float = setting("Degrees to each side.", 8.0, minimum=0, maximum=90)
    distance: float = setting("Pixels to each side.", 3.0, minimum=0, maximum=10_000)
    frequency: float = setting("Swings a second.", 2.0, minimum=0.01, maximum=60)
    seed: int = setting("Puts the objects out of step with each other; 0 keeps them in step.", 1)

    def apply(self, targets: Targets) -> None:
        chosen, chance = roots(targets), random.Random(self.seed)
        span = self._span(chosen[0].program)
        phase, fade = _clock(chosen[0].program, span, self.frequency)
        for mover in chosen:
            lag = chance.uniform(0, 2 * np.pi) if self.seed else 0.0
            turn = np.radians(self.angle) * np.sin(phase + lag) * fade
            sway = self.distance * np.sin(phase + lag) * fade
            cos, sin = np.cos(turn), np.sin(turn)
            linear = np.stack([cos, -sin, sin, cos], axis=1).reshape(-1, 2, 2)
            rock = about(linear, mover.positions(span))
            adjust(mover, span[0], before=translations(np.outer(sway, [1, 0])) @ rock)


@dataclass(frozen=True)
class Pulse(RangedEffect):
    """Swell and shrink back, like a heartbeat."""

    amount: float = setting("0.2 is a fifth larger at the peak.", 0.2, minimum=-1, maximum=10)
    frequency: float = setting("Pulses a second.", 1.5, minimum=0.01, maximum=60)

    def apply(self, targets: Targets) -> None:
        chosen = roots(targets)
        span = self._span(chosen[0].program)
        phase, fade = _clock(chosen[0].program, span, self.frequency)
        zoom = 1 + self.amount * (1 - np.cos(phase)) / 2 * fade
        for mover in chosen:
            swell = about(zoom[:, None, None] * np.eye(2), mover.positions(span))
            adjust(mover, span[0], before=swell)


def _clock(program: Program, span: tuple[int, int], frequency: float) -> tuple[Floats, Floats]:
    """The phase on each frame, and a strength that dies away towards frames that do not change."""
    first, last = span
    if program.loops and span == (0, program.frame_count - 1):
        # A whole number of swings, so that the seam does not show.
        seconds = program.frame_count / float(program.frame_rate)
        frequency = max(round(frequency * seconds), 1) / seconds
    phase = 2 * np.pi * frequency * np.arange(last - first + 1) / float(program.frame_rate)
    fade = np.ones(len(phase))
    if first > 0:
        fade *= np.sin(np.minimum(phase / 2, np.pi / 2)) ** 2
    if last < program.frame_count - 1:
        fade *= np.sin(np.minimum(phase[::-1] / 2, np.pi / 2)) ** 2
    return phase, fade
