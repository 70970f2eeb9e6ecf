"""Drawing the frames of a program. Only what changed since the last frame is drawn again."""

import math
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import (
    Affine,
    Appearance,
    Color,
    Drawing,
    MotionVecError,
    Object,
    Program,
    Rectangle,
    Shape,
    limits,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.render import kernels
from motionvec_engine.render.boxes import Box, around, merged
from motionvec_engine.render.painting import Canvas, Figure, blank

# Frames whose poses are worked out together, since sampling a track costs the same for one.
_BLOCK = 128
# Past this many changed places, finding what each holds costs more than drawing between them.
_MOST_PATCHES = 24


class _State(NamedTuple):
    """All that decides what an object adds to a frame."""

    pose: list[float]
    """The six numbers of the matrix, then the opacity."""
    appearance: Appearance
    depth: float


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
        self._program, self._frame = program.copy(), Box(0, 0, width, height)
        self._stretch = Affine.scale(width / program.size[0], height / program.size[1])
        self._background = self._paint_background()
        self._picture = np.empty((height, width, 4), np.uint8)
        kernels.store_straight(self._background, self._picture, 0, 0)
        self._shown: dict[Object, tuple[_State, Figure]] = {}
        self._block_start, self._block = math.nan, dict[Object, Floats]()

    def frame(self, frame: float) -> Pixels:
        """A new array of 8-bit straight RGBA rows, at a frame that need not be whole."""
        shown, changed = {}, []
        before = self._shown.copy()
        for obj in self._program.stack(frame):
            state = _State(self._pose(obj, frame), obj.appearance.at(frame), obj.depth.at(frame))
            if obj in before and before[obj][0] == state:
                shown[obj] = before.pop(obj)
                continue
            matrix, opacity = self._stretch @ Affine(*state.pose[:6]), state.pose[6]
            shown[obj] = state, Figure(state.appearance, matrix, opacity, self._frame)
            changed.append(shown[obj][1])
        changed += [figure for _, figure in before.values()]
        patches = merged(figure.box for figure in changed if figure.box)
        for patch in patches if len(patches) <= _MOST_PATCHES else [around(patches)]:
            canvas = self._background[patch.within(self._frame)].copy()
            for _, figure in shown.values():
                figure.paint(canvas, patch)
            kernels.store_straight(canvas, self._picture, patch.left, patch.top)
        self._shown = shown
        return self._picture.copy()

    def _paint_background(self) -> Canvas:
        canvas, background = blank(self._frame), self._program.background
        if isinstance(background, Color):
            background = Drawing((Shape(Rectangle(0, 0, *self._program.size), background),))
        if background is not None:
            Figure(background, self._stretch, 1.0, self._frame).paint(canvas, self._frame)
        return canvas

    def _pose(self, obj: Object, frame: float) -> list[float]:
        index = math.floor(frame) % _BLOCK
        if frame - index != self._block_start:
            self._block_start, self._block = frame - index, {}
        if obj not in self._block:
            frames = self._block_start + np.arange(_BLOCK)
            frames[index] = frame
            numbers = obj.matrices(frames)[:, :2].transpose(0, 2, 1).reshape(-1, 6)
            self._block[obj] = np.column_stack([numbers, obj.opacity.sample(frames)])
        return list(self._block[obj][index].tolist())
