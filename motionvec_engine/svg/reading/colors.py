"""CSS's colours beyond sRGB, brought into it as browsers do on an ordinary screen."""

import cmath
import colorsys
import math
import re

import numpy as np

from motionvec_engine.program import Color, MotionVecError
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.reading import values

_CALL = re.compile(r"\b(color|(?:ok)?l(?:ab|ch)|hwb|hsl)\(([^()]{1,200})\)", re.IGNORECASE)
_PLAIN = r"#?\w{3,20}(?:\([^()]{1,200}\))?"
_PART = rf"\s*+(?:([\d.]++%)\s++)?({_PLAIN})(?:\s++([\d.]++%))?\s*+"
_MIX = re.compile(rf"color-mix\(\s*+in\s++(srgb|srgb-linear|oklab|oklch)\s*+,{_PART},{_PART}\)")
_LIGHT = re.compile(rf"light-dark\(\s*+({_PLAIN})\s*+,\s*+{_PLAIN}\s*+\)")
_MOST_NESTED = 4

# Each matrix leads to linear sRGB.
_D65 = [[3.24097, -1.53738, -0.49861], [-0.96924, 1.87597, 0.04156], [0.05563, -0.20398, 1.05697]]
_D50 = [[3.13414, -1.61739, -0.49066], [-0.9788, 1.91625, 0.03344], [0.07196, -0.22898, 1.40539]]
_P3 = [[1.22494, -0.22494, 0], [-0.042057, 1.042057, 0], [-0.019638, -0.078636, 1.098274]]
_A98 = [[1.39836, -0.39836, 0], [0, 1, 0], [0, -0.04293, 1.04293]]
_2020 = [[1.66049, -0.58764, -0.07285], [-0.12455, 1.1329, -0.00835], [-0.01815, -0.10058, 1.11873]]
_PHOTO = [[2.03438, -0.72764, -0.30674], [-0.22883, 1.23174, -0.0029], [-0.00856, -0.15327, 1.1618]]
_CONES = [[4.07674, -3.30771, 0.23097], [-1.26844, 2.60976, -0.34132], [-0.0042, -0.70342, 1.70762]]
_OKLAB_TO_CONES = [[1, 0.396338, 0.215804], [1, -0.105561, -0.063854], [1, -0.089484, -1.291486]]
_D50_WHITE = np.array([0.9643, 1, 0.8251])
# Each one's curve: an exponent, an offset, and the slope and the end of a straight start.
_SRGB, _STRAIGHT = (2.4, 0.055, 12.92, 0.04045), (1, 0, 1, 0)
_SPACES = {
    "srgb": (np.eye(3), _SRGB), "srgb-linear": (np.eye(3), _STRAIGHT), "display-p3": (_P3, _SRGB),
    "a98-rgb": (_A98, (2.2, 0, 1, 0)), "rec2020": (_2020, (1 / 0.45, 0.0993, 4.5, 0.0812)),
    "prophoto-rgb": (_PHOTO, (1.8, 0, 16, 0.03125)),
    "xyz": (_D65, _STRAIGHT), "xyz-d65": (_D65, _STRAIGHT), "xyz-d50": (_D50, _STRAIGHT),
}  # fmt: skip
# What a hundred percent is of each number. None is for a hue.
_WHOLES = {
    "lab": (100, 125, 125), "lch": (100, 150, None), "oklab": (1, 0.4, 0.4),
    "oklch": (1, 0.4, None), "hwb": (None, 100, 100), "hsl": (None, 100, 100),
}  # fmt: skip


def in_srgb(text: str) -> str:
    """With `rgba()` in place of each other colour function that can be read."""
    text = _CALL.sub(_converted, text)
    for _ in range(_MOST_NESTED if "-" in text else 0):
        text = _MIX.sub(_mixed, _LIGHT.sub(r"\1", text))
    return text


def from_linear(levels: Floats) -> Floats:
    return np.where(levels <= 0.0031308, 12.92 * levels, 1.055 * levels ** (1 / 2.4) - 0.055)


