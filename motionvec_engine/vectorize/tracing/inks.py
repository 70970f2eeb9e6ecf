"""The paint of one region: a flat colour, or a linear or radial gradient."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from motionvec_engine.program import Color, LinearGradient, Paint, RadialGradient
from motionvec_engine.program.affine import Floats

LUMA_CHROMA = np.array([[0.299, 0.587, 0.114], [0.25, -0.209, -0.041], [-0.084, -0.166, 0.25]])
"""RGB to luma and two chromas. Chroma counts half, since video keeps it at half the resolution."""
MOST_SAMPLES = 1200
"""Pixels enough to fit a paint."""
LEAST_SHADING = 1.3
"""Levels, root-mean-square, by which a region must vary before a gradient is tried."""
GRADIENT_GAIN = 0.5
"""The share of that variation which a gradient may leave."""
MOST_STOPS = 5
STOP_WORTH = 3.0
"""The squared RGB error that is left alone, and not given a stop: a level in each channel."""


@dataclass(frozen=True, eq=False)
class Ink:
    """`colors` has a row of RGB for each offset. A radial gradient's `end` is on its rim."""

    colors: Floats
    offsets: Floats = field(default_factory=lambda: np.zeros(1))
    start: Floats = field(default_factory=lambda: np.zeros(2))
    end: Floats = field(default_factory=lambda: np.zeros(2))
    radial: bool = False
    alpha: float = 1.0
    support: float = 1.0
    """How many pixels, clear of any edge, gave the colour."""

    @property
    def flat(self) -> bool:
        return len(self.offsets) == 1

    def at(self, points: Floats) -> Floats:
        if self.flat:
            return np.broadcast_to(self.colors, (len(points), 3))
        axis, arms = self.end - self.start, points - self.start
        along = np.hypot(*arms.T) / np.hypot(*axis) if self.radial else arms @ axis / (axis @ axis)
        return np.stack(
            [np.interp(along, self.offsets, levels) for levels in self.colors.T], axis=1
        )

    def moved(self, matrix: Floats) -> Ink:
        if self.flat:
            return self
        start, end = np.stack([self.start, self.end]) @ matrix[:2, :2].T + matrix[:2, 2]
        return replace(self, start=start, end=end)

    def paint(self) -> Paint:
        levels = np.clip(np.round(self.colors), 0, 255).astype(int).tolist()
        colors = [Color(red, green, blue, round(self.alpha, 2)) for red, green, blue in levels]
        if self.flat:
            return colors[0]
        stops = tuple(zip(np.round(self.offsets, 3).tolist(), colors, strict=True))
        (x1, y1), (x2, y2) = np.round([self.start, self.end], 2).tolist()
        if self.radial:
            return RadialGradient((x1, y1), round(float(np.hypot(x2 - x1, y2 - y1)), 2), stops)
        return LinearGradient((x1, y1), (x2, y2), stops)


def contrast(difference: Floats) -> Floats:
    """The size of RGB differences, in levels of luma."""
    return np.sqrt(np.square(difference @ LUMA_CHROMA.T).sum(axis=-1))


