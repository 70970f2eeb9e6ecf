"""How a value travels from one key to the next."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.errors import MotionVecError, unknown_choice


@dataclass(frozen=True, slots=True)
class Easing:
    """CSS's `cubic-bezier(x1, y1, x2, y2)`, or a hold. A y outside 0 to 1 overshoots."""

    x1: float = 1 / 3
    y1: float = 1 / 3
    x2: float = 2 / 3
    y2: float = 2 / 3
    hold: bool = False

    def __post_init__(self) -> None:
        if not (0 <= self.x1 <= 1 and 0 <= self.x2 <= 1 and math.isfinite(self.y1 + self.y2)):
            raise MotionVecError("An easing needs x1 and x2 from 0 to 1, and finite y1 and y2.")

    @property
    def linear(self) -> bool:
        return not self.hold and self.x1 == self.y1 and self.x2 == self.y2

    def __call__(self, time: ArrayLike) -> Floats:
        """Progress at a time from 0 to 1."""
        time = np.clip(np.asarray(time, float), 0, 1)
        if self.hold:
            return np.where(time >= 1, 1.0, 0.0)
        if self.linear:
            return time
        return bezier(self.y1, self.y2, bezier_parameter(self.x1, self.x2, time))

    def at(self, time: float) -> float:
        """Progress at one time, without the cost of arrays."""
        if time >= 1:
            return 1.0
        if time <= 0 or self.hold:
            return 0.0
        if self.linear:
            return time
        a, b, c = 1 + 3 * (self.x1 - self.x2), 3 * self.x2 - 6 * self.x1, 3 * self.x1
        s = 0.1 + 0.8 * time
        for _ in range(12):
            step = (((a * s + b) * s + c) * s - time) / max((3 * a * s + 2 * b) * s + c, 1e-3)
            s = min(max(s - step, 0), 1)
            if abs(step) < 1e-9:
                return 3 * (1 - s) * s * ((1 - s) * self.y1 + s * self.y2) + s**3
        return float(self(time))

    def handles_between(self, start: float, end: float) -> tuple[float, float, float, float]:
        """x1, y1, x2, y2 of the stretch between two values of the cubic's parameter."""
        handles = []
        for p1, p2 in ((self.x1, self.x2), (self.y1, self.y2)):
            rise = bezier(p1, p2, end) - bezier(p1, p2, start)
            if abs(rise) < 1e-12:
                return LINEAR.x1, LINEAR.y1, LINEAR.x2, LINEAR.y2
            thirds_of_slope = (
                (1 - s) ** 2 * p1 + 2 * s * (1 - s) * (p2 - p1) + s**2 * (1 - p2)
                for s in (start, end)
            )
            handles.append([float(third * (end - start) / rise) for third in thirds_of_slope])
        (x1, x2), (y1, y2) = handles
        return x1, y1, 1 - x2, 1 - y2


HOLD = Easing(hold=True)
LINEAR = Easing()
NAMED_EASINGS = {
    "linear": LINEAR,
    "hold": HOLD,
    "ease": Easing(0.25, 0.1, 0.25, 1),
    "ease-in": Easing(0.42, 0, 1, 1),
    "ease-out": Easing(0, 0, 0.58, 1),
    "ease-in-out": Easing(0.42, 0, 0.58, 1),
}


def as_easing(ease: Easing | str | tuple[float, float, float, float]) -> Easing:
    if isinstance(ease, Easing):
        return ease
    if not isinstance(ease, str):
        return Easing(*ease)
    try:
        return NAMED_EASINGS[ease.strip().lower().replace("_", "-")]
    except KeyError:
        raise unknown_choice("easing", ease, NAMED_EASINGS) from None


def bezier(p1: float | Floats, p2: float | Floats, s: float | Floats) -> Any:
    """One coordinate of the cubic from 0 to 1 with handles `p1` and `p2`."""
    return 3 * (1 - s) * s * ((1 - s) * p1 + s * p2) + s**3


def bezier_parameter(x1: float | Floats, x2: float | Floats, time: Floats) -> Floats:
    """Where the cubic reaches `time`: by Newton's method if that settles, as it mostly does."""
    if np.ndim(time) == 0:
        return _bisect(x1, x2, time)
    a, b, c = 1 + 3 * (x1 - x2), 3 * x2 - 6 * x1, 3 * x1
    inner = np.where((time <= 0) | (time >= 1), 0.5, time)
    s = 0.1 + 0.8 * inner
    for _ in range(12):
        high = a * s
        rest = (high + b) * s + c
        step = (rest * s - inner) / np.maximum((2 * high + b) * s + rest, 1e-3)
        s = np.minimum(np.maximum(s - step, 0), 1)
        if np.abs(step).max(initial=0) < 1e-9:
            return np.where(time <= 0, 0.0, np.where(time >= 1, 1.0, s))
    return _bisect(x1, x2, time)


def _bisect(x1: float | Floats, x2: float | Floats, time: Floats) -> Floats:
    """Ten times slower, but sure where Newton's method stalls on flat handles."""
    # Plain floats for a single time, where arrays are twenty times slower.
    goal: Any = float(time) if np.ndim(time) == 0 else time
    s, step = goal * 0 + 0.5, 0.25
    for _ in range(34):
        s = s + ((bezier(x1, x2, s) < goal) * (2 * step) - step)
        step /= 2
    return np.where(time <= 0, 0.0, np.where(time >= 1, 1.0, s))
