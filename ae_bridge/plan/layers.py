"""Objects, groups and the background as layers."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ae_bridge.images import Images, Picture
from ae_bridge.plan.artwork import LEVEL_TOLERANCE, Figure, figures
from ae_bridge.plan.keys import Keys, Span, merged_spans
from ae_bridge.plan.motion import Transform, magnification, rig
from ae_bridge.plan.slots import Run
from ae_bridge.plan.stacking import Lane, stack_lanes
from motionvec_engine.program import (
    Bitmap,
    Color,
    Drawing,
    Group,
    Looks,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
)

# Pixels that one rounded number, or the rig for a shear, may move a point.
TOLERANCE = 0.02
# Pixels. A smaller stage, such as an icon's, is mostly shown enlarged, so it is held tighter.
SMALL_STAGE = 200
OPAQUE = Keys.constant(1, LEVEL_TOLERANCE)


@dataclass(eq=False)
class Layer:
    """Shapes, an image, or with no content a null, which only carries its children."""

    name: str
    transform: Transform
    parent: Layer | None
    spans: list[Span]
    content: list[Figure] | Picture | None = None
    opacity: Keys = OPAQUE
    source: Object | None = None


@dataclass(eq=False)
class _Part:
    """What one lane needs one layer for: all of its drawings, or one of its bitmaps."""

    lane: Lane
    bitmap: Bitmap | None
    runs: list[Run] = field(default_factory=list)


def plan_layers(program: Program, images: Images) -> list[Layer]:
    """From back to front. A null stands in front of its children, and so above them in a list."""
    whole = [(0, program.frame_count)]
    tolerance = TOLERANCE * min(max(program.size) / SMALL_STAGE, 1)
    parts = [part for lane in _backdrop(program) + stack_lanes(program) for part in _parts(lane)]
    by_object = defaultdict(list)
    for part in parts:
        by_object[part.lane.obj].append(part)

    carriers: dict[Group | None, Layer | None] = {None: None}
    for group in program.groups:
        reach = max(_reach_in_group(obj, group, program.frame_count) for obj in group.members)
        carriers[group] = _nulls(group, rig(group, reach, tolerance), None, whole, named=True)

    layers = {}
    for obj, own in by_object.items():
        outside = tolerance / (magnification(obj.group) if obj.group else 1)
        inside = outside / magnification(obj)
        chain = rig(obj, _reach(obj), outside)
        # A lone layer moves by itself. Several follow one null, so the keys are stored once.
        transform = chain.pop()[1] if len(own) == 1 else Transform()
        parent = _nulls(obj, chain, carriers[obj.group], whole, named=len(own) > 1)
        opacity = Keys.from_track(obj.opacity, LEVEL_TOLERANCE).clipped(0, 1)
        for number, part in enumerate(own, 1):
            name = obj.name if len(own) == 1 else f"{obj.name} ({number})"
            spans = merged_spans(span for span, _ in part.runs) if part.lane.spans else []
            layer = layers[part] = Layer(name, transform, parent, spans, None, opacity, obj)
            if part.bitmap is None:
                layer.content = figures(part.runs, inside)
            else:
                layer.content = picture = images.picture(part.bitmap)
                layer.transform = transform.placing(part.bitmap, picture.size, inside)
            if not spans:
                layer.spans, layer.opacity = whole, Keys.constant(0, LEVEL_TOLERANCE)
    return _with_parents([layers[part] for part in parts])


def _backdrop(program: Program) -> list[Lane]:
    background = program.background
    if background is None:
        return []
    if isinstance(background, Color):
        background = Drawing((Shape(Rectangle(0, 0, *program.size), background),))
    backdrop = Object(name="background", appearance=Looks.constant(background))
    return [Lane(backdrop, [(0, program.frame_count)])]


def _parts(lane: Lane) -> list[_Part]:
    spans = lane.spans or [(0, 1)]
    parts: dict[Bitmap | None, _Part] = {}
    for first, last, looks in lane.obj.appearance.runs(spans[-1][1]):
        appearance = looks[0].appearance
        bitmap = appearance if isinstance(appearance, Bitmap) else None
        if bitmap and min(bitmap.width, bitmap.height) <= 0:
            continue
        for start, end in spans:
            if start <= last and first < end:
                span = max(start, first), min(end, last + 1)
                parts.setdefault(bitmap, _Part(lane, bitmap)).runs.append((span, looks))
    return list(parts.values())


def _nulls(
    mover: Mover,
    chain: list[tuple[str, Transform]],
    parent: Layer | None,
    spans: list[Span],
    named: bool,
) -> Layer | None:
    """The last of a chain of nulls. With `named`, the first stands for the mover itself."""
    for index, (job, transform) in enumerate(chain):
        name = mover.name if named and index == 0 else f"{mover.name} ({job})"
        parent = Layer(name, transform, parent, spans)
    return parent


def _with_parents(drawn: list[Layer]) -> list[Layer]:
    front_first: dict[Layer, None] = {}
    for layer in reversed(drawn):
        line = [layer]
        while line[0].parent is not None:
            line.insert(0, line[0].parent)
        front_first |= dict.fromkeys(line)
    return list(reversed(front_first))


def _reach(obj: Object) -> float:
    """How far the object's appearances extend from its anchor."""
    boxes = np.array([look.appearance.bounds for look in obj.appearance.keys]).reshape(-1, 2)
    return math.hypot(*np.abs(boxes - obj.anchor).max(axis=0))


def _reach_in_group(obj: Object, group: Group, frame_count: int) -> float:
    frames = np.arange(frame_count)
    x, y = obj.x.sample(frames) - group.anchor[0], obj.y.sample(frames) - group.anchor[1]
    return float(np.hypot(x, y).max()) + _reach(obj) * magnification(obj)
