"""A canonical image, ready to be sampled at any pose."""

import math
from functools import cached_property

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array, inner, kernel
from motionvec_engine.vectorize.tracking.placement import area_scale, invert
from motionvec_engine.vectorize.tracking.silhouette import area_samples

PROBES = 420
# RGB levels. An interior that varies less than this is one flat colour.
FLAT_SPREAD = 9.0
HALVE = np.array([[2.0, 0, 0.5], [0, 2, 0.5], [0, 0, 1]])


class Sprite:
    """Straight RGBA rows, whose pixel centres are at whole coordinates."""

    def __init__(self, pixels: Array) -> None:
        self.pixels = pixels
        self._levels: list[Array] = []
        self._probes: dict[int, Array] = {}

    def level(self, pose: Array) -> tuple[int, Array]:
        """The reduction that suits a pose, and the pose of that reduction's pixels."""
        level, area = 0, area_scale(pose)
        while area < 0.36 and min(self.pixels.shape[:2]) >> level > 12:
            level, area, pose = level + 1, area * 4, pose @ HALVE
        return level, pose

    def premultiplied(self, level: int) -> Array:
        if not self._levels:
            self._levels.append(cv2.cvtColor(self.pixels, cv2.COLOR_RGBA2mRGBA))
        while len(self._levels) <= level:
            last = self._levels[-1]
            even = np.pad(last, ((0, last.shape[0] % 2), (0, last.shape[1] % 2), (0, 0)))
            self._levels.append(
                cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
            )
        return self._levels[level]

    def probes(self, level: int) -> Array:
        """Points on and beside the edges, where alone a small move changes the picture."""
        if level not in self._probes:
            change = cv2.morphologyEx(
                self.premultiplied(level), cv2.MORPH_GRADIENT, np.ones((3, 3))
            )
            strength = np.maximum(change[..., :3].max(axis=2) // 2, change[..., 3]).ravel()
            where = np.flatnonzero(strength > 12)
            if len(where) > PROBES:
                shares = np.cumsum(strength[where], dtype=float)
                picks = (np.arange(PROBES) + np.arange(PROBES) * 0.618 % 1) / PROBES * shares[-1]
                where = where[np.unique(np.searchsorted(shares, picks))]
            self._probes[level] = np.stack(np.divmod(where, change.shape[1])[::-1], axis=1) * 1.0
        return self._probes[level]

    def release(self) -> None:
        self._levels, self._probes = [], {}

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        """The centre and covariance of its alpha."""
        m = cv2.moments(np.ascontiguousarray(self.pixels[..., 3]))
        mass = max(m["m00"], 1.0)
        spread = np.array([[m["mu20"], m["mu11"]], [m["mu11"], m["mu02"]]]) / mass
        return np.array([m["m10"], m["m01"]]) / mass, spread + np.eye(2) / 12

    @cached_property
    def is_flat(self) -> bool:
        solid = (self.pixels[..., 3] > 200).view(np.uint8)
        return float(np.linalg.norm(cv2.meanStdDev(self.pixels, mask=solid)[1][:3])) < FLAT_SPREAD

    @cached_property
    def is_elliptical(self) -> bool:
        return is_elliptical(self.pixels[..., 3] > 127, *self.moments)

    @cached_property
    def interior(self) -> tuple[Array, Array, float]:
        """Points well inside it, their colours, and how grainy it is, in RGB levels."""
        solid = cv2.erode((self.pixels[..., 3] > 200).view(np.uint8), None, iterations=2)
        points = area_samples(solid, max(cv2.countNonZero(solid), 1))
        x, y = points.astype(int).T
        colors = self.pixels[y, x, :3]
        grain = np.linalg.norm(colors - self.pixels[y - 1, x - 1, :3].astype(float), axis=1)
        return points, colors, float(np.percentile(grain, 75)) if len(grain) else 0.0

    def lay(self, pose: Array, opacity: float, points: Array, canvas: Array) -> None:
        """Composite onto premultiplied colours, 0 to 255, at scattered points of the frame."""
        level, pose = self.level(pose)
        _lay(self.premultiplied(level), invert(pose), opacity, points, canvas)


def is_elliptical(mask: Array, center: Array, covariance: Array) -> bool:
    """Whether a mask is solid, and follows the ellipse of its moments, to about a pixel."""
    contours = cv2.findContours(mask.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    outline = max(contours, key=len, default=None)
    if (
        outline is None
        or abs(cv2.contourArea(outline) + len(outline) / 2 - mask.sum()) > 0.05 * mask.sum()
    ):
        return False
    offsets = outline[:, 0] - center
    reach = np.sqrt(np.einsum("ni,ij,nj->n", offsets, np.linalg.inv(covariance), offsets)) / 2
    radius = 2 * math.sqrt(math.sqrt(np.linalg.det(covariance)))
    return bool(reach.std() * radius < 0.36 + 0.006 * radius)


@inner
def sample(image: Array, u: float, v: float, out: Array) -> bool:
    """Bilinear colour, and its slopes along u and v, into the rows of `out`. False if all clear."""
    column, row = math.floor(u), math.floor(v)
    if not (0 <= column < image.shape[1] - 1 and 0 <= row < image.shape[0] - 1):
        return False
    s, t = u - column, v - row
    for c in range(4):
        a, b = float(image[row, column, c]), float(image[row, column + 1, c])
        d, e = float(image[row + 1, column, c]), float(image[row + 1, column + 1, c])
        upper, lower = a + s * (b - a), d + s * (e - d)
        out[0, c], out[2, c] = upper + t * (lower - upper), lower - upper
        out[1, c] = (1 - t) * (b - a) + t * (e - d)
    return True


@kernel
def _lay(image: Array, back: Array, opacity: float, points: Array, canvas: Array) -> None:
    texel = np.empty((3, 4))
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        u, v = (
            back[0, 0] * x + back[0, 1] * y + back[0, 2],
            back[1, 0] * x + back[1, 1] * y + back[1, 2],
        )
        if sample(image, u, v, texel):
            through = 1 - opacity * texel[0, 3] / 255
            for c in range(4):
                canvas[i, c] = opacity * texel[0, c] + through * canvas[i, c]