def flat_ink(colors: Floats, support: float) -> Ink:
    """The mean of the colours near the median, which ringing and stray pixels do not move."""
    middle = np.partition(colors, len(colors) // 2, axis=0)[len(colors) // 2]
    gaps = contrast(colors - middle)
    near = gaps <= max(np.partition(gaps, len(gaps) // 2)[len(gaps) // 2] * 2, 2)
    return Ink(colors[near].mean(axis=0, keepdims=True), support=support)


def fit_ink(points: Floats, colors: Floats, support: float) -> Ink:
    """A flat colour, unless a gradient explains most of how the colours vary."""
    flat = flat_ink(colors, support)
    variation = _misfit(flat, points, colors)
    if variation < LEAST_SHADING or support < 80:
        return flat
    center = points.mean(axis=0)
    x, y = ((points - center) / (np.ptp(points, axis=0) + 1)).T
    bowl = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=1)
    rest = colors - bowl @ np.linalg.solve(bowl.T @ bowl + 1e-6 * np.eye(6), bowl.T @ colors)
    if np.sqrt(np.square(contrast(rest)).mean()) > 0.8 * variation:
        return flat  # Noise or texture: not even a bowl explains much of it.
    slopes = np.linalg.lstsq(points - center, colors - colors.mean(axis=0), rcond=None)[0]
    direction = np.linalg.svd(slopes)[0][:, 0]
    direction = np.round(direction) if np.abs(direction).min() < 0.02 else direction
    direction = direction * np.sign(direction[np.argmax(np.abs(direction))])
    along = (points - center) @ direction
    # The pixels stop short of the region's edge, and the gradient should not.
    low, high = along.min() - 2.5, along.max() + 2.5
    offsets, stops = _fit_stops((along - low) / (high - low), colors)
    best = Ink(stops, offsets, center + low * direction, center + high * direction, support=support)
    error = _misfit(best, points, colors)
    if error > 0.7:
        center = _radial_center(points, colors)
        radii = np.hypot(*(points - center).T)
        reach = radii.max() + 2.5
        offsets, stops = _fit_stops(radii / reach, colors)
        radial = Ink(stops, offsets, center, center + np.array([reach, 0]), True, support=support)
        if _misfit(radial, points, colors) < 0.75 * error:
            best, error = radial, _misfit(radial, points, colors)
    return best if error < GRADIENT_GAIN * variation else flat


def _misfit(ink: Ink, points: Floats, colors: Floats) -> float:
    return float(np.sqrt(np.square(contrast(colors - ink.at(points))).mean()))


def _fit_stops(along: Floats, colors: Floats) -> tuple[Floats, Floats]:
    """The fewest stops: one is added while that takes away a good part of the error."""
    grid = np.linspace(0, 1, 21)
    hats = np.maximum(1 - np.abs(along[:, None] - grid) * 20, 0)
    gram, moments, total = hats.T @ hats, hats.T @ colors, np.square(colors).sum()

    def solve(knots: list[int]) -> tuple[float, list[int], Floats]:
        spread = np.stack([np.interp(grid, grid[knots], row) for row in np.eye(len(knots))])
        steps = np.diff(np.eye(len(knots)), axis=0)
        stops = np.linalg.solve(spread @ gram @ spread.T + 1e-3 * steps.T @ steps, spread @ moments)
        return float(total - (stops * (spread @ moments)).sum()) / len(along), knots, stops

    error, knots, stops = solve([0, 20])
    floor = solve(list(range(21)))[0]
    while len(knots) < MOST_STOPS and error > 1.25 * floor + STOP_WORTH:
        options = [solve(sorted([*knots, k])) for k in range(1, 20) if k not in knots]
        error, knots, stops = min(options, key=lambda option: option[0])
    return grid[knots], stops


def _radial_center(points: Floats, colors: Floats) -> Floats:
    """The point about which the colour depends most on the distance alone."""
    stride = max(len(points) // 400, 1)
    points, colors = points[::stride], colors[::stride] - colors.mean(axis=0)
    center, step = points.mean(axis=0), float(np.ptp(points, axis=0).max()) / 3
    around = np.mgrid[-1:2, -1:2].reshape(2, -1).T
    for _ in range(14):
        centers = center + step * around
        radii = np.linalg.norm(points - centers[:, None], axis=2)
        radii = (radii - radii.mean(axis=1, keepdims=True)) / (radii.std(axis=1)[:, None] + 1e-9)
        powers = np.stack([np.ones_like(radii), radii, radii**2, radii * radii**2], axis=1)
        moments = powers @ colors
        fits = np.linalg.solve(powers @ powers.transpose(0, 2, 1) + 1e-6 * np.eye(4), moments)
        best = int(np.argmax((fits * moments).sum(axis=(1, 2))))
        center, step = centers[best], step * (0.4 if best == 4 else 0.8)
    return center
