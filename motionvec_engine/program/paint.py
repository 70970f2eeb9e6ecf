"""Colours and gradients."""

from __future__ import annotations

import colorsys
import math
import re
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
        """From a CSS name, `#rgb`, `#rrggbb`, `rgb()` or `hsl()`, each with an alpha or not."""
        from PIL import ImageColor

        spelling = text.strip().lower().replace("transparent", "#0000")
        try:
            if call := re.fullmatch(r"(rgb|hsl)a?\((.*)\)", spelling, re.DOTALL):
                return cls._from_function(call[1], re.split(r"[\s,/]+", call[2].strip()))
            red, green, blue, *alpha = ImageColor.getrgb(spelling)
        except ValueError:
            raise MotionVecError(
                f"{text!r} is not a colour. Use a CSS name such as 'red', or hex such as '#ff8800'."
            ) from None
        return cls(red, green, blue, alpha[0] / 255 if alpha else 1.0)

    @classmethod
    def _from_function(cls, name: str, arguments: list[str]) -> Color:
        """Not Pillow's, which takes the alpha of `rgba(0, 0, 0, 1)` for one level in 255."""

        def share(argument: str, whole: float) -> float:
            value = float(argument.removesuffix("%")) / (100 if argument.endswith("%") else whole)
            if math.isnan(value):
                raise ValueError(argument)
            return min(max(value, 0.0), 1.0)

        first, second, third, alpha = arguments if len(arguments) == 4 else [*arguments, "1"]
        if name == "hsl":
            hue = float(first.removesuffix("deg")) / 360 % 1
            levels = colorsys.hls_to_rgb(share(str(hue), 1), share(third, 100), share(second, 100))
        else:
            levels = share(first, 255), share(second, 255), share(third, 255)
        red, green, blue = (round(level * 255) for level in levels)
        return cls(red, green, blue, share(alpha, 1))

    @property
    def rgb(self) -> tuple[int, int, int]:
        return self.red, self.green, self.blue

    @property
    def hex(self) -> str:
        """`#rrggbb`, without the alpha."""
        return f"#{self.red:02x}{self.green:02x}{self.blue:02x}"


ColorLike = Color | str | tuple[int, int, int]
Stops = tuple[tuple[float, Color], ...]


@dataclass(frozen=True, slots=True)
class LinearGradient:
    """Stops are (offset from 0 to 1, colour). The end colours go on beyond the ends."""

    start: Point
    end: Point
    stops: Stops


@dataclass(frozen=True, slots=True)
class RadialGradient:
    """An oval one is `squash` times as tall as wide, then turned by `angle` about its centre."""

    center: Point
    radius: float
    stops: Stops
    focus: Point = (0.0, 0.0)
    """Where the first stop lies, from the centre, before the squash and the turn."""
    squash: float = 1.0
    angle: float = 0.0


Paint = Color | LinearGradient | RadialGradient
