"""How far a placed template is from what a frame shows."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from motionvec_engine.vectorize.compiled import Array, leaf
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.film import INSIDE, KIND, OWN, REGION, SLACK, WEIGHT, Film
from motionvec_engine.vectorize.segmentation.boundaries import labels_at

FORGIVEN_PIXELS, FORGIVEN_SHARE = 1.5, 0.012
"""Wrong pixels that count as noise: this many, and this share of the boundary's length."""
DEEPEST = 3.0
"""Pixels. A point that is further off counts as this far."""


@dataclass(frozen=True, eq=False)
class Target:
    """What a layer must explain in one frame. The first of `regions` is its own for sure."""

    film: Film
    frame: int
    regions: Array
    own: Array
    evidence: Array

    @property
    def color(self) -> Array:
        return self.film.frames[self.frame].colors[self.regions[0]]

    def surrounding(self) -> Array:
        """The colour just outside its own outline, or no number unless that is one colour."""
        frame, rows = self.film.frames[self.frame], self.sparse(40)
        rows = rows[rows[:, KIND] == OWN]
        colors = frame.colors[labels_at(frame.starts, frame.runs, rows[:, :2] + 1.5 * rows[:, 2:4])]
        usual = np.median(colors, axis=0) if len(rows) else np.full(3, np.nan)
        return (
            usual
            if np.sum(np.abs(colors - usual).max(axis=1) < 6) > 0.9 * len(rows)
            else usual * np.nan
        )

    def sparse(self, count: int = 140, first_only: bool = False) -> Array:
        """About `count` rows of the evidence, with the weight of them all."""
        rows = self.evidence
        if first_only and len(self.regions) > 1:
            rows = rows[rows[:, REGION] == self.regions[0]]
        stride = max(len(rows) // count, 1)
        rows = rows[::stride].copy()
        rows[:, WEIGHT] *= stride
        return rows


class Mismatch(NamedTuple):
    """In wrong pixels, but for the last three."""

    excess: float
    """Where the template is, and the layer plainly is not."""
    lack: float
    """Where the layer's own region is, and the template is not."""
    lacks: Array
    """The same for each region of the frame."""
    supports: Array
    """For each region, the length of its own outline that lies on the rim."""
    length: float
    spread: float
    """The root mean square of the distances on the rim, as shares of their slack."""

    @property
    def total(self) -> float:
        return self.excess + self.lack

    @property
    def noise(self) -> float:
        return FORGIVEN_PIXELS + FORGIVEN_SHARE * self.length

    @property
    def fits(self) -> bool:
        return self.total <= self.noise


def measure(rim: Array, target: Target, holes: bool = False) -> Mismatch:
    """With `holes`, it also counts where one of the rim's holes has closed."""
    sums = np.zeros((len(target.own), 4))
    _tally(target.evidence, rims.match(rim, target.evidence, 1.5), sums)
    spills = target.film.spills(target.frame, target.own, target.color, rim)
    excess = float(sums[:, 0].sum() + spills @ rim[:, rims.LENGTH])
    lack, support = float(sums[target.regions[0], 1]), float(sums[:, 2].sum())
    if holes:
        lack += float(closed_edges(rim, target) @ rim[:, rims.LENGTH])
    spread = math.sqrt(sums[:, 3].sum() / max(support, 1e-9))
    return Mismatch(excess, lack, sums[:, 1], sums[:, 2], support, spread)


def closed_edges(rim: Array, target: Target) -> Array:
    """Whether the layer goes on beyond each edge."""
    outward = rim[:, rims.NORMAL_X : rims.NORMAL_Y + 1]
    beyond = [
        target.film.states(target.frame, target.own, rim[:, :2] + k * outward)
        for k in (0.6, 1.3, 2)
    ]
    return (beyond[0] == INSIDE) & (beyond[1] == INSIDE) & (beyond[2] == INSIDE)


@leaf
def _tally(evidence: Array, matches: Array, sums: Array) -> None:
    """For each region: excess, lack, support, and the squares of the supporting distances."""
    for p in range(len(evidence)):
        distance, slack, weight = matches[p, rims.DISTANCE], evidence[p, SLACK], evidence[p, WEIGHT]
        region, own = int(evidence[p, REGION]), evidence[p, KIND] == OWN
        wrong = weight * min((abs(distance) - slack) / max(slack, 1.0), DEEPEST)
        if distance > slack:
            sums[region, 1] += wrong
        elif own and distance < -slack:
            sums[region, 0] += wrong
        elif own:
            sums[region, 2] += weight
            sums[region, 3] += weight * (distance / slack) ** 2
