"""A rigid layer's look, and a key on every frame of a pose."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from motionvec_engine.program import (
    CHANNELS,
    Affine,
    Drawing,
    Geometry,
    Object,
    Shape,
    Stroke,
    Track,
    Trim,
)
from motionvec_engine.program.affine import decompose
from motionvec_engine.vectorize.building.clock import Stage
from motionvec_engine.vectorize.building.paths import outline
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.keyframes.blends import scalar_track
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.layer import Ink, Layer
from motionvec_engine.vectorize.layering.template import Template


def set_poses(obj: Object, slots: Array, matrices: Array) -> None:
    for name, values in zip(CHANNELS, decompose(matrices, (0, 0)), strict=True):
        setattr(obj, name, Track.from_arrays(slots, values.round(5) + 0.0))


def along_its_stroke(layer: Layer) -> Layer:
    """With the middle of its ink for a path, since that is where a stroke lies."""
    if layer.ink is None:
        return layer
    width = layer.ink.width
    paths = {
        t: replace(t.grown(width / 2), width=width)
        for t in {*layer.templates, *layer.exits.values()}
    }
    exits = {index: paths[template] for index, template in layer.exits.items()}
    return replace(layer, templates=[paths[t] for t in layer.templates], exits=exits, behinds=None)


def natural_placing(layer: Layer, stage: Stage) -> Array:
    """To its template from coordinates with the shape's middle at 0, and a primitive upright."""
    template, form = layer.templates[0], layer.templates[0].primitive
    if form is None:
        turn = Affine.translate(
            *(template.rim[:, :2].min(axis=0) + template.rim[:, :2].max(axis=0)) / 2
        )
    else:
        turn = Affine.translate(form.x, form.y) @ Affine.rotate(math.degrees(form.angle))
    return (turn @ Affine.scale(1 / float(stage.zoom[0, 0]))).matrix


def rigid_look(layer: Layer, placing: Array, stage: Stage) -> Drawing:
    """In the coordinates that the similarity `placing` takes to its template's."""
    slots, rows = stage.slots(layer)
    template, back = layer.templates[0], np.linalg.inv(placing).round(9)
    own, form = template.moved(back), template.primitive and template.primitive.moved(back)
    geometry: Geometry = outline(own)
    if form is not None and (abs(form.angle) < 1e-6 or (form.is_circle and layer.spans is None)):
        geometry = replace(form, x=round(form.x, 5) + 0.0, y=round(form.y, 5) + 0.0).upright()
    places = layer.poses[rows] @ placing
    paint = stage.palette.track(slots, layer.paints[rows], layer.doubts[rows], places)
    constants = Track.constant(geometry), paint, Track.constant(own.width)
    shape = painted(template, *constants, layer.ink, stage)
    if layer.spans is not None:
        zooms = stage.zoom[0, 0] * np.sqrt(np.abs(np.linalg.det(layer.poses[rows])))
        shape = _trimmed(shape, slots, layer.spans[rows], template, stage.tolerance / zooms)
    return Drawing((shape,))


def _trimmed(shape: Shape, slots: Array, spans: Array, path: Template, tolerances: Array) -> Shape:
    strictness = path.lines[0][:, rims.LENGTH].sum() / (1.5 * tolerances)
    shares = {"trim.start": spans[:, 0].clip(0, 1), "trim.end": spans[:, 1].clip(0, 1)}
    if path.curves[0].closed:
        shares = {"trim.offset": spans[:, 0], "trim.end": np.diff(spans)[:, 0].clip(0, 1)}
    shape = replace(shape, trim=Trim())
    for name, values in shares.items():
        shape = shape.keyed(name, scalar_track(slots, values.round(4), strictness))
    return shape


def painted(
    template: Template, geometry: Track, paint: Track, widths: Track, ink: Ink | None, stage: Stage
) -> Shape:
    shape = Shape(geometry.values[0]).keyed("geometry", geometry)
    if ink is not None:
        pen = Stroke(stage.palette.color(ink.color), 1, join="miter" if ink.is_mitred else "round")
        return replace(shape, stroke=pen).keyed("fill", paint).keyed("stroke.width", widths)
    if not template.width:
        return shape.keyed("fill", paint)
    pen = Stroke(paint.values[0], widths.values[0], "round" if template.round_caps else "butt")
    return replace(shape, stroke=pen).keyed("stroke.color", paint).keyed("stroke.width", widths)
