"""One set of colours for the whole clip."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from motionvec_engine.program import Background, Color, Drawing
from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.tracing.inks import Ink

SAME_COLOR = 2.0
"""Levels in any channel by which a well-measured colour may move to join another."""
DOUBT, MOST_DOUBT = 40.0, 16.0
"""More levels for a colour read from few pixels, divided by the root of their number; and a cap."""


def color_doubt(ink: Ink) -> float:
    """How many levels an ink's colour may be off."""
    return SAME_COLOR + min(max(DOUBT / np.sqrt(ink.support) - 1, 0), MOST_DOUBT)


class Palette:
    """Add every ink first; then snap each. The best-measured colours draw the others in."""

    def __init__(self, background: Background) -> None:
        paints = [s.fill for s in background.shapes] if isinstance(background, Drawing) else []
        fixed = [paint.rgb for paint in (background, *paints) if isinstance(paint, Color)]
        self._inks = [Ink(np.array([rgb], float), support=1e12) for rgb in fixed]

    def add(self, inks: Iterable[Ink]) -> None:
        self._inks += [ink for ink in inks if ink.flat]

    def snap(self, ink: Ink) -> Ink:
        if not ink.flat:
            return ink
        nearest = np.argmin(np.abs(self._colors - ink.colors).max(axis=1))
        return replace(ink, colors=self._colors[nearest, None])

    @cached_property
    def _colors(self) -> Floats:
        colors = np.zeros((0, 3))
        weights: list[float] = []
        for ink in sorted(self._inks, key=lambda ink: -ink.support):
            gaps = np.abs(colors - ink.colors).max(axis=1)
            if len(gaps) and gaps.min() <= color_doubt(ink) + 0.5:
                k = int(np.argmin(gaps))
                weights[k] += ink.support
                colors[k] += (ink.colors[0] - colors[k]) * ink.support / weights[k]
            else:
                colors, weights = np.concatenate([colors, ink.colors]), [*weights, ink.support]
        return colors
