"""Writing around lottie-ios and lottie-android, whose sources show what they would get wrong.

Two more rules shape the plan: no x scale is negative, and a group's paths share their keys.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ae_bridge.plan.keys import Flags, Keys
from motionvec_engine.program import HOLD, Easing
from motionvec_engine.program.affine import Floats

Handles = tuple[float, ...]

BLEND_ERROR = 8 / 255
"""How far a colour between two keys may be off when it is blended in linear light."""
# Any handles on the diagonal are linear. These are short, and After Effects accepts them.
_LINEAR = 0.3, 0.3, 0.7, 0.7
# Of a handle. Eases this close play alike, so it does not matter which of them a player takes.
_ALIKE = 0.004


def with_last_keys(parts: list[Keys]) -> list[Keys]:
    """lottie-ios resamples merged properties whose keys differ, and stops short of the last key.

    So one of them rests for a frame more.
    """
    moving = [part for part in parts if not part.is_constant]
    if len({(part.frames.tobytes(), part.easings[:-1]) for part in moving}) < 2:
        return parts
    last = max(moving, key=lambda part: part.frames[-1])
    frames, values = (
        np.append(last.frames, last.frames[-1] + 1),
        last.values[[*range(len(last.frames)), -1]],
    )
    longer = Keys(frames, values, (*last.easings[:-1], HOLD, HOLD), last.tolerance)
    return [longer if part is last else part for part in parts]


def with_even_blends(keys: Keys, levels: NDArray[np.intp]) -> Keys:
    """lottie-android blends colours in linear light, so a wide blend gets keys on the way."""

    def strays(keys: Keys) -> Flags:
        values = keys.values[:, levels].clip(0, 1)
        start, end, share = (
            values[:-1],
            values[1:],
            np.array([0.1, 0.3, 0.5, 0.7, 0.9])[:, None, None],
        )
        theirs = _encoded(_light(start) + share * (_light(end) - _light(start)))
        return np.abs(theirs - (start + share * (end - start))).max(axis=(0, 2)) > BLEND_ERROR

    return keys.subdivided(strays)


class DistinctEases:
    """lottie-android caches eases by a hash that is little more than the product of the handles.

    An ease whose hash another has taken moves by a few thousandths.
    """

    def __init__(self) -> None:
        self._taken = {_hash(_LINEAR): _LINEAR}

    def handles(self, easing: Easing, decimals: int) -> Handles:
        if easing.linear:
            return _LINEAR
        wanted = np.array([easing.x1, easing.y1, easing.x2, easing.y2], float)
        for attempt in range(33):
            nudged = wanted.copy()
            if attempt:
                # Towards the middle, which keeps x in its range.
                index, steps = (2, 0, 3, 1)[(attempt - 1) % 4], (attempt + 3) // 4
                nudged[index] += 0.001 * steps * (1 if wanted[index] < 0.5 else -1)
            handles = tuple((nudged.round(decimals) + 0.0).tolist())
            owner = self._taken.setdefault(_hash(handles), handles)
            if np.abs(np.subtract(owner, handles)).max() <= _ALIKE:
                break
        return handles


def _hash(handles: Handles) -> int:
    """`Utils.hashFor`, in Java's 32-bit arithmetic."""
    result = 17
    for handle in handles:
        if handle:
            product = np.float32((31 * result + 2**31) % 2**32 - 2**31) * np.float32(handle)
            result = min(max(int(product), -(2**31)), 2**31 - 1)
    return result


def _light(levels: Floats) -> Floats:
    return np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)


def _encoded(light: Floats) -> Floats:
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)
