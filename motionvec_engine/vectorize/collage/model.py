"""Cutouts with a pose in every frame, stacked in one order, and the frames that they explain."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import cv2
import numpy as np

from motionvec_engine.vectorize.collage.kernels import draw
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import grown

X, Y, ZOOM, TURN, STRETCH, OPACITY = range(6)
"""A pose: where the centre lies, the logarithm of the scale, radians, half the logarithm of the
width's scale over the height's, and the opacity, which is 0 where the cutout is absent."""
SOFTENING = 0.7
"""The blur, in pixels, of the frames in which cutouts are found and followed."""
SHIMMER = 0.25
"""Of the steepest slope nearby: what resampling can leave of a cutout, on average."""


class Box(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int

    @property
    def is_empty(self) -> bool:
        return self.right <= self.left or self.bottom <= self.top

    @property
    def area(self) -> int:
        return 0 if self.is_empty else (self.right - self.left) * (self.bottom - self.top)

    def within(self, other: Box) -> Box:
        return Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def of(self, rows: Array, origin: Box | None = None) -> Array:
        """Its part of some rows, which cover `origin` or else the frame."""
        left, top = (origin.left, origin.top) if origin else (0, 0)
        return rows[self.top - top : self.bottom - top, self.left - left : self.right - left]


@dataclass(eq=False)
class Cutout:
    texture: Array
    center: Array
    """The texel that a pose places."""
    poses: Array
    key: int
    """The frame that it was cut from, where it is opaque, upright and of its own size."""
    free: Array = field(default_factory=lambda: np.ones(6, bool))
    """Which numbers of its pose change."""

    @property
    def shown(self) -> list[int]:
        return np.flatnonzero(self.poses[:, OPACITY] > 0).tolist()

    @property
    def reach(self) -> Array:
        """For each number of a pose, about how many pixels a unit of it moves the outline."""
        radius = math.hypot(*self.texture.shape[:2]) / 2
        return np.array([1, 1, radius, radius, radius, 10])

    def matrix(self, pose: Array) -> Array:
        """From texels to pixels."""
        sx, sy = math.exp(pose[ZOOM] + pose[STRETCH]), math.exp(pose[ZOOM] - pose[STRETCH])
        cos, sin = math.cos(pose[TURN]), math.sin(pose[TURN])
        a, b, c, d = cos * sx, -sin * sy, sin * sx, cos * sy
        u, v = self.center.tolist()
        return np.array(
            [[a, b, pose[X] - a * u - b * v], [c, d, pose[Y] - c * u - d * v], [0, 0, 1]]
        )

    def lookup(self, pose: Array, box: Box) -> Array:
        """From the pixels of a box to texels."""
        return cv2.invertAffineTransform(self.matrix(pose)[:2] - [[0, 0, box[0]], [0, 0, box[1]]])

    def box(self, pose: Array, margin: int = 0) -> Box:
        height, width = self.texture.shape[:2]
        xs, ys = (
            [a * u + b * v + c for u in (-1, width) for v in (-1, height)]
            for a, b, c in self.matrix(pose)[:2].tolist()
        )
        low = math.floor(min(xs)) - margin, math.floor(min(ys)) - margin
        return Box(*low, math.ceil(max(xs)) + margin, math.ceil(max(ys)) + margin)

    def filtered(self, pose: Array) -> Array:
        """Its texture, without the detail that is too fine to show at a small size."""
        if pose[ZOOM] > -0.25 or self.texture[0, 0, 3] == 1:
            return self.texture
        sigma = SOFTENING * math.sqrt(math.exp(-2 * pose[ZOOM]) - 1)
        return cv2.GaussianBlur(self.texture, (0, 0), min(sigma, 6), borderType=cv2.BORDER_CONSTANT)

    def pad(self, margin: int) -> None:
        self.texture = np.pad(self.texture, ((margin, margin), (margin, margin), (0, 0)))
        self.center = self.center + margin

    def trim(self, margin: int = 3) -> None:
        self.pad(margin)
        left, top, width, height = cv2.boundingRect((self.texture[..., 3] > 0).astype(np.uint8))
        if width:
            box = Box(left - margin, top - margin, left + width + margin, top + height + margin)
            self.texture, self.center = box.of(self.texture).copy(), self.center - box[:2]

    def carried(self, other: Cutout, frame: int) -> Array:
        """Its pose in every frame if it were fixed to another as it is in one."""
        spot = np.linalg.solve(other.matrix(other.poses[frame]), [*self.poses[frame, :2], 1])
        poses = other.poses - other.poses[frame] + self.poses[frame]
        poses[:, :2] = [other.matrix(pose)[:2] @ spot for pose in other.poses]
        share = self.poses[frame, OPACITY] / other.poses[frame, OPACITY]
        poses[:, OPACITY] = np.minimum(other.poses[:, OPACITY] * share, 1)
        return poses


class Window(NamedTuple):
    """Part of a frame as one cutout sees it. `kernels` says what the three pictures are."""

    box: Box
    target: Array
    below: Array
    through: Array

    def pictures(self, box: Box) -> tuple[Array, Array, Array]:
        return (
            box.of(self.target, self.box),
            box.of(self.below, self.box),
            box.of(self.through, self.box),
        )


@dataclass
class Collage:
    frames: dict[int, Array]
    """By their row in a cutout's poses."""
    lengths: Array
    """How many of the clip's frames each stands for."""
    layers: list[Cutout]
    """From back to front. The first is the ground."""
    threshold: float = 0.0
    """RGB levels. A greater difference is no noise."""

    @property
    def whole(self) -> Box:
        height, width = next(iter(self.frames.values())).shape[:2]
        return Box(0, 0, width, height)

    def paint(self, frame: int, box: Box, layers: Sequence[Cutout]) -> Array:
        canvas = np.zeros((box.bottom - box.top, box.right - box.left, 4), np.float32)
        for layer in layers:
            pose = layer.poses[frame]
            if pose[OPACITY] > 0 and not (part := layer.box(pose).within(box)).is_empty:
                lookup = layer.lookup(pose, part)
                draw(part.of(canvas, box), layer.filtered(pose), lookup, pose[OPACITY])
        return canvas

    def window(self, frame: int, box: Box, cutout: Cutout) -> Window:
        """One that is not yet among the layers is in front, but where another is seen to be."""
        target = box.of(self.frames[frame]).astype(np.float32)
        if cutout in self.layers:
            depth = self.layers.index(cutout)
            above = self.paint(frame, box, self.layers[depth + 1 :])
            below = self.paint(frame, box, self.layers[:depth])
            return Window(box, target - above[..., :3], below, 1 - above[..., 3])
        below, cover = (self.paint(frame, box, own) for own in (self.layers, self.layers[1:]))
        through = 1 - cover[..., 3] * (gaps(target, below) < 2 * self.threshold)
        return Window(box, target * through[..., None], below, through)

    def unexplained(self, frame: int) -> Array:
        """Where the frame differs from the layers by more than a slight shift would make it."""
        cover = self.paint(frame, self.whole, self.layers[1:])
        shown = cover + self.paint(frame, self.whole, self.layers[:1]) * (1 - cover[..., 3:])
        slopes = lengths(cv2.morphologyEx(shown, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)))
        change = self.frames[frame] - shown[..., :3]
        # Where a cutout moves, detail finer than a pixel comes and goes. That averages out.
        shimmer = cv2.dilate(slopes, np.ones((9, 9), np.uint8))
        is_broad = lengths(cv2.blur(change, (7, 7))) > self.threshold + SHIMMER * shimmer
        is_apart = ~grown(cover[..., 3] > 0.05, 3)
        return (lengths(change) > self.threshold + 0.25 * slopes) & (is_apart | grown(is_broad, 2))


def lengths(colors: Array) -> Array:
    weights = np.ones((1, colors.shape[2]), np.float32)
    weights[:, 3:] = 0
    return cv2.sqrt(cv2.transform(np.square(colors, dtype=np.float32), weights))


def gaps(first: Array, second: Array) -> Array:
    """The RGB distance at each pixel."""
    return lengths(np.subtract(first[..., :3], second[..., :3], dtype=np.float32))


def spread(frames: Sequence[int], most: int) -> list[int]:
    picks = np.linspace(0, len(frames) - 1, min(most, len(frames))).round().astype(int)
    return [frames[pick] for pick in picks]
