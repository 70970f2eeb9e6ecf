"""A region's paint as one row of numbers: a flat colour, or a linear or radial gradient.

Colours are luma and two chroma levels, since video keeps luma sharp and blurs chroma. A distance
of 1 between two of them is about 1.7 between their RGB levels.
"""

from __future__ import annotations

import math

import numpy as np

from motionvec_engine.vectorize.compiled import Array, as_int, inner

FLAT, LINEAR, RADIAL = range(3)
STOPS = 13
KIND, START, END, COLORS = 0, 1, 3, 5
"""Where a row has its kind, the two ends of its axis or radius, and its evenly spaced stops."""
PAINT_SIZE = COLORS + 3 * STOPS

FLAT_LEVELS = 4.5
"""Nearly all of a flat region's interior is this near to its colour."""
GRADIENT_LEVELS = 5.5
"""And of a gradient's, this near to the gradient."""
NOISY_AREA = 2500
"""Pixels. A region this small lies mostly in the noise of its edges, and is forgiven more."""
_NEARLY_ALL, _SAMPLES = 0.97, 500


def luma_chroma_matrix(luma_weights: tuple[float, float, float]) -> Array:
    """3×4: from RGB levels and a 1 to luma and chroma, each from 0 to 255."""
    luma = np.array(luma_weights)
    blue, red = (np.eye(3)[2] - luma) / (2 - 2 * luma[2]), (np.eye(3)[0] - luma) / (2 - 2 * luma[0])
    return np.column_stack([[luma, blue, red], [0, 128, 128]])


def flat_paints(colors: Array) -> Array:
    paints = np.zeros((len(colors), PAINT_SIZE), np.float32)
    paints[:, COLORS:] = np.tile(colors, STOPS)
    return paints


def mean_colors(paints: Array) -> Array:
    return paints[:, COLORS:].reshape(len(paints), STOPS, 3).mean(axis=1)


@inner
def color_at(paints: Array, region: int, x: float, y: float) -> tuple[float, float, float]:
    if paints[region, KIND] != FLAT:
        return _shade_at(paints, as_int(region), x, y)
    return (
        np.float64(paints[region, COLORS]),
        np.float64(paints[region, COLORS + 1]),
        np.float64(paints[region, COLORS + 2]),
    )


@inner
def _shade_at(paints: Array, region: int, x: float, y: float) -> tuple[float, float, float]:
    ox, oy = x - paints[region, START], y - paints[region, START + 1]
    ax = paints[region, END] - paints[region, START]
    ay = paints[region, END + 1] - paints[region, START + 1]
    along = (ox * ax + oy * ay) / (ax * ax + ay * ay)
    if paints[region, KIND] == RADIAL:
        along = math.sqrt((ox * ox + oy * oy) / (ax * ax + ay * ay))
    along = min(max(along, 0.0), 0.9999) * (STOPS - 1)
    at, share = COLORS + 3 * int(along), along - int(along)
    return (
        paints[region, at] * (1 - share) + paints[region, at + 3] * share,
        paints[region, at + 1] * (1 - share) + paints[region, at + 4] * share,
        paints[region, at + 2] * (1 - share) + paints[region, at + 5] * share,
    )


def colors_at(paint: Array, points: Array) -> Array:
    """One paint's colours at many points."""
    stops = paint[COLORS:].reshape(STOPS, 3)
    if paint[KIND] == FLAT:
        return np.repeat(stops[:1], len(points), axis=0)
    return _weights(_along(int(paint[KIND]), paint[START:END], paint[END:COLORS], points)) @ stops


def sampled_paint(picture: Array, pixels: Array, area: int) -> Array | None:
    """`fit_paint` for some of the numbered `pixels`, spread evenly over a region of this area."""
    pixels = pixels[
        (np.arange(min(len(pixels), _SAMPLES)) * 0.618034 % 1 * len(pixels)).astype(int)
    ]
    places = np.column_stack(np.divmod(pixels, picture.shape[1])[::-1]) + 0.5
    return fit_paint(places, picture.reshape(-1, 3)[pixels].astype(float), area)


