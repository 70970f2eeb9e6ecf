"""Patches: what the layers get wrong, traced frame by frame and laid on top."""

from __future__ import annotations

from dataclasses import replace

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
from motionvec_engine.vectorize.checking import Comparison
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.video.clip import Clip

URGENCIES = (0.05, 6, 0.0), (0.015, 20, 1.5), (0.0, 80, 4.0)
"""With this share of a frame's ink wrong, blots of this many half-size pixels are patched, if that
puts this many pixels right for each node."""
LEAST_SALIENCE = 2.0
"""A region that fewer pixels would miss than this is left out of a patch."""
MARGIN = 4
"""Pixels that a patch reaches past what is wrong, since softening hides a fault's edge."""
MOST_COLORS = 24
"""A patch with more regions than this shares that many colours among them."""
LOST_SHARE, MOST_REGIONS = 0.25, 150
"""With this share of its ink wrong, and more regions than this, a frame is kept as a picture."""
SPECK_SHARE, SPECK_COLORS = 0.02, 4
"""Specks are patched if they are this share of a frame's ink, in this many colours."""
_QUALITY = 80
_ROUGHNESS = 0.55
"""Pixels by which a patch's polygons may stray."""


class Patcher:
    def __init__(self, projector: Projector) -> None:
        self._projector, self._palette = projector.rekeyed(), Palette(projector.segment.from_rgb)
        self._looks: dict[int, Appearance | None] = {}
        self._last: Appearance | None = None

    def mend(self, comparison: Comparison) -> bool:
        """Trace what is wrong in one frame. Returns whether anything was."""
        if comparison.unblurred and comparison.wrong.any():
            # A patch is sharp, so it can mend only what is wrong without the blur too.
            sharp = comparison.unblurred()
            look = self._blots(replace(sharp, wrong=sharp.wrong & comparison.wrong))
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

    def _blots(self, comparison: Comparison) -> Appearance | None:
        wrong = cv2.countNonZero(comparison.wrong)
        _, least, price = next(row for row in URGENCIES if wrong >= row[0] * comparison.ink)
        if wrong < least:
            return None
        _, blots, stats, _ = cv2.connectedComponentsWithStats(comparison.wrong)
        large = stats[:, cv2.CC_STAT_AREA] >= least
        large[0] = False
        if not large.any():
            return None
        place = cv2.resize(
            large.astype(np.uint8)[blots], self._projector.size, interpolation=cv2.INTER_NEAREST
        )
        place = cv2.dilate(
            place, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * MARGIN + 1,) * 2)
        )
        is_lost = self._projector.key is None and wrong > LOST_SHARE * comparison.ink
        if is_lost and isinstance(self._last, Bitmap):
            self._last = self._pictured(comparison.picture, place)
        else:
            self._last = self._traced(comparison.picture, place, is_lost)
        gain = 4 * stats[large, cv2.CC_STAT_AREA].sum()
        if gain < price * _nodes(self._last):
            self._last = None
        return self._last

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

    def _pictured(self, picture: Array, place: Array) -> Bitmap:
        left, top, width, height = cv2.boundingRect(place)
        box = np.multiply([left, top, width, height], self._projector.shrink).tolist()
        crop = picture[top : top + height, left : left + width]
        return Bitmap.from_pixels(
            crop, box[0], box[1], (box[2], box[3]), "JPEG", quality=_QUALITY, subsampling=0
        )

    def _traced(self, picture: Array, place: Array, is_lost: bool) -> Appearance | None:
        whole, (left, top, width, height) = place, cv2.boundingRect(place)
        place, crop = (
            place[top : top + height, left : left + width],
            picture[top : top + height, left : left + width].copy(),
        )
        frame = self._projector.segment(crop)
        if is_lost and len(frame) > MOST_REGIONS:
            return self._pictured(picture, whole)
        labels = frame.labels()
        inside = np.bincount(labels[place > 0], minlength=len(frame))
        shades = _shades(frame.colors, inside)
        loops: dict[int, list[Array]] = {}
        cut = inside < 0.7 * frame.areas
        # What reaches far out of the place is cut to it, and lies under the rest.
        for shade in np.unique(shades[cut & (inside > 0)]).tolist():
            mask = np.uint8((cut & (shades == shade))[labels]) & place
            found = cv2.findContours(
                cv2.resize(mask, None, fx=2, fy=2, interpolation=cv2.INTER_NEAREST),
                cv2.RETR_LIST,
                cv2.CHAIN_APPROX_SIMPLE,
            )[0]
            loops[-1 - shade] = [
                cv2.approxPolyDP(loop, 1.3, True)[::-1, 0] / 2 + 0.25 for loop in found
            ]
        is_drawn = ~cut & (frame.saliences > LEAST_SALIENCE)
        for region, first, end in frame.loops[is_drawn[frame.loops[:, 0]]].tolist():
            points = frame.points[first:end, :2] + 0.15 * frame.points[first:end, 2:4]
            loops.setdefault(int(shades[region]), []).append(
                cv2.approxPolyDP(points, _ROUGHNESS, True)[:, 0]
            )
        shapes = []
        for key in sorted(loops, key=lambda key: (key >= 0, -inside[shades == key].sum())):
            members = shades == (key if key >= 0 else -1 - key)
            levels = np.average(frame.colors[members], axis=0, weights=inside[members] + 1e-9)
            color = self._palette.color(levels)
            is_clear = (
                self._projector.key is not None
                and np.abs(np.subtract(color.rgb, self._projector.key)).max() < 24
            )
            polygons = [
                (np.rint(2 * np.add(loop, (left, top))) / 2 * self._projector.shrink).tolist()
                for loop in loops[key]
                if len(loop) > 2
            ]
            if polygons and not is_clear:
                shapes.append(
                    Shape(
                        Outline(
                            tuple(Contour.polygon([*map(tuple, p)]) for p in polygons),
                            even_odd=False,
                        ),
                        color,
                    )
                )
        return Drawing(tuple(shapes)) if shapes else None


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


def _nodes(look: Appearance | None) -> int:
    shapes = look.shapes if isinstance(look, Drawing) else ()
    return sum(len(contour.points) // 3 for shape in shapes for contour in shape.geometry.contours)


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
