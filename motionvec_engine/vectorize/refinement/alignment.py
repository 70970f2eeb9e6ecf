"""The tuned form of differentiable compositing: Gauss-Newton on one object's edge pixels.

`compositing.py` is the definition. This solves the same least squares for one object at a time,
with everything behind it and in front of it held still.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motionvec_engine.vectorize.compiled import Array, inner, kernel, nearest
from motionvec_engine.vectorize.refinement.sprite import Sprite, sample
from motionvec_engine.vectorize.tracking.edge_fit import solve
from motionvec_engine.vectorize.tracking.placement import invert
from motionvec_engine.vectorize.tracking.silhouette import apply

MAX_STEPS = 12
# Pixels. A smaller step ends the search.
CONVERGED = 0.025
# Video keeps brightness sharper than colour, so brightness has more say in where an edge is.
CHROMA_WEIGHT, LUMA_WEIGHT = 0.5, 1.5


class Placed(NamedTuple):
    sprite: Sprite
    pose: Array
    opacity: float = 1.0


class Fit(NamedTuple):
    pose: Array
    opacity: float
    information: Array
    """6×6, for the entries of the pose's top two rows about the sprite's centre. The quadratic
    form gives the mean square of the visible edges' displacement, in pixels."""


class Scene(NamedTuple):
    """One frame, and what surrounds the object in it. Layers go from back to front."""

    frame: Array
    backdrop: Array
    behind: Sequence[Placed] = ()
    in_front: Sequence[Placed] = ()


def align(placed: Placed, scene: Scene, fit_opacity: bool = False, travel: float = math.inf) -> Fit:
    """Improve a pose that is a pixel or two out, by at most `travel`, and perhaps the opacity."""
    sprite = placed.sprite
    level, pose = sprite.level(placed.pose)
    probes = sprite.probes(level)
    shown, points, target, under = _read_pixels(scene.frame, scene.backdrop, probes, pose)
    over = np.zeros_like(under)
    for layers, canvas in ((scene.behind, under), (scene.in_front, over)):
        for other in layers:
            other.sprite.lay(other.pose, other.opacity, points, canvas)
    center = apply(placed.pose, sprite.moments[0])
    image = sprite.premultiplied(level)
    moved, opacity = _gauss_newton(
        image, pose, placed.opacity, fit_opacity, travel, center, points, target, under, over
    )
    to_sprite = invert(placed.pose) @ pose
    to_sprite[:2, 2] -= sprite.moments[0]
    information = _information(image, probes[shown], over, invert(moved), to_sprite)
    return Fit(moved @ invert(pose) @ placed.pose, opacity, information)


@kernel
def _read_pixels(
    frame: Array, backdrop: Array, probes: Array, pose: Array
) -> tuple[Array, Array, Array, Array]:
    """Which probes are on screen, their pixels, and the frame's and backdrop's colours there."""
    shown = np.zeros(len(probes), np.bool_)
    points, target = np.empty((len(probes), 2)), np.empty((len(probes), 3))
    under, size = np.full((len(probes), 4), 255.0), 0
    for i in range(len(probes)):
        x = nearest(pose[0, 0] * probes[i, 0] + pose[0, 1] * probes[i, 1] + pose[0, 2])
        y = nearest(pose[1, 0] * probes[i, 0] + pose[1, 1] * probes[i, 1] + pose[1, 2])
        if 0 <= y < frame.shape[0] and 0 <= x < frame.shape[1]:
            shown[i], points[size, 0], points[size, 1] = True, x, y
            for c in range(3):
                target[size, c], under[size, c] = frame[y, x, c], backdrop[y, x, c]
            size += 1
    return shown, points[:size], target[:size], under[:size]


@inner
def _dot(a: Array, i: int, j: int) -> float:
    """The product of two rows of RGB differences, with brightness stressed."""
    plain = a[i, 0] * a[j, 0] + a[i, 1] * a[j, 1] + a[i, 2] * a[j, 2]
    return CHROMA_WEIGHT**2 * plain + LUMA_WEIGHT**2 * a[i, 3] * a[j, 3]


