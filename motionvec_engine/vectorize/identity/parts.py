"""Crumbs, patches of shading and real holes go back to what they are part of."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from motionvec_engine.vectorize.background import MIN_CONTRAST
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.identity.roster import BACKGROUND, Roster
from motionvec_engine.vectorize.regions.holes import TINT
from motionvec_engine.vectorize.tracking.follower import COLOR_TOLERANCE, Trail

# A crumb lasts at most this many frames, or has at most this many pixels.
CRUMB_FRAMES, CRUMB_AREA = 3, 30
# A part touches its host along at least this share of its outline, over its whole life.
ATTACHED = 0.25


@dataclass(frozen=True)
class _Life:
    """An object's usual figures."""

    trail: Trail
    color: Array
    area: float
    contrast: float
    brief: bool

    @classmethod
    def of(cls, trail: Trail, backdrop: Array, frame_count: int) -> "_Life":
        sightings = list(trail.values())
        color = np.median([s.color for s in sightings], axis=0)
        x, y = np.rint([s.center for s in sightings]).astype(int).T
        contrast = np.median(np.linalg.norm(backdrop[y, x] - color, axis=1))
        area = np.percentile([s.area for s in sightings], 90)
        return cls(trail, color, area, contrast, len(trail) <= min(CRUMB_FRAMES, frame_count // 4))


def join_parts(roster: Roster, backdrop: Array) -> None:
    count, contacts = len(roster.reel), _contacts(roster)
    lives = {id: _Life.of(trail, backdrop, count) for id, trail in roster.trails.items()}
    joins, dropped = [], []
    for id, life in lives.items():
        touching = {host: share for host, share in contacts[id].items() if share > 0.4 * ATTACHED}
        hosts = [
            (math.dist(life.color, lives[host].color) / share**0.5, host)
            for host, share in touching.items()
            if (life.brief or share > ATTACHED) and _is_part(life, lives[host])
        ]
        # A gap that opens between shapes for a moment takes on some of their colour.
        blink = life.brief and any(
            life.contrast < 0.3 * math.dist(life.color, lives[host].color) for host in touching
        )
        if blink or any(
            share > 0.8 and _is_hole(life, lives[host]) for host, share in touching.items()
        ):
            dropped.append(id)
        elif hosts:
            joins.append((min(hosts)[1], id))
        elif _is_noise(life, count):
            dropped.append(id)
        joins += [(host, id) for host in contacts[id] if _is_absorbed(life, lives[host])][:1]
    roster.join([(BACKGROUND, id) for id in dropped] + [j for j in joins if not {*j} & {*dropped}])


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


def _is_noise(life: _Life, frame_count: int) -> bool:
    if life.brief and life.area < CRUMB_AREA:
        return not any(sighting.cut for sighting in life.trail.values())
    flickers = len(life.trail) < 0.3 * frame_count
    return flickers and life.area < 5 * CRUMB_AREA and life.contrast < 4 * MIN_CONTRAST


def _is_hole(life: _Life, host: _Life) -> bool:
    """It has the background's colour, and keeps its size and place in its host."""
    frames = [frame for frame in life.trail if frame in host.trail]
    sizes = [math.log(life.trail[f].area / host.trail[f].area) for f in frames]
    return (
        life.contrast < TINT and float(np.std(sizes)) < 0.1 and _drift(life, host, frames) < 0.015
    )


def _is_part(part: _Life, host: _Life) -> bool:
    together = [frame for frame in part.trail if frame in host.trail]
    ratio = float(np.median([part.trail[f].area / host.trail[f].area for f in together]))
    outlasts = len(host.trail) >= len(part.trail) * (1 if ratio < 1 else 3)
    if len(together) < 0.8 * len(part.trail) or not outlasts:
        return False
    color_gap = math.dist(part.color, host.color)
    textured = np.mean([host.trail[frame].textured for frame in together]) > 0.5
    if part.brief:
        small = part.area < 5 * CRUMB_AREA and ratio < 0.3
        return bool(small or textured or color_gap < 2 * COLOR_TOLERANCE)
    if ratio > 0.5 or max(sighting.free for sighting in part.trail.values()) > 0.9:
        return False
    if part.area < CRUMB_AREA:
        return ratio < 0.1
    if ratio > 0.15 and len(part.trail) > 0.6 * len(host.trail) and not textured:
        return False
    shading = np.median([host.trail[frame].spread for frame in together])
    return bool(textured and _drift(part, host, together) < 0.1) or color_gap < 12 + 3.5 * shading


def _is_absorbed(part: _Life, host: _Life) -> bool:
    """It never stood alone, and when it ended its neighbour grew by as much, in like colours."""
    end = max(part.trail)
    before, after = host.trail.get(end), host.trail.get(end + 1)
    if before is None or after is None or max(s.free for s in part.trail.values()) > 0.7:
        return False
    alike = after.textured or math.dist(part.color, after.color) < 12 + 2.5 * after.spread
    return alike and after.area - before.area > 0.6 * part.area


def _drift(part: _Life, host: _Life, frames: list[int]) -> float:
    """How much its distance from the host's centre varies, in widths of the host."""
    a, b = part.trail, host.trail
    return float(np.std([math.dist(a[f].center, b[f].center) / b[f].area ** 0.5 for f in frames]))
