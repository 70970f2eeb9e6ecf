"""A band of even width that rims a fill is that shape's own stroke."""

from __future__ import annotations

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.film import KIND, OUTSIDE, OWN, SLACK, WEIGHT, Film
from motionvec_engine.vectorize.layering.following import Seed
from motionvec_engine.vectorize.layering.layer import FADING_LEVELS, Ink, Sighting, boxes_meet
from motionvec_engine.vectorize.layering.views import moved
from motionvec_engine.vectorize.segmentation.boundaries import labels_at
from motionvec_engine.vectorize.segmentation.paints import FLAT
from motionvec_engine.vectorize.segmentation.paints import KIND as PAINT_KIND

SAMPLES = 5
"""Frames in which the band is measured."""
LEAST_SEEN, LEAST_RIMMED, LEAST_EVEN = 0.4, 0.9, 0.3
"""Shares: of the fill's outline that shows; of that, with the band beside it; and of that again,
with the band's far side at one distance."""
LEAST_EVEN_ALONE = 0.7
"""The last of these, where the band is no part of a web of lines."""
THINNEST, WIDEST_SHARE, WIDTH_PER_GIRTH = 1.2, 0.03, 1.0
"""A stroke is wider than this many pixels, and within this share of the picture's longer side and
this many times the fill's area over its perimeter."""
DARKER_LEVELS = 20.0
"""It is darker than the fill by this much. A lighter band is more often what the fill lies on."""
MOST_SPILLED = 12.0
"""Pixels of a stroke that may lie over something else."""


class Inker:
    """Finds the strokes of rigid layers, and knows what of a film they explain."""

    def __init__(self, film: Film) -> None:
        self._film, self._inked = film, set[tuple[int, int]]()

    def claim(self, sightings: dict[int, Sighting]) -> Ink | None:
        film, ink = self._film, _find_ink(self._film, sightings)
        if ink is None:
            return None
        outer = next(iter(sightings.values())).template.grown(ink.width).rim
        for index, sighting in sightings.items():
            rim, boxes = rims.place(outer, sighting.pose), film.frames[index].boxes
            is_near = boxes_meet(boxes, np.append(rim[:, :2].min(axis=0), rim[:, :2].max(axis=0)))
            regions = np.flatnonzero(
                _inked_regions(film, index, ink.color) & film.pending[index] & is_near
            )
            if len(regions):
                film.cover_within(index, regions, rim)
                self._inked |= {(index, region) for region in regions.tolist()}
        return ink

    def take_back(self, seed: Seed) -> bool:
        """Uncover a web of lines, since the whole of it bends better than what strokes leave."""
        inked = self._inked & {(frame, seed.tracklet.region(frame)) for frame in seed.frames}
        for frame, region in inked:
            self._film.uncover(frame, region)
        self._inked -= inked
        return bool(inked)


