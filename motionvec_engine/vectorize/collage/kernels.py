"""The loops over pixels. Textures are premultiplied, with colours to 255 and alpha to 1.

`lookup` takes a pixel of a window to a texel, each counted at its centre. What lies in front is
already taken out of `target`, and lets `through` of the rest be seen. So the model of a pixel is

    target = through · (below + opacity · (colour − alpha · below))
"""

import math
from typing import Any

import numpy as np

from motionvec_engine.jit import kernel
from motionvec_engine.vectorize.compiled import Array, inner, leaf

OUTLIER_LEVELS = 30.0
"""The RGB distance at which a pixel's loss is half of the most that it can be."""
MEDIAN_LEVELS = 4.0
"""Residuals past this are weighted down, so that a texel tends to the median of its views."""

Texel = tuple[Any, Any, Any, Any]
_CLEAR = np.float32(0)


@inner
def _texel(texture: Array, x: int, y: int) -> Texel:
    if 0 <= x < texture.shape[1] and 0 <= y < texture.shape[0]:
        return texture[y, x, 0], texture[y, x, 1], texture[y, x, 2], texture[y, x, 3]
    return _CLEAR, _CLEAR, _CLEAR, _CLEAR


@inner
def _mix(a: Texel, b: Texel, share: float) -> Texel:
    part = np.float32(share)
    return (
        a[0] + part * (b[0] - a[0]), a[1] + part * (b[1] - a[1]),
        a[2] + part * (b[2] - a[2]), a[3] + part * (b[3] - a[3]),
    )  # fmt: skip


@inner
def _sample(texture: Array, u: float, v: float) -> Texel:
    x, y = math.floor(u), math.floor(v)
    upper = _mix(_texel(texture, x, y), _texel(texture, x + 1, y), u - x)
    lower = _mix(_texel(texture, x, y + 1), _texel(texture, x + 1, y + 1), u - x)
    return _mix(upper, lower, v - y)


@inner
def _place(lookup: Array, x: int, y: int) -> tuple[float, float]:
    return (
        lookup[0, 0] * x + lookup[0, 1] * y + lookup[0, 2],
        lookup[1, 0] * x + lookup[1, 1] * y + lookup[1, 2],
    )


@leaf
def draw(canvas: Array, texture: Array, lookup: Array, opacity: float) -> None:
    for y in range(canvas.shape[0]):
        for x in range(canvas.shape[1]):
            u, v = _place(lookup, x, y)
            texel = _sample(texture, u, v)
            if texel[3] > 0:
                for k in range(4):
                    canvas[y, x, k] += opacity * (texel[k] - texel[3] * canvas[y, x, k])


