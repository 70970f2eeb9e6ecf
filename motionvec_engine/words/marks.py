"""The separate pieces of ink in a program, and where each is on every frame."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import cv2
import numpy as np

from motionvec_engine.program import (
    Affine,
    Appearance,
    Bitmap,
    Color,
    Contour,
    Drawing,
    Object,
    Outline,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import boxes_of, footprint, unmasked
from motionvec_engine.queries.frames import Flags
from motionvec_engine.queries.palette import main_color
from motionvec_engine.queries.silhouette import hull
from motionvec_engine.typesetting.boxes import around

CONVEX = 0.87  # share of its hull that a shape must fill to be a bar, a dot or a box
MOST_PIECES = 600  # in one object: a paragraph, not a texture
LARGEST_IMAGE = 2_000_000  # pixels


@dataclass(frozen=True, eq=False)
class Mark:
    """An object, or one piece of an object that holds several, as a word in one path does."""

    obj: Object
    piece: Appearance | None
    boxes: Floats
    """n×4: left, top, right and bottom on each frame."""
    strength: Floats
    """On each frame: 0 if it cannot be seen, and 1 if it is opaque and wholly inside the frame."""
    parts: tuple[Mark, ...] = ()
    """The marks that it is made of, if it is a letter in pieces."""
    _colors: dict[object, Color] = field(default_factory=dict, repr=False)

    @property
    def objects(self) -> list[Object]:
        return [part.obj for part in self.parts or [self]]

    @cached_property
    def is_blob(self) -> bool:
        """Whether it is one filled, convex contour at its strongest. Most shapes are."""
        art = self.art(int(self.strength.argmax()))
        shapes = art.shapes if isinstance(art, Drawing) else ()
        if len(shapes) != 1 or not shapes[0].fill or len(shapes[0].contours) != 1:
            return False
        points = shapes[0].contours[0].flatten(4).astype(np.float32)
        return bool(cv2.contourArea(points) > CONVEX * cv2.contourArea(cv2.convexHull(points)))

    def art(self, frame: int) -> Appearance:
        return self.piece or self.obj.appearance.at(frame)

    def pose(self, frame: int) -> Affine:
        return Affine.from_matrix(footprint(self.obj).matrices[frame])

    def points(self, frame: int) -> Floats:
        """Its convex hull in the frame."""
        return self.pose(frame).apply(hull(self.art(frame)))

    def box(self, frame: int, angle: float) -> Floats:
        """Its bounds once the frame is turned so that a line at `angle` is level."""
        if not angle:
            return self.boxes[frame]
        return around(Affine.rotate(-angle).apply(self.points(frame)))

    def color(self, frame: int) -> tuple[int, int, int]:
        art = self.obj.appearance.at(frame)
        if isinstance(art, Bitmap):
            return main_color(art).rgb
        # Which paint covers most takes drawing it, so that is done once for each set of paints.
        every = (paint for s in art.shapes for paint in (s.fill, s.stroke and s.stroke.color))
        paints = frozenset(filter(None, every))
        if paints not in self._colors:
            only = next(iter(paints)) if len(paints) == 1 else None
            self._colors[paints] = only if isinstance(only, Color) else main_color(art)
        return self._colors[paints].rgb


def marks_of(objects: Iterable[Object]) -> list[Mark]:
    marks = []
    for obj in objects:
        where, (left, shown) = footprint(obj), unmasked(obj)
        strength = np.where(shown, where.opacities * _share(left, where.bounds), 0.0)
        frame = np.array([0, 0, *obj.program.size])
        pieces: Sequence[Appearance | None] = _pieces(obj, shown)
        for piece in pieces or [None]:
            boxes = where.bounds if piece is None else boxes_of(where.matrices, hull(piece).T)
            within = np.hstack([boxes[:, :2].clip(frame[:2]), boxes[:, 2:].clip(None, frame[2:])])
            marks.append(Mark(obj, piece, boxes, strength * _share(within, boxes)))
    return marks


def _share(part: Floats, whole: Floats) -> Floats:
    area, full = ((box[:, 2:] - box[:, :2]).clip(0).prod(axis=1) for box in (part, whole))
    return area / np.maximum(full, 1e-9)


def _pieces(obj: Object, shown: Flags) -> list[Appearance]:
    """The pieces of an object that keeps its outline and has several side by side; else none."""
    looks = obj.appearance
    if not shown.any() or len(looks.keys) > 1:
        return []
    art = looks.at(int(np.flatnonzero(shown)[shown.sum() // 2]))
    pieces = _of_bitmap(art) if isinstance(art, Bitmap) else _of_drawing(art)
    boxes = np.array([piece.bounds for piece in pieces]).reshape(-1, 4)
    side_by_side = len(pieces) > 1 and boxes[:, 0].max() > (boxes[:, 0] + boxes[:, 2]).min() / 2
    return pieces if side_by_side else []


def _of_drawing(drawing: Drawing) -> list[Appearance]:
    """Contours go with the largest one whose bounds take in their middle, as holes do."""
    contours = [(n, c) for n, shape in enumerate(drawing.shapes) for c in shape.contours]
    if not 1 < len(contours) <= MOST_PIECES:
        return []
    points = [contour.flatten(3) for _, contour in contours]
    low, high = (np.array([end(each, axis=0) for each in points]) for end in (np.min, np.max))
    slack = 0.15 * (high - low)
    inside = ((low + slack)[:, None] >= low) & ((high - slack)[:, None] <= high)
    owners = (inside.all(axis=2) * (high - low + 1e-6).prod(axis=1)).argmax(axis=1)
    pieces: dict[int, dict[int, list[Contour]]] = {}
    for owner, (index, contour) in zip(owners[owners].tolist(), contours, strict=True):
        pieces.setdefault(owner, {}).setdefault(index, []).append(contour)

    def part(index: int, own: list[Contour]) -> Outline:
        whole = drawing.shapes[index].geometry
        return Outline(tuple(own), isinstance(whole, Outline) and whole.even_odd)

    return [
        Drawing(tuple(replace(drawing.shapes[n], geometry=part(n, own), trim=None) for n, own in p))
        for p in map(dict.items, pieces.values())
    ]


def _of_bitmap(bitmap: Bitmap) -> list[Appearance]:
    if bitmap.media_type == "image/jpeg" or np.prod(bitmap.pixel_size) > LARGEST_IMAGE:
        return []
    alpha = bitmap.pixels[..., 3]
    solid = (alpha > alpha.max() // 2).astype(np.uint8)
    count, labels, stats, _ = cv2.connectedComponentsWithStats(solid)
    if not 2 < count <= MOST_PIECES:
        return []
    cell = np.array([bitmap.width, bitmap.height]) / bitmap.pixel_size
    pieces: list[Appearance] = []
    for label, (x, y, width, height, _) in enumerate(stats.tolist()[1:], 1):
        left, top = max(x - 1, 0), max(y - 1, 0)
        window = np.s_[top : y + height + 1, left : x + width + 1]
        pixels = bitmap.pixels[window].copy()
        pixels[~np.isin(labels[window], (0, label)), 3] = 0
        x, y = bitmap.x + cell[0] * left, bitmap.y + cell[1] * top
        pieces.append(Bitmap.from_pixels(pixels, x, y, tuple(cell * pixels.shape[1::-1])))
    return pieces
