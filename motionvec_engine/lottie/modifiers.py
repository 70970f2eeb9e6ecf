"""What reshapes a path. The model holds only trims, so the others change the path itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from motionvec_engine.lottie import limits, properties
from motionvec_engine.lottie.curves import Curves, Points, nodes_of
from motionvec_engine.lottie.keys import Keys
from motionvec_engine.lottie.records import Record
from motionvec_engine.lottie.timeline import PIXELS, Timeline
from motionvec_engine.program import Trim
from motionvec_engine.program.geometry import KAPPA

KINDS = ("tm", "rd", "pb", "zz", "op")
_MOST_NODES = 100_000


@dataclass(eq=False)
class Reshaper:
    change: Callable[..., Curves]
    """Takes one chain, whether it is closed, and the values of `settings`."""
    settings: list[Keys]

    def apply(self, curves: Keys, timeline: Timeline) -> Keys:
        def reshaped(path: Curves, amount: float, *more: float) -> Curves:
            chains = zip(*path, strict=True)
            result = Curves.joined(self.change(*chain, amount, *more) for chain in chains)
            limits.check(sum(map(len, result.chains)) / 3, _MOST_NODES, "nodes in one path")
            return result

        return timeline.combine(reshaped, curves, *self.settings, tolerance=PIXELS)


@dataclass(eq=False)
class Trimmer:
    start: Keys
    end: Keys
    offset: Keys
    in_turn: bool = False

    @property
    def settings(self) -> list[Keys]:
        return [self.start, self.end, self.offset]

    def apply(self, curves: Keys, timeline: Timeline) -> Keys:
        def trimmed(path: Curves, *settings: float) -> Curves:
            timeline.document.spend(10 * len(path.chains))
            start, end, offset = settings
            return Curves.of(Trim(start, end, offset, in_turn=True).cut(path.contours))

        return timeline.combine(trimmed, curves, *self.settings, tolerance=PIXELS)


Modifier = Reshaper | Trimmer


def read_modifier(item: Record, timeline: Timeline) -> Modifier | None:
    """Nothing, if it changes nothing."""
    kind = item.text("ty")
    if kind == "tm":
        start, end = (properties.percent(item, n, timeline, d) for n, d in (("s", 0), ("e", 100)))
        if not (start.moves or end.moves) and Trim(start.first, end.first).spans == ((0, 1),):
            return None
        offset = properties.number(item, "o", timeline).map(lambda degrees: degrees / 360)
        return Trimmer(start, end, offset, item.code("m") == 2)
    changes: dict[str, tuple[Callable[..., Curves], tuple[str, ...]]] = {
        "rd": (_round_corners, ("r",)),
        "pb": (_pucker, ("a",)),
        "zz": (_zigzag, ("s", "r", "pt")),
        "op": (partial(offset_chain, join=item.code("lj", 1)), ("a", "ml")),
    }
    change, names = changes[kind]
    settings = [properties.number(item, name, timeline) for name in names]
    return None if settings[0].is_always(0) else Reshaper(change, settings)


def _round_corners(chain: Points, closed: bool, radius: float) -> Curves:
    nodes, into, out = nodes_of(chain, closed)
    sharp = (into == nodes) & (out == nodes)
    sharp[[0, -1]] &= closed
    back, ahead = (
        _unit(side) * np.minimum(abs(side) / 2, radius) * sharp
        for side in (np.roll(nodes, 1) - nodes, np.roll(nodes, -1) - nodes)
    )
    pairs = [
        (nodes + back, nodes + ahead),
        (into + back, nodes + ahead * (1 - KAPPA)),
        (out + back * (1 - KAPPA), nodes + ahead),
    ]
    kept = np.stack([np.ones_like(sharp), sharp], axis=1)
    nodes, into, out = (np.stack(pair, axis=1)[kept] for pair in pairs)
    return Curves.through(nodes, into, out, closed)


def _pucker(chain: Points, closed: bool, amount: float) -> Curves:
    pull = (nodes_of(chain, closed)[0].mean() - chain) * amount / 100
    return Curves((chain + np.where(np.arange(len(chain)) % 3, -pull, pull),), (closed,))


def _zigzag(chain: Points, closed: bool, size: float, ridges: float, kind: float) -> Curves:
    steps = max(round(ridges), 0) + 1
    limits.check(steps * len(chain) / 3, _MOST_NODES, "nodes in one path")
    p0, p1, p2, p3 = (part[:, None] for part in _segments(chain))
    s = np.arange(steps) / steps
    r = 1 - s
    places = r**3 * p0 + 3 * r * r * s * p1 + 3 * r * s * s * p2 + s**3 * p3
    headings = r * r * (p1 - p0) + 2 * r * s * (p2 - p1) + s * s * (p3 - p2)
    # On a node, the way from its one neighbour to the other.
    nodes = nodes_of(chain, closed)[0]
    across = np.resize(np.roll(nodes, -1) - np.roll(nodes, 1), len(p0) + 1)
    across = np.where(across == 0, chain[-1] - chain[0], across)
    headings[:, 0] = across[:-1]
    heading = _unit(np.append(headings, across[-1]))
    ridge = np.append(places, chain[-1]) + 1j * heading * size * (-1) ** np.arange(len(heading))
    reach = np.repeat(abs(p3 - p0), steps) / (2 * steps) * (kind == 2)
    into, out = np.append(reach[-1], reach), np.append(reach, reach[0])
    return Curves.through(ridge, ridge - heading * into, ridge + heading * out, closed)


def offset_chain(chain: Points, closed: bool, amount: float, miter: float, join: int) -> Curves:
    """Moved to its left, which is outward if it runs clockwise. An open one is walked around."""
    p0, p1, p2, p3 = _segments(chain if closed else np.concatenate([chain, chain[-2::-1]]))
    real = abs(p3 - p0) + abs(p1 - p0) + abs(p2 - p3) > 1e-9
    if not real.any():
        return Curves()
    p0, p1, p2, p3 = _halved(*_halved(p0[real], p1[real], p2[real], p3[real]))
    leaving = _unit(np.where(abs(p1 - p0) > 1e-9, p1 - p0, p2 - p0))
    arriving = _unit(np.where(abs(p3 - p2) > 1e-9, p3 - p2, p3 - p1))
    start, end = p0 - 1j * leaving * amount, p3 - 1j * arriving * amount
    stretch = ((end - start) * (p3 - p0).conj()).real / np.maximum(abs(p3 - p0) ** 2, 1e-12)
    pieces = np.stack([start, start + (p1 - p0) * stretch, end + (p2 - p3) * stretch, end], axis=1)
    pieces = pieces.reshape(-1, 16)
    corner, before, after = p3[3::4], arriving[3::4], np.roll(leaving[::4], -1)
    turn = np.angle(after * before.conj())
    turn = np.where(abs(turn) > np.pi - 1e-6, np.copysign(np.pi, amount), turn)
    spoke, outer = -1j * before * amount, turn * amount > 0
    slant = np.maximum(np.cos(turn / 2), 0.05)
    tip = corner + spoke * np.exp(0.5j * turn) / slant
    ends = [corner + spoke, corner + spoke * np.exp(1j * turn)]
    # Each join is two cubics, so that a path which morphs keeps its number of nodes.
    if join == 2:
        middle, bend = corner + spoke * np.exp(0.5j * turn), 4j / 3 * np.tan(turn / 8)
    else:
        mitred = (join == 1) & (1 / slant <= max(miter, 1)) & (slant > 0.05)
        middle, bend = np.where(mitred, tip, (ends[0] + ends[1]) / 2), 0 * tip
    stops = ends[0], middle, ends[1]
    joins = np.stack([p + side * bend * (p - corner) for p in stops for side in (-1, 0, 1)], axis=1)
    joins = np.where(outer[:, None], joins[:, 1:-1], tip[:, None])
    # On the inside of a turn, both sides end where they would cross.
    pieces[:, -2:] += (joins[:, 0] - pieces[:, -1])[:, None]
    pieces[:, :2] += (np.roll(joins[:, -1], 1) - pieces[:, 0])[:, None]
    rows = np.concatenate(
        [pieces.reshape(-1, 4, 4)[:, :, 1:].reshape(-1, 12), joins[:, 1:]], axis=1
    )
    return Curves((np.append(rows[-1, -1], rows),), (True,))


def _segments(chain: Points) -> tuple[Points, Points, Points, Points]:
    return chain[0:-1:3], chain[1::3], chain[2::3], chain[3::3]


def _halved(p0: Points, p1: Points, p2: Points, p3: Points) -> tuple[Points, ...]:
    a, b, c = (p0 + p1) / 2, (p1 + p2) / 2, (p2 + p3) / 2
    d, e = (a + b) / 2, (b + c) / 2
    pairs = (p0, (d + e) / 2), (a, e), (d, c), ((d + e) / 2, p3)
    return tuple(np.stack(pair, axis=1).ravel() for pair in pairs)


def _unit(vectors: Points) -> Points:
    return vectors / np.maximum(abs(vectors), 1e-12)
