"""Art as a small tree, which stays one plain drawing for as long as geometry can do the work."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from motionvec_engine.program import (
    Appearance,
    Bitmap,
    Color,
    Drawing,
    Filter,
    Geometry,
    MotionVecError,
    Paint,
    Rectangle,
    Shadow,
    Shape,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.compositing import BlendMode, MatteMode
from motionvec_engine.svg.art.regions import Region

# The share of an area, or of a side, that a clip may cut and still count as cutting nothing.
_SLIVER = 1e-3
# Standard deviations within which a blur can be seen. Design tools leave it that much room.
_BLUR_REACH = 2
# Paints, or pairs of them that meet, past which a faded drawing stays a group.
_MOST_KNOCKED_OUT = 1000


@dataclass(frozen=True)
class Piece:
    """Like a node of the model, with no pose and no keys. `window` is its one mask."""

    content: Appearance | tuple[Piece, ...]
    window: Geometry | None = None
    filters: tuple[Filter, ...] = ()
    matte: Piece | None = None
    matte_mode: MatteMode = "alpha"
    opacity: float = 1.0
    blend_mode: BlendMode = "normal"

    @property
    def is_plain(self) -> bool:
        return self == Piece(self.content)

    @property
    def shapes(self) -> tuple[Shape, ...] | None:
        """All that it is, if it is a plain drawing."""
        return self.content.shapes if isinstance(self.content, Drawing) and self.is_plain else None

    @property
    def parts(self) -> tuple[Piece, ...]:
        return self.content if isinstance(self.content, tuple) else (Piece(self.content),)

    @property
    def box(self) -> Floats:
        """Two corners around what it draws, with its blurs and shadows."""
        if isinstance(self.content, tuple):
            corners = np.concatenate([part.box for part in self.content] or [np.zeros((1, 2))])
        else:
            corners = np.reshape(self.content.bounds, (2, 2))
        if self.window is not None:
            corners = np.clip(corners, *np.reshape(Drawing((Shape(self.window),)).bounds, (2, 2)))
        for effect in self.filters:
            reach = _BLUR_REACH * effect.sigma.values[0]
            shift = (effect.x.values[0], effect.y.values[0]) if isinstance(effect, Shadow) else 0
            corners = np.concatenate([corners, corners + shift - reach, corners + shift + reach])
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def walk(self) -> Iterator[Piece]:
        yield self
        for part in self.content if isinstance(self.content, tuple) else ():
            yield from part.walk()


NOTHING = Piece(Drawing(()))


def drawn(shapes: Iterable[Shape]) -> Piece:
    return Piece(Drawing(tuple(shapes)))


def stacked(pieces: Iterable[Piece]) -> Piece:
    """From back to front, with plain drawings that follow each other made one."""
    flat = [part for piece in pieces for part in (piece.parts if piece.is_plain else (piece,))]
    parts: list[Piece] = []
    for plain, alike in groupby(flat, key=lambda piece: piece.shapes is not None):
        run = list(alike)
        parts += [drawn(s for piece in run for s in piece.shapes or ())] if plain else run
    parts = [part for part in parts if part.content != NOTHING.content]
    return Piece(tuple(parts)) if len(parts) > 1 else parts[0] if parts else NOTHING


def treated(piece: Piece, **changes: Any) -> Piece:
    """With something done to its picture, after all that is done to it already."""
    if piece == NOTHING:
        return piece
    order = ["window", "filters", "matte", "opacity", "blend_mode"]
    first = min(order.index(name) for name in changes if name in order)
    is_free = all(getattr(piece, name) == getattr(NOTHING, name) for name in order[first:])
    return replace(piece, **changes) if is_free else Piece((piece,), **changes)


def isolated(piece: Piece) -> Piece:
    """So that what blends within it does not blend with what lies beneath it."""
    if piece.blend_mode != "normal":
        piece = replace(piece, blend_mode="normal")
    if not (piece.is_plain and any(part.blend_mode != "normal" for part in piece.parts)):
        return piece
    # A mask makes a group one picture. This one is too large to cut anything.
    low, high = piece.box
    (x, y), (width, height) = (2 * low - high).tolist(), (3 * (high - low)).tolist()
    return replace(piece, window=Rectangle(x, y, width, height))


def clipped(piece: Piece, region: Region) -> Piece:
    """Only what lies in `region`. Shapes are cut, and an image or a blur gets a mask."""
    if piece == NOTHING or _holds(region, piece.box):
        return piece
    if piece.filters or isinstance(piece.content, Bitmap):
        low, high = piece.box
        (x, y), (width, height) = low.tolist(), (high - low).tolist()
        whole = Region.inside(Rectangle(x, y, width, height))
        if (kept := (whole & region).area) > (1 - _SLIVER) * whole.area:
            return piece
        return treated(piece, window=region.geometry) if kept else NOTHING
    if isinstance(piece.content, tuple):
        inner = stacked(clipped(part, region) for part in piece.content)
    else:
        inner = drawn(cut for shape in piece.content.shapes for cut in _cut(shape, region))
    if piece.is_plain or inner == NOTHING:
        return inner
    return replace(piece, content=inner.content if inner.is_plain else (inner,))


def faded(piece: Piece, opacity: float) -> Piece:
    """As one picture. In a drawing, what opaque paint hides is cut away, and each paint fades."""
    if opacity == 0:
        return NOTHING
    if opacity == 1:
        return piece
    shapes = None if piece.shapes is None else _knocked_out(piece.shapes)
    if shapes is None:
        return treated(isolated(piece), opacity=opacity)
    return repainted(drawn(shapes), lambda color: replace(color, alpha=color.alpha * opacity))


def repainted(piece: Piece, change: Callable[[Color], Color]) -> Piece:
    """With each colour changed. It must be a plain drawing."""

    def paint(old: Any) -> Any:
        if old is None or isinstance(old, Color):
            return old and change(old)
        return replace(old, stops=tuple((offset, change(color)) for offset, color in old.stops))

    if piece.shapes is None:
        raise MotionVecError("A filter recolours an image or another effect.")
    return drawn(
        replace(
            s,
            fill=paint(s.fill),
            stroke=s.stroke and replace(s.stroke, color=paint(s.stroke.color)),
        )
        for s in piece.shapes
    )


def colors_of(paint: Paint) -> list[Color]:
    return [paint] if isinstance(paint, Color) else [color for _, color in paint.stops]


def coats(shapes: Iterable[Shape]) -> list[tuple[Shape, Paint, Region]]:
    """Each fill and each stroke as a shape of its own, with its paint and what it covers."""
    found: list[tuple[Shape, Paint, Region]] = []
    for shape in shapes:
        if shape.fill is not None:
            found.append((replace(shape, stroke=None), shape.fill, Region.inside(shape.geometry)))
        if shape.stroke is not None and shape.stroke.width > 0:
            found.append((replace(shape, fill=None), shape.stroke.color, Region.stroked(shape)))
    return found


def _box(shape: Shape) -> Floats:
    return np.reshape(Drawing((shape,)).bounds, (2, 2))


def _holds(region: Region, box: Floats) -> bool:
    if region.box is None:
        return False
    slack = _SLIVER * np.ptp(region.box, axis=0).max()
    return bool((box[0] >= region.box[0] - slack).all() and (box[1] <= region.box[1] + slack).all())


def _cut(shape: Shape, region: Region) -> list[Shape]:
    """What is whole stays as it was. A stroke that is cut becomes a filled outline."""
    if _holds(region, _box(shape)):
        return [shape]
    parts, is_whole = [], True
    for coat, paint, covered in coats([shape]):
        kept = covered & region
        if kept.area >= (1 - _SLIVER / 10) * covered.area:
            parts.append(coat)
        else:
            parts += [Shape(kept.geometry, paint)] if kept.area else []
            is_whole = False
    return [shape] if is_whole else parts


def _knocked_out(shapes: tuple[Shape, ...]) -> list[Shape] | None:
    """The same picture with no paint on other paint, unless some that is on top shows through."""
    layers = coats(shapes)
    if len(layers) < 2:
        return list(shapes)
    if len(layers) > _MOST_KNOCKED_OUT:
        return None
    boxes = np.array([_box(coat) for coat, _, _ in layers])
    reaches = (boxes[:, None, 0] < boxes[None, :, 1]).all(axis=-1)
    meets = np.triu(reaches & reaches.T, 1)
    if not meets.any():
        return list(shapes)
    if meets.sum() > _MOST_KNOCKED_OUT:
        return None
    result = []
    for (coat, paint, covered), later in zip(layers, meets, strict=True):
        least = _SLIVER * covered.area
        above = [layers[n] for n in np.flatnonzero(later) if (covered & layers[n][2]).area > least]
        if any(color.alpha < 1 for _, top, _ in above for color in colors_of(top)):
            return None
        left = covered - Region.union([region for _, _, region in above])
        result += [coat] if not above else [Shape(left.geometry, paint)] if left.area else []
    return result
