"""Paths as arrays of complex numbers, and primitives that start and wind as in Lottie."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.lottie import limits
from motionvec_engine.program import Affine, Contour, Outline
from motionvec_engine.program.geometry import KAPPA

Points = NDArray[np.complex128]


class Curves(NamedTuple):
    """Each chain is as a `Contour`: node, handle, handle, node, ..."""

    chains: tuple[Points, ...] = ()
    closed: tuple[bool, ...] = ()

    @classmethod
    def through(cls, nodes: Points, into: Points, out: Points, closed: bool) -> Curves:
        """From nodes, and the handles into and out of each."""
        if len(nodes) < 2 - closed:
            return cls()
        ring = np.stack([into, nodes, out], axis=1).ravel().astype(complex)
        return cls((np.concatenate([ring[1:], ring[:2]]) if closed else ring[1:-1],), (closed,))

    @classmethod
    def joined(cls, parts: Iterable[Curves]) -> Curves:
        pairs = [pair for part in parts for pair in zip(*part, strict=True)]
        return cls(tuple(chain for chain, _ in pairs), tuple(closed for _, closed in pairs))

    @classmethod
    def of(cls, contours: tuple[Contour, ...]) -> Curves:
        chains = (np.array(c.points, float).view(complex)[:, 0] for c in contours)
        return cls(tuple(chains), tuple(contour.closed for contour in contours))

    @property
    def contours(self) -> tuple[Contour, ...]:
        return tuple(
            Contour(tuple(zip(chain.real.tolist(), chain.imag.tolist(), strict=True)), closed)
            for chain, closed in zip(*self, strict=True)
        )

    def outline(self, even_odd: bool = False) -> Outline:
        return Outline(self.contours, even_odd)

    def moved(self, m: Affine) -> Curves:
        across, down, shift = complex(m.a, m.b), complex(m.c, m.d), complex(m.e, m.f)
        return Curves(tuple(c.real * across + c.imag * down + shift for c in self.chains), self[1])


def nodes_of(chain: Points, closed: bool) -> tuple[Points, Points, Points]:
    """The reverse of `Curves.through`."""
    ring = np.roll(chain[:-1], 1) if closed else np.concatenate([chain[:1], chain, chain[-1:]])
    return ring[1::3], ring[0::3], ring[2::3]


def ellipse(center: complex, size: complex, backward: bool) -> Curves:
    spokes = np.array([-1j, 1, 1j, -1])
    handles = KAPPA * 1j * spokes
    unit = Curves.through(spokes, spokes - handles, spokes + handles, True)
    width = -size.real if backward else size.real
    return unit.moved(Affine(width / 2, 0, 0, size.imag / 2, center.real, center.imag))


def rectangle(center: complex, size: complex, radius: float | None, backward: bool) -> Curves:
    """From the top of its right side. With a radius, even of zero, each corner has two nodes."""
    x, y = size.real / 2, size.imag / 2
    corners = center + np.array([x + 1j * y, -x + 1j * y, -x - 1j * y, x - 1j * y])
    nodes = into = out = np.roll(corners, 1)
    if radius is not None:
        arriving = min(x, y, radius) * np.array([1j, -1, -1j, 1])
        starts, ends = corners - arriving, corners + 1j * arriving
        nodes, into, out = (
            np.roll(np.stack(pair, axis=1).ravel(), 1)
            for pair in [
                (starts, ends),
                (starts, ends - KAPPA * 1j * arriving),
                (starts + KAPPA * arriving, ends),
            ]
        )
    [chain], closed = Curves.through(nodes, into, out, True)
    return Curves((chain[::-1] if backward else chain,), closed)


def star(
    center: complex, points: float, turn: float, rings: list[tuple[float, float]], backward: bool
) -> Curves:
    """`rings` are (radius, roundness): the outer one, and the inner one unless it is a polygon."""
    limits.check(points, limits.MAX_STAR_POINTS, "points on one star")
    count, direction = math.floor(points + 1e-6) * len(rings), -1 if backward else 1
    if count < 1:
        return Curves()
    radius, roundness = np.resize(np.array(rings), (count, 2)).T
    angles = math.radians(turn - 90) + direction * 2 * math.pi * np.arange(count) / count
    spokes = radius * np.exp(1j * angles)
    handles = 1j * direction * spokes * roundness * math.pi * len(rings) / (2 * count)
    return Curves.through(
        center + spokes, center + spokes - handles, center + spokes + handles, True
    )
