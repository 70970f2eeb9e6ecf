"""Least-squares fits of one segment to a channel's samples. Compiled: the search makes thousands.

`samples` has a row for each sample and the columns below. A curve is the array
(start value, end value, x1, y1, x2, y2). A segment from `a` to `b` includes both samples.
"""

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.compiled import inner, kernel

FRAME, VALUE, WEIGHT, LOW, HIGH = range(5)

# Which of a curve's six numbers a fit may change, one bit each. NumPy integers, because numba
# compiles a function again for each Python constant that it is called with.
ENDS, HANDLE_XS, HANDLE_YS = np.array([0b000011, 0b010100, 0b101000])

# The fit has local minima in x1 and x2, so a fresh one starts from the best of these.
_STARTS = np.array([[0.36, 0.64], [0.75, 0.25], [0.15, 0.3], [0.7, 0.85], [0.12, 0.88]])
_MAX_STEPS = 24


@inner
def _parameter(x1: float, x2: float, time: float, s: float) -> float:
    """Where the cubic reaches `time`, by Newton's method from `s`, kept inside a bracket."""
    if time <= 0.0 or time >= 1.0:
        return time
    c1, c2, c3 = 3 * x1, 3 * x2 - 6 * x1, 1 + 3 * x1 - 3 * x2
    low, high = 0.0, 1.0
    for _ in range(40):
        miss = ((c3 * s + c2) * s + c1) * s - time
        step = miss / max((3 * c3 * s + 2 * c2) * s + c1, 1e-9)
        if abs(step) < 1e-4:
            return s - step
        if miss < 0:
            low = s
        else:
            high = s
        s -= step
        if not low < s < high:
            s = (low + high) / 2
    return s


@kernel
def locate(samples: Floats, a: int, b: int, curve: Floats, along: Floats) -> None:
    """Fill `along` with the Bézier parameter of each sample."""
    start, rate = samples[a, FRAME], 1 / (samples[b, FRAME] - samples[a, FRAME])
    along[a], along[b] = 0.0, 1.0
    guess = rate
    for i in range(a + 1, b):
        along[i] = _parameter(curve[2], curve[4], (samples[i, FRAME] - start) * rate, guess)
        guess = min(2 * along[i] - along[i - 1], 1.0)


@kernel
def progress(curve: Floats, s: float) -> float:
    return 3 * (1 - s) * s * ((1 - s) * curve[3] + s * curve[5]) + s * s * s


@kernel
def misfit(samples: Floats, a: int, b: int, curve: Floats, along: Floats) -> tuple[float, float]:
    """The squared error, and how far the worst sample is outside its bounds."""
    locate(samples, a, b, curve, along)
    error, excess = 0.0, 0.0
    for i in range(a, b + 1):
        value = curve[0] + (curve[1] - curve[0]) * progress(curve, along[i])
        error += samples[i, WEIGHT] * (value - samples[i, VALUE]) ** 2
        excess = max(excess, samples[i, LOW] - value, value - samples[i, HIGH])
    return error, excess


@inner
def fit_level(samples: Floats, a: int, b: int) -> tuple[float, float, float]:
    """The mean, moved as little as the bounds ask, with its squared error and excess."""
    origin = samples[a, VALUE]
    total, first, second, low, high = 0.0, 0.0, 0.0, -np.inf, np.inf
    for i in range(a, b + 1):
        weight, value = samples[i, WEIGHT], samples[i, VALUE] - origin
        total, first, second = total + weight, first + weight * value, second + weight * value**2
        low, high = max(low, samples[i, LOW]), min(high, samples[i, HIGH])
    level = min(max(first / total, low - origin), high - origin)
    return origin + level, second - 2 * level * first + level**2 * total, max(low - high, 0.0) / 2


@inner
def fit_ends(samples: Floats, a: int, b: int, curve: Floats, along: Floats) -> tuple[float, float]:
    """Set the end values that suit the curve's easing. Returns the squared error and excess."""
    straight = curve[2] == curve[3] and curve[4] == curve[5]
    if not straight:
        locate(samples, a, b, curve, along)
    start, rate = samples[a, FRAME], 1 / (samples[b, FRAME] - samples[a, FRAME])
    total, sum_u, sum_uu, sum_v, sum_uv = 0.0, 0.0, 0.0, 0.0, 0.0
    for i in range(a, b + 1):
        u = (samples[i, FRAME] - start) * rate if straight else progress(curve, along[i])
        along[i] = u
        weight, value = samples[i, WEIGHT], samples[i, VALUE]
        total, sum_u, sum_uu = total + weight, sum_u + weight * u, sum_uu + weight * u * u
        sum_v, sum_uv = sum_v + weight * value, sum_uv + weight * u * value
    rise = (total * sum_uv - sum_u * sum_v) / max(total * sum_uu - sum_u**2, 1e-30)
    curve[0] = (sum_v - rise * sum_u) / total
    curve[1] = curve[0] + rise
    error, excess = 0.0, 0.0
    for i in range(a, b + 1):
        value = curve[0] + rise * along[i]
        error += samples[i, WEIGHT] * (value - samples[i, VALUE]) ** 2
        excess = max(excess, samples[i, LOW] - value, value - samples[i, HIGH])
    return error, excess


