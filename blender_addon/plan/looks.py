"""What an object looks like between two cuts: a textured plane, or a curve with keys."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Final

import numpy as np

from motionvec_engine.lowering.tracks import baked
from motionvec_engine.program import (
    Appearance,
    Bitmap,
    Color,
    Geometry,
    Key,
    Looks,
    Mask,
    Outline,
    Rectangle,
    Shape,
    Steps,
    Track,
)
from motionvec_engine.program.affine import Floats

from .keys import Channel
from .paints import PaintPlan, plan_paint
from .space import Space
from .splines import Spline, fills_simply, to_splines

# Pixels that Blender's straight pieces may stray from a curve.
FLATNESS = 0.03
# Pieces to a curve segment: from Blender's default up to the most that its controls offer.
MIN_RESOLUTION, MAX_RESOLUTION = 12, 64

# The input of the Shape modifier for each of a shape's numbers, and whether that is a length.
SHAPE_INPUTS = {
    "fill_opacity": ("Fill Opacity", False),
    "stroke.width": ("Width", True),
    "stroke.opacity": ("Stroke Opacity", False),
    "stroke.dash_offset": ("Dash Offset", True),
    "trim.start": ("Trim Start", False),
    "trim.end": ("Trim End", False),
    "trim.offset": ("Trim Offset", False),
}
DASH_INPUTS = ("Dash 1", "Gap 1", "Dash 2", "Gap 2", "Dash 3", "Gap 3")
# The modifiers take these by their index.
CAPS: Final = ("butt", "round", "square")
JOINS: Final = ("miter", "round", "bevel")
MASK_MODES: Final = ("add", "subtract", "intersect")

Inputs = dict[str, Channel | float]


@dataclass(frozen=True)
class ImagePlan:
    data: bytes
    corners: Floats
    """Anticlockwise from the bottom left."""


@dataclass(frozen=True)
class ShapePlan:
    """One shape or one mask: its splines at rest, and the inputs of the modifier that draws it."""

    splines: list[Spline]
    inputs: Inputs
    fill: PaintPlan | None = None
    stroke: PaintPlan | None = None


@dataclass(frozen=True)
class Morph:
    """A shape key. It is relative to an earlier one, so its value goes from 0 to 1 and stays."""

    frame: float
    nodes: Floats
    value: Channel
    follows: bool
    """Whether that is the one just before it. If not, it is the basis."""


@dataclass(frozen=True)
class DrawingPlan:
    shapes: list[ShapePlan]
    morphs: list[Morph]
    resolution: int
    is_plain: bool = False
    """Whether the curve's own fill draws it, with no Shape modifier."""


LookPlan = ImagePlan | DrawingPlan


def plan_looks(looks: Looks, frame_count: int, space: Space) -> tuple[list[LookPlan], Channel]:
    """The different looks, which only cut, and the index of the one that shows at each frame."""
    numbers: dict[Appearance, int] = {}
    shown = [look for look in looks.keys if look.frame < frame_count]
    cuts = [(look.frame, numbers.setdefault(look.appearance, len(numbers))) for look in shown]
    plans = [
        _image(art, space) if isinstance(art, Bitmap) else _drawing(art.shapes, space)
        for art in numbers
    ]
    return plans, Channel.stepped(Steps(cuts))


def plan_masks(masks: Sequence[Mask], space: Space) -> DrawingPlan:
    """A node's masks as one curve."""
    outlines = [_Outlines(mask.geometry, space) for mask in masks]
    shapes = []
    for mask, outline in zip(masks, outlines, strict=True):
        inputs: Inputs = {"Mode": MASK_MODES.index(mask.mode), "Inverted": mask.inverted}
        inputs |= {"Opacity": Channel(mask.opacity), "Non-Zero": outline.is_non_zero}
        shapes.append(ShapePlan(outline.steps[0], inputs))
    return DrawingPlan(shapes, _morphs(outlines), _resolution(outlines, space))


def is_see_through(shape: Shape, part: str) -> bool:
    """Whether a shape's "fill" or "stroke" is ever less than opaque."""
    opacity = shape.track("fill_opacity" if part == "fill" else "stroke.opacity")
    return min(opacity.values) < 1 or has_clear_paint(shape, part)


def has_clear_paint(shape: Shape, part: str) -> bool:
    paints = shape.track("fill" if part == "fill" else "stroke.color").values
    stops = (((0, paint),) if isinstance(paint, Color) else paint.stops for paint in paints)
    return any(color.alpha < 1 for each in stops for _, color in each)