def _find_ink(film: Film, sightings: dict[int, Sighting]) -> Ink | None:
    """The stroke round a layer, if its frames agree on one."""
    shown = [s for _, s in sorted(sightings.items()) if s.target]
    if any(s.template.width or len(s.template.curves) > 1 for s in shown):
        return None
    tried = [shown[int((n + 0.5) * len(shown) / SAMPLES)] for n in range(SAMPLES)]
    bands = []
    for count, sighting in enumerate(tried):
        if band := _band(film, sighting):
            bands.append((*band, sighting))
        elif count + 1 - len(bands) > SAMPLES // 2:
            return None
    colors = np.array([color for _, color, _ in bands])
    width, color = float(np.median([band[0] for band in bands])), np.median(colors, axis=0)
    if np.abs(colors - color).max() > FADING_LEVELS:
        return None
    spills = [_spilled(film, s, width, color) for s in shown[:: len(shown) // (3 * SAMPLES) + 1]]
    if np.mean(np.greater(spills, MOST_SPILLED)) > 0.15:
        return None
    return Ink(width, color, _is_mitred(film, bands[len(bands) // 2][2], width, color))


def _inked_regions(film: Film, frame: int, color: Array) -> Array:
    """Whether each region is of a stroke's colour, explained or not."""
    picture = film.frames[frame]
    return np.square(picture.colors - color) @ (1, 0.5, 0.5) < np.square(picture.doubts + 5)


def _band(film: Film, sighting: Sighting) -> tuple[float, Array] | None:
    """Its width in the layer's own coordinates, and its colour."""
    target = sighting.target
    assert target
    frame, rows = film.frames[target.frame], target.sparse(120)
    own = rows[rows[:, KIND] == OWN]
    if len(own) < max(LEAST_SEEN * len(rows), 8):
        return None
    beside = labels_at(frame.starts, frame.runs, own[:, :2] + 0.9 * own[:, 2:4])
    main = int(np.bincount(beside).argmax())
    is_band = film.alike(target.frame, frame.colors[main], 3.0)
    if is_band[beside].mean() < LEAST_RIMMED or frame.paints[main, PAINT_KIND] != FLAT:
        return None
    is_web = film.webs[target.frame][main]
    if frame.colors[main, 0] > target.color[0] - DARKER_LEVELS:
        return None
    rim, zoom = rims.place(sighting.template.rim, sighting.pose), _zoom(sighting.pose)
    girth = zoom * sighting.template.area / sighting.template.length
    widest = min(WIDEST_SHARE * max(film.size), WIDTH_PER_GIRTH * girth * (1 + is_web))
    far = film.evidence(target.frame, np.unique(beside[is_band[beside]]), is_band)
    low, high = rim[:, :2].min(axis=0) - widest, rim[:, :2].max(axis=0) + widest
    far = far[((far[:, :2] > low) & (far[:, :2] < high)).all(axis=1) & (far[:, KIND] == OWN)]
    matches = rims.match(rim, far, 0.0)
    gaps = matches[:, rims.DISTANCE]
    is_facing = (matches[:, rims.AWAY_X :] * far[:, 2:4]).sum(axis=1) > 0.85
    keep = is_facing & (gaps > THINNEST / 2) & (gaps < widest + 1)
    if not keep.any():
        return None
    gaps, weights, slack = gaps[keep], far[keep, WEIGHT], 0.7 * np.median(far[keep, SLACK])
    tries = np.quantile(gaps, [0.1, 0.2, 0.35, 0.5])
    is_near = np.abs(gaps - tries[:, None]) < slack
    best = is_near[(is_near @ weights).argmax()]
    width = float(np.average(gaps[best], weights=weights[best])) if best.any() else 0.0
    least = (LEAST_EVEN if is_web else LEAST_EVEN_ALONE) * own[:, WEIGHT].sum()
    if weights[best].sum() < least or not THINNEST < width < widest:
        return None
    past = far[keep][best]
    past = labels_at(frame.starts, frame.runs, past[:, :2] + 1.2 * past[:, 2:4])
    # Tiles of one colour with gaps between them, such as a keyboard's.
    if np.mean(target.own[past] & (frame.areas[past] < 4 * frame.areas[target.regions[0]])) > 0.5:
        return None
    return width / zoom, frame.colors[main]


def _spilled(film: Film, sighting: Sighting, width: float, color: Array) -> float:
    assert sighting.target
    rim, frame = sighting.template.rim, sighting.target.frame
    middles = rim[:, :2] + rim[:, rims.DX : rims.DY + 1] / 2
    outward, own = rim[:, rims.NORMAL_X : rims.NORMAL_Y + 1], _inked_regions(film, frame, color)
    points = np.concatenate([middles + share * width * outward for share in (0.4, 0.95)])
    is_over = film.states(frame, own, moved(points, sighting.pose), 0.9) == OUTSIDE
    return float(is_over @ np.tile(rim[:, rims.LENGTH], 2)) * width / 2 * _zoom(sighting.pose) ** 2


def _is_mitred(film: Film, sighting: Sighting, width: float, color: Array) -> bool:
    assert sighting.target
    middle, outer = (sighting.template.grown(d).controls[::3] for d in (width / 2, width))
    reaches, frame = np.hypot(*(outer - middle).T) / (width / 2), sighting.target.frame
    is_sharp = (reaches - 1) * width / 2 * _zoom(sighting.pose) > 0.8
    tips = (middle + (outer - middle) * ((1 + 1 / reaches.clip(1)) / 2)[:, None])[is_sharp]
    states = film.states(frame, _inked_regions(film, frame, color), moved(tips, sighting.pose))
    return bool(len(tips) and np.mean(states == OUTSIDE) < 0.25)


def _zoom(pose: Array) -> float:
    return float(abs(np.linalg.det(pose))) ** 0.5
