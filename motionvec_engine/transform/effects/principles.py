"""Two of the classic principles of animation, added to motion that lacks them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from motionvec_engine.program import Mover
from motionvec_engine.program.affine import Channels, Floats, compose, decompose
from motionvec_engine.queries.events import Poses, corner_paths
from motionvec_engine.queries.footprint import placements
from motionvec_engine.transform.effects.base import RangedEffect, setting
from motionvec_engine.transform.effects.time import moves_of
from motionvec_engine.transform.targets import Targets, roots
from motionvec_engine.transform.timeline.clock import Piece
from motionvec_engine.transform.timeline.poses import about, adjust
from motionvec_engine.transform.timeline.warp import play

MOST_OF_A_MOVE = 0.3  # the largest share of a move's own length that its overshoot may have


@dataclass(frozen=True)
class Anticipate(RangedEffect):
    """Wind up before each move, and follow through past its end before settling."""

    anticipation: float = setting("The wind-up, in object sizes.", 0.3, minimum=0, maximum=10)
    follow_through: float = setting("The overshoot, in object sizes.", 0.3, minimum=0, maximum=10)
    duration: float = setting("Seconds that each takes.", 0.3, minimum=0.01, maximum=60)

    def apply(self, targets: Targets) -> None:
        chosen = roots(targets)
        program = chosen[0].program
        span, length = self._span(program), max(round(self.duration * program.frame_rate), 2)
        for mover, moves in moves_of(chosen, self):
            self._add(mover, self._with_room(mover, moves, span, length), span, length)

    def _with_room(
        self, mover: Mover, moves: list[tuple[int, int]], span: tuple[int, int], length: int
    ) -> list[tuple[int, int]]:
        """A move that touches an end of the range is hurried, to leave time beside it."""
        (first, last), (start, _), (_, end) = span, moves[0], moves[-1]
        lead, tail = (min(length, (b - a) // 3) for a, b in (moves[0], moves[-1]))
        lead *= start == first and self.anticipation > 0
        tail *= end == last and self.follow_through > 0
        if not lead and not tail:
            return moves
        new = [list(move) for move in moves]
        new[0][0] += lead
        new[-1][1] -= tail
        knots = {0: 0, first: first, last: last}
        knots |= dict(zip(np.ravel(new).tolist(), np.ravel(moves).tolist(), strict=True))
        play([mover], [Piece(a, b, knots[a], knots[b]) for a, b in pairwise(sorted(knots))])
        return [(a, b) for a, b in new]

    def _add(
        self, mover: Mover, moves: list[tuple[int, int]], span: tuple[int, int], length: int
    ) -> None:
        at = np.arange(mover.program.frame_count)
        pose = np.array(decompose(placements(mover), mover.anchor)).T
        corners, sizes, seen = corner_paths(mover), mover.sizes().max(axis=1), mover.on_screen()
        extra = np.zeros_like(pose)
        rests = [span[0], *np.ravel(moves).tolist(), span[1]]
        for index, (start, end) in enumerate(moves):
            for frame, limit, inwards, amount in (
                (start, rests[2 * index], end, self.anticipation),
                (end, rests[2 * index + 3], start, self.follow_through),
            ):
                room, outwards = min(length, abs(limit - frame)), 1 if frame == end else -1
                if room < 2 or not amount or not seen[frame + outwards]:
                    continue
                # The near part of the move, mirrored, so that turns and zooms wind up too.
                path = np.arange(frame, inwards - outwards, -outwards)
                away = np.abs(corners[path] - corners[frame]).max(axis=1)
                reach = min(amount * sizes[frame], MOST_OF_A_MOVE * away.max())
                step = max(int((away >= reach).argmax()), 1)
                back = (pose[frame] - pose[path[step]]) * reach / max(away[step], 1e-9)
                peak = frame + outwards * max(room // 4, 1)
                inner = frame - outwards * min(length // 2, (end - start) // 2)
                times = sorted([inner, peak, frame + outwards * room])
                extra += np.outer((1 - np.cos(np.pi * np.interp(at, times, [0, 1, 0]))) / 2, back)
        adjust(mover, 0, instead=compose(Channels(*(pose + extra).T), mover.anchor))


@dataclass(frozen=True)
class SquashStretch(RangedEffect):
    """Stretch along fast motion and squash on impact, keeping the area."""

    stretch: float = setting("0.25 is a quarter longer at top speed.", 0.25, minimum=0, maximum=3)
    squash: float = setting("0.3 loses that share in the hardest hit.", 0.3, minimum=0, maximum=0.9)
    duration: float = setting("Seconds to spring back after a hit.", 0.12, minimum=0, maximum=10)

    def apply(self, targets: Targets) -> None:
        chosen = roots(targets)
        first, last = self._span(chosen[0].program)
        # All are measured before any changes, since they may hit each other.
        changes = [(mover, self._deformation(mover)) for mover, _ in moves_of(chosen, self)]
        for mover, matrices in changes:
            adjust(mover, first, before=matrices[first : last + 1])

    def _deformation(self, mover: Mover) -> Floats:
        path, program, seen = mover.positions(), mover.program, mover.on_screen()
        poses, at = Poses.of(path, program), np.arange(len(path))
        arrive = (path - path[poses.before]) * (seen & seen[poses.before])[:, None]
        leave = (path[poses.after] - path) * (seen & seen[poses.after])[:, None]
        velocity = (arrive + leave) / 2
        speed = np.hypot(*velocity.T)
        # An object that only ever creeps has no top speed to speak of.
        top = max(speed.max(), np.median(mover.sizes().max(axis=1)) / 10, 1e-9)
        stretch = self.stretch * (speed / top) ** 2
        spring = max(self.duration * float(program.frame_rate), 1)
        squashes = np.tile(np.eye(3), (len(path), 1, 1))
        for frame, point, normal in _impacts(mover, arrive, leave):
            force = min(abs(arrive[frame] @ normal) / top, 1)
            weight = np.where(at < frame, 0, np.clip(1 - (at - frame) / spring, 0, 1))
            stretch = stretch * np.clip(np.abs(at - frame - 0.5) / spring - 0.5, 0, 1)
            linear = _along(np.tile(normal, (len(at), 1)), 1 - self.squash * force * weight)
            squashes = about(linear, path + point - path[frame]) @ squashes
        direction = velocity / np.maximum(speed, 1e-9)[:, None]
        return squashes @ about(_along(direction, np.where(speed > 1e-6, 1 + stretch, 1)), path)


def _impacts(mover: Mover, arrive: Floats, leave: Floats) -> list[tuple[int, Floats, Floats]]:
    """Each hit's frame, the point that stays put, and the direction of the blow."""
    path, sizes = mover.positions(), mover.sizes()
    points = {hit.frame: np.array(hit.point) for hit in mover.collisions()}
    turns = [turn.frame for turn in mover.turns() if all(abs(turn.frame - f) > 1 for f in points)]
    found = []
    for frame in [*points, *turns]:
        blow = leave[frame] - arrive[frame]
        if np.hypot(*blow) > 1e-6:
            normal = blow / np.hypot(*blow)
            found.append(
                (frame, points.get(frame, path[frame] - normal * sizes[frame] / 2), normal)
            )
    return found


def _along(directions: Floats, factors: Floats) -> Floats:
    """n×2×2 that scale by `factors` along unit `directions`, and by the inverse across them."""
    outer = directions[:, :, None] * directions[:, None, :]
    factors = factors[:, None, None]
    return factors * outer + (np.eye(2) - outer) / factors
