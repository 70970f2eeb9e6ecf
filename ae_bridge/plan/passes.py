"""Passes for what Lottie and After Effects hold in their own way, or not at all."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ae_bridge.plan.extents import Extents
from ae_bridge.plan.treatments import clip_box, uninverted
from motionvec_engine.lowering import Feature, nodes, shapes, tracks
from motionvec_engine.lowering.features import shape_feature, track_feature
from motionvec_engine.program import Color, Group, Mover, RadialGradient, Rectangle, Shape


def _is_cut_rectangle(shape: Shape) -> bool:
    dashed = shape.stroke and shape.stroke.dashes
    return isinstance(shape.geometry, Rectangle) and bool(shape.trim or dashed)


def _from_top_right(shape: Shape, end: float) -> Shape:
    """A layer's rectangle starts down its right side, and the model's along its top."""
    box, keyed = shape.geometry, dict(shape.tracks)
    assert isinstance(box, Rectangle)
    resized = keyed.keys() & {"geometry", "geometry.size", "geometry.radius"}
    if resized or (shape.stroke and shape.stroke.dashes) or min(box.size) <= 0:
        return shapes.to_path(shape, end)
    shortcut = (2 - math.pi / 2) * min(box.radius, box.width / 2, box.height / 2)
    top = (box.width - shortcut) / (2 * (box.width + box.height) - 4 * shortcut)
    offset = shape.track("trim.offset")
    turns = math.floor(offset.values[0] - top + 1e-4)
    return shape.keyed("trim.offset", offset.map(lambda share: share - top - turns))


def _radials(shape: Shape, name: str) -> list[RadialGradient]:
    paint = shape.fill if name == "fill" else shape.stroke and shape.stroke.color
    return list(shape.track(name).values) if isinstance(paint, RadialGradient) else []


def _is_oval(shape: Shape, name: str = "fill") -> bool:
    return any(gradient.squash != 1 for gradient in _radials(shape, name))


def _oval_apart(shape: Shape, end: float) -> list[Shape]:
    """The fill gets a group of its own, to be squashed, and a path that can make up for that."""
    fill = replace(shapes.without_tracks(shape, "stroke"), stroke=None)
    line = [replace(shapes.without_tracks(shape, "fill"), fill=None)] if shape.stroke else []
    return [shapes.to_path(shapes.bake_trim(fill, end), end), *line]


def _has_odd_oval(shape: Shape) -> bool:
    forms = {(gradient.squash, gradient.angle) for gradient in _radials(shape, "fill")}
    changes = _is_oval(shape) and (len(forms) > 1 or any(squash == 0 for squash, _ in forms))
    return changes or _is_oval(shape, "stroke.color")


def _plain_ovals(shape: Shape, end: float) -> Shape:
    def rounder(gradient: Any) -> RadialGradient:
        return replace(gradient, radius=gradient.radius * math.sqrt(abs(gradient.squash)), squash=1)

    if _is_oval(shape, "stroke.color"):
        shape = shape.keyed("stroke.color", shape.track("stroke.color").map(rounder))
    if fills := _radials(shape, "fill"):
        squash, angle = np.median([(each.squash, each.angle) for each in fills], axis=0).tolist()
        fixed = shape.track("fill").map(lambda g: replace(g, squash=squash or 1e-3, angle=angle))
        shape = shape.keyed("fill", fixed)
    return shape


def _needs_masks(node: Mover) -> bool:
    """A camera's frame becomes the edges of a precomposition."""
    framed = isinstance(node, Group) and node.role == "camera" and clip_box(node.masks) is not None
    return len(node.masks) > framed


def _masks_as_mattes(node: Mover) -> None:
    box = Extents(node.program).content(node)
    node.masks = uninverted(node.masks, box, node.program.frame_count)
    nodes.masks_to_matte(node)


def _mean_stroke(shape: Shape, end: float) -> Shape:
    def mean(paint: Any) -> Color:
        offsets, colors = zip(*paint.stops, strict=True)
        along, rows = np.linspace(0, 1, 33), np.array([(*c.rgb, c.alpha) for c in colors])
        *levels, alpha = (float(np.interp(along, offsets, row).mean()) for row in rows.T)
        red, green, blue = map(round, levels)
        return Color(red, green, blue, alpha)

    return shape.keyed("stroke.color", shape.track("stroke.color").map(mean))


SHAPES: dict[str, Feature] = {
    "oval gradients that change or are strokes": shape_feature(
        _has_odd_oval,
        _plain_ovals,
        "Approximated, with a warning",
        "these have one fixed oval, or a circle on a stroke",
    ),
    "oval gradients": shape_feature(_is_oval, _oval_apart, "A squashed group"),
    "trimmed or dashed rectangles": shape_feature(
        _is_cut_rectangle, _from_top_right, "A path, if need be"
    ),
    # Once more, for what the passes above have baked.
    "baked paths": Feature(
        lambda node: any(map(shapes.restructurings, shapes.shapes_of(node))),
        shapes.cut_at_restructurings,
        "",
    ),
}

IDLE_KEYS = track_feature(
    lambda track, end: track.frames[1] <= 0 or track.frames[-2] >= end,
    lambda track, end: tracks.reaching(track, 0, end),
    "The nearest only",
)

LONG_DASHES = shape_feature(
    lambda shape: shape.stroke and len(shape.stroke.dashes) not in (0, 1, 2, 3, 4, 6),
    shapes.bake_dashes,
    "A path a dash",
)

MASKS_AS_MATTES = Feature(_needs_masks, _masks_as_mattes, "Track mattes")

PLAIN_STROKES = shape_feature(
    lambda shape: shape.stroke and not isinstance(shape.stroke.color, Color),
    _mean_stroke,
    "The mean colour, with a warning",
    "these have the gradient's mean colour",
)
