"""Which faults of each frame are patched, and the object that holds the patches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import cv2
import numpy as np

from motionvec_engine.process.cores import side_by_side
from motionvec_engine.program import (
    Affine,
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
)
from motionvec_engine.program.appearance import Appearance
from motionvec_engine.vectorize.building.paints import Palette
from motionvec_engine.vectorize.checking import VISIBLE_LEVELS, Comparison
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.details.inking import Inker
from motionvec_engine.vectorize.effects.flattening import flattened
from motionvec_engine.vectorize.flats import grown, level_gaps
from motionvec_engine.vectorize.patches import polygons, strays
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.segmentation.paints import FLAT, KIND, mean_colors
from motionvec_engine.video.clip import Clip

URGENCIES = (0.15, 6, 0.0), (0.05, 6, 2.5), (0.015, 20, 5.0), (0.0, 80, 12.0)
"""With this share of a frame's ink wrong, blots of this many half-size pixels are patched, if that
puts this many pixels right for each node."""
GLARING_PIXELS = 8
"""A blot with this many glaring pixels is patched, however little else is wrong."""
SHUTTER_PRICE, SMEARED_PRICE, SMEAR = 4.0, 24.0, 12
"""With a shutter it takes at least this many; and this many within these pixels of motion blur,
some of which may not have come out."""
MARGIN = 4
"""Pixels that a patch reaches past what is wrong, since softening hides a fault's edge."""
KEY_LEVELS = 24
"""In a transparent clip, a colour this near the one that it was laid over is not paint."""
LOST_SHARE, MOST_REGIONS = 0.25, 150
"""With this share of its ink wrong, and more regions than this, a frame is kept as a picture."""
_QUALITY = 80


