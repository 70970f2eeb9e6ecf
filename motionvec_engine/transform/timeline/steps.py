"""Rewriting depth and visibility."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from motionvec_engine.program import Steps


def steps_of(values: NDArray[Any]) -> Steps[Any]:
    """From one value a frame; quick, since only the changes are looked at."""
    changes = np.concatenate([[0], np.flatnonzero(values[1:] != values[:-1]) + 1])
    return Steps(zip(changes.tolist(), values[changes].tolist(), strict=True))


def overwrite(steps: Steps[Any], span: tuple[int, int], count: int, new: ArrayLike) -> Steps[Any]:
    if span == (0, count - 1):
        return steps_of(np.broadcast_to(new, count))
    values = steps.sample(np.arange(count)).astype(np.asarray(new).dtype)
    values[span[0] : span[1] + 1] = new
    return steps_of(values)
