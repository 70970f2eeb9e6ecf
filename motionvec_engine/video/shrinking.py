"""A picture at a whole fraction of its size."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


def shrunk(rows: NDArray[Any], times: int) -> NDArray[Any]:
    """Each square is averaged. The last row and column fill up those that they do not reach."""
    if times == 1:
        return np.require(rows, requirements=["C", "W"])
    import cv2

    below, beside = (-side % times for side in rows.shape[:2])
    if below or beside:
        rows = cv2.copyMakeBorder(rows, 0, below, 0, beside, cv2.BORDER_REPLICATE)
    size = rows.shape[1] // times, rows.shape[0] // times
    return cv2.resize(rows, size, interpolation=cv2.INTER_AREA)