class Patcher:
    def __init__(
        self,
        projector: Projector,
        lacks_lines: bool = False,
        inker: Inker | None = None,
        held: float = 0.0,
    ) -> None:
        """Hairlines are looked for only if the program `lacks_lines`, since that is slow.

        `held` is the percent of the picture that patches hold already.
        """
        self._projector, self._palette = projector.rekeyed(), Palette(projector.segment.from_rgb)
        self._was_pictured, self._lacks_lines = False, lacks_lines
        self._inker, self.held = inker, held

    def patches(
        self, comparisons: Iterable[Comparison], goes_on: bool = False
    ) -> Iterator[tuple[Comparison, Appearance | None]]:
        """For frames in a row. If it `goes_on` from others, their faults are taken to go on too."""
        before, self._was_pictured = None if goes_on else strays.Priced(), False
        for comparison, (dashes, faults) in side_by_side(self._strays, comparisons):
            priced = faults if before is None else strays.following(faults, before)
            yield comparison, self._patch(comparison, dashes, priced)
            before = faults

    def _strays(self, comparison: Comparison) -> tuple[list[Shape], strays.Priced]:
        if comparison.unblurred or cv2.countNonZero(comparison.wrong) > LOST_SHARE * comparison.ink:
            return [], []
        faults = strays.lone_faults(comparison, self._inker) if self._inker else []
        if self._projector.key is not None:
            return [], faults
        lines = strays.lines(comparison, self._projector) if self._lacks_lines else ()
        return [*lines, *strays.dashes(comparison, self._projector)], faults

    def _patch(
        self, comparison: Comparison, dashes: list[Shape], faults: strays.Priced
    ) -> Appearance | None:
        if comparison.unblurred and comparison.wrong.any():
            # A patch is sharp, so it can mend only what is wrong without the blur too.
            sharp = comparison.unblurred()
            smeared = grown(level_gaps(sharp.picture, comparison.picture) > VISIBLE_LEVELS, SMEAR)
            look = self._blots(
                replace(sharp, wrong=np.minimum(sharp.wrong, comparison.wrong)), smeared
            )
        else:
            look = self._blots(comparison)
        if not isinstance(look, Bitmap):
            # In front, since a blot that is too fine to segment is traced as what lies around it.
            shapes, shrink = [*(look.shapes if look else ()), *dashes], self._projector.shrink
            if faults and self._inker:
                shapes += [*strays.lone_marks(comparison, faults, shapes, self._inker, shrink)]
            look = Drawing(tuple(shapes)) if shapes else None
        return look

    def _blots(self, comparison: Comparison, smeared: Array | None = None) -> Appearance | None:
        wrong = cv2.countNonZero(comparison.wrong)
        _, least, price = next(row for row in URGENCIES if wrong >= row[0] * comparison.ink)
        if wrong < min(least, GLARING_PIXELS):
            return None
        _, blots, stats, _ = cv2.connectedComponentsWithStats(comparison.wrong)
        large = stats[:, cv2.CC_STAT_AREA] >= least
        large |= np.bincount(blots[comparison.wrong > 1], minlength=len(large)) >= GLARING_PIXELS
        large[0] = False
        if not large.any():
            return None
        faults = cv2.resize(
            large.astype(np.uint8)[blots], self._projector.size, interpolation=cv2.INTER_NEAREST
        )
        place = cv2.dilate(faults, polygons.disc(MARGIN))
        left, top, width, height = cv2.boundingRect(place)
        box = np.s_[top : top + height, left : left + width]
        # What blur could not be taken out would be traced as bands.
        picture = comparison.picture if smeared is None else flattened(comparison.picture)
        crop, shown = picture[box].copy(), comparison.shown[box]
        is_lost = self._projector.key is None and wrong > LOST_SHARE * comparison.ink
        if not (is_lost and self._was_pictured):
            frame = self._projector.segment(crop)
            self._was_pictured = is_lost and len(frame) > MOST_REGIONS
        if is_lost and self._was_pictured:
            x, y, *size = np.multiply([left, top, width, height], self._projector.shrink).tolist()
            return Bitmap.from_pixels(
                crop, x, y, (size[0], size[1]), "JPEG", quality=_QUALITY, subsampling=0
            )
        off = polygons.unmatched(crop, shown) & (place[box] > 0)
        gains = off.astype(float)
        if smeared is not None:
            price = max(price, SHUTTER_PRICE)
            gains[smeared[box]] *= min(price / SMEARED_PRICE, 1)
        shapes = []
        for paint, loops in reversed(polygons.trace_faults(frame, off)):
            color = self._palette.color(mean_colors(paint[None])[0])
            kept = polygons.worthwhile(loops, np.array(color.rgb), shown, gains, price)
            if kept and (shape := self._filled(color, kept, (left, top))):
                shapes.append(
                    shape if paint[KIND] == FLAT else self._shaded(shape, paint, left, top)
                )
        return Drawing(tuple(reversed(shapes))) if shapes else None

    def _filled(self, color: Color, loops: list[Array], corner: tuple[int, int]) -> Shape | None:
        key = self._projector.key
        if key is not None and np.abs(np.subtract(color.rgb, key)).max() < KEY_LEVELS:
            return None
        placed = (np.rint(2 * (loop + corner)) / 2 * self._projector.shrink for loop in loops)
        contours = tuple(Contour.polygon([*map(tuple, loop.tolist())]) for loop in placed)
        return Shape(Outline(contours, even_odd=False), color)

    def _shaded(self, shape: Shape, paint: Array, left: int, top: int) -> Shape:
        """With the gradient of a crop that has this corner."""
        to_crop = Affine.translate(-left, -top) @ Affine.scale(1 / self._projector.shrink)
        track = self._palette.track(np.zeros(1), paint[None], np.ones(1), to_crop.matrix[None])
        return replace(shape, fill=track.values[0])


def add_patch(program: Program, looks: dict[int, Appearance | None], end: int) -> None:
    """Each of `looks` lasts until the next, and the last until `end`. One at least is drawn."""
    front = max((max(obj.depth.values) for obj in program.objects), default=0.0) + 1
    shown = [(slot, look is not None) for slot, look in looks.items()]
    patch = Object(
        appearance=Looks((slot, look) for slot, look in looks.items() if look is not None),
        visible=Steps([(0, False), *shown, *[(end, False)] * (end < program.frame_count)]),
        depth=Steps.constant(front),
        role="patch",
        name="patch",
    )
    program.add(patch)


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
