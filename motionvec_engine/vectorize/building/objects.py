"""One layer as an object: its look, and a key on every frame of its pose."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from motionvec_engine.program import (
    CHANNELS,
    Affine,
    Drawing,
    Geometry,
    Looks,
    Object,
    Shape,
    Stroke,
    Track,
    Trim,
)
from motionvec_engine.program.affine import decompose
from motionvec_engine.vectorize.building.clock import Clock
from motionvec_engine.vectorize.building.paints import Palette
from motionvec_engine.vectorize.building.paths import Morph, outline
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.keyframes.blends import BlendKey, scalar_track
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template

UNSEEN_STRICTNESS = 0.3
"""How closely a path is keyed where a frame only guesses at it."""


@dataclass(frozen=True)
class Stage:
    """What turns a film's frames, pixels and levels into the program's."""

    clock: Clock
    palette: Palette
    frame_count: int
    size: tuple[int, int]
    """In the film's pixels."""
    zoom: Array
    """3×3, from the film's pixels."""
    tolerance: float
    dense_keys: bool = False

    def slots(self, layer: Layer) -> tuple[Array, Array]:
        return self.clock.spread(layer.frames, layer.overruns)


def set_poses(obj: Object, slots: Array, matrices: Array) -> None:
    for name, values in zip(CHANNELS, decompose(matrices, (0, 0)), strict=True):
        setattr(obj, name, Track.from_arrays(slots, values.round(5) + 0.0))


def along_its_stroke(layer: Layer) -> Layer:
    """With the middle of its ink for a path, since that is where a stroke lies."""
    if layer.ink is None:
        return layer
    width = layer.ink.width
    paths = {t: replace(t.grown(width / 2), width=width) for t in {*layer.templates, *layer.exits.values()}}
    exits = {index: paths[template] for index, template in layer.exits.items()}
    return replace(layer, templates=[paths[t] for t in layer.templates], exits=exits, behinds=None)


def rigid_object(layer: Layer, stage: Stage) -> Object:
    """Its own coordinates have the shape's middle at the origin, and a primitive upright."""
    slots, rows = stage.slots(layer)
    template, form = layer.templates[0], layer.templates[0].primitive
    scale = float(stage.zoom[0, 0])
    if form is None:
        low, high = template.rim[:, :2].min(axis=0), template.rim[:, :2].max(axis=0)
        placing = (Affine.translate(*((low + high) / 2)) @ Affine.scale(1 / scale)).matrix
        geometry: Geometry = outline(template.moved(np.linalg.inv(placing)))
    else:
        turn = Affine.translate(form.x, form.y) @ Affine.rotate(math.degrees(form.angle))
        placing = (turn @ Affine.scale(1 / scale)).matrix
        geometry = replace(form.moved(np.linalg.inv(placing).astype(float)), x=0.0, y=0.0).upright()
    places = layer.poses[rows] @ placing
    paint = stage.palette.track(slots, layer.paints[rows], layer.doubts[rows], places)
    widths = Track.constant(template.width * scale)
    shape = _painted(template, Track.constant(geometry), paint, widths, _pen(layer, stage))
    if layer.spans is not None:
        shape = _trimmed(shape, slots, layer.spans[rows], template, stage.tolerance / scale)
    obj = Object(appearance=Looks.constant(Drawing((shape,))))
    set_poses(obj, slots, stage.zoom @ places)
    return obj


class Morphs:
    """A deforming layer: a path for each stretch between its cuts."""

    def __init__(self, layer: Layer, stage: Stage) -> None:
        self.layer, self.stage = layer, stage
        self.slots, rows = stage.slots(layer)
        placed = {id(t): t.moved(stage.zoom) for t in [*layer.templates, *layer.exits.values()]}
        self.runs: list[Morph] = []
        self._rows = np.split(rows, np.flatnonzero(np.diff(layer.cuts[rows])) + 1)
        first = int(self.slots[0])
        for own in self._rows:
            templates, strictness = (
                [layer.templates[n] for n in own],
                [layer.strictness[n] for n in own],
            )
            if (leaving := layer.exits.get(own[-1] + 1)) is not None:
                templates.append(leaving)
                strictness.append(np.full(leaving.segments, UNSEEN_STRICTNESS))
            slots = first + np.arange(len(templates))
            templates = [placed[id(template)] for template in templates]
            self.runs.append(
                Morph.of(
                    slots, templates, np.maximum(strictness, UNSEEN_STRICTNESS), stage.tolerance
                )
            )
            first += len(own)

    def keys(self, poses: Array) -> list[list[BlendKey]]:
        """For each run, within a node that has `poses` for every frame of the clip."""
        return [run.keys(poses[run.slots]) for run in self.runs]

    def numbers(self, keys: list[list[BlendKey]]) -> float:
        """About how many numbers those keys take to write."""
        sizes = (5 * run.templates[0].segments + 6 for run in self.runs)
        return sum(
            size * (len({k[1] for k in own}) + 0.15 * len(own))
            for size, own in zip(sizes, keys, strict=True)
        )

    def looks(self, poses: Array, keys: list[list[BlendKey]]) -> Looks:
        looks, layer, to_film = [], self.layer, np.linalg.inv(self.stage.zoom)
        for run, rows, own in zip(self.runs, self._rows, keys, strict=True):
            slots, placed = run.slots, poses[run.slots]
            rows = np.append(rows, rows[-1] + 1)[: len(slots)]
            paint = self.stage.palette.track(
                slots, layer.paints[rows], layer.doubts[rows], to_film @ placed
            )
            widths = run.widths(placed, self.stage.tolerance)
            geometry, pen = run.geometry(placed, own), _pen(layer, self.stage)
            shape = _painted(run.templates[0], geometry, paint, widths, pen)
            looks.append((int(slots[0]), Drawing((shape,))))
        return Looks([(0, looks[0][1]), *looks[1:]])


def _trimmed(shape: Shape, slots: Array, spans: Array, path: Template, tolerance: float) -> Shape:
    strictness = np.full(len(slots), path.lines[0][:, rims.LENGTH].sum() / (1.5 * tolerance))
    shares = {"trim.start": spans[:, 0].clip(0, 1), "trim.end": spans[:, 1].clip(0, 1)}
    if path.curves[0].closed:
        shares = {"trim.offset": spans[:, 0], "trim.end": np.diff(spans)[:, 0].clip(0, 1)}
    shape = replace(shape, trim=Trim())
    for name, values in shares.items():
        shape = shape.keyed(name, scalar_track(slots, values.round(4), strictness))
    return shape


def _pen(layer: Layer, stage: Stage) -> Stroke | None:
    """For the stroke round a fill, but for its width."""
    ink = layer.ink
    return ink and Stroke(stage.palette.color(ink.color), 1, join="miter" if ink.is_mitred else "round")


def _painted(
    template: Template, geometry: Track, paint: Track, widths: Track, pen: Stroke | None
) -> Shape:
    shape = Shape(geometry.values[0], stroke=pen).keyed("geometry", geometry)
    if pen is not None:
        return shape.keyed("fill", paint).keyed("stroke.width", widths)
    if not template.width:
        return shape.keyed("fill", paint)
    pen = Stroke(paint.values[0], widths.values[0], "round" if template.round_caps else "butt")
    return replace(shape, stroke=pen).keyed("stroke.color", paint).keyed("stroke.width", widths)
