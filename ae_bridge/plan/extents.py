"""How much room each node takes in the whole clip, and so how finely its numbers must be kept."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import cache

import numpy as np

from ae_bridge.plan.motion import magnification
from motionvec_engine.lowering.nodes import pose_tracks
from motionvec_engine.lowering.tracks import overshoots
from motionvec_engine.program import (
    Bitmap,
    Blur,
    Drawing,
    Mover,
    Object,
    Outline,
    Program,
    Shape,
    Track,
)
from motionvec_engine.program.affine import Floats

Box = Floats
"""2×2: the least and the greatest corner."""

_MOST_SAMPLES = 1200
_CACHED = "zoom", "reach", "content", "in_group", "fade_shows_overlaps", "_shapes", "_overlap"
# The mean change to the frame, from 0 to 1, that shapes showing through each other may make.
# It is a quarter of the level that rlottie takes off the frame for a translucent layer.
_UNNOTICED = 0.001


class Extents:
    """Boxes are a little too large, never too small."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.children: dict[Mover | None, list[Mover]] = defaultdict(list)
        self.carried: dict[Mover | None, list[Mover]] = defaultdict(list)
        for node in program.nodes:
            self.carried[node.carrier].append(node)
            if node.role != "matte":
                self.children[node.group].append(node)
        count = program.frame_count
        self.frames = np.linspace(0, count, min(2 * count, _MOST_SAMPLES) + 1)
        for name in _CACHED:
            setattr(self, name, cache(getattr(self, name)))

    def zoom(self, node: Mover | None) -> float:
        """At most how many pixels of the frame one unit of the node covers."""
        return 1.0 if node is None else magnification(node) * self.zoom(node.carrier)

    def reach(self, node: Mover) -> float:
        """How far all that it carries extends from its anchor."""
        boxes = [self.content(node)] if isinstance(node, Object) else []
        for child in self.carried[node]:
            span = self.reach(child) * magnification(child)
            places = [[pick(child.x.values), pick(child.y.values)] for pick in (min, max)]
            boxes.append(_grown(np.array(places), span))
        return math.hypot(*np.abs(_around(boxes) - node.anchor).max(axis=0))

    def content(self, node: Mover) -> Box:
        """Around what it draws before any mask or filter, in its own coordinates."""
        if not isinstance(node, Object):
            return _around([self.in_group(child) for child in self.children[node]])
        return _around([box for boxes in self._shapes(node) for box in boxes])

    def filtered(self, node: Mover) -> Box:
        box = self.content(node)
        for effect in node.filters:
            margin = 3 * _largest(effect.sigma)
            if not isinstance(effect, Blur):
                margin += max(_largest(effect.x), _largest(effect.y))
            box = _grown(box, margin)
        return box

    def in_group(self, node: Mover) -> Box:
        line = [node]
        while line[-1].parent is not None:
            line.append(line[-1].parent)
        moves = not all(track.is_constant for link in line for track in pose_tracks(link))
        frames = self.frames if moves else self.frames[:1]
        (left, top), (right, bottom) = self.filtered(node)
        corners = np.array([[left, right, left, right], [top, top, bottom, bottom], [1, 1, 1, 1]])
        for link in line:
            corners = link.local_matrices(frames) @ corners
        box = np.array([corners[:, :2].min(axis=(0, 2)), corners[:, :2].max(axis=(0, 2))])
        return _grown(box, 0.05 * np.ptp(box, axis=0).max() if moves else 0)

    def fade_shows_overlaps(self, node: Mover) -> bool:
        """Whether it looks different when its parts fade one by one."""
        opacity = node.opacity
        if set(opacity.values) <= {0, 1} and all(ease.hold for ease in opacity.easings[:-1]):
            return False
        # A shape behind another shows through most at an opacity of a half.
        worst = min(max(0.5, min(opacity.values)), max(opacity.values))
        share = self._overlap(node) / math.prod(self.program.size)
        return share * worst * (1 - worst) >= _UNNOTICED

    def _overlap(self, node: Mover) -> float:
        """At most how many of the frame's pixels it paints twice, going by bounding boxes."""
        if not isinstance(node, Object):
            children = self.children[node]
            between = _shared_area([self.in_group(child) for child in children])
            return between * self.zoom(node) ** 2 + sum(map(self._overlap, children))
        areas = [0.0]
        for look, boxes in zip(node.appearance.keys, self._shapes(node), strict=True):
            if isinstance(look.appearance, Drawing):
                pairs = zip(look.appearance.shapes, boxes, strict=True)
                twice = sum(np.ptp(box, axis=0).prod() for s, box in pairs if s.fill and s.stroke)
                areas.append(twice + _shared_area(boxes))
        return max(areas) * self.zoom(node) ** 2

    def _shapes(self, obj: Object) -> list[list[Box]]:
        """For each look, a box for each of its shapes."""
        looks = [look.appearance for look in obj.appearance.keys]
        return [
            [np.reshape(look.bounds, (2, 2))]
            if isinstance(look, Bitmap)
            else [*map(_shape_box, look.shapes)]
            for look in looks
        ]


def _shape_box(shape: Shape) -> Box:
    tracks = dict(shape.tracks)

    def values(name: str, otherwise: list) -> list:
        return list(tracks[name].values) if name in tracks else otherwise

    forms = values("geometry", [shape.geometry])
    if isinstance(shape.geometry, Outline):
        box = _around([np.array(contour.points) for form in forms for contour in form.contours])
    else:
        centers = np.array(values("geometry.center", [form.center for form in forms]))
        sizes = np.abs(values("geometry.size", [form.size for form in forms]))
        box = _grown(_around([centers]), sizes.max(axis=0) / 2)
    if shape.stroke:
        corner = shape.stroke.miter_limit if shape.stroke.join == "miter" else 0
        width = max(values("stroke.width", [shape.stroke.width]))
        box = _grown(box, max(width, 0) / 2 * max(corner, math.sqrt(2)))
    if any(overshoots(ease) for track in tracks.values() for ease in track.easings):
        box = _grown(box, np.ptp(box, axis=0) / 2)
    return box


def _around(points: list[Floats]) -> Box:
    if not points:
        return np.zeros((2, 2))
    every = points[0] if len(points) == 1 else np.concatenate(points)
    return np.array([every.min(axis=0), every.max(axis=0)], float)


def _grown(box: Box, margin: float | Floats) -> Box:
    return np.array([box[0] - margin, box[1] + margin])


def _largest(track: Track[float]) -> float:
    return max(map(abs, track.values))


def _shared_area(boxes: list[Box]) -> float:
    if len(boxes) < 2:
        return 0.0
    if len(boxes) > 500:
        return float(np.ptp(_around(boxes), axis=0).prod())
    starts, ends = np.array(boxes).swapaxes(0, 1)
    sides = np.minimum(ends[:, None], ends) - np.maximum(starts[:, None], starts)
    return float(np.triu(np.maximum(sides, 0).prod(axis=-1), 1).sum())
