"""Words as vector outlines, which need no font wherever the program is played."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Literal

import numpy as np

from motionvec_engine.program import Affine, Appearance, Color, Drawing, Object, Shape
from motionvec_engine.program.affine import Floats, Point
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.files import PathLike
from motionvec_engine.queries.perception import ColorLike, as_color
from motionvec_engine.transform.art.unshaped import unshaped_chains
from motionvec_engine.typesetting import fonts, glyphs
from motionvec_engine.typesetting.layout import Style, set_in_box, set_lines, tidy

SMALLEST_EM = 9.0  # pixels, under which nobody reads text in a video
SMALLEST_SHARE = 0.02  # of the frame's shorter side, since a large frame is shown no larger


@dataclass(frozen=True)
class Text:
    """Words to use as an appearance. A newline starts another line."""

    text: str
    font: PathLike | None = None
    """A font's file, or the name of an installed one, such as `"Georgia Bold"`."""
    color: ColorLike | None = None
    """By default, that of the object which it replaces."""
    size: float = 48.0
    """The em, in pixels, when the text is not fitted to an object."""
    align: Literal["left", "center", "right"] = "center"
    box: Point | None = None
    """A width and a height, in pixels, to wrap and shrink into."""
    spacing: float = 0.0
    """Ems added between letters."""
    line_height: float = 1.2
    """Ems from one baseline to the next."""


def draw_text(text: Text, default_color: Color) -> Drawing:
    words = tidy(text.text)
    color = default_color if text.color is None else as_color(text.color)
    if find_spec("uharfbuzz") is None:
        return Drawing((Shape(glyphs.outline(unshaped_chains(words, text)), color),))
    font = fonts.plain() if text.font is None else fonts.named(text.font)
    style = Style(font, text.size, text.align, text.spacing, text.line_height, not text.spacing)
    block = set_lines(words, style) if text.box is None else set_in_box(words, style, text.box)
    if block.style.size < min(SMALLEST_EM, text.size):
        warn_too_small(words, block.style.size)
    zoom = Affine.scale(block.style.size)
    layers = [
        layer
        for cluster in block.clusters
        for layer in glyphs.layers(cluster, Affine.translate(*block.origin(cluster)) @ zoom)
    ]
    # The letters come first, as one shape, and any emoji after them.
    layers.sort(key=lambda layer: layer.color is not None)
    return Drawing(tuple(glyphs.shapes(layers, color)))


def check_legible(
    text: Text, drawn: Appearance, obj: Object, was: Floats, span: tuple[int, int]
) -> None:
    """Warn if fitting made text tiny, or put it off the frame. `was` is the old art's bounds."""
    size, seen = np.array(obj.program.size), obj.on_screen(span)
    if not seen.any():
        return
    frames = np.arange(span[0], span[1] + 1)[seen]
    widths = [np.ptp(art.bounds[::2]) for art in (obj.appearance.at(frames[0]), drawn)]
    em = text.size * widths[0] / widths[1] * np.abs(obj.scales(span)[seen, 1]).max()
    if em < smallest_em(obj.program.size):
        warn_too_small(text.text, em)
    before, now = (
        np.hstack([-b[:, :2], b[:, 2:] - size]).max(axis=1) for b in (was, obj.bounds(span))
    )
    if before[seen].min() <= 0 and now[seen].min() > 1:
        message = (
            f"{quoted(text.text)} runs off the frame by {now[seen].min():.0f} px. "
            "Use the fit contain, or set-text, which keeps the old size."
        )
        warnings.warn(message, MotionVecWarning, stacklevel=3)


def smallest_em(frame_size: tuple[int, int]) -> float:
    """The size, in pixels, under which text is too small to read."""
    return max(SMALLEST_EM, SMALLEST_SHARE * min(frame_size))


def warn_too_small(words: str, em: float) -> None:
    message = f"{quoted(words)} is too small to read, at {em:.1f} px. Shorten it, or give it room."
    warnings.warn(message, MotionVecWarning, stacklevel=3)


def quoted(words: str) -> str:
    line = " ".join(str(words).split())
    return repr(line if len(line) <= 40 else f"{line[:37]}...")
