"""A layer's paint in each frame, as a colour or gradient with few keys."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.program import Color, LinearGradient, Paint, RadialGradient, Track
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.keyframes.blends import fit_blends, scalar_track
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.views import moved
from motionvec_engine.vectorize.segmentation.colors import ALIKE_LEVELS
from motionvec_engine.vectorize.segmentation.paints import (
    COLORS,
    END,
    FLAT,
    KIND,
    RADIAL,
    START,
    STOPS,
    colors_at,
    flat_paints,
    mean_colors,
)

GRADIENT_SHARE = 0.35
"""A layer has a gradient if this share of its frames show one."""
LEAST_FADE = 0.5
"""A colour that goes this share of the way to what is behind it is fading."""
STOP_LEVELS = 1.6
"""A stop that is this near to the mix of its neighbours is left out."""


class Palette:
    """Turns measured levels into the program's colours."""

    def __init__(self, from_rgb: Array) -> None:
        self._to_rgb = np.linalg.inv(np.vstack([from_rgb, [0, 0, 0, 1]]))[:3]

    def color(self, levels: Array) -> Color:
        red, green, blue = np.rint(self._to_rgb @ [*levels, 1]).clip(0, 255).astype(int).tolist()
        return Color(red, green, blue)

    def faded(self, layer: Layer, slots: Array, rows: Array) -> tuple[Layer, Track]:
        """One colour and an opacity, if the layer is always a mix of that and what is behind it."""
        colors, solid = mean_colors(layer.paints), (layer, Track.constant(1))
        if layer.behinds is None or (layer.paints[:, KIND] != FLAT).any():
            return solid
        contrasts = np.linalg.norm(colors - layer.behinds, axis=1)
        clear = contrasts >= np.nanmax(contrasts, initial=0) - ALIKE_LEVELS
        if not clear.any():
            return solid
        full = np.median(colors[clear], axis=0)
        reach = full - layer.behinds
        shares = ((colors - layer.behinds) * reach).sum(axis=1) / (
            np.square(reach).sum(axis=1) + 1e-6
        )
        # Over several colours, only a whole opacity can be told from a tint.
        shares = np.where(np.linalg.norm(colors - full, axis=1) < ALIKE_LEVELS, 1.0, shares).clip(
            0, 1
        )
        misses = np.linalg.norm(
            full - (1 - shares[:, None]) * np.nan_to_num(reach) - colors, axis=1
        )
        if not (misses < 1.3 * layer.doubts).all() or shares.min() > 1 - LEAST_FADE:
            return solid
        opacity = scalar_track(
            slots, shares[rows], np.full(len(rows), contrasts[clear].mean() / ALIKE_LEVELS)
        )
        return replace(layer, paints=flat_paints(np.tile(full, (len(colors), 1)))), opacity.map(
            lambda v: round(v, 2)
        )

    def track(self, slots: Array, paints: Array, doubts: Array, places: Array) -> Track:
        """`places` take the coordinates that the gradient is wanted in to each frame's."""
        shaded = np.flatnonzero(paints[:, KIND] != FLAT)
        if len(shaded) < GRADIENT_SHARE * len(paints):
            levels = mean_colors(paints)[:, None]
            return _keyed(slots, levels, doubts).map(lambda stops: self.color(stops[:3]))
        lengths = np.linalg.norm(paints[shaded, END:COLORS] - paints[shaded, START:END], axis=1)
        kind = np.bincount(paints[shaded, KIND].astype(int)).argmax()
        best = shaded[(lengths * (paints[shaded, KIND] == kind)).argmax()]
        ends = moved(paints[best, START:COLORS].reshape(2, 2), np.linalg.pinv(places[best]))
        offsets = np.linspace(0, 1, STOPS)
        marks = ends[0] + offsets[:, None] * (ends[1] - ends[0])
        levels = np.array(
            [colors_at(p, moved(marks, place)) for p, place in zip(paints, places, strict=True)]
        )
        kept = _needed_stops(levels)
        start, end = (tuple(point) for point in ends.tolist())

        def gradient(numbers: tuple[float, ...]) -> Paint:
            stops = tuple(
                zip(
                    offsets[kept].tolist(),
                    map(self.color, np.reshape(numbers, (-1, 3))),
                    strict=True,
                )
            )
            if kind == RADIAL:
                return RadialGradient(start, float(np.hypot(*(ends[1] - ends[0]))), stops)
            return LinearGradient(start, end, stops)

        return _keyed(slots, levels[:, kept], 1.6 * doubts).map(gradient)


def _keyed(slots: Array, levels: Array, doubts: Array) -> Track:
    """Keys for n×stops×3 levels, each value as one row."""
    rows = levels.reshape(len(levels), -1).astype(float)
    # A sliver at the picture's edge, or a shape shrunk to a speck, shows its colour poorly.
    is_poor, sure_rows = (
        doubts > doubts.min() + ALIKE_LEVELS,
        np.flatnonzero(doubts <= doubts.min() + ALIKE_LEVELS),
    )
    nearest = rows[sure_rows[np.abs(np.arange(len(rows))[:, None] - sure_rows).argmin(axis=1)]]
    is_poor &= np.abs(rows - nearest).max(axis=1) < 1.3 * (doubts - doubts.min())
    rows[is_poor] = nearest[is_poor]
    if len(rows) > 4:
        # A thin region's colour may be well off, but mostly by the same in every frame.
        jitter = np.median(np.abs(np.diff(rows, 2, axis=0)).max(axis=1))
        doubts = np.minimum(
            doubts, max(doubts.min() / 3, ALIKE_LEVELS) + jitter + (doubts - doubts.min()) / 2
        )
    else:
        doubts = np.minimum(doubts, 2 * ALIKE_LEVELS)
    weights = np.repeat(1 / doubts[:, None], rows.shape[1], axis=1) * np.tile(
        [1, 0.7, 0.7], levels.shape[1]
    )
    sure = np.argsort(doubts, kind="stable")[: (len(doubts) + 1) // 2]
    usual = np.median(rows[doubts <= doubts[sure[-1]]], axis=0)
    strays = np.abs((rows - usual) * weights).max(axis=1)
    # A stray frame or two, and not by much, is the codec's doing.
    if np.mean(strays > 1.2) < 0.1 and strays.max() < 3:
        return Track.constant(tuple(usual.tolist()))
    rows[strays < 0.6] = usual
    points, metrics = np.zeros((*rows.shape, 2)), np.zeros((*rows.shape, 2, 2))
    points[..., 0], metrics[..., 0, 0] = rows, weights
    keys = fit_blends(slots, points, metrics)
    return Track((slots[at], tuple(rows[value].tolist()), easing) for at, value, easing in keys)


def _needed_stops(levels: Array) -> list[int]:
    kept = list(range(STOPS))
    while len(kept) > 2:
        errors = []
        for before, after in zip(kept, kept[2:], strict=False):
            shares = np.linspace(0, 1, after - before + 1)[:, None]
            mixed = levels[:, [before]] * (1 - shares) + levels[:, [after]] * shares
            errors.append(
                np.linalg.norm(mixed - levels[:, before : after + 1], axis=2).mean(axis=0).max()
            )
        if min(errors) > STOP_LEVELS:
            break
        del kept[int(np.argmin(errors)) + 1]
    return kept
