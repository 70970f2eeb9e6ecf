"""Nodes that are drawn as one picture: masked, filtered, matted, faded and blended, in turn."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from motionvec_engine.program.compositing import BlendMode, MatteMode
from motionvec_engine.render import kernels
from motionvec_engine.render.blend_modes import blend_onto
from motionvec_engine.render.boxes import Box, around
from motionvec_engine.render.filters import Effect, cropped
from motionvec_engine.render.painting import Canvas, Coverage, Figure, Region, blank

# The luminance of SVG's masks.
_LUMA = np.array([0.2125, 0.7154, 0.0721, 0], np.float32)


class Stencil(NamedTuple):
    """A mask at one moment."""

    region: Region | None
    mode: str
    inverted: bool
    opacity: float


@dataclass(eq=False)
class Layer:
    children: list[Figure | Layer]
    opacity: float = 1.0
    stencils: tuple[Stencil, ...] = ()
    effects: tuple[Effect, ...] = ()
    matte: Figure | Layer | None = None
    matte_mode: MatteMode | None = None
    """With a mode and no matte, the matte is not showing, and so is clear."""
    blend_mode: BlendMode = "normal"

    def __post_init__(self) -> None:
        boxes = [child.box for child in self.children if child.box]
        box = around(boxes) if boxes and self.opacity > 0 else None
        self._masked = box = box and _masked_box(self.stencils, box)
        for effect in self.effects:
            box = box and effect.reach(box)
        if self.matte_mode in ("alpha", "luma"):
            lit = self.matte.box if self.matte else None
            box = box and lit and box.overlap(lit)
        self.box: Box | None = box

    def paint(self, canvas: Canvas, window: Box) -> None:
        """Lay the layer over a canvas that covers `window`."""
        shown = self.box and self.box.overlap(window)
        if not shown:
            return
        if self.effects:
            picture, share = self._filtered(shown), _full(shown, self.opacity)
        else:
            picture, share = self._content(shown), self._mask(shown)
            share *= np.float32(self.opacity)
        if self.matte_mode:
            share *= self._matte(shown, self.matte_mode)
        if self.blend_mode == "normal":
            left, top = shown.left - window.left, shown.top - window.top
            kernels.paint_layer(canvas, left, top, picture, share)
        else:
            blend_onto(canvas[shown.within(window)], picture * share[..., None], self.blend_mode)

    def _content(self, box: Box) -> Canvas:
        picture = blank(box)
        for child in self.children:
            child.paint(picture, box)
        return picture

    def _filtered(self, shown: Box) -> Canvas:
        wanted = [shown]
        for effect in self.effects[:0:-1]:
            wanted.insert(0, effect.reach(wanted[0], -1))
        box = self._masked and self._masked.overlap(self.effects[0].reach(wanted[0], -1))
        if not box:
            return blank(shown)
        picture = self._content(box)
        if self.stencils:
            picture *= self._mask(box)[..., None]
        for effect, part in zip(self.effects, wanted, strict=True):
            made = effect.reach(box).overlap(part)
            if not made:
                return blank(shown)
            picture, box = effect.apply(picture, box, made), made
        return picture if box == shown else cropped(picture, box, shown)

    def _mask(self, box: Box) -> Coverage:
        left = _full(box, not self.stencils or self.stencils[0].mode != "add")
        for region, mode, inverted, opacity in self.stencils:
            inside = region.coverage(box) if region else _full(box, 0)
            inside = (1 - inside if inverted else inside) * np.float32(opacity)
            if mode == "add":
                left += inside * (1 - left)
            else:
                left *= 1 - inside if mode == "subtract" else inside
        return left

    def _matte(self, box: Box, mode: MatteMode) -> Coverage:
        picture = blank(box)
        if self.matte:
            self.matte.paint(picture, box)
        level = picture @ _LUMA if mode.startswith("luma") else picture[..., 3]
        return 1 - level if mode.endswith("inverted") else level


def _masked_box(stencils: tuple[Stencil, ...], whole: Box) -> Box | None:
    """A box around what masks leave of another."""
    box = None if stencils and stencils[0].mode == "add" else whole
    for region, mode, inverted, _ in stencils:
        inside = whole if inverted else region and region.box.overlap(whole)
        if mode == "add" and inside:
            box = around([box, inside]) if box else inside
        elif mode == "intersect":
            box = box and inside and box.overlap(inside)
    return box


def _full(box: Box, share: float) -> Coverage:
    return np.full((box.height, box.width), share, np.float32)