class _Outlines:
    """A geometry's splines at each of its keys."""

    def __init__(self, track: Track[Geometry], space: Space) -> None:
        self.track = _with_even_corners(track)
        self.steps = [
            [Spline(space.to_blender(nodes), closed) for nodes, closed in step]
            for step in to_splines(self.track.values)
        ]
        self.poses = [np.concatenate([_NO_NODES, *(s.nodes for s in step)]) for step in self.steps]
        self.is_non_zero = isinstance(track.values[0], Outline) and not track.values[0].even_odd


_NO_NODES = np.empty((0, 3, 2))


def _with_even_corners(track: Track[Geometry]) -> Track[Geometry]:
    """A radius stops at half the shorter side. Where that sets in, nodes leave a straight line."""
    boxes = [box for box in track.values if isinstance(box, Rectangle)]
    limits = np.array([(b.radius, b.width / 2, b.height / 2) for b in boxes]).reshape(-1, 3)
    least = limits <= limits.min(axis=1, keepdims=True) + FLATNESS
    if (least[1:] & least[:-1]).any(axis=1).all():
        return track
    return baked(track.at, [track], max(track.frames[-1], 0))


def _image(bitmap: Bitmap, space: Space) -> ImagePlan:
    left, top, right, bottom = bitmap.bounds
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    return ImagePlan(bitmap.data, space.to_blender(corners))


def _drawing(given: Sequence[Shape], space: Space) -> DrawingPlan:
    painted = [(s, _Outlines(s.track("geometry"), space)) for s in given if s.fill or s.stroke]
    painted = [(shape, outline) for shape, outline in painted if outline.steps[0]]
    outlines = [outline for _, outline in painted]
    return DrawingPlan(
        [_shape(shape, outline, space) for shape, outline in painted],
        _morphs(outlines),
        _resolution(outlines, space),
        all(_is_plain(*pair) for pair in painted),
    )


def _is_plain(shape: Shape, outline: _Outlines) -> bool:
    if shape.stroke or shape.trim or shape.track("fill_opacity").values != (1,):
        return False
    if not isinstance(shape.geometry, Outline):
        return True
    return len(outline.steps) == 1 and fills_simply(outline.steps[0], not outline.is_non_zero)


def _shape(shape: Shape, outline: _Outlines, space: Space) -> ShapePlan:
    line = shape.stroke
    inputs: Inputs = {"Fill": bool(shape.fill), "Stroke": bool(line), "Trim": bool(shape.trim)}
    inputs["Non-Zero"] = outline.is_non_zero
    for name, (socket, is_length) in SHAPE_INPUTS.items():
        if getattr(shape, name.partition(".")[0]) is not None:
            inputs[socket] = Channel(shape.track(name), space.unit if is_length else 1)
    if shape.trim:
        inputs["In Turn"] = shape.trim.in_turn
    if line:
        inputs |= {"Cap": CAPS.index(line.cap), "Join": JOINS.index(line.join)}
        inputs |= {"Miter Limit": line.miter_limit, "Merge": is_see_through(shape, "stroke")}
    if line and line.dashes:
        track = shape.track("stroke.dashes")
        lengths = np.tile(track.values, 1 + len(line.dashes) % 2)[:, : len(DASH_INPUTS)]
        inputs["Dashes"] = lengths.shape[1] // 2
        inputs |= zip(DASH_INPUTS, Channel.columns(track, lengths * space.unit), strict=False)
    fill = plan_paint(shape.track("fill"), space) if shape.fill else None
    stroke = plan_paint(shape.track("stroke.color"), space) if line else None
    return ShapePlan(outline.steps[0], inputs, fill, stroke)


def _morphs(outlines: Sequence[_Outlines]) -> list[Morph]:
    """Outlines whose keys have the same times and eases share their shape keys."""
    timings: dict[object, list[_Outlines]] = {}
    for outline in outlines:
        timings.setdefault((outline.track.frames, outline.track.easings), []).append(outline)
    morphs: list[Morph] = []
    for together in timings.values():
        keys, count = together[0].track.keys, len(morphs)
        poses = [
            np.concatenate([o.poses[step if o in together else 0] for o in outlines])
            for step in range(len(keys))
        ]
        for (start, end), (before, after) in zip(pairwise(keys), pairwise(poses), strict=True):
            if not np.array_equal(before, after):
                value = Channel(Track([Key(start.frame, 0, start.easing), (end.frame, 1)]))
                morphs.append(Morph(end.frame, after, value, follows=len(morphs) > count))
    return morphs


def _resolution(outlines: Sequence[_Outlines], space: Space) -> int:
    # A segment bulges by less than its handles' length, and n pieces cut that by n squared.
    handles = (np.abs(np.diff(pose, axis=1)).max(initial=0) for o in outlines for pose in o.poses)
    pieces = np.ceil(np.sqrt(max(handles, default=0) / space.unit / FLATNESS / 2))
    return int(np.clip(pieces, MIN_RESOLUTION, MAX_RESOLUTION))
