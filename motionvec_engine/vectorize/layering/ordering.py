"""Which tracklets lie in front, from junctions, convexity, enclosure and motion."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict

import numpy as np

from motionvec_engine.vectorize.compiled import Array, kernel
from motionvec_engine.vectorize.layering.film import Film
from motionvec_engine.vectorize.layering.shading import is_shade
from motionvec_engine.vectorize.layering.tracklets import Links, Tracklet
from motionvec_engine.vectorize.segmentation import Segmentation
from motionvec_engine.vectorize.segmentation.boundaries import labels_at

JUNCTION_VOTES, HALF_TURN_VOTES, HOLE_VOTES, MOTION_VOTES = 1.0, 0.7, 1.5, 5.0
"""For a boundary that runs straight past a junction; that bulges by half a turn; that fills a
hole; and for keeping one's area while the other's changes."""
SMALLER_VOTES, WITHIN_VOTES = 0.4, 2.5
"""For being much the smaller, as details are; and for lying within the other's box too."""
ENCLOSED_VOTES = 12.0
"""For having one neighbour all round. Behind it, a shape would show no outline of its own."""
SHADING_VOTES = 1.6
"""For the smaller of two shades whose outlines run on into each other."""
COUNTER_GROUND = 1.5
"""What a ring lies on is this many times as large as the ring with its hole."""
_STRAIGHT = math.radians(22)
_LEAST_GROUND = 200
_ARM = 4
"""Points on each side of a junction that show the boundary's direction."""

Votes = dict[Tracklet, dict[Tracklet, float]]


def front_to_back(film: Film, tracklets: list[Tracklet], votes: Votes) -> list[Tracklet]:
    """Lineages stay together, since a layer may go on from one tracklet into the next."""
    size: dict[Tracklet, float] = defaultdict(float)
    members: dict[Tracklet, list[tuple[float, Tracklet]]] = defaultdict(list)
    for tracklet in tracklets:
        own = sum(film.frames[f].areas[tracklet.region(f)] ** 0.5 for f in tracklet.frames)
        size[tracklet.lineage] += own
        members[tracklet.lineage].append((-own, tracklet))
    ranked = _sunk(_least_doubted_first(list(size), size, votes), votes)
    return [t for lineage in ranked for _, t in sorted(members[lineage], key=lambda row: row[0])]


def _sunk(ranked: list[Tracklet], votes: Votes) -> list[Tracklet]:
    """Each just in front of what it lies on, so that an eye goes behind all that its face does."""
    places: dict[Tracklet, tuple[int, ...]] = {}
    for count, lineage in enumerate(reversed(ranked)):
        beneath = [places[t] for t, vote in votes[lineage].items() if vote > 0 and t in places]
        places[lineage] = (*max(beneath, default=()), count)
    return sorted(ranked, key=places.__getitem__, reverse=True)


def _least_doubted_first(
    tracklets: list[Tracklet], size: dict[Tracklet, float], votes: Votes
) -> list[Tracklet]:
    """Each time, the one that least of the evidence puts behind those that are left."""
    against = {t: sum(max(-v, 0) for v in votes[t].values()) for t in tracklets}

    def entry(index: int, depth: int) -> tuple[float, int, float, int]:
        t = tracklets[index]
        return round(max(against[t], 0.0), 6), depth, -size[t], index

    places = {t: index for index, t in enumerate(tracklets)}
    waiting = [entry(index, 0) for index in range(len(tracklets))]
    heapq.heapify(waiting)
    order: dict[Tracklet, None] = {}
    while waiting:
        doubt, depth, _, index = heapq.heappop(waiting)
        chosen = tracklets[index]
        if chosen in order or doubt != entry(index, depth)[0]:
            continue
        order[chosen] = None
        for other, vote in votes[chosen].items():
            if other not in order:
                against[other] -= max(vote, 0)
                heapq.heappush(waiting, entry(places[other], depth + 1))
    return list(order)


