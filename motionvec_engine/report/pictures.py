"""Pictures of objects for the page: thumbnails, and a layer of silhouettes to click on."""

from __future__ import annotations

import base64
import re
from dataclasses import replace
from functools import cache

import cv2
import numpy as np

from motionvec_engine.lowering.shapes import without_tracks
from motionvec_engine.program import (
    Affine,
    Appearance,
    Bitmap,
    Color,
    Contour,
    Drawing,
    Look,
    Looks,
    Object,
    Outline,
    Program,
    Shape,
    Steps,
    Track,
)
from motionvec_engine.queries.properties import typical_frame
from motionvec_engine.queries.silhouette import silhouette
from motionvec_engine.render import rasterize
from motionvec_engine.svg import write_svg

THUMBNAIL_SIDE = 80
# report.css knows silhouettes by this colour, and repaints them.
_MARKER = Color(1, 2, 3)


def thumbnail(obj: Object) -> str:
    """A data URL of the object as it usually stands."""
    frame = typical_frame(obj)
    left, top, right, bottom = obj.bounds(frame)[0].tolist()
    scale = (THUMBNAIL_SIDE - 8) / max(right - left, bottom - top, 1e-3)
    matrix = Affine.translate(THUMBNAIL_SIDE / 2, THUMBNAIL_SIDE / 2) @ Affine.scale(scale)
    matrix @= Affine.translate(-(left + right) / 2, -(top + bottom) / 2) @ obj.transform(frame)
    rgba = rasterize(obj.appearance.at(frame), matrix, (THUMBNAIL_SIDE, THUMBNAIL_SIDE))
    rgba[..., :3] /= np.maximum(rgba[..., 3:], 1e-6)
    data = Bitmap.from_pixels((rgba.clip(0, 1) * 255).round().astype(np.uint8)).data
    return "data:image/png;base64," + base64.b64encode(data).decode()


def silhouette_layer(program: Program) -> str:
    """The program as flat silhouettes, since a browser takes a click anywhere in an image's box."""
    layer, flatten = program.copy(), cache(_silhouette)
    layer.ground = None
    layer.replace_backdrops(layer.backdrops, None)
    for original, obj in zip(program.objects, layer.objects, strict=True):
        looks = obj.appearance.keys
        obj.appearance = Looks(Look(k.frame, flatten(k.appearance), k.easing) for k in looks)
        obj.visible, obj.opacity = Steps.per_frame(original.on_screen()), Track.constant(1)
    for node in layer.nodes:
        node.filters, node.blend_mode = (), "normal"
    # The page holds the program too, whose definitions have the same IDs.
    text = write_svg(layer).decode().replace(' id="', ' id="layer-')
    text = text.replace("url(#", "url(#layer-")
    return re.sub(r'xlink:href(" values)?="[^"]*', lambda m: m[0].replace("#", "#layer-"), text)


def _marked(shape: Shape) -> Shape:
    """In the marker's colour, with the keys that change its form."""
    paints = "fill", "fill_opacity", "stroke.color", "stroke.opacity"
    return replace(
        without_tracks(shape, *paints),
        fill=shape.fill and _MARKER,
        fill_opacity=1.0,
        stroke=shape.stroke and replace(shape.stroke, color=_MARKER, opacity=1.0),
    )


def _silhouette(appearance: Appearance) -> Drawing:
    if isinstance(appearance, Drawing):
        return Drawing(tuple(map(_marked, appearance.shapes)))
    ink = silhouette(appearance)
    contours = []
    for ring in cv2.findContours(ink.mask.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[
        0
    ]:
        corners = ink.origin + (cv2.approxPolyDP(ring, 0.6, True)[:, 0] + 0.5) * ink.cell
        if len(corners) < 3:  # A hairline or a speck still needs an area to be hit.
            (left, top), (right, bottom) = corners.min(0) - ink.cell, corners.max(0) + ink.cell
            corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
        contours.append(Contour.polygon([(x, y) for x, y in corners.round(1).tolist()]))
    return Drawing((Shape(Outline(tuple(contours)), _MARKER),) if contours else ())
