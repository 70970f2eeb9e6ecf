"""The simplest way for an outline to go on where it is hidden."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.film import HIDDEN, KIND
from motionvec_engine.vectorize.layering.views import Loop, Views, evenly
from motionvec_engine.vectorize.tracing.edges import Edge, make_edge, normals

UNDERLAP = 1.15
"""Pixels that a layer reaches under one in front, so that no seam shows between them."""
INSET = 1.0
"""Pixels within a measured boundary at which a layer must be allowed."""
JUNCTION = 2
"""Points before a junction, which its mix of colours has bent."""
ARM = 10
"""Points that show where an outline is heading."""
SMOOTH = math.radians(28)
"""A turn of less than this is no corner."""


def as_edge(loop: Loop) -> Edge:
    return make_edge(loop.points, True, 1.0, ~loop.seen)


def complete(loop: Loop, views: Views, cautious: bool) -> Loop:
    """An even loop with each hidden stretch replaced by one that stays hidden, and holds it."""
    if loop.seen.all():
        return loop
    if not loop.seen.any():
        loop = Loop(np.roll(loop.points, -int(loop.points[:, 0].argmin()), axis=0), loop.seen)
        return evenly(
            Loop(
                way := _taut(np.concatenate([loop.points, loop.points[:1]]), views),
                np.zeros(len(way), bool),
            )
        )
    parts, flags, pairs = [], [], stretches(loop)
    for (before, edge), (after, _) in zip(pairs, pairs[1:] + pairs[:1], strict=True):
        found = None if cautious else _bridge(before, after, edge, views)
        way, measured = found or (_taut(edge, views), False)
        parts += [before, way]
        flags += [np.ones(len(before), bool), np.full(len(way), measured)]
    return evenly(Loop(np.concatenate(parts), np.concatenate(flags)))


def stretches(loop: Loop) -> list[tuple[Array, Array]]:
    """Each seen chain, less its bent ends, with the hidden edge that follows it."""
    start = int(np.flatnonzero(loop.seen & ~np.roll(loop.seen, 1))[0])
    parts = np.split(
        np.roll(loop.points, -start, axis=0),
        np.flatnonzero(np.diff(np.roll(loop.seen, -start))) + 1,
    )
    chains = (c[JUNCTION:-JUNCTION] if len(c) > 2 * JUNCTION + 3 else c for c in parts[0::2])
    return list(zip(chains, parts[1::2], strict=True))


def arc(before: Array, after: Array, share: float) -> Array:
    """Points on a cubic between two chains, with `share` of the handles of a circle's arc."""
    start, end = complex(*before[-1]), complex(*after[0])
    leaving, back, chord = heading(before)[0], heading(after[::-1])[0], end - start
    turn = abs(np.angle(chord / leaving)) + abs(np.angle(-back / chord))
    handle = abs(chord) / (3 * max(math.cos(turn / 4) ** 2, 0.2))
    t = np.linspace(0, 1, int(abs(chord) + 2 * handle) + 4)[1:-1]
    a, b = start + share * handle * leaving, end + share * handle * back
    places = (1 - t) ** 3 * start + 3 * t * (1 - t) * ((1 - t) * a + t * b) + t**3 * end
    return np.column_stack([places.real, places.imag])


def _bridge(before: Array, after: Array, edge: Array, views: Views) -> tuple[Array, bool] | None:
    """The points between two seen chains, and whether they follow a measured boundary."""
    held = np.zeros((len(edge[::2]), 8))
    held[:, :2], held[:, KIND] = edge[::2], HIDDEN
    for way, measured in _bridges(before, after, views):
        whole = np.concatenate([before[-1:], way, after[:1]])
        # One frame's boundary is a little outside another's here and there.
        if (
            len(way)
            and views.allows(way - INSET * normals(way, False, 3) if measured else way).all()
        ):
            depths = rims.match(_rim(whole), held, 0.0)[:, rims.DISTANCE]
            # Running along the very edge of what is in front would leave a seam.
            if depths.max() < 0.6 and (len(edge) < 10 or np.median(depths) < -0.6):
                return way, measured
    return None


def _bridges(before: Array, after: Array, views: Views) -> Iterator[tuple[Array, bool]]:
    start, end = complex(*before[-1]), complex(*after[0])
    chord = end - start
    if min(len(before), len(after)) > 3 and abs(chord) > 0.5:
        (leaving, straight), (back, straight_too) = heading(before), heading(after[::-1])
        first, second = np.angle(chord / leaving), np.angle(-back / chord)
        if max(abs(first), abs(second)) < 0.06 + 1 / abs(chord):
            yield _line([start, end]), False
        way = views.silhouette(before[-1], np.array([leaving.imag, -leaving.real]), after[0])
        if way is not None and len(way) > 5:
            onward, arriving = complex(*(way[5] - way[1])), complex(*(way[-6] - way[-2]))
            if max(abs(np.angle(-onward / -leaving)), abs(np.angle(arriving / back))) < SMOOTH:
                yield way, True
        if straight and straight_too and first * second > 0 and abs(first + second) < 2.7:
            reach = abs(chord) * math.sin(second) / math.sin(first + second)
            yield _line([start, start + reach * leaving, end]), False
        for share in (1.0, 0.6):
            yield arc(before, after, share), False
    yield _line([start, end]), False


def heading(chain: Array) -> tuple[complex, bool]:
    """The direction at a chain's end, and whether it comes there in a straight line."""
    places = chain[-3 * ARM :] @ (1, 1j)
    whole = (places[-1] - places[0]) / (abs(places[-1] - places[0]) + 1e-9)
    if np.abs(((places - places[0]) * whole.conjugate()).imag).max() < 0.3 and abs(whole) > 0.5:
        return complex(whole), True
    near = places[-1] - places[-ARM:][0]
    return complex(near / abs(near) if abs(near) > 1e-9 else 1), False


def _line(corners: list[complex]) -> Array:
    """Points a pixel apart along a polyline, without its ends."""
    legs = [np.linspace(a, b, int(abs(b - a)) + 3)[1:] for a, b in itertools.pairwise(corners)]
    places = np.concatenate(legs)[:-1]
    return np.column_stack([places.real, places.imag])


def _rim(points: Array) -> Array:
    return rims.join_up(np.hstack([points, np.zeros((len(points), 2))]), 0)


def _taut(edge: Array, views: Views) -> Array:
    """Just behind the edge of what is in front, and straight across every bay that it covers."""
    outward = normals(edge, False, 3)
    pushed = edge + UNDERLAP * outward
    pushed = np.where(views.allows(pushed + 0.5 * outward, 0.0)[:, None], pushed, edge)
    half = len(pushed) // 2
    legs = [
        cv2.approxPolyDP(part.astype(np.float32), 0.6, False)[:, 0]
        for part in (pushed[: half + 1], pushed[half:])
    ]
    kept: list[complex] = []
    for place in (np.concatenate([legs[0][:-1], legs[1]]) @ (1, 1j)).tolist():
        # Leaving out a corner that points inward only ever adds area.
        while (
            len(kept) > 1
            and ((place - kept[-1]) * (kept[-1] - kept[-2]).conjugate()).imag <= 0
            and views.allows(_line([kept[-2], place]), 0.4).all()
        ):
            kept.pop()
        kept.append(place)
    return np.column_stack([np.real(kept), np.imag(kept)])
