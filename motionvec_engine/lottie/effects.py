"""A layer's masks and effects."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from motionvec_engine.lottie import properties
from motionvec_engine.lottie.curves import Curves, Points
from motionvec_engine.lottie.departures import departure
from motionvec_engine.lottie.keys import Keys
from motionvec_engine.lottie.modifiers import Reshaper, offset_chain
from motionvec_engine.lottie.poses import Pose, read_poses
from motionvec_engine.lottie.records import Record, printable
from motionvec_engine.lottie.styles import LEVELS, Tint, as_color
from motionvec_engine.lottie.timeline import PIXELS, Timeline
from motionvec_engine.program import Blur, Filter, Mask, Shadow
from motionvec_engine.program.affine import Floats

_MASK_MODES: dict[str, Literal["add", "subtract", "intersect"]] = {
    "s": "subtract", "i": "intersect", "d": "intersect",
}  # fmt: skip
_TINT, _FILL, _TRITONE, _SHADOW, _BLUR, _TRANSFORM = 20, 21, 23, 25, 29, 35
# Standard deviations to a unit of After Effects' Blurriness and Softness, as lottie-web has them.
_BLURRINESS, _SOFTNESS = 0.3, 0.25


@dataclass
class Effects:
    filters: list[Filter] = field(default_factory=list)
    tints: list[Tint] = field(default_factory=list)
    opacities: list[Keys] = field(default_factory=list)
    poses: list[Pose] = field(default_factory=list)


def read_masks(layer: Record, timeline: Timeline) -> tuple[Mask, ...]:
    masks = []
    for mask in layer.records("masksProperties") if layer.get("hasMask") is not False else []:
        mode = mask.text("mode")
        if mode == "n":
            continue
        if mode == "f":
            timeline.lose("A Difference mask is drawn as an Add mask, as in lottie-web")
        if mode == "d":
            timeline.lose(departure("A Darken mask", "adds it"))
        if not properties.point(mask, "f", timeline).is_always(0):
            timeline.lose("The feather of a mask is left out")
        curves = properties.path(mask, "pt", timeline).map(
            lambda c: c if all(c.closed) else Curves()
        )
        # lottie-web cuts the hole by winding, out of a box from the layer's origin.
        centred = layer.code("ty") > 2
        if mask.flag("inv") and (centred or any(map(_is_clockwise, curves.first.chains))):
            timeline.lose(departure("An inverted mask", "may crop it or fill its hole"))
        if not (expansion := properties.number(mask, "x", timeline)).is_always(0):
            curves = Reshaper(_expanded, [expansion]).apply(curves, timeline)
        opacity = properties.percent(mask, "o", timeline).track()
        geometry = curves.track(Curves.outline)
        masks.append(Mask(geometry, _MASK_MODES.get(mode, "add"), mask.flag("inv"), opacity))
    return tuple(masks)


def read_effects(layer: Record, timeline: Timeline) -> Effects:
    found = Effects()
    for effect in layer.records("ef"):
        if effect.get("en") in (0, False):
            continue
        kind, controls = effect.code("ty", 5), effect.records("ef") + [Record({})] * 9

        def number(index: int, default: float = 0.0, controls: list[Record] = controls) -> Keys:
            return properties.number(controls[index], "v", timeline, default)

        def color(index: int, controls: list[Record] = controls) -> Keys:
            return properties.color(controls[index], "v", timeline)

        if kind == _BLUR:
            if number(1, 1).first in (2, 3):
                timeline.lose("A blur in one direction is drawn in both")
            if not number(0).is_always(0):
                found.filters.append(Blur(number(0).times(_BLURRINESS).track()))
        elif kind == _SHADOW:
            if number(5).first:
                timeline.lose("Shadow Only is drawn as a shadow with its layer")
            if "fs" not in effect:
                timeline.lose(departure("A shadow", "may crop it"))
            found.filters.append(_shadow(color(0), [*map(number, range(1, 5))], timeline))
        elif kind == _FILL:
            found.tints.append(Tint(lambda own, fill: 0 * own + fill, [color(2)]))
            found.opacities.append(number(6, 1))
        elif kind == _TINT:
            found.tints.append(Tint(_tint, [color(0), color(1), number(2, 100)]))
        elif kind == _TRITONE:
            found.tints.append(Tint(_tritone, [color(2), color(1), color(0)]))
        elif kind == _TRANSFORM:
            given = {name: controls[n].get("v") for name, n in (("a", 0), ("p", 1), ("r", 7))}
            tall = number(3, 100).times(0.01)
            wide = tall if number(2, 1).first == 1 else number(4, 100).times(0.01)
            if not number(5).is_always(0):
                timeline.lose("The skew of a Transform effect is left out")
            found.poses[:0] = read_poses(Record(given), timeline, scales=(wide, tall))
            found.opacities.append(number(8, 100).times(0.01))
        elif not _is_control(effect):
            timeline.lose(f"The effect {effect.name or printable(effect.text('mn'))!r} is left out")
    if layer.items("sy"):
        timeline.lose("Layer styles are left out, as in lottie-web")
    return found


def _is_control(effect: Record) -> bool:
    """A slider or the like, which draws nothing and is there for expressions to read."""
    match = effect.text("mn")
    return effect.code("ty", 5) < 20 and (
        match.endswith("Control") or not match.startswith(("ADBE", "CC "))
    )


def _shadow(color: Keys, settings: list[Keys], timeline: Timeline) -> Shadow:
    opacity, angle, distance, softness = settings
    levels = timeline.combine(np.append, color, opacity, tolerance=LEVELS, linear=True)
    offset = timeline.combine(
        lambda a, d: cmath.rect(d, math.radians(a - 90)), angle, distance, tolerance=PIXELS
    )
    x, y = offset.track(lambda o: round(o.real, 9)), offset.track(lambda o: round(o.imag, 9))
    return Shadow(levels.track(as_color), x, y, softness.times(_SOFTNESS).track())


def _grey(levels: Floats) -> Floats:
    """From 0 to 1, averaged in linear light."""
    return ((np.clip(levels / 255, 0, 1) ** 2.2).mean(axis=-1, keepdims=True)) ** (1 / 2.2)


def _tint(own: Floats, black: Floats, white: Floats, amount: float) -> Floats:
    return own + (black + (white - black) * _grey(own) - own) * amount / 100


def _tritone(own: Floats, dark: Floats, middle: Floats, bright: Floats) -> Floats:
    level = 2 * _grey(own) - 1
    return middle + np.where(level < 0, dark - middle, bright - middle) * abs(level)


def _expanded(chain: Points, closed: bool, amount: float) -> Curves:
    return offset_chain(chain, closed, amount if _is_clockwise(chain) else -amount, 4, 1)


def _is_clockwise(chain: Points) -> bool:
    return bool((chain[:-1].conj() * chain[1:]).imag.sum() >= 0)
