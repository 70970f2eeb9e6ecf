"""A motion path's progress counts segments, where SVG's `keyPoints` are shares of its length."""

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program import Contour
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.numbers import rounded

PROGRESS_DIGITS = 4
SHARE_DIGITS = 6
# Chords to a segment, as the model measures it.
_STEPS = 96


class Route:
    def __init__(self, contour: Contour) -> None:
        chords = np.hypot(*np.diff(contour.flatten(_STEPS), axis=0).T)
        distances = np.concatenate([[0.0], np.cumsum(chords.reshape(-1, _STEPS).sum(axis=1))])
        self.length = float(distances[-1])
        self._shares = distances / (self.length or 1.0)
        self._nodes = np.arange(len(distances), dtype=float)

    def shares(self, progress: ArrayLike) -> Floats:
        return np.interp(np.asarray(progress, float), self._nodes, self._shares)

    def progress(self, shares: ArrayLike) -> Floats:
        found = np.interp(np.asarray(shares, float), self._shares, self._nodes)
        return rounded(found, PROGRESS_DIGITS)