@kernel
def pose_equations(
    target: Array, below: Array, through: Array, texture: Array, lookup: Array, opacity: float,
    center: Array, stretch: float, stride: int,
) -> tuple[Array, Array, Array]:  # fmt: skip
    """The Hessian and gradient for a pose, and the loss that it removes, adds and could remove."""
    hessian, gradient, tally = np.zeros((6, 6)), np.zeros(6), np.zeros(3)
    flow = np.zeros((2, 5))  # how the texel under a pixel moves with each number of the pose
    for i in range(2):
        flow[i, 0], flow[i, 1] = -lookup[i, 0], -lookup[i, 1]
    soft = OUTLIER_LEVELS**2
    for y in range(0, target.shape[0], stride):
        for x in range(y // stride % stride, target.shape[1], stride):
            u, v = _place(lookup, x, y)
            texel, seen = _sample(texture, u, v), through[y, x]
            if texel[3] < 0.004 or seen < 0.01:
                continue
            without = within = own = 0.0
            for k in range(3):
                left = target[y, x, k] - seen * below[y, x, k]
                added = seen * opacity * (texel[k] - texel[3] * below[y, x, k])
                without, within, own = (
                    without + left**2,
                    within + (left - added) ** 2,
                    own + added**2,
                )
            gain = without / (without + soft) - within / (within + soft)
            tally[0 if gain > 0 else 1] += abs(gain)
            tally[2] += own / (own + soft)
            weight = soft / (within + soft) ** 2
            west, east = _sample(texture, u - 0.5, v), _sample(texture, u + 0.5, v)
            north, south = _sample(texture, u, v - 0.5), _sample(texture, u, v + 0.5)
            across, down = u - center[0], v - center[1]
            # The sums over channels, of slopes across, down and by opacity, come first.
            uu = uv = vv = uo = vo = oo = ur = vr = on = 0.0
            for k in range(3):
                ground = below[y, x, k]
                du = seen * opacity * (east[k] - west[k] - (east[3] - west[3]) * ground)
                dv = seen * opacity * (south[k] - north[k] - (south[3] - north[3]) * ground)
                do = seen * (texel[k] - texel[3] * ground)
                residual = target[y, x, k] - seen * ground - opacity * do
                uu, uv, vv = uu + du * du, uv + du * dv, vv + dv * dv
                uo, vo, oo = uo + du * do, vo + dv * do, oo + do * do
                ur, vr, on = ur + du * residual, vr + dv * residual, on + do * residual
            flow[0, 2], flow[0, 3], flow[0, 4] = -across, down / stretch, -across
            flow[1, 2], flow[1, 3], flow[1, 4] = -down, -across * stretch, down
            for i in range(5):
                a, b = weight * flow[0, i], weight * flow[1, i]
                gradient[i] += a * ur + b * vr
                hessian[i, 5] += a * uo + b * vo
                for j in range(i, 5):
                    hessian[i, j] += (a * uu + b * uv) * flow[0, j] + (a * uv + b * vv) * flow[1, j]
            gradient[5] += weight * on
            hessian[5, 5] += weight * oo
    for i in range(6):
        for j in range(i):
            hessian[i, j] = hessian[j, i]
    return hessian * stride**2, gradient * stride**2, tally * stride**2


@leaf
def gather_texels(
    sums: Array, target: Array, below: Array, through: Array, texture: Array, lookup: Array,
    opacity: float, weights: Array, gate: float,
) -> None:  # fmt: skip
    """Add to each texel's weighted sums of 1, below (3), below², residual (3) and their product.

    A pixel whose residual is past `gate` is left out.
    """
    for y in range(target.shape[0]):
        for x in range(target.shape[1]):
            u, v = _place(lookup, x, y)
            column, row, seen = math.floor(u), math.floor(v), through[y, x]
            if seen < 0.05 or not (-1 <= column < sums.shape[1] and -1 <= row < sums.shape[0]):
                continue
            texel, share = _sample(texture, u, v), seen * opacity
            b0, b1, b2 = below[y, x, 0], below[y, x, 1], below[y, x, 2]
            r0 = target[y, x, 0] - seen * b0 - share * (texel[0] - texel[3] * b0)
            r1 = target[y, x, 1] - seen * b1 - share * (texel[1] - texel[3] * b1)
            r2 = target[y, x, 2] - seen * b2 - share * (texel[2] - texel[3] * b2)
            miss = math.sqrt(r0 * r0 + r1 * r1 + r2 * r2)
            if miss > gate:
                continue
            r0, r1, r2 = r0 / share, r1 / share, r2 / share
            weight = weights[y, x] * (seen * share) ** 2 * MEDIAN_LEVELS / (miss + MEDIAN_LEVELS)
            squared, product = b0 * b0 + b1 * b1 + b2 * b2, r0 * b0 + r1 * b1 + r2 * b2
            for j in range(max(row, 0), min(row + 2, sums.shape[0])):
                for i in range(max(column, 0), min(column + 2, sums.shape[1])):
                    part = weight * (1 - abs(u - i)) * (1 - abs(v - j))
                    if part > 0:
                        sums[j, i, 0] += part
                        sums[j, i, 1] += part * b0
                        sums[j, i, 2] += part * b1
                        sums[j, i, 3] += part * b2
                        sums[j, i, 4] += part * squared
                        sums[j, i, 5] += part * r0
                        sums[j, i, 6] += part * r1
                        sums[j, i, 7] += part * r2
                        sums[j, i, 8] += part * product
