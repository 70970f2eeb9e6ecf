"""Drawing the frames of a program. Only what changed since the last frame is drawn again."""

import numpy as np

from motionvec_engine.program import (
    Affine,
    Color,
    Drawing,
    MotionVecError,
    Program,
    Rectangle,
    Shape,
    limits,
)
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.render import kernels
from motionvec_engine.render.boxes import Box, around, merged
from motionvec_engine.render.painting import rasterize
from motionvec_engine.render.scene import Item, Scene

# Past this many changed places, finding what each holds costs more than drawing between them.
_MOST_PATCHES = 24


class Renderer:
    """Draws a program as it is now: later changes to it do not show.

    With a `size`, the picture is stretched to that many pixels.
    """

    def __init__(self, program: Program, size: tuple[int, int] | None = None) -> None:
        width, height = map(int, size or program.size)
        if min(width, height) < 1:
            raise MotionVecError(f"Cannot draw {width}×{height} pixels. Give a positive size.")
        limits.check_frame_size(width, height)
        self.size = width, height
        self._frame = Box(0, 0, width, height)
        stretch = Affine.scale(width / program.size[0], height / program.size[1])
        self._scene = Scene(program.copy(), stretch)
        ground = program.ground or Drawing(())
        if isinstance(ground, Color):
            ground = Drawing((Shape(Rectangle(0, 0, *program.size), ground),))
        self._ground = rasterize(ground, stretch, self.size)
        self._picture = np.empty((height, width, 4), np.uint8)
        kernels.store_straight(self._ground, self._picture, 0, 0)
        self._shown: list[Item] = []

    def frame(self, frame: float) -> Pixels:
        """A new array of 8-bit straight RGBA rows, at a frame that need not be whole."""
        shown = [item for item in self._scene.at(frame) if item.box]
        for patch in self._patches(shown):
            canvas = self._ground[patch.within(self._frame)].copy()
            for item in shown:
                if item.box and item.box.overlap(patch):
                    item.paint(canvas, patch)
            kernels.store_straight(canvas, self._picture, patch.left, patch.top)
        self._shown = shown
        return self._picture.copy()

    def _patches(self, shown: list[Item]) -> list[Box]:
        """Boxes over all that came, went, or changed its place in the stack."""
        now, before = set(shown), set(self._shown)
        changed = [item for item in (*shown, *self._shown) if (item in now) != (item in before)]
        stayed = (i for i in shown if i in before), (i for i in self._shown if i in now)
        changed += [new for new, old in zip(*stayed, strict=True) if new is not old]
        boxes = [box for item in changed if (box := item.box and item.box.overlap(self._frame))]
        if len(boxes) > 8 * _MOST_PATCHES:
            return [around(boxes)]
        patches = merged(boxes)
        return patches if len(patches) <= _MOST_PATCHES else [around(patches)]
