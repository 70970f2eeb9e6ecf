"""What an object looks like at one moment, ready to draw. Morphs are blended as arrays."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace

from motionvec_engine.program import (
    Appearance,
    Bitmap,
    Drawing,
    Geometry,
    Look,
    Looks,
    Outline,
    Shape,
    Track,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.blending import blend
from motionvec_engine.render.polygons import Path
from motionvec_engine.render.strokes import stroke_edges

_NO_GEOMETRY = Outline(())


class Sketch:
    """A path, with the paints of a shape. It remembers its polygons for one tolerance."""

    __slots__ = ("_fill", "_stroke", "path", "style")

    def __init__(self, path: Path, style: Shape) -> None:
        self.path, self.style = path, style
        self._fill: tuple[float, Floats] | None = None
        self._stroke: tuple[float, Floats] | None = None

    def fill_edges(self, tolerance: float) -> Floats:
        if self._fill is None or self._fill[0] != tolerance:
            self._fill = tolerance, self.path.flatten(tolerance)[0]
        return self._fill[1]

    def stroke_edges(self, tolerance: float) -> Floats:
        assert self.style.stroke
        if self._stroke is None or self._stroke[0] != tolerance:
            self._stroke = tolerance, stroke_edges(self.path, self.style.stroke, tolerance)
        return self._stroke[1]


Art = Bitmap | tuple[Sketch, ...]
"""Equal for as long as nothing in it changes."""


def still_art(appearance: Appearance) -> Art:
    if isinstance(appearance, Bitmap):
        return appearance
    return tuple(Sketch(Path.of(s.geometry, s.trim), s) for s in appearance.shapes)


class MovingPath:
    """A track of geometry."""

    def __init__(self, track: Track[Geometry]) -> None:
        self._track, self._keys = track, dict[int, Path]()
        self._last: tuple[tuple[int, float], Path] | None = None

    def at(self, frame: float) -> Path:
        place = self._track.place(frame)
        if self._last is None or self._last[0] != place:
            self._last = place, self._path(frame, *place)
        return self._last[1]

    def _path(self, frame: float, index: int, progress: float) -> Path:
        if not isinstance(self._track.values[index], Outline) or progress in (0, 1):
            return Path.of(self._track.at(frame))
        self._keys = {
            n: self._keys.get(n) or Path.of(self._track.values[n]) for n in (index, index + 1)
        }
        return self._keys[index].toward(self._keys[index + 1], progress)


class _MovingShape:
    def __init__(self, shape: Shape) -> None:
        others = tuple((name, track) for name, track in shape.tracks if name != "geometry")
        self._path: MovingPath | None = None
        if shape.trim is None and not any(name.startswith("geometry") for name, _ in others):
            self._path = MovingPath(shape.track("geometry"))
            shape = replace(shape, geometry=_NO_GEOMETRY, tracks=others)
        self._shape = shape
        self._last: Sketch | None = None

    def at(self, frame: float) -> Sketch:
        last, style = self._last, self._shape.at(frame)
        same = last is not None and (style is last.style or style == last.style)
        if self._path:
            path = self._path.at(frame)
        else:
            path = last.path if last and same else Path.of(style.geometry, style.trim)
        if not (last and same and path is last.path):
            last = self._last = Sketch(path, style)
        return last


class _BlendingShape:
    """A shape on its way from one look to the next."""

    def __init__(self, first: Shape, last: Shape, start: Look, end: Look) -> None:
        self._start, self._span, self._easing = start.frame, end.frame - start.frame, start.easing
        self._paths: list[Path] = []
        if first.trim is None and isinstance(first.geometry, Outline):
            self._paths = [Path.of(first.geometry), Path.of(last.geometry)]
            first, last = (replace(shape, geometry=_NO_GEOMETRY) for shape in (first, last))
        self._first, self._last = first, None if last == first else last

    def at(self, frame: float) -> Sketch:
        progress = self._easing.at((frame - self._start) / self._span)
        style = blend(self._first, self._last, progress) if self._last else self._first
        if self._paths:
            return Sketch(self._paths[0].toward(self._paths[1], progress), style)
        return Sketch(Path.of(style.geometry, style.trim), style)


class MovingArt:
    """An object's looks. Only the one in use is kept ready, since a flipbook has hundreds."""

    def __init__(self, looks: Looks) -> None:
        self._looks, self._frames = looks.keys, [look.frame for look in looks.keys]
        self._index = -1
        self._shapes: list[_MovingShape] | list[_BlendingShape] = []

    def at(self, frame: float) -> Art:
        index = max(bisect_right(self._frames, frame) - 1, 0)
        look = self._looks[index]
        if isinstance(look.appearance, Bitmap):
            return look.appearance
        if index != self._index:
            self._index = index
            if look.easing.hold:
                self._shapes = [*map(_MovingShape, look.appearance.shapes)]
            else:
                after = self._looks[index + 1]
                assert isinstance(after.appearance, Drawing)
                pairs = zip(look.appearance.shapes, after.appearance.shapes, strict=True)
                self._shapes = [_BlendingShape(*pair, look, after) for pair in pairs]
        return tuple([shape.at(frame) for shape in self._shapes])
