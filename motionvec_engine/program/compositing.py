"""What is done to a node's picture once it is drawn: masks, then effects, then a matte."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

from motionvec_engine.program.geometry import Geometry
from motionvec_engine.program.paint import Color
from motionvec_engine.program.track import Track

BlendMode = Literal[
    "normal", "multiply", "screen", "overlay", "darken", "lighten", "color-dodge", "color-burn",
    "hard-light", "soft-light", "difference", "exclusion", "hue", "saturation", "color",
    "luminosity",
]  # fmt: skip
BLEND_MODES: tuple[BlendMode, ...] = get_args(BlendMode)
"""CSS's names, in the order of Lottie's numbers."""

MatteMode = Literal["alpha", "alpha-inverted", "luma", "luma-inverted"]
MATTE_MODES: tuple[MatteMode, ...] = get_args(MatteMode)

_ZERO, _ONE = Track.constant(0), Track.constant(1)


@dataclass(frozen=True)
class Mask:
    """An outline in its node's own coordinates. Each mask acts on what those before it left.

    The first starts from nothing if it adds, and from everything otherwise.
    """

    geometry: Track[Geometry]
    mode: Literal["add", "subtract", "intersect"] = "add"
    inverted: bool = False
    opacity: Track[float] = _ONE


@dataclass(frozen=True)
class Blur:
    """A Gaussian blur. `sigma` is its standard deviation, in the node's own coordinates."""

    sigma: Track[float]


@dataclass(frozen=True)
class Shadow:
    """A blurred copy of the node's outline behind it, in its own coordinates. A glow is one too."""

    color: Track[Color]
    x: Track[float] = _ZERO
    y: Track[float] = _ZERO
    sigma: Track[float] = _ZERO


Filter = Blur | Shadow