@inner
def _normal_equations(
    samples: Floats, a: int, b: int, curve: Floats, along: Floats, system: Floats
) -> float:
    """Fill the lower half of JᵀWJ, with JᵀWr as a last row. Returns the squared error."""
    for j in range(7):
        for k in range(6):
            system[j, k] = 0.0
    start, rise = curve[0], curve[1] - curve[0]
    x1, y1, x2, y2 = curve[2], curve[3], curve[4], curve[5]
    error = 0.0
    for i in range(a, b + 1):
        s, weight = along[i], samples[i, WEIGHT]
        r = 1 - s
        first, second = 3 * r * r * s, 3 * r * s * s
        u = first * y1 + second * y2 + s * s * s
        slope = r * r * y1 + 2 * r * s * (y2 - y1) + s * s * (1 - y2)
        slope /= max(r * r * x1 + 2 * r * s * (x2 - x1) + s * s * (1 - x2), 1e-4)
        first, second = first * rise, second * rise
        miss = samples[i, VALUE] - start - rise * u
        row = (1 - u, u, -slope * first, first, -slope * second, second)
        error += weight * miss * miss
        for j in range(6):
            scaled = weight * row[j]
            system[6, j] += scaled * miss
            for k in range(j + 1):
                system[j, k] += scaled * row[k]
    return error


@inner
def _step(
    system: Floats, curve: Floats, free: int, overshoot: float, damping: float, work: Floats
) -> None:
    """Move the curve by one damped Gauss-Newton step, with its handles kept in their box."""
    step = work[6]
    for j in range(6):
        step[j] = 0.0
    for _ in range(5):
        # Cholesky's method on the free numbers; the others keep the step that they have.
        for j in range(6):
            if not free >> j & 1:
                continue
            pull = system[6, j]
            for k in range(6):
                if not free >> k & 1:
                    pull -= system[max(j, k), min(j, k)] * step[k]
                elif k <= j:
                    entry = system[j, k] * (1 + damping) + 1e-12 if k == j else system[j, k]
                    for m in range(k):
                        if free >> m & 1:
                            entry -= work[j, m] * work[k, m]
                    work[j, k] = np.sqrt(max(entry, 1e-12)) if k == j else entry / work[k, k]
                    if k < j:
                        pull -= work[j, k] * step[k]
            step[j] = pull / work[j, j]
        for j in range(5, -1, -1):
            if free >> j & 1:
                for k in range(j + 1, 6):
                    if free >> k & 1:
                        step[j] -= work[k, j] * step[k]
                step[j] /= work[j, j]
        # The handle that leaves the box first stops at its wall, and the rest are solved again.
        blocked, share, wall = -1, 1.0, 0.0
        for j in range(2, 6):
            margin = overshoot if j % 2 else 0.0
            room = min(max(curve[j] + step[j], -margin), 1 + margin) - curve[j]
            if free >> j & 1 and abs(room - step[j]) > 1e-12 and room / step[j] < share:
                blocked, share, wall = j, room / step[j], room
        if blocked < 0:
            break
        step[blocked] = wall
        free &= ~(1 << blocked)
    for j in range(6):
        curve[j] += step[j]


@inner
def copy_curve(source: Floats, target: Floats) -> None:
    for j in range(6):
        target[j] = source[j]


@kernel
def fit_curve(
    samples: Floats,
    a: int,
    b: int,
    curve: Floats,
    free: int,
    overshoot: float,
    fresh: bool,
    precision: float,
    along: Floats,
) -> tuple[float, float]:
    """Improve the `free` numbers of a curve, until a step gains less than `precision`.

    Levenberg-Marquardt. After each step the numbers that enter linearly are solved again, which
    keeps it on the floor of the long valley where a handle's x and y trade off. Returns the
    squared error and the excess.
    """
    space = np.empty((23, 6))
    system, other, work, trial, given = space[:7], space[7:14], space[14:21], space[21], space[22]
    copy_curve(curve, given)
    error, damping = np.inf, 1e-5
    starts = len(_STARTS) if fresh else 1
    for attempt in range(starts + _MAX_STEPS):
        if attempt < starts:
            copy_curve(given, trial)
            if fresh:
                trial[2], trial[4] = _STARTS[attempt, 0], _STARTS[attempt, 1]
        else:
            copy_curve(curve, trial)
            _step(system, trial, free, overshoot, damping, work)
        locate(samples, a, b, trial, along)
        _normal_equations(samples, a, b, trial, along, other)
        _step(other, trial, free & ~HANDLE_XS, overshoot, 1e-9, work)
        reached = _normal_equations(samples, a, b, trial, along, other)
        gain = error - reached
        if gain > 0:
            error, system, other = reached, other, system
            copy_curve(trial, curve)
        if attempt >= starts:
            if abs(gain) < precision + 0.02 * error or damping > 1:
                break
            damping = damping / 10 if gain > 0 else max(damping * 30, 1e-4)
    return misfit(samples, a, b, curve, along)
