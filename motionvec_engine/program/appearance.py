"""What an object looks like: an image, or vector shapes."""

from __future__ import annotations

import io
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program.images import decode_image, image_size
from motionvec_engine.program.shapes import Shape

Pixels = NDArray[np.uint8]
Bounds = tuple[float, float, float, float]
"""Left, top, right, bottom."""


@dataclass(frozen=True)
class Bitmap:
    """The bytes of a PNG, JPEG or WebP file, stretched over a box in the object's coordinates."""

    data: bytes = field(repr=False)
    x: float
    y: float
    width: float
    height: float

    @classmethod
    def from_pixels(
        cls,
        pixels: Pixels,
        x: float = 0,
        y: float = 0,
        size: tuple[float, float] | None = None,
        format: str = "PNG",
        **options: Any,
    ) -> Bitmap:
        """Encode RGB or straight RGBA rows. `size` is the box's, and defaults to the pixels'."""
        from PIL import Image

        buffer = io.BytesIO()
        Image.fromarray(np.ascontiguousarray(pixels)).save(buffer, format, **options)
        return cls(buffer.getvalue(), x, y, *(size or pixels.shape[1::-1]))

    @property
    def is_constant(self) -> bool:
        return True

    def at(self, frame: float) -> Bitmap:
        return self

    @property
    def media_type(self) -> str:
        if self.data.startswith(b"\xff\xd8"):
            return "image/jpeg"
        return "image/webp" if self.data.startswith(b"RIFF") else "image/png"

    @cached_property
    def pixels(self) -> Pixels:
        """Read-only rows of straight RGBA."""
        return decode_image(self.data)

    @cached_property
    def pixel_size(self) -> tuple[int, int]:
        """The width and height of `pixels`, without decoding them."""
        return image_size(self.data)

    @property
    def bounds(self) -> Bounds:
        return self.x, self.y, self.x + self.width, self.y + self.height


@dataclass(frozen=True)
class Drawing:
    """Vector shapes, from back to front."""

    shapes: tuple[Shape, ...]

    @cached_property
    def is_constant(self) -> bool:
        return not any(shape.tracks for shape in self.shapes)

    def at(self, frame: float) -> Drawing:
        return self if self.is_constant else Drawing(tuple(s.at(frame) for s in self.shapes))

    @cached_property
    def bounds(self) -> Bounds:
        """Of what is drawn. Ask a drawing that has keys at one moment: `at(frame).bounds`."""
        corners = []
        for shape in self.shapes:
            reach = shape.stroke.width / 2 if shape.stroke else 0.0
            for contour in shape.contours:
                points = contour.flatten()
                corners += [points.min(axis=0) - reach, points.max(axis=0) + reach]
        if not corners:
            return 0.0, 0.0, 0.0, 0.0
        left, top = np.min(corners, axis=0).tolist()
        right, bottom = np.max(corners, axis=0).tolist()
        return left, top, right, bottom


Appearance = Bitmap | Drawing
