"""Crumbs and patches of shading go back to the object that they came off."""

import math
from collections import defaultdict

import numpy as np

from motionvec_engine.vectorize.identity.roster import BACKGROUND, Roster
from motionvec_engine.vectorize.tracking.follower import COLOR_TOLERANCE, Trail

# A crumb lasts at most this many frames, or has at most this many pixels.
CRUMB_FRAMES, CRUMB_AREA = 3, 30
# A part touches its host along at least this share of its outline, over its whole life.
ATTACHED = 0.25


def join_parts(roster: Roster) -> None:
    trails, joins = roster.trails, []
    contacts = _contacts(roster)
    colors = {
        id: np.median([s.color for s in trail.values()], axis=0) for id, trail in trails.items()
    }
    for id, trail in trails.items():
        area = float(np.percentile([s.area for s in trail.values()], 90))
        brief = len(trail) <= min(CRUMB_FRAMES, len(roster.reel) // 4)
        hosts = [
            (math.dist(colors[id], colors[host]) / share**0.5, host)
            for host, share in contacts[id].items()
            if share > ATTACHED * (0.4 if brief else 1)
            and _is_part(trail, trails[host], area, brief, math.dist(colors[id], colors[host]))
        ]
        if hosts:
            joins.append((min(hosts)[1], id))
        elif brief and area < CRUMB_AREA and not any(s.cut for s in trail.values()):
            joins.append((BACKGROUND, id))
    hosts_only = {host for host, _ in joins}
    roster.join(pair for pair in joins if pair[0] or pair[1] not in hosts_only)


def _contacts(roster: Roster) -> dict[int, dict[int, float]]:
    """For each object, the mean share of its outline that lies against each other object."""
    shares: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for frame in range(len(roster.reel)):
        objects, ids = roster.reel.read(frame)
        inner = objects.pairs[:, 0] > 0
        for pair, contact in zip(
            objects.pairs[inner].tolist(), objects.contact[inner], strict=True
        ):
            for own, other in (pair, pair[::-1]):
                life = len(roster.trails[ids[own]])
                shares[int(ids[own])][int(ids[other])] += contact / objects.perimeter[own] / life
    return shares


def _is_part(part: Trail, host: Trail, area: float, brief: bool, color_gap: float) -> bool:
    together = [frame for frame in part if frame in host]
    ratio = np.median([part[frame].area / host[frame].area for frame in together])
    if len(together) < 0.8 * len(part) or len(host) < len(part) * (1 if ratio < 1 else 3):
        return False
    textured = np.mean([host[frame].textured for frame in together]) > 0.5
    if brief:
        return (
            bool(area < 4 * CRUMB_AREA and ratio < 0.3)
            or color_gap < 2 * COLOR_TOLERANCE
            or bool(textured)
        )
    if ratio > 0.5 or max(s.free for s in part.values()) > 0.9:
        return False
    if area < CRUMB_AREA:
        return bool(ratio < 0.1)
    shaded = np.median([host[frame].spread for frame in together])
    return bool(textured and _rides_on(part, host, together)) or color_gap < 12 + 3.5 * shaded


def _rides_on(part: Trail, host: Trail, frames: list[int]) -> bool:
    """Whether it keeps its distance from the host's centre, as a mark on it would."""
    reach = [math.dist(part[f].center, host[f].center) / math.sqrt(host[f].area) for f in frames]
    return float(np.std(reach)) < 0.1