def fit_paint(points: Array, colors: Array, area: int) -> Array | None:
    """The simplest paint that gives `colors` at `points`, if any does."""
    middle = np.median(colors, axis=0)
    if _misfit(colors - middle) <= FLAT_LEVELS * (1 + NOISY_AREA / (area + NOISY_AREA)):
        return flat_paints(middle[None])[0]
    centre = points.mean(axis=0)
    arms = (points - centre) / 100
    slopes = np.linalg.lstsq(arms, colors - colors.mean(axis=0), rcond=None)[0]
    direction = np.linalg.svd(slopes)[0][:, 0]
    # A gradient through several colours bends the plane that is fitted to it, so look around.
    heading, step = math.atan2(direction[1], direction[0]), 0.2
    best = _linear(points, colors, heading)
    if best[0] > 2 * GRADIENT_LEVELS and area > 8 * NOISY_AREA:
        # One that returns to its first colour has no slope at all.
        fits = {
            angle: _linear(points, colors, angle) for angle in np.arange(0, math.pi, step).tolist()
        }
        heading, best = min([(heading, best), *fits.items()], key=lambda fit: fit[1][0])
    while step > 0.01 and 0.5 * GRADIENT_LEVELS < best[0] < 6 * GRADIENT_LEVELS:
        for turned in (heading - step, heading + step):
            if (other := _linear(points, colors, turned))[0] < best[0]:
                best, heading = other, turned
        step /= 2
    if best[0] > 0.6 * GRADIENT_LEVELS:
        best = min(best, _radial(points, colors, arms, centre), key=lambda fit: fit[0])
    return best[1] if best[0] <= GRADIENT_LEVELS else None


def _linear(points: Array, colors: Array, heading: float) -> tuple[float, Array]:
    direction, centre = np.array([math.cos(heading), math.sin(heading)]), points.mean(axis=0)
    reach = (points - centre) @ direction
    start, end = centre + (reach.min() - 1) * direction, centre + (reach.max() + 1) * direction
    return _with_stops(LINEAR, start, end, points, colors)


def _radial(points: Array, colors: Array, arms: Array, centre: Array) -> tuple[float, Array]:
    """About the vertex of the paraboloid that best fits the colour which varies most."""
    spread = colors - colors.mean(axis=0)
    shade = spread @ np.linalg.eigh(spread.T @ spread)[1][:, -1]
    terms = np.column_stack([arms, np.square(arms).sum(axis=1), np.ones(len(arms))])
    x, y, bend, _ = np.linalg.lstsq(terms, shade, rcond=None)[0]
    vertex = centre - 50 * np.array([x, y]) / (bend or 1e-9)
    radius = np.hypot(*(points - vertex).T).max() + 1
    return _with_stops(RADIAL, vertex, vertex + np.array([radius, 0]), points, colors)


def _with_stops(
    kind: int, start: Array, end: Array, points: Array, colors: Array
) -> tuple[float, Array]:
    weights = _weights(_along(kind, start, end, points))
    # A stop with no pixel near it follows its neighbours.
    steps = np.diff(np.eye(STOPS), axis=0)
    stops = np.linalg.solve(weights.T @ weights + 0.01 * steps.T @ steps, weights.T @ colors)
    paint = np.concatenate([[kind], start, end, stops.ravel()]).astype(np.float32)
    return _misfit(weights @ stops - colors), paint


def _along(kind: int, start: Array, end: Array, points: Array) -> Array:
    axis, arms = end - start, points - start
    if kind == RADIAL:
        return np.hypot(*arms.T) / np.hypot(*axis)
    return arms @ axis / (axis @ axis)


def _weights(along: Array) -> Array:
    """n×STOPS: how much of each stop shows at each place along a gradient."""
    return np.maximum(1 - np.abs(along.clip(0, 1)[:, None] * (STOPS - 1) - np.arange(STOPS)), 0)


def _misfit(errors: Array) -> float:
    rank = int(_NEARLY_ALL * len(errors))
    return math.sqrt(np.partition(np.square(errors).sum(axis=1), rank)[rank])
