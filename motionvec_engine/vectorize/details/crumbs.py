"""The small and thin objects into which regions break fine print, in clusters that move as one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from motionvec_engine.program import CHANNELS, Affine, Color, Drawing, Object, Program
from motionvec_engine.queries.footprint import boxes_of, footprint
from motionvec_engine.queries.silhouette import hull
from motionvec_engine.render.boxes import Box
from motionvec_engine.render.painting import rasterize
from motionvec_engine.vectorize.adjustment.restyling import shapes_of
from motionvec_engine.vectorize.checking import Comparison
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.details.faults import MARGIN, MOST_PIXELS, SPREAD, crop_of
from motionvec_engine.vectorize.details.seats import LEAST_AREA, OPAQUE
from motionvec_engine.vectorize.tracing.edges import arc_lengths, signed_area

SMALL, MOST_GIRTH = 22.0, 2.2
"""Pixels. A crumb is this small, or is a fill with at most this area for each of its outline."""
STEADY_LEVELS, OFF_LEVELS = 60, 45
"""An ink varies by under the first. A crumb is within the second of a mix of ink and ground."""
GAP = 5.0
"""Pixels between the crumbs of a cluster."""
STEADY, ASTRAY, FADE = 0.4, 20.0, 0.15
"""One that is steady stays within the first pixels of its place, and within this opacity of the
others. One that strays past the second is another thing."""


@dataclass(eq=False)
class Cluster:
    """Crumbs that keep to the first of them, and the glance that shows it best."""

    first: Object
    glance: Comparison
    shrink: int
    contrast: float = 0.0
    """RGB levels between the first and what is round it."""
    places: dict[Object, Array] = field(default_factory=dict)
    """For each crumb, its bounds in each frame if it were steady."""
    strays: dict[Object, int] = field(default_factory=dict)
    """Those that are not steady, each with the frame in which it is least so."""

    @property
    def crumbs(self) -> list[Object]:
        return [*self.places]

    def box(self, slot: int) -> Box | None:
        """Round where they are in a frame, and where they would be if they were steady."""
        if not footprint(self.first).shown[slot]:
            return None
        strays = [footprint(obj).bounds[slot] for obj in self.strays if footprint(obj).shown[slot]]
        bounds = np.array([*(place[slot] for place in self.places.values()), *strays]) / self.shrink
        corners = np.append(np.floor(bounds[:, :2].min(axis=0)), np.ceil(bounds[:, 2:].max(axis=0)))
        box = Box(*corners.astype(int).tolist()).grown(SPREAD + MARGIN, SPREAD + MARGIN)
        return box.overlap(Box(0, 0, *self.glance.picture.shape[1::-1]))

    def matrix(self, obj: Object) -> Array:
        """From its coordinates to the pixels of the glance."""
        return Affine.scale(1 / self.shrink).matrix @ footprint(obj).matrices[self.glance.slot]

    def coverages(self, box: Box) -> Array:
        shift, slot, found = Affine.translate(-box.left, -box.top), self.glance.slot, []
        for obj in self.places:
            matrix = shift @ Affine.from_matrix(self.matrix(obj))
            alone = rasterize(obj.appearance.at(slot), matrix, (box.width, box.height))
            found.append(alone[..., 3] * footprint(obj).shown[slot])
        return np.array(found)

    @cached_property
    def outline(self) -> float:
        """Its length, in the pixels of the glance."""
        shown = (obj for obj in self.places if footprint(obj).shown[self.glance.slot])
        return sum(_measures(obj, self.glance.slot)[1] for obj in shown) / self.shrink

    def take(self, obj: Object, slot: int) -> bool:
        """As it is in a frame. Unless it outlives the first, or goes its own way."""
        own, first = footprint(obj), footprint(self.first)
        if (own.shown & ~first.shown).any():
            return False
        within = np.linalg.inv(first.matrices[slot]) @ own.matrices[slot]
        place = boxes_of(first.matrices @ within, hull(obj.appearance.at(slot)).T)
        drifts = own.shown * np.abs(place - own.bounds).max(axis=1) / self.shrink
        if drifts.max() > ASTRAY:
            return False
        self.places[obj] = place
        fades = first.shown * np.abs(own.shown * own.opacities - first.opacities)
        if (doubts := np.maximum(drifts / STEADY, fades / FADE)).max() > 1:
            self.strays[obj] = int(doubts.argmax())
        return True


def find_clusters(program: Program, glances: list[Comparison], shrink: int) -> Iterator[Cluster]:
    mattes = {node.matte for node in program.nodes}
    plain = (obj for obj in program.objects if obj not in mattes and _is_plain(obj))
    best = {obj: glance for obj in plain if (glance := _best_glance(obj, glances, shrink))}
    inks, free = {obj: _ink(obj) for obj in best}, sorted(best, key=_merit, reverse=True)
    for first in [obj for obj in free if inks[obj] is not None]:
        cluster = Cluster(first, best[first], shrink)
        if first in free and cluster.take(first, best[first].slot) and not cluster.strays:
            _grow(cluster, {obj: best[obj].slot for obj in free if obj is not first}, inks)
            free = [obj for obj in free if obj not in cluster.places]
            yield cluster


def _grow(cluster: Cluster, free: dict[Object, int], inks: dict[Object, Array | None]) -> None:
    """By what is near and of its ink, or a speck within it. `free` has a slot that shows each."""
    slot, first, ink = cluster.glance.slot, footprint(cluster.first), inks[cluster.first]
    if not (box := cluster.box(slot)) or ink is None:
        return
    ground = _ground(crop_of(cluster.glance.shown, box))
    cluster.contrast = float(np.abs(ink - ground).mean())
    others = [(obj, slot if footprint(obj).shown[slot] else own) for obj, own in free.items()]
    others = [(obj, own) for obj, own in others if first.shown[own]]
    boxes = np.reshape([footprint(obj).bounds[own] for obj, own in others], (-1, 4))
    boxes += np.tile(first.positions[slot] - first.positions[[own for _, own in others]], 2)
    is_asked, queue = np.zeros(len(others), bool), [first.bounds[slot]]
    for own in queue:
        gaps = np.maximum(boxes[:, :2] - own[2:], own[:2] - boxes[:, 2:]).max(axis=1)
        is_within = ((boxes - own) * (1, 1, -1, -1)).min(axis=1) > -cluster.shrink
        is_within &= (boxes[:, 2:] - boxes[:, :2]).max(axis=1) <= SMALL / 2 * cluster.shrink
        for n in np.flatnonzero(~is_asked & (gaps <= GAP * cluster.shrink)).tolist():
            is_asked[n] = is_within[n] or _is_mix(inks[others[n][0]], ink, ground)
            spans = np.ptp(np.reshape([*queue, boxes[n]], (-1, 2)), axis=0) / cluster.shrink
            if is_asked[n] and spans.prod() < MOST_PIXELS / 2 and cluster.take(*others[n]):
                queue.append(boxes[n])


def _is_plain(obj: Object) -> bool:
    shapes = [*shapes_of(obj)]
    return bool(shapes) and not (
        obj.role or obj.masks or obj.filters or any(s.trim for s in shapes)
    )


def _ink(obj: Object) -> Array | None:
    """Its mean RGB colour, if its paints are flat, opaque and about steady."""
    shapes = [*shapes_of(obj)]
    if any(s.fill_opacity < 1 or (s.stroke and s.stroke.opacity < 1) for s in shapes):
        return None
    paints = [p for s in shapes for p in s.track("fill" if s.fill else "stroke.color").values]
    if not all(isinstance(paint, Color) for paint in paints):
        return None
    levels = np.array([paint.rgb for paint in paints])
    return levels.mean(axis=0) if np.ptp(levels, axis=0).max() <= STEADY_LEVELS else None


def _best_glance(obj: Object, glances: list[Comparison], shrink: int) -> Comparison | None:
    """The last that shows it largest, if it is a crumb there."""
    own, slots = footprint(obj), [each.slot for each in glances]
    is_whole = own.shown[slots] & (own.opacities[slots] >= OPAQUE)
    zooms = is_whole * np.sqrt(np.abs(np.linalg.det(own.matrices[slots])))
    if zooms.max() ** 2 <= LEAST_AREA:
        return None
    glance = glances[
        np.flatnonzero(zooms * own.extents[slots] + 1 >= (zooms * own.extents[slots]).max())[-1]
    ]
    if own.extents[glance.slot] <= SMALL * shrink:
        return glance
    area, outline = _measures(obj, glance.slot)
    return glance if 0 < area <= MOST_GIRTH * shrink * outline else None


def _merit(obj: Object) -> tuple[float, ...]:
    """For the first of a cluster: a long life, and few keys, since a crumb's are often noise."""
    keys = sum(len(getattr(obj, name).values) for name in CHANNELS)
    return footprint(obj).shown.sum(), -keys, footprint(obj).extents.max()


def _measures(obj: Object, slot: int) -> tuple[float, float]:
    """The area of its fills and the length of its outline, in the program's pixels."""
    look, zoom = obj.appearance.at(slot), abs(np.linalg.det(footprint(obj).matrices[slot])) ** 0.5
    area = outline = 0.0
    for shape in look.shapes if isinstance(look, Drawing) else ():
        loops = [contour.flatten(4) for contour in shape.contours]
        area += abs(sum(map(signed_area, loops))) if shape.fill else 0.0
        outline += sum(arc_lengths(loop)[-1] for loop in loops) * (1 if shape.fill else 2)
    return area * zoom**2, outline * zoom


def _ground(rgb: Array) -> Array:
    return np.median(np.concatenate([rgb[0], rgb[-1], rgb[:, 0], rgb[:, -1]]), axis=0)


def _is_mix(rgb: Array | None, ink: Array, ground: Array) -> bool:
    if rgb is None:
        return False
    way = ink - ground
    share = max((rgb - ground) @ way / (way @ way + 1e-9), 0)
    return bool(np.abs(ground + share * way - rgb).max() < OFF_LEVELS)
