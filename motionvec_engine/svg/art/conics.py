"""Figma's angular gradients. SVG has none, so Figma writes HTML with a `conic-gradient()`."""

import base64
import re

import numpy as np

from motionvec_engine.program import Bitmap, Color, MotionVecError
from motionvec_engine.svg.numbers import parse_number
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.colors import in_srgb
from motionvec_engine.svg.reading.xml import HTML_STYLE, Element, notify

_SIDE, _MOST = 512, 32
_GRADIENT = re.compile(r"conic-gradient\((?:\s*from\s+([-\d.]+)deg\s*,)?([^;]{1,20000})\)")
_STOP = re.compile(r"(#\w{3,8}|[a-z]{3,20}(?:\([^()]{1,200}\))?)\s{1,9}([-\d.]{1,20})(deg|%)")
_OPACITY = re.compile(r"(?:^|;)\s*opacity\s*:\s*([\d.]+)")


def replace_conic_gradients(root: Element) -> None:
    """Turn each `<foreignObject>` that shows one into an image of it."""
    for element in list(root.iter("foreignObject"))[:_MOST]:
        try:
            image = _image(element.get(HTML_STYLE, ""))
        except MotionVecError:
            continue
        if image:
            notify(element, "an angular gradient becomes an image.")
            element.tag = "image"
            element.set("preserveAspectRatio", "none")
            element.set("href", f"data:image/png;base64,{base64.b64encode(image.data).decode()}")


def _image(style: str) -> Bitmap | None:
    if not (gradient := _GRADIENT.search(style)):
        return None
    if not (stops := _STOP.findall(in_srgb(gradient[2]))):
        return None
    turns = [parse_number(at) / (360 if unit == "deg" else 100) for _, at, unit in stops]
    colors = [Color.parse(color) for color, _, _ in stops]
    # Browsers blend premultiplied colours, clockwise from the top.
    levels = np.array([np.multiply([*color.rgb, 1], color.alpha) for color in colors])
    down, across = np.indices((_SIDE, _SIDE)) - (_SIDE - 1) / 2
    turn = (np.degrees(np.arctan2(across, -down)) - parse_number(gradient[1] or "0")) / 360 % 1
    pixels = np.dstack([np.interp(turn, np.maximum.accumulate(turns), each) for each in levels.T])
    pixels[..., :3] /= np.maximum(pixels[..., 3:], 1e-9)
    opacity = _OPACITY.search(style)
    pixels[..., 3] *= 255 * (values.share(opacity[1]) if opacity else 1)
    return Bitmap.from_pixels(np.rint(pixels).astype(np.uint8))
