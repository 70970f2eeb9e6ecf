"""CSS's colours beyond sRGB, brought into it as browsers do on an ordinary screen."""

import math
import re

import numpy as np

from motionvec_engine.program.affine import Floats

_CALL = re.compile(r"\b(color|oklab|oklch)\(([^()]{1,200})\)", re.IGNORECASE)
# To linear sRGB.
_FROM_P3 = [[1.22494, -0.22494, 0], [-0.042057, 1.042057, 0], [-0.019638, -0.078636, 1.098274]]
_FROM_CONES = [
    [4.0767417, -3.3077116, 0.2309699],
    [-1.2684380, 2.6097574, -0.3413194],
    [-0.0041961, -0.7034186, 1.7076147],
]
_OKLAB_TO_CONES = [
    [1, 0.3963378, 0.2158038],
    [1, -0.1055613, -0.0638542],
    [1, -0.0894842, -1.2914855],
]


def in_srgb(text: str) -> str:
    """With `rgb()` in place of each `color()`, `oklab()` and `oklch()` that can be read."""
    return _CALL.sub(_converted, text)


def from_linear(levels: Floats) -> Floats:
    return np.where(levels <= 0.0031308, 12.92 * levels, 1.055 * levels ** (1 / 2.4) - 0.055)


def _to_linear(levels: Floats) -> Floats:
    return np.where(levels <= 0.04045, levels / 12.92, ((np.abs(levels) + 0.055) / 1.055) ** 2.4)


def _converted(call: re.Match[str]) -> str:
    main, _, alpha = call[2].lower().replace("none", "0").partition("/")
    words = main.split()
    space = call[1].lower() if call[1].lower() != "color" else "".join(words[:1])
    # In Oklab, a hundred percent of chroma is 0.4.
    wholes = (1, 0.4, 0.4) if space.startswith("ok") else (1, 1, 1)
    try:
        pairs = zip(words[-3:], wholes, strict=True)
        first, second, third = numbers = np.array([_number(*pair) for pair in pairs])
    except ValueError:
        return call[0]
    if not np.abs(numbers).max() < 1e6:
        return call[0]
    if space == "oklch":
        numbers = np.array(
            [first, second * math.cos(math.radians(third)), second * math.sin(math.radians(third))]
        )
    if space.startswith("ok"):
        linear = np.dot(_FROM_CONES, np.dot(_OKLAB_TO_CONES, numbers) ** 3)
    elif space == "display-p3":
        linear = np.dot(_FROM_P3, _to_linear(numbers))
    elif space in ("srgb", "srgb-linear"):
        linear = _to_linear(numbers) if space == "srgb" else numbers
    else:
        return call[0]
    red, green, blue = np.rint(255 * from_linear(np.clip(linear, 0, 1))).tolist()
    return f"rgba({red:g},{green:g},{blue:g},{alpha.strip() or 1})"


def _number(word: str, whole: float) -> float:
    return float(word[:-1]) / 100 * whole if word.endswith("%") else float(word.removesuffix("deg"))
