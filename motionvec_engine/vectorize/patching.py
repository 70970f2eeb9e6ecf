"""Patches: what the layers get wrong, traced frame by frame and laid on top."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain

import cv2
import numpy as np

from motionvec_engine.program import (
    Bitmap,
    Color,
    Contour,
    Drawing,
    Looks,
    Object,
    Outline,
    Program,
    Shape,
    Steps,
    Stroke,
)
from motionvec_engine.program.appearance import Appearance
from motionvec_engine.vectorize import specks
from motionvec_engine.vectorize.building.paints import Palette
from motionvec_engine.vectorize.checking import VISIBLE_LEVELS, Comparison
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import grown, level_gaps
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.segmentation import Segmentation
from motionvec_engine.video.clip import Clip

URGENCIES = (0.15, 6, 0.0), (0.05, 6, 2.5), (0.015, 20, 5.0), (0.0, 80, 12.0)
"""With this share of a frame's ink wrong, blots of this many half-size pixels are patched, if that
puts this many pixels right for each node."""
SHUTTER_PRICE, SMEARED_PRICE, SMEAR = 4.0, 24.0, 12
"""With a shutter it takes at least this many; and this many within these pixels of motion blur,
some of which may not have come out."""
LEAST_SALIENCE = 2.0
"""A region that fewer pixels would miss than this is left out of a patch."""
MARGIN = 4
"""Pixels that a patch reaches past what is wrong, since softening hides a fault's edge."""
FAULT_SHARE, REACH = 0.15, 3
"""A region is redrawn for this many pixels around those that are off, if they are this share."""
KEY_LEVELS = 24
"""In a transparent clip, a colour this near the one that it was laid over is not paint."""
MOST_COLORS = 24
"""A patch with more regions than this shares that many colours among them."""
LOST_SHARE, MOST_REGIONS = 0.25, 150
"""With this share of its ink wrong, and more regions than this, a frame is kept as a picture."""
SPECK_SHARE, SPECK_COLORS = 0.02, 4
"""Specks are patched if they are this share of a frame's ink, in this many colours."""
_QUALITY = 80
_ROUGHNESS, _CUT_ROUGHNESS = 0.55, 0.8
"""Pixels by which a patch's polygons may stray: round whole regions, and round parts of them."""
_FINENESS = 3
"""The latter are traced on a grid this many times finer than the picture's."""

Coats = list[tuple[Array, list[Array]]]
"""Colours, as the segmenter's levels, each with its polygons."""


