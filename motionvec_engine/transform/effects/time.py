"""Effects on timing."""

from __future__ import annotations

import random
from dataclasses import dataclass

import numpy as np

from motionvec_engine.program import Group, MotionVecError, Mover, Program
from motionvec_engine.program.easing import NAMED_EASINGS
from motionvec_engine.queries.properties import typical_frame
from motionvec_engine.transform.effects.base import Effect, RangedEffect, setting
from motionvec_engine.transform.shots import arrange_shots
from motionvec_engine.transform.targets import Targets, is_everything, movers, roots
from motionvec_engine.transform.timeline.clock import Piece
from motionvec_engine.transform.timeline.warp import play, play_all
from motionvec_engine.transform.timing import delay, lead_in, retime

_EASES = tuple(name for name in NAMED_EASINGS if name.startswith("ease"))


@dataclass(frozen=True)
class Stretch(RangedEffect):
    """Play slower or faster. On every object, it scales the clip's length too."""

    factor: float = setting("2 takes twice as long.", 2.0, minimum=0.01, maximum=100)

    def apply(self, targets: Targets) -> None:
        chosen = movers(targets)
        program = chosen[0].program
        shots = self._shot_spans(chosen)
        for first, last in shots or [self._span(program)]:
            count, length = program.frame_count, max(round((last - first + 1) * self.factor), 2)
            end = first + max(min(round((last - first) * self.factor), length - 1), 1)
            if not shots and not is_everything(chosen, program):
                retime(chosen, (first, last), (first, end))
                continue
            pieces = [*lead_in(first, first), Piece(first, end, first, last)]
            if program.loops and last == count - 1:
                pieces[-1] = Piece(first, first + length, first, count)
            elif shots and last < count - 1:
                # Its last frame lasts longer too, and the cut stays a cut.
                end = first + length - 1
                pieces += [Piece(pieces[-1].end, end, last, last)] * (pieces[-1].end < end)
                pieces.append(Piece(end + 1, end + 1, last + 1, last + 1))
            play_all(program, pieces, first + length if last == count - 1 else count + end - last)


@dataclass(frozen=True)
class SlowInOut(RangedEffect):
    """Ease each move, so that it starts and stops gently. It takes as long as before."""

    ease: str = setting("Which ends are slow.", "ease-in-out", choices=_EASES)

    def apply(self, targets: Targets) -> None:
        for mover, moves in moves_of(roots(targets), self):
            pieces, done = [], 0
            for start, end in moves:
                pieces += [Piece(done, start, done, start)] if start > done else []
                pieces.append(Piece(start, end, start, end, NAMED_EASINGS[self.ease]))
                done = end
            play([mover], pieces)


@dataclass(frozen=True)
class Reverse(RangedEffect):
    """Play backwards."""

    def apply(self, targets: Targets) -> None:
        chosen = movers(targets)
        for first, last in self._shot_spans(chosen) or [self._span(chosen[0].program)]:
            retime(chosen, (last, first), (first, last))


@dataclass(frozen=True)
class Loop(RangedEffect):
    """Play several times over. The clip grows to hold the repeats."""

    times: int = setting("How often it plays in all.", 2, minimum=1, maximum=1000)
    bounce: bool = setting("Play every second repeat backwards, so that nothing jumps.", False)

    def apply(self, targets: Targets) -> None:
        chosen = movers(targets)
        program = chosen[0].program
        shots = self._shot_spans(chosen)
        for span in shots:
            play_all(program, self._pieces(*span, program.frame_count))
        if not shots:
            play(chosen, self._pieces(*self._span(program), program.frame_count))

    def _pieces(self, first: int, last: int, count: int) -> list[Piece]:
        pieces = [*lead_in(first, first), Piece(first, last, first, last)]
        for repeat in range(1, self.times):
            start = pieces[-1].end + (not self.bounce)
            ends = (last, first) if self.bounce and repeat % 2 else (first, last)
            pieces.append(Piece(start, start + last - first, *ends))
        if last < count - 1:
            start = pieces[-1].end + 1
            pieces.append(Piece(start, start + count - 2 - last, last + 1, count - 1))
        return pieces


@dataclass(frozen=True)
class Stagger(Effect):
    """Start each object a little after the one before. One group staggers its members."""

    delay: float = setting("Frames from one object to the next.", 3.0, minimum=0, maximum=10_000)
    order: str = setting(
        "Which object goes first.",
        "left",
        choices=("left", "right", "top", "bottom", "center", "listed", "random"),
    )
    seed: int = setting("Another number gives another random order.", 0)

    def apply(self, targets: Targets) -> None:
        chosen = roots(targets)
        while len(chosen) == 1 and (inside := _figures_in(chosen[0])):
            chosen = inside
        if len(chosen) == 1:
            raise MotionVecError("Staggering needs at least two objects. Select more.")
        if self.order == "random":
            random.Random(self.seed).shuffle(chosen)
        elif self.order != "listed":
            chosen.sort(key=self._rank)
        for index, mover in enumerate(chosen):
            delay(mover, round(index * self.delay))

    def _rank(self, mover: Mover) -> float:
        x, y = mover.positions(typical_frame(mover))[0] - np.divide(mover.program.size, 2)
        return {"left": x, "right": -x, "top": y, "bottom": -y, "center": np.hypot(x, y)}[
            self.order
        ]


@dataclass(frozen=True)
class ArrangeShots(Effect):
    """Play the shots in another order. Any that is left out is removed."""

    order: str = setting("The shots by their numbers from 1, or by name, such as '3, 1, 2'.")

    def apply(self, targets: Targets) -> None:
        program = targets if isinstance(targets, Program) else movers(targets)[0].program
        shots = program.shots
        if not shots:
            raise MotionVecError("This program has no shots to arrange: it has no cuts.")
        numbered = {str(number): [shot] for number, shot in enumerate(shots, 1)}
        terms = [term.strip() for term in self.order.split(",") if term.strip()]
        arrange_shots(s for t in terms for s in numbered.get(t) or program.select(t, role="shot"))


def _figures_in(node: Mover) -> list[Mover]:
    """What a group holds, or else what a parent carries, in the order of their objects."""
    inside = node.children if isinstance(node, Group) and node.members else node.followers
    place = {obj: index for index, obj in enumerate(node.program.objects)}
    found = [each for each in inside if each.parts[0] in place]
    return sorted(roots(found), key=lambda each: place[each.parts[0]]) if found else []


def moves_of(
    chosen: list[Mover], effect: RangedEffect
) -> list[tuple[Mover, list[tuple[int, int]]]]:
    """Each mover that moves within the effect's frames, with its moves."""
    span = effect._span(chosen[0].program)
    found = [(mover, [move.frames for move in mover.moves(span)]) for mover in chosen]
    if not any(moves for _, moves in found):
        raise MotionVecError(
            f"{effect.command_name()} needs motion, but nothing selected moves in frames "
            f"{span[0]} to {span[1]}."
        )
    return [(mover, moves) for mover, moves in found if moves]
