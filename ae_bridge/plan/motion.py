"""A pose as a chain of layer transforms, which have no skew and one easing for both scales."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ae_bridge.plan.keys import Flags, Keys, joined
from motionvec_engine.program import Bitmap, Mover
from motionvec_engine.program.affine import Channels, Floats, compose

# Fine enough for any value that is exact anyway, such as the 1 of an unscaled layer.
EXACT = 1e-9
_ZERO = Keys.constant(0, EXACT)


@dataclass(frozen=True)
class Transform:
    """translate(x, y) · rotate · scale · translate(−anchor). A scale of 1 changes nothing."""

    x: Keys = _ZERO
    y: Keys = _ZERO
    rotation: Keys = _ZERO
    scale: Keys = Keys.constant([1, 1], EXACT)  # noqa: RUF009
    anchor: Keys = Keys.constant([0, 0], EXACT)  # noqa: RUF009

    def placing(self, bitmap: Bitmap, size: tuple[int, int], tolerance: float) -> Transform:
        """This transform for an image's pixels, which the bitmap stretches over its box."""
        pixel = np.array([bitmap.width, bitmap.height]) / size
        anchor = (self.anchor.values - [bitmap.x, bitmap.y]) / pixel
        exact = self.scale.tolerance == EXACT
        most = tolerance / max(size) if exact else self.scale.tolerance * pixel.min()
        return replace(
            self,
            scale=self.scale.with_values(self.scale.values * pixel, most),
            anchor=Keys.constant(anchor, tolerance / pixel.max()),
        )


def magnification(mover: Mover) -> float:
    """At most how many times longer a line is in the mover's parent than in the mover."""
    return _greatest_scale(mover) * _greatest_stretch(mover)


def rig(mover: Mover, radius: float, tolerance: float) -> list[tuple[str, Transform]]:
    """Transforms whose product is the mover's pose, outermost first, each with its job's name.

    Most poses need only one. `radius` is how far the mover reaches from its anchor, and
    `tolerance` is a distance in its parent.
    """
    reach = max(radius, tolerance) * magnification(mover)
    angle = math.degrees(tolerance / reach)
    outer = Transform(
        Keys.from_track(mover.x, tolerance),
        Keys.from_track(mover.y, tolerance),
        Keys.from_track(mover.rotation, angle),
    )
    chain = [("motion", outer)]
    skew = Keys.from_track(mover.skew, angle)
    if np.abs(skew.values).max() > angle:
        before, stretch, after = _shear(skew, tolerance / reach * _greatest_stretch(mover))
        both = joined(outer.rotation, before)
        if both is None:
            chain.append(("shear", Transform(rotation=before, scale=stretch)))
        else:
            rotation = both.with_values(both.values.sum(axis=1), angle)
            chain = [("motion", replace(outer, rotation=rotation, scale=stretch))]
        chain.append(("size", Transform(rotation=after)))

    factor = tolerance / reach * _greatest_scale(mover)
    width, height = (Keys.from_track(track, factor) for track in (mover.scale_x, mover.scale_y))
    scale = joined(width, height)
    job, inner = chain.pop()
    if scale is None:
        chain.append((job, replace(inner, scale=_one_axis(width, 0))))
        job, inner, scale = "height", Transform(), _one_axis(height, 1)
    anchor = Keys.constant(mover.anchor, tolerance / magnification(mover))
    return [*chain, (job, replace(inner, scale=scale, anchor=anchor))]


def _greatest_scale(mover: Mover) -> float:
    return max(*map(abs, mover.scale_x.values + mover.scale_y.values), 1e-3)


def _greatest_stretch(mover: Mover) -> float:
    return float(_shear_parts(np.array(mover.skew.values))[:, 1:3].max())


def _one_axis(scale: Keys, axis: int) -> Keys:
    values = np.ones((len(scale.frames), 2))
    values[:, axis] = scale.values[:, 0]
    return scale.with_values(values, scale.tolerance)


def _shear(skew: Keys, tolerance: float) -> tuple[Keys, Keys, Keys]:
    """A skew as a rotation, a scale and a rotation, with keys added where those would stray."""

    def strays(keys: Keys) -> Flags:
        parts = Keys(keys.frames, _shear_parts(keys.values[:, 0]), keys.easings, tolerance)
        rough = np.zeros(len(keys.holds), bool)
        low, high = keys.extremes()
        for progress in (low, (low + high) / 2, high) if keys.curved.any() else (high / 2,):
            before, wide, tall, after = parts.partway(progress).T
            zero, one = np.zeros_like(wide), np.ones_like(wide)
            got = compose(Channels(zero, zero, before, wide, tall, zero), (0, 0))
            got = got @ compose(Channels(zero, zero, after, one, one, zero), (0, 0))
            angle = keys.partway(progress)[:, 0]
            wanted = compose(Channels(zero, zero, zero, one, one, angle), (0, 0))
            rough |= np.abs(got - wanted).max(axis=(1, 2)) > tolerance
        return rough

    keys = skew.subdivided(strays)
    parts = _shear_parts(keys.values[:, 0])
    return (
        keys.with_values(parts[:, 0], skew.tolerance),
        keys.with_values(parts[:, 1:3], tolerance),
        keys.with_values(parts[:, 3], skew.tolerance),
    )


def _shear_parts(degrees: Floats) -> Floats:
    """Rows of (before, x, y, after), with skewX = rotate(before) · scale(x, y) · rotate(after).

    Splitting the whole pose this way gives angles that spin near a uniform scale. Those of the
    skew alone pass smoothly through 45° and −45°, and leave the other channels their own keys.
    """
    half = np.tan(np.radians(degrees)) / 2
    mean, turn = np.hypot(1, half), np.degrees(np.arctan(half)) / 2
    return np.stack([45 - turn, mean + half, mean - half, -45 - turn], axis=1)
