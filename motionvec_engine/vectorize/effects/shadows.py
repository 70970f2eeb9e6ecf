"""What the video has beyond an object, fitted as a blurred copy of its outline."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, NamedTuple

import cv2
import numpy as np

from motionvec_engine.program import Affine, Color, Object, Shadow, Track
from motionvec_engine.render.boxes import Box
from motionvec_engine.render.filters import Effect
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.effects.stills import Still
from motionvec_engine.vectorize.flats import grown, level_gaps
from motionvec_engine.vectorize.keyframes.blends import scalar_track

FRINGE, RING = 2, 7
"""Pixels beside an object: those that a codec tints, and those in which a shadow is looked for."""
TINT_LEVELS, LEAST_TINTED, TINTED_SHARE = 4.0, 50, 0.2
"""It may have one if this many pixels there, and this share of them, are off by these levels."""
MOST_CASTERS, REACH = 16, 64
"""So many objects are tried, for this many pixels around."""
LEAST_SIGMA = 1.5
"""Pixels. A harder shadow has an edge, and is a shape."""
MOST_LEFT = 0.15
"""The share of the squared difference under a shadow that it may leave unexplained."""
EARLY_TURNS, LEAST_EARLY_GAIN = 8, 0.08
"""The search ends after so many turns, unless it has explained this share of the difference."""
NOISE_LEVELS = 2.0
"""What a codec adds to each channel."""
MOST_UNDONE = 0.8
"""Where a shadow is more opaque than this, too little shows through to take it all out."""


class _Surroundings(NamedTuple):
    """Of one object in one frame, at half the size. The last two have a row a `clear` pixel."""

    still: Still
    alpha: Array
    clear: Array
    under: Array
    change: Array

    def shade(self, x: float, y: float, sigma: float) -> Array:
        """At each clear pixel, for a shadow of this many whole pixels."""
        return _cast(self.alpha, x / 2, y / 2, sigma / 2)[self.clear]


def find_shadows(stills: list[Still]) -> dict[Object, Shadow]:
    """Those that hold in every one of `stills` that shows their object."""
    tinted: dict[Object, dict[Still, int]] = {}
    for still in stills:
        for obj, pixels in _tinted(still):
            tinted.setdefault(obj, {})[still] = pixels
    found: dict[Object, Shadow] = {}
    for obj in sorted(tinted, key=lambda obj: -max(tinted[obj].values()))[:MOST_CASTERS]:
        best = max(tinted[obj], key=tinted[obj].__getitem__)
        if fit := _fitted(view := _surroundings(obj, best, found)):
            others = (still for still in stills if obj in still.boxes and still is not best)
            views = [view, *(_surroundings(obj, still, found) for still in others)]
            lefts = {x: _left(obj, x, views) for x in _shadows(obj, best, *fit)}
            if lefts[shadow := min(lefts, key=lefts.__getitem__)] < MOST_LEFT:
                found[obj] = shadow
    return found


def unshaded(still: Still, shadows: dict[Object, Shadow], box: Box) -> Array:
    """A box of the picture, as it would be without them."""
    rows = still.crop(still.picture, box).astype(np.float32)
    for obj in reversed(still.boxes):
        if isinstance(obj, Object) and obj in shadows:
            color, *numbers = _in_pixels(obj, shadows[obj], still)
            own = still.around(still.boxes[obj], REACH)
            if shared := own.overlap(box):
                shade = _cast(still.alpha([obj], own), *numbers) * (1 - still.cover(obj, own))
                share = np.minimum(color.alpha * shade[shared.within(own)], MOST_UNDONE)[..., None]
                part, tint = rows[shared.within(box)], np.resize(color.rgb, rows.shape[2])
                part[:] = (part - share * tint) / (1 - share)
    return rows


def _tinted(still: Still) -> Iterator[tuple[Object, int]]:
    """Sharp objects, each with the number of pixels beside it that nothing sharp explains."""
    bare = still.render(still.viewer.whole, still.soft)
    is_off = (level_gaps(still.picture[..., :3], bare[..., :3]) > TINT_LEVELS) & ~still.sharp
    for obj, box in still.boxes.items():
        box = still.around(box, RING)
        if isinstance(obj, Object) and obj not in still.soft and still.crop(is_off, box).any():
            ring = grown(still.alpha([obj], box) > 0.5, RING) & _clear(obj, still, box)
            pixels = np.count_nonzero(ring & still.crop(is_off, box))
            if pixels > max(LEAST_TINTED, TINTED_SHARE * ring.sum()):
                yield obj, int(pixels)


def _clear(obj: Object, still: Still, box: Box) -> Array:
    return ~grown(still.cover(obj, box) > 0.1, FRINGE) & ~still.crop(still.sharp, box)


def _surroundings(obj: Object, still: Still, known: dict[Object, Shadow]) -> _Surroundings:
    box = still.around(still.boxes[obj], REACH)
    box = box._replace(right=box.right - box.width % 2, bottom=box.bottom - box.height % 2)

    def halved(rows: Array) -> Array:
        return (rows[::2, ::2] + rows[1::2, ::2] + rows[::2, 1::2] + rows[1::2, 1::2]) / 4

    clear = halved(_clear(obj, still, box).astype(np.float32)) == 1
    under = halved(still.render(box, still.soft))[clear]
    change = halved(unshaded(still, known, box))[clear] - under
    return _Surroundings(still, halved(still.alpha([obj], box)), clear, under, change)


def _cast(alpha: Array, x: float, y: float, sigma: float) -> Array:
    shift = np.array([[1, 0, x], [0, 1, y]], float)
    moved = cv2.warpAffine(alpha, shift, alpha.shape[::-1], borderMode=cv2.BORDER_REPLICATE)
    return cv2.GaussianBlur(moved, (0, 0), max(sigma, 0.1), borderType=cv2.BORDER_REPLICATE)


def _fitted(view: _Surroundings) -> tuple[Color, Array] | None:
    """A colour with its opacity, and the offset and sigma in pixels."""
    from scipy.optimize import minimize

    def misfit(numbers: Array) -> float:
        x, y, sigma = numbers.tolist()
        shade = view.shade(x, y, min(abs(sigma), REACH / 2))
        # The change is linear in the opacity, and in that times the colour.
        weights = shade**2 / (shade @ shade + 1e-6)
        left = view.change - shade[:, None] * (shade @ view.change) / (shade @ shade + 1e-6)
        varying = shade[:, None] * (view.under - weights @ view.under)
        left -= varying * np.clip(np.vdot(varying, left) / (np.vdot(varying, varying) + 1), -1, 0)
        # Not squared, since other things' shadows are there too.
        squares = np.square(left).sum(axis=1)
        return float(np.sqrt(squares + NOISE_LEVELS**2).sum())

    simplex = np.array([[0, 0, 5], [4, 0, 5], [0, 4, 5], [0, 0, 10]], float)
    options = {"initial_simplex": simplex, "xatol": 0.1, "fatol": np.inf, "maxfev": 120}
    bare = np.sqrt(np.square(view.change).sum(axis=1) + NOISE_LEVELS**2).sum()
    hopeless, turns = bare - LEAST_EARLY_GAIN * (bare - NOISE_LEVELS * len(view.change)), count(1)

    def give_up(intermediate_result: Any) -> None:
        if next(turns) >= EARLY_TURNS and intermediate_result.fun > hopeless:
            raise StopIteration

    found = minimize(misfit, simplex[0], method="Nelder-Mead", options=options, callback=give_up)
    numbers = np.append(found.x[:2], abs(found.x[2]))
    if found.fun > hopeless or not LEAST_SIGMA < numbers[2] < REACH / 2:
        return None
    return _tint(view.shade(*numbers), view), numbers


def _tint(shade: Array, view: _Surroundings) -> Color:
    """Over one colour, a faint dark shadow looks like a strong pale one. Black is taken if it will
    do, and else the faintest."""
    keys, blacks, fits = view.under.shape[1] // 3, {}, {}
    misses, change, under = _misses(shade, view), shade @ view.change, shade**2 @ view.under
    for opacity in np.arange(0.04, 1.01, 0.02).round(2).tolist():
        wanted = change / opacity + under
        levels = (wanted.reshape(keys, 3).mean(axis=0) / (shade @ shade + 1e-6)).clip(0, 255)
        red, green, blue = np.rint(levels).astype(int).tolist()
        black, color = Color(0, 0, 0, opacity), Color(red, green, blue, opacity)
        blacks[black], fits[color] = misses(black), misses(color)
    enough = min(fits.values()) + 3 * NOISE_LEVELS**2 * shade.sum()
    if blacks[black := min(blacks, key=blacks.__getitem__)] <= enough:
        return black
    return next(color for color, miss in fits.items() if miss <= (enough + min(fits.values())) / 2)


def _misses(shade: Array, view: _Surroundings) -> Callable[[Color], float]:
    """For a shadow of any colour: squared levels, which count as much as it lies on them."""
    change, under = view.change.astype(float), view.under.astype(float)
    second, third = shade.astype(float) ** 2, shade.astype(float) ** 3
    bare, changed, crossed = np.sum(shade @ change**2), second @ change, second @ (change * under)
    weight, lit, squared = third.sum(), third @ under, third @ under**2

    def misses(color: Color) -> float:
        levels = np.resize(color.rgb, len(lit)).astype(float)
        shift = np.sum(weight * levels**2 - 2 * levels * lit + squared)
        gain = np.sum(levels * changed - crossed)
        return float(bare - 2 * color.alpha * gain + color.alpha**2 * shift)

    return misses


def _shadows(obj: Object, still: Still, color: Color, numbers: Array) -> Iterator[Shadow]:
    """One that turns with its object and, if that differs, one whose light stays where it is."""
    frames = np.flatnonzero(obj.visible.sample(np.arange(obj.program.frame_count)))
    axes = obj.matrices(frames)[:, :2, :2] / still.viewer.projector.shrink
    zooms = np.sqrt(np.abs(np.linalg.det(axes))) + 1e-6
    at = int(np.searchsorted(frames, still.slot))
    offsets = np.linalg.pinv(axes) @ numbers[:2] * (zooms / zooms[at])[:, None]
    x, y, sigma = (
        Track.constant(round(n, 1) + 0.0) for n in (*offsets[at], numbers[2] / zooms[at])
    )
    yield Shadow(Track.constant(color), x, y, sigma)
    if np.ptp(offsets, axis=0).max() * zooms[at] > 2:
        x, y = (scalar_track(frames, values.round(1), 2 * zooms) for values in offsets.T)
        yield Shadow(Track.constant(color), x, y, sigma)


def _in_pixels(obj: Object, shadow: Shadow, still: Still) -> tuple[Color, float, float, float]:
    matrix = still.viewer.zoom @ Affine.from_matrix(obj.matrices([still.slot])[0])
    effect = Effect.of(shadow, still.slot, matrix)
    return shadow.color.at(still.slot), *effect.offset, sum(effect.sigmas) / 2


def _left(obj: Object, shadow: Shadow, views: list[_Surroundings]) -> float:
    """The share of the squared difference under it that it does not explain."""
    before = after = 1e-6
    for view in views:
        color, *numbers = _in_pixels(obj, shadow, view.still)
        misses = _misses(view.shade(*numbers), view)
        before, after = before + misses(Color(0, 0, 0, 0.0)), after + misses(color)
    return after / before