@kernel
def _gauss_newton(
    image: Array, start: Array, opacity: float, fit_opacity: bool, travel: float,
    center: Array, points: Array, target: Array, under: Array, over: Array,
) -> tuple[Array, float]:  # fmt: skip
    """Unknowns: a displacement field, (dx, dy, 1) for each axis about `center`, and opacity."""
    pose, size = start.copy(), 7 if fit_opacity else 6
    radius = 1.0 + math.sqrt(((points - center) ** 2).sum() / max(len(points), 1))
    texel, terms = np.zeros((3, 4)), np.empty((4, 4))  # terms: error, and slopes by x, y, opacity
    basis, total = np.ones(3), np.zeros(7)
    for _ in range(MAX_STEPS):
        back, normal, pull = invert(pose), np.zeros((7, 7)), np.zeros(7)
        for i in range(len(points)):
            x, y, shows = points[i, 0], points[i, 1], 1 - over[i, 3] / 255
            u = back[0, 0] * x + back[0, 1] * y + back[0, 2]
            if shows < 0.02 or not sample(
                image, u, back[1, 0] * x + back[1, 1] * y + back[1, 2], texel
            ):
                continue
            for c in range(3):
                below = under[i, c] / 255
                own = texel[0, c] - texel[0, 3] * below
                du, dv = texel[1, c] - texel[1, 3] * below, texel[2, c] - texel[2, 3] * below
                terms[0, c] = target[i, c] - over[i, c] - shows * (under[i, c] + opacity * own)
                terms[1, c] = -shows * opacity * (du * back[0, 0] + dv * back[1, 0])
                terms[2, c] = -shows * opacity * (du * back[0, 1] + dv * back[1, 1])
                terms[3, c] = shows * own
            for row in range(4):
                terms[row, 3] = 0.3 * terms[row, 0] + 0.59 * terms[row, 1] + 0.11 * terms[row, 2]
            error, xx, xy, yy = (
                _dot(terms, 0, 0),
                _dot(terms, 1, 1),
                _dot(terms, 1, 2),
                _dot(terms, 2, 2),
            )
            # An error that no small move explains is something else in the picture.
            weight = 1 / (
                1 + error / (600 + 0.4 * (xx + yy) + (_dot(terms, 3, 3) if fit_opacity else 0))
            )
            basis[0], basis[1] = (x - center[0]) / radius, (y - center[1]) / radius
            ex, ey = _dot(terms, 0, 1), _dot(terms, 0, 2)
            for j in range(3):
                pull[j] += weight * basis[j] * ex
                pull[3 + j] += weight * basis[j] * ey
                for k in range(3):
                    both = weight * basis[j] * basis[k]
                    normal[j, k] += both * xx
                    normal[j, 3 + k] += both * xy
                    normal[3 + j, 3 + k] += both * yy
                if fit_opacity:
                    normal[j, 6] += weight * basis[j] * _dot(terms, 1, 3)
                    normal[3 + j, 6] += weight * basis[j] * _dot(terms, 2, 3)
            if fit_opacity:
                normal[6, 6] += weight * _dot(terms, 3, 3)
                pull[6] += weight * _dot(terms, 0, 3)
        stiffness = 300 + 0.002 * (normal[2, 2] + normal[5, 5])
        for j in range(7):
            normal[j, j] += 2 * stiffness
            pull[j] -= stiffness * total[j] * (j < 6)
        step = solve(normal, pull, size)
        largest = np.abs(step[:6]).max()
        step[:6] /= max(largest, 1.0)
        total += step
        if np.abs(total[:6]).max() > travel:
            break
        opacity = min(max(opacity + step[6], 0.01), 1.0)
        for j in range(3):
            dx, dy = pose[0, j] - center[0] * (j == 2), pose[1, j] - center[1] * (j == 2)
            pose[0, j] += (step[0] * dx + step[1] * dy) / radius + step[2] * (j == 2)
            pose[1, j] += (step[3] * dx + step[4] * dy) / radius + step[5] * (j == 2)
        if largest < CONVERGED and abs(step[6]) < 0.004:
            break
    return pose, opacity


@kernel
def _information(image: Array, probes: Array, over: Array, back: Array, to_sprite: Array) -> Array:
    """From the sprite's own edges. The frame's pixels can miss a crisp edge's slope entirely."""
    information, row = np.zeros((6, 6)), np.empty(6)
    for i in range(len(probes)):
        u = min(max(int(probes[i, 0]), 1), image.shape[1] - 2)
        v = min(max(int(probes[i, 1]), 1), image.shape[0] - 2)
        du = dv = 0.0
        for c in range(4):
            across = float(image[v, u + 1, c]) - float(image[v, u - 1, c])
            down = float(image[v + 1, u, c]) - float(image[v - 1, u, c])
            if across * across + down * down > du * du + dv * dv:
                du, dv = across, down
        shows = 1 - over[i, 3] / 255
        for axis in range(2):
            slope = shows * (du * back[0, axis] + dv * back[1, axis])
            for j in range(2):
                lever = to_sprite[j, 0] * u + to_sprite[j, 1] * v + to_sprite[j, 2]
                row[3 * axis + j] = slope * lever
            row[3 * axis + 2] = slope
        for j in range(6):
            for k in range(6):
                information[j, k] += row[j] * row[k]
    return information / (information[2, 2] + information[5, 5] + 1)
