"""Pixels, with y down, as Blender units, with y up."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program.affine import Floats, Point

# Decimals of a pixel that are read back. Blender stores 32-bit floats, so the rest is noise.
PIXEL_DECIMALS = 3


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
