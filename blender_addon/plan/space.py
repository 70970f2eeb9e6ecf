"""Pixels, with y down, as Blender units, with y up; and a program's frames as a scene's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program.affine import Floats, Point

# Decimals of a pixel that are read back. Blender stores 32-bit floats, so the rest is noise.
PIXEL_DECIMALS = 3
FRAME_DECIMALS = 4
# Frames. A key that comes back this near a whole frame was on it, before its rate was changed.
WHOLE_FRAME_SLACK = 2e-3


@dataclass(frozen=True)
class Space:
    """Coordinates whose zero is at the pixel `origin`, with `unit` Blender units to a pixel."""

    origin: Point
    unit: float

    @classmethod
    def of_stage(cls, size: tuple[int, int], unit: float) -> "Space":
        """The world, which has the middle of the frame at its zero."""
        return cls((size[0] / 2, size[1] / 2), unit)

    def to_blender(self, points: ArrayLike) -> Floats:
        return (np.asarray(points, float) - self.origin) * (self.unit, -self.unit)

    def to_pixels(self, points: ArrayLike) -> Floats:
        pixels = np.asarray(points, float) / (self.unit, -self.unit) + self.origin
        return np.round(pixels, PIXEL_DECIMALS) + 0.0

    def length_in_pixels(self, length: float) -> float:
        return round(length / self.unit, PIXEL_DECIMALS)


@dataclass(frozen=True)
class Clock:
    """The program's frame 0 is the scene's `start`, and each lasts `step` of the scene's."""

    start: float = 0
    step: float = 1

    def to_scene(self, frames: ArrayLike) -> Floats:
        return np.round(np.asarray(frames, float) * self.step + self.start, FRAME_DECIMALS)

    def to_program(self, frames: ArrayLike) -> Floats:
        exact = (np.asarray(frames, float) - self.start) / self.step
        is_whole = np.abs(exact - np.round(exact)) < WHOLE_FRAME_SLACK
        return np.where(is_whole, np.round(exact), np.round(exact, FRAME_DECIMALS)) + 0.0