class Patcher:
    def __init__(self, projector: Projector) -> None:
        self._projector, self._palette = projector.rekeyed(), Palette(projector.segment.from_rgb)
        self._looks: dict[int, Appearance | None] = {}
        self._was_pictured = False

    def mend(self, comparison: Comparison) -> bool:
        """Trace what is wrong in one frame. Returns whether anything was."""
        if comparison.unblurred and comparison.wrong.any():
            # A patch is sharp, so it can mend only what is wrong without the blur too.
            sharp = comparison.unblurred()
            smeared = grown(level_gaps(sharp.picture, comparison.picture) > VISIBLE_LEVELS, SMEAR)
            look = self._blots(replace(sharp, wrong=sharp.wrong & comparison.wrong), smeared)
        else:
            look = self._blots(comparison)
        is_plain = self._projector.key is None and not comparison.unblurred
        if is_plain and not isinstance(look, Bitmap) and (dashes := self._specks(comparison)):
            look = Drawing((*dashes, *(look.shapes if look else ())))
        self._looks[comparison.slot] = look
        return look is not None

    def add_to(self, program: Program, end: int) -> None:
        """The frames that it was shown stop before `end`."""
        drawn = {slot: look for slot, look in self._looks.items() if look is not None}
        if drawn:
            front = max((max(obj.depth.values) for obj in program.objects), default=0.0) + 1
            shown = [(slot, look is not None) for slot, look in self._looks.items()]
            visible = Steps([(0, False), *shown, *[(end, False)] * (end < program.frame_count)])
            program.add(
                Object(
                    appearance=Looks(drawn.items()),
                    visible=visible,
                    depth=Steps.constant(front),
                    role="patch",
                    name="patch",
                )
            )

    def _blots(self, comparison: Comparison, smeared: Array | None = None) -> Appearance | None:
        wrong = cv2.countNonZero(comparison.wrong)
        _, least, price = next(row for row in URGENCIES if wrong >= row[0] * comparison.ink)
        if wrong < least:
            return None
        _, blots, stats, _ = cv2.connectedComponentsWithStats(comparison.wrong)
        large = stats[:, cv2.CC_STAT_AREA] >= least
        large[0] = False
        if not large.any():
            return None
        faults = cv2.resize(
            large.astype(np.uint8)[blots], self._projector.size, interpolation=cv2.INTER_NEAREST
        )
        place = cv2.dilate(faults, _disc(MARGIN))
        left, top, width, height = cv2.boundingRect(place)
        box = np.s_[top : top + height, left : left + width]
        crop = comparison.picture[box].copy()
        is_lost = self._projector.key is None and wrong > LOST_SHARE * comparison.ink
        if not (is_lost and self._was_pictured):
            frame = self._projector.segment(crop)
            self._was_pictured = is_lost and len(frame) > MOST_REGIONS
        if is_lost and self._was_pictured:
            x, y, *size = np.multiply([left, top, width, height], self._projector.shrink).tolist()
            return Bitmap.from_pixels(
                crop, x, y, (size[0], size[1]), "JPEG", quality=_QUALITY, subsampling=0
            )
        off = _unmatched(crop, comparison.shown[box]) & (place[box] > 0)
        gains = off.astype(float)
        if smeared is not None:
            price = max(price, SHUTTER_PRICE)
            gains[smeared[box]] *= min(price / SMEARED_PRICE, 1)
        layers = _worthwhile(_polygons(frame, off), place[box], gains, price)
        shapes = (self._filled(levels, loops, (left, top)) for levels, loops in layers if loops)
        return Drawing(drawn) if (drawn := tuple(filter(None, shapes))) else None

    def _filled(self, levels: Array, loops: list[Array], corner: tuple[int, int]) -> Shape | None:
        color, key = self._palette.color(levels), self._projector.key
        if key is not None and np.abs(np.subtract(color.rgb, key)).max() < KEY_LEVELS:
            return None
        placed = (np.rint(2 * (loop + corner)) / 2 * self._projector.shrink for loop in loops)
        contours = tuple(Contour.polygon([*map(tuple, loop.tolist())]) for loop in placed)
        return Shape(Outline(contours, even_odd=False), color)

    def _specks(self, comparison: Comparison) -> list[Shape]:
        projector, least = self._projector, max(SPECK_SHARE * 4 * comparison.ink, 1)
        luma = projector.segment.from_rgb[0, :3]
        if (found := specks.find_specks(comparison.picture, comparison.shown, luma, least)) is None:
            return []
        dashes, colors = np.rint(2 * found[0]) / 2 * projector.shrink, found[1]
        # Some players draw nothing for a line of no length.
        dashes[(dashes[:, 0] == dashes[:, 1]).all(axis=1), 1, 0] += 0.1
        shades, shapes = _shades(colors, np.ones(len(colors)), SPECK_COLORS), []
        for shade in np.unique(shades):
            color = Color(*np.rint(colors[shades == shade].mean(axis=0)).astype(int).tolist())
            lines = (
                Contour.polygon([*map(tuple, ends)], closed=False)
                for ends in dashes[shades == shade].tolist()
            )
            stroke = Stroke(color, specks.WIDTH * projector.shrink)
            shapes.append(Shape(Outline(tuple(lines)), None, stroke))
        return shapes


def flipbook(clip: Clip) -> Program:
    """A transparent clip as one picture for each frame. A patch could not take paint away."""
    looks = []
    for slot, rows in clip.frames():
        left, top, width, height = cv2.boundingRect(np.ascontiguousarray(rows[..., 3]))
        crop = rows[top : top + max(height, 1), left : left + max(width, 1)]
        looks.append(
            (slot, Bitmap.from_pixels(crop, left, top, None, "WEBP", quality=_QUALITY, exact=True))
        )
    patch = Object(appearance=Looks(looks), role="patch", name="patch")
    return Program(clip.size, clip.frame_rate, clip.frame_count, None, [patch])


def _disc(radius: int) -> Array:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1,) * 2)