def depth_votes(film: Film, wanted: set[Tracklet]) -> Votes:
    """votes[a][b] is for lineage a in front of b, less those for the opposite."""
    votes: Votes = defaultdict(lambda: defaultdict(float))
    for index, frame in enumerate(film.frames):
        rows = [
            _shape_votes(
                frame.points,
                frame.beyond,
                frame.loops,
                frame.colors,
                frame.areas,
                ~film.pending[index] & (frame.areas > _LEAST_GROUND),
            )
        ]
        if film.webs[index].any():
            rows.append(_votes_across_lines(frame, film.webs[index]))
        if index < len(film.links):
            rows.append(_motion_votes(frame, film.frames[index + 1], film.links[index]))
        rows.append(_within_votes(frame, rows[0][:, :2].astype(np.int64)))
        table = _with_counters(frame, np.concatenate(rows), rows[0], film.pending[index])
        regions = table[:, :2].astype(np.int64)
        table[:, 2] *= film.pending[index][regions].all(axis=1)
        pairs, inverse = np.unique(regions @ (len(frame), 1), return_inverse=True)
        owners = film.owners[index]
        for pair, vote in zip(
            pairs.tolist(), np.bincount(inverse, table[:, 2]).tolist(), strict=True
        ):
            a, b = owners[pair // len(frame)], owners[pair % len(frame)]
            if vote and a in wanted and b in wanted:
                votes[a.lineage][b.lineage] += vote
                votes[b.lineage][a.lineage] -= vote
    return votes


def _with_counters(frame: Segmentation, table: Array, contacts: Array, is_pending: Array) -> Array:
    """What shows through a hole, as in an o, is more of the thing that the o lies on."""
    a, b = np.divmod(np.unique(contacts[:, :2].astype(np.int64) @ (len(frame), 1)), len(frame))
    margins = (frame.boxes[a] - frame.boxes[b]) * (1, 1, -1, -1)
    is_within = margins.min(axis=1) > 0
    hosts = np.zeros(len(frame), np.int64)
    order = np.argsort(frame.areas[b[is_within]])
    hosts[a[is_within][order]] = b[is_within][order]
    inner, ring = a[is_within], b[is_within]
    outer = hosts[ring]
    tints = np.linalg.norm(frame.colors[inner] - frame.colors[outer], axis=1)
    is_counter = (
        (outer > 0)
        & (tints < np.minimum(frame.doubts[inner] + frame.doubts[outer], 12))
        & is_pending[outer]
    )
    is_counter &= frame.areas[outer] > COUNTER_GROUND * (frame.areas[inner] + frame.areas[ring])
    if not is_counter.any():
        return table
    inner, ring, outer = inner[is_counter], ring[is_counter], outer[is_counter]
    pairs = np.column_stack([np.concatenate([ring, outer]), np.tile(inner, 2)])
    is_other = ~np.isin(table[:, :2], inner).any(axis=1)
    return np.concatenate([table[is_other], np.insert(pairs * 1.0, 2, ENCLOSED_VOTES, axis=1)])


def _votes_across_lines(frame: Segmentation, is_web: Array) -> Array:
    """Fills that only a drawn line parts are neighbours too."""
    beyond, places = frame.beyond.copy(), frame.points[:, :4].astype(float)
    waiting = np.flatnonzero(is_web[beyond])
    reaches = 1.5 + 2.6 * frame.areas / (frame.lengths + 1)
    for step in np.arange(2, reaches[is_web].max() + 1, 1.5):
        labels = labels_at(
            frame.starts, frame.runs, places[waiting, :2] + step * places[waiting, 2:]
        )
        is_over = labels != beyond[waiting]
        beyond[waiting[is_over]], waiting = labels[is_over], waiting[~is_over]
    rows = _shape_votes(
        frame.points, beyond, frame.loops, frame.colors, frame.areas, is_web & False
    )
    pairs = rows[:, :2].astype(int)
    return rows[~is_web[pairs].any(axis=1) & (pairs[:, 0] != pairs[:, 1])]


def _within_votes(frame: Segmentation, contacts: Array) -> Array:
    a, b = np.divmod(np.unique(contacts @ (len(frame), 1)), len(frame))
    inner, outer = frame.boxes[a], frame.boxes[b]
    is_within = ((inner[:, :2] > outer[:, :2]) & (inner[:, 2:] < outer[:, 2:])).all(axis=1)
    return np.column_stack([a, b, WITHIN_VOTES * (is_within & (frame.areas[a] < frame.areas[b]))])


def _motion_votes(before: Segmentation, after: Segmentation, link: Links) -> Array:
    a, successor, traded = link.overlaps.T
    b = link.backward[successor]
    real = (a != b) & (b > 0) & (link.forward[a] > 0) & (traded >= 12)
    a, b, traded = a[real], b[real], traded[real]
    change = np.abs(after.areas[link.forward] - before.areas)
    steady_a, steady_b = (change[n] < 0.1 * traded + 3 for n in (a, b))
    vote = (steady_a & (np.abs(change[b] - traded) < 0.7 * traded - 5)) * 1.0
    vote -= steady_b & (np.abs(change[a] - traded) < 0.7 * traded - 5)
    return np.column_stack([a, b, MOTION_VOTES * vote * np.minimum(traded / 60, 1)])


@kernel
def _shape_votes(
    points: Array, beyond: Array, loops: Array, colors: Array, areas: Array, is_ground: Array
) -> Array:
    """Rows of (region, neighbour, votes that the region is in front)."""
    votes, count = np.zeros((2 * len(points) + len(loops), 3)), 0
    for loop in range(len(loops)):
        first, size = loops[loop, 1], loops[loop, 2] - loops[loop, 1]
        area, begin = 0.0, 0
        for i in range(size):
            a, b = first + i, first + (i + 1) % size
            area += points[a, 0] * points[b, 1] - points[b, 0] * points[a, 1]
            begin = (i + 1) % size if beyond[a] != beyond[b] else begin
        start = begin
        for end in range(begin + 1, begin + size + 1):
            other = beyond[first + start % size]
            if end < begin + size and beyond[first + end % size] == other:
                continue
            length, turned, vote = end - start, 0.0, 0.0
            margin = 0 if length == size else 2
            for i in range(start + margin, end - margin):
                a, b = first + i % size, first + (i + 1) % size
                cross = points[a, 2] * points[b, 3] - points[a, 3] * points[b, 2]
                turned += math.atan2(
                    cross, points[a, 2] * points[b, 2] + points[a, 3] * points[b, 3]
                )
            for at in (start, end):
                if length < size and size > 4 * _ARM:
                    a, b = first + (at - _ARM - 1) % size, first + (at - 2) % size
                    c, d = first + (at + 1) % size, first + (at + _ARM) % size
                    ux, uy = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1]
                    vx, vy = points[d, 0] - points[c, 0], points[d, 1] - points[c, 1]
                    bend = math.atan2(ux * vy - uy * vx, ux * vx + uy * vy)
                    straightness, third = (
                        math.exp(-((bend / _STRAIGHT) ** 2)),
                        beyond[first + end % size],
                    )
                    # Two shades of one thing that end on the same line need nothing in front.
                    beside = third if at == end else beyond[first + (start - 1) % size]
                    is_flush = other > 0 and beside > 0 and is_shade(colors, other, beside)
                    vote += JUNCTION_VOTES * straightness * (0.2 if is_flush or area < 0 else 1.0)
                    if at == end and (area < 0 or is_ground[loops[loop, 0]] or bend < -0.05):
                        smaller = np.sign(areas[third] - areas[other])
                        shade = is_shade(colors, other, third) * smaller
                        votes[count, 0], votes[count, 1], votes[count, 2] = (
                            other,
                            third,
                            SHADING_VOTES * straightness * shade,
                        )
                        count += 1
            vote += (
                HALF_TURN_VOTES * turned / math.pi
                - HOLE_VOTES * (area < 0) * (length / size) ** 0.5
            )
            vote += SMALLER_VOTES * math.tanh(
                math.log((areas[other] + 1) / (areas[loops[loop, 0]] + 1)) / 2
            )
            vote += ENCLOSED_VOTES * (area > 0) * (length / size) ** 6
            votes[count, 0], votes[count, 1] = loops[loop, 0], other
            votes[count, 2] = vote * length / (length + 4)
            count, start = count + 1, end
    return votes[:count]
