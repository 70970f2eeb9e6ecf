"""A pose as a chain of layer transforms, which have no skew and one easing for both scales."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ae_bridge.plan.keys import Flags, Keys, joined
from motionvec_engine.lowering.tracks import clamped, split_at_values, without_overshoot
from motionvec_engine.program import Contour, MotionPath, Mover
from motionvec_engine.program.affine import Floats, Point
from motionvec_engine.program.trimming import contour_length, stretch_of

# Fine enough for any value that is exact anyway, such as the 1 of an unscaled layer.
EXACT = 1e-9
_ZERO = Keys.constant(0, EXACT)

Rig = list[tuple[str, "Transform"]]
"""Transforms whose product is a pose, outermost first, each with its job's name."""


@dataclass(frozen=True)
class Route:
    """Positions along a curve. Each segment has a row: its two handles, relative to its ends."""

    keys: Keys
    handles: Floats


@dataclass(frozen=True)
class Transform:
    """translate(x, y) · rotate · scale · translate(−anchor). A `route` stands for x and y."""

    x: Keys = _ZERO
    y: Keys = _ZERO
    rotation: Keys = _ZERO
    scale: Keys = Keys.constant([1, 1], EXACT)  # noqa: RUF009
    anchor: Keys = Keys.constant([0, 0], EXACT)  # noqa: RUF009
    route: Route | None = None

    @cached_property
    def only_shifts(self) -> bool:
        """Whether it is one fixed translation."""
        still = self.route is None and self.x.is_constant and self.y.is_constant
        return still and self.rotation.stays(0) and self.scale.stays(1, 1)

    @property
    def is_identity(self) -> bool:
        return self.only_shifts and self.anchor.stays(self.x.values[0, 0], self.y.values[0, 0])

    def shifted(self, x: float, y: float) -> Transform:
        if self.route:
            return replace(self, route=replace(self.route, keys=self.route.keys.plus([x, y])))
        return replace(self, x=self.x.plus(x), y=self.y.plus(y))

    def placing(self, origin: Point, pixel: Point, reach: float, tolerance: float) -> Transform:
        """This transform for a picture that starts at `origin`, and has pixels of that size."""
        anchor = (self.anchor.values - origin) / pixel
        exact = self.scale.tolerance == EXACT
        most = tolerance / reach if exact else self.scale.tolerance * min(pixel)
        return replace(
            self,
            scale=self.scale.with_values(self.scale.values * pixel, most),
            anchor=Keys.constant(anchor, tolerance / max(pixel)),
        )


def magnification(mover: Mover) -> float:
    """At most how many times longer a line is in the mover's parent than in the mover."""
    return _greatest_scale(mover) * _greatest_stretch(mover)


def rig(mover: Mover, radius: float, tolerance: float) -> Rig:
    """Most poses need only one transform.

    `radius` is how far the mover reaches from its anchor, and `tolerance` is a distance in its
    parent.
    """
    reach = max(radius, tolerance) * magnification(mover)
    angle = math.degrees(tolerance / reach)
    outer = replace(_travel(mover, tolerance), rotation=Keys.from_track(mover.rotation, angle))
    chain = [("motion", outer)]
    skew = Keys.from_track(mover.skew, angle)
    if np.abs(skew.values).max() > angle:
        # A level edge must stay level through the two turns, or it is smoothed differently.
        finer = 100 if skew.is_constant else 1
        skew = replace(skew, tolerance=angle / finer)
        before, stretch, after = _shear(skew, tolerance / finer / reach * _greatest_stretch(mover))
        both = joined(outer.rotation, before)
        if both is None:
            chain.append(("shear", Transform(rotation=before, scale=stretch)))
        else:
            rotation = both.with_values(both.values.sum(axis=1), skew.tolerance)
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


def mirrored_in_y(chain: Rig) -> Rig:
    """The same pose with no negative x scale, for which lottie-ios would merge the transform."""
    links = []
    for job, link in chain:
        widths = link.scale.values[:, 0]
        if widths.min() >= 0:
            links.append((job, link))
        elif widths.max() <= 0:
            turned = replace(link, rotation=link.rotation.plus(180), scale=link.scale.times(-1))
            links.append((job, turned))
        else:
            # Between two quarter turns, a scale along y acts along x.
            width, height = (_one_axis(link.scale.columns(n, n + 1), 1) for n in (0, 1))
            anchor, turn = Transform().anchor, link.rotation.plus(90)
            links.append((job, replace(link, rotation=turn, scale=width, anchor=anchor)))
            back = Transform(rotation=_ZERO.plus(-90), scale=height, anchor=link.anchor)
            links.append(("flip", back))
    return links


def with_joined_positions(chain: Rig) -> Rig:
    """For shape groups, in which x and y cannot have keys of their own."""
    job, link = chain[0]
    if joined(link.x, link.y) is not None:
        return chain
    return [(job, Transform(x=link.x)), ("y", replace(link, x=_ZERO)), *chain[1:]]


def _travel(mover: Mover, tolerance: float) -> Transform:
    if mover.motion_path is None or len(mover.motion_path.route.points) < 4:
        return Transform(Keys.from_track(mover.x, tolerance), Keys.from_track(mover.y, tolerance))
    route = _route(mover.motion_path, tolerance)
    if route.handles.any():
        return Transform(route=route)
    return Transform(route.keys.columns(0, 1), route.keys.columns(1, 2))


def _route(path: MotionPath, tolerance: float) -> Route:
    """With a key on each node and at each turn back, since a player's ease stays on one curve."""
    points = path.route.points
    count = len(points) // 3
    progress = split_at_values(clamped(path.progress, 0, count), range(1, count))
    progress = without_overshoot(progress)
    handles = np.zeros((len(progress) - 1, 2, 2))
    for row, (key, end) in zip(handles, pairwise(progress.keys), strict=True):
        low, high = sorted((key.value, end.value))
        node = min(int((low + high) / 2), count - 1)
        curve = Contour(points[3 * node : 3 * node + 4], closed=False)
        if not key.easing.hold and high > low and curve.points[1:3] != curve.points[::3]:
            length = contour_length(curve)
            piece = np.array(
                stretch_of(curve, (low - node) * length, (high - node) * length).points
            )
            row[:] = (piece[1:3] - piece[::3])[:: 1 if end.value > key.value else -1]
    frames = np.array(progress.frames)
    keys = Keys(frames, path.sample(frames), progress.easings, tolerance)
    return Route(keys, handles.reshape(-1, 4))


def _greatest_scale(mover: Mover) -> float:
    scales = mover.scale_x.values + mover.scale_y.values
    return max(max(scales), -min(scales), 1e-3)


def _greatest_stretch(mover: Mover) -> float:
    half = abs(math.tan(math.radians(max(max(mover.skew.values), -min(mover.skew.values))))) / 2
    return math.hypot(1, half) + half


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
            # As complex numbers, each map is z ↦ p·z + q·z̄.
            half = 0.5j * np.tan(np.radians(keys.partway(progress)[:, 0]))
            p = (wide + tall) / 2 * np.exp(1j * np.radians(before + after))
            q = (wide - tall) / 2 * np.exp(1j * np.radians(before - after))
            rough |= np.abs(p - 1 + half) + np.abs(q - half) > tolerance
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
