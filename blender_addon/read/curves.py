"""A curve, with its shape keys and materials, as drawings that blend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from motionvec_engine.program import (
    HOLD,
    LINEAR,
    Color,
    Drawing,
    Easing,
    Look,
    Shape,
    Stroke,
    Track,
)
from motionvec_engine.program.affine import Floats

from .. import rig, stored
from ..plan.space import Space
from ..plan.splines import Spline, from_splines
from .notes import Notes
from .paints import PaintTracks, read_paint
from .tracks import TrackReader

# How far a number may stray from the easing that a whole blend shares, as a share of its change.
EASING_SLACK = 2e-3


@dataclass(frozen=True)
class _Layer:
    """A fill of the splines with one material index or, with a width, their stroke."""

    shape: int
    paint: PaintTracks
    width: Track | None = None
    cap: Any = None
    join: Any = None


class CurveReader:
    def __init__(self, obj: Any, space: Space, frames: range, notes: Notes) -> None:
        self._space = space
        curve = obj.data
        if curve.extrude or curve.bevel_depth or curve.offset or curve.bevel_object:
            notes.add(obj, "A curve's extrusion, bevel and offset are left out")
        if any(spline.type != "BEZIER" for spline in curve.splines):
            notes.add(obj, "Splines that are not Bézier splines become straight lines")
        self._splines = [
            (len(s.bezier_points or s.points), s.use_cyclic_u, s.material_index)
            for s in curve.splines
        ]
        self._basis, self._morphs = _read_morphs(curve, frames)
        self._layers = _read_layers(obj, {shape for *_, shape in self._splines}, frames, notes)
        self._non_zero = stored.load_fill_rules(curve)
        self._is_stroked = rig.modifier(obj, stored.SHAPES) is not None

    def looks(self, first: int, end: float) -> list[Look]:
        """From frame `first` until just before `end`, which may be infinite."""
        tracks = [weight for weight, _ in self._morphs]
        for layer in self._layers:
            tracks += [*layer.paint.numbers, *filter(None, [layer.width])]
        keys = _shared_keys([track for track in tracks if not track.is_constant], first, end)
        drawings = self._drawings([frame for frame, _ in keys])
        return [
            Look(f, drawing, easing) for (f, easing), drawing in zip(keys, drawings, strict=True)
        ]

    def _drawings(self, frames: list[int]) -> list[Drawing]:
        poses = np.repeat(self._basis[None], len(frames), axis=0)
        for weight, shift in self._morphs:
            poses += weight.sample(frames)[:, None, None, None] * shift
        poses = self._space.to_pixels(poses)
        columns: list[list[Shape]] = []
        under = None
        steps_under: list[list[Spline]] = []
        for layer in self._layers:
            steps = [self._splines_of(layer.shape, pose) for pose in poses]
            if not steps[0]:
                continue
            paints = [layer.paint.at(frame, self._space) for frame in frames]
            if layer.width is None:
                part = self._non_zero.get(layer.shape, 0)
                if part > 1 and under is not None and under.paint == layer.paint:
                    steps = [[*a, *b] for a, b in zip(steps_under, steps, strict=True)]
                    columns.pop()
                columns.append(list(map(Shape, from_splines(steps, even_odd=not part), paints)))
            else:
                is_filled = under is not None and under.shape == layer.shape and not under.width
                filled = columns.pop() if is_filled else map(Shape, from_splines(steps))
                columns.append(
                    [
                        Shape(shape.geometry, shape.fill, self._stroke(layer, paint, frame))
                        for shape, paint, frame in zip(filled, paints, frames, strict=True)
                    ]
                )
            under, steps_under = layer, steps
        return [Drawing(tuple(column[i] for column in columns)) for i in range(len(frames))]

    def _stroke(self, layer: _Layer, paint: Any, frame: int) -> Stroke:
        assert layer.width is not None
        color = paint if isinstance(paint, Color) else paint.stops[0][1]
        width = self._space.length_in_pixels(max(layer.width.at(frame), 0))
        return Stroke(color, width, layer.cap, layer.join)

    def _splines_of(self, shape: int, pose: Floats) -> list[Spline]:
        splines, start = [], 0
        for count, closed, index in self._splines:
            # Blender's own fill skips open splines.
            if index == shape and count > 1 and (closed or self._is_stroked):
                splines.append(Spline(pose[start : start + count], closed))
            start += count
        return splines


def _nodes(points: Any) -> Floats:
    """n×3×2. A point with no handles stands for them."""
    rows = [
        [getattr(point, part, point.co)[:2] for part in ("handle_left", "co", "handle_right")]
        for point in points
    ]
    return np.array(rows, float).reshape(-1, 3, 2)


def _read_morphs(curve: Any, frames: range) -> tuple[Floats, list[tuple[Track, Floats]]]:
    """The nodes at rest, and for each shape key its weight and what it adds to them."""
    keys = curve.shape_keys
    if keys is None:
        return _nodes(p for s in curve.splines for p in s.bezier_points or s.points), []
    reader = TrackReader(keys, frames)
    nodes = {key.name: _nodes(key.data) for key in keys.key_blocks}
    morphs = [
        (
            reader.track((key.path_from_id("value"), 0)),
            nodes[key.name] - nodes[key.relative_key.name],
        )
        for key in keys.key_blocks[1:]
        if not key.mute
    ]
    return nodes[keys.reference_key.name], morphs


def _read_layers(obj: Any, shapes: set[int], frames: range, notes: Notes) -> list[_Layer]:
    """From back to front."""
    modifier = rig.modifier(obj, stored.SHAPES)
    if modifier is None:
        materials = dict(enumerate(slot.material for slot in obj.material_slots))
        return [_Layer(n, read_paint(materials.get(n), frames, notes)) for n in sorted(shapes)]
    reader = TrackReader(modifier.node_group, frames)
    nodes = [n for n in modifier.node_group.nodes if rig.node_role(n) and not n.mute]
    layers = []
    for node in sorted(nodes, key=lambda node: node.inputs["Height"].default_value):
        shape, material = (node.inputs[name].default_value for name in ("Shape", "Material"))
        paint = read_paint(material, frames, notes)
        if rig.node_role(node) == stored.FILL:
            layers.append(_Layer(shape, paint))
            continue
        if paint.kind != "flat":
            notes.add(material, "A gradient on a stroke becomes its first colour")
        cap = stored.CAPS[node.inputs["Cap"].default_value]
        join = stored.JOINS[node.inputs["Join"].default_value]
        width = reader.track(rig.socket_address(node, "Width"))
        layers.append(_Layer(shape, paint, width, cap, join))
    return layers


def _shared_keys(tracks: Sequence[Track], first: int, end: float) -> list[tuple[int, Easing]]:
    """Whole frames, and the easing that all the tracks have from each to the next.

    A blend has one easing for all its numbers. Where they disagree, every frame is a key.
    """
    times = [frame for track in tracks for frame in track.frames]
    whole = {near(frame) for frame in times for near in (math.floor, math.ceil)}
    frames = sorted({first, *(int(min(max(frame, first), end - 1)) for frame in whole)})
    keys = []
    for start, stop in pairwise(frames):
        easing = _shared_easing(tracks, start, stop)
        keys += [(f, LINEAR) for f in range(start, stop)] if easing is None else [(start, easing)]
    return [*keys, (frames[-1], HOLD)]


def _shared_easing(tracks: Sequence[Track], start: int, stop: int) -> Easing | None:
    frames = np.arange(start, stop + 1)
    near = [track for track in tracks if track.frames[0] < stop and track.frames[-1] > start]
    samples = np.array([track.sample(frames) for track in near]).reshape(-1, len(frames))
    moved = samples - samples[:, :1]
    if not moved.any():
        return HOLD
    lead = near[int(np.abs(moved[:, -1]).argmax())].split([start, stop])
    easing = lead.easings[lead.frames.index(start)]
    expected = moved[:, -1:] * easing((frames - start) / (stop - start))
    slack = EASING_SLACK * np.abs(moved[:, -1:]) + 1e-6
    return easing if (np.abs(moved - expected) <= slack).all() else None