def to_linear(levels: Floats, curve: tuple[float, ...] = _SRGB) -> Floats:
    power, offset, slope, knee = curve
    bent = ((np.abs(levels) + offset) / (1 + offset)) ** power
    return np.where(levels <= knee, levels / slope, bent)


def _converted(call: re.Match[str]) -> str:
    main, _, alpha = call[2].lower().replace("none", "0").partition("/")
    space, words = call[1].lower(), main.split()
    if space == "color":
        space, *words = words or [""]
    if len(words) != 3 or "," in main or space not in _SPACES.keys() | _WHOLES.keys():
        return call[0]
    try:
        numbers = [
            values.angle(word) if whole is None else values.length(word, whole)
            for word, whole in zip(words, _WHOLES.get(space, (1, 1, 1)), strict=True)
        ]
        return _spelled(_linear(space, np.array(numbers)), values.share(alpha or "1"))
    except MotionVecError:
        return call[0]


def _linear(space: str, numbers: Floats) -> Floats:
    """In linear sRGB, from the three numbers of a colour in any space."""
    first, second, third = numbers.tolist()
    if space.endswith("lch"):
        tint = cmath.rect(second, math.radians(third))
        return _linear(space.replace("lch", "lab"), np.array([first, tint.real, tint.imag]))
    if space == "oklab":
        return np.asarray(np.dot(_CONES, np.dot(_OKLAB_TO_CONES, numbers) ** 3))
    if space == "lab":
        roots = (first + 16) / 116 + np.array([second / 500, 0, -third / 200])
        relative = np.where(roots > 6 / 29, roots**3, (116 * roots - 16) * 27 / 24389)
        return np.asarray(np.dot(_D50, relative * _D50_WHITE))
    if space in ("hsl", "hwb"):
        hue, (second, third) = first / 360 % 1, np.clip(numbers[1:] / 100, 0, 1).tolist()
        if space == "hsl":
            return to_linear(np.array(colorsys.hls_to_rgb(hue, third, second)))
        pure, grey = np.array(colorsys.hls_to_rgb(hue, 0.5, 1)), second + third
        return to_linear(pure * max(1 - grey, 0) + second / max(grey, 1))
    matrix, curve = _SPACES[space]
    return np.asarray(matrix) @ to_linear(numbers, curve)


def _mixed(call: re.Match[str]) -> str:
    space, stated = call[1], (call[2] or call[4], call[5] or call[7])
    try:
        colors = Color.parse(call[3]), Color.parse(call[6])
        one, other = (values.length(text or "0") for text in stated)
    except MotionVecError:
        return call[0]
    one = one if stated[0] else 1 - other if stated[1] else 0.5
    shares = np.clip([one, other if stated[1] else 1 - one], 0, 1)
    weights = shares * [color.alpha for color in colors]
    if not weights.any():
        return "transparent"
    ends = np.array([_numbers(space, color) for color in colors])
    mix = weights @ ends / weights.sum()
    if space == "oklch":
        # A grey has no hue, and takes the other colour's.
        start, end = np.where(ends[:, 1] > 1e-3, ends[:, 2], ends[::-1, 2])
        mix[2] = start + ((end - start + 180) % 360 - 180) * shares[1] / shares.sum()
    return _spelled(_linear(space, mix), weights.sum() / max(shares.sum(), 1))


def _numbers(space: str, color: Color) -> Floats:
    """The way back from `_linear`, in the spaces that colours are mixed in."""
    levels = np.divide(color.rgb, 255)
    if space.startswith("srgb"):
        return levels if space == "srgb" else to_linear(levels)
    cones = np.cbrt(np.linalg.solve(_CONES, to_linear(levels)))
    light, a, b = np.linalg.solve(_OKLAB_TO_CONES, cones).tolist()
    polar = math.hypot(a, b), math.degrees(math.atan2(b, a))
    return np.array([light, *(polar if space == "oklch" else (a, b))])


def _spelled(linear: Floats, alpha: float) -> str:
    red, green, blue = np.rint(255 * from_linear(np.clip(linear, 0, 1))).tolist()
    return f"rgba({red:g},{green:g},{blue:g},{alpha:g})"