def _unmatched(picture: Array, shown: Array) -> Array:
    """Where either has a colour that the other has nowhere next to it."""
    near = np.ones((3, 3), np.uint8)
    gaps = (
        level_gaps(a, np.clip(a, cv2.erode(b, near), cv2.dilate(b, near)))
        for a, b in ((picture, shown), (shown, picture))
    )
    return np.maximum(*gaps) > VISIBLE_LEVELS


def _polygons(frame: Segmentation, off: Array) -> Coats:
    """The regions that have pixels which are `off`, or those parts of them, from back to front."""
    labels, place = frame.labels(), cv2.dilate(off.view(np.uint8), _disc(REACH)) > 0
    # A pixel on an edge may be off through the fault of the region beyond.
    inner = place & (cv2.morphologyEx(labels, cv2.MORPH_GRADIENT, _disc(1)) == 0)
    inside, faults, tried, failed = (
        np.bincount(labels[mask], minlength=len(frame)) for mask in (place, off, inner, inner & off)
    )
    inside *= (faults > FAULT_SHARE * inside) & ((failed > 0) | (tried < inside / 2))
    shades, is_cut = _shades(frame.colors, inside), inside < 0.7 * frame.areas
    loops: dict[tuple[bool, int], list[Array]] = {}
    # What reaches far out of the place is cut to it, and lies under the rest.
    for shade in np.unique(shades[is_cut & (inside > 0)]).tolist():
        loops[False, shade] = _outlines((is_cut & (inside > 0) & (shades == shade))[labels] & place)
    is_drawn = ~is_cut & (frame.saliences > LEAST_SALIENCE)
    for region, first, end in frame.loops[is_drawn[frame.loops[:, 0]]].tolist():
        points = frame.points[first:end, :2] + 0.15 * frame.points[first:end, 2:4]
        polygon = cv2.approxPolyDP(points, _ROUGHNESS, True)[:, 0]
        loops.setdefault((True, int(shades[region])), []).append(polygon)
    coats = []
    for key in sorted(loops, key=lambda key: (key[0], -inside[shades == key[1]].sum())):
        members = shades == key[1]
        levels = np.average(frame.colors[members], axis=0, weights=inside[members] + 1e-9)
        coats.append((levels, [loop for loop in loops[key] if len(loop) > 2]))
    return coats


def _worthwhile(coats: Coats, place: Array, gains: Array, price: float) -> Coats:
    """Without the patches of `place` whose `gains` are under `price` for each node."""
    _, nearest = cv2.distanceTransformWithLabels(1 - place, cv2.DIST_L1, 3)
    last = np.subtract(place.shape[::-1], 1)

    def patch_of(loop: Array) -> int:
        x, y = loop[0].clip(0, last).astype(int)
        return int(nearest[y, x])

    nets = np.bincount(nearest.ravel(), gains.ravel())
    for loop in chain.from_iterable(loops for _, loops in coats):
        nets[patch_of(loop)] -= price * len(loop)
    return [(levels, [x for x in loops if nets[patch_of(x)] >= 0]) for levels, loops in coats]


def _outlines(mask: Array) -> list[Array]:
    """Polygons round some pixels, without their stairs, which would look ragged and take nodes."""
    fine = cv2.resize(np.pad(mask, 2).astype(np.float32), None, fx=_FINENESS, fy=_FINENESS)
    # Under a half, so that neighbours overlap and a hairline lasts.
    inside = np.uint8(cv2.GaussianBlur(fine, (0, 0), 0.6 * _FINENESS) > 0.4)
    found = cv2.findContours(inside, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    polygons = (cv2.approxPolyDP(loop, _CUT_ROUGHNESS * _FINENESS, True) for loop in found)
    return [(polygon[::-1, 0] + 0.5) / _FINENESS - 2 for polygon in polygons]


def _shades(colors: Array, weights: Array, most: int = MOST_COLORS) -> Array:
    """For each region, the one whose colour it takes: the furthest from those so far, in turn."""
    chosen = np.full(len(colors), weights.argmax())
    gaps = np.linalg.norm(colors - colors[chosen[0]], axis=1)
    for _ in range(most - 1):
        region = int((np.maximum(gaps - 4, 0) * np.sqrt(weights)).argmax())
        if gaps[region] <= 4 or not weights[region]:
            break
        nearer = np.linalg.norm(colors - colors[region], axis=1)
        chosen[nearer < gaps], gaps = region, np.minimum(gaps, nearer)
    return chosen
