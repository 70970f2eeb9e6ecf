"""One frame of a program beside the video's, with what each fill and stroke does for it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from motionvec_engine.process.cores import side_by_side
from motionvec_engine.program import Affine, Color, Drawing, Mover, Object, Program, Shape
from motionvec_engine.render.boxes import Box, around
from motionvec_engine.render.painting import Canvas, Figure, blank, still_figure
from motionvec_engine.render.polygons import Path
from motionvec_engine.render.scene import Item, Scene
from motionvec_engine.vectorize.adjustment.codec import Codec
from motionvec_engine.vectorize.compiled import Array

MARGIN = 4
"""Pixels past its edge at which a shape still shows in a residual."""
SAMPLE_SIDE = 384
"""Pixels that are enough to tell what a codec does."""


@dataclass(eq=False)
class Dab:
    """A fill or stroke of one colour, in one frame. The arrays cover `box`."""

    obj: Object
    shape: Shape
    """With its keys."""
    is_stroke: bool
    color: Color
    path: Path
    matrix: Affine
    box: Box
    coverage: Array
    step: Array
    """Its luma, less that of what is behind it."""
    clear: Array
    """The share of its paint that would reach the eye, through what is in front."""

    @cached_property
    def shares(self) -> Array:
        """Of each pixel's colour, that which is its own."""
        return self.coverage * self.clear


@dataclass(eq=False)
class Glance:
    """The pictures cover `box`. All glances' pixels are numbered, this one's from `first`."""

    slot: int
    box: Box
    first: int
    video: Array
    shown: Array
    dabs: list[Dab]

    def numbers(self, x: Array, y: Array) -> Array:
        return self.first + (y - self.box.top) * self.box.width + x - self.box.left


class Viewer:
    """Looks at the same parts of the same frames, however a program changes."""

    def __init__(
        self, pictures: Mapping[int, Array], codec: Codec, shrink: int, key: Array | None
    ) -> None:
        """`pictures` are `shrink` times smaller than the program, and laid over any `key`."""
        self.codec, self._pictures, self._key = codec, pictures, key
        self._stretch, self._boxes = Affine.scale(1 / shrink), dict[int, Box | None]()

    def glances(self, program: Program) -> list[Glance]:
        scene, found, first = Scene(program, self._stretch), [], 0
        from_rgb, ground = self.codec.from_rgb, program.ground
        to_levels = np.column_stack([255 * from_rgb[:, :3], np.zeros(3), from_rgb[:, 3]])
        for slot, picture in self._pictures.items():
            items = scene.by_node(slot)
            if box := self._boxes.setdefault(slot, _around_objects(items, picture)):
                canvas = blank(box)
                rgb = ground.rgb if isinstance(ground, Color) else self._key
                if rgb is not None:
                    canvas[0] = np.append(rgb, 255) / 255
                    canvas[1:] = canvas[0].copy()
                elif ground and not isinstance(ground, Color):
                    still_figure(ground, self._stretch).paint(canvas, box)
                dabs = _painted(items, slot, canvas, box, to_levels[:1, :4])
                video = self.codec.levels(picture[box.top : box.bottom, box.left : box.right])
                found.append(
                    Glance(slot, box, first, video, cv2.transform(canvas, to_levels), dabs)
                )
                first += box.width * box.height
        return found

    def calibrate(self, glances: list[Glance]) -> None:
        """Fit the codec to the middle of the glance that shows most."""
        busiest = max(glances, key=lambda each: len(each.dabs))
        top, left = (max(side - SAMPLE_SIDE, 0) // 2 for side in busiest.video.shape[:2])
        at = np.s_[top : top + SAMPLE_SIDE, left : left + SAMPLE_SIDE]
        self.codec = self.codec.fitted(busiest.video[at], busiest.shown[at])

    def residuals(self, glances: list[Glance], shown: Array | None = None) -> list[Array]:
        """With `shown`, which has a row for each pixel, in place of the program's pictures."""

        def residual(each: Glance) -> Array:
            rows = each.shown if shown is None else shown[each.first :][: each.shown.size // 3]
            return self.codec.residual(each.video, rows.reshape(each.video.shape))

        return [rows for _, rows in side_by_side(residual, glances)]


def by_pixel(pictures: list[Array]) -> Array:
    """One picture for each glance, as a row for each of their pixels."""
    return np.concatenate([rows.reshape(-1, *rows.shape[2:]) for rows in pictures])


def _around_objects(items: dict[Mover, Item], picture: Array) -> Box | None:
    boxes = [item.box for node, item in items.items() if item.box and not node.role]
    frame = Box(0, 0, picture.shape[1], picture.shape[0])
    return around(boxes).grown(2 * MARGIN, 2 * MARGIN).overlap(frame) if boxes else None


def _painted(
    items: dict[Mover, Item], slot: int, canvas: Canvas, window: Box, to_luma: Array
) -> list[Dab]:
    """Paint from the back, and then find from the front how much of each shows."""
    veils: list[tuple[Box, Array, Dab | None]] = []
    for node, item in items.items():
        if not (isinstance(item, Figure) and isinstance(node, Object)):
            if box := item.box and item.box.overlap(window):
                item.paint(canvas, window)
                item.paint(alone := blank(box), box)
                veils.append((box, alone[..., 3], None))
            continue
        look = next(key for key in reversed(node.appearance.keys) if key.frame <= slot).appearance
        for area in item.areas:
            if not (box := area.region.box.grown(MARGIN, MARGIN).overlap(window)):
                continue
            coverage, dab = area.region.coverage(box), None
            opacity = np.array(area.opacity * item.opacity, np.float32)
            is_drawn = isinstance(look, Drawing) and not node.role
            if is_drawn and isinstance(area.paint, Color) and area.paint.alpha == 1:
                assert isinstance(look, Drawing) and isinstance(item.art, tuple)
                luma = float(to_luma[0, :3] @ area.paint.rgb) / 255
                dab = Dab(
                    node, look.shapes[area.shape], area.is_stroke, area.paint,
                    item.art[area.shape].path, item.matrix, box, coverage,
                    luma - cv2.transform(canvas[box.within(window)], to_luma), opacity,
                )  # fmt: skip
            item.paint_area(area, coverage, box, canvas, window, item.opacity)
            veils.append((box, coverage * opacity, dab))
    clear = np.ones(canvas.shape[:2], np.float32)
    for box, veil, dab in reversed(veils):
        if dab:
            dab.clear = dab.clear * clear[box.within(window)]
        clear[box.within(window)] *= 1 - veil
    return [dab for _, _, dab in veils if dab]
