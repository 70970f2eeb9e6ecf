"""What an object looks like between two cuts: a textured plane, or a curve that may blend."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from motionvec_engine.program import (
    Appearance,
    Bitmap,
    Drawing,
    Key,
    Look,
    Looks,
    Outline,
    Shape,
    Steps,
    Track,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.looks import can_blend

from .keys import Channel
from .paints import PaintPlan, plan_paint
from .space import Space
from .splines import Spline, fill_groups, to_splines

# Pixels that Blender's straight pieces may stray from a curve.
FLATNESS = 0.03
# Pieces to a curve segment: from Blender's default up to the most that its controls offer.
MIN_RESOLUTION, MAX_RESOLUTION = 12, 64


@dataclass(frozen=True)
class ImagePlan:
    data: bytes
    corners: Floats
    """Anticlockwise from the bottom left."""


@dataclass(frozen=True)
class StrokePlan:
    paint: PaintPlan
    width: Channel
    cap: str
    join: str


@dataclass(frozen=True)
class ShapePlan:
    steps: list[list[Spline]]
    """The shape's splines at each look of the run."""
    fill: PaintPlan | None
    stroke: StrokePlan | None
    non_zero: int = 0
    """For a fill by the non-zero rule, which of its parts this is, from 1."""


@dataclass(frozen=True)
class Morph:
    """A shape key. It is relative to the one before, so its value goes from 0 to 1 and stays."""

    frame: int
    nodes: Floats
    value: Channel


@dataclass(frozen=True)
class DrawingPlan:
    shapes: list[ShapePlan]
    morphs: list[Morph]
    resolution: int
    unit: float


LookPlan = ImagePlan | DrawingPlan


def plan_looks(looks: Looks, frame_count: int, space: Space) -> tuple[list[LookPlan], Channel]:
    """The different runs between cuts, and the index of the one that shows at each frame."""
    numbers: dict[object, int] = {}
    plans: list[LookPlan] = []
    cuts = []
    for run in _joined_runs(looks, frame_count):
        identity = run if len(run) > 1 else run[0].appearance
        if identity not in numbers:
            numbers[identity] = len(plans)
            art = run[0].appearance
            plans.append(_image(art, space) if isinstance(art, Bitmap) else _drawing(run, space))
        cuts.append((run[0].frame, numbers[identity]))
    return plans, Channel.stepped(Steps(cuts))


def _joined_runs(looks: Looks, frame_count: int) -> list[tuple[Look, ...]]:
    """A rest between two blends, or a jump in colour alone, needs only a hold key and no cut."""
    runs: list[list[Look]] = []
    for _, _, run in looks.runs(frame_count):
        if runs and _same_outlines(runs[-1][-1].appearance, run[0].appearance):
            runs[-1] += run
        else:
            runs.append(list(run))
    return [tuple(run) for run in runs]


def _same_outlines(a: Appearance, b: Appearance) -> bool:
    return (
        isinstance(a, Drawing)
        and isinstance(b, Drawing)
        and [shape.geometry for shape in a.shapes] == [shape.geometry for shape in b.shapes]
        and can_blend(a, b)
    )


def _image(bitmap: Bitmap, space: Space) -> ImagePlan:
    left, top, right, bottom = bitmap.bounds
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    return ImagePlan(bitmap.data, space.to_blender(corners))


def _drawing(run: Sequence[Look], space: Space) -> DrawingPlan:
    drawings = [look.appearance for look in run if isinstance(look.appearance, Drawing)]
    shapes = [
        plan
        for versions in zip(*(drawing.shapes for drawing in drawings), strict=True)
        for plan in _shapes(versions, run, space)
    ]
    if not shapes:
        return DrawingPlan([], [], MIN_RESOLUTION, space.unit)
    poses = [
        np.concatenate([spline.nodes for shape in shapes for spline in shape.steps[step]])
        for step in range(len(run))
    ]
    morphs = [
        Morph(end.frame, after, Channel(Track([Key(start.frame, 0, start.easing), (end.frame, 1)])))
        for (start, end), (before, after) in zip(pairwise(run), pairwise(poses), strict=True)
        if not np.array_equal(before, after)
    ]
    # A segment bulges by less than its handles' length, and n pieces cut that by n squared.
    reach = max(float(np.abs(np.diff(pose, axis=1)).max()) for pose in poses) / space.unit
    resolution = int(
        np.clip(np.ceil(np.sqrt(reach / FLATNESS / 2)), MIN_RESOLUTION, MAX_RESOLUTION)
    )
    return DrawingPlan(shapes, morphs, resolution, space.unit)


def _shapes(versions: Sequence[Shape], run: Sequence[Look], space: Space) -> list[ShapePlan]:
    """One shape through a run. It is several in Blender if its fill overlaps itself."""
    fills = [shape.fill for shape in versions if shape.fill]
    strokes = [shape.stroke for shape in versions if shape.stroke]
    # Blender fills only closed splines, and a fill is the same either way.
    steps = [
        [Spline(space.to_blender(nodes), closed or not strokes) for nodes, closed in step]
        for step in to_splines([shape.geometry for shape in versions])
    ]
    if not steps[0] or not (fills or strokes):
        return []
    fill = plan_paint(fills, run, space) if fills else None
    stroke = None
    if strokes:
        paint = plan_paint([line.color for line in strokes], run, space)
        width = Channel.blended(run, [line.width * space.unit for line in strokes])
        stroke = StrokePlan(paint, width, strokes[0].cap, strokes[0].join)
    geometry = versions[0].geometry
    if not (fill and isinstance(geometry, Outline) and not geometry.even_odd):
        return [ShapePlan(steps, fill, stroke)]
    groups = fill_groups(steps[0], is_still=len(run) == 1)
    if len(groups[0]) == len(steps[0]):
        return [ShapePlan(steps, fill, stroke, non_zero=1)]
    parts = [
        ShapePlan([[step[index] for index in group] for step in steps], fill, None, part)
        for part, group in enumerate(groups, 1)
    ]
    return [*parts, ShapePlan(steps, None, stroke)] if stroke else parts
