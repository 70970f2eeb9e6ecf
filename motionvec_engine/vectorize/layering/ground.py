"""The hindmost layer, which fills the frame."""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.film import Film
from motionvec_engine.vectorize.layering.tracklets import Tracklet
from motionvec_engine.vectorize.segmentation import Segmentation
from motionvec_engine.vectorize.segmentation.boundaries import LENGTH, OFF_FRAME
from motionvec_engine.vectorize.segmentation.paints import FLAT, KIND, colors_at, flat_paints

LEAST_FRAMES, APART_SHARE = 5, 0.3
"""It takes this many frames to tell a shape from a hole by its motion, or this share by colour."""
LEAST_THING, HOST_RATIO = 8, 2.0
"""Pixels that make a thing in a hole; and how many times larger than the hole its host must be."""
LEAST_BORDER = 0.001
"""The share of the frame's edge that the ground must keep, times the root of its share of the
picture, to stay the ground."""


def find_ground(film: Film, key: Array | None = None) -> Array:
    """Its paint in each frame. The regions that show it are no longer pending.

    A transparent clip was laid over the colour `key`, and that is its ground.
    """
    if key is not None:
        paints = flat_paints(np.tile(key, (len(film), 1)))
        for index, frame in enumerate(film.frames):
            film.pending[index] &= np.linalg.norm(frame.colors - key, axis=1) > frame.doubts
        return paints
    borders = [_border_shares(frame) for frame in film.frames]
    # Bars have much of the frame's edge, but the picture between them has its middle.
    borders = [
        share * (frame.areas / frame.areas.sum()) ** 0.5
        for share, frame in zip(borders, film.frames, strict=True)
    ]
    clearest = max(range(len(film)), key=lambda index: borders[index].max())
    chosen = min(
        (_followed(film, borders, start) for start in dict.fromkeys([clearest, 0, len(film) - 1])),
        key=lambda found: found[0],
    )[1]
    paints = np.array([film.frames[index].paints[chosen[index]] for index in range(len(film))])
    for index, frame in enumerate(film.frames):
        film.pending[index] &= ~_showing(frame, paints[index], borders[index] > 0)
        film.pending[index][chosen[index]] = False
    holes = {
        film.owners[index][n]: None
        for index, shares in enumerate(borders)
        for n in np.flatnonzero(~film.pending[index] & (shares == 0))[1:]
    }
    for hole in holes:
        if any(
            tells(film, hole) for tells in (_outlasts_ground, _moves_on_its_host, _bears_things)
        ):
            for index in hole.frames:
                film.pending[index][hole.region(index)] |= not borders[index][hole.region(index)]
    return paints


def _outlasts_ground(film: Film, hole: Tracklet) -> bool:
    """What keeps its colour while the ground has another is a shape, and no hole."""
    is_apart = [film.pending[index][hole.region(index)] for index in hole.frames]
    return bool(np.mean(is_apart) >= APART_SHARE)


def _moves_on_its_host(film: Film, hole: Tracklet) -> bool:
    """A hole that moves about in a steady shape is a shape of the ground's colour on top of it."""
    if len(hole.regions) < LEAST_FRAMES or hole.parts or hole.wholes:
        return False
    rows = []
    for index in hole.frames[:: len(hole.regions) // 12 + 1]:
        frame, region = film.frames[index], hole.region(index)
        _, first, end = frame.loops[frame.first_loops[region]]
        host = frame.beyond[first]
        if (frame.beyond[first:end] == host).mean() > 0.95:
            distance = np.hypot(*(frame.centres[host] - frame.centres[region]))
            rows.append([frame.areas[host], frame.areas[region], distance])
    if len(rows) < 3:
        return False
    hosts, areas, distances = np.array(rows).T
    is_steady = np.ptp(hosts + areas) < 0.04 * hosts.mean()
    return bool(is_steady and np.ptp(distances) > 2 + 0.1 * hosts.mean() ** 0.5)


def _bears_things(film: Film, hole: Tracklet) -> bool:
    """Eyes and buttons lie on a shape. What goes round a scene is a frame, and narrower than it."""
    index = hole.frames[len(hole.regions) // 2]
    frame, region = film.frames[index], hole.region(index)
    (_, first, end), *inner = frame.loops[frame.first_loops[region] : frame.first_loops[region + 1]]
    host = np.bincount(frame.beyond[first:end]).argmax()
    things = sum(frame.areas[frame.beyond[start]] > LEAST_THING for _, start, _ in inner)
    return bool(things > 1 and frame.areas[host] > HOST_RATIO * frame.areas[region])


def _followed(film: Film, borders: list[Array], start: int) -> tuple[int, dict[int, int]]:
    """How often the ground of one frame gives way to another, and its region in each frame."""
    chosen, changes = {start: int(borders[start].argmax())}, 0
    for step in (1, -1):
        for index in range(start + step, len(film) if step > 0 else -1, step):
            before, link = chosen[index - step], film.links[min(index, index - step)]
            alike = has_paint(film.frames[index], film.frames[index - step].paints[before])
            if successor := (link.forward if step > 0 else link.backward)[before]:
                alike |= has_paint(film.frames[index], film.frames[index].paints[successor])
                # A bent gradient's mean is not the colour at its middle.
                alike[successor] = True
            kept = borders[index] * alike
            changes += kept.sum() <= LEAST_BORDER
            chosen[index] = int((kept if kept.sum() > LEAST_BORDER else borders[index]).argmax())
    return changes, chosen


def _border_shares(frame: Segmentation) -> Array:
    on_border = frame.points[:, LENGTH] * (frame.beyond == OFF_FRAME)
    order = np.argsort(frame.loops[:, 1])
    lengths = np.bincount(
        frame.loops[order, 0], np.add.reduceat(on_border, frame.loops[order, 1]), len(frame)
    )
    return lengths / lengths.sum()


def _showing(frame: Segmentation, paint: Array, on_border: Array) -> Array:
    """The regions of the ground's colour, but for those that lie on top of two other layers."""
    alike = has_paint(frame, paint)
    showing = alike & on_border
    order = np.argsort(frame.loops[:, 1])
    own = np.repeat(frame.loops[order, 0], frame.loops[order, 2] - frame.loops[order, 1])
    changes = np.diff(frame.beyond, prepend=-1).astype(bool) | np.diff(own, prepend=-1).astype(bool)
    own, other = own[changes], frame.beyond[changes]
    while (alike & ~showing).any():
        on_ground = np.bincount(own, showing[other], len(frame)) > 0
        holes = alike & ~showing & (np.bincount(own, on_ground[other], len(frame)) > 0)
        if not holes.any():
            break
        showing |= holes
    return showing


def has_paint(frame: Segmentation, paint: Array) -> Array:
    gaps = np.sqrt(np.square(frame.colors - colors_at(paint, frame.centres)) @ (1, 0.5, 0.5))
    allowed = np.minimum(
        frame.doubts + 2000 / (frame.areas + 500), 7 + 300 / (frame.areas + 10)
    ) + 4 * (paint[KIND] != FLAT)
    return (gaps < allowed) & (frame.areas > 0)
