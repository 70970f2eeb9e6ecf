"""One vector shape: its geometry, paints and trim, each property with keys of its own."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal

from motionvec_engine.program.errors import MotionVecError, unknown_choice
from motionvec_engine.program.geometry import Contour, Ellipse, Geometry, Rectangle
from motionvec_engine.program.paint import Paint
from motionvec_engine.program.track import Track
from motionvec_engine.program.trimming import Trim

SHAPE_PROPERTIES = (
    "geometry",
    "geometry.center",
    "geometry.size",
    "geometry.radius",
    "fill",
    "fill_opacity",
    "stroke.color",
    "stroke.opacity",
    "stroke.width",
    "stroke.dashes",
    "stroke.dash_offset",
    "trim.start",
    "trim.end",
    "trim.offset",
)
"""What can have keys, as paths of attributes from a shape, in the order that they apply."""


@dataclass(frozen=True, slots=True)
class Stroke:
    """`dashes` are lengths drawn and skipped in turn, begun `dash_offset` into the pattern."""

    color: Paint
    width: float
    cap: Literal["butt", "round", "square"] = "round"
    join: Literal["miter", "round", "bevel"] = "round"
    miter_limit: float = 4.0
    opacity: float = 1.0
    dashes: tuple[float, ...] = ()
    dash_offset: float = 0.0


@dataclass(frozen=True, slots=True)
class Shape:
    """The stroke lies over the fill. A property with keys holds its first key's value."""

    geometry: Geometry
    fill: Paint | None = None
    stroke: Stroke | None = None
    fill_opacity: float = 1.0
    trim: Trim | None = None
    tracks: tuple[tuple[str, Track], ...] = ()
    """The properties that change, in the program's frames. Set them with `keyed`."""

    @property
    def contours(self) -> tuple[Contour, ...]:
        """What is left of the geometry after the trim."""
        whole = self.geometry.contours
        return whole if self.trim is None else self.trim.cut(whole)

    def track(self, name: str) -> Track:
        """A property's keys, which are a single one if it does not change."""
        if keyed := dict(self.tracks).get(name):
            return keyed
        value: Any = self
        for step in name.split("."):
            value = _part(value, step)
        return Track.constant(value)

    def keyed(self, name: str, track: Track) -> Shape:
        """This shape, with `track` in place of one property and its keys."""
        if name not in SHAPE_PROPERTIES:
            raise unknown_choice("shape property", name, SHAPE_PROPERTIES)
        tracks = dict(self.tracks) | {name: track}
        changing = [(n, tracks[n]) for n in SHAPE_PROPERTIES if len(tracks.get(n, ())) > 1]
        shape = _with(self, name, track.values[0])
        for part, keys in changing:
            if part.startswith(f"{name}."):
                shape = _with(shape, part, keys.values[0])
        return replace(shape, tracks=tuple(changing))

    def at(self, frame: float) -> Shape:
        """The shape at one moment, with no keys."""
        shape = replace(self, tracks=()) if self.tracks else self
        for name, track in self.tracks:
            shape = _with(shape, name, track.at(frame))
        return shape


def _with(record: Any, path: str, value: Any) -> Any:
    name, _, rest = path.partition(".")
    if isinstance(record, Rectangle | Ellipse) and name in ("center", "size"):
        return record.placed(**{"center": record.center, "size": record.size, name: value})
    old = _part(record, name)
    return replace(record, **{name: _with(old, rest, value) if rest else value})


def _part(record: Any, name: str) -> Any:
    """A shape without a trim has one that keeps everything."""
    if not hasattr(record, name):
        raise MotionVecError(f"This shape has no {name}. Give it the part that has one.")
    return (record.trim or Trim()) if name == "trim" else getattr(record, name)
