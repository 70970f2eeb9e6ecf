"""Boxes that hold all that something ever draws. A filter shows nothing outside its own."""

from collections import defaultdict

import numpy as np

from motionvec_engine.program import (
    Appearance,
    Bitmap,
    Drawing,
    Geometry,
    Mover,
    Object,
    Outline,
    Program,
    Shadow,
    Shape,
)
from motionvec_engine.program.affine import Floats

Box = Floats
"""The least x and y, then the greatest, as two rows."""

# A CSS filter shows a tenth of an element's box beyond it, and that box leaves strokes out.
# This is the share of the box, strokes included, that a stroke's half width can safely be.
_FILTER_MARGIN = 0.07
# The share of its size by which a box grows, for what eases overshoot and samples miss.
_ALLOWANCE = 0.25
_MOST_SAMPLES = 600


def stroke_extent(drawing: Drawing) -> Box | None:
    """The drawing's box with its strokes, if a CSS filter might crop them otherwise."""
    widths = [max(s.track("stroke.width").values) for s in drawing.shapes if s.stroke]
    if not widths:
        return None
    if drawing.is_constant and not any(shape.trim for shape in drawing.shapes):
        box = np.reshape(drawing.bounds, (2, 2))
        return None if max(widths) / 2 <= _FILTER_MARGIN * (box[1] - box[0]).min() else box
    return _union([_shape_box(shape) for shape in drawing.shapes])


class Extents:
    def __init__(self, program: Program) -> None:
        count = program.frame_count
        self._frames = np.linspace(0, count, min(2 * count + 1, _MOST_SAMPLES))
        self._children: dict[Mover | None, list[Mover]] = defaultdict(list)
        for node in program.nodes:
            self._children[node.group].append(node)
        self._boxes: dict[Mover, Box] = {}

    def own(self, node: Mover) -> Box:
        """In its own coordinates, with its blurs and shadows."""
        if node not in self._boxes:
            if isinstance(node, Object):
                boxes = [_appearance_box(look.appearance) for look in node.appearance.keys]
            else:
                boxes = [self.in_group(n) for n in self._children[node] if n.role != "matte"]
            reach = 0.0
            for effect in node.filters:
                reach += 3 * max(effect.sigma.values)
                if isinstance(effect, Shadow):
                    reach += max(map(abs, effect.x.values + effect.y.values))
            self._boxes[node] = _grown(_union(boxes), reach)
        return self._boxes[node]

    def in_group(self, node: Mover) -> Box:
        (left, top), (right, bottom) = self.own(node)
        corners = np.array([[left, left, right, right], [top, bottom] * 2, [1] * 4])
        link: Mover | None = node
        while link is not None:
            corners, link = link.local_matrices(self._frames) @ corners, link.parent
        return np.array([corners.min(axis=(0, 2))[:2], corners.max(axis=(0, 2))[:2]])


def region(box: Box) -> dict[str, str]:
    """The attributes of a filter that shows all of `box`."""
    box = np.clip(_grown(box, _ALLOWANCE * (box[1] - box[0]).max() + 1), -1e7, 1e7)
    # Rounded first, so that float dust cannot tip a side over a whole number.
    low, high = np.floor(box[0].round(4)), np.ceil(box[1].round(4))
    sides = zip(("x", "y", "width", "height"), [*low, *(high - low)], strict=True)
    return {"filterUnits": "userSpaceOnUse"} | {name: str(int(side)) for name, side in sides}


def _appearance_box(appearance: Appearance) -> Box:
    if isinstance(appearance, Bitmap):
        return np.reshape(appearance.bounds, (2, 2))
    return _union([_shape_box(shape, mitres=True) for shape in appearance.shapes])


def _shape_box(shape: Shape, mitres: bool = False) -> Box:
    """Over all of its keys, and before any trim."""
    if any(name.startswith("geometry.") for name, _ in shape.tracks):
        centers, sizes = (np.array(shape.track(f"geometry.{n}").values) for n in ("center", "size"))
        half = sizes.max(axis=0) / 2
        box = np.array([centers.min(axis=0) - half, centers.max(axis=0) + half])
    else:
        box = _union([*map(_geometry_box, shape.track("geometry").values)])
    if shape.stroke is None:
        return box
    spike = shape.stroke.miter_limit if mitres and shape.stroke.join == "miter" else 1
    return _grown(box, max(shape.track("stroke.width").values) / 2 * min(spike, 10))


def _geometry_box(geometry: Geometry) -> Box:
    if isinstance(geometry, Outline):
        points = np.array([p for contour in geometry.contours for p in contour.points] or [(0, 0)])
        return np.array([points.min(axis=0), points.max(axis=0)], float)
    return np.add(geometry.center, np.outer([-0.5, 0.5], geometry.size))


def _union(boxes: list[Box]) -> Box:
    if not boxes:
        return np.zeros((2, 2))
    return np.array([np.min(boxes, axis=0)[0], np.max(boxes, axis=0)[1]])


def _grown(box: Box, reach: float) -> Box:
    return box + np.array([[-reach], [reach]])
