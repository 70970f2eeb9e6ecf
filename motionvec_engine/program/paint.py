"""Colours and gradients."""

from __future__ import annotations

from dataclasses import dataclass

from motionvec_engine.program.affine import Point
from motionvec_engine.program.errors import MotionVecError


@dataclass(frozen=True, slots=True)
class Color:
    """sRGB levels from 0 to 255, and a straight alpha from 0 to 1."""

    red: int
    green: int
    blue: int
    alpha: float = 1.0

    @classmethod
    def parse(cls, text: str) -> Color:
        """From a CSS name, `#rgb`, `#rrggbb`, `#rrggbbaa`, `rgb()` or `hsl()`."""
        from PIL import ImageColor

        try:
            red, green, blue, *alpha = ImageColor.getrgb(text.strip())
        except ValueError:
            raise MotionVecError(
                f"{text!r} is not a colour. Use a CSS name such as 'red', or hex such as '#ff8800'."
            ) from None
        return cls(red, green, blue, alpha[0] / 255 if alpha else 1.0)

    @property
    def rgb(self) -> tuple[int, int, int]:
        return self.red, self.green, self.blue

    @property
    def hex(self) -> str:
        """`#rrggbb`, without the alpha."""
        return f"#{self.red:02x}{self.green:02x}{self.blue:02x}"


Stops = tuple[tuple[float, Color], ...]


@dataclass(frozen=True, slots=True)
class LinearGradient:
    """Stops are (offset from 0 to 1, colour). The end colours go on beyond the ends."""

    start: Point
    end: Point
    stops: Stops


@dataclass(frozen=True, slots=True)
class RadialGradient:
    center: Point
    radius: float
    stops: Stops


Paint = Color | LinearGradient | RadialGradient
