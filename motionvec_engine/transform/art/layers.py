"""Art with masks, filters or several layers, as nodes of a program."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from motionvec_engine.program import (
    Appearance,
    Bitmap,
    Blur,
    Drawing,
    Filter,
    Group,
    Looks,
    Mask,
    MotionVecError,
    Mover,
    Object,
    Shadow,
    Shape,
    Steps,
    Track,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.silhouette import hull
from motionvec_engine.svg.art.pieces import Piece
from motionvec_engine.transform.art.pictures import reduced
from motionvec_engine.transform.art.placing import EMPTY, placed

if TYPE_CHECKING:
    from motionvec_engine.svg.artwork import Artwork


def layered_ink(piece: Piece) -> Floats:
    """2×2: the corners of what can be seen, without its shadows."""
    box = _ink(piece)
    if box is None or (box[1] - box[0]).min() <= 0:
        raise MotionVecError(EMPTY)
    return box


def nodes_of(piece: Piece, zoom: float, middle: Floats, depth: float) -> list[Mover]:
    """The node for all of it, and then those within that, scaled about `middle` as the origin."""

    def moved(appearance: Appearance) -> Appearance:
        if isinstance(appearance, Bitmap):
            side = max(appearance.width, appearance.height) * zoom
            appearance = reduced(appearance, int(side))
        return placed(appearance, zoom, middle, np.zeros(2))

    def build(part: Piece, group: Group | None) -> list[Mover]:
        node: Mover = Group()
        if not isinstance(part.content, tuple):
            node = Object(
                appearance=Looks.constant(moved(part.content)), depth=Steps.constant(depth)
            )
        node.group, node.blend_mode = group, part.blend_mode
        node.opacity, node.filters = (
            Track.constant(part.opacity),
            scaled_filters(part.filters, zoom),
        )
        if part.window is not None:
            window = moved(Drawing((Shape(part.window),)))
            assert isinstance(window, Drawing)
            node.masks = (Mask(Track.constant(window.shapes[0].geometry)),)
        nodes = [node]
        if isinstance(node, Group):
            nodes += [inner for each in part.parts for inner in build(each, node)]
        if part.matte is not None:
            matte = build(part.matte, group)
            matte[0].role = "matte"
            node.matte, node.matte_mode = matte[0], part.matte_mode
            nodes += matte
        return nodes

    # A matte lies beside its node, so the two move as one only within a group.
    return build(piece if piece.matte is None else Piece((piece,)), None)


def as_one_object(artwork: Artwork, with_filters: bool) -> tuple[Appearance, tuple[Filter, ...]]:
    """An appearance, and the filters that go with it. It is an image if it needs more than that."""
    piece = artwork.piece
    if (
        with_filters
        and replace(piece, filters=()).is_plain
        and not isinstance(piece.content, tuple)
    ):
        return piece.content, piece.filters
    return artwork.appearance(), ()


def scaled_filters(filters: tuple[Filter, ...], zoom: float) -> tuple[Filter, ...]:
    def scaled(track: Track[float]) -> Track[float]:
        return track.map(lambda length: length * zoom)

    return tuple(
        Blur(scaled(each.sigma))
        if isinstance(each, Blur)
        else Shadow(each.color, scaled(each.x), scaled(each.y), scaled(each.sigma))
        for each in filters
    )


def _ink(piece: Piece) -> Floats | None:
    if isinstance(piece.content, tuple):
        boxes = [box for box in map(_ink, piece.content) if box is not None]
        points = np.concatenate(boxes) if boxes else np.empty((0, 2))
    else:
        points = hull(piece.content)
    if len(points) < 2:
        return None
    if piece.window is not None:
        points = np.clip(points, *np.reshape(Drawing((Shape(piece.window),)).bounds, (2, 2)))
    if piece.matte is not None:
        points = np.clip(points, *piece.matte.box)
    return np.array([points.min(axis=0), points.max(axis=0)])
